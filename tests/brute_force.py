"""A posterior on a dense grid, which shares no quadrature with the planner and needs no peak.

Coarse grids close in on the region that holds the posterior, row by row, so that it may curve or narrow.
A shifted lattice then fills that region. No two of its points share a coordinate, so neither a cliff nor a
life that hangs on one parameter alone lines up with it.
"""

import numpy as np
from scipy import special
from scipy.interpolate import CubicSpline

REACH = 16.0  # in the priors' normal scores
# Log densities this far below the peak are left out. A life on its own scale weighs its tail the more.
DEPTH, DEPTH_WITHOUT_LOG = 28.0, 50.0
COARSE = 25
FIBONACCI = [2584, 4181, 6765, 10946, 17711, 28657, 46368, 75025, 121393, 196418, 317811]


class BruteForce:
    def __init__(self, belief, criterion):
        self.belief, self.criterion = belief, criterion
        self.depth = DEPTH if criterion.log else DEPTH_WITHOUT_LOG
        knots = np.linspace(-REACH, REACH, 1025)
        self.splines = [
            CubicSpline(knots, np.clip(axis.coordinate(knots), -1e6, 1e6)) for axis in belief.axes
        ]

    def value(self, sample, points, seed=0):
        """The criterion after one test. `points` is one of FIBONACCI."""
        tests = [test.merged() for test in (sample, self.belief.pilot) if test is not None]
        shifts = np.random.default_rng(seed).random(3)
        with np.errstate(all="ignore"):
            scores, areas = self._fill(tests, points, shifts)
            density = self._log_density(tests, scores)
            weights = areas * np.exp(density - density.max())
            held = weights > np.exp(-self.depth) * weights.max()
            theta = self._theta([score[held] for score in scores])
            return self._criterion(theta, weights[held] / weights[held].sum(), shifts[2])

    def _theta(self, scores):
        coordinates = [spline(score) for spline, score in zip(self.splines, scores, strict=True)]
        return np.broadcast_arrays(*self.belief.theta(coordinates))

    def _log_density(self, tests, scores):
        model, theta = self.belief.model, self._theta(scores)
        total = -sum(score**2 for score in scores) / 2
        for test in tests:
            with_starts = zip(test.time, test.interval_start, test.failed, test.withdrawn, strict=True)
            for time, start, failed, withdrawn in with_starts:
                hazard = model.cumulative_hazard(time, theta)
                if withdrawn:
                    total = total - withdrawn * hazard
                if failed and start < time:
                    before = model.cumulative_hazard(start, theta) if start else 0.0
                    total = total + failed * (np.log(-np.expm1(before - hazard)) - before)
                elif failed:
                    total = total + failed * (model.log_hazard(np.log(time), theta) - hazard)
        return np.nan_to_num(total, nan=-1e300, neginf=-1e300)

    def _fill(self, tests, points, shifts):
        index = np.arange(points)
        along = (index + shifts[0]) / points
        if len(self.splines) == 1:
            low, high, _ = self._close_in(lambda grid: self._log_density(tests, [grid]), 1)
            return [low + (high - low) * along], np.ones(points)

        def rows(first):
            return self._close_in(
                lambda grid: self._log_density(tests, [first.reshape(-1, 1), grid]), first.size
            )

        start, stop, _ = self._close_in(lambda grid: rows(grid)[2].reshape(grid.shape), 1)
        firsts = np.linspace(start[0], stop[0], 4 * COARSE)
        lows, highs, _ = rows(firsts)
        first = start + (stop - start) * along
        low, high = np.interp(first, firsts, lows), np.interp(first, firsts, highs)
        across = (index * round(points * (5**0.5 - 1) / 2) / points + shifts[1]) % 1
        return [first, low + (high - low) * across], high - low

    def _criterion(self, theta, weights, shift):
        criterion = self.criterion
        quantiles, shares = criterion.quantiles, criterion.weights
        if not quantiles:
            step = 0.5 if criterion.kind == "variance" else 0.2
            levels = np.arange(-6 + shift * step, 6, step)
            quantiles, shares = special.ndtr(levels), special.softmax(-(levels**2) / 2)
        total = 0.0
        for p, share in zip(quantiles, shares, strict=True):
            life = self.belief.model.log_quantile(p, theta)
            life = life if criterion.log else np.exp(life)
            if criterion.kind == "variance":
                total += share * weights @ (life - weights @ life) ** 2
            else:
                order = np.argsort(life)
                below = np.cumsum(weights[order]) - weights[order] / 2
                ends = np.interp([(1 - criterion.level) / 2, (1 + criterion.level) / 2], below, life[order])
                total += share * (ends[1] - ends[0])
        return float(total)

    def _close_in(self, log_density, rows):
        """For each row, a range that holds its density, and the log of its mass."""
        low, high, row = np.full(rows, -REACH), np.full(rows, REACH), np.arange(rows)
        for _ in range(7):
            grid = np.linspace(low, high, COARSE, axis=1)
            values = log_density(grid)
            peak = values.max(axis=1)
            held = values >= peak[:, None] - self.depth
            first, last = held.argmax(axis=1), COARSE - 1 - held[:, ::-1].argmax(axis=1)
            mass = peak + np.log(np.exp(values - peak[:, None]).sum(axis=1) * (high - low))
            low, high = grid[row, np.maximum(first - 1, 0)], grid[row, np.minimum(last + 1, COARSE - 1)]
            if (last - first).min() > COARSE // 3:
                break
        return low, high, mass
