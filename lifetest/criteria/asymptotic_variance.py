"""The large-sample variance of an estimated life, by the delta method."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.arrays import Floats
from lifetest.criteria.base import LargeSampleCriterion
from lifetest.criteria.covariance import WeightedTrace
from lifetest.errors import InputError

if TYPE_CHECKING:
    from lifetest.belief import Belief


@final
@dataclass(frozen=True)
class AsymptoticVariance(LargeSampleCriterion):
    kind = "asymptotic-variance"
    noun = "variance"
    power = 2
    is_variance = True

    @property
    def description(self) -> str:
        return f"large-sample variance of {self.target}"

    def summary(self, belief: "Belief", parameters: int) -> WeightedTrace:
        gradients = self._weighted_gradients(belief)
        own = len(gradients)
        weights = np.zeros((parameters, parameters))
        weights[:own, :own] = np.einsum("aq,bq->ab", gradients, gradients)
        return WeightedTrace(weights)

    def _weighted_gradients(self, belief: "Belief") -> Floats:
        """The target's gradient at each p, times the root of that p's weight, as (parameter, p)."""
        from lifetest.expectations.hazard_interval import hazard_grid

        if self.reliability_at:
            gradient = belief.model.log_cumulative_hazard_gradient(np.log(self.reliability_at), belief.centre)
            return np.array(gradient)[:, None]
        if self.quantiles:
            hazards = -np.log1p(-np.array(self.quantiles))
            log_weights = np.log(np.maximum(self.weights, 1e-300))
        else:
            hazards, weights = hazard_grid(1)
            log_weights = np.log(weights) - hazards
        with np.errstate(over="ignore", invalid="ignore"):
            if not self.log:
                log_weights += 2 * belief.model.log_time(np.log(hazards), belief.centre)
            gradients = np.array(belief.model.log_time_gradient(np.log(hazards), belief.centre))
            gradients *= np.exp(log_weights / 2)
            terms = (gradients**2).sum(axis=0)
        still_growing = not self.quantiles and terms[-1] > 1e-9 * terms.sum()
        if still_growing or not np.isfinite(terms.sum()):
            raise InputError(
                "criterion.log = false: with these planning values the variance of T_p is infinite, or its "
                "average over p is. Set log = true, or name a smaller criterion.quantile."
            )
        return gradients
