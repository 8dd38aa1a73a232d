"""Expectations for tests that withdraw at fixed times."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from lifetest.arrays import Floats
from lifetest.kernels import thinning
from lifetest.kernels.compiling import frozen
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.planning.exact.columns import MOST_ENTRIES, Column
from lifetest.planning.exact.hazard_interval import HazardInterval
from lifetest.planning.exact.lattice import prior_lattice
from lifetest.planning.problem import Problem


class TimeSource:
    """Makes the tables. Every point of the prior needs a pass of its own, so larger tests get fewer."""

    def __init__(self, problem: Problem) -> None:
        times, size = problem.design.times, problem.units[-1]
        work = size * len(times)
        lattice = prior_lattice(problem.belief, 610 if work <= 100 else 233 if work <= 2500 else 89)
        self._weights, self._on_test = lattice.weights, np.arange(size + 1.0)
        self.columns_at_once = max(MOST_ENTRIES // (len(self._weights) * work), 1)
        self._stretches = [
            HazardInterval(problem.belief.model, lattice.theta, size, *ends)
            for ends in pairwise((0.0, *times))
        ]

    def expectations(self, columns: list[Column]) -> "TimeExpectations":
        tables = np.empty((len(self._weights), len(self._stretches), len(columns), len(self._on_test)))
        for interval, stretch in enumerate(self._stretches):
            for index, column in enumerate(columns):
                tables[:, interval, index] = self._weights[:, None] * self._table(stretch, column)
        survival = np.exp(-np.array([stretch.length for stretch in self._stretches]).T)
        return TimeExpectations(frozen(survival), frozen(tables))

    def _table(self, stretch: HazardInterval, column: Column) -> Floats:
        """What an interval adds to the column, as (point of the prior, units on test at its start)."""
        on_test, z = self._on_test, stretch.nodes[:, None]
        one_unit = stretch.weights[:, None] * np.exp(-z)
        if column.name == "duration":
            last_unit = one_unit * on_test * (-np.expm1(-z)) ** np.maximum(on_test - 1, 0)
            return stretch.elapsed()[0] @ last_unit
        if column.name == "time_on_test":
            return stretch.elapsed()[0] @ one_unit * on_test
        if column.name == "information":
            return stretch.information(*column.entry) @ one_unit * on_test
        if column.name == "failures":
            return -np.expm1(-stretch.length[:, None]) * on_test
        if not stretch.start <= column.time < stretch.stop:
            return np.zeros((1, 1))
        hazards = stretch.hazard_at(column.time)[:, None]
        return (
            1 - (-np.expm1(-hazards)) ** on_test if column.name == "running" else np.exp(-hazards) * on_test
        )


@dataclass(frozen=True)
class TimeExpectations:
    survival: Floats
    tables: Floats

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        _, intervals, columns, _ = self.tables.shape
        laws, sums = np.zeros((intervals + 1, layout.units + 2)), np.zeros((intervals + 1, columns))
        out = np.zeros((columns, len(schemes)))
        thinning.expectations(self.survival, self.tables, layout.units, schemes, laws, sums, out)
        return out

    def seconds(self, layout: Layout) -> float:
        points, intervals, columns, _ = self.tables.shape
        return points * intervals * (2e-8 * columns + layout.units * (2e-9 + 3e-11 * layout.units))
