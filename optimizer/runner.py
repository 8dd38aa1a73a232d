"""Runs rounds of tasks, taking from the journal whatever was finished before."""

import math
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from typing import Any

from lifetest.optimizer.executor import Executor, InProcessExecutor
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.racing import Context
from lifetest.optimizer.revision import revision
from lifetest.optimizer.tasks import Record


class Stopped(Exception):
    """Time ran out. Holds the results of the round that were in."""

    def __init__(self, records: list[Record]) -> None:
        self.records = records


class Runner:
    """Opens its executor when the first unfinished task needs it."""

    def __init__(
        self,
        context: Context,
        journal: Journal,
        open_executor: Callable[[], AbstractContextManager[Executor]] = lambda: closing(InProcessExecutor()),
        deadline: float = math.inf,
    ) -> None:
        self.context, self.journal, self.deadline = context, journal, deadline
        self.tasks_done = self.tasks_reused = 0
        self._open_executor, self._stack = open_executor, ExitStack()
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
        function: Callable[[Any, Any], Record],
        count: int,
        task_at: Callable[[int], Any],
        arrived: Callable[[Record, bool], None] = lambda record, reused: None,
    ) -> list[Record]:
        """The results of one round, in the order of its tasks."""
        stage = f"{revision()}/{stage}"
        records = {
            index: record for index in range(count) if (record := self.journal.get(f"{stage}/{index}"))
        }
        self.tasks_reused += len(records)
        for record in records.values():
            arrived(record, True)
        missing = [index for index in range(count) if index not in records]
        if missing and time.monotonic() < self.deadline:
            with closing(self._ready().map(function, map(task_at, missing))) as results:
                for position, record in results:
                    records[missing[position]] = record
                    self.journal.add(f"{stage}/{missing[position]}", record)
                    self.tasks_done += 1
                    arrived(record, False)
                    if time.monotonic() >= self.deadline:
                        break
        ordered = [records[index] for index in sorted(records)]
        if len(ordered) < count:
            raise Stopped(ordered)
        return ordered

    def _ready(self) -> Executor:
        if self._executor is None:
            self._executor = self._stack.enter_context(self._open_executor())
            self._executor.share(self.context)
        return self._executor
