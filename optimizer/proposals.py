"""What Optuna chooses, and the plan from which a trial then starts.

It chooses what is mixed or costly to change: the sizes, the times and the levels. Withdrawals are cheap to
try, so annealing finds those. Only where nothing else is free does Optuna propose them too.
"""

from typing import Any

import numpy as np
from optuna.distributions import BaseDistribution, FloatDistribution, IntDistribution

from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import TimeGrid, Times

_WITHDRAWALS = 3  # the most that a proposal has before the end; annealing may add others
_GAPS = 3  # the most numbers that describe the spacing of a proposal's times
_SHARES = ["kept_to_the_end"] + [
    f"{part}_{number}" for number in range(1, _WITHDRAWALS + 1) for part in ("place", "share")
]

Params = dict[str, Any]


def is_mixed(space: Space) -> bool:
    return space.sizes * space.time_choices > 1 or bool(space.own_fractions)


def distributions(space: Space) -> dict[str, BaseDistribution]:
    """Places and shares are fractions, so that they mean the same at every size."""
    found: dict[str, BaseDistribution] = {
        name: IntDistribution(numbers[0], numbers[-1], log=True)
        for name, numbers in (("units", space.units), ("failures", space.failures))
        if len(numbers) > 1
    }
    fractions = ["use_share"] if space.split.start else []
    fractions += space.own_fractions
    if space.times:
        if len(space.times.counts) > 1:
            found["times"] = IntDistribution(space.times.counts[0], space.times.counts[-1])
        fractions += ["end"] if len(space.times.ends) > 1 else []
        fractions += _gap_names(space.times)
    if not is_mixed(space):
        found["withdrawals"] = IntDistribution(1, _WITHDRAWALS)
        fractions += _SHARES
    return found | {name: FloatDistribution(0.0, 1.0) for name in fractions}


def plan_from(params: Params, space: Space, leader: Plan | None, random: np.random.Generator) -> Plan:
    """Withdrawals that were not proposed are like those of the `leader`, or none, or drawn at random."""
    size = space.nearest(params.get("units", 0), params.get("failures", 0), 0)
    split = round(params.get("use_share", 0) * size.failures)
    times = _times_from(params, space.times) if space.times else ()
    layout = space.nearest(params.get("units", 0), size.failures, split, times)
    style = random.random()
    if "withdrawals" in params or style < 0.25:
        drawn = dict(zip(_SHARES, random.random(len(_SHARES)).tolist(), strict=True))
        plan = _withdrawing(space, layout, drawn | {"withdrawals": 1} | params)
    elif leader and style < 0.75:
        plan = _like(space, leader, layout)
    else:
        plan = space.first(layout)
    return space.placed(plan, params)


def as_reached(params: Params, plan: Plan) -> Params:
    """With the sizes at which annealing ended, so that the sampler learns where the good plans are."""
    sizes = {"units": plan.layout.units, "failures": plan.layout.failures}
    return {name: sizes.get(name, value) for name, value in params.items()}


def _withdrawing(space: Space, layout: Layout, params: Params) -> Plan:
    shares = np.zeros(space.shape(layout)[0])
    for number in range(1, params["withdrawals"] + 1):
        place = int(params[f"place_{number}"] * max(len(shares) - 1.001, 0))
        shares[place] += params[f"share_{number}"] + 1e-9
    shares *= (1 - params["kept_to_the_end"]) / shares.sum()
    shares[-1] += params["kept_to_the_end"]
    return space.apportioned(layout, shares)


def _like(space: Space, plan: Plan, layout: Layout) -> Plan:
    plan = space.retimed(plan, layout.times) if layout.times else plan
    now = plan.layout
    more_units = (layout.units - now.units) // space.units.step
    return space.resized(plan, more_units, layout.failures - now.failures, layout.split - now.split)


def _gap_names(grid: TimeGrid) -> list[str]:
    most = grid.counts[-1]
    return [f"gap_{number}" for number in range(1, min(most, _GAPS) + 1)] if most > 1 else []


def _times_from(params: Params, grid: TimeGrid) -> Times:
    """The gaps set how the times are spread, however many there are."""
    end = grid.ends[round(params.get("end", 0) * (len(grid.ends) - 1))]
    count = params.get("times", grid.counts[0])
    knots = np.cumsum([0.0, *([params[name] + 0.05 for name in _gap_names(grid)] or [1.0])])
    places = np.arange(1, count + 1) * (len(knots) - 1) / count
    return tuple(np.interp(places, range(len(knots)), knots * end / knots[-1]).tolist())
