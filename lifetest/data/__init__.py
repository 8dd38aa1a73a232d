"""Reads the results of a test from CSV, TSV, xlsx or a DataFrame, as labs save them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from lifetest.arrays import Integers
from lifetest.data.cells import MOST_COUNT, Cells
from lifetest.data.columns import choose_columns, title
from lifetest.data.grid import from_file, from_frame
from lifetest.data.numbers import is_number
from lifetest.data.words import bare
from lifetest.errors import InputError, choose
from lifetest.sample import GROUPS, Sample

MOST_NOTES = 10

DataSource = Any  # a path, a DataFrame, a mapping from names to columns, or Data


@dataclass(frozen=True, repr=False)
class Data:
    """A finished test, with one row for each distinct time, and a record of how it was read."""

    groups: tuple[Sample, ...]  # use conditions, then accelerated stress if there was such a group
    source: str = "the data"
    form: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    codes: str = ""
    rows: int = 0
    time_unit: str = ""
    warnings: tuple[str, ...] = ()
    earliest_failure_row: str = ""

    @property
    def units(self) -> int:
        return sum(int(group.units) for group in self.groups)

    @property
    def failures(self) -> int:
        return sum(int(group.failures) for group in self.groups)

    @property
    def accelerated(self) -> bool:
        return len(self.groups) == 2

    def __repr__(self) -> str:
        return self.describe()

    def describe(self) -> str:
        columns = ", ".join(
            f"{role} from {name!r}" + (f" ({self.codes})" if role == "status" and self.codes else "")
            for role, name in self.columns.items()
        )
        ignored = f" Ignored: {', '.join(map(repr, self.ignored[:12]))}." if self.ignored else ""
        return (
            f"Read {self.rows:,} row{'s' * (self.rows != 1)} of {self.source} ({self.form}): {columns}. "
            f"{self.units:,} unit{'s' * (self.units != 1)}: {self.failures:,} failed, "
            f"{self.units - self.failures:,} withdrawn.{ignored}"
        )

    def to_dict(self) -> dict[str, Any]:
        record = {
            "source": self.source,
            "rows": self.rows,
            "columns": dict(self.columns),
            "ignored_columns": list(self.ignored),
            "time_unit": self.time_unit or None,
            "failures": self.failures,
            "withdrawn": self.units - self.failures,
            "description": self.describe(),
        }
        if self.accelerated:
            record["groups"] = {
                name: {"units": int(group.units), "failures": int(group.failures)}
                for name, group in zip(GROUPS, self.groups, strict=True)
            }
        return record

    def to_frame(self) -> Any:
        """A DataFrame in the general layout."""
        import pandas as pd

        parts = [
            pd.DataFrame({"group": name, "time": group.time, "status": status, "count": count})
            for name, group in zip(GROUPS, self.groups, strict=False)
            for status, count in (("failed", group.failed), ("removed", group.withdrawn))
        ]
        frame = pd.concat(parts).query("count > 0").sort_values("time", kind="stable", ignore_index=True)
        return frame if self.accelerated else frame.drop(columns="group")


def read_data(
    source: DataSource,
    *,
    time_column: str | None = None,
    status_column: str | None = None,
    removed_column: str | None = None,
    count_column: str | None = None,
    group_column: str | None = None,
    failure_code: str | int | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Data:
    """Reads a test's data from a path, a DataFrame or a dict of columns.

    The options settle what cannot be inferred. A column is given by its header, by its number from 1, or
    as "none". `decimal` is "point" or "comma".
    """
    if isinstance(source, Data):
        options = (
            time_column,
            status_column,
            removed_column,
            count_column,
            group_column,
            failure_code,
            decimal,
            sheet,
        )
        if any(option is not None for option in options):
            raise InputError("These data have been read already. Give the options to read_data itself.")
        return source
    time_column = None if time_column is None else str(time_column)
    if isinstance(source, str | os.PathLike):
        grid = from_file(Path(source), None if sheet is None else str(sheet), time_column)
    elif isinstance(source, Mapping) or (hasattr(source, "columns") and hasattr(source, "items")):
        grid = from_frame(source, time_column)
    else:
        raise InputError(f"Data is a path, a DataFrame or a dict of columns, not {type(source).__name__}.")
    if decimal not in (None, ".", ","):
        decimal = "." if choose("--decimal", str(decimal), ("point", "comma")) == "point" else ","
    named = {
        "time": time_column,
        "status": status_column,
        "removed": removed_column,
        "count": count_column,
        "group": group_column,
    }
    chosen = choose_columns(grid, named)
    cells = Cells(grid, chosen, decimal)
    time = cells.times()
    failed, withdrawn, codes = _departures(cells, None if failure_code is None else str(failure_code))
    units = float(np.sum(failed + withdrawn, dtype=float))
    if not 0 < units <= 1000 * MOST_COUNT:
        raise InputError(f"{grid.source} holds {units:g} units. Check its counts.")
    accelerated = cells.groups() if "group" in chosen else None
    if accelerated is None or not (failed + withdrawn)[accelerated].any():
        groups = [Sample(time, failed, withdrawn)]
    elif not (failed + withdrawn)[~accelerated].any():
        raise InputError(
            f"{grid.source} has no units under use conditions, so the acceleration cannot be estimated. Add "
            "them, or pass --group-column none to describe life under stress."
        )
    else:
        groups = [Sample(time[rows], failed[rows], withdrawn[rows]) for rows in (~accelerated, accelerated)]
    return Data(
        tuple(group.merged() for group in groups),
        grid.source,
        grid.form,
        {role: cells.title(role) for role in cells.columns},
        tuple(
            title(grid, column)
            for column in range(len(grid.names))
            if column not in chosen.values() and grid.preview(column)
        ),
        codes,
        len(time),
        cells.time_unit,
        tuple(grid.notes[:MOST_NOTES]),
        str(cells.labels[int(np.where(failed > 0, time, np.inf).argmin())]),
    )


def read_sample(path: str | os.PathLike[str]) -> Sample:
    """The sample in a file that has one group."""
    data = read_data(path)
    if data.accelerated:
        raise InputError(f"{path} has an accelerated group. Keep only the rows under use conditions.")
    return data.groups[0]


def _departures(cells: Cells, failure_code: str | None) -> tuple[Integers, Integers, str]:
    """How many units failed in each row, how many were withdrawn, and how status codes were read."""
    roles, rows = cells.columns.keys(), len(cells.labels)
    if failure_code is not None and not roles & {"status", "failures"}:
        raise InputError("--failure-code needs a status column. Name it with --status-column.")
    count = cells.counts("count") if "count" in roles else np.ones(rows, np.int64)
    removed = cells.counts("removed", blank_is_zero=True) if "removed" in roles else np.zeros(rows, np.int64)
    role = next((role for role in ("status", "failures") if role in roles), None)
    if role is None:
        return count, removed, ""
    if "count" not in roles and failure_code is None and _counts_failures(cells, role):
        failed = cells.counts(role, blank_is_zero="removed" in roles)
        if "removed" in roles or failed.all():
            return failed, removed, ""
    is_failure, codes = cells.statuses(role, failure_code)
    if "removed" in roles:
        cells.refuse(
            "removed",
            ~is_failure & (removed > 0),
            "stands in a survivor's row, so it may or may not count that survivor. Give survivors in a count "
            "column, or pass --removed-column none or --status-column none.",
        )
    return np.where(is_failure, count, 0), np.where(is_failure, 0, count) + removed, codes


def _counts_failures(cells: Cells, role: str) -> bool:
    """Whether a column such as `failed` holds numbers of units, as it does beside `removed`."""
    headed = role == "failures" or ("removed" in cells.columns and bare(cells.title(role)) == "failed")
    return headed and any(map(is_number, cells.grid.preview(cells.chosen[role])))
