"""What runs inside a child process: `python -m lifetest.cluster.child_main ROLE SCRATCH`.

Pickled commands come from the parent on stdin, and pickled events go back on stdout.
"""

import contextlib
import os
import pickle
import shutil
import signal
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from queue import SimpleQueue
from typing import Any, NoReturn

from lifetest.cluster import addresses, processes
from lifetest.cluster.addresses import LOOPBACK, Address
from lifetest.cluster.errors import ClusterError
from lifetest.cluster.software import Software

CLEANUP_SECONDS = 3


class Session:
    """The pipes to the parent, and the end of this process with all that it started."""

    def __init__(self, scratch: Path) -> None:
        self.scratch = scratch
        self.commands: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        self.cleanups: list[Callable[[], None]] = []
        self._keeps_logs = False  # a node's logs stay until it is stopped
        self._events: SimpleQueue[tuple[Any, ...]] = SimpleQueue()
        self.emit = self._events.put
        self._ending = threading.Lock()
        # Ray and its processes must find neither pipe on their standard streams.
        self._inbound = os.fdopen(os.dup(0), "rb")
        self._outbound = os.fdopen(os.dup(1), "wb")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        processes.adopt_orphans()
        self.end_on_sigterm()
        for loop in (self._read, self._write):
            threading.Thread(target=loop, daemon=True).start()

    def end_on_sigterm(self) -> None:
        signal.signal(signal.SIGTERM, lambda *_: threading.Thread(target=self.end).start())

    def end(self) -> NoReturn:
        self._ending.acquire()
        try:
            for cleanup in reversed(self.cleanups):
                thread = threading.Thread(target=cleanup, daemon=True)
                thread.start()
                thread.join(CLEANUP_SECONDS)
            processes.kill_own_descendants()
            if not self._keeps_logs:
                shutil.rmtree(self.scratch, ignore_errors=True)
        finally:
            os._exit(0)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
            while (command := pickle.load(self._inbound)) != ("stay",):
                self._keeps_logs |= command == ("hold",)
                self.commands.put(command)
            self._keeps_logs = True
            return
        self._keeps_logs = False
        self.end()

    def _write(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                pickle.dump(self._events.get(), self._outbound, pickle.HIGHEST_PROTOCOL)
                if self._events.empty():
                    self._outbound.flush()


def survey(session: Session, head: Address, nodes: int, seconds: float) -> None:
    """Answers once the cluster has so many nodes, or else after so many seconds."""
    deadline = time.monotonic() + seconds
    from lifetest.cluster import node

    found = node.survey(head)
    while isinstance(found, dict) and len(found["nodes"]) < nodes and time.monotonic() < deadline:
        time.sleep(0.2)
        found = node.survey(head)
    session.emit(("answer", found))


def keep(session: Session, software: Software, host: str, cpus: int, head: Address | None, port: int) -> None:
    """Runs a background node, until it is stopped or a part of it dies."""
    from lifetest.cluster import node

    running = node.start(session.scratch, host, cpus, software.labels(), head, port)
    if head:
        session.cleanups.append(lambda: node.leave(running))
    session.emit(("answer", running.node_id))
    while not running.dead_processes():
        time.sleep(0.5)
    session.end()


def drive(
    session: Session,
    software: Software,
    limit: int | None,
    head: Address | None,
    head_node: dict[str, Any] | None,
) -> None:
    """Relays between the parent and a fleet of actors, on a cluster or else on a private local node."""
    import ray

    from lifetest.cluster import node
    from lifetest.cluster.fleet import Fleet

    if head is None or head_node is None:
        running = node.start(session.scratch, LOOPBACK, limit or 1, software.labels())
        node.connect(addresses.parse(running.gcs_address), LOOPBACK, running.temp_dir)
    else:
        host = addresses.own_host_towards(head_node["host"])
        temp_dir = head_node["temp_dir"]
        if not (head_node["here"] and host == head_node["host"]):
            # A driver needs a node beside it, and dies with that node; so it brings its own, with no CPUs.
            running = node.start(session.scratch, host, 0, software.labels(), head)
            session.cleanups.append(lambda: node.leave(running))
            temp_dir = running.temp_dir
        node.connect(head, host, temp_dir)
        session.cleanups.append(ray.shutdown)
    session.end_on_sigterm()  # Ray has replaced the handler
    fleet = Fleet(software, limit, session.emit)
    session.cleanups.append(fleet.stop_watching)  # runs first, or Ray's shutdown would look like a lost head
    while True:
        method, *arguments = session.commands.get()
        getattr(fleet, method)(*arguments)


def main(role: str, scratch: str) -> None:
    session = Session(Path(scratch))
    roles: dict[str, Callable[..., None]] = {"survey": survey, "keep": keep, "drive": drive}
    try:
        roles[role](session, **session.commands.get()[0])
    except ClusterError as error:
        session.emit(("failed", error))
    except Exception as error:
        session.emit(("failed", ClusterError(f"Ray failed: {type(error).__name__}: {error}")))
    threading.Event().wait()  # until the parent closes the pipe


if __name__ == "__main__":
    main(*sys.argv[1:])
