"""Runs 16 simulated tests at once, on the scale of the cumulative hazard H, where no family matters.

A test becomes rows of (H, units that failed, units that left). Rows before `Censoring.first_row` hold what
was known beforehand, and are left alone.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.lanes import any_lane, gather, lanes, load, maximum, minimum, pick, store, where

TYPE_TWO, HYBRID, ADAPTIVE, TYPE_ONE, IN_BATCHES = range(5)
INSPECTED = 5  # such a test has counts and no rows, so `inspections` runs it


class Censoring(NamedTuple):
    rule: int  # one of the first five above
    units: int
    first_row: int  # the first that a simulated test fills


class Rows(NamedTuple):
    time: Array  # H as observed, which each family then turns into its own measure of time
    failed: Array
    leaving: Array
    planned: Array  # scratch, with one entry for each removal time


@routine
def observe(censoring: Censoring, scheme: Array, exponentials: Array, limits: Array, rows: Rows) -> int:
    """Fills the rows, and returns how many are in use. `limits` holds H at the design's fixed times."""
    if censoring.rule == TYPE_ONE:
        return _at_fixed_times(censoring, scheme, exponentials, limits, rows)
    if censoring.rule == ADAPTIVE:
        return _adaptively(censoring, scheme, exponentials, limits, rows)
    if censoring.rule == IN_BATCHES:
        return _in_batches(censoring, scheme, exponentials, rows)
    hazard, left, row = lanes(0.0), censoring.units, censoring.first_row
    for stage in range(len(scheme)):
        hazard += load(exponentials, stage) * (1.0 / left)
        time, failed, leaving = hazard, lanes(1.0), scheme[stage] + 1
        if censoring.rule == HYBRID:
            limit = load(limits, 0)
            time, failed = minimum(hazard, limit), where(hazard <= limit, 1.0, 0.0)
            if not any_lane(hazard <= limit):
                leaving = left
        store(rows.time, row, time)
        store(rows.failed, row, failed)
        store(rows.leaving, row, lanes(leaving))
        left -= leaving
        row += 1
        if left == 0:
            break
    return row


@routine
def _in_batches(censoring: Censoring, scheme: Array, exponentials: Array, rows: Rows) -> int:
    """Each batch follows the whole scheme from age 0, so the rows are in no order of time."""
    rigs = len(scheme)
    for stage in range(len(scheme)):
        rigs += scheme[stage]
    row = censoring.first_row
    for _ in range(censoring.units // rigs):
        hazard, left = lanes(0.0), rigs
        for stage in range(len(scheme)):
            hazard += load(exponentials, row - censoring.first_row) * (1.0 / left)
            store(rows.time, row, hazard)
            store(rows.failed, row, lanes(1.0))
            store(rows.leaving, row, lanes(scheme[stage] + 1))
            left -= scheme[stage] + 1
            row += 1
    return row


@routine
def _adaptively(censoring: Censoring, scheme: Array, exponentials: Array, limits: Array, rows: Rows) -> int:
    hazard, left, limit = lanes(0.0), lanes(censoring.units), load(limits, 0)
    for stage in range(len(scheme)):
        hazard += load(exponentials, stage) / left
        leaving = left if stage == len(scheme) - 1 else where(hazard <= limit, scheme[stage] + 1, 1.0)
        store(rows.time, censoring.first_row + stage, hazard)
        store(rows.failed, censoring.first_row + stage, lanes(1.0))
        store(rows.leaving, censoring.first_row + stage, leaving)
        left -= leaving
    return censoring.first_row + len(scheme)


@routine
def _at_fixed_times(
    censoring: Censoring, scheme: Array, exponentials: Array, limits: Array, rows: Rows
) -> int:
    """Each row is each lane's next event: a failure, or a removal time."""
    for position in range(len(scheme)):
        rows.planned[position] = scheme[position]
    rows.planned[len(scheme)] = censoring.units
    hazard, left, stage, failures = lanes(0.0), lanes(censoring.units), lanes(0.0), lanes(0.0)
    exposure, row = load(exponentials, 0), censoring.first_row
    while any_lane(left > 0.0) and row < len(rows.time):
        limit, next_failure = pick(limits, stage), hazard + exposure / maximum(left, 1.0)
        fails = (left > 0.0) & (next_failure <= limit)
        failed = where(fails, 1.0, 0.0)
        leaving = where(fails, 1.0, minimum(left, gather(rows.planned, stage)))
        reached = where(left > 0.0, minimum(next_failure, limit), hazard)
        failures += failed
        # The exponential has no memory, so what is left of a draw carries over a removal time.
        exposure = where(fails, pick(exponentials, failures), exposure - left * (reached - hazard))
        hazard, left, stage = reached, left - leaving, stage + 1.0 - failed
        store(rows.time, row, hazard)
        store(rows.failed, row, failed)
        store(rows.leaving, row, leaving)
        row += 1
    return row
