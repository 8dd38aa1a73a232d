"""Chooses where tasks run: in this process, on local Ray actors, or on a cluster."""

import math
import os
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import chain
from numbers import Integral
from typing import TYPE_CHECKING, Any

from lifetest.cluster.errors import ClusterError, SetupError
from lifetest.errors import InputError, RunError
from lifetest.version import VERSION

if TYPE_CHECKING:
    from lifetest.cluster.access import Cluster
    from lifetest.cluster.pool import ActorPool
    from lifetest.cluster.software import Software

# From Ray's launch until actors have loaded the kernels, on a typical machine.
RAY_START_SECONDS = 5.0
# What check_workers found serves the open_executor that follows it, unless that is long in coming.
_FRESH_SECONDS = 20
_CLIENT_NOTICE = (
    "This program is connected through Ray Client (ray://), which lifetest cannot use, so the work ran on "
    'this machine. To use the cluster, give address="HOST:PORT" of its head, or run the program there.'
)
_admitted: dict[tuple[int | None, str | None], tuple["Cluster", float]] = {}


def software() -> "Software":
    from lifetest.cluster.software import Software

    return Software(VERSION, "lifetest", ("NumPy", "SciPy", "Numba"))


@contextmanager
def cluster_errors() -> Iterator[None]:
    """Turns the cluster package's errors into those that users know."""
    try:
        yield
    except SetupError as error:
        raise InputError(str(error)) from None
    except ClusterError as error:
        raise RunError(str(error)) from None


def check_workers(workers: int | None, address: str | None) -> None:
    """Refuses bad options before any work. A named cluster is asked, for a second, whether it admits us."""
    _admitted.clear()
    if cluster := _checked_cluster(workers, address):
        _admitted[workers, address] = cluster, time.monotonic()


@contextmanager
def open_executor(workers: int | None, address: str | None, expected_seconds: float) -> Iterator["Workers"]:
    """The executor for a job that would take `expected_seconds` on one core."""
    cluster, checked = _admitted.pop((workers, address), (None, -math.inf))
    if time.monotonic() - checked > _FRESH_SECONDS:
        cluster = _checked_cluster(workers, address)
    with cluster_errors(), ExitStack() as stack:
        executor = stack.enter_context(closing(Workers(stack.enter_context(ExitStack()), bool(cluster))))
        if cluster or workers or (workers is None and ray_pays(expected_seconds)):
            executor.start_pool(None if workers is None else int(workers), cluster)
        yield executor


class Workers:
    """Runs tasks on a pool of actors if it has one, and else in this process.

    When a Ray that the user did not name fails, the work goes on here, and the summary says why.
    """

    def __init__(self, stack: ExitStack, named: bool) -> None:
        """`stack` is to hold the pool, and `named` says whether the user gave a cluster's address."""
        from lifetest.optimizer.executor import InProcessExecutor

        self.pool: ActorPool | None = None
        self.here = InProcessExecutor()
        self._stack = stack
        self._named = named
        self._notices: list[str] = []
        self._earlier_work: list[dict[str, Any]] = []

    def start_pool(self, actors: int | None, cluster: "Cluster | None") -> None:
        with self.outlasting_ray("could not start"):
            from lifetest.cluster.connect import (
                PATIENCE_SECONDS,
                open_pool,
                program_has_client,
                program_has_ray,
            )
            from lifetest.cluster.cores import usable_cores

            if cluster is None and not program_has_ray():
                actors = actors or usable_cores()
                self._notices += [_CLIENT_NOTICE] * program_has_client()
            opening = open_pool(software(), actors, cluster, patience() or PATIENCE_SECONDS)
            try:
                self.pool = self._stack.enter_context(opening)
            except OSError as error:  # no temporary folder, say, or no leave to start a process
                raise ClusterError(f"{error}.") from None

    @contextmanager
    def outlasting_ray(self, event: str = "failed during the run") -> Iterator[None]:
        """If Ray fails inside, the pool is closed and the code after the block goes on without it."""
        try:
            yield
        except ClusterError as error:
            if self._named:
                raise
            self._earlier_work = self.pool.summary()["work_by_node"] if self.pool else []
            self.pool = None
            self._stack.close()
            self._notices.append(
                f"Ray {event}, so the work went on in one process, which is slower but gives the same "
                f"answer. The cause: {error}"
            )

    def share(self, context: Any) -> None:
        self.here.share(context)
        if self.pool:
            with self.outlasting_ray():
                self.pool.share(context)

    def map(
        self, function: Callable[[Any, Any], Any], tasks: Iterable[Any]
    ) -> Generator[tuple[int, Any], None, None]:
        numbered = enumerate(tasks)
        unanswered: dict[int, Any] = {}

        def remembered() -> Iterator[Any]:
            for position, task in numbered:
                unanswered[position] = task
                yield task

        if self.pool:
            with self.outlasting_ray(), closing(self.pool.map(function, remembered())) as arriving:
                for position, result in arriving:
                    del unanswered[position]
                    yield position, result
        for position, task in chain(unanswered.items(), numbered):
            for _, result in self.here.map(function, [task]):
                yield position, result

    def summary(self) -> dict[str, Any]:
        """Besides the executor's usual keys, it has `notices` if the work did not run where it should."""
        summary = (self.pool or self.here).summary()
        summary["work_by_node"] = self._earlier_work + summary["work_by_node"]
        return summary | ({"notices": list(self._notices)} if self._notices else {})

    def close(self) -> None:
        self.here.close()


def names_cluster(address: str | None) -> bool:
    return _named_address(address) not in ("", "local")


def ray_pays(expected_seconds: float) -> bool:
    if expected_seconds <= RAY_START_SECONDS:
        return False
    with cluster_errors():
        from lifetest.cluster.connect import program_has_ray
        from lifetest.cluster.cores import usable_cores

    return program_has_ray() or RAY_START_SECONDS + expected_seconds / usable_cores() < expected_seconds


def _named_address(address: str | None) -> str:
    return os.environ.get("RAY_ADDRESS", "").strip() if address is None else address


def patience() -> float | None:
    """The seconds to wait for a cluster, if the user has said."""
    text = os.environ.get("LIFETEST_CLUSTER_WAIT", "").strip()
    if not text:
        return None
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 5 <= seconds < math.inf:
        raise InputError(f"LIFETEST_CLUSTER_WAIT must be a number of seconds, at least 5, not {text!r}.")
    return seconds


def _checked_cluster(workers: int | None, address: str | None) -> "Cluster | None":
    if workers is not None and (
        isinstance(workers, bool) or not isinstance(workers, Integral) or workers < 0
    ):
        raise InputError(f"--workers must be a whole number, 0 or more, not {workers!r}.")
    if address is not None and not isinstance(address, str):
        raise InputError(f"--address must be text, such as '10.0.0.5:6379', not {address!r}.")
    if workers == 0:
        if address:
            raise InputError("--workers 0 runs in this process, so it cannot go with --address. Drop one.")
        return None
    patience()
    named = _named_address(address)
    local = named == "local" or (address is None and not named)
    if local and workers is None:
        return None
    with cluster_errors():
        from lifetest.cluster import access, addresses, cores
        from lifetest.cluster.connect import program_has_ray

        if address is None and program_has_ray():
            return None
        if local:
            cores.require_room("--workers", workers or 0)
            return None
        try:
            if named == "auto":
                from lifetest.cluster.launcher import only_head

                return access.admit(only_head(), software())
            return access.admit(addresses.parse(named), software())
        except SetupError as error:
            if address is None:
                raise SetupError(f"{error} (The address came from RAY_ADDRESS.)") from None
            raise
