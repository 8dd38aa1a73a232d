"""Whether a plan at several levels can check its relation, and how it fares if stress acts otherwise."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.designs.stressed import AtLevels
from lifetest.optimizer.arms import heads_of, unpacked
from lifetest.optimizer.level_space import LevelSpace
from lifetest.optimizer.plans import Goal, Layout, Measures, Objective, Plan, Schemes
from lifetest.optimizer.racing import Context
from lifetest.optimizer.tasks import best_within
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.coefficients import other_coefficients
from lifetest.planning.problem import Problem
from lifetest.planning.rows import figure
from lifetest.planning.scores import ratio_of
from lifetest.planning.setup import StudyContext
from lifetest.results.stress import OtherCoefficient, OtherSplit, Speed, StressCheck

CHECKING_LEVELS = 3
_SHARE = 0.2  # of the units and the failures, at least, at each level of the compromise
_SECONDS = 0.4  # of searching for it
_TOLERABLE_CHANCE = 0.05
_FAR_FACTOR = 1000.0


class _FairFailures:
    """An objective with one more limit: each level has its share of the failures."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective

    def __getattr__(self, name: str) -> Any:
        return getattr(self._objective, name)

    def measure(self, layout: Layout, schemes: Schemes) -> Measures:
        measures = self._objective.measure(layout, schemes)
        fewest = heads_of(schemes)[:, :CHECKING_LEVELS, 2].min(axis=1)
        shortfall = (_fair_share(layout.failures) - 0.5) / np.maximum(fewest, 1) - 1
        return measures._replace(excess=np.vstack([measures.excess, shortfall]))


def stress_check(context: StudyContext, ledger: Ledger, plan: Plan, best: float) -> StressCheck | None:
    design, space = context.objective.problem.design, context.space
    if not (isinstance(design, AtLevels) and isinstance(space, LevelSpace)):
        return None
    space = replace(space.of_size(plan.layout), fixed_units=())
    used = [arm.level for arm in unpacked(plan.scheme)]
    three = _three_levels(design, used)
    others = [
        _compromise(context, space, three, plan) if len(used) < CHECKING_LEVELS else None,
        _even_split(design, space, used, three, plan),
    ]
    compromise, even_split = (
        _beside(ledger, other, plan, best) if other and other != plan else None for other in others
    )
    shown = {arm.level for each in [plan, *others] if each for arm in unpacked(each.scheme)}
    return StressCheck(
        speeds=[_speed(design, design.stress.levels[level]) for level in sorted(shown)],
        levels_used=len(used),
        compromise=compromise,
        even_split=even_split,
        other_coefficients=[
            _under(ledger, design, label, problem.narrowed([plan]), plan, best)
            for label, problem in other_coefficients(context.objective.problem)
        ],
    )


def stress_warnings(problem: Problem, plan: Plan) -> list[str]:
    design = problem.design
    if not isinstance(design, AtLevels):
        return []
    warnings = []
    if not (design.stress.is_known or design.stress.has_prior):
        none, weights = design.arm_chances(problem, plan)[0], problem.joint_lattice.weights
        at_one = sum(np.delete(none, arm, axis=0).prod(axis=0) * (1 - none[arm]) for arm in range(len(none)))
        chance = float((none.prod(axis=0) + at_one) @ weights)
        if chance > _TOLERABLE_CHANCE:
            warnings.append(
                f"The recommended plan has a {chance:.0%} chance of failures at fewer than two levels, "
                f"and then the {design.relation.coefficient_title} has no estimate. Allow more time, "
                "more units or higher levels."
            )
    slowest = min(_speed(design, arm.level).acceleration_factor for arm in design.arms(plan))
    if slowest > _FAR_FACTOR:
        warnings.append(
            f"Even the lowest level ages units {digits.number(slowest, 2)} times as fast as use does. So far "
            "from the use level, an error in the relation can outweigh the precision stated here."
        )
    return warnings


