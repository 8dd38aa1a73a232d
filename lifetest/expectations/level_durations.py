"""How long a test lasts whose arms start together, and end each in its own time.

Given the parameters the arms are independent, so with planning values the chance that all are over is a
product. Under a prior they hang together, and durations are simulated.

Both classes here name the columns that they need of an arm's rule, turn those into the rest of the arm's row
in a table, and join such rows into the figures of whole plans.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.expectations.columns import DURATION, DURATION_SE, INSPECTIONS, Column, Scope
from lifetest.kernels import arms as arm_kernels
from lifetest.kernels import observing
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH
from lifetest.optimizer.arms import ArmPlan
from lifetest.optimizer.plans import Layout
from lifetest.optimizer.sobol import sobol_points

if TYPE_CHECKING:
    from lifetest.designs import Design

_NODES, _WEIGHTS = special.roots_legendre(5)
_PANEL = 2.4  # in standard deviations of the log hazard at an arm's end
_RUNS = 8  # independent scramblings, whose spread gives the standard error
_DRAWS, _BOUNDED_DRAWS = 256, 128  # in each; a test that stops at a fixed time needs fewer
_PLANS_AT_ONCE = 32
_SEED = 4021


def _openings(design: "Design") -> list[float]:
    """An inspection takes place if the test is running at the start of its interval."""
    return [0.0, *design.times[:-1]]


class ExactDurations:
    def __init__(self, scope: Scope, design: "Design", columns: list[Column]) -> None:
        self._design = design
        self._columns = columns
        asked = [column.time for column in columns if column.name == "running"]
        asked += _openings(design) if INSPECTIONS in columns else []
        self._asked = {time: place for place, time in enumerate(dict.fromkeys(asked))}
        nodes, weights = _time_rule(scope, design) if DURATION in columns else (np.empty(0), np.empty(0))
        self._weights = weights
        running = [Column("running", time) for time in [*self._asked, *nodes.tolist()]]
        self.of_rule = [DURATION] * (DURATION in columns) + running
        self.width = 1 + len(running)

    def arm_columns(self, arms: Sequence[ArmPlan], of_rule: Floats) -> Floats:
        return of_rule if DURATION in self._columns else np.vstack([np.zeros(len(arms)), of_rule])

    def joined(self, table: Floats, places: Integers, summed: int) -> Floats:
        out = np.empty((summed + 1 + len(self._asked), len(places)))
        arm_kernels.join(table, places, summed, frozen(self._weights), np.empty(len(self._weights)), out)
        running = {time: out[summed + 1 + place] for time, place in self._asked.items()}

        def row(column: Column) -> Floats:
            if column == DURATION:
                return np.minimum(out[summed], self._design.latest_end)
            if column == INSPECTIONS:
                return np.sum([running[time] for time in _openings(self._design)], axis=0)
            return running[column.time]

        return np.vstack([out[:summed], *map(row, self._columns)])

    def seconds(self, layout: Layout, has_schemes: bool) -> float:
        return 4e-5 + 2e-7 * layout.units if has_schemes else 5e-7


def _time_rule(scope: Scope, design: "Design") -> tuple[Floats, Floats]:
    """Nodes and weights in time that resolve the end of any arm, with a break at each fixed time."""
    assert design.stress is not None
    stops = np.array(design.times)
    if design.has_inspections:  # nothing ends between two
        starts = np.array(_openings(design))
        return (starts + stops) / 2, stops - starts
    log_hazards = _hazard_edges(scope.units[-1], scope.failures[-1] if scope.failures else 0)
    centre, model = [*scope.belief.centre, design.stress.typical], scope.belief.model
    by_level = np.array(
        [
            model.log_time(log_hazards, design.stress.at(scope.belief, centre, level).theta)
            for level in design.stress.levels
        ]
    )
    last = min(by_level.max(), math.log(design.latest_end), 600.0)
    edges = [min(max(by_level.min(), -600.0), last)]
    while edges[-1] < last:
        # Each level that is not over yet asks for a panel no wider than its own.
        places = np.arange(len(log_hazards))
        wanted = [np.interp(np.interp(edges[-1], own, places, left=-1) + 1, places, own) for own in by_level]
        edges.append(min([last, *(end for end in wanted if end > edges[-1] + 1e-9)]))
    ends = np.unique(np.r_[edges, np.log(stops)])
    half = np.diff(ends)[:, None] / 2
    nodes = np.exp(ends[:-1, None] + half * (1 + _NODES))
    head = math.exp(ends[0]) / 2
    return np.r_[head * (1 + _NODES), nodes.ravel()], np.r_[
        head * _WEIGHTS, (nodes * half * _WEIGHTS).ravel()
    ]


def _hazard_edges(units: int, failures: int) -> Floats:
    """In ln H. A test with fixed times has no `failures`: its arms end early only when no unit is left."""
    edges = [math.log(1e-3 / units)]
    while (hazard := math.exp(edges[-1])) < 600:
        spread = math.sqrt(min(math.expm1(hazard) / units, 1.0)) / hazard if failures else 1 / (2 + hazard)
        finest = max(1 / math.sqrt(failures), 1 / math.sqrt(units)) if failures else 1 / math.log(8 * units)
        edges.append(edges[-1] + _PANEL * min(max(spread, finest), 0.8 if hazard < 1 else 0.2))
    return np.array(edges)


class SimulatedDurations:
    """An arm's row has its exact mean duration, and then its end in each simulated test.

    Where that mean has no bound, only what the other arms add to the longest one's is taken from simulation.
    """

    def __init__(self, scope: Scope, design: "Design", columns: list[Column]) -> None:
        self._scope = scope
        self._design = design
        self._columns = columns
        self._draws = _RUNS * (_BOUNDED_DRAWS if design.may_stop_early else _DRAWS)
        self.of_rule = [] if design.may_stop_early else [DURATION]
        self.width = 1 + self._draws

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_bank", "_levels", "_rows")
        }

    def arm_columns(self, arms: Sequence[ArmPlan], of_rule: Floats) -> Floats:
        ends = np.array([self._ends(arm) for arm in arms]).T
        return np.vstack([of_rule if self.of_rule else np.zeros(len(arms)), ends])

    def joined(self, table: Floats, places: Integers, summed: int) -> Floats:
        parts = [
            self._of_plans(table[:, summed:], places[start : start + _PLANS_AT_ONCE])
            for start in range(0, len(places), _PLANS_AT_ONCE)
        ]
        return np.vstack([table[places, :summed].sum(axis=1).T, np.hstack(parts)])

    def seconds(self, layout: Layout, has_schemes: bool) -> float:
        each_row = 2e-10 if layout.failures else 1e-9
        return self._draws * (5e-9 + has_schemes * (3e-8 + each_row * (layout.failures or layout.units)))

    def _of_plans(self, table: Floats, places: Integers) -> Floats:
        ends = table[places[:, 0], 1:]
        for slot in places.T[1:]:
            np.maximum(ends, table[slot, 1:], out=ends)
        exact, simulated = np.zeros(len(places)), ends
        if self.of_rule:
            longest = places[np.arange(len(places)), table[places, 0].argmax(axis=1)]
            exact, simulated = table[longest, 0], ends - table[longest, 1:]

        def row(column: Column) -> Floats:
            if column == DURATION:
                return np.minimum(exact + simulated.mean(axis=1), self._design.latest_end)
            if column == INSPECTIONS:
                return np.searchsorted(self._design.times, ends, "right").mean(axis=1)
            if column == DURATION_SE:
                runs = [simulated.reshape(len(ends), _RUNS, -1).mean(axis=2)]
                runs += [_quantile(ends.reshape(len(ends), _RUNS, -1), level) for level in (0.5, 0.9)]
                return np.std(runs, axis=2, ddof=1).max(axis=0) / math.sqrt(_RUNS)
            return (
                (ends > column.time).mean(axis=1)
                if column.name == "running"
                else _quantile(ends, column.time)
            )

        with np.errstate(over="ignore"):
            return np.array([row(column) for column in self._columns])

    def _ends(self, arm: ArmPlan) -> Floats:
        rule, model = self._design.arm_rule, self._scope.belief.model
        theta, log_factor, limits, blocks = self._at_level(arm.level)
        # Arms of one test are at different levels, so each level has draws of its own.
        exponentials = _exponentials(self._draws, self._events, arm.level)
        code = rule.compiled_rule if rule.failures_key else observing.TYPE_ONE
        assert code is not None
        hazards = np.empty(self._draws)
        censoring = observing.Censoring(code, arm.units, 0)
        arm_kernels.last_hazards(
            censoring, np.array(arm.scheme, np.int16), exponentials, blocks, self._rows, hazards
        )
        with np.errstate(all="ignore"):
            ends = np.exp(np.minimum(model.log_time(np.log(hazards) - log_factor, theta), 600.0))
        if not rule.times:
            return ends
        stage = np.minimum((hazards > limits).sum(axis=0), len(limits) - 1)
        on_time = rule.has_inspections | (hazards >= limits[stage, np.arange(self._draws)])
        return np.where(on_time, np.array(rule.times)[stage], ends)

    @property
    def _events(self) -> int:
        return (self._scope.failures or self._scope.units)[-1]

    def _at_level(self, level: int) -> tuple[Theta, Values, Floats, Floats]:
        """The parameters, the log of any factor, and H at the fixed times: plainly and in blocks."""
        if level not in self._levels:
            stress, belief = self._design.stress, self._scope.belief
            assert stress is not None
            theta, log_factor = stress.at(belief, self._bank, stress.levels[level])
            times = np.array(self._design.times or [1.0])[:, None]
            # They must rise, even where they underflow.
            limits = np.clip(belief.model.cumulative_hazard(times, theta), 1e-290 * times / times[0], 1e250)
            self._levels[level] = theta, log_factor, limits, _in_blocks(limits)
        return self._levels[level]

    @cached_property
    def _bank(self) -> Theta:
        assert self._design.stress is not None
        joint = self._design.stress.joint(self._scope.belief)
        points = [sobol_points(self._draws // _RUNS, len(joint.axes), _SEED, run) for run in range(_RUNS)]
        return np.broadcast_arrays(*joint.draw(list(special.ndtri(np.vstack(points).T))))

    @cached_property
    def _levels(self) -> dict[int, tuple[Theta, Values, Floats, Floats]]:
        return {}

    @cached_property
    def _rows(self) -> observing.Rows:
        times = len(self._design.times)
        return arm_kernels.rows_for(self._events, times)


@lru_cache(maxsize=16)
def _exponentials(draws: int, events: int, stream: int) -> Floats:
    """Each event's draws in a run are one from each equal share of the distribution."""
    random = np.random.default_rng([_SEED, stream])
    shape = (events, _RUNS, draws // _RUNS)
    chances = (
        random.permuted(np.broadcast_to(np.arange(shape[-1]), shape), axis=-1) + random.random(shape)
    ) / shape[-1]
    return _in_blocks(-np.log1p(-chances).reshape(events, draws))


def _in_blocks(rows: Floats) -> Floats:
    return frozen(rows.reshape(len(rows), -1, WIDTH).transpose(1, 0, 2))


def _quantile(ends: Floats, level: float) -> Floats:
    rank = int(level * ends.shape[-1])
    return np.partition(ends, rank, axis=-1)[..., rank]
