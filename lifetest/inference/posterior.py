"""Posteriors by quadrature, for many tests at once.

The first parameter runs over an outer grid, and the last over an inner grid for each outer point. Where the
last has a conjugate prior it is exactly gamma given the first. An acceleration factor is a gamma cut off at 1
given the others, so it is integrated out by formula.

A linear hazard with gamma priors is conjugate too, once its first axis is the ratio lambda2 / lambda1 and its
last is lambda1.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families import LinearHazard, LocationScale
from lifetest.inference.grids import FAR, Grid, quantiles, tabulate
from lifetest.inference.likelihood import Group, Likelihood, Terms
from lifetest.inference.prior_set import PriorSet, axis_log_density
from lifetest.inference.quantities import Quantity
from lifetest.priors import Gamma

_FRINGE = np.exp(-21.0)  # points this much lighter than the heaviest lie some 6.5 standard deviations out
_MOST_FROM_FRINGE = 1e-3


class Size(NamedTuple):
    outer: int
    inner: int


@dataclass(frozen=True)
class Spread:
    """One quantity's posterior: its working values on a mixture of grids, by test, component and point."""

    values: Floats
    mixing: Floats
    grid: Grid
    weights: Floats  # of every point
    fringe: Floats  # the same, but 0 for all except the outermost

    def quantiles(self, chances: Values) -> Floats:
        return quantiles(self.values, self.mixing, self.grid, chances)

    def mean(self, values: Floats) -> Floats:
        """NaN where the fringe carries it, since it is then infinite or depends on where the grid ends."""
        if not np.isfinite(values).all():
            values = np.where(self.weights > 1e-100, values, 0.0)
        mean, size = np.einsum("tnm,tnm->t", self.weights, values), np.abs(values)
        outermost, whole = (np.einsum("tnm,tnm->t", part, size) for part in (self.fringe, self.weights))
        return np.where((outermost <= _MOST_FROM_FRINGE * whole) & np.isfinite(mean), mean, np.nan)


