"""From a study's relaxations to a floor, and to the plans that they suggest."""

import math
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column, evaluate
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.plans import Goal, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import Times
from lifetest.planning.floors.branching import lowest_ceiling
from lifetest.planning.floors.merits import Merit
from lifetest.planning.floors.pricing import Branch, Offer, Terms
from lifetest.planning.floors.rounding import rounded
from lifetest.planning.objective import StudyObjective
from lifetest.planning.problem import Problem
from lifetest.relaxations.base import Relaxation

_ROUNDING = 1e-7  # allowed for in the limits and in the tables
_MOST_TIME_CHOICES = 300
_FEWEST_PASSES = 30  # that a large study may take, however short its search
_PASS_SECONDS = 1.5e-3  # besides the relaxation's own
_SUGGESTIONS = 6


class Effort(NamedTuple):
    """In estimated seconds, so that no clock changes a floor."""

    seconds: float
    most_seconds: float  # for a study so large that a few passes take longer


class Bound(NamedTuple):
    floor: float | None
    plans: list[Plan]  # within the limits, the best first


def bound(objective: StudyObjective, judge: Context, merit: Merit, near: Plan, effort: Effort) -> Bound:
    """`judge` gives the exact values whose reciprocal is the merit. The first tangent is at `near`."""
    space = judge.space
    limits = objective.terms.linear_limits()
    priced = [column for limit in limits for column, share in limit.columns.items() if share]
    columns = list(dict.fromkeys([*merit.columns, *priced]))
    relaxations = _relaxations(objective, space, columns, effort.most_seconds)
    if not relaxations:
        return Bound(None, [])
    (start,) = figures_of(objective.problem, merit.columns, [near])

    def plane_at(figures: Floats) -> Floats | None:
        plane = merit.tangent(figures)
        usable = plane is not None and np.isfinite(plane).all()
        return np.r_[plane, np.zeros(len(columns) - len(merit.columns))] if usable else None

    first = plane_at(start)
    if first is None:
        return Bound(None, [])

    def tangent(figures: Floats) -> Floats | None:
        """Where a rule has none, as when it cannot estimate the model, one nearer the start serves."""
        planes = (plane_at(figures[: len(start)] * (1 - share) + start * share) for share in (0, 0.01, 0.5))
        return next((plane for plane in planes if plane is not None), None)

    rows = [
        [
            each.fixed - 1 - _ROUNDING,
            each.stage,
            each.unit,
            0,
            *(each.columns.get(name, 0) for name in columns),
        ]
        for each in limits
    ]
    terms = Terms(tangent, np.array(rows).reshape(len(rows), len(first)))
    offer = Offer(first, np.zeros(len(rows)))
    roots = [Branch(each, times, each.whole(space), offer) for times, each in relaxations.items()]
    racer = Racer(Context(judge.objective, space, Goal(_SUGGESTIONS, 0.0, curve=False)), Archive())
    racer.offer_plans([near] if space.contains(near) else [])

    def try_near(branch: Branch) -> tuple[float, float]:
        layout, ways = branch.relaxation.fixed(space, branch.moments)
        layout = space.nearest(layout.units, layout.failures, 0, branch.times)
        found = [rounded(judge, layout, shares) for shares in ways]
        racer.offer_plans([plan for plans, _ in found for plan in plans])
        tried = sum(count for _, count in found)
        best = racer.archive.entries[:1]
        return 1 / best[0].value if best else 0.0, 5e-3 * len(ways) + tried * (judge.seconds(layout) + 1e-4)

    passes = [root.relaxation.seconds(root.region) + _PASS_SECONDS for root in roots]
    seconds = min(max(effort.seconds, _FEWEST_PASSES * max(passes)) + 3 * sum(passes), effort.most_seconds)
    ceiling = lowest_ceiling(roots, terms, try_near, judge.goal.tolerance / 4, seconds)
    floor = float((1 - _ROUNDING) / ceiling) if 0 < ceiling < math.inf else None
    return Bound(floor, [entry.plan for entry in racer.archive.entries])


def figures_of(problem: Problem, columns: list[Column], plans: list[Plan]) -> Floats:
    """As (plan, figure), in the order of a rule's."""
    own = [[1, np.count_nonzero(plan.scheme), plan.layout.units, plan.layout.failures] for plan in plans]
    return np.hstack([np.array(own, float), evaluate(problem.source(), columns, plans).T])


def _relaxations(
    objective: StudyObjective, space: Space, columns: list[Column], most_seconds: float
) -> dict[Times, Relaxation]:
    """One for each choice of times. None at all if the design has none, or they would take too long."""
    relaxations = {}
    if not space.is_plain or space.time_choices > _MOST_TIME_CHOICES:
        return {}
    for times in space.times.choices() if space.times else [()]:
        problem = objective.problem.with_times(times)
        relaxation = problem.design.relaxation(problem, columns)
        if relaxation is None:
            return {}
        each = relaxation.seconds(relaxation.whole(space)) + objective.retiming_seconds
        if space.time_choices * each > most_seconds / 6:
            return {}
        relaxations[times] = relaxation
    return relaxations
