"""From a rule's mean withdrawals to fixed schemes within the limits."""

import numpy as np

from lifetest.arrays import Floats
from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.racing import Context
from lifetest.optimizer.space import Space

_PLACES = 5  # tried for the early withdrawal, in each round
_AMOUNTS = np.linspace(-1, 1, 9)
_ZOOMS = 5


def rounded(judge: Context, layout: Layout, shares: Floats) -> tuple[list[Plan], int]:
    """The best few, and how many were scored. `shares` is a way that a relaxation gives.

    A rule spreads a withdrawal over the stages at which it may fall due, and it gains by adapting. So the
    early withdrawals are also gathered in one place, and both the place and the amount are varied.
    """
    early = shares[:-1]
    if not early.any():
        return [plan for plan in [_apportioned(judge.space, layout, shares)] if judge.space.contains(plan)], 1
    stages = np.arange(len(early))
    values: dict[Plan, float] = {}
    amount = early.sum() / shares.sum()
    _best_amounts(judge, layout, early[None] / early.sum(), amount, values)
    place = early @ stages / early.sum()
    reach = max(place / 2, 2.0)
    while reach > 0.5:
        places = np.unique(np.clip(place + reach * np.linspace(-1, 1, _PLACES), 0, stages[-1]).round(1))
        gathered = np.maximum(1 - np.abs(stages - places[:, None]), 0.0)
        found = _best_amounts(judge, layout, gathered, amount, values)
        if not np.isfinite(found).any():
            break
        place = places[found.argmin()]
        reach /= 3
    best = sorted(values, key=lambda plan: (values[plan], plan))[:4]
    return [plan for plan in best if np.isfinite(values[plan])], len(values)


def _best_amounts(
    judge: Context, layout: Layout, patterns: Floats, amount: float, values: dict[Plan, float]
) -> Floats:
    """For each pattern of early withdrawals, the least value as their share of the spare units varies."""
    space = judge.space
    amounts = np.full(len(patterns), amount)
    least = np.full(len(patterns), np.inf)
    reach = 0.25
    for _ in range(_ZOOMS):
        tried = np.clip(amounts[:, None] + reach * _AMOUNTS, 0, 1)
        plans = [
            _apportioned(space, layout, np.r_[share * pattern, 1 - share])
            for pattern, row in zip(patterns, tried, strict=True)
            for share in row
        ]
        if new := sorted(set(plans) - set(values)):
            measures = judge.objective.measure(layout, np.array([plan.scheme for plan in new], np.int16))
            assert measures.value is not None
            allowed = (measures.excess <= 0).all(axis=0) & np.array([space.contains(plan) for plan in new])
            values |= zip(new, np.where(allowed, measures.value, np.inf).tolist(), strict=True)
        table = np.reshape([values[plan] for plan in plans], tried.shape)
        # Where none is within the limits, the first is the one that withdraws the fewest early.
        amounts = tried[np.arange(len(tried)), table.argmin(axis=1)]
        least = np.minimum(least, table.min(axis=1))
        if reach * space.shape(layout).spare <= len(_AMOUNTS) // 2:
            break
        reach /= len(_AMOUNTS) // 2
    return least


def _apportioned(space: Space, layout: Layout, shares: Floats) -> Plan:
    return space.apportioned(layout, np.r_[shares, np.zeros(space.shape(layout).parts - len(shares))])
