"""Turns a table's rows into lives, in each of the layouts."""

from dataclasses import dataclass, replace

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data import ends, running, words
from lifetest.data.cells import Cells, Mask
from lifetest.data.doubts import question_exact_times, question_removed, warn_of_no_survivors
from lifetest.data.options import Options
from lifetest.data.statuses import Fate, Modes, fates_from_modes, has_mode, read_modes, read_statuses
from lifetest.data.time_columns import at_inspections
from lifetest.errors import InputError
from lifetest.sample import Sample


@dataclass(frozen=True)
class Lives:
    """A sample in the table's order. Units still on test have no time yet: it is NaN."""

    sample: Sample
    rows: Integers  # the row of the table that each came from
    codes: str = ""
    modes: tuple[str, ...] = ()


def read_lives(cells: Cells, options: Options, series: Integers) -> Lives:
    """`series` tells apart the rows of groups that may have been inspected at different times."""
    modes = read_modes(cells) if "mode" in cells.roles else None
    if options.failure_code is not None and "status" not in cells.roles:
        raise InputError("--failure-code needs a status column. Name it with --status-column.")
    side_by_side = "failure_times" in cells.roles
    lives = _side_by_side(cells) if side_by_side else _by_row(cells, options, modes, series)
    if "entry" in cells.roles:
        lives = _with_entries(cells, lives)
    if modes is None:
        return lives
    lives = replace(lives, modes=tuple(modes.names))
    return lives if options.mode is None else _one_mode(cells, lives, modes, options.mode)


def _side_by_side(cells: Cells) -> Lives:
    times, counts, rows = [], [], []
    for side in ("failure", "survivor"):
        time = cells.times(f"{side}_times")
        filled = ~np.isnan(time)
        count = filled.astype(np.int64)
        if f"{side}_counts" in cells.roles:
            count = cells.counts(f"{side}_counts", unneeded=~filled)
            cells.refuse(f"{side}_times", ~filled & (count > 0), "leaves the time missing beside a count.")
        times.append(time[filled])
        counts.append(count[filled])
        rows.append(np.flatnonzero(filled))
    failed = np.concatenate([counts[0], 0 * counts[1]])
    withdrawn = np.concatenate([0 * counts[0], counts[1]])
    return Lives(Sample(np.concatenate(times), failed, withdrawn), np.concatenate(rows))


def _by_row(cells: Cells, options: Options, modes: Modes | None, series: Integers) -> Lives:
    roles = cells.roles
    fates, codes = _fates(cells, options, modes)
    stated = fates
    two = (
        ends.Ends(cells.times("lower"), cells.times("upper"))
        if "lower" in roles
        else ends.marked_times(cells)
    )
    if two and ends.starts_observation(cells, two, fates):
        for old, new in (("lower", "entry"), ("upper", "time")):
            roles.move(old, new)
            cells.columns[new] = cells.columns.pop(old)
        two = None
    last_alive: Floats | None = None
    if two:
        waiting = np.zeros(len(cells), bool)
        _refuse_unstated(cells, fates, waiting)
        time, last_alive, fates = ends.place(cells, two, fates)
    else:
        time = cells.times("time")
        waiting = running.unfilled_rows(cells, time, fates, series, options)
        _refuse_unstated(cells, fates, waiting)
        waiting |= running.inspections_to_come(cells, series)
        time[waiting] = np.nan
    failed, withdrawn = _departures(cells, fates, waiting)
    if "at_risk" in roles:
        withdrawn = _left_the_table(cells, time, failed, withdrawn, series)
    if not two:
        last_alive = _last_alive(cells, time, fates, series)
    if last_alive is None and "failures" in roles:
        question_exact_times(cells, time, failed)
    if stated is None and not withdrawn.any() and not roles.has("removed", "lower") and not two:
        warn_of_no_survivors(cells)
    # The units of a row that is not filled in have not failed yet.
    withdrawn = np.where(waiting, failed + withdrawn, withdrawn)
    failed = np.where(waiting, 0, failed)
    return Lives(Sample(time, failed, withdrawn, last_alive), np.arange(len(cells)), codes)


