"""Turns the chosen columns into numbers and labels, or names the row that is wrong."""

import re
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifetest.arrays import Floats, Integers
from lifetest.data import spelling, units, words
from lifetest.data.numbers import (
    Formula,
    decimal_marks,
    is_blank,
    is_endless,
    is_missing,
    plain_numbers,
    readings,
    seconds,
)
from lifetest.data.options import MOST_COUNT
from lifetest.data.roles import TIME_ROLES, Roles
from lifetest.errors import InputError

SMALLEST_TIME = 1e-100
LARGEST_TIME = 1e100
_WORD_ROLES = ("status", "group", "mode", "by", "batch")
_COUNT_ROLES = ("count", "removed", "failures", "examined", "at_risk", "failure_counts", "survivor_counts")
_NOT_A_COUNT = "is not a count of units. Enter a whole number, 0 or more."

Mask = NDArray[np.bool_]
Distinct = tuple[list[str], NDArray[np.intp]]


class Cells:
    """The columns of one table, by role."""

    def __init__(self, roles: Roles, decimal: str | None) -> None:
        self.roles = roles
        self.grid = roles.grid
        self.decimal = decimal
        self.time_roles = [role for role in TIME_ROLES if role in roles]
        order = [*self.time_roles, *(role for role in roles.chosen if role not in TIME_ROLES)]
        self.labels, columns, self.tallies = self.grid.fetch([roles[role] for role in order])
        self.columns = {role: columns[roles[role]] for role in order}
        self.time_unit = self._common_unit()
        self.level_unit = ""  # that a row of units gives for the stress
        self._distinct: dict[int, Distinct] = {}
        self._plain: dict[int, Floats | None] = {}
        if len(self.labels) > 1:
            self._take_row_of_units()
        if not len(self.labels):
            raise InputError(f"{self.grid.source} has no rows of data.")
        self._check_merged()

    def __len__(self) -> int:
        return len(self.labels)

    def warn(self, warning: str) -> None:
        self.grid.warnings.append(warning)

    def error(self, role: str, row: int, problem: str) -> InputError:
        cell = self.columns[role][row]
        if isinstance(cell, Formula):
            problem = "is a formula with no stored value. Open the workbook in a spreadsheet, and save it."
        shown = "the empty cell" if is_blank(cell) else repr(words.shown(cell)[:60])
        place = f"{self.grid.source}, row {self.labels[row]}, column {self.roles.title(role)!r}"
        return InputError(f"{place}: {shown} {problem}")

    def refuse(self, role: str, wrong: Mask, problem: str) -> None:
        if wrong.any():
            more = f" {wrong.sum() - 1:,} later row(s) have the same fault." if wrong.sum() > 1 else ""
            raise self.error(role, int(wrong.argmax()), problem + more)

    def times(self, role: str) -> Floats:
        """NaN stands for an empty cell. Outside the time column, so do words such as NA."""
        time = self._numbers(role)
        if role == "upper":
            time[(time == -1) | (time == np.inf)] = np.nan  # WeibullR marks a survivor with −1
        if role in ("lower", "entry"):
            time[time == -np.inf] = np.nan
        return self.checked_times(role, time)

    def checked_times(self, role: str, time: Floats) -> Floats:
        self.refuse(role, time < 0, "is a negative time. Times run from the start of the test.")
        outside = (time > LARGEST_TIME) | ((time > 0) & (time < SMALLEST_TIME))
        self.refuse(role, outside, f"is outside {SMALLEST_TIME:g} to {LARGEST_TIME:g}. Change the unit.")
        return time + 0.0  # turns −0 into 0

    def counts(self, role: str, *, blank_is_zero: bool = False, unneeded: Mask | None = None) -> Integers:
        """`unneeded` marks the rows in which an empty cell is no cause for remark."""
        count = self._numbers(role)
        if unneeded is not None:
            count[unneeded & np.isnan(count)] = 0
        blank = np.isnan(count)
        if blank_is_zero and blank.any():
            count[blank] = 0
            self.warn(
                f"{blank.sum():,} empty cell(s) under {self.roles.title(role)!r} were read as 0, the first "
                f"in row {self.labels[int(blank.argmax())]}."
            )
        self.refuse(role, np.isnan(count), "leaves the count missing. Enter a whole number.")
        self.refuse(role, (count < 0) | (count != np.floor(count)), _NOT_A_COUNT)
        self.refuse(role, count > MOST_COUNT, f"is past the limit of {MOST_COUNT:.0e} units.")
        return count.astype(np.int64)

    def blank(self, role: str) -> Mask:
        """The empty cells in a column of numbers."""
        return np.isnan(self._numbers(role))

    def distinct(self, role: str) -> Distinct:
        """A column's distinct values in order of appearance, and each row's place among them."""
        if self.roles[role] not in self._distinct:
            self._distinct[self.roles[role]] = self._find_distinct(role)
        return self._distinct[self.roles[role]]

    def plain(self, role: str) -> Floats | None:
        """A column's numbers if every cell is plainly one or empty, which is quick to find out."""
        if self.roles[role] not in self._plain:
            found = plain_numbers(self.columns[role], self.decimal, open_ended=role in TIME_ROLES[1:])
            self._plain[self.roles[role]] = found
        return self._plain[self.roles[role]]

    def _find_distinct(self, role: str) -> Distinct:
        cells = self.columns[role]
        if isinstance(cells, np.ndarray) and cells.dtype != object:
            if ((cells == 0) | (cells == 1)).all():  # far quicker than sorting
                differs = cells != cells[0]
                return list(map(_text, [cells[0], *cells[differs][:1]])), differs.astype(np.intp)
            values, first, places = np.unique(cells, return_index=True, return_inverse=True)
            order = np.argsort(first)
            return list(map(_text, values[order].tolist())), np.argsort(order)[places]
        if not self.grid.separator and set(map(type, cells)) != {str}:
            cells = list(map(_text, cells))
        elif isinstance(cells, np.ndarray):
            cells = cells.tolist()
        index = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
        places = np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))
        for place, cell in enumerate(index):
            if isinstance(cell, Formula):
                self.refuse(role, places == place, "")
        return list(index), places

    def by_value(self, role: str, read: Callable[[str], int | str]) -> Integers:
        """Reads each distinct value once, in order of appearance. `read` gives a text for a bad one."""
        values, places = self.distinct(role)
        results = []
        for place, value in enumerate(values):
            results.append(result := read(value))
            if isinstance(result, str):
                raise self.error(role, int((places == place).argmax()), result)
        return np.array(results, np.int64)[places]

    def number(self, role: str, row: int, cell: Any) -> float | None:
        """The number in a cell, or in a piece of it, under the file's decimal mark."""
        found = readings(cell)
        if self.decimal:
            return found.get(self.decimal)
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if not self._decimal_mark and ("," in cell or self.grid.separator == ";"):
            raise self.error(
                role,
                row,
                f"reads two ways, as {found['.']:.12g} or {found[',']:.12g}, and nothing else in the file "
                "settles it. Pass --decimal point or --decimal comma.",
            )
        return found[self._decimal_mark or "."]

    def _numbers(self, role: str) -> Floats:
        """NaN stands for an empty cell."""
        cells = self.columns[role]
        if (plain := self.plain(role)) is not None:
            return plain.copy()
        if role in TIME_ROLES and any(seconds(cell) is not None for cell in cells[:200]):
            return self._durations(role)
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            if (value := self.number(role, row, cell)) is not None:
                values[row] = value
            elif role in TIME_ROLES[1:] and (is_missing(cell) or is_endless(str(cell).lstrip("-"))):
                values[row] = np.inf if is_endless(cell) else np.nan
            elif not is_blank(cell) and not (role.endswith("_counts") and is_missing(cell)):
                problem = "is not a number. Enter the time alone, without a unit."
                if role == "time" and str(cell).rstrip().endswith("*"):
                    problem = "is not a number. To mark a survivor, write + after its time."
                raise self.error(role, row, problem if role in TIME_ROLES else _NOT_A_COUNT)
        return values

    def _durations(self, role: str) -> Floats:
        """Durations such as 125:30, in the header's unit, or else in hours."""
        cells = self.columns[role]
        lengths = np.array([seconds(cell) for cell in cells], dtype=float)
        blank = np.array([is_blank(cell) for cell in cells])
        self.refuse(role, np.isnan(lengths) & ~blank, "is not a duration like the others. Write it as h:mm.")
        unit = units.seconds_in(self.time_unit)
        if self.grid.preview(self.roles[role]).calendar and not (unit or "duration" in self._header(role)):
            problem = "could be a time of day or a duration. If it is a duration, head the column 'hours'."
            self.refuse(role, ~blank, problem)
        two_parts = np.array([isinstance(cell, str) and cell.count(":") == 1 for cell in cells])
        if (unit or 3600) < 3600 or "mm:ss" in self._header(role):
            lengths[two_parts] /= 60
        elif two_parts.any() and not unit and "h:m" not in self._header(role):
            self.warn(
                f"The times under {self.roles.title(role)!r} were read as hours and minutes. If they are "
                "minutes and seconds, head the column 'minutes'."
            )
        if not unit:
            self.time_unit = "hours"
        return lengths / (unit or 3600)

    def _header(self, role: str) -> str:
        return self.roles.header(role).lower()

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark that the file's other numbers show, or "" if they show none or both."""
        numeric = (role for role in self.columns if role not in _WORD_ROLES)
        marks = decimal_marks(cell for role in numeric for cell in self.columns[role])
        marks = marks or decimal_marks(cell for row in self.grid.head for cell in row)
        return marks.pop() if len(marks) == 1 else ""

    def _common_unit(self) -> str:
        named = {role: unit for role in self.time_roles if (unit := units.time_unit(self.roles.header(role)))}
        known = {role: unit for role, unit in named.items() if set(spelling.words(unit)) & units.UNITS}
        first = next(iter(known), "")
        for role, unit in known.items():
            if not units.same_unit(unit, known[first]):
                raise InputError(
                    f"{self.grid.source}: {self.roles.title(first)!r} is in {known[first]}, but "
                    f"{self.roles.title(role)!r} is in {unit}. Give both in one unit."
                )
        return next(iter((known or named).values()), "")

    def _take_row_of_units(self) -> None:
        first_row = {role: str(column[0]) for role, column in self.columns.items()}
        level_unit = first_row.pop("stress", "").strip("[]()- ")
        cell, *others = first_row.values()
        unit = units.time_unit(f"({cell.strip('[]() ')})") if spelling.bare(cell)[:1].isalpha() else ""
        if not (unit and spelling.words(unit)[-1] in units.UNITS) and cell.strip("[]() ") != "-":
            return
        statuses = words.STATUS_WORDS - {"s"} | words.CODES.keys()
        if any(re.search(r"\d", other) or spelling.bare(other) in statuses for other in others):
            return
        if readings(level_unit):
            return
        if not unit and (not others or "s" in map(spelling.bare, others)):  # the dash is a missing time
            return
        self.time_unit = unit.lower() or self.time_unit
        self.level_unit = "" if is_missing(level_unit) else level_unit
        self.warn(f"Row {self.labels[0]} was read as the columns' units.")
        self.labels = self.labels[1:]
        self.columns = {role: column[1:] for role, column in self.columns.items()}
        for column, tally in self.tallies.items():
            first = self.grid.first_cells(column)[0]
            tally.subtract([first])
            self.tallies[column] = +tally
        del self.grid.head[0]

    def _check_merged(self) -> None:
        for role in self.columns:
            if not (place := self.grid.merged.get(self.roles[role])):
                continue
            merged = f"the cells {place} under {self.roles.title(role)!r} are merged"
            if role in _COUNT_ROLES:
                raise InputError(
                    f"{self.grid.source}: {merged}, so their count could be for each row or for all. "
                    "Unmerge them, and give each row its own."
                )
            if role in TIME_ROLES:
                self.warn(
                    f"In the sheet, {merged}. Each row that a merged time covers was read as having it."
                )


def _text(cell: Any) -> str:
    return cell if isinstance(cell, str) else "" if is_blank(cell) else words.shown(cell)
