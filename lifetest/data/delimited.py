"""The cells of a CSV or TSV file."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from lifetest.data.grid import BLOCK_ROWS, HEAD_ROWS, Grid, from_rows
from lifetest.data.header import Hints, Row, find_header
from lifetest.errors import InputError
from lifetest.text import decode_checked

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}


def from_text(source: str, content: bytes, hints: Hints) -> Grid:
    text, encoding, warnings = decode_checked(content, source, expect_western=True)
    if content.startswith((b"\xd0\xcf\x11\xe0", b"%PDF", b"\x1f\x8b")) or "\0" in text[:10_000]:
        raise InputError(f"{source} is neither text nor an xlsx workbook. Save it as CSV or xlsx.")
    declared = re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE)
    text = text[declared.end() - 1 :] if declared else text
    options = [declared[1]] if declared and declared[1] in SEPARATORS else list(SEPARATORS)
    start = text[:200_000]
    separator = max(options, key=lambda option: _score(_head(start, option), option, hints))
    form = f"{encoding} text, separated by {SEPARATORS[separator]}"
    grid = from_rows(source, form, chain.from_iterable(_blocks(source, text, separator)), hints)
    grid.separator = separator
    grid.warnings += warnings
    return grid


def _reader(text: str, separator: str) -> Any:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", text.replace("\t", " "))
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)


def _head(text: str, separator: str) -> list[Row]:
    try:
        return list(islice(_reader(text, separator), HEAD_ROWS))
    except csv.Error:
        return []


def _score(rows: list[Row], separator: str, hints: Hints) -> tuple[int, ...]:
    """Spaces also part the words of one header, so they count only if the rows below split alike."""
    header, score = find_header(rows, hints)
    widths = [len(row) for row in rows[max(header, 0) :] if row]
    return () if separator == " " and widths and 3 * widths[1:].count(widths[0]) <= len(widths[1:]) else score


def _blocks(source: str, text: str, separator: str) -> Iterator[list[Row]]:
    reader = _reader(text, separator)
    rows = lines = 0
    try:
        while block := list(islice(reader, BLOCK_ROWS)):
            if reader.line_num - lines > len(block):
                _refuse_open_quotes(source, block, rows + 1, separator)
            rows += len(block)
            lines = reader.line_num
            yield block
    except csv.Error as error:
        raise InputError(f"{source}, row {reader.line_num}: {error}. Look for an unclosed quote.") from None


def _refuse_open_quotes(source: str, block: list[Row], first: int, separator: str) -> None:
    """A stray quotation mark would swallow the rows below it."""
    swallowed = re.compile(rf"\n[^\n\d]*+\d[^\n]*\{separator}|\n\s*[\d.,]+\n")
    for number, row in enumerate(block, first):
        for cell in filter(swallowed.search, row):
            raise InputError(
                f"{source}, row {number}: the quoted text {cell[:40]!r} runs on over the rows below. Close "
                "the quotation mark on its own line, or remove it."
            )
