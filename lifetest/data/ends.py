"""Reads lives that are known by two ends: from two columns, from cells such as 10-20, or from inspections."""

import re
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.data.cells import Cells
from lifetest.data.meanings import header_words
from lifetest.data.numbers import is_blank
from lifetest.data.statuses import Fate

_NUMBER = r"(\d[\d.,]*)"
_BEFORE = re.compile(rf"(?:<=?|≤)\s*{_NUMBER}")
_AFTER = re.compile(rf"(?:>=?|≥)\s*{_NUMBER}|{_NUMBER}\s*\+")
_BETWEEN = re.compile(rf"[(\[]?{_NUMBER}\s*(?:-|–|to|;|, )\s*{_NUMBER}[)\]]?|[(\[]([\d.]+),([\d.]+)[)\]]")
_HAS_MARK = re.compile(r"[<>≤≥–(\[]|\d ?(?:[+-]|to)")
_STARTS = frozenset(["start", "begin", "beginning", "tstart"])
_FIRST_TIMES = frozenset(["time", "time0", "time1", "t0", "t1"])


class Ends(NamedTuple):
    """NaN stands for an empty end."""

    lower: Floats
    upper: Floats
    lower_role: str = "lower"
    upper_role: str = "upper"


class Placed(NamedTuple):
    time: Floats
    last_alive: Floats
    fates: Integers


def marked_times(cells: Cells) -> Ends | None:
    """The ends in a time column that has cells such as <5, 10-20 or 500+."""
    column = cells.columns["time"]
    if cells.plain("time") is not None:
        return None
    if not any(_HAS_MARK.search(cell) for cell in column if isinstance(cell, str)):
        return None
    ends = np.full((2, len(column)), np.nan)
    for row, cell in enumerate(column):
        if is_blank(cell):
            continue
        for side, piece in enumerate(_pieces(cell)):
            if piece is None:
                continue
            if (value := cells.number("time", row, piece)) is None:
                raise cells.error("time", row, "is not a number. Enter the time alone, without a unit.")
            ends[side, row] = value
    return Ends(cells.checked_times("time", ends[0]), cells.checked_times("time", ends[1]), "time", "time")


def _pieces(cell: object) -> tuple[object, object]:
    text = cell.strip() if isinstance(cell, str) else ""
    if found := _BEFORE.fullmatch(text):
        return "0", found[1]
    if found := _AFTER.fullmatch(text):
        return found[1] or found[2], None
    if found := _BETWEEN.fullmatch(text):
        return found[1] or found[3], found[2] or found[4]
    return cell, cell


def starts_observation(cells: Cells, ends: Ends, fates: Integers | None) -> bool:
    """Whether a start and an end are the ages between which a unit was watched, as in R's start, stop, event.

    An interval of failure means nothing for a survivor, so survivors with two ends show it.
    """
    roles = cells.roles
    if "lower" not in roles or {"lower", "upper"} & roles.given or "entry" in roles:
        return False
    opening = header_words(roles.header("lower"))
    if not (opening & _STARTS or opening <= _FIRST_TIMES) or np.isnan(ends.upper).any():
        return False
    lower, upper = roles.argument("lower"), roles.argument("upper")
    as_intervals = f"--lower-column {lower} --upper-column {upper}"
    as_entry = f"--entry-column {lower} --time-column {upper}"
    spans = ends.lower < ends.upper
    stated = fates is not None and bool((fates >= Fate.EXACT).any())
    if fates is not None and not stated and (spans & (fates <= Fate.SURVIVED)).any() and "count" not in roles:
        cells.warn(
            f"{roles.title('lower')!r} was read as the age at which a unit came under observation, and "
            f"{roles.title('upper')!r} as its age at the end. To confirm that, pass {as_entry}. If they are "
            "readings of a clock, give their difference as the time."
        )
        return True
    if not stated and spans.all() and not roles.has("count", "failures"):
        cells.warn(
            f"Each failure was taken to lie between {roles.title('lower')!r} and {roles.title('upper')!r}. "
            f"To confirm that, pass {as_intervals}. If the first is the age at which a unit came under "
            f"observation, pass {as_entry}."
        )
    return False


def place(cells: Cells, ends: Ends, fates: Integers | None) -> Placed:
    """Each row's time and last age alive. Without statuses, the ends themselves say what happened."""
    lower, upper, lower_role, upper_role = ends
    no_lower = np.isnan(lower)
    no_upper = np.isnan(upper)
    cells.refuse(upper_role, no_lower & no_upper, "leaves the time missing. Enter at least one end.")
    other = (
        "its lower end" if lower_role == upper_role else f"the end under {cells.roles.title(lower_role)!r}"
    )
    cells.refuse(upper_role, upper < lower, f"is below {other}, so the ends are reversed. Swap them.")
    spans = lower < upper
    if fates is None or _marks_exact_lives(cells, ends, fates):
        fates = np.where(no_upper, Fate.SURVIVED, Fate.FAILED)
    cells.refuse(upper_role, no_upper & (fates == Fate.INTERVAL), "leaves an interval without its upper end.")
    if lower_role == upper_role:
        cells.refuse("time", no_upper & (fates >= Fate.FAILED), "marks a survivor, but its status does not.")
    elif (open_ended := no_upper & (fates == Fate.FAILED)).any() and (lower == upper).any():
        cells.warn(
            f"Row {cells.labels[int(open_ended.argmax())]} is marked as failed but has no upper end. Such "
            "rows were read as failures at their lower ends. If they are survivors, correct their status."
        )
    exact = "differs from the lower end, but the status says exact. Correct one of them."
    cells.refuse(upper_role, spans & (lower > 0) & (fates == Fate.EXACT), exact)
    left = "is a lower end, but the status says left-censored. Empty it, or write interval."
    cells.refuse(lower_role, spans & (lower > 0) & (fates == Fate.LEFT), left)
    if not header_words(cells.roles.header(lower_role)) & {"last", "previous", "prev"}:
        cells.refuse(
            upper_role,
            spans & (fates <= Fate.SURVIVED),
            "is a survivor's second time, so it may have been last seen at either. Leave its upper end "
            "empty. If the lower ends are ages at entry, pass --entry-column and --time-column.",
        )
    time = np.where(no_upper, lower, upper)
    last_alive = np.where(no_lower | (fates == Fate.LEFT), 0.0, lower)
    return Placed(time, np.where((fates <= Fate.SURVIVED) | (fates == Fate.EXACT), time, last_alive), fates)


def _marks_exact_lives(cells: Cells, ends: Ends, fates: Integers) -> bool:
    """Whether a status only tells exact lives from the rest, as in lifelines."""
    equal = ends.lower == ends.upper
    censored = fates == Fate.SURVIVED
    if "status" not in cells.roles or not (censored & (ends.lower < ends.upper)).any():
        return False
    if not equal.any() or (equal == censored).any():
        return False
    cells.warn(
        f"{cells.roles.title('status')!r} marks as censored every row whose ends differ, so those with both "
        "ends were read as failures between them. To confirm that, pass --status-column none."
    )
    return True


def previous_inspections(time: Floats, series: Integers) -> Floats:
    """For each row, the latest earlier time among the rows of its series, or 0."""
    order = np.lexsort((time, series))
    ordered = time[order]
    opens_series = np.concatenate([[True], np.diff(series[order]) != 0])
    opens_time = opens_series | np.concatenate([[True], np.diff(ordered) != 0])
    before = np.where(opens_series, 0.0, np.roll(ordered, 1))
    previous = np.empty(len(time))
    previous[order] = before[opens_time][np.cumsum(opens_time) - 1]
    return previous
