"""From a study's relaxations to a floor, and to the plans that they suggest."""

import math
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.plans import Goal, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.space import Space
from lifetest.planning.floors.branching import Effort, lowest_ceiling
from lifetest.planning.floors.merits import Merit
from lifetest.planning.floors.pricing import Branch, Offer, Solve, Terms
from lifetest.planning.floors.rounding import rounded
from lifetest.planning.limits_and_costs import LinearLimit
from lifetest.planning.objective import StudyObjective
from lifetest.relaxations.base import Relaxation

_ROUNDING = 1e-7  # allowed for in the limits and in the tables
_PASSES = 8  # that the prices of the best region need, or about
_PASSES_OF_OTHERS = 2
_PASS_SECONDS = 1.5e-3  # besides the relaxation's own
_SUGGESTIONS = 6


class Bound(NamedTuple):
    floor: float | None = None
    plans: tuple[Plan, ...] = ()  # within the limits, the best first


def bound(
    objective: StudyObjective, judge: Context, merit: Merit, near: Plan, effort: Effort, solve: Solve
) -> Bound:
    """`judge` gives the exact values whose reciprocal is the merit. The first tangent is at `near`."""
    space = judge.space
    problem = objective.problem
    limits = objective.terms.linear_limits()
    priced = [column for limit in limits for column, share in limit.columns.items() if share]
    columns = list(dict.fromkeys([*merit.columns, *priced]))
    relaxations = problem.design.relaxations(problem, columns)
    if not relaxations or _least_seconds(relaxations, space) > effort.most_seconds:
        return Bound()
    start = merit.figures(near)

    def plane_at(figures: Floats) -> Floats | None:
        plane = merit.tangent(figures)
        usable = plane is not None and np.isfinite(plane).all()
        return np.r_[plane, np.zeros(len(columns) - len(merit.columns))] if usable else None

    first = plane_at(start)
    if first is None:
        return Bound()

    def tangent(figures: Floats) -> Floats | None:
        """Where a rule has none, as when it cannot estimate the model, one nearer the start serves."""
        planes = (plane_at(figures[: len(start)] * (1 - share) + start * share) for share in (0, 0.01, 0.5))
        return next((plane for plane in planes if plane is not None), None)

    racer = Racer(Context(judge.objective, space, Goal(_SUGGESTIONS, 0.0, curve=False)), Archive())
    racer.offer_plans([near] if space.contains(near) else [])

    def try_near(branch: Branch) -> tuple[float, float]:
        layout, ways = branch.relaxation.fixed(space, branch.moments)
        found = [rounded(judge, layout, shares) for shares in ways]
        racer.offer_plans([plan for plans, _ in found for plan in plans])
        scoring = sum(count for _, count in found) * (judge.seconds(layout) + 1e-4)
        best = racer.archive.entries[:1]
        return 1 / best[0].value if best else 0.0, 1e-3 + scoring + judge.objective.retiming_seconds

    rows = np.array([_row(limit, columns) for limit in limits]).reshape(len(limits), len(first))
    offer = Offer(first, np.zeros(len(limits)))
    roots = [Branch(each, each.whole(space), offer) for each in relaxations]
    ceiling = lowest_ceiling(roots, Terms(tangent, rows, solve), try_near, judge.goal.tolerance / 4, effort)
    floor = float((1 - _ROUNDING) / ceiling) if 0 < ceiling < math.inf else None
    return Bound(floor, tuple(entry.plan for entry in racer.archive.entries))


def _row(limit: LinearLimit, columns: list[Column]) -> list[float]:
    """Weights on a rule's figures, whose sum is at most 0 within the limit."""
    own = [limit.fixed - 1 - _ROUNDING, limit.stage, limit.unit, 0.0]
    return own + [limit.columns.get(column, 0.0) for column in columns]


def _least_seconds(relaxations: list[Relaxation], space: Space) -> float:
    """Of a floor worth having. A design's relaxations are all of one size."""
    first = relaxations[0]
    each = first.seconds(first.whole(space)) + _PASS_SECONDS
    others = len(relaxations) - 1
    return len(relaxations) * first.making_seconds(space) + each * (_PASSES + _PASSES_OF_OTHERS * others)
