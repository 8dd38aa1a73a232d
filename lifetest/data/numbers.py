"""Numbers as people write them, with decimal points or decimal commas."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from numbers import Real
from typing import Any

import numpy as np

from lifetest.arrays import Floats

_GROUPED_BY_SPACES = re.compile(r"[+-]?\d{1,3}(?:[ '’\u00a0\u202f\u2009]\d{3})+(?:[.,]\d*)?")
_PLAIN = str.maketrans("−－．，", "--.,")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_DURATION = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
# What R, Minitab, JMP, SAS and people write in a cell that has no value.
_NO_VALUE = frozenset(["na", "n/a", "n.a.", "nan", "null", "none", "*", ".", "•", "-", "--", "–", "—"])
_ENDLESS = frozenset(["inf", "+inf", "infinity", "infinite", "∞", "+∞"])


class Formula(str):
    """A workbook's formula that was saved without its value."""


def readings(cell: Any) -> dict[str, float]:
    """The number in a cell under each decimal mark with which it is one."""
    if not isinstance(cell, str):
        is_number = (
            isinstance(cell, float | int | Real) and not isinstance(cell, bool) and math.isfinite(cell)
        )
        return dict.fromkeys(".,", float(cell)) if is_number else {}
    text = cell.strip().translate(_PLAIN)
    if len(text) > 400:
        return {}
    if _GROUPED_BY_SPACES.fullmatch(text):
        text = re.sub(r"[^\d.,+-]", "", text)
    return {
        mark: float(text.replace(other, "").replace(mark, "."))
        for mark, other in (".,", ",.")
        if _FORMS[mark].fullmatch(text)
    }


def is_number(cell: Any) -> bool:
    return bool(readings(cell))


def is_blank(cell: Any) -> bool:
    return not cell.strip() if isinstance(cell, str) else cell is None or cell != cell


def is_missing(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and cell.strip().casefold() in _NO_VALUE)


def is_endless(cell: Any) -> bool:
    return str(cell).strip().casefold() in _ENDLESS


def seconds(cell: Any) -> float | None:
    """The length of a duration: a workbook's or DataFrame's own, or text such as 125:30 for h:mm."""
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):  # a cell formatted h:mm
        return 3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6
    if not isinstance(cell, str) or not (found := _DURATION.fullmatch(cell.strip())):
        return None
    return 3600 * int(found[1]) + 60 * int(found[2]) + float((found[3] or "0").replace(",", "."))


def is_amount(cell: Any) -> bool:
    """Whether a cell may hold a time or a count."""
    return is_number(cell) or isinstance(cell, Formula) or seconds(cell) is not None


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}


def plain_numbers(cells: Sequence[Any], decimal: str | None, *, open_ended: bool) -> Floats | None:
    """The quick way, for a column whose decimal mark is beyond doubt. NaN stands for an empty cell.

    The end of an interval is `open_ended`: it may also be infinite, or marked as missing.
    """
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "fiu":
        return cells.astype(float)
    try:
        text = "\n".join(cells)
    except TypeError:
        return None
    mark = "," if "," in text else "."
    if "_" in text or (mark == "," and "." in text) or (mark in text and decimal not in (None, mark)):
        return None
    settles = rf"(?m)\{mark}(?!\d{{3}}\s*$)|^\s*0\{mark}|\d{{4}}\{mark}"
    if mark in text and not decimal and not re.search(settles, text):
        return None
    if ("n" in text or "N" in text) and "nan" in text.lower() and not open_ended:
        return None
    pieces = text.replace(",", ".").split("\n") if mark == "," else cells
    if len(pieces) != len(cells):
        return None
    try:
        values = np.fromiter(map(float, pieces), float, len(pieces))
    except ValueError:
        gaps = dict.fromkeys(("", "NA", "*") if open_ended else ("",), "nan")
        try:
            values = np.fromiter(map(float, map(gaps.get, pieces, pieces)), float, len(pieces))
        except ValueError:
            return None
    return values if open_ended or not np.isinf(values).any() else None
