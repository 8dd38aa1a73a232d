"""The work behind `lifetest cluster`: starting, joining, listing and stopping nodes."""

import os
import time
from typing import TYPE_CHECKING, Any

from lifetest.errors import InputError, RunError
from lifetest.workers import cluster_errors, patience, software

if TYPE_CHECKING:
    from lifetest.cluster.launcher import StartedNode

JOINING_SECONDS = 180


def start(port: int, host: str | None, cpus: int | None, held: bool = False) -> dict[str, Any]:
    """Starts a head. `token_file` is None if the token came from RAY_AUTH_TOKEN."""
    with cluster_errors():
        from lifetest.cluster import addresses, launcher

        record, token = launcher.start(software(), host, port, cpus, held)
        return _describe(record) | {"token_file": token.file, "loopback": record.host == addresses.LOOPBACK}


def join(address: str, host: str | None, cpus: int | None, held: bool = False) -> dict[str, Any]:
    with cluster_errors():
        from lifetest.cluster import addresses, launcher

        return _describe(launcher.join(software(), addresses.parse(address), host, cpus, held))


def wait(node: dict[str, Any]) -> None:
    """Returns once a node from `start` or `join` has ended."""
    with cluster_errors():
        for record in _records(node):
            while record.process():
                time.sleep(0.5)


def status(address: str | None, wanted: int = 0, seconds: float = 0.0) -> dict[str, Any]:
    """The nodes of the named cluster, or else of each cluster that has a node running here.

    A head that has fewer nodes than are `wanted` is given so many seconds to get them.
    """
    with cluster_errors():
        from lifetest.cluster import access, addresses, launcher, tokens
        from lifetest.cluster.errors import SetupError

        records = launcher.records()
        ours = {record.node_id for record in records}
        heads = launcher.running_heads() if address is None else [addresses.parse(address)]
        if not heads and (named := os.environ.get("RAY_ADDRESS", "")) not in ("", "auto", "local"):
            heads = [addresses.parse(named)]
        awaited = access.Awaited(wanted, seconds) if len(heads) == 1 else access.AT_ONCE
        nodes, problems = [], []
        for head in heads:
            try:
                cluster = access.look_up(head, tokens.find(), allow_open=True, awaited=awaited)
            except SetupError as error:
                if address is not None:
                    raise
                problems.append(str(error))
                continue
            nodes += [
                {
                    "node": addresses.node_name(node["host"], node["id"]),
                    "cluster": str(head),
                    "role": "head" if node["head"] else "worker",
                    "cpus": node["cpus"],
                    "versions": cluster.versions | node["versions"],
                    "started_here": node["id"] in ours,
                }
                for node in sorted(cluster.nodes, key=lambda node: (not node["head"], node["host"]))
            ]
        ended = [_describe(record) for record in records if not record.process()]
        return {"nodes": nodes, "ended": ended, "problems": problems}


def status_once_joined(address: str | None, wanted: int) -> dict[str, Any]:
    """The status as soon as it has so many nodes. Until then the head may be missing too."""
    from lifetest.cluster import addresses

    if address is not None:
        with cluster_errors():
            addresses.parse(address)  # to wait would not mend it
    seconds = patience() or JOINING_SECONDS
    deadline = time.monotonic() + seconds
    while True:
        try:
            found = status(address, wanted, max(deadline - time.monotonic(), 0.0))
            if len(found["nodes"]) >= wanted:
                return found
            state = " ".join([f"It has {len(found['nodes'])}.", *found["problems"]])
        except InputError as error:
            state = str(error)
        if time.monotonic() > deadline:
            raise RunError(f"The cluster did not reach {wanted} nodes in {seconds:g} s. {state}")
        time.sleep(0.5)


def stop(node: dict[str, Any] | None = None) -> list[dict[str, Any]]:
    """Stops one node from `start` or `join`, or else all that were started here."""
    with cluster_errors():
        from lifetest.cluster import launcher

        return [_describe(record) for record in launcher.stop(_records(node))]


def stop_cluster(address: str) -> list[dict[str, Any]]:
    """Stops the nodes that were started here for one cluster, and no others."""
    with cluster_errors():
        from lifetest.cluster import launcher

        return [_describe(record) for record in launcher.stop(launcher.records_of(address))]


def _records(node: dict[str, Any] | None) -> list["StartedNode"]:
    from lifetest.cluster import launcher

    return [record for record in launcher.records() if node is None or record.folder == node["logs"]]


def _describe(record: "StartedNode") -> dict[str, Any]:
    from lifetest.cluster.addresses import node_name

    name = node_name(record.host, record.node_id)
    return {
        "node": name,
        "cluster": record.address,
        "role": record.role,
        "cpus": record.cpus,
        "logs": record.folder,
    }
