"""Starts Ray nodes and questions a head. Only a child process may import this: it alters Ray."""

import os
import threading
import time
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

import ray
from ray._common.usage.usage_lib import get_cluster_metadata
from ray._private import accelerators, services
from ray._private.node import Node
from ray._private.parameter import RayParams
from ray.core.generated.gcs_pb2 import GcsNodeInfo
from ray.exceptions import AuthenticationError

from lifetest.cluster import processes
from lifetest.cluster.addresses import Address
from lifetest.cluster.software import versions_in

ANSWER_SECONDS = 10
_LEAST_STORE_BYTES = 80 << 20  # Ray refuses less
_LIMITED_STORE_BYTES = 1 << 30
_CLUSTER_SETTINGS = {
    # A node that is cut off is given up after about 20 s, where Ray's defaults take a minute.
    "health_check_period_ms": 1000,
    "health_check_timeout_ms": 4000,
    "health_check_failure_threshold": 4,
    # Bookkeeping that nobody reads, and that each task pays for.
    "enable_metrics_collection": False,
    "event_stats": False,
    "task_events_report_interval_ms": 0,
}

# Finding an accelerator can mean asking a cloud's metadata service, and no task uses one.
accelerators.get_all_accelerator_resource_names = set
# The node's agent then opens no port, whichever of Ray's extras are installed.
ray._private.utils.get_dashboard_dependency_error = lambda: ImportError("the dashboard is not used")


class _QuietNode(Node):
    def start_api_server(self, **_: Any) -> None:
        """Left out: it probes cloud metadata addresses, even with usage statistics off."""


def start(
    scratch: Path, host: str, cpus: int, labels: dict[str, str], head: Address | None = None, port: int = 0
) -> Node:
    """Joins `head`, or starts a head on `port`. Call it from the main thread, whose end ends the node."""
    processes.allow_many_files()
    role = {"gcs_address": str(head)} if head else {"_system_config": dict(_CLUSTER_SETTINGS)}
    parameters = RayParams(
        node_ip_address=host,
        gcs_server_port=None if head else port,
        num_cpus=cpus,
        num_gpus=0,
        labels=labels,
        object_store_memory=_store_bytes(),
        temp_dir=str(scratch / "ray"),
        include_dashboard=False,
        include_log_monitor=False,
        no_monitor=True,
        dashboard_agent_listen_port=0,
        **role,
    )
    return _QuietNode(parameters, head=head is None, shutdown_at_exit=False, spawn_reaper=True)


def _store_bytes() -> int | None:
    """Every process maps the whole store, which by default takes 30% of the machine's memory."""
    limit = processes.address_space()
    return limit and min(max(limit // 16, _LEAST_STORE_BYTES), _LIMITED_STORE_BYTES)


def leave(node: Node) -> None:
    """Asks the node to tell the head that it is going."""
    for info in node.all_processes.get("raylet", []):
        info.process.terminate()
        deadline = time.monotonic() + 2
        while info.process.poll() is None and time.monotonic() < deadline:
            time.sleep(0.02)


def connect(head: Address, host: str, temp_dir: str) -> None:
    """Makes this process a driver, attached to the node that keeps its files in `temp_dir`."""
    ray.init(str(head), log_to_driver=False, logging_level="ERROR", _node_ip_address=host, _temp_dir=temp_dir)


def survey(head: Address) -> dict[str, Any] | str:
    """The head's versions and live nodes; or "refused" for a wrong token, or "silent"."""
    answers: SimpleQueue[dict[str, Any] | str] = SimpleQueue()

    def ask() -> None:
        try:
            answers.put(_describe(ray._raylet.GcsClient(address=str(head))))
        except AuthenticationError:
            answers.put("refused")
        except Exception:
            answers.put("silent")

    threading.Thread(target=ask, daemon=True).start()
    try:
        return answers.get(timeout=ANSWER_SECONDS)
    except Empty:
        return "silent"


def _describe(client: Any) -> dict[str, Any]:
    metadata = get_cluster_metadata(client) or {}
    names = {"Ray": "ray_version", "Python": "python_version"}
    visible = services.find_node_ids()
    nodes = [
        {
            "id": info.node_id.hex(),
            "host": info.node_manager_address,
            "head": info.is_head_node,
            "cpus": int(info.resources_total.get("CPU", 0)),
            "versions": versions_in(info.labels),
            "temp_dir": info.temp_dir,
            "here": info.node_id.hex() in visible and os.access(info.raylet_socket_name, os.W_OK),
        }
        for info in client.get_all_node_info(timeout=ANSWER_SECONDS).values()
        if info.state == GcsNodeInfo.ALIVE
    ]
    return {
        "versions": {name: metadata[key] for name, key in names.items() if key in metadata},
        "nodes": nodes,
    }
