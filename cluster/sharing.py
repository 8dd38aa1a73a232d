"""Lets several jobs use one pool at once, so that one job's pauses are filled with the others' tasks.

Each job runs in a thread of its own, on a `Lane`. Only the thread that calls `step` touches the pool.
"""

import itertools
from collections.abc import Callable, Generator, Iterable
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any

from lifetest.cluster.pool import TICK_SECONDS, ActorPool, Outcome, packed

Deliver = Callable[[Outcome], None]


class SharingEnded(BaseException):
    """Unwinds a job whose pool is gone. It is no Exception, so the job cannot take it for its own failure."""


class SharedPool:
    def __init__(self, pool: ActorPool) -> None:
        self.pool = pool
        self.ended = False
        self._requests: SimpleQueue[Callable[[], None]] = SimpleQueue()
        self._receivers: dict[int, tuple[int | None, Deliver]] = {}
        self.numbers = itertools.count()

    def submit(
        self, function: Callable[[Any, Any], Any], task: Any, deliver: Deliver, key: int | None = None
    ) -> None:
        """`deliver` gets the outcome, during a later `step`."""
        ticket = next(self.numbers)
        self._receivers[ticket] = key, deliver
        self.pool.submit(ticket, function, task, key)

    def drop(self, key: int) -> None:
        self._receivers = {ticket: entry for ticket, entry in self._receivers.items() if entry[0] != key}
        self.pool.drop(key)

    def request(self, action: Callable[[], None]) -> None:
        """Has the next `step` do something. Any thread may call it."""
        self._requests.put(action)
        self.pool.wake()

    def step(self) -> None:
        while not self._requests.empty():
            self._requests.get()()
        if outcome := self.pool.collect():
            _, deliver = self._receivers.pop(outcome.position)
            deliver(outcome)

    def close(self) -> None:
        self.ended = True


class Lane:
    """One job's executor on a shared pool."""

    def __init__(self, shared: SharedPool) -> None:
        self._shared = shared
        self._key: int | None = None

    def share(self, context: Any) -> None:
        self.close()
        self._key = next(self._shared.numbers)
        self._shared.request(partial(self._shared.pool.keep, self._key, packed(context)))

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        shared = self._shared
        arrivals: SimpleQueue[Outcome] = SimpleQueue()

        def deliver(position: int, outcome: Outcome) -> None:
            arrivals.put(outcome._replace(position=position))

        numbered = enumerate(tasks)
        out = 0
        while True:
            # Two for each actor, and enough in the queue that the pool hands out the second ones.
            while out <= 3 * shared.pool.size and (entry := next(numbered, None)):
                position, task = entry
                shared.request(partial(shared.submit, function, task, partial(deliver, position), self._key))
                out += 1
            if not out:
                return
            outcome = self._next(arrivals)
            out -= 1
            yield outcome.position, outcome.value()

    def summary(self) -> dict[str, Any]:
        """The pool's own summary has the work of all lanes."""
        return {"workers": self._shared.pool.size, "nodes": 1, "work_by_node": []}

    def close(self) -> None:
        if self._key is not None:
            self._shared.request(partial(self._shared.drop, self._key))
            self._key = None

    def _next(self, arrivals: SimpleQueue[Outcome]) -> Outcome:
        while not self._shared.ended:
            try:
                return arrivals.get(timeout=TICK_SECONDS)
            except Empty:
                continue
        raise SharingEnded