def _three_levels(design: AtLevels, used: list[int]) -> tuple[int, ...]:
    """The plan's lowest and highest, and the study's nearest to their middle. A single one gives way to
    the study's whole range."""
    levels = range(len(design.stress.levels))
    if len(levels) < CHECKING_LEVELS:
        return ()
    low, high = (used[0], used[-1]) if used[1:] else (levels[0], levels[-1])
    positions = design.relation.position(np.array(design.stress.levels))
    middle = (positions[low] + positions[high]) / 2
    third = min(set(levels) - {low, high}, key=lambda level: (abs(positions[level] - middle), level))
    return tuple(sorted((low, third, high)))


def _fair_share(total: int) -> int:
    return math.ceil(_SHARE * total - 1e-9)


def _compromise(context: StudyContext, space: LevelSpace, levels: tuple[int, ...], like: Plan) -> Plan | None:
    """One that breaks the study's limits is given only if none was found within them."""
    units = like.layout.units
    fewest = max(_fair_share(units), space.fewest_units * (CHECKING_LEVELS * space.fewest_units <= units))
    start = _even(replace(space, fewest_units=fewest), levels, like)
    if start is None:
        return None
    space = replace(space, levels=levels, arms=range(len(levels), len(levels) + 1), fewest_units=fewest)
    objective: Any = _FairFailures(context.objective) if space.failures else context.objective
    search = Context(objective, space, Goal(1, context.goal.tolerance, curve=False))
    return best_within(search, [start], _SECONDS, [context.seed]) or start


def _even_split(
    design: AtLevels, space: LevelSpace, used: list[int], three: tuple[int, ...], like: Plan
) -> Plan | None:
    """Over the study's levels, or where those are searched, over as many between the plan's own."""
    choice, levels = design.choice, tuple(sorted(design.choice.offered))
    if choice.searched:
        low, high = (used[0], used[-1]) if used[1:] else (levels[0], levels[-1])
        places = np.linspace(levels.index(low), levels.index(high), choice.count)
        levels = (
            three if choice.count == CHECKING_LEVELS else tuple(sorted({levels[round(at)] for at in places}))
        )
    return _even(replace(space, fewest_units=1), levels, like) if levels[1:] else None


def _even(space: LevelSpace, levels: tuple[int, ...], like: Plan) -> Plan | None:
    """None if the test is too small for so many levels."""
    if not levels:
        return None
    space = replace(space, levels=levels, arms=range(len(levels), len(levels) + 1))
    plan = space.first(like.layout)
    return plan if space.contains(plan) else None


def _beside(ledger: Ledger, other: Plan, plan: Plan, best: float) -> OtherSplit:
    row = ledger.rows([other], best)[other]
    ratio, se = ratio_of(ledger.scramblings(other), ledger.scramblings(plan))
    return OtherSplit(**row.given(), loss=figure(ratio - 1), loss_se=figure(se))


def _speed(design: AtLevels, level: float) -> Speed:
    coefficients = design.stress.coefficient.coordinate(special.ndtri([0.025, 0.5, 0.975]))
    lower, median, upper = (
        float(f"{each:.10g}") for each in np.sort(design.relation.acceleration(coefficients, level))
    )
    if not design.stress.has_prior:
        return Speed(stress=level, acceleration_factor=median)
    return Speed(stress=level, acceleration_factor=median, lower=lower, upper=upper)


def _under(
    ledger: Ledger, design: AtLevels, label: str, problem: Problem, plan: Plan, best: float
) -> OtherCoefficient:
    assert problem.design.stress is not None
    row, coefficient = ledger.row_under(problem, plan, best), problem.design.stress.typical
    bias = None
    if design.stress.is_known and row.expected_failures > 0:
        # Each failure is carried to the use level by the wrong factor. With one level this is exact.
        distances = [design.relation.distance(level.stress) for level in row.levels]
        distance = np.average(distances, weights=[level.expected_failures for level in row.levels])
        bias = figure(math.exp((design.stress.typical - coefficient) * distance))
    # The study's complete test and its best value say nothing under another coefficient.
    given: dict[str, Any] = row.given() | {"efficiency": None, "efficiency_se": None, "tied": False}
    return OtherCoefficient(**given, label=label, coefficient=float(f"{coefficient:.10g}"), bias=bias)
