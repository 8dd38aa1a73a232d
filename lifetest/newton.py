"""Newton's method with a safety net, for many one-dimensional problems at once."""

from collections.abc import Callable

import numpy as np

from lifetest.arrays import Floats, Integers, Values

# Takes the indices of the problems that are still open, and a row of points for each.
Curve = Callable[[Integers, Floats], Floats]

NUDGE = 1e-4  # the step of finite differences, in coordinates whose natural scale is 1
STENCIL = np.array([-NUDGE, 0.0, NUDGE])
_PAIR = np.array([0.0, 1e-6])
_LAST_STEP = 2e-5  # the error that a Newton step leaves is about its square
_NARROWEST = 1e-7
_PATIENCE, _MOST_STEPS = 25, 80


def find_root(rising: Curve, start: Floats, low: Values = -np.inf, high: Values = np.inf) -> Floats:
    """Where each rising curve crosses zero, or the bound at which it still has not. NaN counts as above."""

    def value_and_slope(rows: Integers, x: Floats) -> tuple[Floats, Floats]:
        values = rising(rows, x[:, None] + _PAIR)
        return values[:, 0], (values[:, 1] - values[:, 0]) / _PAIR[1]

    return newton(value_and_slope, start, low, high)


def find_peak(curve: Curve, start: Floats, low: Values = -np.inf, high: Values = np.inf) -> Floats:
    """Where each curve, which has a single peak, is highest."""

    def value_and_slope(rows: Integers, x: Floats) -> tuple[Floats, Floats]:
        values = curve(rows, x[:, None] + STENCIL)
        return (values[:, 0] - values[:, 2]) / (2 * NUDGE), bend(values)

    return newton(value_and_slope, start, low, high)


def bend(values: Floats) -> Floats:
    """Minus the second derivative, from values on the stencil."""
    return (2 * values[..., 1] - values[..., 0] - values[..., 2]) / NUDGE**2


def excess_roots(excess: Floats) -> Floats:
    """The two x with e^x − 1 − x = excess, lower first, along a new last axis."""
    excess = np.maximum(excess, 1e-18)[..., None]
    root = np.sqrt(2 * excess)
    x = np.concatenate([-root - excess * (1 + root) / (3 + root), np.log1p(excess + root)], axis=-1)
    for _ in range(4):
        slope = np.expm1(x)
        x = x - (slope - x - excess) / slope
    return x


def newton(
    function: Callable[[Integers, Floats], tuple[Floats, Floats]],
    start: Floats,
    low: Values = -np.inf,
    high: Values = np.inf,
) -> Floats:
    """The roots of rising functions, given by their values and slopes. A start of NaN skips a problem.

    Steps are capped, the cap doubles when it binds, and a step out of the bracket becomes a bisection.
    """
    result = np.full(len(start), np.nan)
    rows = np.flatnonzero(np.isfinite(start))
    x = start[rows]
    cap = np.ones(len(rows))
    low, high = (np.zeros(len(start)) + low)[rows], (np.zeros(len(start)) + high)[rows]
    for step in range(_MOST_STEPS):
        if not len(rows):
            break
        value, slope = function(rows, x)
        below = value < 0
        low, high = np.where(below, x, low), np.where(below, high, x)
        size = np.abs(value) / slope
        size = np.where((size >= 0) & (size < cap) & (slope < np.inf), size, cap)
        cap = np.where(size == cap, 2 * cap, cap)
        moved = np.where(below, x + size, x - size)
        trusted = (moved >= low) & (moved <= high)
        if step >= _PATIENCE:  # rounding has spoilt the slopes
            trusted &= np.isinf(high - low)
        done = np.where(trusted, size < _LAST_STEP, high - low < _NARROWEST)
        x = np.where(trusted, moved, (low + high) / 2)
        if done.any():
            result[rows[done]] = x[done]
            rows, x, cap, low, high = rows[~done], x[~done], cap[~done], low[~done], high[~done]
    return result
