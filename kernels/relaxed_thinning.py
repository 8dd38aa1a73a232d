"""The best rule for a test that withdraws at times, if the rule may look at the number of survivors.

The times lie on a grid of points, of which point 0 is the start. A step joins neighbouring points, and a leg
runs from one of a test's times to its next. At each time a rule stops the test, or withdraws some units and
names the next time. Every fixed plan is such a rule. Where times are given, each leg is one step.
"""

from typing import NamedTuple

from numba import boolean, uint64

from lifetest.kernels.compiling import Array, kernel, routine

_STOP = -1
_IMPOSSIBLE = -1e200
_NEGLIGIBLE = 1e-20


class Allowed(NamedTuple):
    """The first four are by the number of times passed, from 0 at the start."""

    earliest: Array  # point
    latest: Array
    fewest: Array  # units to withdraw, if the test goes on
    most: Array
    first_stop: int  # the fewest times
    may_end: Array  # at each point
    may_go_on: Array


class Rewards(NamedTuple):
    by_step: Array  # as (step, units that start it)
    per_unit: Array  # for each unit that starts a leg, as (from, to)
    if_running: Array  # for a leg that any unit starts
    stage: float  # for each time at which units are withdrawn


class Rule(NamedTuple):
    """As (times passed, point past the earliest, units)."""

    withdrawn: Array  # by the survivors
    next_point: Array  # by the units that go on


class Scratch(NamedTuple):
    """The first four are (units, point), so that legs with different ends are thinned side by side."""

    arriving: Array  # at a time
    leaving: Array  # from it
    under_way: Array  # by the end of the leg
    thinned: Array
    binomial: Array  # for one more than the units


class Laws(NamedTuple):
    """Sums that are added to. A test with no unit left makes no more choices."""

    by_step: Array  # chances, in the shapes of the rewards
    per_unit: Array
    if_running: Array
    stops: Array  # the chance of stopping after each number of times
    points: Array  # the chance of naming each time, times the powers 0, 1 and 2 of its point
    withdrawn: Array  # and likewise for each time's withdrawals


@kernel
def best_rule(rewards: Rewards, survival: Array, allowed: Allowed, scratch: Scratch, rule: Rule) -> None:
    """Fills the rule, from the last time back, and leaving[units, 0] with the reward from the start."""
    arriving, leaving, under_way, thinned, binomial = scratch
    size, times = len(arriving), len(allowed.earliest) - 1
    for passed in range(times, -1, -1):
        earliest, latest = allowed.earliest[passed], allowed.latest[passed]
        for count in range(size):
            for point in range(earliest, latest + 1):
                leaving[count, point] = _IMPOSSIBLE
        first, stop = 0, 0  # the next time's points
        if passed < times:
            first, stop = allowed.earliest[passed + 1], allowed.latest[passed + 1] + 1
        for point in range(stop - 2, earliest - 1, -1):
            for count in range(size):
                under_way[count, point + 1] = arriving[count, point + 1]
            nearest = max(first, point + 1)
            _thin(under_way, thinned, nearest, stop, survival[point], binomial, boolean(True))
            for count in range(size):
                for end in range(nearest, stop):
                    reward = under_way[count, end] + rewards.by_step[point, count]
                    under_way[count, end] = reward
                    reward += (
                        count * rewards.per_unit[point, end] + min(count, 1) * rewards.if_running[point, end]
                    )
                    if point <= latest and allowed.may_go_on[point] and reward > leaving[count, point]:
                        leaving[count, point] = reward
                        rule.next_point[passed, point - earliest, count] = end
        fewest, most = allowed.fewest[passed], allowed.most[passed]
        for point in range(earliest, latest + 1 if passed else 0):
            may_stop = passed >= allowed.first_stop and allowed.may_end[point]
            for survivors in range(size):
                best, chosen = 0.0 if may_stop else _IMPOSSIBLE, _STOP
                for count in range(fewest, max(min(most, survivors), fewest) + 1):
                    reward = leaving[uint64(max(survivors - count, 0)), point] + min(count, 1) * rewards.stage
                    if reward > best:
                        best, chosen = reward, count
                arriving[survivors, point] = best
                rule.withdrawn[passed, point - earliest, survivors] = chosen


@kernel
def follow_rule(
    rule: Rule, units: int, weight: float, survival: Array, allowed: Allowed, scratch: Scratch, laws: Laws
) -> float:
    """Adds `weight` times the rule's chances to the laws. Gives as many times its expected stages."""
    _, leaving, under_way, thinned, binomial = scratch
    size = len(leaving)
    for count in range(size):
        leaving[count, 0] = weight if count == units else 0.0
    stages = 0.0
    for passed in range(1, len(allowed.earliest)):
        earliest, latest = allowed.earliest[passed - 1], allowed.latest[passed - 1]
        first, stop = allowed.earliest[passed], allowed.latest[passed] + 1
        for count in range(size):
            for end in range(first, stop):
                under_way[count, end] = 0.0
        nearest, farthest = stop, first  # of the ends that some leg has had
        for point in range(earliest, stop - 1):
            for count in range(size if point <= latest else 0):
                chance, end = leaving[count, point], rule.next_point[passed - 1, point - earliest, count]
                if chance > 0.0 and end > point:
                    nearest, farthest = min(nearest, end), max(farthest, end)
                    under_way[count, end] += chance
                    laws.per_unit[point, end] += chance * count
                    running = chance if count else 0.0
                    laws.if_running[point, end] += running
                    _add_powers(laws.points[passed], running, end)
            nearest = max(nearest, point + 1)
            for count in range(size):
                for end in range(nearest, farthest + 1):
                    laws.by_step[point, count] += under_way[count, end]
            _thin(under_way, thinned, nearest, farthest + 1, survival[point], binomial, boolean(False))
        for point in range(first, stop):
            for survivors in range(size):
                leaving[survivors, point] = 0.0
                chance, count = under_way[survivors, point], rule.withdrawn[passed, point - first, survivors]
                if count == _STOP:
                    laws.stops[passed] += chance if survivors else 0.0
                    continue
                leaving[max(survivors - count, 0), point] += chance
                stages += chance * min(count, 1)
                _add_powers(laws.withdrawn[passed], chance if survivors else 0.0, count)
    return stages


@routine
def _add_powers(moments: Array, chance: float, number: int) -> None:
    moments[0] += chance
    moments[1] += chance * number
    moments[2] += chance * number * number


@routine
def _thin(
    table: Array, spare: Array, first: int, stop: int, survival: float, binomial: Array, backward: bool
) -> None:
    """Takes some columns through one step: laws forward, or rewards backward.

    A bare True or False for `backward` would have this compiled once for each.
    """
    if first >= stop:
        return
    for count in range(len(table)):
        for column in range(uint64(first), uint64(stop)):
            spare[count, column], table[count, column] = table[count, column], 0.0
    binomial[0], low, high = 1.0, 0, 0  # the chances of each number of failures, and their band
    for count in range(len(table)):
        for failed in range(low, high + 1):
            chance = binomial[uint64(failed)]
            into, origin = (count, count - failed) if backward else (count - failed, count)
            for column in range(uint64(first), uint64(stop)):
                table[uint64(into), column] += chance * spare[uint64(origin), column]
        # Pascal's rule adds one unit.
        binomial[high + 1], below = 0.0, 0.0
        for failed in range(uint64(low), uint64(high + 2)):
            binomial[failed], below = survival * binomial[failed] + (1.0 - survival) * below, binomial[failed]
        high += binomial[high + 1] > _NEGLIGIBLE
        low += binomial[low] < _NEGLIGIBLE and low < high
