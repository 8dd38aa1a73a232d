"""Expectations for tests that withdraw at fixed times."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.expectations.columns import FAILURES, MOST_ENTRIES, Column, Expectations, Scope, require_numbers
from lifetest.expectations.hazard_interval import HazardInterval
from lifetest.expectations.lattice import FIBONACCI, whole_prior
from lifetest.kernels import thinning
from lifetest.kernels.compiling import frozen
from lifetest.optimizer.plans import Layout, Schemes

_LADDER = [points for points in FIBONACCI if 144 <= points <= 10946]
_TOLERANCE, _SMALL_CHANCE = 0.0015, 0.08  # a smaller chance is held to the same absolute error as this one
_PROBED_TIMES = 8
_EXACT_KNOTS = 32
_KNOT_RATIO = 1.06


def time_source(scope: Scope, times: tuple[float, ...], kind: type["TimeSource"]) -> "TimeSource":
    """Every point of the prior needs a pass of its own, so this takes as few as will do.

    The more units, the nearer the chance of still running is to a step in the parameters. So points are
    added until two finer lattices agree, for the largest test with few, some and nearly all units withdrawn.
    """
    if not scope.belief.bayesian:
        return kind(scope, times, 1)
    units = scope.units[-1]
    stages = len(times)
    evenly = np.diff(np.arange(stages) * units // stages)
    schemes = np.array([0 * evenly, evenly // 2, evenly], np.int16)
    probed = np.unique(np.linspace(stages - 1, 0, _PROBED_TIMES).round().astype(int))
    columns = [FAILURES, *(Column("running", times[index] * (1 - 1e-9)) for index in probed)]
    ladder = [points for points in _LADDER if points * stages * len(_knots(units)) <= 2 * MOST_ENTRIES]
    found = []
    for rung, points in enumerate(ladder):
        found.append(kind(scope, times, points).expectations(columns).of(Layout(units, 0), schemes))
        if (
            rung >= 2
            and (np.ptp(found[-3:], axis=0) <= _TOLERANCE * np.maximum(found[-1], _SMALL_CHANCE)).all()
        ):
            return kind(scope, times, ladder[rung - 2])
    return kind(scope, times, ladder[-1])


class Gains(NamedTuple):
    """What a relaxation needs: what adds to each column, whatever units are withdrawn and when."""

    weights: Floats  # of the prior's nodes
    survival: Floats  # as (node, interval)
    by_step: Floats  # weighted, as (column, node, interval, units that start it)
    by_leg: Floats  # between a test's own times, as (column, for each unit or for any, from, to)


class TimeSource:
    """Makes the tables, over so many points of the prior. Planning values are one point."""

    def __init__(self, scope: Scope, times: tuple[float, ...], points: int) -> None:
        self._scope = scope
        self._size = scope.units[-1]
        self._theta, self._weights = whole_prior(scope.belief, points)
        self._spans = list(pairwise((0.0, *times)))
        self.columns_at_once = max(MOST_ENTRIES // (points * len(self._spans)), 1)
        self._knots = _knots(self._size) if points > 1 else np.arange(self._size + 2.0)
        self._grid = _short_grid(self._size) if points > 1 else None

    def retimed(self, times: tuple[float, ...]) -> "TimeSource":
        """It keeps the points of the prior."""
        other = copy.copy(self)
        other._spans = list(pairwise((0.0, *times)))
        vars(other).pop("_lasts", None)
        return other

    @property
    def retiming_seconds(self) -> float:
        return len(self._spans) * (1e-3 + 1e-5 * len(self._weights))

    @property
    def nodes(self) -> int:
        return len(self._weights)

    def gains(self, columns: list[Column], on_grid: bool) -> Gains:
        """With `on_grid`, a test takes only some of these times. A time that it passes by changes nothing."""
        survival, by_step = self.expectations(columns).by_count()
        ends = len(self._spans) + 1
        return Gains(self._weights, survival, by_step, np.zeros((len(columns), 2, ends, ends)))

    def expectations(self, columns: list[Column]) -> "CountedExpectations":
        points = len(self._weights)
        intervals = len(self._spans)
        kinds = np.full(len(columns), thinning.PER_UNIT)
        per_unit = np.zeros((points, intervals, len(columns)))
        failed_by = np.zeros((points, len(columns)))
        survival = np.empty((points, intervals))
        lasts = np.empty((0, 0, 0))
        for interval in range(intervals):
            span = self._span(interval)
            survival[:, interval] = np.exp(-span.length)
            for index, column in enumerate(columns):
                if column.name == "duration":
                    kinds[index], lasts = thinning.DURATION, self._lasts
                elif column.name != "running":
                    per_unit[:, interval, index] = self._per_unit(interval, span, column)
                elif span.start <= column.time < span.stop:
                    kinds[index], failed_by[:, index] = interval, -np.expm1(-span.hazard_at(column.time))
        require_numbers(survival, per_unit, failed_by, lasts)
        places = np.interp(np.arange(self._size + 1), self._knots, np.arange(len(self._knots)))
        return TimeExpectations(
            thinning.Tables(
                frozen(self._weights),
                frozen(survival),
                frozen(kinds, np.int64),
                frozen(per_unit),
                frozen(failed_by),
                frozen(lasts),
                frozen(places),
                negligible=1e-9 if points > 1 else 1e-20,
            )
        )

    def _span(self, interval: int) -> HazardInterval:
        """Made afresh, since it keeps a large array of times."""
        start, stop = self._spans[interval]
        return HazardInterval(self._scope.belief.ahead, self._theta, self._size, start, stop, grid=self._grid)

    def _per_unit(self, interval: int, span: HazardInterval, column: Column) -> Floats | float:
        """What each unit on test at an interval's start adds to the column, at each point of the prior."""
        if column.name == "time_on_test":
            return self._lasts[:, interval, 1]
        if column.name == "information":
            one_unit = span.weights * np.exp(-span.nodes)
            return self._weights * (span.information(*column.entry) @ one_unit)
        if column.name == "failures":
            return self._weights * -np.expm1(-span.length)
        if span.start <= column.time < span.stop:
            return self._weights * np.exp(-span.hazard_at(column.time))
        return 0.0

    @cached_property
    def _lasts(self) -> Floats:
        """How long the last of so many units lasts in each interval, weighted, as (point, interval, knot)."""
        table = np.zeros((len(self._weights), len(self._spans), len(self._knots)))
        on_test = self._knots[1:]
        for interval in range(len(self._spans)):
            span = self._span(interval)
            z = span.nodes[:, None]
            # Powers that underflow are slow.
            log_chances = np.log(-np.expm1(-z)) * (on_test - 1) - z
            last_unit = span.weights[:, None] * np.exp(np.maximum(log_chances, -600.0))
            elapsed = span.elapsed()[0] @ (last_unit / last_unit.sum(axis=0))
            table[:, interval, 1:] = self._weights[:, None] * elapsed
        return table


