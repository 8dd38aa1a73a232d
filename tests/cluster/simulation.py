"""A cluster on a made-up clock, so that the pool's waits and a thousand actors cost no real time."""

import heapq
import itertools
import pickle
from collections import Counter
from queue import Empty

from lifetest.cluster.pool import ActorPool

LATENCY = 0.002


class SimulatedCluster:
    """Stands for the link to a fleet, and for its queue of events. A task is its own length in seconds."""

    def __init__(self, slowness=(1, 1), patience=30):
        self.now = 0.0
        self.events = self
        self.calls = Counter()
        self.head_answers = True
        self._agenda = []
        self._order = itertools.count()
        self._slowness = {}
        self._free_at = {}
        self._silent = set()
        self._dead = set()
        self.pool = ActorPool(self, patience, lambda: self.now)
        for factor in slowness:
            self.join(factor)
        self._census()
        self.pool.wait_until_ready()

    def at(self, time, action):
        heapq.heappush(self._agenda, (time, next(self._order), action))

    def join(self, slowness=1):
        actor = len(self._slowness)
        self._slowness[actor], self._free_at[actor] = slowness, self.now
        self.at(self.now, lambda: ("ready", actor, f"node {actor}"))

    def kill(self, actor):
        self._dead.add(actor)
        self.at(self.now, lambda: ("lost", actor, f"Actor {actor} died."))

    def silence(self, actor):
        self._silent.add(actor)

    def run(self, lengths):
        """The positions in the order of their results, and the time taken."""
        started = self.now
        results = list(self.pool.map(max, lengths))
        assert all(result == lengths[position] for position, result in results)
        return [position for position, _ in results], self.now - started

    def send(self, command, *arguments):
        match command, *arguments:
            case "run", actor, call, payload, _:
                self.calls[actor] += 1
                _, length = pickle.loads(payload)
                seconds = length * self._slowness[actor]
                self._free_at[actor] = max(self._free_at[actor], self.now + LATENCY) + seconds
                outcome = pickle.dumps((True, pickle.dumps(length), seconds))
                self._answer(actor, self._free_at[actor], ("done", actor, call, outcome))
            case "ping", actor:
                self._answer(actor, self.now + LATENCY, ("alive", actor))
            case "dismiss", actor, _:
                self.kill(actor)

    def get(self, timeout):
        deadline = self.now + timeout
        while self._agenda[0][0] <= deadline:
            time, _, action = heapq.heappop(self._agenda)
            self.now = max(self.now, time)
            if event := action():
                return event
        self.now = deadline
        raise Empty

    def empty(self):
        return self._agenda[0][0] > self.now

    def _answer(self, actor, time, event):
        self.at(time, lambda: None if actor in self._dead or actor in self._silent else event)

    def _census(self):
        count = len(self._slowness) - len(self._dead)
        self.at(self.now, lambda: ("census", count) if self.head_answers else None)
        self.at(self.now + 0.5, self._census)
