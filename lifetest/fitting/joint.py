"""What a single test's posterior says about its parameters together: DIC, correlation, sets and draws."""

from typing import Any

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.errors import InputError
from lifetest.engine.grids import Grid
from lifetest.engine.likelihood import Likelihood
from lifetest.fitting.losses import SQUARED
from lifetest.engine.posterior import Posterior, weighted
from lifetest.fitting.quantities import Quantity
from lifetest.fitting.records import Record, number

MOST_LISTED_STAGES = 100


def deviance_criterion(posterior: Posterior) -> Record:
    """DIC, with the deviance taken at the posterior means of the parameters on which the priors are stated.

    A long tail can drag those means to where the likelihood is poor, so that the effective number of
    parameters comes out negative. The means of their logs are used then.
    """
    belief, likelihood = posterior.priors.belief, posterior.likelihood
    spreads = [posterior.over_points(part) for part in posterior.coordinates]
    signed = [axis.name == "mu" for axis in belief.axes]
    if likelihood.stressed is not None:
        spreads.append(posterior.spread(Quantity("parameter", "acceleration")))
        signed.append(False)
    of_logs = [np.einsum("tnm,tnm->t", spread.weights, spread.values) for spread in spreads]
    of_values = [
        centre if plain else centre + np.log(spread.mean(np.exp(spread.values - centre)))
        for spread, centre, plain in zip(spreads, of_logs, signed, strict=True)
    ]
    mean = posterior.mean_log_likelihood()[0]
    for means, name in ((of_values, "parameters"), (of_logs, "logs")):
        columns = [part[:, None] for part in means]
        theta = [*belief.theta(columns[: len(belief.axes)]), *columns[len(belief.axes) :]]
        at_mean = likelihood.value(likelihood.tests, theta)[0, 0]
        if at_mean >= mean or name == "logs":
            break
    offset = exact_log_likelihood(likelihood, theta) - at_mean
    return {
        "log_likelihood": number(at_mean + offset),
        "dic": number(2 * at_mean - 4 * mean - 2 * offset),
        "effective_parameters": number(2 * (at_mean - mean)),
        "dic_means_of": name,
    }


def exact_log_likelihood(likelihood: Likelihood, theta: list[Floats]) -> float:
    """From every row, where the search ran on a condensed sample."""
    if any(group.condensed for group in likelihood.groups):
        likelihood = Likelihood(likelihood.model, likelihood.samples, exact=True)
    return float(likelihood.value(likelihood.tests, theta)[0, 0])


def correlation(posterior: Posterior) -> Record | None:
    """Between the two parameters on which the priors are stated, if both have a variance."""
    model, names = posterior.model, [axis.name for axis in posterior.priors.belief.axes]
    if len(names) < 2:
        return None
    names = [names[0], names[1] if names[1] == "rate" else model.parameters[1]]
    offsets = []
    for name in names:
        quantity = Quantity("parameter", name, signed=name in model.signed)
        spread = posterior.over_points(quantity.working(model, posterior.theta))
        offset = SQUARED.transform(quantity, spread.values, np.sum(spread.weights * spread.values))
        offset = offset - spread.mean(offset)
        offsets.append(offset / np.sqrt(spread.mean(offset**2)))
    return {"between": names, "value": number(spread.mean(offsets[0] * offsets[1])[0])}


def joint_credible_set(posterior: Posterior, level: float, m1: int | None) -> Record | None:
    """The linear hazard's trapezoid, of Sen, Kannan and Kundu.

    With W1 and W2 the gamma priors' rates plus Σ t and Σ t², B1 = 2(lambda1·W1 + lambda2·W2) is chi-square,
    and independent of the share u = 2·lambda1·W1 / B1. B2 is that sum up to stage m1 over the whole, which is
    linear in u. So every m1 gives the same trapezoid, and only the limits of B2 differ.
    """
    priors, sample = posterior.priors, posterior.likelihood.samples[0]
    if posterior.gamma_pair is None or posterior.outer is None:
        if m1 is not None:
            raise InputError("--m1 needs the linear-hazard family, one group and independent gamma priors.")
        return None
    first, second = posterior.gamma_pair
    sums = np.cumsum(sample.leaving * sample.time ** np.array([[1], [2]]), axis=1)
    sums += np.array([[first.rate], [second.rate]])
    shape = first.shape + second.shape + float(sample.failures)
    if (pilot := priors.belief.pilot) is not None:
        sums += (pilot.leaving * pilot.time ** np.array([[1], [2]])).sum(axis=1, keepdims=True)
        shape += float(pilot.failures)
    totals, tails = sums[:, -1], (1 + np.sqrt(level) * np.array([-1, 1])) / 2
    ratio = posterior.outer.reshaped(1, 1)
    log_odds = weighted(-ratio.points, np.ones((1, 1)), ratio).quantiles(tails)[0]
    share = special.expit(log_odds + np.log(totals[0] / totals[1]))
    b1 = 2 * special.gammaincinv(shape, tails)
    # In a Type-II test every failure is a stage. Otherwise the stages are the times of withdrawal.
    at_failures = not ((sample.withdrawn > 0) & (sample.failed == 0)).any()
    stages = (sums if at_failures else sums[:, sample.withdrawn > 0])[:, :-1].T / totals

    def b2(stage: int) -> list[float]:
        return sorted((stages[stage - 1, 0] * share + stages[stage - 1, 1] * (1 - share)).tolist())

    if m1 is not None and not 1 <= m1 <= len(stages):
        raise InputError(f"--m1 {m1}: it must be a stage before the last, and these data have {len(stages)}.")
    m1 = m1 or (len(stages) + 1) // 2
    corners = [
        (b1[i] / 2 * share[j], b1[i] / 2 * (1 - share[j])) for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))
    ]
    return {
        "level": level,
        "m1": m1 or None,
        "b1": b1.tolist(),
        "b2": b2(m1) if m1 else None,
        "area": number((b1[1] ** 2 - b1[0] ** 2) / 8 * (share[1] - share[0]) / totals[0] / totals[1]),
        "corners": (corners / totals).tolist(),
        "every_m1_ties": True,
        "by_m1": [
            {"m1": stage, "b2": b2(stage)} for stage in range(1, min(len(stages), MOST_LISTED_STAGES) + 1)
        ],
    }


