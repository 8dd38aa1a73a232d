"""Screening: racing only the schemes that a fitted model cannot rule out, and auditing the others."""

import math
from typing import NamedTuple

import numpy as np

from lifetest.optimizer.archive import Archive, Indices
from lifetest.optimizer.plans import Floats, Layout, Measures, Plan, Schemes, Summaries, batches
from lifetest.optimizer.racing import Context, Racer
from lifetest.optimizer.regression import Fit

_MOST_WAITING = 8192  # schemes that have passed the screen, and are raced together
_SCORED_AT_ONCE = 256
_LEAST_BAND = 1e-3  # of log value past the margin, in which the audit looks for near rejections


class Screen(NamedTuple):
    fit: Fit
    margin: float  # how far above the log of a scheme's value the fit may lie
    fitted: int  # plans behind the fit
    held_out: int  # and behind the margin

    def least_values(self, layout: Layout, sums: Floats) -> Floats:
        """What each scheme's value is at least.

        A polynomial errs most at the edge of its data, so the margin grows there. Past it nothing is claimed.
        """
        log_values, distances = self.fit.predict(layout, sums)
        with np.errstate(over="ignore", invalid="ignore"):
            margins = self.margin * np.maximum(distances * (1 / self.fit.core), 1.0) ** 2
            return np.where(distances <= self.fit.reach, np.exp(log_values - margins), 0.0)


class Audit(NamedTuple):
    screened: int = 0  # schemes that the fit rejected
    audited: int = 0  # those of them that were scored all the same
    missed: int = 0  # those of them that should have been raced
    needed: float = 0.0  # the margin that would have let every missed one through

    def plus(self, other: "Audit") -> "Audit":
        return Audit(
            self.screened + other.screened,
            self.audited + other.audited,
            self.missed + other.missed,
            max(self.needed, other.needed),
        )


