"""Tests with several arms, whose schemes are the rows of `optimizer/arms.py`."""

import numpy as np
from numba import uint64

from lifetest.kernels.compiling import Array, kernel
from lifetest.kernels.lanes import aligned, load, store
from lifetest.kernels.observing import Censoring, Rows, observe

_MIXER = 0x9E3779B97F4A7C15


@kernel
def keys_of(rows: Array, keys: Array) -> None:
    """keys[row, slot] is a 64-bit hash of an arm's level, units and counts, or 0 for an empty slot."""
    slots = keys.shape[1]
    for row in range(len(rows)):
        start = 1 + 3 * slots
        for slot in range(slots):
            units, length = rows[row, 2 + 3 * slot], rows[row, 3 + 3 * slot]
            key = (uint64(rows[row, 1 + 3 * slot]) << uint64(16) | uint64(units)) * uint64(_MIXER)
            for stage in range(start, start + length):
                key = ((key ^ key >> uint64(29)) + uint64(rows[row, stage] + 1)) * uint64(_MIXER)
            keys[row, slot] = key
            start += length


@kernel
def join(table: Array, places: Array, summed: int, weights: Array, scratch: Array, out: Array) -> None:
    """The expectations of independent arms that start together. Each arm is a row of the table.

    A row has the columns that are summed, the mean duration, and then the chances of still running: first at
    the times that are asked for, and then at the nodes of an integral with these weights. `out` has a row for
    each column but those nodes. The whole test lasts as long as its longest arm, and what others add to that.
    """
    nodes = len(weights)
    first_node = table.shape[1] - nodes
    for plan in range(len(places)):
        arms = places[plan]
        longest = arms[0]
        for arm in arms:
            if table[arm, summed] > table[longest, summed]:
                longest = arm
        for column in range(first_node):
            total, all_over = 0.0, 1.0
            for arm in arms:
                total += table[arm, column]
                all_over *= 1.0 - table[arm, column]
            out[column, plan] = total if column < summed else 1.0 - all_over
        for node in range(nodes):
            scratch[node] = 1.0
        for arm in arms:
            if arm and arm != longest:
                running = table[arm, first_node:]
                for node in range(nodes):
                    scratch[node] *= 1.0 - running[node]
        added, running = 0.0, table[longest, first_node:]
        for node in range(nodes):
            added += weights[node] * (1.0 - running[node]) * (1.0 - scratch[node])
        out[summed, plan] = table[longest, summed] + added


@kernel
def last_hazards(
    censoring: Censoring, scheme: Array, exponentials: Array, limits: Array, rows: Rows, out: Array
) -> None:
    """The cumulative hazard at which one arm ends, for each block of draws."""
    for block in range(len(exponentials)):
        count = observe(censoring, scheme, exponentials[block], limits[block], rows)
        store(out, block, load(rows.time, count - 1))


def rows_for(failures: int, times: int) -> Rows:
    """Scratch for observing one arm."""
    rows = failures + times
    return Rows(aligned((rows,)), aligned((rows,)), aligned((rows,)), np.zeros(times + 1))