class Posterior:
    def __init__(
        self, likelihood: Likelihood, priors: PriorSet, size: Size, gamma_rate: Floats | None = None
    ) -> None:
        """`gamma_rate` replaces the rate of the conjugate prior in each test, for empirical Bayes."""
        self.likelihood, self.priors, self.size = likelihood, priors, size
        self.model, self.tests, pilot = likelihood.model, likelihood.tests, priors.belief.pilot
        self._pilot = None if pilot is None else Group(self.model, pilot)
        self._gamma = priors.conjugate if likelihood.stressed is None else None
        self.gamma_pair = priors.gamma_pair if likelihood.stressed is None else None
        if self.gamma_pair is not None:
            self._gamma = Gamma(sum(prior.shape for prior in self.gamma_pair), self.gamma_pair[0].rate)
        self._latest: tuple[Floats, int, Grid] | None = None
        tests, proper = len(self.tests), np.ones(len(self.tests), bool)
        if self._gamma is not None:
            self._failures = likelihood.failures + (0 if pilot is None else pilot.failures)
            self._log_rate = np.log(np.full(tests, self._gamma.rate) if gamma_rate is None else gamma_rate)
        self.outer: Grid | None = None
        first, self.mixing = np.zeros((tests, 1)), np.ones((tests, 1))
        if len(self.model.parameters) == 2:
            bounds, limits = priors.bounds(0)
            width = 1 / np.sqrt(likelihood.failures + 1)
            self.outer = tabulate(self._log_marginal, self._first_guess(), width, bounds, size.outer)
            first, self.mixing = self.outer.points, self.outer.weights
            proper &= ~self.outer.reaches(limits) & np.isfinite(self.outer.log_total)
        if self._gamma is None:
            self.inner = self._tabulate_last(self.tests, first, size.inner)
            last = self.inner.points
            proper &= np.isfinite(self.inner.log_total).any(axis=1)
        else:
            shape = self._gamma.shape + self._failures
            self.inner = _log_gamma_grid(shape, size.inner).reshaped(tests, 1)
            log_rate = self._conjugate(self.tests, first)[1]
            last = self.inner.points - log_rate[..., None]
            proper &= (shape > 0) & np.isfinite(log_rate).all(axis=1)
        self.proper = proper & ((self.inner.reaches((-FAR, FAR)) * self.mixing).sum(axis=1) < 1e-6)
        self.last = last
        self.coordinates = self.coordinates_at(first[..., None], last)
        self.theta = priors.belief.theta(self.coordinates)

    def coordinates_at(self, first: Floats, last: Floats) -> list[Floats]:
        """The priors' coordinates at points of the outer and the inner grid."""
        return [last, last + first] if self.gamma_pair else [first, last][-len(self.model.parameters) :]

    def spread(self, quantity: Quantity) -> Spread:
        if quantity.name == "acceleration":
            return self._factor[0]
        values = quantity.working(self.model, self.theta)
        if self.outer is None or values.shape[-1] > 1:
            return self.over_points(values)
        grid = self.outer.reshaped(len(self.tests), 1)
        return weighted(values.transpose(0, 2, 1), np.ones((len(self.tests), 1)), grid)

    def over_points(self, values: Floats) -> Spread:
        """For any function of `theta` that moves one way with the last parameter."""
        return Spread(
            np.broadcast_to(values, self._weights[0].shape), self.mixing, self.inner, *self._weights
        )

    def mean_log_likelihood(self) -> Floats:
        theta = [part.reshape(-1, part.shape[-1]) for part in self.theta]
        tests, shape = np.repeat(self.tests, self.mixing.shape[1]), self._weights[0].shape
        use = self.likelihood.use.terms(tests, theta)
        values, from_factor = use.log_hazards - np.exp(use.log_exposure), np.zeros(len(self.tests))
        if (stressed := self.likelihood.stressed) is not None:
            values = values + stressed.terms(tests, theta).log_hazards
            factor, log_exposure = self._factor
            gain = stressed.failures[:, None, None] * factor.values
            from_factor = factor.mean(gain - np.exp(factor.values + log_exposure[..., None]))
        return self.over_points(values.reshape(shape)).mean(values.reshape(shape)) + from_factor

    def stressed_log_exposure(self, tests: Integers, theta: Theta) -> Floats:
        return self.likelihood.groups[1].terms(tests, theta).log_exposure

    def factor_grid(self, tests: Integers, log_exposure: Floats, size: int) -> Grid:
        """The log of the acceleration factor, given the stressed group's exposure at a factor of 1."""
        shape, log_rate = self._factor_gamma(tests, log_exposure[:, None])
        return tabulate(
            lambda rows, x: shape[rows] * x - np.exp(log_rate[rows]) * np.expm1(x),
            (np.log(shape) - log_rate)[:, 0],
            1 / np.maximum(np.sqrt(shape + 1), np.exp(log_rate) - shape)[:, 0],
            (0.0, FAR),
            size,
        )

    @cached_property
    def _weights(self) -> tuple[Floats, Floats]:
        whole = weighted(self.last, self.mixing, self.inner)
        return whole.weights, whole.fringe

    @cached_property
    def _factor(self) -> tuple[Spread, Floats]:
        """The factor depends on the other parameters only through the stressed group's exposure."""
        theta = [part.reshape(-1, part.shape[-1]) for part in self.theta]
        log_exposure = self.stressed_log_exposure(np.repeat(self.tests, self.mixing.shape[1]), theta)
        scores = np.linspace(-6.9, 6.9, min(self.size.outer, 129))
        nodes = self.over_points(log_exposure.reshape(self._weights[0].shape)).quantiles(special.ndtr(scores))
        grid = self.factor_grid(np.repeat(self.tests, len(scores)), nodes.ravel(), self.size.inner)
        grid, mixing = (
            grid.reshaped(*nodes.shape),
            np.tile(special.softmax(-(scores**2) / 2), (len(nodes), 1)),
        )
        return weighted(grid.points, mixing, grid), nodes

    def _factor_gamma(self, tests: Integers, log_exposure: Floats) -> tuple[Floats, Floats]:
        prior = self.priors.factor
        shape = np.maximum(prior.shape + self.likelihood.groups[1].failures[tests, None], 1e-10)
        return shape, np.logaddexp(log_exposure, np.log(prior.rate))

    def _use_terms(self, tests: Integers, theta: Theta) -> Terms:
        use = self.likelihood.use.terms(tests, theta)
        if self._pilot is None:
            return use
        pilot = self._pilot.terms(0 * tests, theta)
        return Terms(use.log_hazards + pilot.log_hazards, np.logaddexp(use.log_exposure, pilot.log_exposure))

    def _log_density(self, tests: Integers, coordinates: Theta) -> Floats:
        theta = self.priors.belief.theta(coordinates)
        use = self._use_terms(tests, theta)
        total = self.priors.log_density(coordinates) + use.log_hazards - np.exp(use.log_exposure)
        if self.likelihood.stressed is None:
            return total
        stressed = self.likelihood.stressed.terms(tests, theta)
        shape, log_rate = self._factor_gamma(tests, stressed.log_exposure)
        return total + stressed.log_hazards + _log_upper_gamma(shape, log_rate) - shape * log_rate

    def _conjugate(self, tests: Integers, first: Floats) -> tuple[Floats, Floats]:
        """The log density's part that the last axis does not touch, and the log of its gamma's rate."""
        coordinates = self.coordinates_at(first, np.zeros(first.shape))
        terms = self._use_terms(tests, self.priors.belief.theta(coordinates))
        log_rate = np.logaddexp(self._log_rate[tests, None], terms.log_exposure)
        if self.gamma_pair is None:
            return terms.log_hazards + axis_log_density(self.priors.belief.axes[0], first), log_rate
        second = self.gamma_pair[1]
        return terms.log_hazards + second.shape * first, np.logaddexp(log_rate, np.log(second.rate) + first)

    def _log_marginal(self, tests: Integers, first: Floats) -> Floats:
        if self._gamma is None:
            final = first.shape[1] == self.size.outer
            return self._tabulate_last(tests, first, self.size.inner if final else 17).log_total
        untouched, log_rate = self._conjugate(tests, first)
        shape = self._gamma.shape + self._failures[tests, None]
        return untouched - shape * log_rate

    def _tabulate_last(self, tests: Integers, first: Floats, size: int) -> Grid:
        kept = self._latest
        if kept is not None and kept[0] is first and kept[1] == size:
            return kept[2]
        each, firsts, axes = (
            np.repeat(tests, first.shape[1]),
            first.reshape(-1, 1),
            len(self.model.parameters),
        )
        start, slope = self._last_guess(each, firsts[:, 0])
        grid = tabulate(
            lambda rows, last: self._log_density(each[rows], [firsts[rows], last][-axes:]),
            start,
            slope / np.sqrt(self.likelihood.failures[each] + 1),
            self.priors.bounds(axes - 1)[0],
            size,
        ).reshaped(*first.shape)
        self._latest = (first, size, grid)  # the outer grid's last call made the very grid that is wanted
        return grid

    def _first_guess(self) -> Floats:
        if isinstance(self.model, LinearHazard):
            return (0.0 if self.gamma_pair else self._log_fraction(self.tests)) - self.likelihood.top
        use = self.likelihood.use
        lag = np.clip(np.nan_to_num(-use.failure_lead / use.failures, nan=1.0), 1e-6, 100)
        return -np.log(lag) * getattr(self.model, "steepness_power", 0)

    def _last_guess(self, tests: Integers, first: Floats) -> tuple[Floats, Values]:
        """Roughly the best last coordinate, and how far it moves when the hazard grows by a factor of e."""
        model, top, log_fraction = self.model, self.likelihood.top[tests], self._log_fraction(tests)
        if isinstance(model, LinearHazard):
            return log_fraction - 2 * top - 1, 2.0
        theta, stride = [first, 0 * first][-len(model.parameters) :], np.ones(len(first))
        if isinstance(model, LocationScale):
            stride = np.exp(-model.steepness_power * first)
            theta[1] = top - model.standard_residual(log_fraction) * stride
        elif len(theta) == 1:
            theta[0] = np.nan_to_num(log_fraction - model.log_cumulative_hazard(top, theta), posinf=0.0)
        coordinates, slope = self.priors.coordinates(theta)
        return coordinates[-1], np.nan_to_num(np.abs(slope * stride), nan=1.0)

    def _log_fraction(self, tests: Integers) -> Floats:
        units = sum(group.leaving.sum(axis=1) for group in self.likelihood.groups)
        return np.log((self.likelihood.failures + 0.5) / (units + 1))[tests]