class FittedObjective:
    """An objective whose values are the fit's, so that a search for exact values can climb it."""

    draws = 0

    def __init__(self, summaries: Summaries, fit: Fit) -> None:
        self._summaries = summaries
        self._fit = fit
        self.retiming_seconds = summaries.retiming_seconds

    def seconds(self, layout: Layout) -> tuple[float, float]:
        return self._summaries.seconds(layout), 0.0

    def measure(self, layout: Layout, schemes: Schemes) -> Measures:
        measures, sums = self._summaries.of(layout, schemes)
        return measures._replace(value=np.exp(np.fmin(self._fit.log_values(layout, sums), 600.0)))

    def sample(self, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        return np.empty((len(schemes), 0))


def fitted_context(context: Context, fit: Fit) -> Context:
    assert context.summaries is not None
    return Context(FittedObjective(context.summaries, fit), context.space, context.goal)


class Rejection(NamedTuple):
    key: float  # the least are audited
    plan: Plan
    least: float  # the value that the screen claimed
    threshold: float


class Batch(NamedTuple):
    """Schemes of one layout that meet the limits."""

    schemes: Schemes
    least: Floats
    duration: Floats
    aim: Floats

    def only(self, rows: Indices) -> "Batch":
        return Batch(self.schemes[rows], self.least[rows], self.duration[rows], self.aim[rows])


class ScreeningRacer(Racer):
    """Call `finish` after the last offer."""

    def __init__(
        self, context: Context, known: Archive, screen: Screen, audits: int, random: np.random.Generator
    ) -> None:
        """The audit takes `audits` of the nearest rejections, and as many at random."""
        super().__init__(context, known)
        assert context.summaries is not None
        self._summaries = context.summaries
        self._screen = screen
        self._audits = audits
        self._random = random
        self._waiting: list[Batch] = []
        self._waiting_count = 0
        self._layout = context.space.largest
        self._nearest: list[Rejection] = []
        self._at_random: list[Rejection] = []
        self._screened = 0

    def offer(self, layout: Layout, schemes: Schemes) -> None:
        if not len(schemes):
            return
        if layout != self._layout or self._waiting_count >= _MOST_WAITING:
            self._race_waiting()
        self._layout = layout
        measures, sums = self._summaries.of(layout, schemes)
        feasible = self._admit(layout, schemes, measures)
        if not feasible.any():
            return
        batch = Batch(schemes, self._screen.least_values(layout, sums), measures.duration, measures.aim)
        if not feasible.all():
            batch = batch.only(np.flatnonzero(feasible))
        self._worst = max(self._worst, float(batch.least.max()) * math.exp(self._screen.margin))
        passed = self._passed(batch)
        if len(passed.least):
            self._waiting.append(passed)
            self._waiting_count += len(passed.least)

    def finish(self) -> Audit:
        """Races what is left, and scores the audit's sample in full."""
        self._race_waiting()
        sample = {each.plan: each for each in self._at_random + self._nearest}
        shortfalls = []
        for layout, plans, schemes in batches(sample):
            measures = self._objective.measure(layout, schemes)
            values = self._score(layout, schemes, measures, np.arange(len(plans)))
            shortfalls += [
                math.log(sample[plan].least / max(value, 1e-300))
                for plan, value in zip(plans, values.tolist(), strict=True)
                if value < sample[plan].threshold
            ]
        needed = self._screen.margin + max(shortfalls) if shortfalls else 0.0
        return Audit(self._screened, len(sample), len(shortfalls), needed)

    def _passed(self, batch: Batch) -> Batch:
        """Those that may be under their thresholds. The others are counted, and a few kept for the audit."""
        band = math.exp(-max(self._screen.margin, _LEAST_BAND))
        close = self._thresholds.beaten_by(batch.least * band, batch.duration, batch.aim)
        ratios = batch.least[close] / self._thresholds.at(batch.duration[close], batch.aim[close])
        count = len(batch.least)
        passed = close[ratios < 1]
        self._screened += count - len(passed)
        if self._audits:
            self._keep(self._nearest, batch, close, ratios)
            # These are the least of so many random keys, without the cost of drawing them all.
            keys = np.cumsum(self._random.exponential(size=self._audits)) / count
            self._keep(self._at_random, batch, self._random.integers(count, size=self._audits), keys)
        return batch.only(passed)

    def _keep(self, kept: list[Rejection], batch: Batch, rows: Indices, keys: Floats) -> None:
        """Adds the rejected ones among some rows to those with the least keys."""
        if len(kept) == self._audits:
            rows, keys = rows[keys < kept[-1].key], keys[keys < kept[-1].key]
        if not len(rows):
            return
        thresholds = self._thresholds.at(batch.duration[rows], batch.aim[rows])
        rejected = np.flatnonzero(batch.least[rows] >= thresholds)
        for at in rejected[np.argsort(keys[rejected], kind="stable")[: self._audits]].tolist():
            plan = Plan(self._layout, tuple(batch.schemes[rows[at]].tolist()))
            kept.append(Rejection(float(keys[at]), plan, float(batch.least[rows[at]]), float(thresholds[at])))
        kept[:] = sorted(kept)[: self._audits]

    def _race_waiting(self) -> None:
        """The most promising go first, and may lower the thresholds enough to screen the others out."""
        if not self._waiting:
            return
        batch = Batch(*map(np.concatenate, zip(*self._waiting, strict=True)))
        self._waiting = []
        self._waiting_count = 0
        queue = np.argsort(batch.least / self._thresholds.at(batch.duration, batch.aim), kind="stable")
        size = 16
        while len(queue):
            schemes, _, duration, aim = self._passed(batch.only(np.sort(queue[:size])))
            queue = queue[size:]
            if len(schemes):
                measures = Measures(duration, aim, np.empty((0, len(schemes))), None)
                # The first are so near their thresholds that a race would save little, and might err.
                judge = self._score if size <= _SCORED_AT_ONCE else self._race
                judge(self._layout, schemes, measures, np.arange(len(schemes)))
            size *= 4
