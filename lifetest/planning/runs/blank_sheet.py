"""Telling a lab sheet that may be replaced from one that the lab has written in."""

import csv
import io
from pathlib import Path


def is_written_in(sheet: Path) -> bool:
    return sheet.exists() and not is_blank(sheet.read_bytes())


def is_blank(content: bytes) -> bool:
    """A file of any layout but those known here counts as written in, so that it is kept."""
    try:
        header, *rows = csv.reader(io.StringIO(content.decode()))
    except (ValueError, csv.Error):
        return not content
    besides_time = header[:1] + header[2:]
    if besides_time == ["serial", "status"]:
        return rows == [[str(unit), "", ""] for unit in range(1, len(rows) + 1)]
    known = besides_time in (["step", "removed"], ["step", "removed", "group"])
    return known and all(len(row) == len(header) and not row[1] for row in rows)
