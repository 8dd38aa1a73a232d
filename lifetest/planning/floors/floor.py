"""A search's floor, from the start of the search to the keys of its result.

Most studies are small enough to go through, and need no relaxation. So the other modules are imported late.
"""

from typing import Any, NamedTuple

from lifetest.optimizer.runner import Runner
from lifetest.optimizer.screening import Screen
from lifetest.optimizer.search import Report, Search, may_guide
from lifetest.planning.rows import figure
from lifetest.planning.setup import StudyContext
from lifetest.results.plan import Coverage

_WORTH_A_FLOOR = 10.0  # seconds of enumeration, which may be stopped before it is its own proof
_WIDEST_MARGIN = 0.02  # a fit that errs by more gives no estimate
_ROUNDING = 1e-6


class Floor(NamedTuple):
    level: float
    proven: bool
    of_best: bool = False  # whether the level is a share of the best value, which fresh draws will change


class FloorFinder:
    def __init__(self, context: StudyContext, search: Search) -> None:
        self._context = context
        self._search = search
        self._fitted: tuple[Screen, float] | None = None  # and the floor of its values

    def start(self, runner: Runner, report: Report, enumeration_seconds: float | None) -> None:
        """Finds the floor, and gives the search the plans that the relaxation suggests.

        `enumeration_seconds` is None for a search that will not go through every scheme.
        """
        context, search = self._context, self._search
        simulated = bool(context.objective.draws)
        hunts = enumeration_seconds is None
        if not context.space.is_plain or not (hunts or (enumeration_seconds or 0.0) > _WORTH_A_FLOOR):
            return
        screen = search.learn() if simulated and hunts and may_guide(context) else None
        if simulated and not (screen and screen.margin <= _WIDEST_MARGIN):
            return
        from lifetest.planning.floors import finding

        solve = finding.solver_on(runner, report)
        if screen:
            floor, plans = finding.fitted_bound(context, search.archive, screen, solve)
            self._fitted = (screen, floor) if floor else None
        else:
            seconds = finding.PROVING_SECONDS if hunts and context.goal.by_value else 0.0
            search.floor, plans = finding.proven_bound(context, search.archive, seconds, solve)
        search.offer(list(plans))

    def after(self, coverage: Coverage) -> Floor | None:
        context, search = self._context, self._search
        if coverage.went_through_all:
            # Simulated values prove nothing, though every scheme had one.
            return Floor(1.0, proven=not context.objective.draws, of_best=True)
        if self._fitted:
            from lifetest.planning.floors.finding import estimated_floor

            return estimated_floor(context, search.archive, *self._fitted)
        return Floor(search.floor, proven=True) if search.floor else None


def floor_keys(floor: Floor | None, best: float) -> dict[str, Any]:
    """For `SearchSummary`. A floor that the best plan lies under would be wrong, so there is then none."""
    if floor:
        level = floor.level * best if floor.of_best else floor.level
        if 0 < level <= best * (1 + _ROUNDING):
            level = min(level, best)
            return {"floor": figure(level), "gap": figure(best / level - 1), "floor_is_proven": floor.proven}
    return {"floor": None, "gap": None, "floor_is_proven": None}
