"""Keeps an actor on each free CPU of the Ray cluster that this process has joined, and carries calls to them.

It reports by emitting tuples:

    ("ready", actor, node)                  an actor can take tasks
    ("done", actor, call, outcome)          the outcome of Worker.run
    ("alive", actor)                        the answer to a ping
    ("lost", actor, reason)
    ("census", actors)                      the head answered; so many actors are ready or starting
    ("failed", error)
"""

import itertools
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import ray
from ray._private.state import available_resources_per_node
from ray.exceptions import RayActorError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from lifetest.cluster import actor as actor_code
from lifetest.cluster.addresses import node_name
from lifetest.cluster.auto_start import no_auto_start
from lifetest.cluster.errors import ClusterError, SetupError
from lifetest.cluster.software import ROOT, Software

POLL_SECONDS = 0.5
START_SECONDS = 120
MOST_FAILED_STARTS = 3


@dataclass
class _Actor:
    handle: Any
    node_id: str
    node: str
    requested: float
    ready: bool = False
    lost: bool = False


def _reason(error: BaseException, node: str) -> str:
    if isinstance(error, RayActorError):
        return f"An actor on {node} died, or its node did."
    lines = str(error).strip().splitlines() or [type(error).__name__]
    return f"An actor on {node} failed with {lines[-1].strip()[:300]}"


def _store(header: bytes, buffers: list[bytes], writable: list[bool]) -> list[Any]:
    """In a list, so that the actor fetches it, and a failure to do so is reported like any other."""
    return [ray.put((header, [pickle.PickleBuffer(buffer) for buffer in buffers], writable))]


class Fleet:
    def __init__(self, software: Software, limit: int | None, emit: Callable[[tuple[Any, ...]], None]):
        self._software = software
        self._limit = limit
        self._emit = emit
        ray.cloudpickle.register_pickle_by_value(actor_code)
        self._worker = ray.remote(num_cpus=1, concurrency_groups={"pulse": 1})(actor_code.Worker)
        sources = actor_code.read_sources(ROOT, software.package)
        self._code = (actor_code.digest(sources), [ray.put(sources)])
        self._context: Any = None
        self._kept: dict[int, list[Any]] = {}
        self._actors: dict[int, _Actor] = {}
        self._names = itertools.count()
        self._failed_starts: Counter[str] = Counter()
        self._loading = threading.Lock()
        self._closed = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def share(self, header: bytes, buffers: list[bytes], writable: list[bool]) -> None:
        stored = _store(header, buffers, writable)
        with self._loading:
            self._context = stored
            for actor in self._actors.values():
                actor.handle.load.remote(self._context)

    def keep(self, key: int, header: bytes, buffers: list[bytes], writable: list[bool]) -> None:
        """Stores a context for the tasks that name its key."""
        self._kept[key] = _store(header, buffers, writable)

    def drop(self, key: int) -> None:
        del self._kept[key]

    def run(self, name: int, call: int, payload: bytes, key: int | None) -> None:
        if actor := self._actors.get(name):
            answer = actor.handle.run.remote(payload, None if key is None else self._kept[key])
            self._then(name, answer, lambda outcome: self._emit(("done", name, call, outcome)))

    def ping(self, name: int) -> None:
        if actor := self._actors.get(name):
            self._then(name, actor.handle.ping.remote(), lambda _: self._emit(("alive", name)))

    def dismiss(self, name: int, reason: str) -> None:
        # Ray's callback thread must not wait for the head, so the watcher does the killing.
        actor = self._actors.get(name)
        if actor and not actor.lost:
            actor.lost = True
            self._emit(("lost", name, reason))

    def stop_watching(self) -> None:
        self._closed.set()

    def close(self) -> None:
        self.stop_watching()
        self._watcher.join(5)
        if ray.is_initialized():
            for actor in list(self._actors.values()):
                ray.kill(actor.handle)
        self._actors.clear()
        self._kept.clear()
        self._context = None

    def _then(self, name: int, answer: Any, use: Callable[[Any], None]) -> None:
        """Uses an actor's answer when it comes. An error in its place means that the actor is lost."""

        def arrived(future: Future[Any]) -> None:
            if (error := future.exception()) is None:
                use(future.result())
            elif actor := self._actors.get(name):
                self.dismiss(name, _reason(error, actor.node))

        # A callback costs the same however many calls are out; ray.wait scans them all.
        answer.future().add_done_callback(arrived)

    @no_auto_start()  # this thread can outlive `close`
    def _watch(self) -> None:
        while not self._closed.is_set():
            try:
                nodes = {node["NodeID"]: node for node in ray.nodes() if node["Alive"]}
                self._remove_lost_actors(nodes)
                self._add_actors(nodes)
            except Exception as error:
                if not self._closed.is_set():
                    self._emit(("failed", ClusterError(f"Lost contact with the cluster's head: {error}")))
                return
            self._emit(("census", len(self._actors)))
            self._closed.wait(POLL_SECONDS if self._actors else POLL_SECONDS / 5)

    def _remove_lost_actors(self, nodes: dict[str, Any]) -> None:
        for name, actor in list(self._actors.items()):
            if actor.node_id not in nodes:
                self.dismiss(name, f"Node {actor.node} left the cluster.")
            elif not actor.ready and time.monotonic() - actor.requested > START_SECONDS:
                self.dismiss(name, f"An actor on {actor.node} did not start in {START_SECONDS} s.")
            if actor.lost:
                with self._loading:
                    del self._actors[name]
                self._failed_starts[actor.node_id] += not actor.ready
                ray.kill(actor.handle)

    def _add_actors(self, nodes: dict[str, Any]) -> None:
        """Asks for actors where CPUs are free, spread evenly over the nodes."""
        held = Counter(actor.node_id for actor in self._actors.values())
        starting = Counter(actor.node_id for actor in self._actors.values() if not actor.ready)
        available = available_resources_per_node()
        places = []
        for node_id, node in nodes.items():
            if self._failed_starts[node_id] >= MOST_FAILED_STARTS * node["Resources"].get("CPU", 0):
                continue
            free = int(available.get(node_id, {}).get("CPU", 0)) - starting[node_id]
            most = min(held[node_id] + free, int(node["Resources"].get("CPU", 0)))
            places += [(rank, node_id) for rank in range(held[node_id], most)]
        wanted = len(places) if self._limit is None else self._limit - len(self._actors)
        for _, node_id in sorted(places)[:wanted]:
            self._start(node_id, node_name(nodes[node_id]["NodeManagerAddress"], node_id))

    def _start(self, node_id: str, node: str) -> None:
        place = NodeAffinitySchedulingStrategy(node_id, soft=False)
        handle = self._worker.options(scheduling_strategy=place, enable_task_events=False).remote()
        name = next(self._names)
        actor = _Actor(handle, node_id, node, time.monotonic())
        report = handle.prepare.remote(self._software.package, self._software.libraries, *self._code)
        with self._loading:
            self._actors[name] = actor
            if self._context:
                handle.load.remote(self._context)

        def admit(versions: dict[str, str | None]) -> None:
            try:
                self._software.require_same(f"node {node}", versions)
            except SetupError as error:
                self._emit(("failed", error))
                return
            if not actor.lost:
                actor.ready = True
                self._failed_starts[node_id] = 0
                self._emit(("ready", name, node))

        self._then(name, report, admit)
