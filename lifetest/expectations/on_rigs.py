"""Expectations for tests that have fewer rigs than units, so that units take turns.

Units are independent, so information, failures and time on test are those of one turn, times the turns. The
law of the duration has no such form. It is simulated, on draws that no seed changes.
"""

import copy
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.belief import Belief
from lifetest.expectations.by_rank import RankSource
from lifetest.expectations.by_time import TimeSource
from lifetest.expectations.columns import DURATION, TIME_ON_TEST, Column, Expectations, Scope
from lifetest.expectations.lattice import Lattice, unit_lattice
from lifetest.optimizer.plans import Layout, Schemes

_ADDITIVE = ("failures", "time_on_test", "information")
_DRAW_COUNTS = (46368, 28657, 17711, 10946, 6765, 4181, 2584)  # Fibonacci numbers, which suit the lattice
_MOST_LIVES = 1 << 21  # simulated at once, unless the fewest draws need more
_LATE = 0.9  # the highest quantile of duration that is reported


class _Turn(NamedTuple):
    """The scope of one batch, or of one unit."""

    belief: Belief
    units: range
    failures: range
    lattice: Lattice


class _Draws(NamedTuple):
    theta: list[Floats]  # a column for each parameter
    exponentials: Floats  # as (draw, life)


def _draw_count(lives: int) -> int:
    return next((count for count in _DRAW_COUNTS if count * lives <= _MOST_LIVES), _DRAW_COUNTS[-1])


def _draws(belief: Belief, lives: int) -> _Draws:
    count = _draw_count(lives)
    scores = special.ndtri(unit_lattice(count, len(belief.axes)))
    theta = [part[:, None] for part in np.broadcast_arrays(*belief.draw(list(scores)))]
    # Each life takes every one of the same evenly spread values once, in an order of its own.
    evenly = -np.log((np.arange(count) + 0.5) / count)
    return _Draws(theta, np.random.default_rng(0).permuted(np.tile(evenly, (lives, 1)), axis=1).T)


def _lives(belief: Belief, theta: list[Floats], hazards: Floats) -> Floats:
    return np.exp(np.minimum(belief.model.log_time(np.log(hazards), theta), 400.0))


def _from_durations(column: Column, durations: Floats) -> float:
    """`durations` are sorted."""
    count = len(durations)
    if column.name == "running":
        return 1 - np.searchsorted(durations, column.time, side="right") / count
    if column.name == "duration_quantile":
        return float(durations[int(column.time * count)])
    # A quantile's rank is binomial, which bounds its standard error. That of the mean is smaller.
    reach = round((count * _LATE * (1 - _LATE)) ** 0.5)
    errors = [
        durations[int(level * count) + reach] - durations[int(level * count) - reach]
        for level in (0.5, _LATE)
    ]
    return float(max(errors) / 2)


