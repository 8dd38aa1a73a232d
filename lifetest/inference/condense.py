"""Stands in for a large sample with a few hundred weighted times, so that its rows are read only once."""

import numpy as np

from lifetest.arrays import Floats

MOST_EXACT_ROWS = 1000


def condense(log_time: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """A quadrature rule for sums of smooth functions over sorted, weighted points.

    The points are cut into narrow bins, and each bin becomes the two points that share its weight, mean,
    variance and skewness.
    """
    used = weight > 0
    log_time, weight = log_time[used], weight[used]
    if len(log_time) <= MOST_EXACT_ROWS // 2:
        return log_time, weight
    starts = _bin_starts(log_time)
    total = np.add.reduceat(weight, starts)
    mean = np.add.reduceat(weight * log_time, starts) / total
    offset = log_time - np.repeat(mean, np.diff(starts, append=len(log_time)))
    squares = weight * offset * offset
    spread = np.sqrt(np.add.reduceat(squares, starts) / total)
    third = np.add.reduceat(squares * offset, starts) / total
    half_skew = np.divide(third, 2 * spread**3, out=np.zeros_like(third), where=spread > 1e-12)
    root = np.sqrt(1 + half_skew**2)
    upper_share = (1 - half_skew / root) / 2
    points = np.concatenate([mean + spread * (half_skew - root), mean + spread * (half_skew + root)])
    return points, np.concatenate([total * (1 - upper_share), total * upper_share])


def _bin_starts(points: Floats) -> np.ndarray:
    """Bins are narrow in rank, in width and towards both ends, and none spans one of the widest gaps."""
    size = len(points)
    tail = np.geomspace(1, size / 8, 32)
    cuts = [
        np.linspace(0, size, 96, endpoint=False),
        tail,
        size - tail,
        np.searchsorted(points, np.linspace(points[1], points[-1], 64, endpoint=False)),
        np.argpartition(np.diff(points), -16)[-16:] + 1,
    ]
    return np.unique(np.concatenate(cuts).astype(np.intp))
