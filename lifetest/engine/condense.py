"""Stands in for a large sample with a few hundred weighted rows, so that its own are read only once.

The rows are cut into narrow bins. Each bin becomes the few points that share its weight, mean, variance and
skewness, which makes a quadrature rule for the sum of any smooth function.
"""

import numpy as np

from lifetest.arrays import Floats, Integers

_MOST_KEPT = 500  # so few rows are left as they are
_INTERVAL_BINS = (10, 16)  # along an interval's end and its width; as many again go by rank


def condense_lives(log_time: Floats, failed: Floats, leaving: Floats) -> list[Floats]:
    """The same three columns, with fewer rows. A failure at time zero is not among those leaving."""
    if (log_time[1:] < log_time[:-1]).any():
        used = np.flatnonzero(failed + leaving)
        order = used[np.argsort(log_time[used])] if len(used) else [0]
        log_time, failed, leaving = log_time[order], failed[order], leaving[order]
    later = np.minimum(failed, leaving)
    failure_times, failures = _condensed(log_time, later)
    other_times, others = _condensed(log_time, leaving - later)
    return [
        np.concatenate([failure_times, other_times, log_time[:1]]),
        np.concatenate([failures, 0 * others, [(failed - later).sum()]]),
        np.concatenate([failures, others, [0.0]]),
    ]


def condense_intervals(log_start: Floats, log_end: Floats, failed: Floats) -> list[Floats]:
    """The same three columns, with fewer rows. An interval from birth has a `log_start` of −inf."""
    from_birth = np.flatnonzero(np.isneginf(log_start))
    from_birth = from_birth[np.argsort(log_end[from_birth])]
    first_ends, first_failed = _condensed(log_end[from_birth], failed[from_birth])
    later = np.isfinite(log_start)
    ends, log_widths, weights = _condensed_pairs(
        log_end[later], np.log(log_end[later] - log_start[later]), failed[later]
    )
    return [
        np.concatenate([np.full(len(first_ends), -np.inf), ends - np.exp(log_widths)]),
        np.concatenate([first_ends, ends]),
        np.concatenate([first_failed, weights]),
    ]


def _condensed(points: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Two points for each bin of sorted points, and their weights."""
    used = np.flatnonzero(weight > 0)  # indices are faster than a mask that is used twice
    points, weight = points[used], weight[used]
    if len(points) <= _MOST_KEPT:
        return points, weight
    starts = _bin_starts(points)
    mean, offset = _centred(points, weight, starts)
    offsets, shares = _two_points(offset, weight, starts)
    return (mean + offsets).ravel(), (np.add.reduceat(weight, starts) * shares).ravel()


def _condensed_pairs(x: Floats, y: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """Four points for each bin in a plane: two for x, by two for what is left of y after its trend in x."""
    if len(x) <= 4 * _MOST_KEPT:
        return x, y, weight
    cell = _bin_of(x, _INTERVAL_BINS[0]) * 64 + _bin_of(y, _INTERVAL_BINS[1])
    order = np.argsort(cell.astype(np.int16), kind="stable")
    x, y, weight = x[order], y[order], weight[order]
    starts = np.flatnonzero(np.diff(cell[order], prepend=-1))
    mean_x, x = _centred(x, weight, starts)
    mean_y, y = _centred(y, weight, starts)
    trend = np.add.reduceat(weight * x * y, starts) / (np.add.reduceat(weight * x * x, starts) + 1e-20)
    left = y - x * np.repeat(trend, np.diff(starts, append=len(x)))
    x_offsets, x_shares = (part[:, None] for part in _two_points(x, weight, starts))
    y_offsets, y_shares = _two_points(left, weight, starts)
    weights = np.add.reduceat(weight, starts) * x_shares * y_shares
    new_y = mean_y + trend * x_offsets + y_offsets
    return np.broadcast_to(mean_x + x_offsets, new_y.shape).ravel(), new_y.ravel(), weights.ravel()


def _centred(points: Floats, weight: Floats, starts: Integers) -> tuple[Floats, Floats]:
    """Each bin's mean, and each point's offset from it."""
    mean = np.add.reduceat(weight * points, starts) / np.add.reduceat(weight, starts)
    return mean, points - np.repeat(mean, np.diff(starts, append=len(points)))


def _two_points(offset: Floats, weight: Floats, starts: Integers) -> tuple[Floats, Floats]:
    """For each bin, two offsets with its variance and skewness, and their shares of its weight."""
    total = np.add.reduceat(weight, starts)
    squares = weight * offset * offset
    spread = np.sqrt(np.add.reduceat(squares, starts) / total)
    third = np.add.reduceat(squares * offset, starts) / total
    half_skew = np.divide(third, 2 * spread**3, out=np.zeros_like(third), where=spread > 1e-12)
    root = np.sqrt(1 + half_skew**2)
    upper_share = (1 - half_skew / root) / 2
    return spread * np.array([half_skew - root, half_skew + root]), np.array([1 - upper_share, upper_share])


def _bin_of(points: Floats, bins: int) -> Integers:
    """Bins that are narrow both in width and in rank."""
    shares = np.arange(1, bins) / bins
    by_rank = np.quantile(points[:: len(points) // 2000 + 1], shares)
    by_width = points.min() + np.ptp(points) * shares
    return np.searchsorted(np.sort(np.concatenate([by_rank, by_width])), points)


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
