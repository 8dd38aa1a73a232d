"""Runs a sweep's jobs on one pool of actors, or in this process.

A job is first tried whole, as one task. If it proves long it comes back, and is split: a thread of the driver
leads it and keeps its journal, and its tasks join the others on the pool.
"""

import math
import shutil
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from lifetest.cluster.errors import ClusterError
from lifetest.cluster.pool import ActorPool, Outcome
from lifetest.cluster.sharing import Lane, SharedPool, SharingEnded
from lifetest.errors import InputError, NothingYet
from lifetest.optimizer.executor import Executor, InProcessExecutor
from lifetest.optimizer.folder import write_manifest
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.revision import revision
from lifetest.study import Study
from lifetest.sweeping.jobs import Workspace
from lifetest.workers import Workers, names_cluster, open_executor, ray_pays

# A whole job is lost in an interruption, and may keep the others waiting at the end.
ALWAYS_WHOLE_SECONDS = 6.0
NEVER_WHOLE_SECONDS = 120.0
# The driver spends about so long on a split job, so it cannot keep many actors busy with short ones.
LEADING_SECONDS = 2.0
MOST_SPLIT_AT_ONCE = 8

Work = Callable[[Study, Any, Workspace], TaskResult]


class Job(NamedTuple):
    name: str  # also of its folder, if it is split
    work: Work
    study: Callable[[], Study]  # made when it is needed, since thousands would fill the memory
    order: Any  # the second argument of `work`
    model: str  # jobs of one model follow each other, so that they find their banks in memory


class WholeJob(NamedTuple):
    work: Work
    study: Study
    order: Any
    longest: float
    revision: str


class TooLong(Exception):
    """A job that was tried whole would take too long. Its argument is the seconds expected."""


def attempt(work: Work, study: Study, order: Any, workspace: Workspace) -> TaskResult:
    """A job's result, or its `refused`, `failed` or `pending`. One study's fault must not end the others."""
    try:
        return work(study, order, workspace)
    except InputError as error:
        return {"refused": str(error)}
    except NothingYet:
        return {"pending": True}
    except (TooLong, OSError, ImportError, ClusterError):
        raise
    except Exception as error:
        return {"failed": f"{type(error).__name__}: {error}"}


def do_whole(_: Any, job: WholeJob) -> TaskResult | TooLong:
    def here_if_short(seconds: float) -> AbstractContextManager[Executor]:
        if seconds > job.longest:
            raise TooLong(seconds)
        return closing(InProcessExecutor())

    if job.revision != revision():  # this node has another Optuna, say, which a split job does not need
        return TooLong(math.inf)
    try:
        return attempt(job.work, job.study, job.order, Workspace(here_if_short))
    except TooLong as error:
        return error


