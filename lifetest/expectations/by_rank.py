"""Expectations for tests that withdraw at failures: Type-II, hybrid and adaptive."""

import math

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.expectations.columns import MOST_ENTRIES, Column, Scope, require_numbers
from lifetest.expectations.hazard_interval import HazardInterval
from lifetest.expectations.order_statistics import OrderStatistics, densities
from lifetest.kernels import ranks
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.optimizer.plans import Layout, Schemes

_KEPT_ROWS = 8192  # of chances that one block of schemes leaves for the next
_NO_RANKS = np.empty((0, 0, 0))
# Tables hold the first in place of inf, so that a chance of 0 cancels it. A mean past the second is infinite.
_INFINITE = 1e300
_ENDLESS = 1e200


class RankSource:
    """Makes the tables for a Type-II test whose hazard is multiplied by `factor`.

    At `time_limit` the test stops. If it `runs_on`, it becomes an ordinary test of the units then left.
    """

    def __init__(
        self, scope: Scope, *, factor: Values = 1.0, time_limit: float = math.inf, runs_on: bool = False
    ) -> None:
        self._scope = scope
        self._size = scope.units[-1]
        self._factor = factor
        lattice = scope.lattice
        self.retiming_seconds = (3 if runs_on else 1) * (2e-3 + 3e-5 * len(lattice.weights))
        weights = lattice.weights[:, None]

        def span(start: float, stop: float) -> HazardInterval:
            return HazardInterval(scope.belief.ahead, lattice.theta, self._size, start, stop, factor)

        self.span = span(0.0, time_limit)
        self._head = OrderStatistics(self.span, self._size, weights)
        self._tail = None
        self._density = np.empty((self._size, 0))
        self.columns_at_once = MOST_ENTRIES // self._size
        if runs_on:
            # The chance of being at each stage at the limit varies with the parameters in only a few ways.
            at_limit = densities(self._size, self.span.length)
            patterns, sizes, _ = np.linalg.svd(at_limit * np.sqrt(lattice.weights), full_matrices=False)
            self._density = patterns[:, sizes >= 1e-7 * sizes[0]]
            self._tail = OrderStatistics(
                span(time_limit, math.inf), self._size, weights * (at_limit.T @ self._density)
            )
            entries = self._size * scope.failures[-1] * self._density.shape[1]
            self.columns_at_once = max(MOST_ENTRIES // (2 * entries), 1)
            self._unlimited = OrderStatistics(span(0.0, math.inf), self._size, weights)

    def retimed(self, times: tuple[float, ...]) -> "RankSource":
        return RankSource(self._scope, factor=self._factor, time_limit=times[0], runs_on=bool(self._tail))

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
        failures = self._scope.failures
        table = np.stack([self._tail.table(column) for column in columns], axis=-1)
        table[np.isinf(table)] = 0.0
        require_numbers(table)
        tails = np.zeros((self._size - failures[0] + 1, failures[-1], *table.shape[1:]))
        for on_test in range(self._size, 0, -1):
            first = max(on_test - len(tails), 0)
            stop = min(on_test, failures[-1])
            to_go = np.arange(first, stop)
            rest = table[:stop]
            tails[on_test - 1 - to_go, to_go] = (
                np.where(summed, np.cumsum(rest, axis=0), rest) if any(summed) else rest
            )[first:]
            # The triangle rule gives the order statistics of one unit fewer.
            share = (np.arange(1, on_test) / on_test)[:, None, None]
            table = (1 - share) * table[:-1] + share * table[1:]
        return np.moveaxis(tails, 0, -1)


class RankExpectations:
    def __init__(self, tables: ranks.Tables, overrun: ranks.Overrun) -> None:
        self.tables = tables
        self._overrun = overrun
        self.size = len(tables.reciprocals)

    def of(self, layout: Layout, schemes: Schemes, last_ranks: Floats = _NO_RANKS) -> Floats:
        (count, stages) = schemes.shape
        columns = len(self.tables.values)
        out = np.empty((columns, -(-count // WIDTH) * WIDTH))
        rows = self.size - stages + 2
        slots = 1 + (min(stages, max(_KEPT_ROWS // rows, 4)) if count > 4 * WIDTH else 0)
        scratch = ranks.Scratch(
            *map(aligned, ((slots, rows), (slots, rows), (slots, columns), (stages,), (stages,)))
        )
        ranks.expectations(self.tables, self._overrun, schemes, scratch, out, last_ranks)
        if out.max() >= _ENDLESS:
            out[out >= _ENDLESS] = np.inf
        return out[:, :count]

    def seconds(self, layout: Layout) -> float:
        terms = len(self._overrun.density)
        columns = len(self.tables.values)
        steps = layout.failures * (self.size - layout.failures + 1)
        return (
            6e-8
            + steps * (3e-10 + 1e-10 * terms)
            + columns * (1e-10 * self.size + 1e-9 * terms * layout.failures)
        )
