"""Averaging a criterion over quantiles, with a short Gauss rule in place of a long list or an integral."""

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.criteria import BayesianCriterion
from lifetest.families import Family
from lifetest.families.base import Scale
from lifetest.kernels.rules import gauss_rule

_NORMAL_SCORES = Scale(lambda hazard: -special.ndtri_exp(-hazard), lambda score: -special.log_ndtr(-score))


def quantile_rule(family: Family, criterion: BayesianCriterion, size: int) -> tuple[Floats, Floats]:
    """The cumulative hazards −ln(1 − p) of at most `size` quantiles, and their weights."""
    if criterion.reliability_at:
        return np.ones(1), np.ones(1)  # one target, on which no quantile bears
    if criterion.quantiles:
        hazards, which = np.unique(-np.log1p(-np.array(criterion.quantiles)), return_inverse=True)
        weights = np.bincount(which, criterion.weights).astype(float)
        hazards, weights = hazards[weights > 0], weights[weights > 0]
        if len(hazards) <= size:
            return hazards, weights
    else:
        scores = np.linspace(-8.2, 8.2, 411)
        hazards, weights = _NORMAL_SCORES.to_hazard(scores), np.exp(-(scores**2) / 2)
    # The rule is made on the scale where the criterion is nearest to a polynomial.
    scale = _NORMAL_SCORES if criterion.power == 1 and criterion.log else family.life_scale(criterion.log)
    nodes, weights = gauss_rule(scale.from_hazard(hazards), weights, size)
    worthwhile = weights > (1e-7 if criterion.log else 0.0)
    return scale.to_hazard(nodes[worthwhile]), weights[worthwhile]
