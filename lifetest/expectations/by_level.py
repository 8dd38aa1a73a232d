"""Expectations for a test with an arm at each of several levels of stress.

Failures, time on test and information add up over the arms, and each arm takes them from its rule's own
source. The test lasts as long as its last arm, which `level_durations.py` works out.
"""

import copy
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.belief import Belief
from lifetest.expectations.by_rank import RankSource
from lifetest.expectations.columns import Column, Expectations, RetimableSource, Scope, Source, StressScope
from lifetest.expectations.lattice import Lattice
from lifetest.expectations.level_durations import ExactDurations, SimulatedDurations
from lifetest.kernels import arms as arm_kernels
from lifetest.optimizer.arms import ArmPlan, unpacked
from lifetest.optimizer.plans import Layout, Schemes

if TYPE_CHECKING:
    from lifetest.designs import Design

_SUMMED = ("failures", "time_on_test", "on_test", "information")
_KEPT_NUMBERS = 1 << 21  # in the table of arms that have been met
_FEWEST_KEPT = 256


@dataclass(frozen=True)
class LevelScope:
    belief: Belief
    units: range
    failures: range
    lattice: Lattice


class LevelSource:
    """A level's own source is made when a plan first uses the level."""

    columns_at_once = 512

    def __init__(self, scope: Scope, design: "Design") -> None:
        assert design.stress is not None
        self.scope = cast(StressScope, scope)
        self.design = design
        self.stress = design.stress
        self._earlier: LevelSource | None = None  # the same at other times, whose sources can be retimed
        self._sources: dict[int, Source] = {}

    @property
    def retiming_seconds(self) -> float:
        each = 3e-3 if self.design.has_inspections else 2e-2
        return each * (3 if self.scope.belief.bayesian else 1)

    def retimed(self, times: tuple[float, ...]) -> "LevelSource":
        other = copy.copy(self)
        other.design = self.design.with_times(times)
        other._earlier = self
        other._sources = {}
        return other

    def expectations(self, columns: list[Column]) -> "LevelExpectations":
        return LevelExpectations(self, columns)

    def at(self, level: int) -> Source:
        if level not in self._sources:
            self._sources[level] = self._source(level)
        return self._sources[level]

    def _source(self, level: int) -> Source:
        if self._earlier:
            source = self._earlier.at(level)
            assert isinstance(source, RetimableSource)
            return source.retimed(self.design.times)
        scope, value = self.scope, self.stress.levels[level]
        joint = scope.joint_lattice
        theta, log_factor = self.stress.at(scope.belief, joint.theta, value)
        own = LevelScope(
            self.stress.joint(scope.belief, value),
            range(1, scope.units.stop),
            range(1, scope.failures.stop) if scope.failures else scope.failures,
            joint._replace(theta=list(theta)),
        )
        if self.stress.relation.is_factor:
            return RankSource(own, factor=np.exp(log_factor))
        return self.design.arm_rule.expectations(own)

    def gradient(self, level: int) -> Floats:
        """Of the parameters at a level, in those at the use level and the coefficient. They are linear."""
        belief, value = self.scope.belief, self.stress.levels[level]
        one, none = (self.stress.at(belief, [*belief.centre, end], value).theta for end in (1.0, 0.0))
        return np.column_stack([np.eye(len(one)), np.subtract(one, none)])


