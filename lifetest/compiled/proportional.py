"""Compiled posteriors for proportional-hazards families."""

import math
from typing import cast

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.compiled.base import CompiledPosterior, Nanoseconds, Sizes
from lifetest.compiled.nested import NestedQuadrature, Nesting
from lifetest.families import ProportionalHazards
from lifetest.kernels import likelihoods, proportional, rules, scoring
from lifetest.kernels.compiling import frozen

_LINKS = {"identity": scoring.IDENTITY, "log1p": scoring.LOG1P, "log": scoring.LOG}


class ProportionalTerms(CompiledPosterior):
    """On the scale of its baseline hazard, such a family is a Weibull of shape 1."""

    @property
    def _family(self) -> ProportionalHazards:
        return cast(ProportionalHazards, self.belief.model)

    @property
    def log_reference(self) -> float:
        return math.log(self._family.scale)

    @property
    def link(self) -> scoring.Link:
        return scoring.Link(_LINKS[self._family.link], 1 / self._family.power, self._criterion.log)

    def kernel_times(self, times: Floats) -> Floats:
        return np.maximum(self._family.log_baseline(np.log(times)), -700.0)

    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        return [1.0, -np.clip(theta[0], -1e100, 1e100)]

    def points(self, hazards: Floats) -> Floats:
        return np.log(hazards)


class ConjugateProportional(ProportionalTerms):
    kernel = proportional
    smallest = Sizes(2, 1, 2)
    largest = Sizes(64, 1, 48)

    def prior_rule(self, sizes: Sizes) -> proportional.PriorRule:
        """The pilot test is folded into the gamma prior."""
        prior, axis = self.belief.conjugate_priors[0], self.belief.axes[0]
        log_baselines, failed, leaving = super().known_rows()
        baseline = 1.0
        if axis.role == "reliability":
            baseline = float(self._family.cumulative_hazard(axis.at, [0.0]))
        shape = prior.shape + failed.sum()
        rate = prior.rate * baseline + (leaving * np.exp(log_baselines)).sum()
        log_totals, weights = rules.log_gamma_rule(shape, self._failures, sizes.outer)
        tables = self._gamma_tables(shape, self._failures)
        return proportional.PriorRule(rate, frozen(log_totals), frozen(weights), tables)

    def known_rows(self) -> Floats:
        return np.empty((3, 0))

    def nanoseconds(self, sizes: Sizes) -> Nanoseconds:
        return Nanoseconds(0.6, 2.0 * sizes.outer, 4.0)


class NestedProportional(NestedQuadrature, ProportionalTerms):
    row_nanoseconds = 0.5

    def nest(self, coordinates: list[Floats]) -> Nesting:
        log_rate = np.clip(self.belief.theta(coordinates)[0], -1e100, 1e100)
        return Nesting(likelihoods.Form(likelihoods.WEIBULL, False, 0.0), np.zeros_like(log_rate), log_rate)
