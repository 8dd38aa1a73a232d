"""The linear hazard, and what it shares with any cumulative hazard that is a sum of powers of time."""

from collections.abc import Mapping
from functools import cached_property, reduce
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families.base import Family
from lifetest.families.search import Outline, Search, Span
from lifetest.families.sums import Sums, Terms, in_blocks, weighted_sum
from lifetest.priors import Kind

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.compiled.base import CompiledPosterior
    from lifetest.criteria import BayesianCriterion

_LOG_TWO = np.log(2.0)
_MOST_PILOT_FACTORS = 2000


class PowerSums(Sums):
    """Σ H needs only the sums of powers of time. Σ ln h needs one pass over the failures."""

    row_nanoseconds = 10.0

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        log_last = self.log_last[tests, None]
        # Each term of H at the last time, as a share of the largest.
        log_terms = [part + power * log_last for power, part in enumerate(theta, 1)]
        largest = reduce(np.maximum, log_terms)
        shares = [np.exp(term - largest) for term in log_terms]
        (log_hazards,) = in_blocks(self._log_hazard_sum, self.log_time.shape, tests, shares)
        exposure = sum(share * total[tests, None] for share, total in zip(shares, self._totals, strict=True))
        log_hazards = log_hazards + self.failures[tests, None] * (largest - log_last)
        return Terms(log_hazards, largest + np.log(exposure))

    def _log_hazard_sum(self, tests: Values, first: Floats, *later: Floats) -> list[Floats]:
        failed, slopes = self._failure_columns
        hazard = first
        for share, slope in zip(later, slopes, strict=True):
            hazard = hazard + share * slope[tests, None]
        return [weighted_sum(np.log(hazard), failed[tests])]

    @cached_property
    def _totals(self) -> list[Floats]:
        powers = range(1, len(self.family.parameters) + 1)
        return [(self.leaving * np.exp(power * self.log_relative)).sum(axis=1) for power in powers]

    @cached_property
    def _failure_columns(self) -> tuple[Floats, list[Floats]]:
        """The columns that hold a failure: their counts, and the derivatives of t², t³ and so on."""
        columns = self.failed.any(axis=0)
        log_time = self.log_relative[:, columns]
        powers = range(2, len(self.family.parameters) + 1)
        slopes = [power * np.exp(np.maximum((power - 1) * log_time, -690.0)) for power in powers]
        return self.failed[:, columns], slopes


class ShareSearch(Search):
    """Searches the log of the total exposure, and angles that share it out among the terms.

    Each angle gives its term sin² of what is left, so a coefficient is 0 at either end of an angle.
    """

    multiplies = True

    @property
    def spans(self) -> list[Span]:
        angle = Span(0.0, np.pi / 2, closed_low=True, closed_high=True)
        return [angle] * (len(self.family.parameters) - 1) + [Span()]

    def theta(self, tests: Integers, point: Theta) -> list[Values]:
        *angles, log_left = point
        log_shares = []
        for angle in angles:
            log_shares.append(log_left + np.log(np.sin(angle) ** 2))
            log_left = log_left + np.log(np.sin(np.pi / 2 - angle) ** 2)  # a cosine would not reach 0
        pairs = zip([*log_shares, log_left], self._log_totals, strict=True)
        return [log_share - log_total[tests, None] for log_share, log_total in pairs]

    def guess(self, tests: Integers, leading: list[Floats]) -> Floats:
        return np.full(len(tests), np.pi / 4)

    @cached_property
    def _log_totals(self) -> list[Floats]:
        """ln Σ t, ln Σ t² and so on, over all units."""
        alone = np.where(np.eye(len(self.family.parameters)), 0.0, -np.inf)
        return [self.log_exposure(list(theta)) for theta in alone]


class SumOfPowers(Family):
    """H = lambda1·t + lambda2·t² + …. A coefficient may be 0, which is −inf in working coordinates."""

    point_keys = ()
    allows_failure_at_zero = True
    can_concentrate = False
    additive = True
    sums = PowerSums
    search = ShareSearch

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        return log_time + reduce(np.logaddexp, _over_time(log_time, theta))

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        return reduce(np.logaddexp, _over_time(log_time, _differentiated(theta)))

    def start(self, outline: Outline) -> list[Values]:
        log_share = np.log(outline.fraction_failed / len(self.parameters))
        return [log_share - power * outline.log_last for power in range(1, len(self.parameters) + 1)]

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        terms = _over_time(log_time, theta)
        total = reduce(np.logaddexp, terms)
        return [np.exp(term - total) for term in terms]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return self.log_cumulative_hazard_gradient(log_time, _differentiated(theta))

    def sped_up(self, theta: Theta, log_speed: Values) -> list[Values]:
        return [part + power * log_speed for power, part in enumerate(theta, 1)]

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior] | None":
        from lifetest.compiled.sum_of_powers import ConjugateSumOfPowers

        conjugate = all(pattern.conjugate_priors for _, pattern in belief.zero_patterns())
        fits = conjugate and len(self.parameters) <= 3 and _has_few_factors(belief)
        return ConjugateSumOfPowers if fits else None


class LinearHazard(SumOfPowers):
    name = "linear-hazard"
    parameters = ("lambda1", "lambda2")
    kinds: ClassVar[Mapping[str, Kind]] = dict.fromkeys(parameters, "coefficient")
    # Priors that are flat in the logs would give no posterior.
    vague_priors: ClassVar[Mapping[str, str]] = dict.fromkeys(parameters, "gamma(0.5, 0)")
    has_credible_trapezoid = True

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        root = np.logaddexp(2 * theta[0], 2 * _LOG_TWO + theta[1] + log_cumulative_hazard) / 2
        return _LOG_TWO + log_cumulative_hazard - np.logaddexp(theta[0], root)

    def log_mean_life(self, theta: Theta) -> Values:
        ratio = np.exp(theta[0] - theta[1] / 2) / 2
        mixed = np.log(special.erfcx(ratio) * np.sqrt(np.pi) / 2) - theta[1] / 2
        return np.where(ratio < 1e8, mixed, -theta[0])

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior] | None":
        from lifetest.compiled.linear_hazard import ConjugateLinearHazard, NestedLinearHazard

        if belief.may_have_zeros:
            return super().compiled_posterior(belief, criterion)
        return (
            ConjugateLinearHazard
            if belief.conjugate_priors and _has_few_factors(belief)
            else NestedLinearHazard
        )


def _has_few_factors(belief: "Belief") -> bool:
    """A conjugate kernel takes a pilot test's failures one by one."""
    return belief.pilot is None or bool(belief.pilot.failures <= _MOST_PILOT_FACTORS)


def _over_time(log_time: Values, theta: Theta) -> list[Values]:
    """The logs of the terms of H / t."""
    return [theta[0], *(part + power * log_time for power, part in enumerate(theta[1:], 1))]


def _differentiated(theta: Theta) -> list[Values]:
    """The coefficients of t·h."""
    return [part + np.log(power) for power, part in enumerate(theta, 1)]
