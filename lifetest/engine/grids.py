"""Tabulates one-dimensional densities, many at once, wherever they lie and however wide they are."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.newton import Curve

DEPTH = 36.0  # densities this far below the peak, in logs, are left out
FAR = 1e15  # the furthest that a coordinate without bounds is followed
_SEARCH_POINTS = 17
_MOST_ROUNDS = 40
_NOTHING = -1e300
_GREGORY = np.array([3 / 8, 7 / 6, 23 / 24])  # end weights that keep the rule accurate at a hard bound


class Grid(NamedTuple):
    """Distributions along the last axis. `weights` integrate over `points`, and add up to 1."""

    points: Floats
    weights: Floats
    cdf: Floats
    density: Floats
    log_total: Floats  # of the density before it was normalised

    def reshaped(self, *shape: int) -> "Grid":
        points, weights, cdf, density = (table.reshape(*shape, self.points.shape[-1]) for table in self[:4])
        return Grid(points, weights, cdf, density, self.log_total.reshape(shape))

    def reaches(self, bound: Values) -> Any:
        """Whether each distribution still has weight where it meets a bound."""
        at_bound = np.isclose(self.points[..., [0, -1]], bound, rtol=1e-9, atol=0)
        return (
            at_bound & (self.density[..., [0, -1]] > 3e-7 * self.density.max(axis=-1, keepdims=True))
        ).any(axis=-1)


class Placement(NamedTuple):
    """Where each density lies, from a coarse search."""

    centre: Floats
    width: Floats  # about a standard deviation
    low: Floats
    high: Floats
    log_total: Floats  # good to a few percent

    def points(self, size: int) -> tuple[Floats, Floats]:
        """Points that are dense at the peak and thin out as a sinh does, and the spacing at each."""
        return _spread(self.centre, self.width, self.low, self.high, size)


def tabulate(
    log_density: Curve, start: Floats, width: Values, bounds: tuple[float, float], size: int
) -> Grid:
    """Grids for single-peaked densities, from first guesses at each one's peak and standard deviation."""
    points, spacing = locate(log_density, start, width, bounds).points(size)
    return grid_from(points, spacing, log_density(np.arange(len(start)), points))


def grid_from(points: Floats, spacing: Floats, log_density: Floats) -> Grid:
    values = _finite(log_density)
    peak = values.max(axis=1, keepdims=True)
    log_mass = np.maximum(values - peak, -700.0) + np.log(spacing)
    weights = np.exp(log_mass)
    weights[:, :3] *= _GREGORY
    weights[:, -3:] *= _GREGORY[::-1]
    total = weights.sum(axis=1, keepdims=True)
    cdf = np.zeros(points.shape)
    np.cumsum(_cell_masses(log_mass), axis=1, out=cdf[:, 1:])
    density = np.exp(values - peak) / cdf[:, -1:]
    log_total = np.where(peak > _NOTHING, peak + np.log(total), -np.inf)[:, 0]
    return Grid(points, weights / total, cdf / cdf[:, -1:], density, log_total)


def log_gamma_grid(shape: Floats, size: int) -> Grid:
    """The distribution of the log of a standard gamma variable, for each shape."""
    distinct, index = np.unique(np.maximum(shape, 1e-9), return_inverse=True)
    shapes = distinct[:, None]

    def log_density(rows: Values, x: Floats) -> Floats:
        offset = x - np.log(shapes[rows])
        return shapes[rows] * (offset - np.expm1(offset))

    grid = tabulate(log_density, np.log(distinct), distinct**-0.5, (-FAR, FAR), size)
    far_left = np.exp(shapes * grid.points - special.gammaln(shapes + 1))
    cdf = np.where(grid.points < -700, far_left, special.gammainc(shapes, np.exp(grid.points)))
    return Grid(*(part[index] for part in grid._replace(cdf=cdf)))


def quantiles(
    values: Floats, weights: Floats, grid: Grid, chances: Values, continuous: bool = True
) -> Floats:
    """Quantiles of values[test, component, point], which rise or fall along each component of the grid."""
    from lifetest.kernels.compiling import frozen
    from lifetest.kernels.fit_mixture import HUGE, mixture_quantiles

    heaviest = values[np.arange(len(values)), weights.argmax(axis=1)]
    sign = np.where(heaviest[:, :1] > heaviest[:, -1:], -1.0, 1.0)
    rising = values * sign[..., None]
    np.fmax(np.fmin(rising, HUGE, out=rising), -HUGE, out=rising)
    chances = np.where(sign > 0, chances, 1 - np.asarray(chances))
    out, scratch = np.empty(chances.shape), np.empty((4, values.shape[1]))
    arrays = (frozen(part) for part in (rising, weights, grid.points, grid.cdf, grid.density, chances))
    mixture_quantiles(*arrays, continuous, scratch, out)
    return sign * np.where(np.abs(out) > HUGE / 1e6, np.copysign(np.inf, out), out)


