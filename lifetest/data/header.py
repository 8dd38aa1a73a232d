"""Finds the row that names the columns, below any title."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lifetest.data.meanings import meaning
from lifetest.data.numbers import is_amount, is_blank, is_number
from lifetest.data.spelling import bare

Row = Sequence[Any]
Hints = tuple[str, ...]  # headers that the user named as holding times


class Header(NamedTuple):
    row: int  # −1 when the file has none
    score: tuple[int, ...]


def find_header(rows: list[Row], hints: Hints) -> Header:
    """The row that names the columns. Its score says how well the rows were split into cells."""
    filled = [(index, row) for index, row in enumerate(rows) if not all(map(is_blank, row))]
    best = -1
    best_roles = 0
    times: list[int] = []
    data_seen = False
    for index, row in filled:
        if any(is_amount(row[column]) for column in times if column < len(row)):
            data_seen = True
            if best_roles > 1:
                break
            continue
        roles = [_role(cell, hints) for cell in row]
        named = len(set(roles) - {""})
        found = _time_columns(row, roles)
        if found and (named > best_roles + data_seen or (named == best_roles and not data_seen)):
            best = index
            best_roles = named
            times = found
            data_seen = False
    if data_seen or best_roles > 1:
        below = [row for index, row in filled if index > best][:20]
        return Header(best, (int(data_seen) * 2, best_roles, _evenness(rows[best], below)))
    numeric = [place for place, (_, row) in enumerate(filled) if any(map(is_amount, row))]
    if not numeric:
        return Header(best, (0, best_roles, 0))
    index, above = filled[numeric[0] - 1] if numeric[0] else (-1, filled[0][1])
    named = len({_role(cell, hints) for cell in above} - {""}) if numeric[0] else 0
    return Header(index, (1, named, _evenness(above, [row for _, row in filled[numeric[0] :][:20]])))


def _time_columns(row: Row, roles: list[str]) -> list[int]:
    """Where the times would be if this row were the header."""
    if "time" in roles:
        return [column for column, role in enumerate(roles) if role == "time"]
    # Words such as Left and Failed also stand in rows of data, but there they are beside numbers.
    if len(set(roles) - {""}) < 2 or any(map(is_number, row)):
        return []
    return [column for column, role in enumerate(roles) if role in ("lower", "upper", "failures", "removed")]


def _evenness(header: Row, below: list[Row]) -> int:
    """0 if rows run past the header, 1 for a single column, and 2 for a table of several."""
    if 2 * sum(not all(map(is_blank, row[len(header) :])) for row in below) > len(below):
        return 0
    return 2 if len(header) > 1 and 2 * sum(len(row) > 1 for row in below) > len(below) else 1


def _role(cell: Any, hints: Hints) -> str:
    if not isinstance(cell, str) or not cell.strip() or is_amount(cell):
        return ""
    if any(cell.strip() == hint or "" != bare(cell) == bare(hint) for hint in hints):
        return "time"
    return meaning(cell).role
