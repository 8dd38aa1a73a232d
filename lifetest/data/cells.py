"""Turns the chosen columns into times, counts, statuses and groups, or names the row that is wrong."""

import re
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lifetest.arrays import Floats, Integers
from lifetest.data import words
from lifetest.data.columns import title
from lifetest.data.grid import Grid
from lifetest.data.numbers import decimal_marks, is_blank, readings
from lifetest.errors import InputError

MOST_COUNT = 10**12
SMALLEST_TIME, LARGEST_TIME = 1e-100, 1e100
_ONLY_RIGHT = "lifetest takes only exact failure times and right-censored survivors."


class Cells:
    """The columns of one table, by role."""

    def __init__(self, grid: Grid, chosen: dict[str, int], decimal: str | None) -> None:
        roles = sorted(chosen, key=lambda role: role != "time")
        self.grid, self.chosen, self.decimal = grid, chosen, decimal
        self.labels, columns = grid.fetch([chosen[role] for role in roles])
        self.columns = dict(zip(roles, columns, strict=True))
        self.time_unit = words.time_unit(grid.names[chosen["time"]])
        if len(self.labels) > 1:
            self._take_row_of_units()
        if not len(self.labels):
            raise InputError(f"{grid.source} has no rows of data.")

    def title(self, role: str) -> str:
        return title(self.grid, self.chosen[role])

    def error(self, role: str, row: int, problem: str) -> InputError:
        cell = self.columns[role][row]
        shown = "the empty cell" if is_blank(cell) else repr(str(cell).strip()[:60])
        return InputError(
            f"{self.grid.source}, row {self.labels[row]}, column {self.title(role)!r}: {shown} {problem}"
        )

    def refuse(self, role: str, wrong: NDArray[np.bool_], problem: str) -> None:
        if wrong.any():
            more = f" {wrong.sum() - 1:,} later row(s) have the same fault." if wrong.sum() > 1 else ""
            raise self.error(role, int(wrong.argmax()), problem + more)

    def times(self) -> Floats:
        time = self._numbers("time")
        if np.isnan(time).all():
            raise self.error("time", 0, "leaves the time missing, as in every row. Fill in the sheet first.")
        self.refuse("time", np.isnan(time), "leaves the time missing. Enter it, or delete the row.")
        self.refuse("time", time < 0, "is a negative time. Times run from the start of the test.")
        outside = (time > LARGEST_TIME) | ((time > 0) & (time < SMALLEST_TIME))
        self.refuse("time", outside, f"is outside {SMALLEST_TIME:g} to {LARGEST_TIME:g}. Change the unit.")
        return time + 0.0

    def counts(self, role: str, *, blank_is_zero: bool = False) -> Integers:
        count = self._numbers(role)
        blank = np.isnan(count)
        if blank_is_zero and blank.any():
            count = np.where(blank, 0.0, count)
            self.grid.notes.append(
                f"{blank.sum():,} empty cell(s) under {self.title(role)!r} were read as 0, the first in row "
                f"{self.labels[int(blank.argmax())]}."
            )
        self.refuse(role, np.isnan(count), "leaves the count missing. Enter a whole number.")
        wrong = (count < 0) | (count != np.floor(count))
        self.refuse(role, wrong, "is not a count of units. Enter a whole number, 0 or more.")
        self.refuse(role, count > MOST_COUNT, f"is past the limit of {MOST_COUNT:.0e} units.")
        return count.astype(np.int64)

    def statuses(self, role: str, failure_code: str | None) -> tuple[NDArray[np.bool_], str]:
        """Whether each row is a failure, and a phrase on how its codes were read."""
        found = words.meaning(self.grid.names[self.chosen[role]])
        one = "failure" if role == "failures" else found.one if found else ""
        failure = None if failure_code is None else _code(failure_code)
        codes: dict[str, bool] = {}

        def read(cell: Any) -> bool | str:
            code = _code(cell)
            if code == failure:
                codes[code] = True
                return True
            side = "left" if code == "-1" else words.OTHER_CENSORING.get(code)
            if side:
                return f"marks {side}-censored data. {_ONLY_RIGHT}"
            if code in words.FAILURE_WORDS | words.SURVIVOR_WORDS and (failure, code) != ("t", "f"):
                return code in words.FAILURE_WORDS
            if is_blank(cell):
                return "leaves the status missing. Enter F for a failure or S for a survivor."
            if failure is not None and all(codes[other] or other == code for other in codes):
                return codes.setdefault(code, False)
            if failure is None and code in ("0", "1") and one:
                return codes.setdefault(code, (code == "1") == (one == "failure"))
            return _unknown_status(code, failure is None and not one, one == "survivor")

        failed = self._by_value(role, read)
        if failure is not None and failure not in codes and codes and {failure, *codes} != {"0", "1"}:
            raise InputError(f"--failure-code: no row has {failure_code!r} under {self.title(role)!r}.")
        read_as = (f"{code} is a {'failure' if codes[code] else 'survivor'}" for code in sorted(codes))
        return failed, ", ".join(read_as)

    def groups(self) -> NDArray[np.bool_]:
        """Whether each row was under accelerated stress."""
        problem = "is not a group. Write use or accelerated, or pass --group-column none."
        return self._by_value("group", lambda cell: words.GROUPS.get(words.bare(str(cell)), problem))

    def _by_value(self, role: str, read: Callable[[Any], bool | str]) -> NDArray[np.bool_]:
        """Reads each distinct value once, in order of appearance. `read` gives a text for a bad one."""
        cells = self.columns[role]
        if isinstance(cells, np.ndarray) and cells.dtype != object and ((cells == 0) | (cells == 1)).all():
            ones = cells == 1
            distinct, places = [cells[0], *cells[ones != ones[0]][:1]], (ones != ones[0]).astype(np.intp)
        else:
            cells = [cell if isinstance(cell, str) else _text(cell) for cell in cells]
            index = {cell: place for place, cell in enumerate(dict.fromkeys(cells))}
            distinct, places = list(index), np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))
        results = []
        for place, cell in enumerate(distinct):
            results.append(result := read(cell))
            if isinstance(result, str):
                raise self.error(role, int((places == place).argmax()), result)
        return np.array(results)[places]

    def _numbers(self, role: str) -> Floats:
        """NaN stands for an empty cell."""
        cells = self.columns[role]
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
            return cells.astype(float)
        if self.decimal != "," and (plain := self._plain_numbers(cells)) is not None:
            return plain
        if self.decimal != "." and (plain := _plain_decimal_commas(cells)) is not None:
            return plain
        values = np.full(len(cells), np.nan)
        for row, cell in enumerate(cells):
            found = readings(cell)
            if self.decimal:
                found = {self.decimal: found[self.decimal]} if self.decimal in found else {}
            if len(set(found.values())) > 1 and self._decimal_mark:
                values[row] = found[self._decimal_mark]
            elif len(set(found.values())) > 1:
                if "," in cell or self.grid.separator == ";":
                    raise self.error(
                        role,
                        row,
                        f"reads two ways, as {found['.']:.12g} or {found[',']:.12g}, and nothing else in the "
                        "file settles it. Pass --decimal point or --decimal comma.",
                    )
                values[row] = found["."]
            elif found:
                values[row] = next(iter(found.values()))
            elif not is_blank(cell):
                raise self.error(role, row, _not_a_number(str(cell).strip()[:60], role))
        return values

    def _plain_numbers(self, cells: Sequence[Any]) -> Floats | None:
        """The quick way, for a column in which every cell is a number with at most a decimal point."""
        try:
            text, values = "\n".join(cells), np.array(cells, dtype=float)
        except (TypeError, ValueError):
            return None
        settled = self.decimal or "." not in text or re.search(r"(?m)^\s*0\.|\.(?!\d{3}\s*$)|\d{4}\.", text)
        return values if settled and "_" not in text and np.isfinite(values).all() else None

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark that the file's other numbers show, or "" if they show none or both."""
        numeric = (role for role in self.columns if role not in ("status", "group"))
        marks = decimal_marks(cell for role in numeric for cell in self.columns[role])
        marks = marks or decimal_marks(cell for row in self.grid.head for cell in row)
        return marks.pop() if len(marks) == 1 else ""

    def _take_row_of_units(self) -> None:
        first = {role: column[:1] for role, column in self.columns.items()}
        unit = self.columns["time"][0]
        if not isinstance(unit, str) or (words.bare(unit) not in words.UNITS and unit.strip("[]() ") != "-"):
            return
        statuses = words.FAILURE_WORDS | words.SURVIVOR_WORDS | words.CODES.keys()
        others = [str(cell) for role, (cell, *_) in first.items() if role != "time"]
        if any(re.search(r"\d", cell) or words.bare(cell) in statuses for cell in others):
            return
        if not others and not words.bare(unit):  # a lone dash may as well be a missing time
            return
        self.time_unit = words.bare(unit) or self.time_unit
        self.grid.notes.append(f"Row {self.labels[0]} was read as the columns' units.")
        self.labels = self.labels[1:]
        self.columns = {role: column[1:] for role, column in self.columns.items()}


