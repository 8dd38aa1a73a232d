"""The journal of finished tasks: one line of JSON for each, added as it arrives."""

import json
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from lifetest.optimizer.files import cut_torn_line

TaskResult = dict[str, Any]  # plain data, which JSON can hold


class Journal:
    """With no path it remembers nothing. A line that fails its check is ignored, so its task runs again."""

    def __init__(self, path: Path | None = None, *, writable: bool = True) -> None:
        self._path = path if writable else None
        self._results: dict[str, TaskResult] = {}
        if self._path:
            cut_torn_line(self._path)
        if path and path.exists():
            with path.open("rb") as lines:
                for line in lines:
                    with suppress(ValueError, LookupError, TypeError, RecursionError):
                        entry = json.loads(line)
                        if entry["check"] == _check(entry["task"], json.dumps(entry["result"])):
                            self._results[entry["task"]] = entry["result"]

    def get(self, task: str) -> TaskResult | None:
        return self._results.get(task)

    def items(self) -> Iterable[tuple[str, TaskResult]]:
        """The name and result of each task that had finished when the journal was opened."""
        return self._results.items()

    def add(self, task: str, result: TaskResult) -> None:
        if self._path:
            text = json.dumps(result, allow_nan=False)
            with self._path.open("a", encoding="ascii") as file:
                file.write(
                    f'{{"task": {json.dumps(task)}, "check": {_check(task, text)}, "result": {text}}}\n'
                )


def _check(task: str, result: str) -> int:
    return zlib.crc32(f"{task} {result}".encode())