class Crew:
    """Starts its actors when they would pay, and keeps them for later calls of `run`."""

    def __init__(
        self, workers: int | None, address: str | None, folder: Path | None, deadline: float
    ) -> None:
        """`folder` is for the journals of split jobs."""
        self._asked = workers, address
        self._folder = folder
        self._deadline = deadline
        self._stack = ExitStack()
        self._workers: Workers | None = None
        self._here = InProcessExecutor()
        self._left: dict[str, Job] = {}
        self._split: dict[str, Workspace] = {}
        self._finish: Callable[[Job, TaskResult], None] = lambda job, result: None
        self._tick: Callable[[], None] = lambda: None
        self.tasks_reused = 0

    def __enter__(self) -> "Crew":
        return self

    def __exit__(self, *problem: Any) -> bool | None:
        return self._stack.__exit__(*problem)

    @property
    def jobs_left(self) -> float:
        return len(self._left) - sum(workspace.share_done for workspace in self._split.values())

    def summary(self) -> dict[str, Any]:
        summary = (self._workers or InProcessExecutor()).summary()
        work = summary["work_by_node"] + self._here.summary()["work_by_node"]
        return summary | {"work_by_node": [node for node in work if node["tasks"]]}

    def run(
        self, jobs: list[Job], finish: Callable[[Job, TaskResult], None], tick: Callable[[], None]
    ) -> None:
        """Gives each result to `finish`, and calls `tick` often. No job starts after the deadline."""
        self._left = {job.name: job for job in sorted(jobs, key=lambda job: job.model)}
        self._finish = finish
        self._tick = tick
        if self._workers is None:
            seconds = self._work_alone_while_that_pays()
            if self._left and not self._is_late:
                self._workers = self._stack.enter_context(open_executor(*self._asked, seconds))
        if self._workers and self._workers.pool:
            with self._workers.outlasting_ray():
                self._side_by_side(self._workers.pool)
        for job in list(self._left.values()):
            if not self._is_late and self._try_here(job):
                self._split_here(job)

    @property
    def _is_late(self) -> bool:
        return time.monotonic() >= self._deadline

    def _work_alone_while_that_pays(self) -> float:
        """Unless the user said where to run. Returns the seconds that the other jobs would take here."""
        workers, address = self._asked
        if workers is not None or names_cluster(address):
            return math.inf
        times: list[float] = []
        for job in list(self._left.values()):
            expected = _typical(times) * len(self._left)
            if self._is_late or ray_pays(expected):
                return expected
            started = time.monotonic()
            if too_long := self._try_here(job):
                seconds = too_long.args[0]
                expected = seconds + (_typical(times) or seconds) * (len(self._left) - 1)
                if ray_pays(expected):
                    return expected
                self._split_here(job)
            times.append(time.monotonic() - started)
        return 0.0

    def _try_here(self, job: Job) -> TooLong | None:
        self._tick()
        if self._was_split(job):
            return TooLong(NEVER_WHOLE_SECONDS)
        ((_, result),) = self._here.map(do_whole, [self._whole(job, actors=1)])
        if isinstance(result, TooLong):
            return result
        self._end(job, result)
        return None

    def _split_here(self, job: Job) -> None:
        workspace = self._workspace(job, self._here)
        workspace.tick = self._tick
        self._end(job, attempt(job.work, job.study(), job.order, workspace))

    def _side_by_side(self, pool: ActorPool) -> None:
        shared = SharedPool(pool)
        long = deque(job for job in self._left.values() if self._was_split(job))
        waiting = deque(job for job in self._left.values() if not self._was_split(job))
        under_way: set[str] = set()
        leaders: list[threading.Thread] = []

        def came_back(job: Job, outcome: Outcome) -> None:
            under_way.remove(job.name)
            if isinstance(result := outcome.value(), TooLong):
                long.append(job)
            else:
                self._end(job, result)

        try:
            while under_way or ((waiting or long) and not self._is_late):
                room = min(max(pool.size, 2), MOST_SPLIT_AT_ONCE)
                if long and len(self._split) < room and not self._is_late:
                    job = long.popleft()
                    under_way.add(job.name)
                    leaders = [leader for leader in leaders if leader.is_alive()]
                    leaders.append(self._lead(job, shared, partial(came_back, job)))
                elif waiting and pool.wants_tasks and not self._is_late:
                    job = waiting.popleft()
                    under_way.add(job.name)
                    shared.submit(do_whole, self._whole(job, pool.size), partial(came_back, job))
                else:
                    shared.step()
                    self._tick()
        finally:
            shared.close()
            for leader in leaders:
                leader.join()
            self._split.clear()

    def _lead(self, job: Job, shared: SharedPool, deliver: Callable[[Outcome], None]) -> threading.Thread:
        lane = Lane(shared)
        study = job.study()
        workspace = self._workspace(job, lane)

        def lead() -> None:
            with suppress(SharingEnded), closing(lane):
                try:
                    outcome = Outcome(0, True, attempt(job.work, study, job.order, workspace))
                except Exception as error:
                    outcome = Outcome(0, False, error)
                shared.request(partial(deliver, outcome))

        leader = threading.Thread(target=lead, daemon=True)
        leader.start()
        return leader

    def _whole(self, job: Job, actors: int) -> WholeJob:
        there_are_plenty = len(self._left) >= 2 * actors
        affordable = min(LEADING_SECONDS * actors, NEVER_WHOLE_SECONDS, self._deadline - time.monotonic())
        longest = max(affordable if there_are_plenty else 0.0, ALWAYS_WHOLE_SECONDS)
        return WholeJob(job.work, job.study(), job.order, longest, revision())

    def _workspace(self, job: Job, executor: Executor) -> Workspace:
        folder = self._folder and self._folder / job.name
        if folder:
            folder.mkdir(parents=True, exist_ok=True)
            # A search that is cut short asks its folder which code began it.
            write_manifest(folder, {}, {"revision": revision(), "study": {}, "options": {}})
        workspace = self._split[job.name] = Workspace(lambda _: nullcontext(executor), folder, self._deadline)
        return workspace

    def _was_split(self, job: Job) -> bool:
        return self._folder is not None and (self._folder / job.name).exists()

    def _end(self, job: Job, result: TaskResult) -> None:
        self._finish(job, result)
        del self._left[job.name]
        if workspace := self._split.pop(job.name, None):
            self.tasks_reused += workspace.tasks_reused
            if workspace.folder and is_final(result):
                shutil.rmtree(workspace.folder, ignore_errors=True)


def _typical(times: list[float]) -> float:
    """The mean without the longest, which may have gone on loading or compiling kernels."""
    return (sum(times) - max(times)) / (len(times) - 1) if times[1:] else 0.0


def is_final(result: TaskResult) -> bool:
    """Whether doing the job again could change nothing."""
    return not ("failed" in result or "pending" in result or result.get("search", {}).get("partial"))