def _plain_decimal_commas(cells: Sequence[Any]) -> Floats | None:
    """The quick way, for a column in which commas can only be decimal marks."""
    try:
        text = "\n".join(cells)
        if "." in text or "_" in text or not re.search(r"(?m)^\s*0,|,(?!\d{3}\s*$)|\d{4},", text):
            return None
        values = np.array(text.replace(",", ".").split("\n"), dtype=float)
    except (TypeError, ValueError):
        return None
    return values if len(values) == len(cells) and np.isfinite(values).all() else None


def _text(cell: Any) -> str:
    return "" if is_blank(cell) else str(cell)


def _code(cell: Any) -> str:
    """A status in one spelling: 1.0, "1" and True are all "1"."""
    found = readings(str(cell))
    if found:
        return f"{next(iter(found.values())):.15g}"
    word = words.bare(str(cell)) or str(cell).strip()
    return words.CODES.get(word, word)


def _unknown_status(code: str, header_silent: bool, could_be_counts: bool) -> str:
    if header_silent and code in ("0", "1"):
        return (
            "could be a failure or a survivor, since programs differ on these codes. Pass --failure-code 1 "
            "or --failure-code 0."
        )
    problem = "is not a known status. Write F or S, or give a failure's code with --failure-code."
    if code.isdecimal() and could_be_counts:
        return f"{problem} If the column counts withdrawn units, name it with --removed-column."
    return f"{problem} If 2 marks interval-censored data: {_ONLY_RIGHT}" if code == "2" else problem


def _not_a_number(text: str, role: str) -> str:
    if role != "time":
        return "is not a count of units. Enter a whole number, 0 or more."
    if re.match(r"[<≤]=?\s*\d", text):
        return f"marks left-censored data. {_ONLY_RIGHT}"
    if re.fullmatch(r"[(\[]?[\d.,]+\s*(?:-|–|to|\.\.|;|, )\s*[\d.,]+[)\]]?|[(\[][\d.]+,[\d.]+[)\]]", text):
        return f"marks interval-censored data. {_ONLY_RIGHT}"
    if re.fullmatch(r">=?\s*[\d.,]+|[\d.,]+\s*\+", text):
        return "is not a number. For a survivor, enter the time alone, with S in a status column."
    return "is not a number. Enter the time alone, without a unit, or delete the row."
