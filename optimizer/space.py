"""The plans that a study allows: counting and listing them, and stepping between them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import NamedTuple

import numpy as np

from lifetest.kernels import compositions
from lifetest.optimizer.plans import Layout, Plan, Schemes


class Shape(NamedTuple):
    """The schemes of one layout are the ways to share `spare` units among `parts`."""

    parts: int  # the moments at which units may be withdrawn
    spare: int  # the units that may be withdrawn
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

    @cached_property
    def count(self) -> int:
        low, high = self.units[0], self.units[-1]
        if self.removal_times:
            return sum(self.count_in(Layout(units, 0)) for units in self.units)
        return sum(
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

    @property
    def sizes(self) -> int:
        """An upper bound on the number of layouts."""
        return len(self.units) * (sum(len(self._splits(failures)) for failures in self.failures) or 1)

    def layouts(self) -> Iterator[Layout]:
        for units in self.units:
            for failures in self.failures[: units + 1 - self.failures[0]] if self.failures else [0]:
                yield from (Layout(units, failures, split) for split in self._splits(failures))

    def nearest(self, units: int, failures: int, split: int) -> Layout:
        """The allowed layout nearest to one that may not be."""
        units = _clip(units, self.units)
        if self.removal_times:
            return Layout(units, 0)
        failures = min(_clip(failures, self.failures), units)
        if self.most_stages == 0:
            units = failures = _clip(_clip(failures, self.units), self.failures)
        return Layout(units, failures, _clip(split, self._splits(failures)))

    def shape(self, layout: Layout) -> Shape:
        if self.removal_times:
            return Shape(self.removal_times, layout.units, self.removal_times - 1)
        return Shape(layout.failures, layout.units - layout.failures, layout.failures)

    def count_in(self, layout: Layout) -> int:
        parts, spare, _ = self.shape(layout)
        return self._ways(parts, spare, self.most_stages)

    def contains(self, plan: Plan) -> bool:
        return plan.layout == self.nearest(*plan.layout) and sum(map(bool, plan.scheme)) <= self.most_stages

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
            yield np.ascontiguousarray(rows[:size, :written])

    def first(self, layout: Layout) -> Plan:
        """The plan that withdraws nothing before the end."""
        return self.plan(layout, self._scheme_at(layout, 0))

    def plan(self, layout: Layout, parts: list[int]) -> Plan:
        return Plan(layout, tuple(parts[: self.shape(layout).written]))

    def mutations(self, plan: Plan, count: int, random: np.random.Generator) -> Schemes:
        """So many schemes, each a few random moves away."""
        rows = np.tile(np.array(self._parts(plan), np.int16), (count, 1))
        written = len(plan.scheme)
        compositions.mutate(rows, random.random((count, 3, 4)), self.most_stages, written)
        return np.ascontiguousarray(rows[:, :written])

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
        return np.ascontiguousarray(rows[allowed])

    def resized(self, plan: Plan, units: int, failures: int, split: int) -> Plan:
        """A similar plan with so many more units, failures, and failures in the first group."""
        old = plan.layout
        new = self.nearest(old.units + units, old.failures + failures, old.split + split)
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
        return (
            [*plan.scheme, plan.layout.units - sum(plan.scheme)] if self.removal_times else list(plan.scheme)
        )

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
    return min(max(number, allowed[0]), allowed[-1])
