"""Tables over the order statistics of lifetimes that are all alive at the start of an interval of time."""

from functools import cached_property

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.expectations.columns import Column
from lifetest.expectations.hazard_interval import HazardInterval

_BINS = 3072


def binomial(units: int, hazards: Floats) -> Floats:
    """The chance that 0, 1, … of so many units have failed by each cumulative hazard, as (count, hazard)."""
    count = np.arange(units + 1)[:, None]
    hazards = np.minimum(hazards, 1e4)
    ways = special.gammaln(units + 1) - special.gammaln(count + 1) - special.gammaln(units - count + 1)
    return np.exp(ways + count * np.log(np.maximum(-np.expm1(-hazards), 1e-300)) - (units - count) * hazards)


def densities(units: int, hazards: Floats) -> Floats:
    """The density of each order statistic, as (rank, hazard)."""
    return (units - np.arange(units))[:, None] * binomial(units, hazards)[:-1]


class OrderStatistics:
    """`weights` has a row for each value of the parameters, and tables have a column for each of its own."""

    def __init__(self, span: HazardInterval, units: int, weights: Floats) -> None:
        self._span = span
        self._units = units
        self._weights = weights

    def table(self, column: Column) -> Floats:
        """What a failure of each rank adds to the column, within the span."""
        span = self._span
        to_come = (self._units - np.arange(self._units))[:, None]
        if column.name == "duration":
            return self._elapsed
        if column.name == "time_on_test":
            finite = np.isfinite(self._elapsed)
            return np.where(
                finite, to_come * np.diff(np.where(finite, self._elapsed, 0.0), axis=0, prepend=0.0), np.inf
            )
        if column.name == "information":
            return self._mean(span.information(*column.entry))
        if column.name == "failures":
            return np.cumsum(self._counts(span.stop)[:0:-1], axis=0)[::-1]
        if not span.start <= column.time < span.stop:
            return np.zeros((self._units, self._weights.shape[1]))
        counts = self._counts(column.time)[:-1]
        return np.cumsum(counts, axis=0) if column.name == "running" else to_come * counts

    @cached_property
    def _elapsed(self) -> Floats:
        means, far = map(self._mean, self._span.elapsed())
        return np.where(np.abs(far) > 1e-6 * np.abs(means), np.inf, means)

    @cached_property
    def _quadrature(self) -> Floats:
        return densities(self._units, self._span.nodes) * self._span.weights

    def _mean(self, values: Floats) -> Floats:
        return self._quadrature @ (values.T @ self._weights)

    def _counts(self, time: float) -> Floats:
        """The chance of each number of failures by a time. A prior's hazards are pooled in fine bins."""
        hazards = self._span.hazard_at(time)
        if len(hazards) == 1:
            return binomial(self._units, hazards) @ self._weights
        edges, counts = self._bins
        steps = (np.log(np.maximum(hazards, 1e-300)) - edges[0]) / (edges[1] - edges[0])
        place = np.clip(steps, 0, _BINS - 1)
        cell = np.minimum(place.astype(int), _BINS - 2)
        cells = np.r_[cell, cell + 1]
        shares = np.r_[1 + cell - place, place - cell]
        pooled = [np.bincount(cells, shares * np.tile(weights, 2), _BINS) for weights in self._weights.T]
        return counts @ np.transpose(pooled)

    @cached_property
    def _bins(self) -> tuple[Floats, Floats]:
        edges = np.linspace(np.log(1e-12 / self._units), np.log(60.0), _BINS)
        return edges, binomial(self._units, np.exp(edges))