def weighted(values: Floats, mixing: Floats, grid: Grid) -> Spread:
    weights = mixing[..., None] * grid.weights
    fringe = weights * (weights < _FRINGE * weights.max(axis=(1, 2), keepdims=True))
    return Spread(values, mixing, grid, weights, fringe)


def _log_gamma_grid(shape: Floats, size: int) -> Grid:
    """The distribution of the log of a standard gamma variable."""
    distinct, index = np.unique(np.maximum(shape, 1e-9), return_inverse=True)
    centre = np.log(distinct)[:, None]
    grid = tabulate(
        lambda rows, x: distinct[rows, None] * (x - centre[rows] - np.expm1(x - centre[rows])),
        centre[:, 0],
        distinct**-0.5,
        (-FAR, FAR),
        size,
    )
    cdf = special.gammainc(distinct[:, None], np.exp(grid.points))
    cdf = np.where(
        grid.points < -700,
        np.exp(distinct[:, None] * grid.points - special.gammaln(distinct[:, None] + 1)),
        cdf,
    )
    return Grid(*(part[index] for part in (grid.points, grid.weights, cdf, grid.density, grid.log_total)))


def _log_upper_gamma(shape: Floats, log_x: Floats) -> Floats:
    """ln ∫ t^(shape − 1) e^(−t) dt from x on, less ln Γ(shape), without underflow."""
    x = np.exp(log_x)
    tail = special.gammaincc(shape, x)
    far = (shape - 1) * log_x - x - np.log1p((1 - shape) / (x + 1)) - special.gammaln(shape)
    return np.where(tail > 1e-290, np.log(tail), far)
