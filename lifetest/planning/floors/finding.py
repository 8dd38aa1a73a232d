"""A search's floor: proven before it for exact values, and estimated after it for simulated ones."""

import math
import zlib
from typing import Any, NamedTuple

from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Plan, plan_from_json, plan_to_json
from lifetest.optimizer.regression import Fit
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.screening import fitted_context
from lifetest.optimizer.search import Search
from lifetest.optimizer.tasks import search_value
from lifetest.planning.floors.bounding import Effort, bound, figures_of
from lifetest.planning.floors.merits import ExactMerit, FittedMerit
from lifetest.planning.rows import figure
from lifetest.planning.setup import StudyContext
from lifetest.results.plan import Coverage

_SHARE_OF_SEARCH = 0.2  # of its time, that a proof may take
_PROVING = Effort(1.5, 30.0)
_ESTIMATING = Effort(0.0, 3.0)
_WIDEST_MARGIN = 0.02  # a fit that errs by more gives no estimate
_ROUNDING = 1e-6


class Floor(NamedTuple):
    level: float
    proven: bool
    of_best: bool = False  # whether the level is a share of the best value, which fresh draws will change


class Estimating(NamedTuple):
    fit: Fit
    known: list[Plan]  # the best first


def floor_keys(floor: Floor | None, best: float) -> dict[str, Any]:
    """For `SearchSummary`. A floor that the best plan lies under would be wrong, so there is then none."""
    if floor:
        level = floor.level * best if floor.of_best else floor.level
        if 0 < level <= best * (1 + _ROUNDING):
            level = min(level, best)
            return {"floor": figure(level), "gap": figure(best / level - 1), "floor_is_proven": floor.proven}
    return {"floor": None, "gap": None, "floor_is_proven": None}


def start_from_floor(context: StudyContext, runner: Runner, search: Search, search_seconds: float) -> None:
    """Gives a search for exact values its floor, and the plans that the relaxation suggests."""
    if context.objective.draws:
        return
    seconds = min(_SHARE_OF_SEARCH * search_seconds, _PROVING.seconds) if context.goal.by_value else 0.0
    effort = _PROVING._replace(seconds=round(seconds, 1))
    (found,) = runner.run(f"floor/{effort.seconds}", prove_floor, 1, lambda _: effort)
    search.offer([plan_from_json(plan) for plan in found["suggested"]])
    search.floor = found["floor"]


def floor_after(context: StudyContext, runner: Runner, search: Search, coverage: Coverage) -> Floor | None:
    if coverage.went_through_all:
        return Floor(1.0, proven=coverage.covers_all, of_best=True)
    if search.floor:
        return Floor(search.floor, proven=True)
    screen = search.screen
    if coverage.partial or not screen or screen.margin > _WIDEST_MARGIN or not search.archive.entries:
        return None
    known = search.archive.shortlist(context.goal, 8, 24, 0)
    stage = f"floor/{zlib.crc32(repr(known).encode()):08x}"
    (found,) = runner.run(stage, estimate_floor, 1, lambda _: Estimating(screen.fit, known))
    if found["share"] is None:
        return None
    return Floor(found["share"] * math.exp(-screen.margin), proven=False, of_best=True)


def prove_floor(context: StudyContext, effort: Effort) -> TaskResult:
    objective = context.objective
    ordinary = context.space.first(context.space.largest)
    floor, plans = bound(objective, context, ExactMerit(objective.problem), ordinary, effort)
    return {"floor": floor, "suggested": [plan_to_json(plan) for plan in plans]}


def estimate_floor(context: StudyContext, task: Estimating) -> TaskResult:
    """The fit's own floor, as a share of the value that it gives the best plan."""
    assert context.summaries is not None
    objective = context.objective
    columns = context.summaries.columns
    judge = fitted_context(context, task.fit)
    merit = FittedMerit(task.fit, columns, figures_of(objective.problem, columns, task.known))
    floor, _ = bound(objective, judge, merit, task.known[0], _ESTIMATING)
    return {"share": floor and min(floor / search_value(judge, task.known[0]), 1.0)}
