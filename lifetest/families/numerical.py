"""What a family gets when it has no formula: inverses by Newton's method, differences, and a quadrature."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families.search import Outline
from lifetest.newton import find_root, newton

if TYPE_CHECKING:
    from lifetest.families.base import Family

_STEP = 1e-5  # balances the error of a central difference against rounding
_FURTHEST = 700.0  # the log of a number that is about to overflow


def log_time(family: "Family", log_cumulative_hazard: Values, theta: Theta) -> Floats:
    shape, (target, *parts) = _flattened(log_cumulative_hazard, *theta)

    def excess_and_slope(rows: Integers, x: Floats) -> tuple[Floats, Floats]:
        own = [part[rows] for part in parts]
        reached = family.log_cumulative_hazard(x, own)
        return reached - target[rows], np.exp(x + family.log_hazard(x, own) - reached)

    solvable = np.isfinite(target) & ~np.isnan(parts).any(axis=0)
    with np.errstate(all="ignore"):
        found = newton(excess_and_slope, np.where(solvable, 0.0, np.nan), -_FURTHEST, _FURTHEST)
    return np.where(np.isinf(target), target, found).reshape(shape)


def last_through(family: "Family", log_time: Values, log_cumulative_hazard: Values, leading: Theta) -> Floats:
    shape, (time, target, *parts) = _flattened(log_time, log_cumulative_hazard, *leading)

    def reached(rows: Values, last: Floats) -> Floats:
        return family.log_cumulative_hazard(time[rows, None], [*(part[rows, None] for part in parts), last])

    with np.errstate(all="ignore"):
        # H rises with a rate and falls with a scale. The probes lie wide apart, since it may underflow.
        ends = reached(slice(None), (np.abs(time)[:, None] + 5) * [-1.0, 1.0])
        sign = np.where(ends[:, :1] > ends[:, 1:], -1.0, 1.0)
        found = find_root(
            lambda rows, x: reached(rows, sign[rows] * x) - target[rows, None],
            0.0 * target,
            -_FURTHEST,
            _FURTHEST,
        )
    return (sign[:, 0] * found).reshape(shape)


def last_for_mean(family: "Family", log_mean_life: Values, leading: Theta) -> Floats:
    shape, (target, *parts) = _flattened(log_mean_life, *leading)

    def log_mean(rows: Values, last: Floats) -> Floats:
        return np.fmin(family.log_mean_life([*(part[rows, None] for part in parts), last]), 2 * _FURTHEST)

    with np.errstate(all="ignore"):
        # The mean lies near the life at which H is 1, and moves the same way.
        start = family.last_through(target, 0.0, parts)
        sign = np.where(family.last_through(target + 1, 0.0, parts) < start, -1.0, 1.0)[:, None]
        found = find_root(
            lambda rows, x: log_mean(rows, sign[rows] * x) - target[rows, None],
            np.clip(sign[:, 0] * start, -_FURTHEST, _FURTHEST),
            -_FURTHEST,
            _FURTHEST,
        )
    return (sign[:, 0] * found).reshape(shape)


def through_points(family: "Family", log_times: Floats, log_hazards: Floats) -> list[float] | None:
    from scipy import optimize  # which is slow to load

    outline = Outline(log_times[-1:], -np.expm1(-np.exp(log_hazards[-1:])), np.ones(1))
    with np.errstate(all="ignore"):
        found = optimize.least_squares(
            lambda theta: family.log_cumulative_hazard(log_times, list(theta)) - log_hazards,
            np.ravel(family.start(outline)),
            ftol=1e-15,
            xtol=1e-15,
            gtol=1e-15,
        )
    return found.x.tolist() if np.abs(found.fun).max() < 1e-9 else None


def gradient(function: Callable[[Values, Theta], Values], log_time: Values, theta: Theta) -> list[Values]:
    def moved(index: int, step: float) -> Values:
        return function(log_time, [part + step * (place == index) for place, part in enumerate(theta)])

    return [(moved(index, _STEP) - moved(index, -_STEP)) / (2 * _STEP) for index in range(len(theta))]


def log_mean_life(family: "Family", theta: Theta) -> Values:
    """H(T) is standard exponential. With ln H = u − e^−u, even steps in u converge very fast."""
    step = 1 / 3
    total: Values = -np.inf
    for u in np.arange(-3.0, 6.1, step):
        log_hazard = u - np.exp(-u)
        log_weight = log_hazard - np.exp(log_hazard) + np.log(step * (1 + np.exp(-u)))
        log_life = family.log_time(log_hazard, theta)
        total = np.logaddexp(total, log_life + log_weight)
    still_growing = log_life + log_weight > total - 20
    return np.where(still_growing, np.inf, total)


def _flattened(*arrays: Values) -> tuple[tuple[int, ...], list[Floats]]:
    together = np.broadcast_arrays(*arrays)
    return together[0].shape, [part.astype(float).ravel() for part in together]
