"""The executor contract, and the executor that runs in this process."""

import time
from collections.abc import Callable, Generator, Iterable
from typing import Any, Protocol


class Executor(Protocol):
    """Maps pure tasks to results."""

    def share(self, context: Any) -> None:
        """Sets the first argument of later tasks. Each worker gets it once, and keeps it between tasks."""

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        """Yields (position of the task, function(context, task)) once for each task, in any order.

        Tasks are drawn lazily. Closing the generator abandons those that are left.
        """

    def summary(self) -> dict[str, Any]:
        """`workers` and `nodes` in use, and `work_by_node`: a list of {node, tasks, seconds}."""

    def close(self) -> None:
        """Ends every process that the executor started."""


class InProcessExecutor:
    """Runs tasks one after another in the calling process."""

    def __init__(self) -> None:
        self._context: Any = None
        self._tasks = 0
        self._seconds = 0.0

    def share(self, context: Any) -> None:
        self._context = context

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        for position, task in enumerate(tasks):
            started = time.perf_counter()
            result = function(self._context, task)
            self._seconds += time.perf_counter() - started
            self._tasks += 1
            yield position, result

    def summary(self) -> dict[str, Any]:
        work = {"node": "this process", "tasks": self._tasks, "seconds": round(self._seconds, 3)}
        return {"workers": 0, "nodes": 1, "work_by_node": [work]}

    def close(self) -> None:
        self._context = None
