"""From a study's relaxations to a floor, and to the plans that they suggest."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.plans import Goal, Plan
from lifetest.optimizer.racing import Context, Racer
from lifetest.planning.floors.branching import lowest_ceiling
from lifetest.planning.floors.pricing import Branch, Offer, Terms
from lifetest.planning.floors.rounding import rounded
from lifetest.planning.objective import StudyObjective
from lifetest.relaxations.base import ONE, OWN_FIGURES

_ROUNDING = 1e-7  # allowed for in the limits and in the tables
_MOST_TIME_CHOICES = 300
_FEWEST_PASSES = 30  # that a large study may take, however short its search
_MOST_SECONDS = 30.0
_SUGGESTIONS = 6


class Merit(Protocol):
    """The reciprocal of a plan's value, as a concave function of some expectations."""

    columns: list[Column]

    def tangent(self, expected: Floats, /) -> Floats | None:
        """A constant, and a slope for each column."""


class Bound(NamedTuple):
    floor: float | None
    plans: list[Plan]  # within the limits, the best first


def bound(objective: StudyObjective, judge: Context, merit: Merit, near: Plan, seconds: float) -> Bound:
    """`judge` gives exact values, of which `merit` is the reciprocal. The first tangent is at `near`."""
    problem = objective.problem
    space = judge.space
    limits = objective.terms.linear_limits()
    priced = [column for limit in limits for column, share in limit.columns.items() if share]
    columns = list(dict.fromkeys([*merit.columns, *priced]))
    if not space.is_plain or space.time_choices > _MOST_TIME_CHOICES:
        return Bound(None, [])
    relaxations = {}
    for times in space.times.choices() if space.times else [()]:
        timed = problem.with_times(times)
        if (relaxation := timed.design.relaxation(timed, columns)) is None:
            return Bound(None, [])
        relaxations[times] = relaxation
        one_pass = relaxation.seconds(relaxation.whole(space))
        if space.time_choices * (one_pass + objective.retiming_seconds) > _MOST_SECONDS / 4:
            return Bound(None, [])

    own = slice(OWN_FIGURES, OWN_FIGURES + len(merit.columns))
    start = (
        problem.source().expectations(merit.columns).of(near.layout, np.array([near.scheme], np.int16))[:, 0]
    )

    def plane_at(expected: Floats) -> Floats | None:
        tangent = merit.tangent(expected)
        if tangent is None or not np.isfinite(tangent).all():
            return None
        plane = np.zeros(OWN_FIGURES + len(columns))
        plane[ONE] = tangent[0]
        plane[own] = tangent[1:]
        return plane

    first = plane_at(start)
    if first is None:
        return Bound(None, [])

    def tangent(figures: Floats) -> Floats:
        # A trace of the start keeps a rule that cannot estimate the model from having no tangent.
        plane = plane_at(figures[own] + 1e-6 * (start - figures[own]))
        return first if plane is None else plane

    rows = [
        [each.fixed - 1 - _ROUNDING, each.unit, each.stage, *(each.columns.get(name, 0) for name in columns)]
        for each in limits
    ]
    terms = Terms(tangent, np.array(rows).reshape(len(rows), len(first)))
    offer = Offer(first, np.zeros(len(rows)))
    roots = [Branch(each, times, each.whole(space), offer) for times, each in relaxations.items()]
    racer = Racer(Context(judge.objective, space, Goal(_SUGGESTIONS, 0.0, curve=False)), Archive())

    def try_near(branch: Branch) -> tuple[float, float]:
        layout, shares = branch.relaxation.fixed(space, branch.moments)
        layout = space.nearest(layout.units, layout.failures, 0, branch.times)
        plans, tried = rounded(judge, layout, shares)
        racer.offer_plans(plans)
        best = racer.archive.entries[:1]
        return 1 / best[0].value if best else 0.0, 3e-3 + tried * (judge.seconds(layout) + 6e-5)

    seconds = min(max(seconds, _FEWEST_PASSES * one_pass) + 3 * len(roots) * one_pass, _MOST_SECONDS)
    ceiling = lowest_ceiling(roots, terms, try_near, judge.goal.tolerance / 4, seconds)
    floor = (1 - _ROUNDING) / ceiling if 0 < ceiling < math.inf else None
    return Bound(floor, [entry.plan for entry in racer.archive.entries])
