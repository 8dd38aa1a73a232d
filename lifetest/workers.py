"""Chooses where tasks run: in this process, on local Ray actors, or on a cluster."""

import math
import os
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from numbers import Integral
from typing import TYPE_CHECKING

from lifetest.cluster.errors import ClusterError, SetupError
from lifetest.errors import InputError, RunError
from lifetest.version import VERSION

if TYPE_CHECKING:
    from lifetest.cluster.access import Cluster
    from lifetest.cluster.software import Software
    from lifetest.optimizer.executor import Executor

# From Ray's launch until actors have loaded the kernels, on a typical machine.
RAY_START_SECONDS = 5.0
# What check_workers found serves the open_executor that follows it, unless that is long in coming.
_FRESH_SECONDS = 20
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
def open_executor(workers: int | None, address: str | None, expected_seconds: float) -> Iterator["Executor"]:
    """The executor for a job that would take `expected_seconds` on one core."""
    from lifetest.optimizer.executor import InProcessExecutor

    cluster, checked = _admitted.pop((workers, address), (None, -math.inf))
    if time.monotonic() - checked > _FRESH_SECONDS:
        cluster = _checked_cluster(workers, address)
    if workers == 0 or (workers is None and cluster is None and not _ray_pays(expected_seconds)):
        with closing(InProcessExecutor()) as executor:
            yield executor
        return
    with cluster_errors():
        from lifetest.cluster.connect import PATIENCE_SECONDS, open_pool, program_has_ray
        from lifetest.cluster.cores import usable_cores

        if workers is None and cluster is None and not program_has_ray():
            workers = usable_cores()
        actors = None if workers is None else int(workers)
        with open_pool(software(), actors, cluster, _patience() or PATIENCE_SECONDS) as pool:
            yield pool


def _ray_pays(expected_seconds: float) -> bool:
    if expected_seconds <= RAY_START_SECONDS:
        return False
    with cluster_errors():
        from lifetest.cluster.connect import program_has_ray
        from lifetest.cluster.cores import usable_cores

    return program_has_ray() or RAY_START_SECONDS + expected_seconds / usable_cores() < expected_seconds


def _patience() -> float | None:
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
    _patience()
    named = os.environ.get("RAY_ADDRESS", "").strip() if address is None else address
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
