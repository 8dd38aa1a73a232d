"""What a single test's posterior says about its parameters together: DIC, correlation and a region."""

from typing import Literal, NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.engine.posterior import Posterior, Quadrature
from lifetest.fitting.losses import SQUARED
from lifetest.fitting.quantities import parameter
from lifetest.results.fit import Correlation


class Deviance(NamedTuple):
    log_likelihood: float
    dic: float
    effective_parameters: float
    dic_means_of: Literal["parameters", "logs"]


def deviance_criterion(posterior: Posterior, log_jacobian: float = 0.0) -> Deviance:
    """DIC, with the deviance taken at the posterior means of the parameters on which the priors are stated.

    A long tail can drag those means to where the likelihood is poor, so that the effective number of
    parameters comes out negative. The means of their logs are used then.
    """
    belief, likelihood, nodes = posterior.belief, posterior.likelihood, posterior.nodes
    of_logs, of_values = [], []
    for axis, coordinate in zip(belief.every_axis, nodes.coordinates, strict=True):
        of_logs.append(nodes.weights.plain_mean(coordinate)[:, None])
        centre = nodes.typical(coordinate)
        log_mean = centre + np.log(nodes.weights.mean(np.exp(coordinate - centre)))
        of_values.append(of_logs[-1] if axis.kind == "signed" else log_mean)
    mean = posterior.mean_log_likelihood()[0]
    usable = likelihood.value(likelihood.tests, belief.theta(of_values))[0, 0] >= mean
    usable |= not np.isfinite(of_logs).all()  # a coefficient that may be 0 has no mean log
    theta = belief.theta(of_values if usable else of_logs)
    at_mean = likelihood.value(likelihood.tests, theta)[0, 0]
    effective = 2 * (at_mean - mean)
    at_mean = likelihood.uncondensed(theta, at_mean) + log_jacobian
    return Deviance(at_mean, 2 * effective - 2 * at_mean, effective, "parameters" if usable else "logs")


def correlation(posterior: Posterior) -> Correlation | None:
    """Between the first two parameters on which priors are stated. It is null unless both have a variance."""
    family, nodes = posterior.belief.model, posterior.nodes
    if len(family.parameters) < 2:
        return None
    stated = posterior.belief.axes[1].name
    names = (family.parameters[0], stated if stated in family.reported else family.parameters[1])
    scores = []
    for name in names:
        quantity = parameter(family, name)
        working = quantity.working(family, nodes.theta)
        offset = SQUARED.transform(quantity, working, nodes.typical(working))
        offset = offset - nodes.weights.mean(offset)
        scores.append(offset / np.sqrt(nodes.weights.mean(offset**2)))
    return Correlation(between=names, value=nodes.weights.mean(scores[0] * scores[1])[0])


def densest_region(posterior: Quadrature, level: float) -> list[Floats]:
    """The rim of the densest region in two priors' coordinates, as a loop of `theta`."""
    first = posterior.grids[0]
    last, density = _last_given_first(posterior)
    mass = density * np.gradient(last, axis=1)
    mass = mass / mass.sum(axis=1, keepdims=True) * first.weights[0, 0, :, None]
    density = density * first.density[0, 0, :, None]
    order = np.argsort(density, axis=None)[::-1]
    floor = density.ravel()[order[np.searchsorted(np.nancumsum(mass.ravel()[order]), level)]]
    rows = np.flatnonzero(density.max(axis=1) > floor)
    ends = np.empty((2, len(rows)))
    for place, row in enumerate(rows):
        peak = int(density[row].argmax())
        ends[0, place] = np.interp(floor, density[row, : peak + 1], last[row, : peak + 1])
        ends[1, place] = np.interp(floor, density[row, peak:][::-1], last[row, peak:][::-1])
    # The region's two tips lie between points of the first grid.
    points, ridge = first.points[0, 0], np.nan_to_num(density).max(axis=1)
    along = points[rows]
    for inside, outside, place in ((rows[-1], rows[-1] + 1, len(rows)), (rows[0], rows[0] - 1, 0)):
        if 0 <= outside < len(points):
            pair = [outside, inside]
            along = np.insert(along, place, np.interp(floor, ridge[pair], points[pair]))
            peaks = last[pair, density[pair].argmax(axis=1)]
            ends = np.insert(ends, place, np.interp(floor, ridge[pair], peaks), axis=1)
    along = np.concatenate([along, along[::-1]])
    coefficient = [0 * along] * (len(posterior.grids) - 2)
    loop = [along, *coefficient, np.concatenate([ends[0], ends[1, ::-1]])]
    return posterior.belief.theta(posterior.coordinates_at(loop))[:2]


def _last_given_first(posterior: Quadrature) -> tuple[Floats, Floats]:
    """Points and densities of the last variable given the first, with any coefficient summed out."""
    grid = posterior.grids[-1]
    points, density = np.broadcast_arrays(grid.points[0], grid.density[0])
    if len(posterior.grids) == 2:
        return points, density
    weights = posterior.grids[1].weights[0]
    points, density = (part.reshape(*weights.shape, -1) for part in (points, density))
    common = np.sort(points.reshape(len(weights), -1), axis=1)[:, :: weights.shape[1] // 4]
    summed = np.zeros(common.shape)
    for row, column in np.ndindex(weights.shape):
        own = np.interp(common[row], points[row, column], density[row, column], left=0, right=0)
        summed[row] += weights[row, column] * own
    return common, summed
