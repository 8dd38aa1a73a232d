"""Exact expectations of tests that stop at a failure, through the ranks of their failures.

Put all N lifetimes in order, withdrawn units included. With j of them passed and g units on test, the next
belongs to a unit on test with chance g/(N − j). That gives the chance that each observed failure has each
rank, and any expectation is then a sum over a table of ordinary order statistics. A test of fewer than N
units is one that withdraws the others at the start, so one table serves every size.

Neighbouring schemes share the stages of their common prefix.
"""

from typing import NamedTuple

from numba import uint64

from kernels.compiling import Array, kernel, routine
from kernels.lanes import load, store

_FLOOR = 1e-280  # keeps vanishing chances clear of subnormal numbers, which are slow


class Tables(NamedTuple):
    """Sixteen expectations side by side, as (rank, column)."""

    each: Array  # what a failure of each rank adds
    last: Array  # what the last failure adds, `each` included
    reciprocals: Array  # 1/(N − rank), counting ranks from 0


class Overrun(NamedTuple):
    """What an adaptive test adds after its time limit, as a sum of products over the prior."""

    density: Array  # of each rank at the limit, as (rank, term)
    tails: Array  # the rest of the test, as (units that will survive, failures to go − 1, term, column)


class Scratch(NamedTuple):
    chances: Array  # (stage, rank + 1), after each stage
    sums: Array  # (stage, column)
    at_risk: Array
    terms: Array


@kernel
def expectations(
    tables: Tables, overrun: Overrun, schemes: Array, scratch: Scratch, out: Array, last_ranks: Array
) -> None:
    """Fills out[column, scheme], and last_ranks[scheme, rank] unless that is empty."""
    size, stages = len(tables.reciprocals), schemes.shape[1]
    chances, sums, at_risk = scratch.chances, scratch.sums, scratch.at_risk
    for index in range(len(schemes)):
        scheme = schemes[index]
        units, shared = stages, 0
        for stage in range(stages):
            units += scheme[stage]
        if index and units == at_risk[0]:
            while shared < stages - 1 and scheme[shared] == schemes[index - 1, shared]:
                shared += 1
            shared += 1  # a stage's own removal comes after its failure
        at_risk[0] = units
        for stage in range(shared, stages):
            if stage:
                at_risk[stage] = at_risk[stage - 1] - scheme[stage - 1] - 1
            table = tables.last if stage == stages - 1 else tables.each
            on_test, before, after = at_risk[stage], chances[stage], chances[stage + 1]
            reached = uint64(size - at_risk[stage - 1] + 1 if stage else 0)
            total, waiting, miss = load(sums, stage), 0.0, 0.0
            # Unsigned indices spare the test for negative ones.
            for rank in range(uint64(stage), uint64(size - on_test + 1)):
                arriving = before[rank]
                waiting = waiting * miss + (arriving if rank <= reached else 0.0)
                hit = on_test * tables.reciprocals[rank]
                chance, miss = waiting * hit, 1.0 - hit
                after[rank + uint64(1)] = chance + _FLOOR
                total += load(table, rank) * chance
            store(sums, stage + 1, total)
            if len(overrun.density):
                _overrun(overrun, after, stage, on_test, stages - stage, scratch)
        for column in range(len(out)):
            out[column, index] = sums[stages, column]
        if len(last_ranks):
            for rank in range(size):
                inside = stages - 1 <= rank <= size - at_risk[stages - 1]
                last_ranks[index, rank] = chances[stages, rank + 1] if inside else 0.0


@routine
def _overrun(
    overrun: Overrun, chances: Array, stage: int, on_test: int, to_go: int, scratch: Scratch
) -> None:
    """The limit falls before this stage's failure with chance (the failure's density there)/on_test."""
    terms, tails = scratch.terms, overrun.tails[on_test - to_go, to_go - 1]
    terms[:] = 0.0
    for rank in range(stage, len(overrun.density) - on_test + 1):
        chance = chances[rank + 1] / on_test
        for term in range(len(terms)):
            terms[term] += chance * overrun.density[rank, term]
    for column in range(tails.shape[1]):
        total = 0.0
        for term in range(len(terms)):
            total += terms[term] * tails[term, column]
        scratch.sums[stage + 1, column] += total


@kernel
def paired_means(first: Array, second: Array, table: Array, out: Array) -> None:
    """out[scheme] is the mean of table[rank, other rank] under two independent laws of ranks."""
    for index in range(len(out)):
        total = 0.0
        for rank in range(table.shape[0]):
            if first[index, rank] > 0:
                inner = 0.0
                for other in range(table.shape[1]):
                    inner += second[index, other] * table[rank, other]
                total += first[index, rank] * inner
        out[index] = total