def _fates(cells: Cells, options: Options, modes: Modes | None) -> tuple[Integers | None, str]:
    roles = cells.roles
    if "failures" in roles and not roles.has("removed", "lower", "examined", "at_risk"):
        found = set(map(words.code, cells.distinct("failures")[0][:50]))
        if found <= {"0", "1", ""} and "0" in found:  # a flag, so 0 is a survivor
            roles.move("failures", "status")
            cells.columns["status"] = cells.columns.pop("failures")
    if "status" in roles:
        return read_statuses(cells, "status", options.failure_code)
    # Beside two ends, an empty mode is no sign of a survivor.
    if "lower" in roles and modes is not None and not all(map(str.strip, cells.distinct("mode")[0])):
        return None, ""
    if modes is not None and not roles.has("removed", "failures") and (modes.places < 0).any():
        return fates_from_modes(cells, modes, options.mode), ""
    return None, ""


def _refuse_unstated(cells: Cells, fates: Integers | None, waiting: Mask) -> None:
    if fates is not None:
        problem = "leaves the status missing. Enter F for a failure or S for a survivor."
        cells.refuse("status", (fates == Fate.UNSTATED) & ~waiting, problem)


def _departures(cells: Cells, fates: Integers | None, waiting: Mask) -> tuple[Integers, Integers]:
    """How many units failed in each row, and how many were withdrawn."""
    roles = cells.roles
    removed = np.zeros(len(cells), np.int64)
    if "removed" in roles:
        removed = cells.counts(
            "removed", blank_is_zero=True, unneeded=waiting if "failures" in roles else None
        )
    count = np.ones(len(cells), np.int64)
    if "failures" in roles:
        count = cells.counts("failures", blank_is_zero="removed" in roles, unneeded=waiting)
    elif "count" in roles:
        count = cells.counts("count")
    if "examined" in roles:
        return count, _found_working(cells, count)
    if "removed" in roles and "removed" not in roles.given:
        question_removed(cells, count, removed)
    if fates is None:
        return count, removed
    survived = fates <= Fate.SURVIVED
    if "removed" in roles and "status" in roles:
        cells.refuse(
            "removed",
            survived & (removed > 0) & ~waiting,
            "stands in a survivor's row, so it may or may not count that survivor. Give survivors in a count "
            "column, or pass --removed-column none or --status-column none.",
        )
    if "failures" in roles:
        role = "upper" if "upper" in roles else "time"
        if "removed" in roles:
            cells.refuse(role, survived & (count > 0), "marks survivors, but the row counts failures.")
        elif (survived & (count > 0)).any():
            cells.warn(f"{roles.title('failures')!r} was taken to count survivors where no end is given.")
    return np.where(survived, 0, count), np.where(survived, count, 0) + removed


def _found_working(cells: Cells, failed: Integers) -> Integers:
    """The survivors, where each row is a fresh set of units that was examined once."""
    roles = cells.roles
    examined = cells.counts("examined")
    cells.refuse("failures", failed > examined, f"is more than the units under {roles.title('examined')!r}.")
    working = examined - failed
    if len(cells) > 1 and (examined[1:] <= working[:-1]).all():
        raise InputError(
            f"{cells.grid.source}: {roles.title('examined')!r} could count the same units at each "
            "inspection, or fresh units that were examined once. For the same units, head the columns "
            "inspection, at risk and failed. For fresh ones, give rows with the status left or right."
        )
    cells.warn(
        f"Each row was read as fresh units, counted under {roles.title('examined')!r} and examined once, so "
        "its failures happened at some earlier age. If the same units were examined again, give columns "
        "inspection, failed and removed."
    )
    return working


