"""Writing files so that an interruption at any moment leaves them readable."""

import errno
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

DRAFT_PATTERN = ".*.draft"
_TRIES = 6


class HeldOpen(PermissionError):
    """Windows replaces no file that another program has open."""


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is complete."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.draft")
    try:
        with draft.open("wb") as file:
            yield file
        _replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def _replace(draft: Path, path: Path) -> None:
    """A virus scanner or `lifetest status` lets go of a file in a moment. A spreadsheet does not."""
    for attempt in range(_TRIES):
        try:
            draft.replace(path)
            return
        except PermissionError:
            time.sleep(0.01 * 2**attempt)
    raise HeldOpen(errno.EACCES, "It is open in another program, or read-only", str(path))


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode(errors="replace"))


def cut_torn_line(path: Path) -> None:
    """Removes a last line that was never finished, which would spoil the next one."""
    if path.exists():
        content = path.read_bytes()
        if not content.endswith(b"\n"):
            os.truncate(path, content.rfind(b"\n") + 1)
