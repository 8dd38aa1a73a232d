"""Starts and stops background nodes. Each leaves a record, so that `stop` ends these and nothing else."""

import contextlib
import json
import os
import shutil
import socket
from dataclasses import asdict, dataclass
from pathlib import Path

import platformdirs
import psutil

from lifetest.cluster import access, addresses, cores, processes, tokens
from lifetest.cluster.addresses import LOOPBACK, Address
from lifetest.cluster.child import Child
from lifetest.cluster.errors import SetupError
from lifetest.cluster.software import Software
from lifetest.cluster.tokens import Token

START_SECONDS = 90
STOP_SECONDS = 6


@dataclass(frozen=True)
class StartedNode:
    """A node that was started here. `pid` is the process that holds its Ray processes."""

    role: str
    address: str
    host: str
    cpus: int
    node_id: str
    folder: str
    pid: int
    born: float  # seconds from boot to that process's start

    def process(self) -> psutil.Process | None:
        """The node's process; None if it has ended, even though another may now have its id."""
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(self.pid)
            same = abs(_birth(process) - self.born) < 1.5 and process.cmdline()[-1:] == [self.folder]
            if same and processes.is_running(process):
                return process
        return None


def start(
    software: Software, host: str | None, port: int, cpus: int | None, held: bool = False
) -> tuple[StartedNode, Token]:
    """A node that is `held` ends with this process, however that ends."""
    cpus = _cpus(cpus)
    address = Address(addresses.own_host(host) if host is not None else LOOPBACK, port)
    addresses.require_free(address)
    token = tokens.find_or_make()
    return _launch("head", address, address.host, cpus, software, token, held), token


def join(
    software: Software, head: Address, host: str | None, cpus: int | None, held: bool = False
) -> StartedNode:
    cpus = _cpus(cpus)
    chosen = addresses.own_host(host) if host is not None else None
    cluster = access.look_up(head, tokens.find())
    cluster.require_same(software)
    head_host = cluster.head["host"]
    own_host = chosen or addresses.own_host_towards(head_host)
    if own_host == LOOPBACK != head_host:
        raise SetupError(
            f"--host {host} is a loopback address, which the cluster's other machines cannot reach."
        )
    if head_host == LOOPBACK != own_host:
        raise SetupError(
            f"The head at {head} is on loopback. Leave out --host, or start the head with --host."
        )
    return _launch("worker", cluster.address, own_host, cpus, software, cluster.token, held)


def records() -> list[StartedNode]:
    """The nodes started here and not yet stopped, oldest first."""
    found = []
    for file in _records_folder().glob("*.json"):
        with contextlib.suppress(OSError, ValueError, TypeError):
            found.append(StartedNode(**json.loads(file.read_text())))
    return sorted(found, key=lambda record: record.born)


def running_heads() -> list[Address]:
    """The heads of the clusters that have a node running here."""
    return list(dict.fromkeys(addresses.parse(record.address) for record in records() if record.process()))


def only_head() -> Address:
    """What the address 'auto' stands for: this machine's cluster, be it ours or from `ray start`."""
    heads = running_heads()
    if not heads:
        parent = os.environ.get("RAY_TMPDIR") or os.environ.get("TMPDIR") or "/tmp"
        with contextlib.suppress(OSError):
            heads = [addresses.parse(Path(parent, "ray", "ray_current_cluster").read_text())]
    if len(heads) != 1:
        raise SetupError(
            f"The address 'auto' needs one cluster with a node on this machine, and there are {len(heads)}. "
            "Give HOST:PORT."
        )
    return heads[0]


def records_of(named: str) -> list[StartedNode]:
    """The nodes started here that belong to one cluster. Its head need not be running."""
    head = only_head() if named == "auto" else addresses.parse(named)
    wanted = Address(addresses.resolve(head.host), head.port)
    return [record for record in records() if addresses.parse(record.address) == wanted]


def stop(known: list[StartedNode]) -> list[StartedNode]:
    """Ends nodes, and returns those that were still running."""
    running = {record: process for record in known if (process := record.process())}
    family = [member for process in running.values() for member in processes.descendants(process)]
    for process in running.values():
        with contextlib.suppress(psutil.Error):
            process.terminate()
    processes.wait(list(running.values()), STOP_SECONDS)
    processes.kill([*running.values(), *family])
    for record in known:
        if Path(record.folder).name.startswith("lifetest-"):
            shutil.rmtree(record.folder, ignore_errors=True)
        _record_file(record).unlink(missing_ok=True)
    return list(running)


def _cpus(cpus: int | None) -> int:
    cpus = cores.usable_cores() if cpus is None else cpus
    cores.require_room("--cpus", cpus)
    return cpus


def _launch(
    role: str, address: Address, host: str, cpus: int, software: Software, token: Token | None, held: bool
) -> StartedNode:
    _records_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    head = address if role == "worker" else None
    child = Child("keep", token, software=software, host=host, cpus=cpus, head=head, port=address.port)
    with contextlib.closing(child):  # which does nothing once it is detached or held
        node_id = child.answer(START_SECONDS)
        process = child.process
        record = StartedNode(
            role, str(address), host, cpus, node_id, str(child.scratch), process.pid, _birth(process)
        )
        _record_file(record).write_text(json.dumps(asdict(record)))
        if held:
            child.hold()
        else:
            child.detach()
    return record


def _birth(process: psutil.Process) -> float:
    """Seconds from boot to a process's start, which setting the clock does not change."""
    return process.create_time() - psutil.boot_time()


def _records_folder() -> Path:
    # By host name, since the machines of a cluster often share their home folders.
    return platformdirs.user_state_path("lifetest") / "nodes" / socket.gethostname()


def _record_file(record: StartedNode) -> Path:
    return _records_folder() / f"{record.node_id}.json"
