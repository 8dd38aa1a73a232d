"""The plans that a study allows: counting and listing them, and stepping between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from math import comb
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lifetest.kernels import compositions
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.optimizer.time_grid import TimeGrid, Times


class Shape(NamedTuple):
    """The schemes of one layout are the ways to share `spare` units among `parts`."""

    parts: int  # the moments at which units may be withdrawn
    spare: int  # the units that may be withdrawn, beyond those that must be
    written: int  # the parts that a scheme lists


@dataclass(frozen=True)
class Space:
    """A scheme shares the spare units among its stages.

    A test that ends at a fixed time has no `failures`. Its schemes have `removal_times` − 1 counts, and a
    last one that is not written takes the remaining units.
    """

    units: range
    failures: range
    removal_times: int = 0
    most_stages: int = 10**6
    split: range = range(1)  # with two groups, the failures that the first may have
    times: TimeGrid | None = None  # where they are searched; `removal_times` is then the most of them
    least: tuple[int, ...] = ()  # the fewest units to withdraw at each removal time but the last
    inspected: bool = False  # whether a time tells something even if nothing is withdrawn then
    batch: int = 0  # where units are tested in batches, how many follow the scheme together

    is_plain: ClassVar[bool] = True  # else a scheme holds more than counts, and only these methods read it

    @property
    def settles_early(self) -> bool:
        """Whether what matters most in a plan changes its value smoothly, as times do."""
        return self.times is not None

    @property
    def own_fractions(self) -> list[str]:
        """Further choices that a proposal makes, each a number from 0 to 1."""
        return []

    def placed(self, plan: Plan, fractions: dict[str, Any]) -> Plan:
        """The plan with those choices made."""
        return plan

    @cached_property
    def count(self) -> int:
        if self.removal_times:
            return sum(
                choices * self.count_in(Layout(units, 0, 0, times))
                for times, choices in self.kinds_of_times()
                for units in self.units
            )
        if self.batch:
            return sum(map(self.count_in, self.layouts()))
        low, high = self.units[0], self.units[-1]
        return self.time_choices * sum(
            len(self._splits(failures))
            * (
                _up_to(failures, high - failures, self.most_stages)
                - _up_to(failures, low - failures - 1, self.most_stages)
            )
            for failures in self.failures
        )

    @property
    def largest(self) -> Layout:
        return self.nearest(self.units[-1], self.units[-1], self.units[-1] // 2)

    @cached_property
    def time_choices(self) -> int:
        return sum(choices for _, choices in self.kinds_of_times())

    def kinds_of_times(self) -> list[tuple[Times, int]]:
        """For each number of times, one choice of so many, and how many such choices there are."""
        if self.times is None:
            return [((), 1)]
        grid = self.times
        return [(grid.even(count, grid.ends[-1]), grid.size(count)) for count in grid.counts]

    @cached_property
    def sizes(self) -> int:
        """An upper bound on the number of layouts for one choice of times."""
        return len(self.units) * (sum(len(self._splits(failures)) for failures in self.failures) or 1)

    def layouts(self) -> Iterator[Layout]:
        """Those with the same times come together, since they share their tables."""
        for times in self.times.choices() if self.times else [()]:
            yield from self.layouts_at(times)

    def layouts_at(self, times: Times) -> Iterator[Layout]:
        for units in self.units:
            for failures in self.failures[: units + 1 - self.failures[0]] if self.failures else [0]:
                yield from (Layout(units, failures, split, times) for split in self._splits(failures))

    def nearest(self, units: int, failures: int, split: int, times: Times = ()) -> Layout:
        """The allowed layout nearest to one that may not be. With no times given, it has the largest."""
        if self.times:
            times = self.times.nearest(times) if times else self.times.largest
        if self.removal_times:
            needed = sum(self.least[: (len(times) or self.removal_times) - 1])
            return Layout(_clip(max(units, needed), self.units), 0, 0, times)
        units = _clip(units, self.units)
        failures = min(_clip(failures, self.failures), units)
        if self.most_stages == 0 and not self.batch:
            units = failures = _clip(_clip(failures, self.units), self.failures)
        elif self.most_stages == 0:
            failures = self.failures[-1]
        return Layout(units, failures, _clip(split, self._splits(failures)), times)

    def random_layout(self, random: np.random.Generator) -> Layout:
        units, failures, split = (
            numbers[int(random.integers(len(numbers)))] if numbers else 0
            for numbers in (self.units, self.failures, self.split)
        )
        return self.nearest(units, failures, split, self.times.random_choice(random) if self.times else ())

    def shape(self, layout: Layout) -> Shape:
        if self.removal_times:
            parts = len(layout.times) or self.removal_times
            return Shape(parts, layout.units - sum(self.least[: parts - 1]), parts - 1)
        return Shape(layout.failures, (self.batch or layout.units) - layout.failures, layout.failures)

    def count_in(self, layout: Layout) -> int:
        parts, spare, _ = self.shape(layout)
        return self._ways(parts, spare, self.most_stages)

    def contains(self, plan: Plan) -> bool:
        if plan.layout != self.nearest(*plan.layout):
            return False
        parts = self._parts(plan)
        return min(parts) >= 0 and sum(map(bool, parts[: len(plan.scheme)])) <= self.most_stages

    def schemes(self, layout: Layout, start: int, stop: int, chunk: int) -> Iterator[Schemes]:
        """A run of a layout's schemes in lexicographic order, a chunk at a time."""
        first = self._scheme_at(layout, start)
        written = self.shape(layout).written
        for begin in range(start, stop, chunk):
            size = min(chunk, stop - begin)
            # One row more, where another chunk follows, gives that chunk its first scheme.
            rows = np.empty((size + (begin + size < stop), len(first)), np.int16)
            rows[0] = first
            compositions.fill(rows, self.most_stages, written)
            first = rows[-1].tolist()
            yield self._written(rows[:size], written)

    def first(self, layout: Layout) -> Plan:
        """The plan that withdraws nothing before the end."""
        return self.plan(layout, self._scheme_at(layout, 0))

    def plan(self, layout: Layout, parts: list[int]) -> Plan:
        (scheme,) = self._written(np.array([parts], np.int16), self.shape(layout).written).tolist()
        return Plan(layout, tuple(scheme))

    def mutations(self, plan: Plan, count: int, random: np.random.Generator) -> Schemes:
        """So many schemes, each a few random moves away."""
        rows = np.tile(np.array(self._parts(plan), np.int16), (count, 1))
        written = len(plan.scheme)
        compositions.mutate(rows, random.random((count, 3, 4)), self.most_stages, written)
        return self._written(rows, written)

    def neighbours(self, plan: Plan, most: int, random: np.random.Generator) -> Schemes:
        """Schemes one move away: every one, or a sample of them."""
        parts = np.array(self._parts(plan), np.int16)
        sources_and_amounts = [
            (source, amount)
            for source, held in enumerate(parts.tolist())
            for amount in sorted({1, 2, held // 4, held // 2, held})
            if 0 < amount <= held
        ]
        total = len(sources_and_amounts) * len(parts)
        moves = np.arange(total) if total <= most else np.sort(random.choice(total, most, replace=False))
        source, amount = np.array(sources_and_amounts, np.int16).reshape(-1, 2)[moves // len(parts)].T
        rows = np.tile(parts, (len(moves), 1))
        row = np.arange(len(moves))
        rows[row, source] -= amount
        rows[row, moves % len(parts)] += amount
        rows = rows[:, : len(plan.scheme)]
        allowed = (np.count_nonzero(rows, axis=1) <= self.most_stages) & (source != moves % len(parts))
        return self._written(rows[allowed], len(plan.scheme))

    def resized(self, plan: Plan, units: int, failures: int, split: int) -> Plan:
        """A similar plan with so many more units (or batches), failures, and failures in the first group."""
        old = plan.layout
        new = self.nearest(
            old.units + units * self.units.step, old.failures + failures, old.split + split, old.times
        )
        parts = np.array(self._parts(plan))
        places = np.arange(len(parts))
        if not self.removal_times:
            ends = [
                [0, *([size.split - 1, size.split] if size.split else []), size.failures - 1]
                for size in (old, new)
            ]
            places = np.rint(np.interp(places, ends[0], ends[1])).astype(int)
        shares = np.bincount(places, parts, self.shape(new).parts)
        return self.apportioned(new, shares)

    def retimed(self, plan: Plan, times: Times) -> Plan:
        """The same plan at other times. If their number changes, each withdrawal goes to the nearest."""
        old = plan.layout
        if len(times) == len(old.times):
            return Plan(old._replace(times=times), plan.scheme)
        places = [*np.abs(np.subtract.outer(old.times[:-1], times)).argmin(axis=1), len(times) - 1]
        return self.apportioned(self.nearest(old.units, 0, 0, times), np.bincount(places, self._parts(plan)))

    def simplest(self, plan: Plan) -> Plan:
        """The same test, with as few idle times as the study allows.

        A time is idle if every unit has been withdrawn before it, or if nothing at all is done then.
        """
        if not (self.is_plain and self.removal_times and self.times):
            return plan
        times, scheme = plan.layout.times, plan.scheme
        last_used = sum(gone < plan.layout.units for gone in accumulate(scheme))
        shorter = (_at(plan, times[: last + 1], scheme[:last]) for last in range(last_used, len(scheme)))
        plan = next(filter(self.contains, shorter), plan)
        for place in [] if self.inspected else reversed(range(len(plan.scheme))):
            times, scheme = plan.layout.times, plan.scheme
            if not scheme[place] and len(times) > self.times.counts[0]:
                without = _at(plan, times[:place] + times[place + 1 :], scheme[:place] + scheme[place + 1 :])
                plan = without if self.contains(without) else plan
        return plan

    def apportioned(self, layout: Layout, shares: np.ndarray) -> Plan:
        """The plan that shares out the spare units in given proportions."""
        _, spare, written = self.shape(layout)
        shares = np.array(shares, float)
        shares[np.argsort(-shares[:written], kind="stable")[self.most_stages :]] = 0
        if not shares.any():
            return self.first(layout)
        ends = np.rint(np.cumsum(shares) / shares.sum() * spare).astype(int)
        return self.plan(layout, np.diff(ends, prepend=0).tolist())

    def _splits(self, failures: int) -> range:
        return range(self.split.start, min(self.split.stop, max(failures, 1)))

    def _parts(self, plan: Plan) -> list[int]:
        """How the plan shares the spare units."""
        if not self.removal_times:
            return list(plan.scheme)
        least = self.least or (0,) * len(plan.scheme)
        extra = [count - fewest for count, fewest in zip(plan.scheme, least, strict=False)]
        return [*extra, plan.layout.units - sum(plan.scheme)]

    def _written(self, parts: Schemes, written: int) -> Schemes:
        """The schemes that rows of parts stand for."""
        schemes = np.ascontiguousarray(parts[:, :written])
        return schemes + np.array(self.least[:written], np.int16) if self.least else schemes

    def _ways(self, parts: int, spare: int, stages: int) -> int:
        if self.removal_times:
            return _up_to(parts - 1, spare, stages)
        return _up_to(parts, spare, stages) - _up_to(parts, spare - 1, stages)

    def _scheme_at(self, layout: Layout, index: int) -> list[int]:
        """The scheme at a place in lexicographic order, found by counting those that come before it."""
        parts, spare, _ = self.shape(layout)
        scheme = []
        stages = self.most_stages
        for following in range(parts - 1, 0, -1):
            count = 0
            while index and index >= (ways := self._ways(following, spare - count, stages - (count > 0))):
                index -= ways
                count += 1
            # An index of 0 may still need a count, where no stage is left for what remains.
            while count and not self._has_room(spare - count, stages - 1):
                count += 1
            scheme.append(count)
            spare -= count
            stages -= count > 0
        return [*scheme, spare]

    def _has_room(self, spare: int, stages: int) -> bool:
        return spare == 0 or stages > 0 or self.removal_times > 0


def _up_to(parts: int, spare: int, stages: int) -> int:
    """Ways to place at most `spare` units in `parts`, at most `stages` of which get any."""
    if spare < 0 or stages < 0:
        return 0
    if stages >= min(parts, spare):
        return comb(parts + spare, parts)
    total = term = 1
    for used in range(stages):
        term = term * (parts - used) * (spare - used) // (used + 1) ** 2
        total += term
    return total


def _clip(number: int, allowed: range) -> int:
    return allowed[min(max(round((number - allowed[0]) / allowed.step), 0), len(allowed) - 1)]


def _at(plan: Plan, times: Times, scheme: tuple[int, ...]) -> Plan:
    return Plan(plan.layout._replace(times=times), scheme)
