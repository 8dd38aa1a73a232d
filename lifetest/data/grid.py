"""Cells from CSV, TSV, xlsx or a DataFrame, and the header among them."""

import csv
import io
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lifetest.data.numbers import is_blank, is_number
from lifetest.data.words import SUMMARIES, bare, meaning
from lifetest.errors import InputError, suggestion
from lifetest.text import decode, read_bytes

MOST_BYTES = 250_000_000
MOST_ROWS = 5_000_000
HEAD_ROWS = 200  # the header lies among these, and they show what each column holds
SUMMARY_ROWS = 5
SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

Row = Sequence[Any]


class Header(NamedTuple):
    row: int  # −1 when the file has none
    score: tuple[int, ...]


@dataclass
class Grid:
    """A table whose columns are fetched only once it is known which of them matter."""

    source: str
    form: str
    names: list[str]
    head: list[Row]
    fetch: Callable[[list[int]], tuple[Sequence[Any], list[Any]]]  # the rows' labels, and those columns
    separator: str = ""
    notes: list[str] = field(default_factory=list)

    def preview(self, column: int) -> list[Any]:
        return [row[column] for row in self.head if column < len(row) and not is_blank(row[column])]


def from_file(path: Path, sheet: str | None, time_column: str | None) -> Grid:
    content = read_bytes(path, MOST_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _from_workbook(path, content, sheet, time_column)
    if sheet is not None:
        raise InputError(f"--sheet needs an xlsx workbook, and {path} is not one. Leave it out.")
    text, encoding = decode(content)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")) or "\0" in text[:10_000]:
        raise InputError(f"{path} is neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = text[declared.end() - 1 :] if declared else text
    options = [declared[1]] if declared and declared[1] in SEPARATORS else list(SEPARATORS)
    start = text[:200_000]
    scores = [_score(_head(start, option), option, time_column) for option in options]
    separator = options[scores.index(max(scores))]
    form = f"{encoding} text, separated by {SEPARATORS[separator]}"
    grid = _from_rows(str(path), form, _text_rows(str(path), text, separator), time_column)
    grid.separator = separator
    return grid


def from_frame(frame: Any, time_column: str | None) -> Grid:
    """From a pandas DataFrame, or a mapping from names to columns."""
    names: list[str] = []
    columns: list[Any] = []
    for name, column in frame.items():
        values = np.asarray(column)
        if values.dtype.kind not in "fiub":
            values = (
                column.to_numpy(dtype=object, na_value=None)
                if hasattr(column, "iloc")
                else np.asarray(column, dtype=object)
            )
        if values.ndim != 1 or (columns and len(values) != len(columns[0])):
            raise InputError(f"The column {name!r} must be a list of values as long as the others.")
        names.append(str(name))
        columns.append(values)
    if not columns or not len(columns[0]):
        raise InputError("The table has no rows of data.")
    if len(columns[0]) > MOST_ROWS:
        raise _too_long("The table")
    labels = range(len(columns[0])) if isinstance(frame, Mapping) else frame.index
    head: list[Row] = list(zip(*(column[:HEAD_ROWS].tolist() for column in columns), strict=True))
    if any(name.startswith("Unnamed: ") for name in names) and _find_header([names, *head], None).row > 0:
        # pandas took a title for the header.
        rows = zip(*(column.tolist() for column in columns), strict=True)
        return _from_rows("the table", "a DataFrame", rows, time_column, first=0)

    def fetch(wanted: list[int]) -> tuple[Sequence[Any], list[Any]]:
        if columns[0].dtype == object:
            foot = zip(*(column[-SUMMARY_ROWS:] for column in columns), strict=True)
            _refuse_summaries("the table", labels[-SUMMARY_ROWS:], foot)
        filled = np.zeros(len(labels), bool)
        for column in sorted(columns, key=lambda values: values.dtype == object):
            rest = column[~filled]
            filled[~filled] = [not is_blank(cell) for cell in rest] if rest.dtype == object else rest == rest
            if filled.all():
                return labels, [columns[index] for index in wanted]
        return np.asarray(labels)[filled].tolist(), [columns[index][filled] for index in wanted]

    return Grid("the table", "a DataFrame", names, head, fetch)


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _head(text: str, separator: str) -> list[Row]:
    try:
        return list(islice(_reader(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _score(rows: list[Row], separator: str, time_column: str | None) -> tuple[int, ...]:
    """Spaces also part the words of one header, so they count only if the rows below split alike."""
    header, score = _find_header(rows, time_column)
    widths = [len(row) for row in rows[max(header, 0) :] if row]
    return () if separator == " " and widths and 3 * widths[1:].count(widths[0]) <= len(widths[1:]) else score


def _text_rows(source: str, text: str, separator: str) -> Iterator[Row]:
    reader, quoted = _reader(text, separator), '"' in text
    try:
        if not quoted:
            yield from reader
        for number, row in enumerate(reader, 1):
            # A stray quotation mark would swallow the rows below it.
            for cell in row:
                if "\n" in cell and re.search(rf"\n[^\n]*\d[^\n]*\{separator}|\n\s*[\d.,]+\n", cell):
                    raise InputError(
                        f"{source}, row {number}: the quoted text {cell[:40]!r} runs on over the rows "
                        "below. Close the quotation mark on its own line, or remove it."
                    )
            yield row
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: {error}. Look for an unclosed quote.") from None


def _from_workbook(path: Path, content: bytes, sheet: str | None, time_column: str | None) -> Grid:
    from openpyxl import load_workbook

    def rows(name: str) -> Iterator[Row]:
        try:
            book[name].reset_dimensions()  # some programs write a size that leaves rows out
            yield from book[name].iter_rows(values_only=True)
        except Exception as error:  # openpyxl lets its parsers' own errors through
            raise InputError(f"{path}: the sheet {name!r} is damaged ({error}). Save it again.") from None

    try:
        size = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        if size <= 2 * MOST_BYTES:
            with warnings.catch_warnings(action="ignore"):
                book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except Exception as error:
        raise InputError(f"{path} cannot be read as xlsx ({error}). Save it as CSV or xlsx.") from None
    if size > 2 * MOST_BYTES:
        raise InputError(f"{path} unpacks to more than the limit of {2 * MOST_BYTES / 1e6:g} MB. Use CSV.")
    names = [page.title for page in book.worksheets]
    if sheet is None:
        names = [page.title for page in book.worksheets if page.sheet_state == "visible"] or names
        scores = [_find_header(list(islice(rows(name), HEAD_ROWS)), time_column).score[:1] for name in names]
        chosen = [name for name, score in zip(names, scores, strict=True) if score == max(scores)]
        if len(chosen) > 1 and max(scores)[0]:
            raise InputError(f"{path} has data on the sheets {', '.join(chosen)}. Name one with --sheet.")
    elif not (chosen := [name for name in names if name == sheet] or _alike(names, sheet)):
        raise InputError(f"--sheet: {path} has no sheet {sheet!r}. {suggestion(sheet, names)}")
    return _from_rows(str(path), f"xlsx, sheet {chosen[0]}", rows(chosen[0]), time_column)


def _alike(names: list[str], wanted: str) -> list[str]:
    return [name for name in names if bare(name) == bare(wanted)]


def _from_rows(source: str, form: str, rows: Iterator[Row], time_column: str | None, first: int = 1) -> Grid:
    head = list(islice(rows, HEAD_ROWS))
    header = _find_header(head, time_column).row
    body = head[header + 1 :]
    width = max(map(len, body), default=0) if header < 0 else len(head[header])
    names = [""] * width if header < 0 else ["" if is_blank(cell) else str(cell) for cell in head[header]]
    notes: list[str] = []

    def fetch(wanted: list[int]) -> tuple[Sequence[Any], list[Any]]:
        labels: list[int] = []
        columns: list[list[Any]] = [[] for _ in wanted]
        adders = [(column.append, index) for column, index in zip(columns, wanted, strict=True)]
        last: deque[Row] = deque(maxlen=SUMMARY_ROWS)
        key, label = wanted[0], first + header
        for part in (body, rows):
            for row in part:
                label += 1
                if len(row) != width or type(row[key]) is not str or not row[key][:1].isdigit():
                    if all(map(is_blank, row)):
                        continue
                    if str(row[0]).startswith("# ") and not (key < len(row) and is_number(row[key])):
                        notes.append(f"Row {label} is a comment, and was skipped.")
                        continue
                    row = _fitted(row, width, f"{source}, row {label}")
                if len(labels) == MOST_ROWS:
                    raise _too_long(source)
                labels.append(label)
                last.append(row)
                for add, index in adders:
                    add(row[index])
        _refuse_summaries(source, labels[-len(last) :], last)
        return labels, list(columns)

    if all(is_blank(cell) for row in body for cell in row):
        raise InputError(f"{source} has no rows of data. It needs a header, such as time,status, and rows.")
    if header > 0 and any(not is_blank(cell) for row in head[:header] for cell in row):
        form += f", header in row {first + header}"
    return Grid(source, form, [" ".join(name.split()) for name in names], body, fetch, notes=notes)


def _fitted(row: Row, width: int, place: str) -> Row:
    if not all(map(is_blank, row[width:])):
        shown = ", ".join(repr(cell) for cell in row[: width + 3])
        raise InputError(
            f"{place} has more cells than the header's {width}: {shown:.120}. If a number holds a comma, as "
            "in 1,250, remove the comma or quote the number. Otherwise give the extra column a header."
        )
    return [*row, *[None] * (width - len(row))]


def _refuse_summaries(source: str, labels: Iterable[Any], rows: Iterable[Row]) -> None:
    """A total at the foot of the table could pass for one more unit."""
    for label, row in zip(labels, rows, strict=True):
        first = next((cell for cell in row if not is_blank(cell)), None)
        if isinstance(first, str) and bare(first) in SUMMARIES:
            raise InputError(
                f"{source}, row {label}: {first.strip()!r} starts a summary, not a unit. Delete the row."
            )


def _too_long(source: str) -> InputError:
    return InputError(
        f"{source} is past the limit of {MOST_ROWS:,} rows. Join equal rows with a count column."
    )


def _find_header(rows: list[Row], time_column: str | None) -> Header:
    """The row that names the columns. Its score says how well the rows were split into cells."""
    filled = [(index, row) for index, row in enumerate(rows) if not all(map(is_blank, row))]
    best, best_roles, times = -1, 0, list[int]()
    data_seen = False
    for index, row in filled:
        roles = [_role(cell, time_column) for cell in row]
        named = len(set(roles) - {""})
        if "time" in roles and (named > best_roles + data_seen or (named == best_roles and not data_seen)):
            if any(is_number(row[column]) for column in times if column < len(row)):
                continue
            best, best_roles, data_seen = index, named, False
            times = [column for column, role in enumerate(roles) if role == "time"]
        elif any(is_number(row[column]) for column in times if column < len(row)):
            data_seen = True
            if best_roles > 1:
                break
    if data_seen or best_roles > 1:
        below = [row for index, row in filled if index > best][:20]
        return Header(best, (int(data_seen) * 2, best_roles, _evenness(rows[best], below)))
    numeric = [place for place, (_, row) in enumerate(filled) if any(map(is_number, row))]
    if not numeric:
        return Header(best, (0, best_roles, 0))
    above = filled[numeric[0] - 1] if numeric[0] else (-1, filled[0][1])
    named = len({_role(cell, time_column) for cell in above[1]} - {""}) if numeric[0] else 0
    return Header(above[0], (1, named, _evenness(above[1], [row for _, row in filled[numeric[0] :][:20]])))


def _evenness(header: Row, below: list[Row]) -> int:
    """0 if rows run past the header, 1 for a single column, and 2 for a table of several."""
    if 2 * sum(not all(map(is_blank, row[len(header) :])) for row in below) > len(below):
        return 0
    return 2 if len(header) > 1 and 2 * sum(len(row) > 1 for row in below) > len(below) else 1


def _role(cell: Any, time_column: str | None) -> str:
    if not isinstance(cell, str) or not cell.strip() or is_number(cell):
        return ""
    if time_column is not None and (cell.strip() == time_column or "" != bare(cell) == bare(time_column)):
        return "time"
    found = meaning(cell)
    return found.role if found else ""
