"""Likelihood-ratio intervals: the range of each quantity over the rim of the likelihood region.

The region is sliced along its first coordinate, each slice along the next, and so on. Along the last
coordinate a slice is just two points. One rim then serves any number of quantities.
"""

from collections.abc import Callable

import numpy as np

from lifetest.arrays import Floats, Integers, Theta
from lifetest.engine.maximum import Maximum
from lifetest.newton import excess_roots, find_root

_SIDES = np.array([-1.0, 1.0])
_ENDLESS = 1e100  # stands for the end of a slice along which the likelihood never drops far enough


class Rim:
    """Where the log likelihood lies score²/2 below its maximum. The first axis gets `slices` slices."""

    def __init__(self, maximum: Maximum, score: float, slices: int) -> None:
        self._maximum = maximum
        self._surface = surface = maximum.surface
        tests = maximum.tests
        fewer = max(slices // 3 + 1, 13) if surface.dimension < 4 else max(slices // 5, 9)
        self._sizes = [slices if surface.dimension < 4 else fewer, fewer, fewer][: surface.dimension - 1]
        self._cut: list[np.ndarray] = []  # by axis, whether each slice's two ends are closed bounds
        floor = maximum.log_likelihood[:, None] - score**2 / 2
        held: list[Floats] = []  # each coordinate has a row for each test, and a column for each slice
        best, peak = maximum.point, maximum.log_likelihood[:, None]
        for axis, size in enumerate([*self._sizes, 2]):
            if held:
                best, peak = surface.profile(tests, held)
            points = self._ends(held, best[axis], peak, np.maximum(peak - floor, 0.0))
            if axis < len(self._sizes):
                points = self._spaced(points, best[axis], axis, size)
            held = [part.repeat(size, axis=1) for part in held]
            held.append(points.reshape(len(tests), size * points.shape[1]))
        self._point = held

    def limits(self, function: Callable[[Theta], Floats]) -> tuple[Floats, Floats]:
        """The least and greatest values of functions of `theta`, which `function` gives along a last axis."""
        values = function(self._surface.theta(self._maximum.tests, self._point))
        ends = self._extremes(values, 0)
        ends = np.where(np.abs(ends) > _ENDLESS**0.5, ends * np.inf, ends)
        return ends[:, 0], ends[:, 1]

    def shadow(self) -> list[Floats]:
        """For one test of a family with two parameters: the outline of their region, as a loop of `theta`."""
        first = self._point[0].reshape(self._sizes[0], -1)[:, 0]
        low, high = self._extremes(self._point[-1][..., None], 1)[..., 0].T
        loop = [np.concatenate([first, first[::-1]])[None], np.concatenate([low, high[::-1]])[None]]
        return [part[0] for part in self._surface.search.theta(self._maximum.tests, loop)]

    def _extremes(self, values: Floats, kept_axes: int) -> Floats:
        """Reduces values[test, point, quantity] to [slice, low or high, quantity], innermost axis first."""
        quantities = values.shape[-1]
        for axis in reversed(range(kept_axes, len(self._sizes))):
            branches = values.reshape(-1, self._sizes[axis], 2, quantities)
            highest = _highest(_loops(branches), self._cut[axis])
            values = highest.reshape(-1, 2, quantities) * _SIDES[:, None]
        values = values.reshape(-1, 2, quantities)
        return values if len(self._sizes) > kept_axes else np.sort(values, axis=1)

    def _spaced(self, ends: Floats, centre: Floats, axis: int, size: int) -> Floats:
        """Cosine spacing makes the two branches one smooth loop. A sinh thins the points in a long tail."""
        scale = 6 * np.fmin(self._maximum.errors[:, axis], 0.5)[:, None, None]
        reach = np.arcsinh((ends - centre[..., None]) / scale)
        low, high = reach[..., :1], reach[..., 1:]
        share = (1 - np.cos(np.arange(size) * np.pi / (size - 1))) / 2
        points = centre[..., None] + scale * np.sinh(low + (high - low) * share)
        points[..., [0, -1]] = ends
        return points

    def _ends(self, held: list[Floats], centre: Floats, peak: Floats, room: Floats) -> Floats:
        """Where the next coordinate's profile has dropped by `room` from its peak, to either side."""
        surface, tests, axis = self._surface, self._maximum.tests, len(held)
        if axis == surface.dimension - 1 and surface.last_is_formula:
            return centre[..., None] + excess_roots(room / surface.likelihood.failures[tests, None])
        span, shape = surface.spans[axis], (*centre.shape, 2)
        # One problem for each test, slice and side.
        each = tests.repeat(2 * shape[1])
        side = (np.zeros(shape) + _SIDES).ravel()
        stride = side * np.fmin(self._maximum.errors[:, axis], 0.5).repeat(2 * shape[1])
        centre, peak, score, *fixed = (part.repeat(2) for part in (centre, peak, np.sqrt(2 * room), *held))

        def excess(rows: Integers, strides: Floats) -> Floats:
            """In the root of the likelihood-ratio statistic, which is nearly linear in any parameter."""
            point = [*(part[rows, None] for part in fixed), centre[rows, None] + stride[rows, None] * strides]
            drop = peak[rows, None] - surface.profile(each[rows], point)[1]
            return np.sqrt(2 * np.maximum(drop, 0.0)) - score[rows, None]

        bound = np.where(side < 0, span.low, span.high)
        reach = (bound - centre) / stride
        cut = np.where(side < 0, span.closed_low, span.closed_high)
        if cut.any():
            cut[cut] = excess(np.flatnonzero(cut), reach[cut, None])[:, 0] <= 1e-6
        self._cut.append(cut.reshape(-1, 2))
        start = np.minimum(score, reach / 2)
        narrow = score < 1e-3  # at the ends of an outer range, where rounding would hide the slope
        strides = np.where(
            narrow, start, find_root(excess, np.where(cut | narrow, np.nan, start), 0.0, reach)
        )
        if axis == surface.dimension - 1:
            strides = np.where(np.isnan(strides) & ~np.isnan(start), np.minimum(reach, _ENDLESS), strides)
        return np.where(cut, bound, centre + stride * strides).reshape(shape)


def _loops(branches: Floats) -> Floats:
    """Joins branches[slice, point, branch, quantity] into loops, out along one and back along the other.

    The result is by slice, curve and point. The curves are the negated quantities, and then the quantities.
    """
    slices, size, _, quantities = branches.shape
    loops = np.empty((slices, 2 * quantities, 2 * size))
    negated, plain = loops[:, :quantities], loops[:, quantities:]
    plain[..., :size] = branches[:, :, 0].transpose(0, 2, 1)
    plain[..., size:] = branches[:, ::-1, 1].transpose(0, 2, 1)
    np.negative(plain, out=negated)
    return loops


def _highest(loop: Floats, cut: np.ndarray) -> Floats:
    """The top of each loop, from the parabola through its highest point and that point's neighbours."""
    size = loop.shape[2] // 2
    best = np.fmax(loop, -np.inf).argmax(axis=2)  # rounding can spoil a slice at the very end of a range
    # Each end of the range is in the loop twice. Where a bound cuts it off, the curve mirrors there.
    mirrors = np.where((best == 0) | (best == 2 * size - 1), cut[:, :1], cut[:, 1:])
    before = np.where(best % size == 0, np.where(mirrors, best + 1, best - 2), best - 1)
    after = np.where(best % size == size - 1, np.where(mirrors, best - 1, best + 2), best + 1) % (2 * size)
    row, column = np.arange(len(loop))[:, None], np.arange(loop.shape[1])
    left, middle, right = (loop[row, column, index] for index in (before, best, after))
    gain = (left - right) ** 2 / (8 * (2 * middle - left - right))
    level_stretch = (left == middle) | (right == middle)  # as along a bound
    return middle + np.where(np.isfinite(gain) & ~level_stretch, gain, 0.0)
