"""The times that a study leaves to the search: counting and listing them, and stepping between them."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

Times = tuple[float, ...]


def multiple(step: float, number: int, start: float = 0.0) -> float:
    """start + number·step, as a user would type it: 0.3, and not 0.30000000000000004."""
    return float(f"{start + number * step:.12g}")


@dataclass(frozen=True)
class TimeGrid:
    """A choice is `count` rising times. The last is one of `ends`, and the others are multiples of `step`."""

    counts: range
    ends: Times  # rising, and each with room before it for the fewest times
    step: float
    start: float = 0.0  # every time comes after it

    def after(self, now: float, passed: int) -> "TimeGrid":
        """The choices for the rest of a test in which so many of the times have passed."""
        ends = tuple(end for end in self.ends if end > now) or self.ends[-1:]
        rest = TimeGrid(self.counts, ends, self.step, now)
        most = min(max(self.counts[-1] - passed, 1), rest._room(ends[-1]) + 1)
        fewest = min(max(self.counts[0] - passed, 1), most)
        roomy = tuple(end for end in ends if rest._room(end) >= fewest - 1)
        return TimeGrid(range(fewest, most + 1), roomy, self.step, now)

    def size(self, count: int) -> int:
        """How many choices have so many times."""
        return sum(math.comb(self._room(end), count - 1) for end in self.ends)

    def choices(self) -> Iterator[Times]:
        for count in self.counts:
            for end in self.ends:
                for earlier in combinations(self._multiples[: self._room(end)], count - 1):
                    yield (*earlier, end)

    @property
    def largest(self) -> Times:
        """The most times, evenly spaced up to the latest end."""
        return self.even(self.counts[-1], self.ends[-1])

    @property
    def earlier(self) -> Times:
        """Every time that may come before an end."""
        return tuple(self._multiples)

    def corners(self) -> list[Times]:
        """The fewest and the most times, evenly spaced up to the earliest, a middle and the latest end."""
        ends = (self.ends[0], self.ends[len(self.ends) // 2], self.ends[-1])
        return sorted({self.even(count, end) for count in (self.counts[0], self.counts[-1]) for end in ends})

    def even(self, count: int, end: float) -> Times:
        return self.nearest(tuple(np.linspace(self.start, end, count + 1)[1:].tolist()))

    def nearest(self, times: Times) -> Times:
        """The allowed choice nearest to rising times that may not be one."""
        after = min(bisect_left(self.ends, times[-1]), len(self.ends) - 1)
        end = min(self.ends[max(after - 1, 0) : after + 1], key=lambda end: abs(end - times[-1]))
        room = self._room(end)
        count = min(max(len(times), self.counts[0]), self.counts[-1], room + 1)
        if count != len(times):
            # The same spacing, with more or fewer times.
            places = np.arange(1, count + 1) * len(times) / count
            times = tuple(np.interp(places, range(len(times) + 1), [self.start, *times]))
        earlier = []
        lowest = 0
        first = round(self._multiples[0] / self.step) if self._multiples else 0
        for to_come, time in zip(range(count - 2, -1, -1), times, strict=False):
            index = min(max(round(time / self.step) - first, lowest), room - 1 - to_come)
            earlier.append(self._multiples[index])
            lowest = index + 1
        return (*earlier, end)

    def neighbours(self, times: Times) -> list[Times]:
        """Choices with a time more or fewer, and then with one or all moved by 1, 2, 4, … steps."""
        found = []
        for position in range(len(times)):
            found += [self._without(times, position), self._with_one_before(times, position)]
        for stride in (2**power for power in range(max(len(self._multiples), len(self.ends)).bit_length())):
            for steps in (-stride, stride):
                found += [self._shifted(times, position, steps) for position in range(len(times))]
                found.append(self._rescaled(times, steps))
        return [choice for choice in dict.fromkeys(found) if choice != times]

    def random_choice(self, random: np.random.Generator) -> Times:
        end = self.ends[int(random.integers(len(self.ends)))]
        count = self.counts[int(random.integers(len(self.counts)))]
        return self.nearest((*np.sort(end * random.random(count - 1)).tolist(), end))

    def random_neighbour(self, times: Times, heat: float, random: np.random.Generator) -> Times:
        """`heat` falls from 1 to 0 as a search settles, and the moves shorten with it."""
        position, style = int(random.integers(len(times))), random.random()
        if len(self.counts) > 1 and style < 0.2:
            return (self._without if style < 0.1 else self._with_one_before)(times, position)
        if len(self.ends) == 1 and len(times) > 1:
            position = int(random.integers(len(times) - 1))
        reach = max(heat * max(len(self._multiples), len(self.ends)) / 3, 2.0)
        steps = int(reach ** random.random()) * int(random.choice([-1, 1]))
        if len(self.ends) > 1 and style > 0.8:
            return self._rescaled(times, steps)
        return self._shifted(times, position, steps)

    @cached_property
    def _multiples(self) -> list[float]:
        """Every time that may come before an end."""
        most = math.ceil(self.ends[-1] / self.step) if self.counts[-1] > 1 else 0
        times = (multiple(self.step, number) for number in range(1, most + 1))
        return [time for time in times if self.start < time < self.ends[-1]]

    def _room(self, end: float) -> int:
        """How many multiples come before an end."""
        return bisect_left(self._multiples, end)

    def _other_end(self, end: float, steps: int) -> float:
        return self.ends[min(max(bisect_left(self.ends, end) + steps, 0), len(self.ends) - 1)]

    def _shifted(self, times: Times, position: int, steps: int) -> Times:
        *earlier, end = times
        if position == len(earlier):
            end = self._other_end(end, steps)
        else:
            earlier[position] += steps * self.step
        return self.nearest((*sorted(earlier), end))

    def _rescaled(self, times: Times, steps: int) -> Times:
        factor = self._other_end(times[-1], steps) / times[-1]
        return self.nearest(tuple(factor * time for time in times))

    def _without(self, times: Times, position: int) -> Times:
        if len(times) == self.counts[0]:
            return times
        return self.nearest(times[:position] + times[position + 1 :])

    def _with_one_before(self, times: Times, position: int) -> Times:
        if len(times) == self.counts[-1]:
            return times
        between = ((self.start, *times)[position] + times[position]) / 2
        return self.nearest((*times[:position], between, *times[position:]))
