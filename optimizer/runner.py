"""Runs rounds of tasks, taking from the journal whatever was finished before."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from typing import Any

from lifetest.optimizer.executor import Executor, InProcessExecutor
from lifetest.optimizer.journal import Journal, TaskResult
from lifetest.optimizer.racing import Context
from lifetest.optimizer.revision import revision


class Stopped(Exception):
    """Time ran out. Holds the results of the round that were in."""

    def __init__(self, results: list[TaskResult]) -> None:
        self.results = results


class Runner:
    """Opens its executor when the first unfinished task needs it."""

    def __init__(
        self,
        context: Context,
        journal: Journal,
        open_executor: Callable[[], AbstractContextManager[Executor]] = lambda: closing(InProcessExecutor()),
        deadline: float = math.inf,
    ) -> None:
        self.context = context
        self.journal = journal
        self.deadline = deadline  # on the clock of time.monotonic
        self.tasks_done = 0
        self.tasks_reused = 0
        self._open_executor = open_executor
        self._stack = ExitStack()
        self._executor: Executor | None = None

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *problem: Any) -> bool | None:
        return self._stack.__exit__(*problem)

    def summary(self) -> dict[str, Any]:
        return self._executor.summary() if self._executor else {"workers": 0, "nodes": 1, "work_by_node": []}

    def run(
        self,
        stage: str,
        function: Callable[[Any, Any], TaskResult],
        count: int,
        task_at: Callable[[int], Any],
        arrived: Callable[[TaskResult, bool], None] = lambda result, reused: None,
    ) -> list[TaskResult]:
        """The results of one round, in the order of its tasks.

        `task_at` makes a task from its position, and only if the journal lacks it. `arrived` is told of each
        result, and of whether it came from the journal.
        """
        stage = f"{revision()}/{stage}"
        results = {
            index: result for index in range(count) if (result := self.journal.get(f"{stage}/{index}"))
        }
        self.tasks_reused += len(results)
        for result in results.values():
            arrived(result, True)
        missing = [index for index in range(count) if index not in results]
        if missing and time.monotonic() < self.deadline:
            with closing(self._ready().map(function, map(task_at, missing))) as arriving:
                for position, result in arriving:
                    results[missing[position]] = result
                    self.journal.add(f"{stage}/{missing[position]}", result)
                    self.tasks_done += 1
                    arrived(result, False)
                    if time.monotonic() >= self.deadline:
                        break
        ordered = [results[index] for index in sorted(results)]
        if len(ordered) < count:
            raise Stopped(ordered)
        return ordered

    def _ready(self) -> Executor:
        if self._executor is None:
            self._executor = self._stack.enter_context(self._open_executor())
            self._executor.share(self.context)
        return self._executor
