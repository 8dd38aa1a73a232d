"""The options of `read_data`, checked."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

from lifetest.data import spelling
from lifetest.data.grid import Grid
from lifetest.errors import InputError, choose, suggestion, whole

MOST_COUNT = 10**12


@dataclass(frozen=True)
class Options:
    named: dict[str, str]  # the user's choice of column, by role
    ignore: tuple[str, ...]
    failure_code: str | None
    mode: str | None
    decimal: str | None  # "." or ","
    now: float | None
    units: tuple[int, ...]  # the number that started, in all or by group; empty if not known
    finds_stress: bool = False  # there is a column of levels, but nobody has named it

    @property
    def hints(self) -> tuple[str, ...]:
        return tuple(self.named[role] for role in ("time", "lower", "upper") if role in self.named)


def flag(role: str) -> str:
    """The option that names the column for a role."""
    return {"by": "--by", "failures": "--count-column"}.get(role, f"--{role}-column")


def text(value: Any) -> str | None:
    return None if value is None else str(value)


def read_ignore(ignore: str | int | Iterable[str | int] | None) -> tuple[str, ...]:
    return () if ignore is None else tuple(map(str, [ignore] if isinstance(ignore, str | int) else ignore))


def read_decimal(decimal: str | None) -> str | None:
    if decimal in (None, ".", ","):
        return decimal
    return "." if choose("--decimal", str(decimal), ("point", "comma")) == "point" else ","


def read_now(now: Any) -> float | None:
    if now is None:
        return None
    if isinstance(now, bool) or not isinstance(now, Real) or not 0 < float(now) < math.inf:
        raise InputError(f"--now must be a time above 0, in the unit of the data, not {now!r}.")
    return float(now)


def read_units(units: int | Sequence[int] | None) -> tuple[int, ...]:
    counts = () if units is None else units if isinstance(units, Sequence) else [units]
    return tuple(whole("--units", count, 0, MOST_COUNT) for count in counts)


def find_column(grid: Grid, option: str, name: str, *, may_be_none: bool = True) -> int | None:
    """The column that an option names by its header or number, or None for "none"."""
    for tidy in (str.strip, spelling.bare, lambda header: spelling.bare(spelling.without_note(header))):
        found = [column for column, header in enumerate(grid.names) if tidy(header) == tidy(name) != ""]
        if len(found) > 1:
            raise InputError(f"{option}: several columns are named {name!r}. Give its number, from 1.")
        if found:
            return found[0]
    number = name.removeprefix("column ")
    if number.isdecimal() and len(number) < 9 and 1 <= int(number) <= len(grid.names):
        return int(number) - 1
    if name.lower() == "none" and may_be_none:
        return None
    headers = [header or str(column + 1) for column, header in enumerate(grid.names[:50])]
    raise InputError(f"{option}: {grid.source} has no column {name!r}. {suggestion(name, headers)}")
