"""Decides which actor runs which task. It has no clock and does no I/O."""

from collections import deque
from dataclasses import dataclass, field
from statistics import median

from lifetest.cluster.errors import ClusterError

OVERDUE_SECONDS = 1.5
OVERDUE_FACTOR = 3
ONE_NODE_FACTOR = 4
MOST_LOSSES = 5


@dataclass(slots=True)
class Job:
    """A task on its way to the actors."""

    call: int  # unique within a pool, so that a late answer is not taken for a later task's
    position: int  # among the tasks of its map
    payload: bytes  # the function and the task, pickled
    context: int | None = None  # the key of its own context, if it has one
    holders: int = 0  # actors that have a copy
    sent: float = 0.0
    losses: int = 0  # actors that died while running it


@dataclass(slots=True)
class _ActorJobs:
    """The jobs that one actor holds, in the order in which it runs them."""

    jobs: dict[int, Job] = field(default_factory=dict)
    finished: int = 0


class Schedule:
    """Each actor holds at most two jobs: the second hides the round trip.

    Near the end of a map, when few jobs are waiting, nobody gets a second, actors that were
    found slow get none, and idle ones take copies of overdue jobs. The first answer counts.
    """

    def __init__(self) -> None:
        self._held: dict[int, _ActorJobs] = {}
        # Ordered sets of actors: with no job, with no job and found slow, and with one job.
        self._idle: dict[int, None] = {}
        self._slow: dict[int, None] = {}
        self._working: dict[int, None] = {}
        self._open: dict[int, Job] = {}
        self._waiting: deque[Job] = deque()
        self._seconds: deque[float] = deque(maxlen=64)
        self._last_change = 0.0

    @property
    def unfinished(self) -> int:
        return len(self._open)

    @property
    def has_plenty(self) -> bool:
        """Whether more jobs are waiting than there are actors."""
        return len(self._waiting) > len(self._held)

    def is_busy(self, actor: int) -> bool:
        return bool(self._held[actor].jobs)

    def add_actor(self, actor: int) -> None:
        self._held[actor] = _ActorJobs()
        self._idle[actor] = None

    def remove_actor(self, actor: int, reason: str) -> None:
        """Its jobs go to the front of the queue, unless another actor holds a copy."""
        for group in (self._idle, self._slow, self._working):
            group.pop(actor, None)
        for place, job in enumerate(self._held.pop(actor).jobs.values()):
            job.holders -= 1
            if job.call not in self._open:
                continue
            job.losses += place == 0  # the second job had not begun
            if job.losses >= MOST_LOSSES:
                raise ClusterError(
                    f"{MOST_LOSSES} actors were lost in turn on one task; memory may be short. {reason}"
                )
            if not job.holders:
                self._waiting.appendleft(job)

    def add_job(self, job: Job) -> None:
        self._open[job.call] = job
        self._waiting.append(job)

    def abandon(self) -> None:
        """Forgets the unfinished jobs. Their actors stay busy until they answer."""
        self._open.clear()
        self._waiting.clear()

    def abandon_those_of(self, context: int) -> None:
        self._open = {call: job for call, job in self._open.items() if job.context != context}
        self._waiting = deque(job for job in self._waiting if job.context != context)

    def assign(self, now: float) -> tuple[int, Job] | None:
        """The next waiting job and its actor, if one should go out now."""
        group = self._idle or (self.has_plenty and (self._slow or self._working))
        if not (group and self._waiting):
            return None
        return self._give(group, self._waiting.popleft(), now)

    def finish(self, actor: int, call: int, seconds: float, now: float) -> Job | None:
        """Takes an answer, and returns its job if it is the first for that job."""
        held = self._held[actor]
        job = held.jobs.pop(call)
        job.holders -= 1
        first = self._open.pop(call, None) is not None
        if first:
            self._seconds.append(seconds)
            self._last_change = now
        # An actor's first task includes compiling, which says nothing of its speed.
        slow = not first and held.finished > 0 and seconds > self._overdue()
        held.finished += 1
        if held.jobs:
            self._working[actor] = None
        else:
            del self._working[actor]
            (self._slow if slow else self._idle)[actor] = None
        return job if first else None

    def copies_of_overdue(self, now: float, one_node: bool) -> list[tuple[int, Job]]:
        """Copies of overdue jobs for idle actors. Call it a few times a second."""
        if not (self._open and (self._idle or self._slow)):
            return []
        overdue = self._overdue()
        if now - self._last_change > 2 * overdue or len(self._slow) == len(self._held):
            self._idle |= self._slow
            self._slow.clear()
        if self._waiting:
            return []
        if one_node:  # its actors are equally fast, so a copy helps only if one is stuck
            overdue *= ONE_NODE_FACTOR
        late = [job for job in self._open.values() if now - job.sent > overdue * job.holders]
        return [self._give(self._idle, job, now) for job in late[: len(self._idle)]]

    def _overdue(self) -> float:
        return max(OVERDUE_SECONDS, OVERDUE_FACTOR * median(self._seconds or [0.0]))

    def _give(self, group: dict[int, None], job: Job, now: float) -> tuple[int, Job]:
        actor = next(iter(group))
        del group[actor]
        held = self._held[actor]
        held.jobs[job.call] = job
        if len(held.jobs) == 1:
            self._working[actor] = None
        job.holders += 1
        job.sent = now
        self._last_change = now
        return actor, job
