"""Reliability with no family assumed: Kaplan and Meier's estimate, or Turnbull's for lives in intervals.

Both put all failures into cells: the innermost intervals that the data mark out, of which an exact failure
time is one. Where each failure can lie in only one cell, the estimate is a product, with Greenwood's errors
and log–log intervals. Otherwise it is found numerically, and has no intervals.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers
from lifetest.results.curves import Points
from lifetest.results.estimates import AtTime, Life, Step
from lifetest.sample import Sample

MOST_STEPS = 500
_MOST_SHARED_CELLS = 1000  # with more, times are first rounded outwards to a grid


class Cells(NamedTuple):
    """A cell holds the ages above `start`, up to and including `end`."""

    start: Floats
    end: Floats
    survived: Floats  # the units that were watched and known to work throughout each cell
    # For each row with failures: their number, their first cell, and the one after their last.
    failed: Integers
    first: Integers
    stop: Integers

    @property
    def shared(self) -> bool:
        """Whether some failure could lie in more than one."""
        return bool((self.stop - self.first > 1).any())


class Nonparametric:
    """Units withdrawn at the time of a failure count as on test for it.

    If no unit was watched from new, the estimate is conditional on survival to the age `since`.
    """

    def __init__(self, sample: Sample, level: float) -> None:
        self.name = "Turnbull" if sample.has_intervals else "Kaplan–Meier"
        self.end = float(sample.duration)
        self.since = 0.0 if sample.entry is None else float(sample.entry[sample.leaving > 0].min())
        self._first_seen = sample.time[sample.failed > 0].min(initial=np.inf)
        cells = _cells(sample)
        if cells.shared and len(cells.end) > _MOST_SHARED_CELLS:
            cells = _cells(_rounded(sample))
        self._counts: Integers | None = None
        if cells.shared:
            growth = _most_likely_growth(cells)
            log_variance = np.full(len(growth), np.nan)
        else:
            failed = np.bincount(cells.first, cells.failed, len(cells.end))
            at_risk = cells.survived + failed
            growth = np.where(failed > 0, -np.log1p(-failed / at_risk), 0.0)
            log_variance = np.where(failed > 0, failed / at_risk / cells.survived, 0.0)
        steps = growth > (1e-8 if cells.shared else 0.0)
        if not cells.shared:
            self._counts = np.column_stack([at_risk, failed])[steps].astype(np.int64)
        self.time = cells.end[steps]
        self._start = cells.start[steps]
        self._is_exact = np.nextafter(self._start, np.inf) >= self.time
        hazard = np.cumsum(growth[steps])
        log_se = np.sqrt(np.cumsum(log_variance[steps]))
        factor = np.exp(special.ndtri((1 + level) / 2) * log_se / hazard)
        self.survival = np.exp(-hazard)
        limits = [self.survival**factor, self.survival ** (1 / factor)]
        self._estimates = np.column_stack([self.survival, self.survival * log_se, *limits])

    def steps(self) -> list[Step]:
        """Every step, or for a large sample a selection that is dense at both ends."""
        steps = []
        for step in self._selection().tolist():
            at_risk, failed = (None, None) if self._counts is None else self._counts[step].tolist()
            after = None if self._is_exact[step] else self._start[step]
            steps.append(
                Step(time=self.time[step], after=after, at_risk=at_risk, failed=failed, **self._fields(step))
            )
        return steps

    def curve(self) -> Points:
        """Both corners of each step. It slopes across an interval, where the data do not place the fall."""
        shown = self._selection()
        start = np.where(self._is_exact, self.time, self._start)[shown]
        heights = np.repeat(np.concatenate([[1.0], self.survival[shown]]), 2)[1:-1]
        return Points(np.column_stack([start, self.time[shown]]).ravel().tolist(), heights.tolist())

    def heights(self, times: Floats) -> Floats:
        return np.concatenate([[1.0], self.survival])[np.searchsorted(self.time, times, side="right")]

    def reliability(self, at: float) -> AtTime:
        """Nothing is known before `since`, inside a cell, or past the end unless every unit had failed."""
        step = int(np.searchsorted(self.time, at, side="right")) - 1
        inside_cell = bool(((self._start < at) & (at < self.time)).any())
        unknown = inside_cell or at < self.since or (at > self.end and (step < 0 or self.survival[step] > 0))
        if unknown or step < 0:
            return AtTime(at=at, estimate=None if unknown else 1.0, se=None, lower=None, upper=None)
        return AtTime(at=at, **self._fields(step))

    def quantile(self, p: float) -> Life:
        """The first times by which the curve and its limits have fallen to 1 − p."""

        def crossing(column: int, at_zero: float, times: Floats) -> float | None:
            reached = np.where(self.survival > 0, self._estimates[:, column], at_zero) <= 1 - p + 1e-12
            return float(times[reached.argmax()]) if reached.any() else None

        estimate = crossing(0, 0.0, self.time)
        if self._counts is None:
            return Life(p=p, estimate=estimate, se=None, lower=None, upper=None)
        earliest = np.where(self._is_exact, self.time, self._start)
        return Life(
            p=p,
            estimate=estimate,
            se=None,
            lower=crossing(2, 0.0, earliest),
            upper=crossing(3, np.nan, self.time),
        )

    def plotting_positions(self) -> Points:
        """The fraction failed: halfway up the step at an exact failure, and at its top after an interval."""
        before = np.concatenate([[1.0], self.survival])[:-1]
        failed = 1 - np.where(self._is_exact, (before + self.survival) / 2, self.survival)
        shown = self._selection()
        # A cell can end at an entry, long before any failure was seen. Its point would say little.
        shown = shown[(failed[shown] < 1) & (self.time[shown] >= self._first_seen)]
        return Points(self.time[shown].tolist(), failed[shown].tolist())

    def _selection(self) -> Integers:
        return _dense_at_the_ends(len(self.time), MOST_STEPS)

    def _fields(self, step: int) -> dict[str, Any]:
        return dict(zip(("estimate", "se", "lower", "upper"), self._estimates[step], strict=True))


def _dense_at_the_ends(size: int, most: int) -> Integers:
    """At most so many of the indices below `size`."""
    if size <= most:
        return np.arange(size)
    tail = np.geomspace(1, size, most // 5)
    evenly = np.linspace(0, size - 1, most * 3 // 5)
    return np.unique(np.concatenate([evenly, tail - 1, size - tail]).round().astype(np.int64))


def _cells(sample: Sample) -> Cells:
    failing, leaving = sample.failed > 0, sample.withdrawn > 0
    end = sample.time[failing]
    start = np.minimum(sample.interval_start[failing], np.nextafter(end, -np.inf))
    # Each row's failures and survivors apart: how many, from what age, and until when they surely worked.
    counts = np.concatenate([sample.failed[failing], sample.withdrawn[leaving]])
    until = np.concatenate([start, sample.time[leaving]])
    entry = np.zeros(len(sample.time)) if sample.entry is None else sample.entry
    entry = np.minimum(np.concatenate([entry[failing], entry[leaving]]), until)
    # A cell runs from an age that some unit survived to the next by which one had failed or entered.
    ends = np.unique(np.concatenate([end, entry[entry > 0]]))
    starts = np.concatenate([[-np.inf], np.unique(until)])
    starts = starts[np.searchsorted(starts, ends) - 1]
    innermost = np.isfinite(starts) & (starts >= np.concatenate([[-np.inf], ends[:-1]]))
    starts, ends = starts[innermost], ends[innermost]

    def passed(ages: Floats) -> Integers:
        return np.searchsorted(ends, ages, side="right")

    survived = _spread(passed(entry), passed(until), counts, len(ends))
    return Cells(starts, ends, survived, sample.failed[failing], passed(start), passed(end))


def _spread(first: Integers, stop: Integers, weights: Floats | Integers, size: int) -> Floats:
    """For each cell, the total weight of the ranges of cells that hold it."""
    return np.cumsum(np.bincount(first, weights, size + 1) - np.bincount(stop, weights, size + 1))[:-1]


def _most_likely_growth(cells: Cells) -> Floats:
    """How much the cumulative hazard grows in each cell. The log likelihood is concave in these."""
    size = len(cells.end)
    ranges, which = np.unique(cells.first * (size + 1) + cells.stop, return_inverse=True)
    first, stop = np.divmod(ranges, size + 1)
    failed = np.bincount(which, cells.failed)
    # A cell that no unit is known to have survived takes all that are left, and explains every failure in it.
    final = (cells.survived == 0) & (_spread(first, stop, failed, size) > 0)
    finals = np.concatenate([[0], np.cumsum(final)])
    open_rows = finals[stop] == finals[first]
    first, stop, failed = first[open_rows], stop[open_rows], failed[open_rows]
    scale = np.maximum(cells.survived, 1.0)  # so that each variable is about a number of failures

    def loss(scaled: Floats) -> tuple[float, Floats]:
        hazard = np.concatenate([[0.0], np.cumsum(scaled / scale)])
        growth = np.maximum(hazard[stop] - hazard[first], 0.0) + 1e-14
        value = cells.survived @ (scaled / scale) - failed @ np.log(-np.expm1(-growth))
        return value, (cells.survived - _spread(first, stop, failed / np.expm1(growth), size)) / scale

    even = _spread(first, stop, failed / (stop - first), size)
    # A cell that is some failure's only one cannot be empty, and a floor keeps the search off that pole.
    floors = 1e-6 * (np.bincount(first[stop - first == 1], minlength=size) > 0)
    options = {"ftol": 1e-15, "gtol": 1e-8, "maxiter": 5000, "maxls": 60}
    from scipy import optimize  # which is slow to load, and which most fits do without

    bounds = optimize.Bounds(floors, np.inf)
    found = optimize.minimize(
        loss, np.maximum(even, floors), jac=True, method="L-BFGS-B", bounds=bounds, options=options
    )
    return np.where(final, np.inf, found.x / scale)


def _rounded(sample: Sample) -> Sample:
    """Every interval widened to a grid of ages, so that what it says stays true."""
    ages = np.unique(np.concatenate([sample.time, sample.interval_start]))
    grid = np.unique(np.concatenate([[0.0], ages[_dense_at_the_ends(len(ages), _MOST_SHARED_CELLS)]]))

    def down(times: Floats) -> Floats:
        return grid[np.searchsorted(grid, times, side="right") - 1]

    def up(times: Floats) -> Floats:
        return grid[np.searchsorted(grid, times)]

    none = 0 * sample.failed
    rounded = Sample(
        np.concatenate([up(sample.time), down(sample.time)]),
        np.concatenate([sample.failed, none]),
        np.concatenate([none, sample.withdrawn]),
        np.concatenate([down(sample.interval_start), down(sample.time)]),
    )
    return rounded if sample.entry is None else replace(rounded, entry=np.tile(down(sample.entry), 2))
