"""Parametric bootstrap intervals, from rerunning the experiment under the estimates."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Theta
from lifetest.engine.maximum import Maximum
from lifetest.fitting.experiment import Experiment

_BLOCK = 1_000_000  # rows of simulated data held at once


class Limits(NamedTuple):
    """On the working scales, by test and quantity. The last axes are (lower, upper) and (−se, 0, +se)."""

    ends: Floats
    dropped: int


def bootstrap(
    maximum: Maximum,
    experiment: Experiment,
    working: Callable[[Theta], Floats],
    level: float,
    resamples: int,
    random: np.random.Generator,
) -> dict[str, Limits]:
    """Percentile and bootstrap-t limits of the quantities that `working` gives, on its scales."""
    estimate, se = maximum.estimate(working)
    percentile, pivots = np.full((2, *estimate.shape, 2, 3), np.nan)
    without_estimate = without_error = 0
    for row in np.flatnonzero(maximum.found):
        theta = [float(part[row, 0]) for part in maximum.theta]
        again, again_se = _refit(maximum, experiment, theta, working, resamples, random)
        percentile[row] = _order_statistics(again, level)
        pivots[row] = _order_statistics((estimate[row] - again) / again_se, level)
        without_estimate += resamples - int((~np.isnan(again[:, 0])).sum())
        without_error += resamples - int((~np.isnan(again_se[:, 0])).sum())
    studentised = estimate[..., None, None] + se[..., None, None] * np.where(
        se[..., None, None] == 0, 0, pivots
    )
    return {
        "bootstrap": Limits(percentile, without_estimate),
        "bootstrap-t": Limits(studentised, without_error),
    }


def _refit(
    maximum: Maximum,
    experiment: Experiment,
    theta: list[float],
    working: Callable[[Theta], Floats],
    resamples: int,
    random: np.random.Generator,
) -> Floats:
    family = maximum.likelihood.family
    size = max(_BLOCK // experiment.rows, 2)
    parts = []
    for start in range(0, resamples, size):
        sample = experiment.run(family, theta, min(size, resamples - start), random)
        parts.append(Maximum(experiment.likelihood(family, sample)).estimate(working))
    return np.concatenate(parts, axis=1)


def _order_statistics(values: Floats, level: float) -> Floats:
    """Each column's tail quantiles, and those one Monte Carlo error to each side. NaN is left out."""
    count = (~np.isnan(values)).sum(axis=0)[:, None, None]
    ordered = np.vstack([np.sort(values, axis=0), np.full(values.shape[1], np.nan)])
    tails = np.array([[1 - level], [1 + level]]) / 2
    ranks = (count + 1) * tails + np.sqrt(count * tails * (1 - tails)) * np.array([-1, 0, 1])
    index = np.clip(np.rint(ranks).astype(np.intp), 1, np.maximum(count, 1)) - 1
    return ordered[index, np.arange(values.shape[1])[:, None, None]]
