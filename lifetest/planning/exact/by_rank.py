"""Expectations for tests that withdraw at failures: Type-II, hybrid and adaptive."""

import math

import numpy as np

from kernels import ranks
from kernels.compiling import frozen
from kernels.lanes import WIDTH
from lifetest.arrays import Floats
from lifetest.designs import Adaptive
from lifetest.planning.exact.columns import Column
from lifetest.planning.exact.lattice import Lattice
from lifetest.planning.exact.order_statistics import OrderStatistics, densities
from lifetest.planning.exact.stretch import Stretch
from lifetest.planning.problem import Problem
from optimizer.plans import Layout, Schemes

_NO_RANKS = np.empty((0, 0))


class RankSource:
    """Makes the tables. Up to its time limit an adaptive test is a hybrid one, and after it an ordinary one."""

    def __init__(self, problem: Problem, lattice: Lattice, factor: float = 1.0) -> None:
        self._problem, self._size = problem, problem.units[-1]
        limit = min(problem.design.times, default=math.inf)

        def stretch(start: float, stop: float) -> Stretch:
            return Stretch(problem.belief.model, lattice.theta, self._size, start, stop, factor)

        weights, self.stretch = lattice.weights[:, None], stretch(0.0, limit)
        self._head, self._tail = OrderStatistics(self.stretch, self._size, weights), None
        self._density = np.empty((0, 1))
        if isinstance(problem.design, Adaptive):
            # The chance of being at each stage at the limit varies with the parameters in only a few ways.
            at_limit = densities(self._size, self.stretch.length)
            patterns, sizes, _ = np.linalg.svd(at_limit * np.sqrt(lattice.weights), full_matrices=False)
            self._density = patterns[:, sizes >= 1e-7 * sizes[0]]
            self._tail = OrderStatistics(
                stretch(limit, math.inf), self._size, weights * (at_limit.T @ self._density)
            )
            self._unlimited = OrderStatistics(stretch(0.0, math.inf), self._size, weights)

    def expectations(self, columns: list[Column]) -> "RankExpectations":
        groups = [columns[start : start + WIDTH] for start in range(0, len(columns), WIDTH)] or [[]]
        return RankExpectations([(self._tables(group), self._overrun(group), len(group)) for group in groups])

    def _tables(self, columns: list[Column]) -> ranks.Tables:
        each, last = np.zeros((2, self._size, WIDTH))
        for index, column in enumerate(columns):
            last[:, index] = self._head.table(column)[:, 0]
            if self._tail and column.name in ("duration", "time_on_test"):
                # An adaptive test may still run as planned, so it diverges where the planned one does.
                last[np.isinf(self._unlimited.table(column)[:, 0]), index] = np.inf
            if not column.at_last_failure:
                each[:, index] = last[:, index]
        return ranks.Tables(frozen(each), frozen(last), frozen(1 / (self._size - np.arange(self._size))))

    def _overrun(self, columns: list[Column]) -> ranks.Overrun:
        if self._tail is None or not columns:
            return ranks.Overrun(frozen(np.empty((0, 1))), frozen(np.empty((0, 0, 0, 0))))
        failures, summed = self._problem.failures, [not column.at_last_failure for column in columns]
        table = np.stack([self._tail.table(column) for column in columns], axis=-1)
        table[np.isinf(table)] = 0.0
        tails = np.zeros((self._size - failures[0] + 1, failures[-1], *table.shape[1:]))
        for on_test in range(self._size, 0, -1):
            to_go = np.arange(max(on_test - len(tails), 0), min(on_test, failures[-1]))
            tails[on_test - 1 - to_go, to_go] = np.where(summed, np.cumsum(table, axis=0), table)[to_go]
            # The triangle rule gives the order statistics of one unit fewer.
            share = (np.arange(1, on_test) / on_test)[:, None, None]
            table = (1 - share) * table[:-1] + share * table[1:]
        return ranks.Overrun(frozen(self._density), frozen(tails))


class RankExpectations:
    def __init__(self, groups: list[tuple[ranks.Tables, ranks.Overrun, int]]) -> None:
        self._groups, self.size = groups, len(groups[0][0].reciprocals)

    def of(self, layout: Layout, schemes: Schemes, last_ranks: Floats = _NO_RANKS) -> Floats:
        stages, row = schemes.shape[1], 0
        out = np.empty((sum(columns for _, _, columns in self._groups), len(schemes)))
        for tables, overrun, columns in self._groups:
            chances, sums = np.empty((stages + 1, self.size + 2)), np.zeros((stages + 1, WIDTH))
            chances[0, 0] = 1.0
            scratch = ranks.Scratch(
                chances, sums, np.empty(stages, np.int64), np.empty(overrun.density.shape[1])
            )
            ranks.expectations(tables, overrun, schemes, scratch, out[row : row + columns], last_ranks)
            row += columns
        out[np.isnan(out)] = np.inf  # an infinite entry times a chance that underflowed
        return out

    def seconds(self, layout: Layout) -> float:
        steps = layout.failures * (self.size - layout.failures + 1) * 0.7
        return sum(
            4e-8 + steps * (1.5e-9 + (2e-9 + 2e-10 * overrun.density.shape[1] if len(overrun.density) else 0))
            for _, overrun, _ in self._groups
        )
