"""A half-filled lab sheet is a test still running. Its units are survivors now, and are never dropped."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data import meanings, spelling, turns
from lifetest.data.cells import Cells, Mask
from lifetest.data.options import Options
from lifetest.data.roles import Roles
from lifetest.data.statuses import Fate
from lifetest.data.time_columns import at_inspections
from lifetest.errors import EmptySheet, InputError
from lifetest.sample import GROUPS, Sample

IN_GROUPS = [f" in the {name} group" for name in GROUPS]
_AS_THEY_ARE = "The data were taken as they are."


class Running(NamedTuple):
    sample: Sample  # with a time in every row
    rows: Integers
    waiting: Mask  # the rows of the sample whose units are still on test
    now: float | None


def unfilled_rows(
    cells: Cells, time: Floats, fates: Integers | None, series: Integers, options: Options
) -> Mask:
    """The rows that wait for their time. Any other row without one is refused."""
    empty = np.isnan(time)
    if not empty.any():
        return empty
    if empty.all() and options.now is None:
        problem = "leaves the time missing, as in every row. Fill in the sheet first, or pass --now."
        raise EmptySheet(str(cells.error("time", 0, problem)))
    waiting = empty.copy()
    if "failures" in cells.roles or (options.now is None and not _is_sheet(cells.roles)):
        problem = "leaves the time missing. Enter it. If the row's units are still on test, pass --now."
        cells.refuse("time", empty, "leaves the time missing." if "failures" in cells.roles else problem)
    if fates is not None and turns.one_by_one(cells.roles):
        waiting &= fates == Fate.UNSTATED
    elif fates is not None and "status" in cells.roles:
        waiting &= fates <= Fate.RUNNING
    elif fates is not None:
        waiting &= fates <= Fate.SURVIVED
    elif "removed" in cells.roles:
        # Failures are entered in order, so a gap is a time that was forgotten.
        batch = turns.batches(cells)
        waiting &= _after_the_last(~empty, series if batch is None else (series.max() + 1) * batch + series)
    cells.refuse("time", empty & ~waiting, "leaves the time missing, though the row has happened. Enter it.")
    return waiting


def inspections_to_come(cells: Cells, series: Integers) -> Mask:
    """The rows at the foot of an inspection sheet that have a time, but no counts yet."""
    roles = cells.roles
    if "failures" not in roles or not roles.has("removed", "at_risk") or not at_inspections(roles):
        return np.zeros(len(cells), bool)
    filled = ~cells.blank("failures")
    if "removed" in roles:
        filled |= ~cells.blank("removed")
    if not filled.any():
        problem = "leaves the count missing, as in every row. Fill in the sheet first."
        raise EmptySheet(str(cells.error("failures", 0, problem)))
    return _after_the_last(filled, series)


def _after_the_last(filled: Mask, series: Integers) -> Mask:
    last_filled = np.full(series.max() + 1, -1)
    np.maximum.at(last_filled, series[filled], np.flatnonzero(filled))
    return np.arange(len(filled)) > last_filled[series]


def _is_sheet(roles: Roles) -> bool:
    """Whether the table has a numbered row for each failure or each unit, as lab sheets do."""
    names = [name for column, name in enumerate(roles.grid.names) if column not in roles.chosen.values()]
    if "removed" in roles:
        return "step" in map(spelling.bare, names)
    return "status" in roles and any(name and meanings.names_serials(name) for name in names)


def bring_to_now(
    cells: Cells, sample: Sample, rows: Integers, group: Integers, where: Sequence[str], options: Options
) -> Running:
    """Gives the units still on test their age. `group` is each table row's place in the names `where`."""
    waiting = np.isnan(sample.time)
    if turns.take_turns(cells):
        if options.units and sum(options.units) != sample.units:
            cells.warn(f"{_mismatch(sum(options.units), int(sample.units))} {_AS_THEY_ARE} Check the counts.")
        sample, oldest = turns.with_present_ages(cells, sample, rows, options.now)
        return Running(sample, rows, waiting, oldest)
    # The rows of inspections to come do not say how many units are left.
    uncounted = "failures" in cells.roles and "at_risk" not in cells.roles and bool(waiting.any())
    if uncounted and "stress" not in cells.roles and (not options.units or "by" in cells.roles):
        raise InputError(
            f"{cells.grid.source} has no counts from row {cells.labels[rows[waiting.argmax()]]} on, so the "
            "test seems to be running, but nothing says how many units are on it. Pass --units with the "
            "number that it started with. Or count all units left as removed at the last inspection made, "
            "and delete the later rows."
        )
    planned = _planned(group[rows], where, options.units)
    if uncounted and "stress" in cells.roles and (len(planned) < len(set(group)) or "by" in cells.roles):
        raise _levels_uncounted(cells, cells.labels[rows[waiting.argmax()]])
    latest = float(sample.time[~waiting].max(initial=0))
    now = latest if options.now is None else options.now
    if now < latest:
        row = cells.labels[rows[np.nanargmax(sample.time)]]
        raise InputError(
            f"--now is {now:g}, but row {row} of {cells.grid.source} has the later time {latest:g}. Give the "
            "test's present age, in the unit of the data."
        )
    for mine, started, name in planned:
        gap = started - int(sample.leaving[mine].sum())
        if not gap:
            continue
        found = _mismatch(started, started - gap, name)
        still = int(sample.leaving[mine & waiting].sum()) + gap
        one_series = "by" not in cells.roles and len(set(group[rows][mine])) == 1 and sample.entry is None
        may_be_running = uncounted or options.now is not None or _is_sheet(cells.roles)
        if still < 0 or not one_series or not may_be_running:
            advice = "Check the counts." if gap < 0 else "Add rows for the others, or pass --now."
            cells.warn(f"{found} {_AS_THEY_ARE} {advice}")
            continue
        if not uncounted:
            cells.warn(f"{found} The number still on test was corrected to match.")
        sample = replace(sample, withdrawn=np.where(mine & waiting, 0, sample.withdrawn))
        sample, rows, waiting = _with_waiting_row(sample, rows, waiting, int(mine.argmax()), still)
        if len(options.units) > 1:
            return bring_to_now(cells, sample, rows, group, where, options)
    ages = np.full(len(rows), now)
    if "failures" in cells.roles and options.now is None:
        ages = _last_inspections(sample.time, group[rows])
    still = int(sample.leaving[waiting].sum())
    if still:
        when = f"{now:g}" + (
            ", the sheet's last time. If the test has run longer, pass --now" * (options.now is None)
        )
        if (ages[waiting] < now).any():
            when = "their own last inspection"
        cells.warn(f"The test is still running. Its {still:,} unit(s) on test count as survivors at {when}.")
    elif options.now is not None:
        cells.warn("--now was not used, since the data leave no unit on test.")
    if waiting.any():
        last_alive = None if sample.last_alive is None else np.where(waiting, ages, sample.last_alive)
        sample = replace(sample, time=np.where(waiting, ages, sample.time), last_alive=last_alive)
        if sample.entry is not None and (sample.entry > sample.time).any():
            raise InputError(f"A unit still on test entered after {now:g}. Give its present age as its time.")
    return Running(sample, rows, waiting, now if still else None)


