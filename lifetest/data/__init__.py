"""Reads the results of a test from CSV, TSV, xlsx or a DataFrame, as labs save them.

A file becomes a `Grid` of cells (delimited.py, workbook.py, frame.py). assembly.py then gives its columns
roles (columns.py), turns its rows into lives (lives.py), and accounts for the other columns (unused.py).
"""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from lifetest.data import options as checks
from lifetest.data.assembly import assemble
from lifetest.data.delimited import from_text
from lifetest.data.frame import from_frame
from lifetest.data.grid import MOST_BYTES, Grid
from lifetest.data.header import Hints
from lifetest.data.record import Data
from lifetest.data.workbook import from_workbook
from lifetest.errors import InputError
from lifetest.text import read_bytes

__all__ = ["Data", "DataSource", "read_data"]

DataSource = Any  # a path, a DataFrame, a mapping from names to columns, or Data


def read_data(
    source: DataSource,
    *,
    time_column: str | None = None,
    status_column: str | None = None,
    removed_column: str | None = None,
    count_column: str | None = None,
    group_column: str | None = None,
    lower_column: str | None = None,
    upper_column: str | None = None,
    entry_column: str | None = None,
    stress_column: str | bool | None = None,
    by: str | None = None,
    mode: str | int | None = None,
    now: float | None = None,
    ignore: str | Iterable[str] | None = None,
    failure_code: str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    units: int | Sequence[int] | None = None,
) -> Data:
    """Reads a test's data from a path, a DataFrame or a dict of columns.

    The options settle what cannot be inferred. A column is given by its header, by its number from 1, or
    as "none". `by` names a column of groups, which the result offers as `parts`. With `mode`, units that
    failed in other modes are survivors. `now` is the age of the units that a half-filled lab sheet leaves on
    test. `ignore` names columns that do not matter. `decimal` is "point" or "comma". `units` is the number
    that the test started with, in all or for each group, against which a file is checked.
    With a `stress_column`, the groups are its levels in rising order. True finds it by its header.
    """
    named = {
        "time": time_column,
        "status": status_column,
        "removed": removed_column,
        "count": count_column,
        "group": group_column,
        "lower": lower_column,
        "upper": upper_column,
        "entry": entry_column,
        "stress": None if isinstance(stress_column, bool) else stress_column,
        "by": by,
    }
    options = checks.Options(
        named={role: str(name) for role, name in named.items() if name is not None},
        ignore=checks.read_ignore(ignore),
        failure_code=checks.text(failure_code),
        mode=checks.text(mode),
        decimal=checks.read_decimal(decimal),
        now=checks.read_now(now),
        units=checks.read_units(units),
        finds_stress=stress_column is True,
    )
    if isinstance(source, Data):
        others = (failure_code, mode, decimal, now, sheet)
        if options.named or options.ignore or any(option is not None for option in others):
            raise InputError("These data have been read already. Give the options to read_data itself.")
        return source
    return assemble(_grid(source, checks.text(sheet), options.hints), options)


def _grid(source: DataSource, sheet: str | None, hints: Hints) -> Grid:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        content = read_bytes(path, MOST_BYTES)
        if content.startswith(b"PK\x03\x04"):
            return from_workbook(str(path), content, sheet, hints)
        if sheet is not None:
            raise InputError(f"--sheet needs an xlsx workbook, and {path} is not one. Leave it out.")
        return from_text(str(path), content, hints)
    if isinstance(source, Mapping) or (hasattr(source, "columns") and hasattr(source, "items")):
        return from_frame(source, hints)
    raise InputError(f"Data is a path, a DataFrame or a dict of columns, not {type(source).__name__}.")