def locate(log_density: Curve, start: Floats, width: Values, bounds: tuple[float, float]) -> Placement:
    """Widens and narrows a coarse grid until it resolves the peak and just spans the density."""
    floor, ceiling = bounds
    centre = np.clip(np.nan_to_num(start), floor, ceiling)
    width = np.clip(np.zeros(len(start)) + width, 1e-300, (ceiling - floor) / 8)
    low, high = np.maximum(centre - 20 * width, floor), np.minimum(centre + 20 * width, ceiling)
    log_total = np.empty(len(start))
    rows = np.arange(len(start))
    last = _SEARCH_POINTS - 1
    for _ in range(_MOST_ROUNDS):
        points, spacing = _spread(centre[rows], width[rows], low[rows], high[rows], _SEARCH_POINTS)
        values = _finite(log_density(rows, points))
        row = np.arange(len(rows))
        best = values.argmax(axis=1)
        peak, place = values[row, best], points[row, best]
        drop = peak[:, None] - values
        spacing[:, [0, -1]] /= 2
        log_total[rows] = peak + np.log(np.einsum("rp,rp->r", np.exp(-np.minimum(drop, 700.0)), spacing))
        # An end that still holds weight moves far out. Any other moves in, to just past the density.
        held = drop < DEPTH
        first, final = held.argmax(axis=1), last - held[:, ::-1].argmax(axis=1)
        span = 30 * (high[rows] - low[rows])
        open_low, open_high = (first == 0) & (low[rows] > floor), (final == last) & (high[rows] < ceiling)
        low[rows] = np.where(
            open_low, np.maximum(low[rows] - span, floor), points[row, np.maximum(first - 1, 0)]
        )
        high[rows] = np.where(
            open_high, np.minimum(high[rows] + span, ceiling), points[row, np.minimum(final + 1, last)]
        )
        # For a normal density, each point that is not far down gives the standard deviation.
        guesses = np.abs(points - place[:, None]) / np.sqrt(2 * np.clip(drop, 0.125, 8.0))
        guesses[drop < 0.125] = np.inf
        centre[rows] = place
        width[rows] = np.clip(guesses.min(axis=1), 1e-300, (high[rows] - low[rows]) / 2)
        beside = np.maximum(drop[row, np.maximum(best - 1, 0)], drop[row, np.minimum(best + 1, last)])
        resolved = (beside < 2.0) & (final - first > last // 2)
        # Where rounding hides the shape, the density is far too small or narrow to matter.
        blurred = (np.abs(peak) > 1e15) | (high[rows] - low[rows] < 1e-13 * np.abs(place))
        rows = rows[open_low | open_high | ~(resolved | blurred)]
        if not len(rows):
            break
    return Placement(centre, width, low, high, log_total)


def _spread(centre: Floats, width: Floats, low: Floats, high: Floats, size: int) -> tuple[Floats, Floats]:
    """The points, and the distance from one to the next at each."""
    scale = 2 * width[:, None]
    first, last = (np.arcsinh((end - centre)[:, None] / scale) for end in (low, high))
    step = (last - first) / (size - 1)
    growth = np.exp(first + step * np.arange(size))
    points = centre[:, None] + scale / 2 * (growth - 1 / growth)
    points[:, 0], points[:, -1] = low, high
    return points, np.maximum(scale * step / 2 * (growth + 1 / growth), 1e-300)


def _finite(log_density: Floats) -> Floats:
    """NaN and overflow come from far tails, so they count as no density."""
    return np.where(log_density < np.inf, np.maximum(log_density, _NOTHING), _NOTHING)


def _cell_masses(log_mass: Floats) -> Floats:
    """Integrals between neighbouring points, taking the log of the integrand for a parabola."""
    rise = np.diff(log_mass, axis=1)
    bend = np.diff(rise, axis=1)
    bend = np.concatenate([bend[:, :1], (bend[:, 1:] + bend[:, :-1]) / 2, bend[:, -1:]], axis=1)
    fall = np.maximum(np.abs(rise), 1e-12)
    higher = np.maximum(log_mass[:, 1:], log_mass[:, :-1])
    return (
        np.exp(higher - np.clip(bend, -3, 3) / 12 * (1 - np.minimum(fall**2 / 60, 1)))
        * -np.expm1(-fall)
        / fall
    )


def compile_kernel() -> None:
    grid = tabulate(lambda rows, x: -x * x, np.zeros(1), 1.0, (-FAR, FAR), 17).reshaped(1, 1)
    quantiles(grid.points, np.ones((1, 1)), grid, [0.5])
