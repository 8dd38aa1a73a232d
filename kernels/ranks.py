"""Exact expectations of tests that stop at a failure, through the ranks of their failures.

Put all N lifetimes in order, withdrawn units included. With j of them passed and g units on test, the next
belongs to a unit on test with chance g/(N − j). That gives the chance that each observed failure has each
rank, and any expectation is then a sum over a table of ordinary order statistics. A test of fewer than N
units is one that withdraws the others at the start, so one table serves every size.

Sixteen schemes run side by side, and each block keeps the stages that it has in common with the one before.
Failure i has one of the ranks i, …, i + N − m, so chances are stored by how far they lie past i.
"""

from typing import NamedTuple

from numba import uint64

from lifetest.kernels.compiling import Array, kernel, routine
from lifetest.kernels.lanes import WIDTH, Lanes, any_lane, column_of, gather, lanes, load, store


class Tables(NamedTuple):
    values: Array  # what a failure of each rank adds, as (column, rank)
    summed: Array  # whether a column is summed over all failures, or is that of the last
    reciprocals: Array  # 1/(N − rank), counting ranks from 0


class Overrun(NamedTuple):
    """What an adaptive test adds after its time limit, as a sum of products over the prior."""

    density: Array  # of each rank at the limit, as (term, rank)
    tails: Array  # the rest of the test, as (failures to go − 1, term, column, units that will survive)


class Scratch(NamedTuple):
    """Zeros, with a row of lanes last.

    The last stages have a slot each, for the next block to start from. Earlier ones overwrite slot 0.
    """

    chances: Array  # (slot, rank past the stage), of that stage's failure
    totals: Array  # the same, of any failure so far
    overruns: Array  # (slot, column)
    settled: Array  # the totals of the ranks that no later failure can have
    at_risk: Array  # at each stage


@kernel
def expectations(
    tables: Tables, overrun: Overrun, schemes: Array, scratch: Scratch, out: Array, last_ranks: Array
) -> None:
    """Fills out[column, scheme], and last_ranks[block, rank past the stage] unless that is empty."""
    size, stages, blocks = len(tables.reciprocals), schemes.shape[1], out.shape[1] // WIDTH
    span, last, at_risk = size - stages + 1, len(scratch.chances) - 1, scratch.at_risk
    for block in range(blocks):
        on_test, shared = lanes(0.0), stages
        for stage in range(stages - 1, -1, -1):
            on_test += column_of(schemes, block * WIDTH, stage) + 1.0
            shared = stage if any_lane(abs(on_test - load(at_risk, stage)) > 0.0) else shared
            store(at_risk, stage, on_test)
        if shared <= stages - last:
            shared = 0
            for step in range(span):
                store(scratch.chances, step, lanes(step == 0))
                store(scratch.totals, step, lanes(0.0))
            for column in range(len(out)):
                store(scratch.overruns, column, lanes(0.0))
        for stage in range(shared, stages):
            source, target = max(stage + last - stages, 0), max(stage + last - stages + 1, 0)
            before, total_before = scratch.chances[source], scratch.totals[source]
            chances, totals = scratch.chances[target], scratch.totals[target]
            on_test, waiting = load(at_risk, stage), lanes(0.0)
            others = (size - stage) - on_test
            for step in range(span):
                each = (waiting + load(before, step)) * tables.reciprocals[uint64(stage + step)]
                chance, waiting, others = each * on_test, each * others, others - 1.0
                store(chances, step, chance)
                store(totals, step, load(total_before, step + 1) + chance)
            store(scratch.settled, stage, load(totals, 0))
            if len(overrun.density):
                _overrun(
                    overrun,
                    chances,
                    stage,
                    on_test,
                    stages - stage,
                    scratch.overruns[source],
                    scratch.overruns[target],
                )
        for column in range(len(out)):
            values, total = tables.values[column], load(scratch.overruns[last], column)
            if tables.summed[column]:
                total += _mean(scratch.settled, values, stages - 1)
            final = scratch.totals[last] if tables.summed[column] else scratch.chances[last]
            store(out, column * blocks + block, total + _mean(final, values[stages - 1 :], span))
        for step in range(span if len(last_ranks) else 0):
            store(last_ranks[block], step, load(scratch.chances[last], step))


@routine
def _mean(chances: Array, values: Array, span: int) -> Lanes:
    total = lanes(0.0)
    for step in range(span):
        total += load(chances, step) * values[uint64(step)]
    return total


@routine
def _overrun(
    overrun: Overrun, chances: Array, stage: int, on_test: Lanes, to_go: int, before: Array, sums: Array
) -> None:
    """The limit falls just before this stage's failure with chance (the failure's density there)/on_test."""
    tails = overrun.tails[to_go - 1]
    for column in range(len(sums)):
        store(sums, column, load(before, column))
    for term in range(len(tails)):
        chance = _mean(chances, overrun.density[term, stage:], len(chances) - 1) / on_test
        for column in range(len(sums)):
            store(sums, column, load(sums, column) + chance * gather(tails[term, column], on_test - to_go))


@kernel
def paired_means(first: Array, second: Array, table: Array, out: Array) -> None:
    """The mean of table[rank, other rank] under two independent laws of ranks, given as in `last_ranks`."""
    skipped, other_skipped = len(table) - first.shape[1], len(table) - second.shape[1]
    for block in range(len(first)):
        total = lanes(0.0)
        for step in range(first.shape[1]):
            inner = _mean(second[block], table[skipped + step, other_skipped:], second.shape[1])
            total += load(first[block], step) * inner
        store(out, block, total)