def _left_the_table(
    cells: Cells, time: Floats, failed: Integers, removed: Integers, series: Integers
) -> Integers:
    """The survivors of a life table: each row's units at risk that neither fail nor reach the next row."""
    roles = cells.roles
    made = ~np.isnan(time)
    at_risk = cells.counts("at_risk", unneeded=~made) * made
    order = np.lexsort((time, series))
    goes_on = np.append((np.diff(series[order]) == 0) & made[order][1:], False)
    later = np.zeros_like(at_risk)
    later[order] = np.roll(at_risk[order], -1) * goes_on
    is_last = np.zeros(len(time), bool)
    is_last[order] = ~goes_on
    left = at_risk - failed - later
    wrong = left < removed
    if "removed" in roles:
        wrong |= (left != removed) & ~is_last
    cells.refuse(
        "at_risk",
        wrong,
        "does not add up: the units at risk in a row, less those that failed or were removed there, are "
        f"those at risk in the next. Correct the counts, or pass --ignore {roles.argument('at_risk')}.",
    )
    return left


def _last_alive(cells: Cells, time: Floats, fates: Integers | None, series: Integers) -> Floats | None:
    """For a table with one time in each row."""
    roles = cells.roles
    if "examined" in roles:
        return np.zeros(len(time))
    left = np.zeros(len(time), bool) if fates is None else fates == Fate.LEFT
    if at_inspections(roles):
        last_alive = np.where(left, 0.0, ends.previous_inspections(time, series))
        if "failures" not in roles:
            cells.warn(
                f"{roles.title('time')!r} was read as times of inspection, and each failure as lying after "
                "the previous time in the file. If there were other inspections, or each unit had only one, "
                "give both ends in columns lower and upper. If the times are exact, head the column 'time'."
            )
        return last_alive if fates is None else np.where(fates == Fate.EXACT, time, last_alive)
    if fates is not None and "status" in roles:
        cells.refuse(
            "status",
            fates == Fate.INTERVAL,
            "marks an interval-censored life, but the row has one time. Name the ends with --lower-column "
            "and --upper-column.",
        )
    return np.where(left, 0.0, time) if left.any() else None


def _with_entries(cells: Cells, lives: Lives) -> Lives:
    sample = lives.sample
    entry = np.nan_to_num(cells.times("entry"))[lives.rows]
    late = entry > sample.time
    if sample.last_alive is not None:
        late |= (entry == sample.time) & (sample.last_alive < sample.time) & (sample.failed > 0)
    wrong = np.zeros(len(cells), bool)
    wrong[lives.rows[late]] = True
    cells.refuse(
        "entry",
        wrong,
        "is an entry age after the row's life. Both count from when the unit was new. If the column holds "
        f"something else, pass --ignore {cells.roles.argument('entry')}.",
    )
    # A unit worked when it entered.
    last_alive = None if sample.last_alive is None else np.maximum(sample.last_alive, entry)
    return replace(lives, sample=replace(sample, entry=entry, last_alive=last_alive))


def _one_mode(cells: Cells, lives: Lives, modes: Modes, wanted: str) -> Lives:
    """Units that failed in other modes become survivors, at the last age when they were known to work."""
    sample = lives.sample
    other = ~has_mode(cells, modes, wanted)[lives.rows] & (sample.failed > 0)
    if (unnamed := other & (modes.places[lives.rows] < 0)).any():
        cells.warn(
            f"{sample.failed[unnamed].sum():,} failure(s) have no mode under {cells.roles.title('mode')!r}, "
            f"the first in row {cells.labels[lives.rows[unnamed.argmax()]]}. They were counted as survivors."
        )
    moved = sample.take(other)
    seen = moved.time if moved.last_alive is None else moved.last_alive
    if moved.has_intervals:
        cells.warn(
            "Units that failed in other modes between two inspections count as survivors at the earlier one. "
            "This understates life a little, and more so with long intervals."
        )

    def joined(first: Floats | None, second: Floats | None) -> Floats | None:
        return None if first is None or second is None else np.concatenate([first, second])

    sample = Sample(
        np.concatenate([sample.time, seen]),
        np.concatenate([np.where(other, 0, sample.failed), 0 * moved.failed]),
        np.concatenate([sample.withdrawn, moved.failed]),
        joined(sample.last_alive, seen),
        joined(sample.entry, moved.entry),
    )
    return replace(lives, sample=sample, rows=np.concatenate([lives.rows, lives.rows[other]]))
