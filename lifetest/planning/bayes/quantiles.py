"""Averaging a criterion over quantiles, with a short Gauss rule in place of a long list or an integral."""

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.criteria import Criterion
from lifetest.families import LocationScale, Model, Weibull
from lifetest.kernels.rules import gauss_rule


def quantile_rule(model: Model, criterion: Criterion, size: int) -> tuple[Floats, Floats]:
    """The cumulative hazards −ln(1 − p) of at most `size` quantiles, and their weights."""
    if criterion.quantiles:
        hazards, which = np.unique(-np.log1p(-np.array(criterion.quantiles)), return_inverse=True)
        weights = np.bincount(which, criterion.weights).astype(float)
        hazards, weights = hazards[weights > 0], weights[weights > 0]
        if len(hazards) <= size:
            return hazards, weights
    else:
        scores = np.linspace(-8.2, 8.2, 411)
        hazards, weights = -special.log_ndtr(-scores), np.exp(-(scores**2) / 2)
    # The rule is made on the scale where the criterion is nearest to a polynomial.
    if criterion.kind == "interval-length" and criterion.log:
        nodes, weights = gauss_rule(-special.ndtri_exp(-hazards), weights, size)
        hazards = -special.log_ndtr(-nodes)
    elif isinstance(model, LocationScale) and (criterion.log or not isinstance(model, Weibull)):
        nodes, weights = gauss_rule(model.standard_residual(np.log(hazards)), weights, size)
        hazards = np.exp(model.standard_log_cumulative_hazard(nodes))
    else:
        nodes, weights = gauss_rule(hazards ** (1 / 3), weights, size)
        hazards = nodes**3
    worthwhile = weights > (1e-7 if criterion.log else 0.0)
    return hazards[worthwhile], weights[worthwhile]