class LevelExpectations:
    """Plans of one search share most of their arms, so each arm's figures are kept, as a row of a table."""

    def __init__(self, source: LevelSource, columns: list[Column]) -> None:
        self._source = source
        self._design = source.design
        self._columns = columns
        self._summed = [column for column in columns if column.name in _SUMMED]
        timed = [column for column in columns if column.name not in _SUMMED]
        simulated = source.scope.belief.bayesian and timed
        self._durations = (SimulatedDurations if simulated else ExactDurations)(
            source.scope, self._design, timed
        )
        self._order = [[*self._summed, *timed].index(column) for column in columns]
        pairs = combinations_with_replacement(range(len(source.scope.belief.axes)), 2)
        informed = any(column.name == "information" for column in columns)
        self._information = [Column("information", entry=pair) for pair in pairs if informed]
        plain = [column for column in self._summed if column.name != "information"]
        self._of_rule = [*self._information, *plain, *self._durations.of_rule]
        self._width = len(self._summed) + self._durations.width
        self._capacity = max(_KEPT_NUMBERS // self._width, _FEWEST_KEPT)

    def __getstate__(self) -> dict[str, Any]:
        return {
            name: value for name, value in vars(self).items() if name not in ("_table", "_kept", "_rules")
        }

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        rows = self._design.arm_rows(layout, schemes)
        step = (self._capacity - 1) // int(rows[0, 0])
        parts = [
            self._durations.joined(self._table, self._places(rows[start : start + step]), len(self._summed))
            for start in range(0, len(rows), step)
        ]
        return np.hstack(parts)[self._order]

    def seconds(self, layout: Layout) -> float:
        """Where arms have schemes, most of a plan's are new."""
        has_schemes = bool(layout.failures) or len(self._design.times) > 1
        return self._durations.seconds(layout, has_schemes)

    @cached_property
    def _table(self) -> Floats:
        """Its first row, of zeros, stands for an empty slot."""
        return np.zeros((self._capacity, self._width))

    @cached_property
    def _kept(self) -> dict[int, int]:
        """Each arm's row, by its key."""
        return {0: 0}

    @cached_property
    def _rules(self) -> dict[int, tuple[Expectations, Floats]]:
        return {}

    def _places(self, rows: Schemes) -> Integers:
        """The table's row for each plan and slot."""
        slots = int(rows[0, 0])
        keys = np.empty((len(rows), slots), np.uint64)
        arm_kernels.keys_of(np.require(rows, requirements=["C", "W"]), keys)
        distinct, firsts, inverse = np.unique(keys.ravel(), return_index=True, return_inverse=True)
        kept = self._kept
        if len(kept) + len(distinct) > self._capacity:
            kept.clear()
            kept[0] = 0
        alike = defaultdict(list)
        for key, first in zip(distinct.tolist(), firsts.tolist(), strict=True):
            if key not in kept:
                kept[key] = len(kept)
                arm = unpacked(rows[first // slots].tolist())[first % slots]
                # Where withdrawals follow failures, a scheme implies its units.
                size = len(arm.scheme) if self._design.failures_key else arm.units
                alike[arm.level, size].append((kept[key], arm))
        for members in alike.values():
            places, arms = zip(*members, strict=True)
            self._table[list(places)] = self._arm_rows(arms)
        return np.array([kept[key] for key in distinct.tolist()])[inverse].reshape(keys.shape)

    def _arm_rows(self, arms: tuple[ArmPlan, ...]) -> Floats:
        """Of arms that share their level, and their failures or else their units."""
        level, units, scheme = arms[0]
        found = np.empty((0, len(arms)))
        summed = []
        if self._of_rule:
            tables, weights = self._rule_at(level)
            layout = Layout(units, len(scheme) if self._design.failures_key else 0)
            found = tables.of(layout, np.array([arm.scheme for arm in arms], np.int16))
            information = weights @ found[: len(self._information)]
            summed = [
                information[place] if column.name == "information" else found[self._of_rule.index(column)]
                for place, column in enumerate(self._summed)
            ]
        of_durations = self._durations.arm_columns(arms, found[len(found) - len(self._durations.of_rule) :])
        return np.vstack([*summed, of_durations]).T

    def _rule_at(self, level: int) -> tuple[Expectations, Floats]:
        """The rule's tables, and weights that turn its information into each summed column's."""
        if level not in self._rules:
            weights = np.zeros((len(self._summed), len(self._information)))
            if self._information:
                gradient = self._source.gradient(level)
                for place, (_, _, (row, column)) in enumerate(self._summed):
                    both = np.outer(gradient[:, row], gradient[:, column])
                    weights[place] = (both + both.T - np.diag(both.diagonal()))[np.triu_indices(len(both))]
            self._rules[level] = self._source.at(level).expectations(self._of_rule), weights
        return self._rules[level]
