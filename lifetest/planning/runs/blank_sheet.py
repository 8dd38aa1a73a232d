"""Telling a lab sheet that may be replaced from one that the lab has written in."""

import csv
import io
from pathlib import Path

from lifetest.stress import STRESS_MODELS

# The columns that a sheet has printed, and those that the lab fills in.
_LAYOUTS = [
    (["step", "removed"], ["time"]),
    (["step", "removed", "group"], ["time"]),
    (["batch", "step", "removed"], ["time"]),
    (["inspection"], ["failed", "removed"]),
]


def is_written_in(sheet: Path) -> bool:
    try:
        return sheet.exists() and not is_blank(sheet.read_bytes())
    except PermissionError:  # another program holds it, perhaps to write in it
        return True


def is_blank(content: bytes) -> bool:
    """A file of any layout but those known here counts as written in, so that it is kept."""
    try:
        header, *rows = csv.reader(io.StringIO(content.decode()))
    except (ValueError, csv.Error):
        return not content
    titles = [title.partition(" (")[0] for title in header]  # without the time's unit
    if titles[-1:] in [[relation.level_title] for relation in STRESS_MODELS.values()]:
        titles, rows = titles[:-1], [row[:-1] for row in rows]  # the levels are printed too
    if titles in (["serial", "time", "status"], ["start order", "time", "status"]):
        return rows == [[str(unit), "", ""] for unit in range(1, len(rows) + 1)]
    for printed, to_fill in _LAYOUTS:
        if sorted(titles) == sorted([*printed, *to_fill]):
            places = [titles.index(title) for title in to_fill]
            return all(len(row) == len(titles) and not any(row[place] for place in places) for row in rows)
    return False
