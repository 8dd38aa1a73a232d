"""The executor that runs tasks on Ray actors, and outlasts the loss of any of them."""

import itertools
import pickle
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol

from lifetest.cluster.errors import ClusterError, SetupError
from lifetest.cluster.schedule import Job, Schedule

TICK_SECONDS = 0.1
QUIET_SECONDS = 5
START_SECONDS = 120
STRAGGLER_SECONDS = 10


class Link(Protocol):
    """Carries commands to a Fleet, by the names of its methods, and its events back."""

    events: SimpleQueue[tuple[Any, ...]]

    def send(self, *command: Any) -> None: ...

    def close(self) -> None: ...


class Outcome(NamedTuple):
    position: int
    succeeded: bool
    result: Any  # or the exception

    def value(self) -> Any:
        if not self.succeeded:
            raise self.result
        return self.result


def packed(context: Any) -> tuple[bytes, list[bytes], list[bool]]:
    """A context's pickle, its arrays, and whether each of them may be written to."""
    buffers: list[pickle.PickleBuffer] = []
    header = pickle.dumps(context, protocol=5, buffer_callback=buffers.append)
    views = [buffer.raw() for buffer in buffers]
    return header, [bytes(view) for view in views], [not view.readonly for view in views]


@dataclass(slots=True)
class _Contact:
    """When an actor was last heard from, and when it was sent a ping that it has yet to answer."""

    node: str
    heard: float
    pinged: float | None = None

    def hear(self, now: float) -> None:
        self.heard = now
        self.pinged = None


