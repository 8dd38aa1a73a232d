"""What a search has found: the best plans, and those on its trade-off curves. Their number is bounded."""

import math
import pickle
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lifetest.optimizer.plans import Floats, Goal, Plan, plan_from_json, plan_to_json

Indices = NDArray[np.intp]

_MOST_STEPS = 1500  # of a trade-off curve while searching
_GAUGED_POINTS = 32
_MOST_GAIN = 0.05  # that one point of a curve counts for
_NEAR_LIMIT = 8  # plans kept on each side of a limit on the value


class Entry(NamedTuple):
    """A plan that meets the limits, except perhaps the one on the value. Entries sort best first."""

    value: float
    duration: float
    plan: Plan
    aim: float


class Miss(NamedTuple):
    """The plan that came nearest to one limit, preferring plans that meet the others."""

    breaks_others: bool
    excess: float
    plan: Plan


@dataclass(frozen=True)
class Archive:
    entries: tuple[Entry, ...] = ()
    worst: float = 0.0  # the largest value seen, kept or not
    misses: tuple[Miss, ...] = ()  # one for each limit, until a plan meets them all
    within_limits: int = 0  # how many plans an enumeration has found to meet the limits, kept or not

    @cached_property
    def columns(self) -> Floats:
        """Value, duration and aim, as three rows."""
        rows = [(entry.value, entry.duration, entry.aim) for entry in self.entries]
        return np.array(rows).reshape(-1, 3).T.copy()

    def merged(self, others: Iterable["Archive"], goal: Goal) -> "Archive":
        parts = [self, *others]
        pool = Archive(
            tuple(sorted({entry.plan: entry for part in parts for entry in part.entries}.values()))
        )
        entries = tuple(pool.entries[index] for index in worth_keeping(pool.columns, goal).tolist())
        misses = () if entries else tuple(map(min, zip(*(p.misses for p in parts if p.misses), strict=True)))
        worst = max(part.worst for part in parts)
        return Archive(entries, worst, misses, sum(part.within_limits for part in parts))

    def recommended(self, goal: Goal) -> Entry | None:
        ceiling = value_ceiling(self.entries[0].value, goal) if self.entries else 0.0
        return min((e for e in self.entries if e.value <= ceiling), key=lambda e: e.aim, default=None)

    def leaders(self, goal: Goal) -> list[Plan]:
        """The recommended plan, and the best where the value is the aim or no plan is precise enough."""
        chosen = self.recommended(goal)
        best = self.entries[:1] if goal.by_value or chosen is None else ()
        return [entry.plan for entry in (*best, chosen) if entry]

    def gains_on(self, earlier: "Archive", goal: Goal) -> bool:
        """Whether the best value, the recommendation or the curve is notably better, or there is none yet."""
        now, before = self.recommended(goal), earlier.recommended(goal)
        if now is None or before is None:
            return True
        notable = 1 + goal.tolerance / 2
        if goal.curve and self._curve_gain(earlier, goal) > goal.tolerance:
            return True
        if goal.by_value:
            return self.entries[0].value * notable < earlier.entries[0].value
        return now.aim * notable < before.aim

    def _curve_gain(self, earlier: "Archive", goal: Goal) -> float:
        """The mean share by which points along the curve beat the earlier curve, drawn without steps."""
        value, duration, _ = earlier.columns
        steps = front(value, duration)
        gains = [
            min(
                np.interp(entry.duration, duration[steps], value[steps], math.inf) / entry.value - 1,
                _MOST_GAIN,
            )
            for entry in self.curve(goal, _GAUGED_POINTS)
            if entry.value > 0
        ]
        return float(np.mean(np.maximum(gains, 0.0))) if gains else 0.0

    def curve(self, goal: Goal, points: int) -> list[Entry]:
        """The trade-off of value against duration, shortest first, at evenly spaced points along it."""
        value, duration, _ = self.columns
        steps = front(value, duration)
        steps = steps[value[steps] <= goal.value_limit]
        if len(steps) > points:
            path = np.log(np.maximum([value[steps], duration[steps]], 1e-300))
            along = np.abs((path - path[:, :1]) / np.maximum(np.ptp(path, axis=1, keepdims=True), 1e-300))
            # A gap in the curve should not use up the points.
            gaps = np.minimum(np.diff(along.sum(axis=0), prepend=0.0), 2 / points)
            steps = steps[_spread(np.cumsum(gaps), points)]
        return [self.entries[index] for index in steps]

    def contenders(self, goal: Goal, most: int) -> list[Entry]:
        """Plans that would be recommended if the values were slightly different."""
        if not self.entries:
            return []
        value, _, aim = self.columns
        steps = front(value, aim)
        met = int(np.argmax(np.r_[value[steps] <= value_ceiling(value[0], goal), True]))
        reach = np.r_[0, np.unique(np.rint(1.5 ** np.arange(most)).astype(int))][: (most + 1) // 2]
        chosen = np.unique(np.clip(np.r_[met + reach, met - 1 - reach], 0, len(steps) - 1))
        return [self.entries[index] for index in steps[chosen]]

    def shortlist(self, goal: Goal, best: int, points: int, contenders: int) -> list[Plan]:
        entries = [*self.entries[:best], *self.contenders(goal, contenders)]
        return list(dict.fromkeys(e.plan for e in entries + (self.curve(goal, points) if goal.curve else [])))

    def to_json(self) -> dict[str, Any]:
        return {
            "plans": [[plan_to_json(e.plan), e.value, e.duration, e.aim] for e in self.entries],
            "worst": self.worst,
            "misses": [[plan_to_json(miss.plan), miss.breaks_others, miss.excess] for miss in self.misses],
        }

    @staticmethod
    def from_json(record: dict[str, Any]) -> "Archive":
        entries = (
            Entry(value, time, plan_from_json(plan), aim) for plan, value, time, aim in record["plans"]
        )
        misses = (Miss(others, excess, plan_from_json(plan)) for plan, others, excess in record["misses"])
        return Archive(tuple(entries), record["worst"], tuple(misses), record.get("within_limits", 0))

    @cached_property
    def _packed(self) -> bytes:
        return pickle.dumps((self.entries, self.worst, self.misses, self.within_limits))

    def __reduce__(self) -> Any:
        # Every task of a round carries the same archive, so the driver packs them once.
        return _unpack, (self._packed,)


def _unpack(packed: bytes) -> Archive:
    return Archive(*pickle.loads(packed))


def value_ceiling(best: float, goal: Goal) -> float:
    """The largest value that a recommended plan may have."""
    return min(goal.value_limit, best * (1 + goal.tolerance) if goal.by_value else math.inf)


def front(value: Floats, axis: Floats) -> Indices:
    """Plans with a smaller value than all that come before them on the axis. Earlier plans win ties."""
    order = np.lexsort((value, axis))
    ranked = value[order]
    return order[ranked < np.minimum.accumulate(np.r_[np.inf, ranked])[:-1]]


def worth_keeping(columns: Floats, goal: Goal) -> Indices:
    """The best plans, and the fronts of value against duration and aim.

    A front keeps one plan for each narrow band of value, but every plan near a tie or the limit on the value.
    """
    value, duration, aim = columns
    order = np.lexsort((duration, value))
    if not len(order):
        return order
    value = value[order]
    kept = [np.arange(min(goal.keep, len(order)))]
    for axis in ([duration] if goal.by_value else [duration, aim]) if goal.curve else []:
        steps = front(value, axis[order])
        heights = np.log(np.maximum(value[steps], 1e-300))
        coarse = max(goal.tolerance / 4, np.ptp(heights) / _MOST_STEPS, 1e-9)
        tied = value[steps] <= value[0] * (1 + goal.tolerance)
        fine = math.log1p(goal.tolerance) / _MOST_STEPS if tied.sum() > _MOST_STEPS else 1e-12
        bands = np.floor(heights / np.where(tied, fine, coarse))
        met = int(np.argmax(np.r_[value[steps] <= goal.value_limit, True]))
        kept += [
            steps[np.r_[True, bands[1:] != bands[:-1]]],
            steps[max(met - _NEAR_LIMIT, 0) : met + _NEAR_LIMIT],
        ]
    return order[np.unique(np.concatenate(kept))]


def _spread(along: Floats, points: int) -> Indices:
    """The positions nearest to even steps along a path, with both ends."""
    wanted = np.linspace(along[0], along[-1], points)
    return np.unique(np.abs(along - wanted[:, None]).argmin(axis=1))
