"""Racing: scoring schemes on more and more draws, and dropping each once it cannot matter."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from lifetest.optimizer.archive import Archive, Entry, Indices, Miss, worth_keeping
from lifetest.optimizer.plans import (
    Floats,
    Goal,
    Layout,
    Measures,
    Objective,
    Plan,
    Schemes,
    Summaries,
    batches,
)
from lifetest.optimizer.space import Space
from lifetest.optimizer.thresholds import Thresholds

FIRST_DRAWS = 64
STANDARD_ERRORS = 5.0
_BLOCKS = 16  # runs of draws whose means give the standard error; each is evenly spread by itself
_MOST_VALUES = 1 << 18  # held at once
_MOST_REMEMBERED = 1 << 22
_HUGE = 1e300


@dataclass(frozen=True)
class Context:
    """What every task needs. Each worker gets it once."""

    objective: Objective
    space: Space
    goal: Goal
    samples: dict[Plan, Floats] = field(default_factory=dict)  # of incumbents, kept between tasks
    summaries: Summaries | None = None  # where values are simulated, and a model may be fitted to them

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "samples": {}}

    @property
    def slack(self) -> float:
        """The share of a value by which a simulated gain is too small to count."""
        return max(self.goal.tolerance / 2, 1e-9) if self.objective.draws else 0.0

    def seconds(self, layout: Layout, draws: float = 2 * FIRST_DRAWS) -> float:
        """A rough cost of one scheme. The default is what racing spends on average."""
        measuring, drawing = self.objective.seconds(layout)
        return measuring + draws * drawing


class Racer:
    """Takes in schemes, and keeps those that improve on what is known."""

    def __init__(self, context: Context, known: Archive) -> None:
        self._context = context
        self._objective = context.objective
        self._goal = context.goal
        self._known = known
        self._worst = 0.0
        self.examined = 0
        self._slack = context.slack
        # The caller's archive keeps its count of plans within the limits, or a merge would add it twice.
        self._archive = replace(known, within_limits=0) if known.within_limits else known
        self._thresholds = Thresholds(known, self._goal, self._slack)
        self._pending: list[Entry] = []
        self.within_limits = 0

    @property
    def archive(self) -> Archive:
        if self._pending:
            self._merge(Archive(tuple(self._pending)))
        return self._archive

    @property
    def news(self) -> Archive:
        """What was added to the archive that the racer began with."""
        known = {entry.plan for entry in self._known.entries}
        added = tuple(entry for entry in self.archive.entries if entry.plan not in known)
        return Archive(added, min(self._worst, _HUGE), self.archive.misses)

    def offer_plans(self, plans: list[Plan]) -> None:
        for layout, _, schemes in batches(map(self._context.space.simplest, plans)):
            self.offer(layout, schemes)

    def offer(self, layout: Layout, schemes: Schemes) -> None:
        if not len(schemes):
            return
        measures = self._objective.measure(layout, schemes)
        feasible = self._admit(layout, schemes, measures)
        if not feasible.any():
            return
        if measures.value is None:
            self._race(layout, schemes, measures, np.flatnonzero(feasible))
        else:
            value = measures.value
            self._worst = max(self._worst, float((value if feasible.all() else value[feasible]).max()))
            better = self._thresholds.beaten_by(value, measures.duration, measures.aim)
            better = better[feasible[better]]
            self._add(layout, schemes, measures, better, value[better])

    def score_plans(self, plans: list[Plan]) -> list[float]:
        """Full scores of distinct plans in sorted order, also of those that break a limit."""
        values: list[float] = []
        for layout, _, schemes in batches(plans):
            measures = self._objective.measure(layout, schemes)
            feasible = self._admit(layout, schemes, measures)
            means = np.empty(len(schemes))
            means[feasible] = self._score(layout, schemes, measures, np.flatnonzero(feasible))
            means[~feasible] = self._block_means(layout, schemes[~feasible], 0, self._objective.draws, 1)[
                :, 0
            ]
            values += np.fmin(means, _HUGE).tolist()
        return values

    def _admit(self, layout: Layout, schemes: Schemes, measures: Measures) -> NDArray[np.bool_]:
        """Counts the schemes, and gives those that meet the limits."""
        self.examined += len(schemes)
        feasible = measures.excess.max(axis=0, initial=0.0) <= 0
        self.within_limits += int(np.count_nonzero(feasible))
        if not self._archive.entries and not self._pending and not feasible.any():
            self._merge(Archive(misses=_misses(layout, schemes, measures.excess)))
        return feasible

    def _race(self, layout: Layout, schemes: Schemes, measures: Measures, entrants: Indices) -> None:
        """Doubles each entrant's draws until it is surely over its threshold, or has had them all.

        `entrants` are rows of `schemes`, and a `group` holds positions among the entrants.
        """
        # With no incumbent to race against, the first is scored in full. If it has no value, all are.
        for chosen in (entrants[:1], entrants[1:]):
            if not self.archive.entries:
                self._score(layout, schemes, measures, chosen)
        entries = self.archive.entries
        if not entries:
            return
        # Each scheme is paired with the incumbent nearest in duration, since the two err alike on a draw.
        rivals = self._thresholds.rivals(measures.duration[entrants])
        level = self.archive.columns[0][rivals]

        def gaps(group: Indices, start: int, stop: int, blocks: int) -> Floats:
            """Mean differences from the rivals, over equal runs of draws."""
            distinct, rival = np.unique(rivals[group], return_inverse=True)
            theirs = np.array([self._samples(entries[index].plan, stop)[start:stop] for index in distinct])
            ours = self._block_means(layout, schemes[entrants[group]], start, stop, blocks)
            return ours - _means(theirs, blocks)[rival]

        def judge(group: Indices, means: Floats, draws: int) -> tuple[Floats, NDArray[np.bool_]]:
            """Each estimate over its threshold, and whether the scheme may still be under the threshold."""
            chosen = entrants[group]
            mean = means.mean(axis=1)
            deviations = means - mean[:, None]
            error = np.sqrt(np.einsum("ij,ij->i", deviations, deviations) / (_BLOCKS * (_BLOCKS - 1)))
            error += self._goal.jump / draws
            estimate = level[group] + mean
            thresholds = self._thresholds.at(measures.duration[chosen], measures.aim[chosen])
            self._worst = max(self._worst, float(np.fmax.reduce(estimate)))
            return estimate / thresholds, estimate - STANDARD_ERRORS * error < thresholds

        everyone = np.arange(len(entrants))
        opening = gaps(everyone, 0, FIRST_DRAWS, _BLOCKS)
        promise, alive = judge(everyone, opening, FIRST_DRAWS)
        queue = everyone[alive][np.argsort(promise[alive], kind="stable")]
        size = 32
        while len(queue):
            # The most promising go first, and lower the threshold for the others.
            group = queue[:size]
            queue = queue[size:]
            size = 4 * size
            means = opening[group]
            draws = FIRST_DRAWS
            while True:
                alive = judge(group, means, draws)[1]
                group = group[alive]
                means = means[alive]
                if not len(group) or draws == self._objective.draws:
                    break
                means = np.hstack([_means(means, _BLOCKS // 2), gaps(group, draws, 2 * draws, _BLOCKS // 2)])
                draws *= 2
            self._add(layout, schemes, measures, entrants[group], settled(level[group] + means.mean(axis=1)))

    def _score(self, layout: Layout, schemes: Schemes, measures: Measures, chosen: Indices) -> Floats:
        means = self._block_means(layout, schemes[chosen], 0, self._objective.draws, 1)[:, 0]
        self._worst = max(self._worst, float(np.fmax.reduce(means, initial=0.0)))
        self._add(layout, schemes, measures, chosen, settled(means))
        return means

    def _block_means(self, layout: Layout, schemes: Schemes, start: int, stop: int, blocks: int) -> Floats:
        means = np.empty((len(schemes), blocks))
        step = max(_MOST_VALUES // (stop - start), 1)
        for first in range(0, len(schemes), step):
            values = self._objective.sample(layout, schemes[first : first + step], start, stop)
            means[first : first + step] = _means(values, blocks)
        return means

    def _samples(self, plan: Plan, stop: int) -> Floats:
        remembered = self._context.samples
        samples = remembered.get(plan, np.empty(0))
        if len(samples) < stop:
            if len(remembered) * self._objective.draws > _MOST_REMEMBERED:
                remembered.clear()
            more = self._objective.sample(plan.layout, np.array([plan.scheme], np.int16), len(samples), stop)
            samples = remembered[plan] = np.concatenate([samples, more[0]])
        return samples

    def _add(
        self, layout: Layout, schemes: Schemes, measures: Measures, chosen: Indices, values: Floats
    ) -> None:
        usable = values < _HUGE
        columns = np.array([values, measures.duration[chosen], measures.aim[chosen]])[:, usable]
        kept = worth_keeping(columns, self._goal) if usable.sum() > self._goal.keep else slice(None)
        rows = zip(schemes[chosen[usable][kept]].tolist(), *columns[:, kept].tolist(), strict=True)
        entries = (Entry(value, time, Plan(layout, tuple(row)), aim) for row, value, time, aim in rows)
        # A plan with idle times only repeats a simpler one.
        self._pending += (each for each in entries if self._context.space.simplest(each.plan) == each.plan)
        # A merge costs as much as thousands of exact values, so they wait longer than simulated ones.
        if len(self._pending) > len(self._archive.entries) // (32 if self._objective.draws else 1):
            self._merge(Archive(tuple(self._pending)))

    def _merge(self, more: Archive) -> None:
        self._archive = more.merged([self._archive], self._goal)
        self._pending = []
        self._thresholds = Thresholds(self._archive, self._goal, self._slack)


def _misses(layout: Layout, schemes: Schemes, excess: Floats) -> tuple[Miss, ...]:
    broken = excess > 0
    misses = []
    for own, amounts in zip(broken, excess, strict=True):
        others = broken.sum(axis=0) > own
        at = np.lexsort((amounts, others))[0]
        misses.append(Miss(bool(others[at]), float(amounts[at]), Plan(layout, tuple(schemes[at].tolist()))))
    return tuple(misses)


def _means(values: Floats, blocks: int) -> Floats:
    length = values.shape[1] // blocks
    runs = values.reshape(len(values), blocks, length)
    # NumPy sums a short last axis slowly.
    return (
        sum(runs[:, :, at] for at in range(length)) if length <= 4 else np.einsum("ijk->ij", runs)
    ) / length


def settled(values: Floats) -> Floats:
    """Rounded to about ten digits, so that values which differ by rounding error alone tie exactly."""
    bits = np.ascontiguousarray(values, dtype=np.float64).view(np.int64)
    return ((bits + (1 << 18)) & -(1 << 19)).view(np.float64)
