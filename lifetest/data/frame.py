"""The cells of a pandas DataFrame, or of a mapping from names to columns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from lifetest.data import grid
from lifetest.data.grid import HEAD_ROWS, MOST_TALLIED, SUMMARY_ROWS, Fetched, Grid
from lifetest.data.header import Hints, Row, find_header
from lifetest.data.numbers import is_blank
from lifetest.errors import InputError

SOURCE = "the table"
FORM = "a DataFrame"


def from_frame(frame: Any, hints: Hints) -> Grid:
    names: list[str] = []
    columns: list[Any] = []
    for name, column in frame.items():
        values = _array(column)
        if values.ndim != 1 or (columns and len(values) != len(columns[0])):
            raise InputError(f"The column {name!r} must be a list of values as long as the others.")
        names.append(str(name))
        columns.append(values)
    if not columns or not len(columns[0]):
        raise InputError("The table has no rows of data.")
    if len(columns[0]) > grid.MOST_ROWS:
        raise grid.too_long("The table")
    labels = range(len(columns[0])) if isinstance(frame, Mapping) else frame.index
    head: list[Row] = list(zip(*(column[:HEAD_ROWS].tolist() for column in columns), strict=True))
    if any(name.startswith("Unnamed: ") for name in names) and find_header([names, *head], ()).row > 0:
        # pandas took a title for the header.
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return grid.from_rows(SOURCE, FORM, rows, hints, first=0)
    head = [row for row in head if not all(map(is_blank, row))]
    return Grid(SOURCE, FORM, names, head, lambda wanted: _fetch(labels, columns, wanted))


def _array(column: Any) -> Any:
    values = np.asarray(column)
    if values.dtype.kind in "fiub":
        return values
    if values.dtype.kind in "mM":
        return values.astype(f"{values.dtype.kind}8[us]").astype(object)
    if values.dtype == object and str(getattr(column, "dtype", "")) == "str":
        return values  # pandas' text, whose missing values are NaN already
    if hasattr(column, "iloc"):
        return column.to_numpy(dtype=object, na_value=None)
    return np.asarray(column, dtype=object)


def _fetch(labels: Sequence[Any], columns: list[Any], wanted: list[int]) -> Fetched:
    if columns[0].dtype == object:
        foot = zip(*(column[-SUMMARY_ROWS:] for column in columns), strict=True)
        grid.refuse_summaries(SOURCE, labels[-SUMMARY_ROWS:], foot)
    filled = np.zeros(len(labels), bool)
    for column in sorted(columns, key=lambda values: values.dtype == object):
        rest = column[~filled]
        filled[~filled] = [not is_blank(cell) for cell in rest] if rest.dtype == object else rest == rest
        if filled.all():
            break
    else:
        labels = np.asarray(labels)[filled].tolist()
        columns = [column[filled] for column in columns]
    tallies = {index: _tally(column) for index, column in enumerate(columns) if index not in wanted}
    return Fetched(labels, {index: columns[index] for index in wanted}, tallies)


def _tally(column: Any) -> Counter[Any]:
    start = grid.tally(column[: 2 * MOST_TALLIED].tolist())
    if len(column) <= 2 * MOST_TALLIED or sum(not is_blank(cell) for cell in start) >= MOST_TALLIED:
        return start
    if column.dtype == object:
        return grid.tally(column.tolist())
    values, counts = np.unique(column, return_counts=True)
    return Counter(dict(zip(values.tolist(), counts.tolist(), strict=True)))
