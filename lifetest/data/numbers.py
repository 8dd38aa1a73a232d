"""Numbers as people write them, with decimal points or decimal commas."""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

_GROUPED_BY_SPACES = re.compile(r"[+-]?\d{1,3}(?:[ '’\u00a0\u202f\u2009]\d{3})+(?:[.,]\d*)?")
_PLAIN = str.maketrans("−－．，", "--.,")
_FORMS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:\{other}\d{{3}})+)(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}


def readings(cell: Any) -> dict[str, float]:
    """The number in a cell under each decimal mark with which it is one."""
    if not isinstance(cell, str):
        is_number = isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell)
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


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell can only be read with."""
    return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}
