"""Exact expectations of tests with removals at fixed times, through the law of the number on test."""

from numba import uint64

from lifetest.kernels.compiling import Array, kernel, routine

_NEGLIGIBLE = 1e-40
_FLOOR = 1e-150  # keeps vanishing chances clear of subnormal numbers, which are slow


@kernel
def expectations(
    survival: Array, tables: Array, units: int, schemes: Array, laws: Array, sums: Array, out: Array
) -> None:
    """Adds to out[column, scheme] the mean of tables[node, interval, column, units on test at its start].

    survival[node, interval] is one unit's chance to get through, and a node is one value of the parameters.
    `laws` is scratch of shape (intervals + 1, units + 2), and `sums` of shape (intervals + 1, columns).
    """
    intervals = survival.shape[1]
    for node in range(len(survival)):
        for index in range(len(schemes)):
            scheme, shared, most = schemes[index], 0, units
            if index:
                while shared < intervals - 1 and scheme[shared] == schemes[index - 1, shared]:
                    shared += 1
                shared += 1
            for interval in range(intervals):
                removed = scheme[interval - 1] if interval else 0
                most = max(most - removed, 0)
                if interval < shared:
                    continue
                # laws[interval] is the law of the survivors just before the removal that opens it.
                if interval == 0:
                    laws[0, :] = 0.0
                    laws[0, units] = 1.0
                law = laws[interval, removed:]
                for column in range(len(out)):
                    table, total = tables[node, interval, column], sums[interval, column]
                    for on_test in range(uint64(1), uint64(most + 1)):
                        total += law[on_test] * table[on_test]
                    sums[interval + 1, column] = total
                if interval + 1 < intervals:
                    _thin(law, most, survival[node, interval], laws[interval + 1], laws[intervals])
            for column in range(len(out)):
                out[column, index] += sums[intervals, column]


@routine
def _thin(law: Array, most: int, survival: float, thinned: Array, spare: Array) -> None:
    """Horner's rule on the generating function, G(s) → G(1 − p + p·s). The chance of no unit is not kept."""
    thinned[: most + 1] = 0.0
    while most and law[most] < _NEGLIGIBLE:
        most -= 1
    source, target = (spare, thinned) if most % 2 else (thinned, spare)
    source[0], one = law[most], uint64(1)
    for degree in range(1, most + 1):
        source[degree] = 0.0
        target[0] = (1.0 - survival) * source[0] + law[most - degree]
        # Unsigned indices spare the test for negative ones, which would keep this loop from vectorising.
        for count in range(uint64(degree)):
            target[count + one] = (1.0 - survival) * source[count + one] + (survival * source[count] + _FLOOR)
        source, target = target, source
