"""Posterior distributions as weighted points: of all parameters together, and of a single quantity."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.engine.chances import chance_below
from lifetest.engine.grids import DEPTH, Grid, quantiles

_FRINGE = np.exp(-21.0)  # points this much lighter than the heaviest lie some 6.5 standard deviations out
_MOST_FROM_FRINGE = 1e-3
_BAND = 5.0  # the width, in the log of the weight, of the bands in which a tail is watched for growth


@dataclass(frozen=True)
class Weights:
    """The weights of a quadrature, by test and point. Each test's add up to 1."""

    each: Floats

    def plain_mean(self, values: Floats) -> Floats:
        return _weighted_sum(self.each, self._flat(values))

    def variance(self, values: Floats) -> Floats:
        values = self._flat(values)
        return _weighted_sum(self.each, (values - _weighted_sum(self.each, values)[:, None]) ** 2)

    def mean(self, values: Floats) -> Floats:
        """NaN where the far tail carries it, since it is then infinite or depends on where the grid ends."""
        values = self._flat(values)
        size = np.abs(values)
        within_reach, fringe = self._within_reach
        mean = _weighted_sum(within_reach, values)
        whole = _weighted_sum(within_reach, size)
        settled = _weighted_sum(fringe, size) <= _MOST_FROM_FRINGE * whole
        # How far a grid overshoots is a matter of luck, so the points out there only confirm a growing tail.
        doubtful = settled & (_weighted_sum(self.each, size) > (1 + _MOST_FROM_FRINGE) * whole)
        if doubtful.any():
            settled[doubtful] = ~_is_growing(self.each[doubtful], size[doubtful])
        return np.where(settled & np.isfinite(mean), mean, np.nan)

    def _flat(self, values: Floats) -> Floats:
        """Overflow at a point without weight does no harm."""
        values = values.reshape(self.each.shape)
        return values if np.isfinite(values).all() else np.where(self.each > 1e-100, values, 0.0)

    @cached_property
    def _within_reach(self) -> tuple[Floats, Floats]:
        """The weights without the points that a grid holds only by overshooting, and their fringe alone."""
        heaviest = self.each.max(axis=1, keepdims=True)
        kept = self.each * (self.each > np.exp(-DEPTH) * heaviest)
        return kept, kept * (kept < _FRINGE * heaviest)


@dataclass(frozen=True)
class Nodes:
    """A quadrature of the posterior. Arrays are by test and point."""

    coordinates: list[Floats]  # those on which the priors are stated
    theta: list[Floats]
    weights: Weights

    def typical(self, values: Floats) -> Floats:
        """A column with each test's value at the heaviest point where it is finite."""
        return _at_heaviest(self.weights.each, values)


@dataclass(frozen=True)
class Marginal:
    """One quantity's posterior, as a mixture of grids along each of which it rises or falls."""

    values: Floats  # by test, component and point
    mixing: Floats  # by test and component
    grid: Grid  # it may have one component that stands for all
    weights: Weights

    @classmethod
    def on(cls, values: Floats, mixing: Floats, grid: Grid) -> "Marginal":
        return cls(values, mixing, grid, Weights((mixing[..., None] * grid.weights).reshape(len(mixing), -1)))

    def typical(self) -> Floats:
        """Each test's value at the heaviest point where it is finite, or −inf if there is none."""
        return _at_heaviest(self.weights.each, self.values.reshape(len(self.values), -1))[:, 0]

    def quantiles(self, chances: Values) -> Floats:
        """By test and chance."""
        return quantiles(self.values, self.mixing, self.grid, chances)


@dataclass(frozen=True)
class Life:
    """What a criterion asks of the posterior of a life, or of its log. Each answer is by test."""

    log_life: Marginal
    log: bool

    def variance(self) -> Floats:
        values = self.log_life.values
        return self.log_life.weights.variance(values if self.log else np.exp(values))

    def quantile(self, chance: float) -> Floats:
        log_life = self.log_life.quantiles([chance])[:, 0]
        return log_life if self.log else np.exp(log_life)

    def chance_below(self, value: float) -> Floats:
        return chance_below(self.log_life.quantiles, value if self.log else np.log(value))


def _is_growing(weights: Floats, size: Floats) -> np.ndarray:
    """Whether the last band within reach adds more to a mean than the band before it does."""
    edges = np.exp(_BAND * np.arange(3) - DEPTH)
    band = np.digitize(weights / weights.max(axis=1, keepdims=True), edges)
    last, before = (_weighted_sum(weights, np.where(band == number, size, 0.0)) for number in (1, 2))
    return last > before


def _at_heaviest(weights: Floats, values: Floats) -> Floats:
    heaviest = np.where(np.isfinite(values), weights, -1.0).argmax(axis=1, keepdims=True)
    return np.take_along_axis(values, heaviest, axis=1)


def _weighted_sum(weights: Floats, values: Floats) -> Floats:
    return np.einsum("tp,tp->t", weights, values)