def _last_inspections(time: Floats, group: Integers) -> Floats:
    """For each row, that of its group. An inspection of another group says nothing of its units."""
    last = np.zeros(group.max() + 1)
    np.fmax.at(last, group, time)
    return last[group]


def _mismatch(started: int, found: int, group: str = "") -> str:
    return f"The test has {started:,} units{group}, but the data account for {found:,}."


def _levels_uncounted(cells: Cells, row: object) -> InputError:
    return InputError(
        f"{cells.grid.source} has no counts in row {row}, so the test seems to be running, but nothing says "
        "how many units are on it at each level. Pass --study and the plan's --scheme. Or count all units "
        "left as removed at each level's last inspection, and delete its later rows."
    )


def _planned(group: Integers, where: Sequence[str], units: tuple[int, ...]) -> list[tuple[Mask, int, str]]:
    """The rows that each of the study's numbers of units is for, with the number and a name."""
    if 1 < len(units) == len(where) == len(set(group)):
        return [(group == place, units[place], name) for place, name in enumerate(where)]
    return [(np.ones(len(group), bool), sum(units), "")] if units else []


def _with_waiting_row(
    sample: Sample, rows: Integers, waiting: Mask, like: int, count: int
) -> tuple[Sample, Integers, Mask]:
    order = np.append(np.arange(len(rows)), like)
    longer = sample.take(order)
    longer.time[-1] = np.nan
    longer.failed[-1] = 0
    longer.withdrawn[-1] = count
    return longer, rows[order], np.append(waiting, True)
