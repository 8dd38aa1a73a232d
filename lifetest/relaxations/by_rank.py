"""The relaxation of a test that withdraws at failures, and whose expectations are sums over ranks."""

from functools import cached_property
from typing import Any

import numpy as np

from lifetest.arrays import Flags, Floats
from lifetest.expectations.by_rank import RankSource
from lifetest.expectations.columns import Column
from lifetest.kernels import relaxed_ranks
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import Times
from lifetest.relaxations.base import (
    FAILURES,
    LARGEST,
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

_FAILURES, _UNITS = 0, 1


class RankRelaxation(Relaxation):
    """The choices are the number of failures, and then the units not yet withdrawn before each failure."""

    def __init__(self, source: RankSource, columns: list[Column], times: Times = ()) -> None:
        """`times` is one choice of a time limit that is searched."""
        self._source = source
        self._columns = columns
        self._times = times
        self._size = source.size

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_tables": self._tables, "_source": None}

    @cached_property
    def _tables(self) -> tuple[Floats, Flags]:
        source = self._source.retimed(self._times) if self._times else self._source
        tables = source.expectations(self._columns).tables
        return np.minimum(tables.values, LARGEST), tables.summed

    def making_seconds(self, space: Space) -> float:
        return self._source.retiming_seconds

    def whole(self, space: Space) -> Region:
        region = np.empty((2, 1 + space.failures[-1]), np.int64)
        region[:] = [[0], [space.units[-1]]]
        region[:, _FAILURES] = space.failures[0], space.failures[-1]
        region[0, _UNITS] = space.units[0]
        return _tightened(region)

    def best(self, weights: Floats, region: Region) -> Rule:
        size = self._size
        values, summed = self._tables
        first_stop, stages = region[:, _FAILURES].tolist()
        fewest, most = region[:, _UNITS : 1 + stages].copy()
        allowed = relaxed_ranks.Allowed(fewest, most, first_stop)
        own = weights[OWN_FIGURES:]
        each = (own * summed) @ values + weights[FAILURES]
        last = (own * ~summed) @ values
        rewards = relaxed_ranks.Rewards(each, last, float(weights[UNITS]), float(weights[STAGES]))
        rows = size + 1 - int(fewest.min())
        rule = relaxed_ranks.Rule(*np.zeros((2, stages + 1, rows, relaxed_ranks.RUNS), np.int16))

        def scratch() -> tuple[Floats, Floats]:
            return np.zeros((rows, size + 1)), np.zeros(size + 1)

        reward, units = relaxed_ranks.best_rule(rewards, allowed, *scratch(), rule)
        laws = relaxed_ranks.Laws(np.zeros(size), np.zeros(size), np.zeros((3, region.shape[1] - 1)))
        withdrawals = relaxed_ranks.follow_rule(rule, units, allowed, *scratch(), laws)
        columns = np.where(summed, values @ laws.each, values @ laws.last)
        # The square of a count is the sum of as many odd numbers.
        reached = laws.moments[0]
        failures = [1.0, reached.sum(), reached @ (2 * np.arange(len(reached)) + 1)]
        moments = np.column_stack([failures, laws.moments])
        return Rule(reward + weights[ONE], np.r_[1.0, withdrawals, units, reached.sum(), columns], moments)

    def seconds(self, region: Region) -> float:
        fewest, most = region[:, _UNITS : 1 + region[1, _FAILURES]]
        states = (most - fewest + 1) @ (self._size + 1 - (most + fewest) / 2)
        return 2e-4 + 3e-9 * float(states)

    def split(self, region: Region, moments: Floats) -> list[Region]:
        """The size comes first. A later choice counts by its spread against the units on test."""
        variances = unsteadiness(region, moments)
        if not variances.any():
            return []
        on_test = means_of(moments)[_UNITS:] - np.arange(len(variances) - 1)
        choice = _UNITS + int(np.argmax(variances[_UNITS:] / np.maximum(on_test, 1.0) ** 2))
        if variances[_FAILURES] or (region[0, _FAILURES] < region[1, _FAILURES] and not variances[_UNITS]):
            choice = _FAILURES
        elif variances[_UNITS]:
            choice = _UNITS
        parts = map(_tightened, halves(region, choice, moments))
        return [part for part in parts if (part[0] <= part[1])[: 1 + part[1, _FAILURES]].all()]

    def fixed(self, space: Space, moments: Floats) -> tuple[Layout, list[Floats]]:
        means = means_of(moments)
        layout = space.nearest(round(means[_UNITS]), round(means[_FAILURES]), 0, self._times)
        kept = np.r_[means[_UNITS : 1 + layout.failures], layout.failures]
        return layout, [np.maximum(-np.diff(kept), 0.0)]


def _tightened(region: Region) -> Region:
    """With the bounds that follow from the others. Units never come back, and each failure takes one."""
    region[1, _UNITS:] = np.minimum.accumulate(region[1, _UNITS:])
    region[1, _FAILURES] = min(region[1, _FAILURES], region[1, _UNITS])
    certain = region[0, _FAILURES]
    fewest = region[0, _UNITS:]
    fewest[:] = np.maximum(fewest, np.arange(1, len(fewest) + 1))
    fewest[:certain] = np.maximum.accumulate(fewest[:certain][::-1])[::-1]
    return region
