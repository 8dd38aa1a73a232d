"""Updating a prior with a pilot test, so that draws stay a smooth function of normal scores."""

from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.interpolate import PchipInterpolator, RectBivariateSpline

from lifetest.arrays import Floats, Theta, Values
from lifetest.errors import InputError

REACH = 30.0  # the furthest normal score of a prior that is ever used
_SCORES = np.linspace(-6.5, 6.5, 105)
_DEPTH = 30.0  # densities this far below the peak, in logs, are left out
_ZOOM_POINTS, _POINTS = 33, 257

LogDensity = Callable[[Floats], Floats]


class Update:
    """Maps standard normal scores to the posterior of the priors' scores, one axis after another."""

    def __init__(self, log_likelihood: Callable[[Theta], Floats], axes: int) -> None:
        def log_posterior(*scores: Floats) -> Floats:
            return log_likelihood(scores) - sum(score**2 for score in scores) / 2

        def given(first: Floats) -> LogDensity:
            return lambda second: log_posterior(first.reshape(-1, 1), second)

        def log_marginal(first: Floats) -> Floats:
            grid, log_density = _resolve(given(first), first.size, 65)
            step = grid[:, 1] - grid[:, 0]
            return (special.logsumexp(log_density, axis=1) + np.log(step)).reshape(first.shape)

        first = _quantiles(log_posterior if axes == 1 else log_marginal, 1)[0]
        second = _quantiles(given(first), first.size) if axes == 2 else first[:, None]
        middle = len(_SCORES) // 2
        if max(abs(first[middle]), abs(second[middle, second.shape[1] // 2])) > REACH - 10:
            raise InputError(
                "model.data: the pilot test contradicts the prior. Check that both use the same unit of "
                "time, or widen the prior."
            )
        self._first = PchipInterpolator(_SCORES, first)
        self._second = RectBivariateSpline(_SCORES, _SCORES, second) if axes == 2 else None

    def transport(self, scores: Theta) -> list[Values]:
        inside = np.broadcast_arrays(*(np.clip(score, _SCORES[0], _SCORES[-1]) for score in scores))
        first = self._first(inside[0])
        return [first] if self._second is None else [first, self._second.ev(*inside)]


def _resolve(log_density: LogDensity, rows: int, points: int) -> tuple[Floats, Floats]:
    """A grid over the range that holds each row's density, and the log density on it."""
    low, high, row = np.full(rows, -REACH), np.full(rows, REACH), np.arange(rows)
    for _ in range(8):
        grid = np.linspace(low, high, _ZOOM_POINTS, axis=1)
        values = np.maximum(log_density(grid), -1e300)
        held = values >= values.max(axis=1, keepdims=True) - _DEPTH
        first, last = held.argmax(axis=1), _ZOOM_POINTS - 1 - held[:, ::-1].argmax(axis=1)
        low, high = grid[row, np.maximum(first - 1, 0)], grid[row, np.minimum(last + 1, _ZOOM_POINTS - 1)]
        if (last - first).min() > _ZOOM_POINTS // 3:
            break
    grid = np.linspace(low, high, points, axis=1)
    return grid, np.maximum(log_density(grid), -1e300)


def _quantiles(log_density: LogDensity, rows: int) -> Floats:
    """Each row's quantiles at the tabulated normal scores."""
    quantiles = np.empty((rows, len(_SCORES)))
    for row, (grid, values) in enumerate(zip(*_resolve(log_density, rows, _POINTS), strict=True)):
        fine = np.linspace(grid[0], grid[-1], 8 * _POINTS)
        density = np.exp(PchipInterpolator(grid, np.maximum(values - values.max(), -200.0))(fine))
        mass = density[1:] + density[:-1]
        mass /= mass.sum()
        below, above = np.cumsum(mass)[:-1], np.cumsum(mass[::-1])[::-1][1:]
        scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above))
        quantiles[row] = np.interp(_SCORES, scores, fine[1:-1])
    return quantiles
