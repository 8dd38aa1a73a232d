"""A table of cells with a header, wherever it came from."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import Any, NamedTuple

from lifetest.data.contents import Contents
from lifetest.data.header import Hints, Row, find_header
from lifetest.data.numbers import is_blank, is_number
from lifetest.data.spelling import bare
from lifetest.data.words import SUMMARIES
from lifetest.errors import InputError

MOST_BYTES = 250_000_000
MOST_ROWS = 5_000_000
HEAD_ROWS = 200  # the header lies among these, and they show what each column holds
SUMMARY_ROWS = 5
BLOCK_ROWS = 500  # rows are turned into columns so many at a time, which keeps them in the processor's cache
MOST_TALLIED = 1000  # a column with more distinct values holds no groups, so counting them stops


class Fetched(NamedTuple):
    labels: Sequence[Any]  # each row's number in the file, or its index in a DataFrame
    columns: dict[int, Any]  # the cells of the wanted columns
    tallies: dict[int, Counter[Any]]  # how often each value stands in each of the others


@dataclass
class Grid:
    """A table whose columns are fetched only once it is known which of them matter."""

    source: str
    form: str
    names: list[str]
    head: list[Row]
    fetch: Callable[[list[int]], Fetched]
    first_row: int = 0  # the number of the row below the header
    separator: str = ""  # only text files have one
    warnings: list[str] = field(default_factory=list)
    merged: dict[int, str] = field(default_factory=dict)  # by column, the first cells merged over rows
    _previews: dict[int, Contents] = field(default_factory=dict)

    def title(self, column: int) -> str:
        return self.names[column] or f"column {column + 1}"

    def listed(self, columns: Iterable[int], joiner: str) -> str:
        return f" {joiner} ".join(repr(self.title(column)) for column in islice(columns, 20))

    def argument(self, column: int) -> str:
        """The column as an option takes it, in a form that is safe to paste into any shell."""
        name = self.names[column]
        plain = all(letter.isalnum() or letter in " _-./()[]°" for letter in name)
        if not plain or not name[:1].isalpha() or self.names.count(name) > 1:
            return str(column + 1)
        return name if name.replace("_", "").isalnum() else f'"{name}"'

    def first_cells(self, column: int) -> list[Any]:
        return [row[column] if column < len(row) else None for row in self.head]

    def preview(self, column: int) -> Contents:
        """What the column holds in the first rows."""
        if column not in self._previews:
            self._previews[column] = Contents(tally(self.first_cells(column)))
        return self._previews[column]


def tally(cells: Sequence[Any]) -> Counter[Any]:
    try:
        return Counter(cells)
    except TypeError:  # a DataFrame's cells can be lists
        return Counter(map(str, cells))


def from_rows(source: str, form: str, rows: Iterator[Row], hints: Hints, first: int = 1) -> Grid:
    """`first` is the number of the first row."""
    head = list(islice(rows, HEAD_ROWS))
    header = find_header(head, hints).row
    body = head[header + 1 :]
    width = max(map(len, body), default=0) if header < 0 else len(head[header])
    names = [""] * width if header < 0 else ["" if is_blank(cell) else str(cell) for cell in head[header]]
    if all(is_blank(cell) for row in body for cell in row):
        raise InputError(f"{source} has no rows of data. It needs a header, such as time,status, and rows.")
    if header > 0 and any(not is_blank(cell) for row in head[:header] for cell in row):
        form += f", header in row {first + header}"
    grid = Grid(
        source,
        form,
        [" ".join(name.split()) for name in names],
        [row for row in body if not all(map(is_blank, row)) and not _is_comment(row)],
        lambda wanted: _fetch(grid, chain(body, rows), wanted),
        first + header + 1,
    )
    return grid


def _fetch(grid: Grid, rows: Iterator[Row], wanted: list[int]) -> Fetched:
    width = len(grid.names)
    labels: list[Sequence[int]] = []
    columns: dict[int, list[Any]] = {column: [] for column in wanted}
    tallies: dict[int, Counter[Any]] = {column: Counter() for column in range(width) if column not in wanted}
    # A million copies of "Failed" become one, which saves memory and makes every later pass quick.
    shared = {column for column in wanted if grid.preview(column).few}
    comments: list[int] = []
    foot: list[Row] = []
    start = grid.first_row
    while block := list(islice(rows, BLOCK_ROWS)):
        numbers: Sequence[int] = range(start, start + len(block))
        start += len(block)
        turned = _regular_columns(block, width, wanted[0]) if grid.separator else None
        regular = turned is not None
        if turned is None:
            numbered = [pair for pair in zip(numbers, block, strict=True) if not all(map(is_blank, pair[1]))]
            skipped = {number for number, row in numbered if _is_comment(row, wanted[0])}
            comments += sorted(skipped)
            numbers = [number for number, _ in numbered if number not in skipped]
            block = [_fitted(grid, number, row) for number, row in numbered if number not in skipped]
            turned = list(zip(*block, strict=True))
        labels.append(numbers)
        foot = (foot + block[-SUMMARY_ROWS:])[-SUMMARY_ROWS:]
        for column, cells in enumerate(turned):
            if column in columns:
                columns[column] += map(sys.intern, cells) if regular and column in shared else cells
            elif len(tallies[column]) < MOST_TALLIED:
                tallies[column].update(cells)
        if len(columns[wanted[0]]) > MOST_ROWS:
            raise too_long(grid.source)
    unbroken = len(columns[wanted[0]]) == start - grid.first_row
    numbers = range(grid.first_row, start) if unbroken else list(chain.from_iterable(labels))
    refuse_summaries(grid.source, numbers[-SUMMARY_ROWS:], foot)
    if comments:
        more = f" So were {len(comments) - 1:,} more." if comments[1:] else ""
        grid.warnings.append(f"Row {comments[0]} is a comment, and was skipped.{more}")
    return Fetched(numbers, columns, tallies)


def _regular_columns(block: list[Row], width: int, time_column: int) -> list[Row] | None:
    """The columns of rows from a text file, if a quick test shows none to be short, empty or a comment."""
    try:
        columns: list[Row] = list(zip(*block, strict=True))
    except ValueError:
        return None
    if len(columns) != width:
        return None
    times = columns[time_column]
    if min(times) >= "0" and max(times) < ":":  # each starts with a digit
        return columns
    lines = list(map("".join, block))
    return columns if all(map(str.strip, lines)) and "# " not in "".join(lines) else None


def _is_comment(row: Row, time_column: int | None = None) -> bool:
    """A serial number may start as a comment does, but then the row has a time."""
    if not str(row[0]).startswith("# "):
        return False
    return not any(map(is_number, row if time_column is None else row[time_column : time_column + 1]))


def _fitted(grid: Grid, number: int, row: Row) -> Row:
    width = len(grid.names)
    if not all(map(is_blank, row[width:])):
        shown = ", ".join(repr(cell) for cell in row[: width + 3])
        raise InputError(
            f"{grid.source}, row {number} has more cells than the header's {width}: {shown:.120}. If a "
            "number holds a comma, as in 1,250, remove the comma or quote the number. Otherwise give the "
            "extra column a header."
        )
    return [*row[:width], *[""] * (width - len(row))]


def refuse_summaries(source: str, labels: Iterable[Any], rows: Iterable[Row]) -> None:
    """A total at the foot of the table could pass for one more unit."""
    for label, row in zip(labels, rows, strict=True):
        first = next((cell for cell in row if not is_blank(cell)), None)
        if isinstance(first, str) and bare(first) in SUMMARIES:
            raise InputError(
                f"{source}, row {label}: {first.strip()!r} starts a summary, not a unit. Delete the row."
            )


def too_long(source: str) -> InputError:
    return InputError(
        f"{source} is past the limit of {MOST_ROWS:,} rows. Join equal rows with a count column."
    )
