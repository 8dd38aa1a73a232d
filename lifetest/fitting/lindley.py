"""Lindley's approximation to posterior means.

It is the first correction to the maximum-likelihood estimate in powers of 1/n, so it does not depend on the
coordinates. In those that make the observed information the identity, with ρ the log prior and L the log
likelihood, it reads

    E u = u + ½ ∇²u + ∇u · (∇ρ + ½ ∇ ∇²L)
"""

from collections.abc import Sequence

import numpy as np

from lifetest.arrays import Floats
from lifetest.engine.likelihood import Group
from lifetest.fitting.losses import Loss
from lifetest.engine.maximum import Maximum
from lifetest.fitting.priors import PriorSet
from lifetest.fitting.quantities import Quantity, working_values

_STEP = 0.005  # in standard errors


def lindley(maximum: Maximum, priors: PriorSet, quantities: Sequence[Quantity], loss: Loss) -> Floats:
    """NaN where the estimate is on the boundary or outside the prior, or the result is out of range."""
    size = maximum.dimension
    star = _STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    nested, _ = maximum.near((star[:, :, None] + star[:, None, :]).reshape(size, -1))
    values = maximum.likelihood.value(maximum.tests, nested).reshape(-1, 2 * size + 1, 2 * size + 1)
    theta, log_jacobian = maximum.near(star)
    drift = _gradient(_log_prior(maximum, priors, theta) + log_jacobian + _laplacian(values) / 2)
    working, columns = working_values(quantities, maximum.model, theta), []
    for column, quantity in enumerate(quantities):
        centre: Floats = working[:, 0, column]
        offset = loss.transform(quantity, working[..., column], centre[:, None])
        mean = _laplacian(offset) / 2 + (_gradient(offset) * drift).sum(axis=-1)
        estimate = loss.restore(quantity, mean, centre)
        estimate[centre == -np.inf] = quantity.value(-np.inf)  # as for a Pareto's hazard before its scale
        columns.append(np.where((quantity.kind == "reliability") & (estimate > 1), np.nan, estimate))
    return np.where(maximum.interior[:, None], np.column_stack(columns), np.nan)


def _log_prior(maximum: Maximum, priors: PriorSet, theta: list[Floats]) -> Floats:
    """The log density of the model's own coordinates, and of the log of the factor."""
    own = theta[: len(maximum.model.parameters)]
    coordinates, slope = priors.coordinates(own)
    total = priors.log_density(coordinates) + np.log(np.abs(slope))
    if priors.belief.pilot is not None:
        pilot = Group(maximum.model, priors.belief.pilot).terms(0 * maximum.tests, own)
        total = total + pilot.log_hazards - np.exp(pilot.log_exposure)
    if maximum.likelihood.stressed is not None:
        total = total + priors.factor.shape * theta[-1] - priors.factor.rate * np.exp(theta[-1])
    return total


def _gradient(values: Floats) -> Floats:
    ahead, behind = np.split(values[..., 1:], 2, axis=-1)
    return (ahead - behind) / (2 * _STEP)


def _laplacian(values: Floats) -> Floats:
    return (values[..., 1:] - values[..., :1]).sum(axis=-1) / _STEP**2
