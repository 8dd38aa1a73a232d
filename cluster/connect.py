"""Opens a pool of actors: on a private local node, on a cluster, or on the program's own Ray."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from queue import SimpleQueue
from typing import Any

from lifetest.cluster import addresses, tokens
from lifetest.cluster.access import Cluster
from lifetest.cluster.child import Child
from lifetest.cluster.errors import ClusterError, RayStoppedError, SetupError
from lifetest.cluster.pool import ActorPool, Link
from lifetest.cluster.software import Software

PATIENCE_SECONDS = 30.0
_FREE_CPU_SECONDS = 2


class _OwnRay:
    """A link to a fleet in this process, which leaves Ray as it found it."""

    def __init__(self, software: Software, limit: int | None) -> None:
        from lifetest.cluster.auto_start import no_auto_start
        from lifetest.cluster.fleet import Fleet

        self.events: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        with ExitStack() as held:
            held.enter_context(no_auto_start())
            _require_a_free_cpu()
            self._fleet = held.enter_context(closing(Fleet(software, limit, self.events.put)))
            self._held = held.pop_all()

    def send(self, *command: Any) -> None:
        if not program_has_ray():
            raise ClusterError("This program shut its Ray down while lifetest was using it.")
        getattr(self._fleet, command[0])(*command[1:])

    def close(self) -> None:
        self._held.close()


def _require_a_free_cpu() -> None:
    """A caller inside one of the program's own tasks holds a CPU itself, so to wait longer is no use."""
    import ray

    time.sleep(0.2)  # Ray's count lags behind the tasks that have just started
    deadline = time.monotonic() + _FREE_CPU_SECONDS
    while ray.available_resources().get("CPU", 0) < 1:
        if time.monotonic() > deadline:
            raise ClusterError("This program's own Ray has no free CPU.")
        time.sleep(0.1)


def program_has_ray() -> bool:
    """Whether the program has called ray.init() itself."""
    worker = sys.modules.get("ray._private.worker")
    return bool(worker and worker.global_worker.connected)


def program_has_client() -> bool:
    """Whether the program has connected to a ray:// address."""
    client = sys.modules.get("ray.util.client")
    return bool(client and client.ray.is_connected())


@contextmanager
def open_pool(
    software: Software, actors: int | None, cluster: Cluster | None = None, patience: float = PATIENCE_SECONDS
) -> Iterator[ActorPool]:
    """A pool of at most `actors` actors. On a cluster, None means one for each free CPU."""
    link: Link
    software.labels()  # refuses at once if Ray is not installed
    if cluster:
        where = {"head": cluster.address, "head_node": cluster.head}
        link = Child("drive", cluster.token, software=software, limit=actors, **where)
    elif program_has_ray():
        link = _OwnRay(software, actors)
    else:
        link = Child("drive", tokens.fresh(), software=software, limit=actors, head=None, head_node=None)
    with closing(ActorPool(link, patience)) as pool:
        try:
            pool.wait_until_ready()
            pool.share(None)
            yield pool
        except RayStoppedError as error:
            raise _explain(error, cluster) if cluster else error from None


def _explain(error: RayStoppedError, cluster: Cluster) -> ClusterError:
    """Ray ends a driver that has lost the head, or that the head cannot reach, and says little."""
    try:
        addresses.reach(cluster.address)
    except SetupError:
        return ClusterError(f"The cluster's head at {cluster.address} is gone.")
    return ClusterError(f"{error} Check that the cluster's machines can open connections to this one.")
