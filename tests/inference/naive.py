"""Slow, obvious twins of the estimators, written from the densities with SciPy's general tools."""

import json
from pathlib import Path

import numpy as np
from scipy import optimize, stats

TESTS = Path(__file__).parent.parent
APPLIANCE, FLUID, EXPONENTIAL, ACCELERATED = (
    TESTS / "data" / f"{name}.csv"
    for name in ("appliance", "insulating-fluid", "simulated-exponential", "simulated-accelerated")
)


def reference(name):
    return json.loads((TESTS / "reference" / name).read_text())


def limits(record):
    return record["lower"], record["upper"]


def hazards(family, t, a, b):
    """H and h. The parameters are shape and scale, mu and sigma, or lambda1 and lambda2."""
    if family == "weibull":
        return (t / b) ** a, a / b * (t / b) ** (a - 1)
    if family == "linear-hazard":
        return a * t + b * t * t, a + 2 * b * t
    law, z = (stats.norm if family == "lognormal" else stats.logistic), (np.log(t) - a) / b
    return -law.logsf(z), np.exp(law.logpdf(z) - law.logsf(z)) / (b * t)


def quantile(family, p, a, b):
    h = -np.log1p(-p)
    if family == "weibull":
        return b * h ** (1 / a)
    if family == "linear-hazard":
        return 2 * h / (a + np.sqrt(a * a + 4 * b * h))
    return np.exp(a + b * (stats.norm if family == "lognormal" else stats.logistic).ppf(p))


def log_likelihood(family, data, a, b, factor=1.0):
    total = 0.0
    for sample, multiple in zip(data.groups, (1.0, factor), strict=False):
        cumulative, hazard = hazards(family, sample.time, *(np.asarray(x)[..., None] for x in (a, b)))
        total = total + (sample.failed * np.log(hazard)).sum(axis=-1) + sample.failures * np.log(multiple)
        total = total - multiple * (sample.leaving * cumulative).sum(axis=-1)
    return total


def most_likely(function, start, bounds=None):
    """The highest value of a function, by a simplex that is restarted once."""
    with np.errstate(all="ignore"):
        for _ in range(2):
            found = optimize.minimize(
                lambda x: np.nan_to_num(-function(*x), nan=1e30),
                start,
                method="Nelder-Mead",
                bounds=bounds,
                options={"xatol": 1e-8, "fatol": 1e-10},
            )
            start = found.x
    return -found.fun


def weighted_quantiles(values, weights, chances):
    order = np.argsort(values, axis=None)
    values, weights = values.ravel()[order], weights.ravel()[order]
    return np.interp(chances, (np.cumsum(weights) - weights / 2) / weights.sum(), values)


def posterior_points(log_density, ranges, power=17):
    """Sobol points in a box, and their posterior weights."""
    low, high = np.transpose(ranges)
    points = (low + (high - low) * stats.qmc.Sobol(len(low), rng=1).random_base2(power)).T
    with np.errstate(all="ignore"):
        values = np.nan_to_num(log_density(*points), nan=-np.inf)
    weights = np.exp(values - values.max())
    return points, weights / weights.sum()