class ActorPool:
    """`patience` is the seconds to wait for a silent actor, for a silent head, and with no actor left.

    One job uses `share` and `map`. Several at once use `keep`, `submit` and `collect`, as in sharing.py.
    """

    def __init__(self, link: Link, patience: float, clock: Callable[[], float] = time.monotonic) -> None:
        self._link = link
        self._patience = patience
        self._clock = clock
        self._schedule = Schedule()
        self._calls = itertools.count()
        self._actors: dict[int, _Contact] = {}
        self._nodes: Counter[str] = Counter()
        self._work: dict[str, dict[str, Any]] = {}
        self._seconds: dict[str, float] = {}
        self._requested: int | None = None  # actors that are ready or starting, once the head has answered
        self._round = 0
        self._last_loss = ""
        self._reading = clock()
        # The pool keeps its own time, which stands still while this process is not listening.
        self._now = 0.0
        self._checked = 0.0
        self._head_heard = 0.0
        self._last_had_actors = 0.0

    def wait_until_ready(self) -> None:
        """Returns once the first actors have started, or the quick ones have."""
        first_ready = None
        while len(self._actors) < (self._requested or 1):
            self._receive()
            if self._requested is None:
                self._head_heard = self._last_had_actors = self._now
            elif self._requested:
                self._last_had_actors = self._now
            if self._actors:
                first_ready = first_ready or self._now
                if self._now - first_ready > STRAGGLER_SECONDS:
                    break
            elif self._now > START_SECONDS:
                raise ClusterError(f"No actor started in {START_SECONDS} s. {self._last_loss}".strip())
            self._check_cluster()

    def share(self, context: Any) -> None:
        self._end_round()
        self._link.send("share", *packed(context))

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        this_round = self._end_round()
        numbered = enumerate(tasks)
        try:
            while True:
                while self.wants_tasks and (entry := next(numbered, None)):
                    position, task = entry
                    self.submit(position, function, task)
                if not self._schedule.unfinished:
                    return
                if outcome := self.collect():
                    yield outcome.position, outcome.value()
                    if this_round != self._round:
                        raise RuntimeError("This map was ended by a later call to map or share.")
        finally:
            if this_round == self._round:  # a forgotten generator may be closed during a later map
                self._end_round()

    @property
    def wants_tasks(self) -> bool:
        return not self._schedule.has_plenty

    @property
    def size(self) -> int:
        return len(self._actors)

    def keep(self, key: int, context: tuple[bytes, list[bytes], list[bool]]) -> None:
        """Stores a `packed` context, for the tasks that are submitted with its key."""
        self._link.send("keep", key, *context)

    def drop(self, key: int) -> None:
        """Forgets a stored context, and abandons its tasks."""
        self._schedule.abandon_those_of(key)
        self._link.send("drop", key)

    def submit(
        self, position: int, function: Callable[[Any, Any], Any], task: Any, key: int | None = None
    ) -> None:
        payload = pickle.dumps((function, task), pickle.HIGHEST_PROTOCOL)
        self._schedule.add_job(Job(next(self._calls), position, payload, key))

    def collect(self) -> Outcome | None:
        """Takes one step: sends a task out, or else waits a moment for one to finish."""
        if assignment := self._schedule.assign(self._now):
            self._dispatch(*assignment)
        elif outcome := self._receive():
            return outcome
        elif self._link.events.empty() and self._now - self._checked >= TICK_SECONDS:
            self._check()
        return None

    def wake(self) -> None:
        """Ends the wait in `collect`. Any thread may call it."""
        self._link.events.put(("nothing",))

    def summary(self) -> dict[str, Any]:
        work = list(self._work.values())
        return {"workers": len(self._actors), "nodes": len(self._nodes), "work_by_node": work}

    def close(self) -> None:
        self._link.close()

    def _end_round(self) -> int:
        self._schedule.abandon()
        self._round += 1
        return self._round

    def _dispatch(self, actor: int, job: Job) -> None:
        self._link.send("run", actor, job.call, job.payload, job.context)

    def _receive(self) -> Outcome | None:
        """Handles one event, and returns a task's outcome if that finished one."""
        try:
            event = self._link.events.get(timeout=TICK_SECONDS)
        except Empty:
            event = ("nothing",)
        # Time in which this process was suspended, or busy elsewhere, is not the cluster's silence.
        reading = self._clock()
        self._now += min(reading - self._reading, 1.0)
        self._reading = reading
        match event:
            case ("done", actor, call, outcome) if actor in self._actors:
                return self._take(actor, call, *pickle.loads(outcome))
            case ("alive", actor) if actor in self._actors:
                self._actors[actor].hear(self._now)
            case ("ready", actor, node):
                self._actors[actor] = _Contact(node, self._now)
                self._nodes[node] += 1
                self._work.setdefault(node, {"node": node, "tasks": 0, "seconds": 0.0})
                self._schedule.add_actor(actor)
            case ("lost", actor, reason):
                self._forget(actor, reason)
            case ("census", requested):
                self._requested = requested
                self._head_heard = self._now
            case ("failed", error):
                raise error
        return None

    def _take(self, actor: int, call: int, succeeded: bool, pickled: bytes, seconds: float) -> Outcome | None:
        contact = self._actors[actor]
        contact.hear(self._now)
        job = self._schedule.finish(actor, call, seconds, self._now)
        if job is None:
            return None
        result = pickle.loads(pickled)
        node = contact.node
        if not succeeded:
            if isinstance(result, ImportError):
                raise SetupError(f"Node {node} lacks part of the software: {result}.") from result
            return Outcome(job.position, False, result)
        total = self._seconds[node] = self._seconds.get(node, 0.0) + seconds
        # A new entry, so that summaries already handed out do not change.
        self._work[node] = {"node": node, "tasks": self._work[node]["tasks"] + 1, "seconds": round(total, 3)}
        return Outcome(job.position, True, result)

    def _forget(self, actor: int, reason: str) -> None:
        self._last_loss = reason
        if contact := self._actors.pop(actor, None):
            self._last_had_actors = self._now
            self._nodes -= Counter([contact.node])
            self._schedule.remove_actor(actor, reason)

    def _check(self) -> None:
        """Copies overdue jobs, pings quiet actors, and gives up on those that do not answer."""
        self._checked = self._now
        for assignment in self._schedule.copies_of_overdue(self._now, one_node=len(self._nodes) == 1):
            self._dispatch(*assignment)
        for actor, contact in list(self._actors.items()):
            if not self._schedule.is_busy(actor):
                contact.heard = self._now
            elif contact.pinged is None:
                if self._now - contact.heard > QUIET_SECONDS:
                    contact.pinged = self._now
                    self._link.send("ping", actor)
            elif self._now - contact.pinged > self._patience:
                reason = f"An actor on {contact.node} was silent for {self._patience:g} s."
                self._link.send("dismiss", actor, reason)
                self._forget(actor, reason)
        self._check_cluster()

    def _check_cluster(self) -> None:
        waited = f"{self._patience:g} s"
        if self._now - self._head_heard > self._patience:
            raise ClusterError(f"The cluster's head has not answered for {waited}.")
        if self._actors or self._now - self._last_had_actors <= self._patience:
            return
        if self._now - self._head_heard > self._patience / 2:
            return  # the workers went with the head, which is the better explanation
        if self._work:
            raise ClusterError(f"No workers are left, and none came within {waited}. {self._last_loss}")
        if self._last_loss:
            raise ClusterError(f"No actor could start on the cluster. {self._last_loss}")
        raise ClusterError(
            f"No workers: the cluster had no free CPU for {waited}. Join a node, or let its other jobs end."
        )
