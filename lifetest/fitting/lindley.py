"""Lindley's approximation to posterior means.

It is the first correction to the maximum-likelihood estimate in powers of 1/n, so it does not depend on the
coordinates. In those that make the observed information the identity, with ρ the log prior and L the log
likelihood, it reads

    E u = u + ½ ∇²u + ∇u · (∇ρ + ½ ∇ ∇²L)
"""

from collections.abc import Sequence

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.engine.maximum import Maximum
from lifetest.fitting.losses import Loss
from lifetest.fitting.quantities import Quantity, working_values

_STEP = 0.005  # in standard errors


def lindley(maximum: Maximum, belief: Belief, quantities: Sequence[Quantity], loss: Loss) -> Floats:
    """NaN where the estimate is on the boundary or outside the prior, or the result is out of range."""
    size = maximum.likelihood.dimension
    # A star is a centre and a step each way along every axis. Third derivatives need a star of stars.
    star = _STEP * np.hstack([np.zeros((size, 1)), np.eye(size), -np.eye(size)])
    stars = maximum.near((star[:, :, None] + star[:, None, :]).reshape(size, -1))
    shape = (-1, 2 * size + 1, 2 * size + 1)
    log_likelihood = maximum.likelihood.value(maximum.tests, stars).reshape(shape)
    stated = [part.reshape(shape) for part in belief.coordinates_of(stars)]
    log_jacobian = np.linalg.slogdet(np.stack([_gradient(part) for part in stated], axis=-1))[1]
    theta = maximum.near(star)
    drift = _gradient(_log_prior(belief, theta) + log_jacobian + _laplacian(log_likelihood) / 2)
    working = working_values(quantities, belief.model, theta)
    columns = []
    for column, quantity in enumerate(quantities):
        centre: Floats = working[:, 0, column]
        offset = loss.transform(quantity, working[..., column], centre[:, None])
        mean = _laplacian(offset) / 2 + (_gradient(offset) * drift).sum(axis=-1)
        estimate = loss.restore(quantity, mean, centre)
        estimate[centre == -np.inf] = quantity.value(-np.inf)  # as for a Pareto's hazard before its scale
        columns.append(np.where((quantity.kind == "reliability") & (estimate > 1), np.nan, estimate))
    return np.where(maximum.interior[:, None], np.column_stack(columns), np.nan)


def _log_prior(belief: Belief, theta: list[Floats]) -> Floats:
    """The log density of the coordinates on which the priors are stated, given the pilot test."""
    coordinates = belief.coordinates_of(theta)
    total: Values = sum(
        axis.log_density(part, coordinates) for axis, part in zip(belief.every_axis, coordinates, strict=True)
    )
    if belief.pilot_likelihood is None:
        return total
    return total + belief.pilot_likelihood.value(np.zeros(len(total), np.int64), theta[: len(belief.axes)])


def _gradient(values: Floats) -> Floats:
    ahead, behind = np.split(values[..., 1:], 2, axis=-1)
    return (ahead - behind) / (2 * _STEP)


def _laplacian(values: Floats) -> Floats:
    return (values[..., 1:] - values[..., :1]).sum(axis=-1) / _STEP**2
