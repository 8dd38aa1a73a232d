"""The cells of an xlsx workbook, with what its stored values alone would hide."""

import io
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from html import unescape
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

from lifetest.data.grid import BLOCK_ROWS, HEAD_ROWS, MOST_BYTES, Grid, from_rows
from lifetest.data.header import Hints, Row, find_header
from lifetest.data.numbers import Formula, is_blank
from lifetest.data.spelling import bare
from lifetest.errors import InputError, suggestion

MOST_UNPACKED = 2 * MOST_BYTES
MOST_MERGED_PAST_END = 10_000

# Strict Open XML differs from the usual kind, which openpyxl reads, in the names of its namespaces.
_STRICT = b"http://purl.oclc.org/ooxml/"
_NAMESPACES = re.compile(re.escape(_STRICT) + rb"(spreadsheetml|officeDocument|drawingml)/")

# openpyxl's streaming reader passes over these three, so they are looked up in the sheet's XML.
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row(\s[^<>]*?\bhidden=[\"'](?:1|true)[\"'][^<>]*)>")
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)")
_FORMULA_WITHOUT_VALUE = re.compile(
    rb"<(?:\w+:)?c(\s[^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*"
    rb"(<(?:\w+:)?v\s*/>|<(?:\w+:)?v></(?:\w+:)?v>)?\s*</(?:\w+:)?c>"
)
_PLACE = re.compile(rb"\br=[\"']([A-Z]{0,3}\d+)")


class Merge(NamedTuple):
    """Cells merged over several rows. Rows count from 1, and columns from 0."""

    column: int
    top: int
    bottom: int
    name: str


def from_workbook(source: str, content: bytes, sheet: str | None, hints: Hints) -> Grid:
    book, archive = _open(source, content)
    page = book[_choose_sheet(source, book, sheet, hints)]
    try:
        xml = archive.read(page._worksheet_path)
        merges = _merges(xml)
        formulas = _formulas(xml)
    except (KeyError, ValueError, zipfile.BadZipFile) as error:
        raise _damaged(source, page, error) from None
    rows = _restored(_rows(source, page), merges, formulas)
    grid = from_rows(source, f"xlsx, sheet {page.title}", rows, hints)
    grid.merged = {merge.column: merge.name for merge in reversed(merges) if merge.top >= grid.first_row}
    places = (_PLACE.search(row) for row in _HIDDEN_ROW.findall(xml))
    hidden = [int(place[1]) for place in places if place and int(place[1]) >= grid.first_row]
    if hidden:
        grid.warnings.append(
            f"The sheet has {len(hidden):,} hidden row(s), from row {hidden[0]}, as a filter leaves them. "
            "They were read like the others. To leave them out, copy the visible rows to a new sheet."
        )
    return grid


def _open(source: str, content: bytes) -> tuple[Any, zipfile.ZipFile]:
    from openpyxl import load_workbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        if sum(entry.file_size for entry in archive.infolist()) > MOST_UNPACKED:
            raise InputError(
                f"{source} unpacks to more than the limit of {MOST_UNPACKED / 1e6:g} MB. Use CSV."
            )
        if any(_STRICT in archive.read(name) for name in archive.namelist() if name.endswith(".rels")):
            content = _from_strict(archive)
        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets its parsers' own errors through
        raise InputError(f"{source} cannot be read as xlsx ({error}). Save it as CSV or xlsx.") from None
    if not book.worksheets:
        raise InputError(f"{source} has no sheet of cells that can be read. Save it as CSV or xlsx.")
    return book, archive


def _from_strict(archive: zipfile.ZipFile) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as usual:
        for name in archive.namelist():
            part = _NAMESPACES.sub(rb"http://schemas.openxmlformats.org/\1/2006/", archive.read(name))
            usual.writestr(name, part)
    return content.getvalue()


def _choose_sheet(source: str, book: Any, sheet: str | None, hints: Hints) -> str:
    names = [page.title for page in book.worksheets]
    if sheet is not None:
        alike = [name for name in names if name == sheet] or [n for n in names if bare(n) == bare(sheet)]
        if not alike:
            raise InputError(f"--sheet: {source} has no sheet {sheet!r}. {suggestion(sheet, names)}")
        return alike[0]
    names = [page.title for page in book.worksheets if page.sheet_state == "visible"] or names
    heads = (list(islice(_rows(source, book[name]), HEAD_ROWS)) for name in names)
    scores = [find_header(head, hints).score[0] for head in heads]
    chosen = [name for name, score in zip(names, scores, strict=True) if score == max(scores)]
    if len(chosen) > 1 and max(scores):
        raise InputError(f"{source} has data on the sheets {', '.join(chosen)}. Name one with --sheet.")
    return chosen[0]


def _rows(source: str, page: Any) -> Iterator[Row]:
    page.reset_dimensions()  # some programs write a size that leaves rows out
    rows = page.iter_rows(values_only=True)
    while True:
        try:
            with warnings.catch_warnings(action="ignore"):
                block = list(islice(rows, BLOCK_ROWS))
        except Exception as error:
            raise _damaged(source, page, error) from None
        if not block:
            return
        yield from block


def _damaged(source: str, page: Any, error: Exception) -> InputError:
    return InputError(f"{source}: the sheet {page.title!r} is damaged ({error}). Save it again.")


def _merges(xml: bytes) -> list[Merge]:
    from openpyxl.utils import range_boundaries

    merges = []
    for name in map(bytes.decode, _MERGED.findall(xml) if b"mergeCell" in xml else ()):
        left, top, _, bottom = range_boundaries(name)
        if bottom > top:
            merges.append(Merge(left - 1, top, bottom, name))
    return sorted(merges)


def _formulas(xml: bytes) -> dict[int, dict[int, Any]]:
    """The formulas that have no stored value, by row and column."""
    from openpyxl.utils import coordinate_to_tuple

    found: dict[int, dict[int, Any]] = defaultdict(dict)
    has_formulas = re.search(rb"[<:]f[ >/]", xml)
    for attributes, formula, value in _FORMULA_WITHOUT_VALUE.findall(xml) if has_formulas else ():
        if value and re.search(rb"\bt=[\"']str", attributes):
            continue  # its stored value is the empty text
        if not (place := _PLACE.search(attributes)):
            raise ValueError("a formula has no stored value")
        row, column = coordinate_to_tuple(place[1].decode())
        found[row][column - 1] = Formula("=" + unescape(formula.decode(errors="replace")))
    return found


def _restored(rows: Iterator[Row], merges: list[Merge], formulas: dict[int, dict[int, Any]]) -> Iterator[Row]:
    """The rows as the sheet shows them: a merged cell's value stands in each row that it covers."""
    starting: dict[int, list[Merge]] = defaultdict(list)
    for merge in merges:
        starting[merge.top].append(merge)
    open_merges: list[tuple[Merge, Any]] = []
    for number, row in enumerate(chain(rows, repeat(None, MOST_MERGED_PAST_END)), 1):
        open_merges = [(merge, value) for merge, value in open_merges if merge.bottom >= number]
        if row is None and not open_merges:
            return
        cells = list(row or ())
        patches = {merge.column: value for merge, value in open_merges} | formulas.get(number, {})
        for column, value in patches.items():
            cells += [None] * (column + 1 - len(cells))
            cells[column] = value
        for merge in starting.get(number, ()):
            if merge.column < len(cells) and not is_blank(cells[merge.column]):
                open_merges.append((merge, cells[merge.column]))
        yield cells
