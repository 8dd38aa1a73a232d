"""Compiled posteriors for the linear hazard."""

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.compiled.base import CompiledPosterior, Nanoseconds, Sizes
from lifetest.compiled.nested import NestedQuadrature, Nesting
from lifetest.criteria import BayesianCriterion
from lifetest.kernels import likelihoods, linear_hazard, rules
from lifetest.kernels.compiling import frozen


class PowerTerms(CompiledPosterior):
    """Times, coefficients and cumulative hazards are all on their own scales."""

    def kernel_times(self, times: Floats) -> Floats:
        return times

    def kernel_log_life(self, time: float) -> float:
        return float(np.log(time))

    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        return list(np.exp(np.clip(theta, -340, 340)))

    def points(self, hazards: Floats) -> Floats:
        return hazards


class ConjugatePowers(PowerTerms):
    """Under gamma priors each failure is one factor of the density of the coefficients' shares."""

    def __init__(self, belief: Belief, criterion: BayesianCriterion, failures: range) -> None:
        super().__init__(belief, criterion, failures)
        self.smallest = Sizes(4, 3 if criterion.needs_quantiles else 2, 2)  # a kurtosis needs three nodes

    def known_rows(self) -> Floats:
        """With a row of its own for each failure."""
        times, failed, leaving = super().known_rows()
        failures = np.repeat(times, failed.astype(int))
        return np.hstack([[times, 0 * failed, leaving - failed], [failures, *np.ones((2, len(failures)))]])

    def _total_rule(self, shape: float, size: int) -> tuple[Floats, Floats]:
        """Nodes and weights for the gamma total G, as (node, number of failures)."""
        failures = self._failures_with_pilot
        # T_p lies between 1/G and a root of it, but a rule in a power of G needs many moments of G.
        power = -0.5 if not self._criterion.log and shape + failures[0] > 2 * size + 2 else 0.0
        log_totals, weights = rules.log_gamma_rule(shape, failures, size, power)
        return np.exp(np.maximum(log_totals, -300)), weights


class ConjugateLinearHazard(ConjugatePowers):
    kernel = linear_hazard
    largest = Sizes(192, 24, 48)

    def prior_rule(self, sizes: Sizes) -> linear_hazard.PriorRule:
        first, second = self.belief.conjugate_priors.values()
        shape = first.shape + second.shape
        shares, share_weights = rules.beta_rule(first.shape, second.shape, sizes.outer)
        totals, total_weights = self._total_rule(shape, sizes.inner)
        return linear_hazard.PriorRule(
            first_rate=first.rate,
            second_rate=second.rate,
            shares=frozen(shares),
            share_weights=frozen(share_weights),
            totals=frozen(totals),
            total_weights=frozen(total_weights),
            gamma=self._gamma_tables(shape, self._failures_with_pilot),
        )

    def nanoseconds(self, sizes: Sizes) -> Nanoseconds:
        each_node = 1.6 if self._criterion.log else 1.0
        return Nanoseconds(2.0 + 0.1 * sizes.outer, each_node * sizes.outer * sizes.inner, 3.5 * sizes.outer)


class NestedLinearHazard(NestedQuadrature, PowerTerms):
    def nest(self, coordinates: list[Floats]) -> Nesting:
        """The inner parameter is the one that governs T_p, whose distribution is then smooth."""
        family, centre = self.belief.model, self.belief.centre
        log_time = family.log_quantile(np.mean(self._criterion.quantiles or 0.5), centre)
        swapped = bool(family.log_cumulative_hazard_gradient(log_time, centre)[0] > 0.5)
        outer, inner = coordinates[::-1] if swapped else coordinates
        return Nesting(likelihoods.Form(likelihoods.LINEAR_HAZARD, swapped, 0.0), outer, inner, swapped)