class BatchSource:
    """Batches of `rigs` units, one after another, each a Type-II test. A layout's failures are a batch's."""

    columns_at_once = 1024

    def __init__(self, scope: Scope, rigs: int) -> None:
        self._scope = scope
        self._rigs = rigs
        self._one_batch = RankSource(
            _Turn(scope.belief, range(rigs, rigs + 1), scope.failures, scope.lattice)
        )

    def expectations(self, columns: list[Column]) -> Expectations:
        exact = [column for column in columns if column.name in _ADDITIVE or column == DURATION]
        return _BatchExpectations(self, columns, exact, self._one_batch.expectations(exact or [DURATION]))

    def batches(self, layout: Layout) -> int:
        return layout.units // self._rigs

    def simulated(self, columns: list[Column], layout: Layout, scheme: Floats) -> list[float]:
        theta, exponentials = self._draws
        shape = (len(exponentials), self.batches(layout), layout.failures)
        on_test = np.cumsum(scheme[::-1] + 1)[::-1]
        hazards = np.cumsum(exponentials[:, : shape[1] * shape[2]].reshape(shape) / on_test, axis=2)
        watched = any(column.name == "on_test" for column in columns)
        ages = _lives(
            self._scope.belief, [part[..., None] for part in theta], hazards[..., 0 if watched else -1 :]
        )
        ends = np.cumsum(ages[..., -1], axis=1)
        durations = np.sort(ends[:, -1])

        def units_on_test(time: float) -> float:
            age = time - (ends - ages[..., -1])  # of each batch, and negative until it starts
            working = (ages > age[..., None]) & (age >= 0)[..., None]
            return float((working @ (scheme + 1.0)).sum(axis=1).mean())

        return [
            units_on_test(column.time) if column.name == "on_test" else _from_durations(column, durations)
            for column in columns
        ]

    def simulation_seconds(self, layout: Layout) -> float:
        return len(self._draws.exponentials) * (5e-8 + self.batches(layout) * (2e-8 + 1e-8 * layout.failures))

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_draws"}

    @cached_property
    def _draws(self) -> _Draws:
        return _draws(self._scope.belief, self._scope.units[-1] // self._rigs * self._scope.failures[-1])


@dataclass(frozen=True)
class _BatchExpectations:
    source: BatchSource
    columns: list[Column]
    exact: list[Column]
    one_batch: Expectations

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        rows = dict(
            zip(self.exact, self.source.batches(layout) * self.one_batch.of(layout, schemes), strict=False)
        )
        if others := [column for column in self.columns if column not in rows]:
            found = [self.source.simulated(others, layout, scheme.astype(float)) for scheme in schemes]
            rows |= zip(others, np.array(found).T, strict=True)
        return np.array([rows[column] for column in self.columns])

    def seconds(self, layout: Layout) -> float:
        simulating = self.source.simulation_seconds(layout) if self.exact != self.columns else 0.0
        return self.one_batch.seconds(layout) + simulating


class RunOutSource:
    """Each unit runs until it fails or reaches the age `run_out`, and the next takes its rig at once."""

    columns_at_once = 1024

    def __init__(self, scope: Scope, rigs: int, run_out: float) -> None:
        self._scope = scope
        self._rigs = rigs
        self._run_out = run_out
        one_unit = _Turn(scope.belief, range(1, 2), scope.failures, scope.lattice)
        self._one_unit = TimeSource(one_unit, (run_out,), len(scope.lattice.weights))
        self._shared: dict[str, Floats] = {}  # with the sources for other run-outs
        lives = scope.units[-1] * _draw_count(scope.units[-1])
        self.retiming_seconds = self._one_unit.retiming_seconds + lives * (4e-9 + 2e-9 * rigs)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_shared": {}}

    @property
    def _lives(self) -> Floats:
        """As (unit, draw). Only durations need them."""
        if not self._shared:
            theta, exponentials = _draws(self._scope.belief, self._scope.units[-1])
            self._shared["lives"] = np.ascontiguousarray(_lives(self._scope.belief, theta, exponentials).T)
        return self._shared["lives"]

    def retimed(self, times: tuple[float, ...]) -> "RunOutSource":
        other = copy.copy(self)
        other._shared = self._shared
        other._run_out = times[0]
        other._one_unit = self._one_unit.retimed(times)
        return other

    def expectations(self, columns: list[Column]) -> Expectations:
        """One pass serves every size, since a smaller test is the start of a larger one."""
        additive = list(dict.fromkeys([TIME_ON_TEST, *(each for each in columns if each.name in _ADDITIVE)]))
        one_unit = self._one_unit.expectations(additive).of(Layout(1, 0), np.empty((1, 0), np.int16))[:, 0]
        per_unit = dict(zip(additive, one_unit, strict=True))
        sizes = np.arange(self._scope.units[-1] + 1.0)
        table = np.outer([per_unit.get(column, 0.0) for column in columns], sizes)
        others = [index for index, column in enumerate(columns) if column not in per_unit]
        if not others:
            return _BySize(table)
        simulated = [columns[index] for index in others]
        free_at = np.zeros((self._rigs, self._lives.shape[1]))  # in each draw, from the earliest up
        for units, lives in enumerate(self._lives, 1):
            _take_first_rig(free_at, np.minimum(lives, self._run_out))
            if units >= self._scope.units[0]:
                table[others, units] = self._simulated(simulated, free_at, units * per_unit[TIME_ON_TEST])
        return _BySize(table)

    def _simulated(self, columns: list[Column], free_at: Floats, time_on_test: float) -> list[float]:
        # The time that rigs are busy is known exactly, so only their idle time at the end is simulated.
        mean = time_on_test / self._rigs + free_at[-1].mean() - free_at.mean()
        durations = free_at[-1] if columns == [DURATION] else np.sort(free_at[-1])

        def figure(column: Column) -> float:
            if column.name == "on_test":
                return np.count_nonzero(free_at > column.time) / len(durations)
            return mean if column == DURATION else _from_durations(column, durations)

        return [figure(column) for column in columns]


def _take_first_rig(free_at: Floats, stay: Floats) -> None:
    """A unit goes on the rig that is free first, and the rigs are put back in order."""
    moving = free_at[0] + stay
    for place in range(len(free_at) - 1):
        np.minimum(moving, free_at[place + 1], out=free_at[place])
        np.maximum(moving, free_at[place + 1], out=moving)
    free_at[-1] = moving


@dataclass(frozen=True)
class _BySize:
    table: Floats  # as (column, units)

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        return np.repeat(self.table[:, [layout.units]], len(schemes), axis=1)

    def seconds(self, layout: Layout) -> float:
        return 1e-7
