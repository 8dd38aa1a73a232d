"""Counting the plans of a test at several levels, and finding each by its number.

Plans are in order of their number of arms, then of the split and the schemes, and last of the levels.
"""

from collections.abc import Iterator
from functools import cached_property
from math import comb

import numpy as np
from numpy.typing import NDArray

from lifetest.optimizer.arms import packed_rows
from lifetest.optimizer.level_moves import Rules
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.optimizer.space import Space
from lifetest.optimizer.time_grid import Times

Numbers = NDArray[np.int64]
Ways = NDArray[np.object_]  # by number of units; they outgrow any machine integer

_LARGEST = 2**62


class Listing:
    """`one_arm` is the space of a single arm's schemes, and `times` is any choice of the right length."""

    def __init__(self, rules: Rules, one_arm: Space, times: Times, slots: int) -> None:
        self._rules = rules
        self._one_arm = one_arm
        self._times = times
        self._slots = slots

    def count(self, layout: Layout) -> int:
        return sum(self._count(layout, arms) for arms in self._rules.arms)

    def rows(self, layout: Layout, start: int, stop: int, chunk: int) -> Iterator[Schemes]:
        for arms in self._rules.arms:
            count = self._count(layout, arms)
            for begin in range(max(start, 0), min(stop, count), chunk):
                yield self._rows(layout, arms, np.arange(begin, min(begin + chunk, stop, count)))
            start -= count
            stop -= count

    def _count(self, layout: Layout, arms: int) -> int:
        splits = int(self._ways[arms][1][0][layout.units])
        return splits and comb(len(self._rules.levels), arms) * splits * _markings(layout, arms)

    @cached_property
    def _ways(self) -> dict[int, tuple[list[Ways], list[Ways]]]:
        """By the number of arms: the ways in which each arm, and it with all after it, holds some units."""
        rules, sizes = self._rules, range(self._one_arm.units.stop)
        each = np.zeros(len(sizes), object)
        for units in sizes[rules.fewest_units :]:
            each[units] = 1 if rules.at_failures else self._one_arm.count_in(Layout(units, 0, 0, self._times))
        own = [np.where(np.equal(sizes, units), each, 0) for units in rules.fixed_units]
        own = own or [each] * rules.arms[-1]
        onwards = [own[-1]]
        for ways in own[-2::-1]:
            onwards.insert(0, np.convolve(ways, onwards[0])[: len(sizes)])
        return {arms: (own[-arms:], onwards[-arms:]) for arms in rules.arms}

    def _rows(self, layout: Layout, arms: int, numbers: Numbers) -> Schemes:
        numbers, choices = np.divmod(numbers, comb(len(self._rules.levels), arms))
        # Neighbouring plans differ only in their levels, so the rest is worked out once for each run of them.
        runs = numbers - numbers[0]
        numbers, markings = np.divmod(np.arange(numbers[0], numbers[-1] + 1), _markings(layout, arms))
        units, own_numbers = self._split(layout.units, arms, numbers)
        if layout.failures:
            lengths, counts = self._at_failures(layout, units, markings)
            width = layout.failures
        else:
            each = len(self._rules.least)
            lengths, counts = np.full(units.shape, each), self._at_times(units, own_numbers)
            width = self._slots * each
        heads = np.stack([self._levels(arms, choices), units[runs], lengths[runs]], axis=-1)
        return packed_rows(heads, counts[runs], self._slots, width)

    def _levels(self, arms: int, numbers: Numbers) -> Numbers:
        """By the combinatorial number system."""
        levels = np.array(self._rules.levels)
        chosen = np.empty((len(numbers), arms), np.int64)
        for arm in range(arms, 0, -1):
            before = np.array([comb(place, arm) for place in range(len(levels))])
            place = np.searchsorted(before, numbers, "right") - 1
            chosen[:, arm - 1] = levels[place]
            numbers = numbers - before[place]
        return chosen

    def _split(self, total: int, arms: int, numbers: Numbers) -> tuple[Numbers, Numbers]:
        """Each arm's units, and the number of its scheme among those of so many units."""
        own, onwards = (np.minimum(ways, _LARGEST).astype(np.int64) for ways in self._ways[arms])
        units, own_numbers = np.empty((2, len(numbers), arms), np.int64)
        left, numbers = np.full(len(numbers), total), numbers.copy()
        for arm in range(arms - 1):
            for remaining in np.unique(left):
                here = left == remaining
                later = onwards[arm + 1, remaining::-1]
                before = np.r_[0, np.cumsum(own[arm, : remaining + 1] * later)]
                taken = units[here, arm] = np.searchsorted(before, numbers[here], "right") - 1
                own_numbers[here, arm], numbers[here] = np.divmod(numbers[here] - before[taken], later[taken])
            left -= units[:, arm]
        units[:, -1], own_numbers[:, -1] = left, numbers
        return units, own_numbers

    def _at_times(self, units: Numbers, numbers: Numbers) -> Numbers:
        counts = np.empty((*units.shape, len(self._rules.least)), np.int64)
        for size in np.unique(units).tolist() if counts.size else []:
            here = units == size
            counts[here] = _picked(self._one_arm, Layout(size, 0, 0, self._times), numbers[here])
        return counts.reshape(len(units), -1)

    def _at_failures(self, layout: Layout, units: Numbers, markings: Numbers) -> tuple[Numbers, Numbers]:
        """Lines up the units, and marks those that fail. Each is followed by those withdrawn at its failure.

        The first unit of each arm is marked, and any others may be. Gives the arms' failures, and the counts.
        """
        arms = units.shape[1]
        # The gaps between the other marks are the scheme of an ordinary test.
        gaps = _picked(self._one_arm, Layout(layout.units - arms + 1, layout.failures - arms + 1), markings)
        others = np.cumsum(gaps[:, :-1] + 1, axis=1) - 1  # places among the units that are not first
        firsts = np.cumsum(units, axis=1) - units
        firsts_before = (others[:, :, None] >= (firsts - np.arange(arms))[:, None, :]).sum(axis=2)
        marks = np.sort(np.hstack([firsts, others + firsts_before]), axis=1)
        failures = 1 + (firsts_before[:, :, None] == np.arange(1, arms + 1)).sum(axis=1)
        return failures, np.diff(marks, append=layout.units) - 1


def _markings(layout: Layout, arms: int) -> int:
    """The ways to choose the failures and the withdrawals of a split, where withdrawals follow failures."""
    if not layout.failures:
        return 1
    return comb(layout.units - arms, layout.failures - arms) if layout.failures >= arms else 0


def _picked(space: Space, layout: Layout, numbers: Numbers) -> Schemes:
    """The schemes with these numbers, which lie in a few runs."""
    distinct, places = np.unique(numbers, return_inverse=True)
    runs = np.split(distinct, np.flatnonzero(np.diff(distinct) > 1) + 1)
    listed = [next(space.schemes(layout, int(run[0]), int(run[-1]) + 1, len(run))) for run in runs]
    return np.vstack(listed)[places]
