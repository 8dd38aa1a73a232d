"""Posteriors by quadrature on nested grids, for many tests at once.

The variables of integration are the priors' own coordinates, with a stress coefficient just before the last.
Where the priors are conjugate, the last variable is the log of a multiplier of the hazard. Given the others
that is exactly gamma, and needs no search. If several coefficients share the multiplier, the first of them
is the last variable, and the others are replaced by the logs of their ratios to it.
Lives in intervals make that last variable a matter of search again, but the ratios stay. Every life then
moves with the last variable, even where one coefficient is all but 0, which keeps its quantiles smooth.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.axis import REACH, Axis
from lifetest.belief import Belief
from lifetest.engine.grids import FAR, Grid, log_gamma_grid
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.marginal import Life, Marginal, Nodes, Weights
from lifetest.engine.nested_grids import Density, nested_grids, transport
from lifetest.families.sums import Terms

_MOST_COEFFICIENT = 700.0  # a posterior that reaches this working value is improper


class Size(NamedTuple):
    """Nodes along each outer axis, and along the last. About 20 give a variance to 0.1%; the least is 6."""

    outer: int
    inner: int


class Posterior(ABC):
    """Made by `mixture.posterior_of`. Arrays have a row for each test."""

    likelihood: Likelihood
    belief: Belief
    proper: np.ndarray  # where False, the other figures mean nothing

    @abstractmethod
    def marginal(self, function: Callable[[Theta], Values]) -> Marginal:
        """The posterior of a function of `theta`, which must move one way with the last parameter."""

    @property
    @abstractmethod
    def nodes(self) -> Nodes:
        """Weighted points, for the mean and variance of any function."""

    @abstractmethod
    def mean_log_likelihood(self) -> Floats: ...

    @abstractmethod
    def draw(self, count: int, random: np.random.Generator) -> list[Floats]:
        """Independent draws of `theta`, for a single test."""

    def chance_of_zero(self, index: int) -> Floats:
        """Of the parameter with this index."""
        return np.zeros(len(self.proper))

    def life(self, p: float, *, log: bool = True) -> Life:
        """The posterior of ln T_p, or of T_p, under use conditions."""
        family = self.belief.model
        return Life(self.marginal(lambda theta: family.log_quantile(p, theta[: len(family.parameters)])), log)


class Quadrature(Posterior):
    """The posterior under priors that have a density."""

    def __init__(
        self, likelihood: Likelihood, belief: Belief, size: Size, gamma_rate: Floats | None = None
    ) -> None:
        """`gamma_rate` replaces the rate of a single conjugate prior in each test, for empirical Bayes."""
        self.likelihood = likelihood
        self.belief = belief
        self._gamma_rate = gamma_rate
        self._axes = belief.every_axis
        own = [index for index, axis in enumerate(belief.axes) if not axis.absent]
        self._conjugate = {} if likelihood.has_intervals else belief.conjugate_priors
        self._shared = belief.conjugate_priors if len(belief.conjugate_priors) > 1 else self._conjugate
        last = min(self._shared, default=own[-1])
        # The axis behind each variable.
        self._order = [
            *(index for index in own if index != last),
            *range(len(belief.axes), len(self._axes)),
            last,
        ]
        sizes = [size.outer] * (len(self._order) - 1) + [size.inner]
        searched = len(sizes) - bool(self._conjugate)
        bounds, limits = zip(*map(self._bounds, self._order), strict=True)
        density = Density(self._log_density, self._guess, bounds[:searched])
        self.grids = nested_grids(density, len(likelihood.tests), sizes[:searched])
        if self._conjugate:
            self.grids.append(self._conjugate_grid(size.inner))
        self.log_evidence = self.grids[0].log_total[
            :, 0
        ]  # the log of the marginal likelihood, less a constant
        self.proper = np.isfinite(self.log_evidence)
        if self._conjugate:
            self.proper &= self._gamma_shape > 0
            self.log_evidence = self.log_evidence + special.gammaln(self._gamma_shape)
        self._mixing = [np.ones((len(likelihood.tests), 1))]  # the weights of each grid's components
        for grid, limit in zip(self.grids, limits, strict=True):
            self.proper &= (grid.reaches(limit) * self._mixing[-1]).sum(axis=1) < 1e-6
            self._mixing.append((self._mixing[-1][..., None] * grid.weights).reshape(len(self.proper), -1))
        self._weights = [Weights(each) for each in self._mixing[1:]]
        # From here on, arrays have an axis for the tests and one for each variable, and they broadcast.
        self._shape = (len(self.proper), *sizes)
        variables = [grid.points.reshape(self._shape_to(depth)) for depth, grid in enumerate(self.grids)]
        self.coordinates = self.coordinates_at(variables)
        self.theta = belief.theta(self.coordinates)
        if likelihood.sample.has_late_entries:
            # With late entries a likelihood can level off, out to where rounding ends the grid.
            tests, theta = self._by_outer_point()
            flat = reduce(
                np.logical_and,
                (
                    level.is_degenerate(tests, theta[: len(belief.axes)])
                    for level in likelihood.levels.values()
                ),
            )
            self.proper &= (
                self._weights[-1].plain_mean(np.broadcast_to(flat, (len(tests), sizes[-1])) * 1.0) < 1e-5
            )

    def coordinates_at(self, variables: Theta) -> list[Values]:
        """The priors' coordinates, from the variables of integration."""
        coordinates = [np.full_like(variables[0], -np.inf)] * len(self._axes)
        for index, variable in zip(self._order, variables, strict=True):
            is_ratio = index in self._shared and index != self._order[-1]
            coordinates[index] = (
                variable + variables[-1] if is_ratio else self._axes[index].at_variable(variable)
            )
        return coordinates

    def marginal(self, function: Callable[[Theta], Values]) -> Marginal:
        values = function(self.theta)
        # It is laid along the innermost variable on which it depends.
        depth = max((axis for axis, length in enumerate(values.shape[1:]) if length > 1), default=0)
        mixing = self._mixing[depth]
        values = np.broadcast_to(values, self._shape_to(depth)).reshape(*mixing.shape, -1)
        return Marginal(values, mixing, self.grids[depth], self._weights[depth])

    @cached_property
    def nodes(self) -> Nodes:
        def flat(parts: Theta) -> list[Floats]:
            return [np.broadcast_to(part, self._shape).reshape(len(self.proper), -1) for part in parts]

        return Nodes(flat(self.coordinates), flat(self.theta), self._weights[-1])

    def mean_log_likelihood(self) -> Floats:
        return self._weights[-1].mean(self.likelihood.value(*self._by_outer_point()))

    def _by_outer_point(self) -> tuple[Integers, list[Floats]]:
        """Tests and `theta` as a likelihood takes them, with a row for each point of the outer variables."""
        outer = self._shape[:-1]
        theta = [
            np.broadcast_to(part, (*outer, part.shape[-1])).reshape(-1, part.shape[-1]) for part in self.theta
        ]
        tests = np.repeat(self.likelihood.tests, self._mixing[-2].shape[1])
        return tests, theta

    def draw(self, count: int, random: np.random.Generator) -> list[Floats]:
        variables = transport(self.grids, list(random.random((len(self.grids), count))))
        return self.belief.theta(self.coordinates_at(variables))

    def _shape_to(self, depth: int) -> tuple[int, ...]:
        return self._shape[: depth + 2] + (1,) * (len(self._shape) - depth - 2)

    def _terms(self, tests: Integers, coordinates: Theta) -> Terms:
        theta = self.belief.theta(coordinates)
        terms, pilot = self.likelihood.terms(tests, theta), self.belief.pilot_likelihood
        return terms if pilot is None else terms.plus(pilot.terms(0 * tests, theta[: len(self.belief.axes)]))

    def _log_density(self, tests: Integers, variables: list[Floats]) -> Floats:
        """Of the variables that are searched. A conjugate one is integrated out."""
        if self._conjugate:
            log_rest, log_rate = self._given_outer(tests, variables)
            return log_rest - self._gamma_shape[tests, None] * log_rate
        coordinates = self.coordinates_at(variables)
        return self._terms(tests, coordinates).log_likelihood + self._log_prior(variables, coordinates)

    def _log_prior(self, variables: Theta, coordinates: Theta) -> Values:
        """Leaves out the conjugate priors."""
        return sum(
            self._axes[index].log_density(
                coordinates[index] if index in self._shared else variable, coordinates
            )
            for index, variable in zip(self._order, variables, strict=False)
            if index not in self._conjugate
        )

    @cached_property
    def _gamma_shape(self) -> Floats:
        earlier = 0 if self.belief.pilot is None else self.belief.pilot.failures
        return sum(prior.shape for prior in self._conjugate.values()) + self.likelihood.failures + earlier

    def _given_outer(self, tests: Integers, outer: list[Floats]) -> tuple[Floats, Floats]:
        """The part of the log density that the multiplier does not touch, and the log of its gamma's rate."""
        coordinates = self.coordinates_at([*outer, np.zeros((len(tests), 1))])
        log_rest, log_rate = self._terms(tests, coordinates)
        log_rest = log_rest + self._log_prior(outer, coordinates)
        for index, prior in self._conjugate.items():
            rate = prior.rate if self._gamma_rate is None else self._gamma_rate[tests, None]
            log_rest = log_rest + prior.shape * coordinates[index] + prior.log_constant
            log_rate = np.logaddexp(log_rate, np.log(rate) + coordinates[index])
        return log_rest, log_rate

    def _conjugate_grid(self, size: int) -> Grid:
        """One standard gamma for each test, whose points are shifted to the rate at each outer point."""
        tests = self.likelihood.tests
        outer: list[Floats] = []
        for grid in self.grids:
            outer = [
                *(np.repeat(part, grid.points.shape[-1], axis=1) for part in outer),
                grid.points.reshape(len(tests), -1),
            ]
        log_rest, log_rate = self._given_outer(tests, outer)
        standard = log_gamma_grid(self._gamma_shape, size).reshaped(len(tests), 1)
        log_total = log_rest - self._gamma_shape[:, None] * log_rate
        return standard._replace(points=standard.points - log_rate[..., None], log_total=log_total)

    def _bounds(self, index: int) -> tuple[tuple[float, float], tuple[float, float]]:
        """How far a variable is followed, and the limits that only arithmetic sets."""
        axis, family = self._axes[index], self.belief.model
        limits = (-FAR, FAR)
        if axis.moved:
            return (-REACH, REACH), limits
        if axis is self.belief.coefficient:
            limits = (-_MOST_COEFFICIENT, _MOST_COEFFICIENT) if axis.kind != "signed" else limits
        elif axis.role == "parameter":
            limits = family.arithmetic_limits(axis.name)
        low, high = axis.support
        return (max(low, limits[0]), min(high, limits[1])), limits

    def _guess(self, tests: Integers, held: list[Floats]) -> tuple[Floats, Values]:
        """The data's rough estimate of the next variable, drawn towards its prior as precision has it."""
        index = self._order[len(held)]
        axis: Axis = self._axes[index]
        width = 1 / np.sqrt(self.likelihood.failures[tests] + 1)
        if axis.moved:
            return np.zeros(len(tests)), width
        if index in self._shared and index == self._order[-1]:
            return self._guess_multiplier(tests, held), width
        if index in self._shared:
            return (self._start[index] - self._start[self._order[-1]])[tests], width
        if len(held) == len(self._order) - 1:
            start, stride = self._guess_last(tests, held)
            width = width * stride
        else:
            start = self._start[index][tests]
        if axis is self.belief.coefficient and axis.kind == "signed" and self.likelihood.relation:
            width = self.likelihood.relation.coefficient_at(width)  # its unit is that of the levels
        if axis.bulk is None:
            return start, width
        median, spread = axis.bulk
        trust = 1 / (1 + (width / spread) ** 2)
        return median + trust * (start - median), width * np.sqrt(trust)

    def _guess_multiplier(self, tests: Integers, ratios: list[Floats]) -> Floats:
        """Where H at the last time fits the fraction failed."""
        belief, outline = self.belief, self.likelihood.outline
        theta = belief.theta(self.coordinates_at([*ratios, np.zeros((len(tests), 1))]))[: len(belief.axes)]
        log_hazard = belief.model.log_cumulative_hazard(self._log_last_in_use(tests, ratios), theta)
        return np.asarray(np.log(outline.fraction_failed[tests, None]) - log_hazard)[:, 0]

    def _guess_last(self, tests: Integers, held: list[Floats]) -> tuple[Floats, Values]:
        """Where H at the last time fits the fraction failed, and how far that moves if H grows e-fold."""
        belief, outline = self.belief, self.likelihood.outline
        fallback = self._start[self._order[-1]][tests]
        if not belief.model.point_keys:
            return fallback, 2.0
        leading = self.coordinates_at([*held, np.zeros((len(tests), 1))])[: len(belief.axes) - 1]
        log_hazards = np.log(outline.fraction_failed[tests, None]) + np.array([0.0, 1.0])
        last = belief.model.last_through(self._log_last_in_use(tests, held), log_hazards, leading)
        start, moved = belief.coordinates_of([*leading, last])[-1].T
        usable = np.isfinite(start) & np.isfinite(moved) & (start != moved)
        return np.where(usable, start, fallback), np.where(usable, np.abs(moved - start), 1.0)

    def _log_last_in_use(self, tests: Integers, held: list[Floats]) -> Floats:
        """The last time, carried to the use level. Any stress coefficient is the last of `held`."""
        log_last, relation = self.likelihood.outline.log_last[tests, None], self.likelihood.relation
        if relation is None or self.belief.coefficient is None:
            return log_last
        return log_last + relation.lead(self.belief.coefficient.at_variable(held[-1]))

    @cached_property
    def _start(self) -> list[Floats]:
        zeros = np.zeros(len(self.likelihood.tests))
        return [zeros + part for part in (*self.belief.model.start(self.likelihood.outline), 0.0)]
