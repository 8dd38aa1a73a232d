"""Compiled posteriors for the Weibull, the lognormal and the loglogistic."""

import math
from typing import ClassVar, cast

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.compiled.base import CompiledPosterior, Nanoseconds, Sizes
from lifetest.compiled.nested import NestedQuadrature, Nesting
from lifetest.families import LocationScale
from lifetest.kernels import likelihoods, rules, weibull
from lifetest.kernels.compiling import frozen


class LocationScaleTerms(CompiledPosterior):
    """Times are logs. The truth is 1/steepness and the location, and a point is a residual."""

    @property
    def _family(self) -> LocationScale:
        return cast(LocationScale, self.belief.model)

    @property
    def log_reference(self) -> float:
        last = self.belief.axes[-1]
        return math.log(last.at) if last.role in ("rate", "reliability") else self.belief.centre[1]

    def kernel_times(self, times: Floats) -> Floats:
        return np.log(times) - self.log_reference

    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        log_steepness = np.clip(self._family.steepness_power * theta[0], -200, 200)
        return [np.exp(-log_steepness), np.clip(theta[1], -1e100, 1e100) - self.log_reference]

    def points(self, hazards: Floats) -> Floats:
        return self._family.standard_residual(np.log(hazards))


class ConjugateWeibull(LocationScaleTerms):
    """A gamma prior on the shape, and a conjugate one on the rate or a reliability."""

    kernel = weibull
    smallest = Sizes(3, 1, 2)
    largest = Sizes(128, 1, 48)

    def prior_rule(self, sizes: Sizes) -> weibull.PriorRule:
        shape = self.belief.axes[0].gamma
        assert shape is not None
        rate = self.belief.conjugate_priors[1]
        failures = self._failures_with_pilot
        offsets, log_weights = rules.skewed_rule(shape.shape + failures[0], sizes.outer)
        tables = self._gamma_tables(rate.shape, failures)
        return weibull.PriorRule(
            rate.shape, shape.shape, shape.rate, frozen(offsets), frozen(log_weights), tables
        )

    def known_rows(self) -> Floats:
        prior_row = [[0.0], [0.0], [self.belief.conjugate_priors[1].rate]]
        return np.hstack([prior_row, super().known_rows()])

    def nanoseconds(self, sizes: Sizes) -> Nanoseconds:
        return Nanoseconds(0.6 * (sizes.outer + 3), 0.3 * sizes.outer, 3.0 * sizes.outer)


class NestedLocationScale(NestedQuadrature, LocationScaleTerms):
    likelihood: ClassVar[int]

    def nest(self, coordinates: list[Floats]) -> Nesting:
        family, last = self._family, self.belief.axes[-1]
        on_pivot = last.role in ("parameter", "life", "mean")
        offset = float(family.standard_residual(math.log(last.at))) if last.role == "life" else 0.0
        if on_pivot:
            inner = coordinates[1] - self.log_reference
        else:
            inner = family.standard_residual(np.clip(coordinates[1], -700, 700))
        form = likelihoods.Form(self.likelihood, on_pivot, offset, last.role == "mean")
        return Nesting(form, family.steepness_power * coordinates[0], inner)

    def points(self, hazards: Floats) -> Floats:
        """The stated life must not move with the shape, however small that is, by rounding error."""
        points = super().points(hazards)
        offset = self._nesting.form.offset
        return np.where(np.abs(points - offset) < 1e-13 * abs(offset), offset, points)


class NestedWeibull(NestedLocationScale):
    likelihood = likelihoods.WEIBULL
    row_nanoseconds = 0.5


class NestedLognormal(NestedLocationScale):
    likelihood = likelihoods.LOGNORMAL
    row_nanoseconds = 1.25


class NestedLoglogistic(NestedLocationScale):
    likelihood = likelihoods.LOGLOGISTIC