def densest_region(posterior: Posterior, level: float) -> list[Floats]:
    """The rim of the region of highest density in the priors' coordinates, as the model's parameters."""
    assert posterior.outer is not None
    last = posterior.last[0]
    density = np.broadcast_to(posterior.outer.density[0, :, None] * posterior.inner.density[0], last.shape)
    order = np.argsort(density, axis=None)[::-1]
    weights = posterior.over_points(posterior.last).weights.ravel()[order]
    floor = density.ravel()[order[np.searchsorted(np.cumsum(weights), level)]]
    rows = np.flatnonzero(density.max(axis=1) > floor)
    ends = np.empty((2, len(rows)))
    for place, row in enumerate(rows):
        peak = int(density[row].argmax())
        ends[0, place] = np.interp(floor, density[row, : peak + 1], last[row, : peak + 1])
        ends[1, place] = np.interp(floor, density[row, peak:][::-1], last[row, peak:][::-1])
    first = posterior.outer.points[0, rows]
    loop = np.concatenate([first, first[::-1]]), np.concatenate([ends[0], ends[1, ::-1]])
    return posterior.priors.belief.theta(posterior.coordinates_at(*loop))


def draw(posterior: Posterior, count: int, random: np.random.Generator) -> list[Floats]:
    """Independent draws of the parameters, each axis by inverting its distribution given those before."""
    chances, inner, last = random.random((3, count)), posterior.inner, posterior.last[0]
    if posterior.outer is None:
        coordinates = [_inverse(inner, last, np.zeros(count, np.intp), chances[1])]
    else:
        points = posterior.outer.points
        first = _inverse(posterior.outer, points, np.zeros(count, np.intp), chances[0])
        row = np.clip(np.searchsorted(points[0], first) - 1, 0, points.shape[1] - 2)
        share = (first - points[0, row]) / (points[0, row + 1] - points[0, row])
        below, above = (_inverse(inner, last, rows, chances[1]) for rows in (row, row + 1))
        coordinates = posterior.coordinates_at(first, below + share * (above - below))
    theta = posterior.priors.belief.theta(coordinates)
    if posterior.likelihood.stressed is None:
        return theta
    factors = []
    for block in np.array_split(np.arange(count), count // 10_000 + 1):
        tests = np.zeros(len(block), np.intp)
        log_exposure = posterior.stressed_log_exposure(tests, [part[block, None] for part in theta])
        grid = posterior.factor_grid(tests, log_exposure[:, 0], 65)
        factors.append(_inverse(grid, grid.points, np.arange(len(block)), chances[2, block]))
    return [*theta, np.concatenate(factors)]


def _inverse(grid: Grid, points: Floats, rows: Any, chances: Floats) -> Floats:
    """Quantiles in the given rows, taking the density as linear between points."""
    size = points.shape[-1]
    cdf, density = grid.cdf.reshape(-1, size), grid.density.reshape(-1, size)
    own = rows if len(cdf) > 1 else 0 * rows
    stacked = (np.nan_to_num(cdf) + 2 * np.arange(len(cdf))[:, None]).ravel()
    cell = np.clip(np.searchsorted(stacked, chances + 2 * own, side="right") - 1 - own * size, 0, size - 2)
    share = np.clip(np.nan_to_num((chances - cdf[own, cell]) / (cdf[own, cell + 1] - cdf[own, cell])), 0, 1)
    start, stop = density[own, cell] + 1e-150, density[own, cell + 1] + 1e-150
    along = share * (start + stop) / (start + np.sqrt(start**2 + share * (stop**2 - start**2)))
    return points[rows, cell] + along * (points[rows, cell + 1] - points[rows, cell])
