"""Expectations for tests that withdraw at failures: Type-II, hybrid and adaptive."""

import math

import numpy as np

from lifetest.arrays import Floats
from lifetest.designs import Adaptive
from lifetest.kernels import ranks
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.planning.exact.columns import MOST_ENTRIES, Column, require_numbers
from lifetest.planning.exact.hazard_interval import HazardInterval
from lifetest.planning.exact.order_statistics import OrderStatistics, densities
from lifetest.planning.problem import Problem

_KEPT_ROWS = 8192  # of chances that one block of schemes leaves for the next
_NO_RANKS = np.empty((0, 0, 0))
# Tables hold the first in place of inf, so that a chance of 0 cancels it. A mean past the second is infinite.
_INFINITE, _ENDLESS = 1e300, 1e200


class RankSource:
    """Makes the tables. Up to its time limit an adaptive test is a hybrid one, and then an ordinary one."""

    def __init__(self, problem: Problem, factor: float = 1.0) -> None:
        self._problem, self._size, lattice = problem, problem.units[-1], problem.lattice
        limit = min(problem.design.times, default=math.inf)

        def stretch(start: float, stop: float) -> HazardInterval:
            return HazardInterval(problem.belief.model, lattice.theta, self._size, start, stop, factor)

        weights, self.stretch = lattice.weights[:, None], stretch(0.0, limit)
        self._head, self._tail = OrderStatistics(self.stretch, self._size, weights), None
        self._density, self.columns_at_once = np.empty((self._size, 0)), MOST_ENTRIES // self._size
        if isinstance(problem.design, Adaptive):
            # The chance of being at each stage at the limit varies with the parameters in only a few ways.
            at_limit = densities(self._size, self.stretch.length)
            patterns, sizes, _ = np.linalg.svd(at_limit * np.sqrt(lattice.weights), full_matrices=False)
            self._density = patterns[:, sizes >= 1e-7 * sizes[0]]
            self._tail = OrderStatistics(
                stretch(limit, math.inf), self._size, weights * (at_limit.T @ self._density)
            )
            entries = self._size * problem.failures[-1] * self._density.shape[1]
            self.columns_at_once = max(MOST_ENTRIES // (2 * entries), 1)
            self._unlimited = OrderStatistics(stretch(0.0, math.inf), self._size, weights)

    def expectations(self, columns: list[Column]) -> "RankExpectations":
        values = np.array([self._head.table(column)[:, 0] for column in columns])
        require_numbers(values)
        for index, column in enumerate(columns):
            if self._tail and column.name in ("duration", "time_on_test"):
                # An adaptive test may still run as planned, so it diverges where the planned one does.
                values[index, np.isinf(self._unlimited.table(column)[:, 0])] = np.inf
        summed = [not column.at_last_failure for column in columns]
        reciprocals = 1 / (self._size - np.arange(self._size))
        tables = ranks.Tables(
            frozen(np.where(values < _ENDLESS, values, _INFINITE)), frozen(summed, bool), frozen(reciprocals)
        )
        return RankExpectations(
            tables, ranks.Overrun(frozen(self._density.T), frozen(self._tails(columns, summed)))
        )

    def _tails(self, columns: list[Column], summed: list[bool]) -> Floats:
        if self._tail is None:
            return np.empty((0, 0, 0, 0))
        failures = self._problem.failures
        table = np.stack([self._tail.table(column) for column in columns], axis=-1)
        table[np.isinf(table)] = 0.0
        require_numbers(table)
        tails = np.zeros((self._size - failures[0] + 1, failures[-1], *table.shape[1:]))
        for on_test in range(self._size, 0, -1):
            first, stop = max(on_test - len(tails), 0), min(on_test, failures[-1])
            to_go, rest = np.arange(first, stop), table[:stop]
            tails[on_test - 1 - to_go, to_go] = (
                np.where(summed, np.cumsum(rest, axis=0), rest) if any(summed) else rest
            )[first:]
            # The triangle rule gives the order statistics of one unit fewer.
            share = (np.arange(1, on_test) / on_test)[:, None, None]
            table = (1 - share) * table[:-1] + share * table[1:]
        return np.moveaxis(tails, 0, -1)


class RankExpectations:
    def __init__(self, tables: ranks.Tables, overrun: ranks.Overrun) -> None:
        self._tables, self._overrun, self.size = tables, overrun, len(tables.reciprocals)

    def of(self, layout: Layout, schemes: Schemes, last_ranks: Floats = _NO_RANKS) -> Floats:
        (count, stages), columns = schemes.shape, len(self._tables.values)
        out, rows = np.empty((columns, -(-count // WIDTH) * WIDTH)), self.size - stages + 2
        slots = 1 + (min(stages, max(_KEPT_ROWS // rows, 4)) if count > 4 * WIDTH else 0)
        scratch = ranks.Scratch(
            *map(aligned, ((slots, rows), (slots, rows), (slots, columns), (stages,), (stages,)))
        )
        ranks.expectations(self._tables, self._overrun, schemes, scratch, out, last_ranks)
        if out.max() >= _ENDLESS:
            out[out >= _ENDLESS] = np.inf
        return out[:, :count]

    def seconds(self, layout: Layout) -> float:
        terms, columns = len(self._overrun.density), len(self._tables.values)
        steps = layout.failures * (self.size - layout.failures + 1)
        return (
            6e-8
            + steps * (3e-10 + 1e-10 * terms)
            + columns * (1e-10 * self.size + 1e-9 * terms * layout.failures)
        )
