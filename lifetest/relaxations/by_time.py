"""The relaxation of a test that withdraws at times, which are given or searched.

Under a prior the survivors also tell of the parameters. So the rule is simply told them, and each point of
the prior has a rule of its own.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.by_time import Gains, TimeSource
from lifetest.expectations.columns import Column
from lifetest.kernels import relaxed_thinning
from lifetest.kernels.compiling import frozen
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import TimeGrid, Times
from lifetest.relaxations.base import (
    ONE,
    OWN_FIGURES,
    STAGES,
    UNITS,
    Region,
    Relaxation,
    Rule,
    halves,
    means_of,
    unsteadiness,
)

_UNITS, _COUNT = 0, 1
_TRACE = 0.01  # of a unit
_MOST_GAINS = 1 << 23  # numbers in the tables


class TimeRelaxation(Relaxation):
    """The choices are the units, the number of times, their points, and the withdrawals at them."""

    def __init__(
        self, source: TimeSource, columns: list[Column], times: Times, grid: TimeGrid | None
    ) -> None:
        self._grid = grid
        self._points = tuple(sorted({*grid.earlier, *grid.ends})) if grid else times
        self._source = source.retimed(self._points)
        self._columns = columns
        self._nodes = source.nodes
        self._placed = slice(2, 2 + len(times))
        self._withdrawals = slice(2 + len(times), 1 + 2 * len(times))
        self._may_end = frozen([False, *np.isin(self._points, grid.ends if grid else times)], bool)
        self._may_go_on = frozen([True, *np.isin(self._points, grid.earlier if grid else times)], bool)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_gains": self._gains, "_source": None}

    @cached_property
    def _gains(self) -> Gains:
        return self._source.gains(self._columns, on_grid=self._grid is not None)

    def making_seconds(self, space: Space) -> float:
        points = len(self._points)
        numbers = len(self._columns) * points * (self._nodes * space.units[-1] + 2 * points)
        if numbers > _MOST_GAINS or (self._grid and self._nodes > 1):
            return math.inf
        return self._source.retiming_seconds + 1e-8 * numbers

    def whole(self, space: Space) -> Region:
        region = np.zeros((2, self._withdrawals.stop), np.int64)
        numbers = np.arange(1, self._placed.stop - 1)
        region[:, _UNITS] = space.units[0], space.units[-1]
        region[:, _COUNT] = self._grid.counts[0] if self._grid else len(numbers), len(numbers)
        region[:, self._placed] = numbers
        if self._grid:
            region[1, self._placed] = len(self._points)
        region[0, self._withdrawals] = space.least[: len(numbers) - 1] or 0
        region[1, self._withdrawals] = np.maximum(region[0, self._withdrawals], space.units[-1])
        return self._tightened(region)

    def best(self, weights: Floats, region: Region) -> Rule:
        gains = self._gains
        fewest, most = region[:, _UNITS].tolist()
        allowed = self._allowed(region)
        times = len(allowed.earliest)
        own = weights[OWN_FIGURES:]
        by_step = gains.by_step[..., : most + 1]
        steps = np.ascontiguousarray(np.tensordot(own, by_step, 1))
        legs = np.tensordot(own, gains.by_leg, 1)
        arriving, leaving, under_way, thinned = np.zeros((4, most + 1, len(self._may_end)))
        scratch = relaxed_thinning.Scratch(arriving, leaving, under_way, thinned, np.zeros(most + 2))
        width = int((allowed.latest - allowed.earliest).max()) + 1
        decisions = np.zeros((self._nodes, 2, times, width, most + 1), np.int16)
        rules = [relaxed_thinning.Rule(*each) for each in decisions]
        totals = weights[ONE] + weights[UNITS] * np.arange(most + 1)
        for rule, step, survival, share in zip(rules, steps, gains.survival, gains.weights, strict=True):
            rewards = relaxed_thinning.Rewards(step, legs[0], legs[1], float(share * weights[STAGES]))
            relaxed_thinning.best_rule(rewards, survival, allowed, scratch, rule)
            totals += scratch.leaving[:, 0]
        units = fewest + int(totals[fewest:].argmax())

        on_test, on_legs = np.zeros(steps.shape), np.zeros(legs.shape)
        stops, points, withdrawn = np.zeros(times), np.zeros((times, 3)), np.zeros((times, 3))
        stages = 0.0
        for rule, step, survival, share in zip(rules, on_test, gains.survival, gains.weights, strict=True):
            laws = relaxed_thinning.Laws(step, on_legs[0], on_legs[1], stops, points, withdrawn)
            stages += relaxed_thinning.follow_rule(rule, units, share, survival, allowed, scratch, laws)
        # The gains hold their point's weight already.
        on_test /= np.maximum(gains.weights, 1e-300)[:, None, None]
        columns = np.einsum("cnsu,nsu->c", by_step, on_test) + np.tensordot(gains.by_leg, on_legs, 3)
        moments = np.zeros((3, region.shape[1]))
        moments[:, _UNITS] = 1, units, units**2
        moments[:, _COUNT] = np.arange(times) ** np.arange(3)[:, None] @ stops
        moments[:, self._placed][:, : times - 1] = points[1:].T
        moments[:, self._withdrawals][:, : times - 2] = withdrawn[1:-1].T
        return Rule(float(totals[units]), np.r_[1.0, stages, units, 0.0, columns], moments)

    def seconds(self, region: Region) -> float:
        earliest, latest = self._allowed(region)[:2]
        units = float(region[1, _UNITS])
        band = min(units / 2, 10 + 12 * math.sqrt(units / len(self._points)))
        widths = latest - earliest + 1
        steps = np.maximum(latest[1:] - earliest[:-1], 0)
        thinning = steps.sum() * 1e-8 * band + steps @ widths[1:] * (2e-9 + 2e-10 * band)
        return 3e-4 + self._nodes * (3e-5 + units * float(thinning + 6e-10 * units * widths.sum()))

    def split(self, region: Region, moments: Floats) -> list[Region]:
        """The size comes first. A time's spread counts against its mean, and any other against the units."""
        variances = unsteadiness(region, moments)
        if not variances.any():
            return []
        scales = np.full(len(variances), float(region[1, _UNITS]))
        scales[self._placed] = np.maximum(means_of(moments)[self._placed], 1.0)
        choice = int(np.argmax(variances / scales**2))
        choice = _UNITS if variances[_UNITS] else _COUNT if variances[_COUNT] else choice
        parts = map(self._tightened, halves(region, choice, moments))
        return [part for part in parts if (part[0] <= part[1])[: 2 + part[1, _COUNT]].all()]

    def fixed(self, space: Space, moments: Floats) -> tuple[Layout, list[Floats]]:
        means = means_of(moments)
        times: Times = ()
        if self._grid:
            named = np.count_nonzero(moments[0, self._placed])
            count = max(round(means[_COUNT]) or named, self._grid.counts[0])
            # A time that no unit reaches may as well be late.
            places = np.where(moments[0] > 0, means, len(self._points))[self._placed][:count]
            times = tuple(sorted(self._points[round(place) - 1] for place in places))
        layout = space.nearest(round(means[_UNITS]), 0, 0, times)
        early = space.shape(layout).written
        withdrawn = means[self._withdrawals][:early]
        spare = withdrawn - self.whole(space)[0, self._withdrawals][:early]
        shares = np.maximum(np.r_[spare, layout.units - withdrawn.sum()], 0.0)
        # A rule's last withdrawals may be those of all the survivors.
        ends = [*np.flatnonzero(shares[:-1] > _TRACE)[-2:], len(shares) - 1]
        return layout, [np.r_[shares[:end], shares[end:].sum()] for end in ends]

    def _allowed(self, region: Region) -> relaxed_thinning.Allowed:
        first_stop, times = region[:, _COUNT].tolist()
        bounds = np.zeros((4, times + 1), np.int64)
        bounds[:2, 1:] = region[:, self._placed][:, :times]
        bounds[2:, 1:-1] = region[:, self._withdrawals][:, : times - 1]
        earliest, latest, fewest, most = bounds
        may_end, may_go_on = frozen(self._may_end, bool), frozen(self._may_go_on, bool)
        return relaxed_thinning.Allowed(earliest, latest, fewest, most, first_stop, may_end, may_go_on)

    def _tightened(self, region: Region) -> Region:
        """With the bounds that follow from the others. Times rise, and one with no room left never comes."""
        earliest, latest = region[:, self._placed]
        numbers = np.arange(len(earliest))
        earliest[:] = np.maximum.accumulate(earliest - numbers) + numbers
        certain = region[0, _COUNT]
        if certain == region[1, _COUNT]:
            earliest[certain - 1] = max(earliest[certain - 1], self._may_end.argmax())
        latest[:certain] = np.minimum.accumulate((latest - numbers)[:certain][::-1])[::-1] + numbers[:certain]
        roomy = np.logical_and.accumulate(earliest <= latest).sum()
        region[1, _COUNT] = min(region[1, _COUNT], roomy)
        return region
