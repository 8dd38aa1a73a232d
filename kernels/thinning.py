"""Exact expectations of tests with removals at fixed times, through the law of the number on test.

A node is one value of the parameters, and an interval runs from one removal time to the next. A law is kept
only over the band of counts whose chances are not negligible, which is about √units wide.
"""

from typing import NamedTuple

from numba import uint64

from lifetest.kernels.compiling import Array, kernel, routine

PER_UNIT, DURATION = -1, -2  # kinds of column; any other is the interval that holds a `running` column's time


class Tables(NamedTuple):
    """`per_unit` and `lasts` include their node's weight."""

    weights: Array
    survival: Array  # one unit's chance to get through, as (node, interval)
    kinds: Array  # of each column
    per_unit: Array  # what each unit on test at the start adds, as (node, interval, column)
    failed_by: Array  # one unit's chance to fail from its interval's start to the time, as (node, column)
    lasts: Array  # how long the test goes on in an interval, as (node, interval, knot)
    places: Array  # each number on test, as a position among the knots
    negligible: float


class Scratch(NamedTuple):
    laws: Array  # of the survivors before the removal that opens each interval, then two spare rows
    bands: Array  # the lowest and the highest count in each law
    sums: Array  # each column up to each interval


@kernel
def expectations(tables: Tables, units: int, schemes: Array, scratch: Scratch, out: Array) -> None:
    """Adds the mean over nodes to out[column, scheme]. Work is shared with the scheme before."""
    (laws, bands, sums), intervals = scratch, tables.survival.shape[1]
    laws[0, units], bands[0, 0], bands[0, 1] = 1.0, units, units
    for node in range(len(tables.weights)):
        for index in range(len(schemes)):
            scheme, shared = schemes[index], 0
            if index:
                while shared < intervals - 1 and scheme[shared] == schemes[index - 1, shared]:
                    shared += 1
                shared += 1
            for interval in range(shared, intervals):
                removed = scheme[interval - 1] if interval else 0
                law = laws[interval, removed:]
                low, high = max(bands[interval, 0] - removed, 1), bands[interval, 1] - removed
                _add(tables, node, interval, law, low, high, sums)
                if interval + 1 < intervals:
                    _thin(
                        law, low, high, tables.survival[node, interval], tables.negligible, interval, scratch
                    )
            for column in range(len(out)):
                out[column, index] += sums[intervals, column]


@routine
def _add(tables: Tables, node: int, interval: int, law: Array, low: int, high: int, sums: Array) -> None:
    """Adds an interval's part of each column."""
    running, on_test = 0.0, 0.0
    for count in range(low, high + 1):
        running += law[uint64(count)]
        on_test += law[uint64(count)] * count
    for column in range(len(tables.kinds)):
        kind, part = tables.kinds[column], 0.0
        if kind == PER_UNIT:
            part = on_test * tables.per_unit[node, interval, column]
        elif kind == DURATION:
            lasts = tables.lasts[node, interval]
            for count in range(low, high + 1):
                place = tables.places[uint64(count)]
                knot = uint64(place)
                rise = lasts[knot + uint64(1)] - lasts[knot]
                part += law[uint64(count)] * (lasts[knot] + (place - knot) * rise)
        elif kind == interval and low <= high:
            failed, all_failed = tables.failed_by[node, column], 0.0
            for count in range(high, low - 1, -1):
                all_failed = all_failed * failed + law[uint64(count)]
            part = tables.weights[node] * (running - all_failed * failed**low)
        sums[interval + 1, column] = sums[interval, column] + part


@routine
def _thin(
    law: Array, low: int, high: int, survival: float, negligible: float, interval: int, scratch: Scratch
) -> None:
    """Fills the next interval's law: a mixture of binomials, each from the one before by Pascal's rule."""
    laws, bands, _ = scratch
    if low > high:
        bands[interval + 1, 0], bands[interval + 1, 1] = 1, 0
        return
    thinned, row, following, one = laws[interval + 1], laws[-1], laws[-2], uint64(1)
    first, last = _binomial(low, survival, negligible, row)
    lowest = first
    for kept in range(first, last + high - low + 1):
        thinned[uint64(kept)] = law[low] * row[uint64(kept)] if kept <= last else 0.0
    for count in range(low + 1, high + 1):
        chance, row[last + 1] = law[count], 0.0
        following[first] = (1.0 - survival) * row[first]
        thinned[first] += chance * following[first]
        # Unsigned indices spare the test for negative ones, which would keep this loop from vectorising.
        for kept in range(uint64(first), uint64(last + 1)):
            both = (1.0 - survival) * row[kept + one] + survival * row[kept]
            following[kept + one] = both
            thinned[kept + one] += chance * both
        row, following = following, row
        if row[last + 1] >= negligible:
            last += 1
        if row[first] < negligible and first < last:
            first += 1
    while lowest <= last and thinned[lowest] < negligible:
        lowest += 1
    while lowest <= last and thinned[last] < negligible:
        last -= 1
    bands[interval + 1, 0], bands[interval + 1, 1] = lowest, last


@routine
def _binomial(units: int, survival: float, negligible: float, row: Array) -> tuple[int, int]:
    """The chance of each number of survivors, outwards from the likeliest. Gives the band's ends."""
    first = last = min(int((units + 1) * survival), units)
    row[first], total, odds = 1.0, 1.0, survival / (1.0 - survival)
    while last < units and row[last] >= negligible:
        row[last + 1] = row[last] * (odds * (units - last) / (last + 1))
        last += 1
        total += row[last]
    while first > 0 and row[first] >= negligible:
        row[first - 1] = row[first] * (first / (odds * (units - first + 1)))
        first -= 1
        total += row[first]
    share = 1.0 / total
    for kept in range(first, last + 1):
        row[uint64(kept)] *= share
    return first, last