def _knots(units: int) -> Floats:
    """Numbers on test, from 0 to past `units`, between which a duration is as good as linear."""
    if units < _EXACT_KNOTS:
        return np.arange(units + 2.0)
    steps = math.ceil(math.log((units + 1) / _EXACT_KNOTS, _KNOT_RATIO))
    return np.r_[np.arange(_EXACT_KNOTS), _EXACT_KNOTS * _KNOT_RATIO ** np.arange(steps + 1)]


def _short_grid(units: int) -> tuple[Floats, Floats]:
    """Nodes and weights in the hazard for the last of any number of units, good to about 0.05%."""
    step = 0.2
    even = np.arange(-9.0, math.log(units) + 10, step)
    return np.logaddexp(0.0, even), step * special.expit(even)


class CountedExpectations(Expectations, Protocol):
    def by_count(self) -> tuple[Floats, Floats]: ...


@dataclass(frozen=True)
class TimeExpectations:
    tables: thinning.Tables

    def of(self, layout: Layout, schemes: Schemes) -> Floats:
        _, intervals, columns = self.tables.per_unit.shape
        scratch = thinning.Scratch(
            np.zeros((intervals + 2, layout.units + 2)),
            np.zeros((intervals, 2), np.int64),
            np.zeros((intervals + 1, columns)),
        )
        out = np.zeros((columns, len(schemes)))
        thinning.expectations(self.tables, layout.units, schemes, scratch, out)
        return out

    def by_count(self) -> tuple[Floats, Floats]:
        """The survival and the gains by step of `Gains`."""
        tables = self.tables
        counts = np.arange(len(tables.places))
        gains: Floats = np.moveaxis(tables.per_unit, 2, 0)[..., None] * counts.astype(float)
        for column, kind in enumerate(tables.kinds):
            if kind == thinning.DURATION:
                knots = tables.places.astype(int)
                below, above = tables.lasts[..., knots], tables.lasts[..., knots + 1]
                gains[column] = below + (tables.places - knots) * (above - below)
            elif kind != thinning.PER_UNIT:
                all_failed = tables.failed_by[:, column, None] ** counts
                gains[column, :, kind] = tables.weights[:, None] * (1 - all_failed)
        gains[..., 0] = 0.0
        return tables.survival, gains

    def seconds(self, layout: Layout) -> float:
        points, intervals, columns = self.tables.per_unit.shape
        bands, products = self._widths
        share = layout.units / (len(self.tables.places) - 1)
        return (
            points * intervals * (3e-8 + 2e-9 * columns)
            + 1.6e-8 * bands * share**0.5
            + 3e-10 * products * share
        )

    @cached_property
    def _widths(self) -> tuple[float, float]:
        """Sums of the laws' widths and of the work of thinning them, with half of the units on test."""
        survival = self.tables.survival
        units = len(self.tables.places) / 2
        reach = -2 * math.log(self.tables.negligible)
        surviving = np.cumprod(survival, axis=1)

        def width(count: Values, chance: Values) -> Floats:
            variance = count * chance * (1 - chance)
            return np.minimum(
                2 * np.sqrt(reach * variance) + reach / 8 * np.minimum(variance, 1) ** 0.2, count
            )

        bands = width(units, surviving)[:, :-1]
        steps = width(units * surviving[:, :-2], survival[:, 1:-1])
        return float(bands.sum()), float((bands[:, :-1] * steps).sum())
