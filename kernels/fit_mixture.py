"""Quantiles of a mixture whose components are tabulated distributions."""

import math

from lifetest.kernels.compiling import Array, kernel, routine

HUGE = 1e30  # callers clip values to this, which stands for infinity
_MOST_SPLITS = 32
_NEGLIGIBLE = 1e-14


@routine
def _component(values: Array, points: Array, cdf: Array, density: Array, x: float) -> tuple[float, float]:
    """P(value ≤ x) and its derivative, where the rising `values` are a function of `points`."""
    last = len(values) - 1
    if x < values[0]:
        return 0.0, 0.0
    if x >= values[last]:
        return 1.0, 0.0
    low, high = 0, last
    while high - low > 1:
        middle = (low + high) // 2
        if values[middle] <= x:
            low = middle
        else:
            high = middle
    rise, width = values[high] - values[low], points[high] - points[low]
    t = (x - values[low]) / rise
    # A third point bends the inverse function, from value to point, into a parabola.
    other = high + 1 if high < last else low - 1
    far_t, far_point = (values[other] - values[low]) / rise, (points[other] - points[low]) / width
    bow = (far_point - far_t) / (far_t * (far_t - 1.0))
    if abs(bow) < 0.5:
        t += bow * t * (t - 1.0)
    mass = cdf[high] - cdf[low]
    start, stop = min(density[low] * width, 3.0 * mass), min(density[high] * width, 3.0 * mass)
    square, cube = 3.0 * mass - 2.0 * start - stop, start + stop - 2.0 * mass
    return cdf[low] + t * (start + t * (square + t * cube)), (
        start + t * (2.0 * square + 3.0 * t * cube)
    ) / rise


@kernel
def mixture_quantiles(
    values: Array,
    weights: Array,
    points: Array,
    cdf: Array,
    density: Array,
    chances: Array,
    continuous: bool,
    scratch: Array,
    out: Array,
) -> None:
    """out[test, q] is the quantile at chances[test, q] of values[test, component, point].

    Each component has its distribution over `points`; those three arrays may hold one component for all.
    With `continuous`, the components sample a smooth family. Where they lie further apart than they are
    wide, each is spread over the gap, so that the mixture does not become a staircase.
    """
    tests, components, size = values.shape
    centres, widths, gaps, splits = scratch[0], scratch[1], scratch[2], scratch[3]
    for test in range(tests):
        lowest, highest = HUGE, -HUGE
        for n in range(components):
            own = n if cdf.shape[1] > 1 else 0
            j = 1
            while j < size - 2 and cdf[test, own, j] < 0.5:
                j += 1
            slope = (values[test, n, j + 1] - values[test, n, j - 1]) / (
                points[test, own, j + 1] - points[test, own, j - 1]
            )
            share = (0.5 - cdf[test, own, j - 1]) / (cdf[test, own, j] - cdf[test, own, j - 1] + 1e-300)
            centres[n] = values[test, n, j - 1] + min(max(share, 0.0), 1.0) * (
                values[test, n, j] - values[test, n, j - 1]
            )
            widths[n] = 0.4 * abs(slope) / (density[test, own, j] + 1e-300)
            if weights[test, n] > _NEGLIGIBLE:
                lowest, highest = min(lowest, values[test, n, 0]), max(highest, values[test, n, size - 1])
        heaviest = 0
        for n in range(components):
            gaps[n], splits[n] = 0.0, 1.0
            if weights[test, n] > weights[test, heaviest]:
                heaviest = n
            if continuous and 0 < n < components - 1:
                behind, ahead = abs(centres[n] - centres[n - 1]), abs(centres[n + 1] - centres[n])
                gaps[n] = min((behind + ahead) / 2, 2 * behind, 2 * ahead)
                if gaps[n] > 1.3 * widths[n]:
                    splits[n] = math.ceil(min(gaps[n] / (1.3 * widths[n]), _MOST_SPLITS))
        for q in range(chances.shape[1]):
            chance, low, high = chances[test, q], lowest, highest
            if not (chance > 0.0 and chance < 1.0 and low < high):
                out[test, q] = low if chance <= 0.0 or low == high else high if chance >= 1.0 else math.nan
                continue
            x = min(max(centres[heaviest], low), high)
            for step in range(200):
                below = above = slope = 0.0
                for n in range(components):
                    if weights[test, n] > _NEGLIGIBLE:
                        own, share = n if cdf.shape[1] > 1 else 0, weights[test, n] / splits[n]
                        for split in range(int(splits[n])):
                            shifted = x + gaps[n] * ((split + 0.5) / splits[n] - 0.5)
                            part, rate = _component(
                                values[test, n],
                                points[test, own],
                                cdf[test, own],
                                density[test, own],
                                shifted,
                            )
                            below += share * part
                            above += share * (1.0 - part)
                            slope += share * rate
                # Log odds are nearly linear in both tails, where Newton's method on the chance would crawl.
                miss = math.log(below * (1.0 - chance) / (above * chance))
                if miss < 0.0:
                    low = x
                else:
                    high = x
                moved = x - miss * below * above / slope
                if abs(miss) < 1e-7:
                    break
                if not low < moved < high or (step > 8 and step % 2 == 0):
                    moved = math.sinh((math.asinh(low) + math.asinh(high)) / 2)
                if not low < moved < high:
                    x = high
                    break
                x = moved
            out[test, q] = x
