"""How each recommended plan does in the other studies that it fits, and which plan is the safest."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator

from lifetest import digits
from lifetest.results.rows import PlanFields
from lifetest.results.sweep import ComparedPlan, Loss, Planned, Safest
from lifetest.study import Study
from lifetest.sweeping.jobs import PlanName

# Every plan in every study would grow with the square of a sweep's size.
MOST_PLANS = 50  # in one study
FEWEST_PLANS = 8  # however large the sweep
_MOST_LOSSES = 40_000
_NO_PART_OF_A_PLAN = ("name", "model", "criterion", "limits", "cost", "search")


class Candidates:
    """The recommended plans, from the most often recommended down."""

    def __init__(self, planned: dict[int, Planned]) -> None:
        self._planned = planned
        found: dict[PlanName, list[int]] = defaultdict(list)
        for number, study in planned.items():
            found[PlanName.of(study.recommended)].append(number)
        self._recommended_for = dict(sorted(found.items(), key=lambda entry: -len(entry[1])))
        self._rank = {name: rank for rank, name in enumerate(self._recommended_for)}
        self._of_units: dict[int, list[PlanName]] = defaultdict(list)
        for name in self._recommended_for:
            self._of_units[name.units].append(name)
        self._most = min(max(_MOST_LOSSES // max(len(planned), 1), FEWEST_PLANS), MOST_PLANS)
        self._fitting: dict[str, list[PlanName]] = {}

    def fitting(self, study: Study) -> list[PlanName]:
        tables = {name: table for name, table in study.tables.items() if name not in _NO_PART_OF_A_PLAN}
        test = json.dumps([tables, repr(study.units), repr(study.failures)], sort_keys=True)
        if test not in self._fitting:
            names = (name for units in study.units for name in self._of_units.get(units, []))
            found = self._fitting[test] = []
            for name in sorted(names, key=self._rank.__getitem__):
                found += [name] if name.within(study) else []
                if len(found) > self._most:  # one too many shows that some are left out
                    break
        return self._fitting[test][: self._most]

    def compared(self, losses: dict[PlanName, list[Loss]]) -> list[ComparedPlan]:
        """In the order in which the studies first recommend them."""
        plans = []
        for name in sorted(losses, key=self._recommended_for.__getitem__):
            studies = self._recommended_for[name]
            row = self._planned[studies[0]].recommended
            allowed = [loss for loss in losses[name] if loss.feasible]
            plans.append(
                ComparedPlan(
                    **{key: value for key, value in row.given().items() if key in PlanFields.model_fields},
                    recommended_for=studies,
                    worst=max(allowed, key=lambda loss: loss.amount, default=None),
                    over_limit=len(losses[name]) - len(allowed),
                    losses=losses[name],
                )
            )
        return plans

    def warnings(self, plans: list[ComparedPlan]) -> Iterator[str]:
        if any(len(names) > self._most for names in self._fitting.values()):
            yield (
                f"More than {self._most} of the recommended plans fit some settings. Only the {self._most} "
                "most often recommended are compared there, so one of the others may be safer."
            )
        beaten = {loss.study for plan in plans for loss in plan.losses if self._beats_the_search(loss)}
        if beaten:
            yield (
                f"In {digits.plural(len(beaten), 'setting')}, another setting's plan is better than the best "
                "that the search found, and so has a negative loss. A larger search.trials would help there."
            )

    def _beats_the_search(self, loss: Loss) -> bool:
        study = self._planned[loss.study]
        margin = max(study.tolerance, 3 * (loss.se or 0.0), 1e-6)
        return not study.search.covers_all and loss.feasible and loss.amount < -margin


def safest(plans: list[ComparedPlan], planned: dict[int, Planned]) -> list[Safest]:
    """One for each set of studies that the same plans fit, unless larger sets cover it."""
    rivals: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for number, plan in enumerate(plans):
        rivals[tuple(loss.study for loss in plan.losses)].append(number)
    covered: set[int] = set()
    found = []
    for studies in sorted(rivals, key=len, reverse=True):
        if covered.issuperset(studies):
            continue
        covered.update(studies)
        first, *others = sorted(rivals[studies], key=lambda number: _risk(plans[number]))
        tolerance = min(planned[study].tolerance for study in studies)
        ties = [number for number in others if _as_safe(plans[number], plans[first], tolerance)]
        found.append(Safest(studies=list(studies), plan=first, others=others, ties=ties))
    return sorted(found, key=lambda group: group.studies)


def _risk(plan: ComparedPlan) -> tuple[int, float]:
    return plan.over_limit, plan.worst.amount if plan.worst else math.inf


def _as_safe(plan: ComparedPlan, leader: ComparedPlan, tolerance: float) -> bool:
    if not (plan.worst and leader.worst) or plan.over_limit > leader.over_limit:
        return False
    noise = 2 * math.hypot(plan.worst.se or 0.0, leader.worst.se or 0.0)
    return plan.worst.amount - leader.worst.amount <= max(tolerance, noise)
