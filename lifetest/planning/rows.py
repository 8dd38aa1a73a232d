"""From a plan to its row in a result."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.designs import Design
from lifetest.expectations.columns import (
    DURATION,
    DURATION_SE,
    FAILURES,
    TIME_ON_TEST,
    Column,
    Expectations,
    Source,
    evaluate,
)
from lifetest.expectations.searched_times import SearchedTimesSource
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.time_grid import Times
from lifetest.planning.durations import JUST_BEFORE, chances_of_few_failures, duration_quantiles
from lifetest.planning.level_figures import LevelFigures
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.problem import Problem
from lifetest.planning.scores import mean_of, ratio_of
from lifetest.results.plan import Timeline
from lifetest.results.rows import ExactFigures, Group, PlanFields, Row
from lifetest.study import Study


class Demands(NamedTuple):
    """What a plan asks of the lab."""

    duration: float
    cost: float
    within_limits: bool


def figure(number: float) -> float | None:
    """A number for JSON, without the digits that are only rounding error."""
    return float(f"{number:.10g}") if math.isfinite(number) else None


def fields_of(design: Design, plan: Plan) -> PlanFields:
    arms = design.arms(plan)
    groups = {
        arm.name: Group(units=arm.units, failures=len(arm.scheme), scheme=list(arm.scheme)) for arm in arms
    }
    levels = design.groups(plan)
    return PlanFields(
        units=plan.layout.units,
        failures=design.failures_of(plan),
        scheme=[count for level in levels for count in level.scheme] if levels else list(plan.scheme),
        times=list(design.at(plan).times) or None,
        times_searched=bool(plan.layout.times) or None,
        groups=levels or (groups if len(arms) > 1 else None),
    )


class Describer:
    """Works out the figures of plans whose sizes lie within those of a problem."""

    def __init__(self, study: Study, terms: LimitsAndCosts, problem: Problem) -> None:
        self._study = study
        self._terms = terms
        self._problem = problem
        self._design = problem.design
        self._source = problem.source()

    def exact_figures(self, plans: list[Plan]) -> list[ExactFigures]:
        found: dict[Plan, ExactFigures] = {}
        for times in dict.fromkeys(plan.layout.times for plan in plans):
            alike = [plan for plan in plans if plan.layout.times == times]
            found |= zip(alike, self._figures_at(times, alike), strict=True)
        return [found[plan] for plan in plans]

    def _source_at(self, times: Times) -> Source:
        return self._source.at(times) if isinstance(self._source, SearchedTimesSource) else self._source

    def _figures_at(self, times: Times, plans: list[Plan]) -> Iterator[ExactFigures]:
        problem = self._problem.with_times(times)
        design = problem.design
        source = self._source_at(times)
        running = [Column("running", time * JUST_BEFORE) for time in design.clock_times[-1:]]
        errors = [DURATION_SE] if design.simulates_durations else []
        wanted = [DURATION, FAILURES, TIME_ON_TEST, *running, *errors, *self._terms.columns_under(design)]
        columns = list(dict.fromkeys(wanted))
        table = evaluate(source, columns, plans)
        medians, late_ends = duration_quantiles(problem, source, plans, [0.5, 0.9])
        spent = design.past.time_on_test if design.past else 0.0
        for index, plan in enumerate(plans):
            expected = dict(zip(columns, table[:, index, None], strict=True))
            schemes = np.array([plan.scheme], np.int16)
            failures = expected[FAILURES][0] if design.may_stop_early else design.failures_of(plan)
            numbers = {
                "expected_duration": expected[DURATION][0],
                "median_duration": medians[index],
                "duration_90": late_ends[index],
                "expected_time_on_test": spent + expected[TIME_ON_TEST][0],
                "expected_failures": failures,
            }
            if errors:
                numbers["duration_se"] = expected[DURATION_SE][0]
            if self._study.cost:
                numbers["expected_cost"] = self._terms.cost(plan.layout, schemes, expected)[0]
            if design.times:
                numbers["chance_of_no_failure"] = chances_of_few_failures(problem, plan)[0]
            if running:
                numbers["chance_past_time_limit"] = np.clip(expected[running[0]][0], 0.0, 1.0)
            within = self._terms.allows(plan, expected, medians[index])
            if passing := self._terms.passing:
                numbers |= passing.figures_of_plan(self._problem, plan)
                within = within and passing.allows(self._problem, plan)
            figures: dict[str, Any] = {name: figure(number) for name, number in numbers.items()}
            yield ExactFigures(**figures, stages=int(self._terms.stages(schemes)[0]), feasible=within)

    def demands(self, plan: Plan) -> Demands:
        """Much quicker than `exact_figures`. Its duration serves only to compare plans."""
        schemes = np.array([plan.scheme], np.int16)
        expected = dict(zip(self._terms.columns, self._expectations.of(plan.layout, schemes), strict=True))
        measures = self._terms.measures(plan.layout, schemes, expected, None)
        cost = self._terms.cost(plan.layout, schemes, expected)
        return Demands(float(measures.duration[0]), float(cost[0]), bool((measures.excess <= 0).all()))

    @cached_property
    def _expectations(self) -> Expectations:
        return self._source.expectations(self._terms.columns)

    @cached_property
    def _levels(self) -> LevelFigures:
        return LevelFigures(self._problem, self._source)

    def row(self, plan: Plan, exact: ExactFigures, values: Floats, complete: Floats, best: float) -> Row:
        """`values` and `complete` have the value of the plan and of its complete test on each scrambling."""
        value, se = mean_of(values)
        efficiency = ratio_of(complete, values)
        margin = 1 + self._study.search.tolerance
        given = fields_of(self._design, plan).given() | exact.given()
        if levels := self._design.groups(plan):
            given["groups"] = self._levels.described(plan, levels)
        given["feasible"] = exact.feasible and value <= self._terms.value_limit
        if self._study.criterion.gives_precision_factor:
            given["precision_factor"] = figure(self._terms.precision_factor(value))
        given |= {name: figure(number) for name, number in self._terms.figures_of(value, se).items()}
        return Row(
            **given,
            value=figure(value),
            se=figure(se) if math.isfinite(value) else None,
            efficiency=figure(efficiency.value),
            efficiency_se=figure(efficiency.se) if math.isfinite(efficiency.value) else None,
            tied=best / margin <= value <= best * margin,
        )

    def timeline(self, recommended: Plan, plain: Plan, end: float) -> Timeline:
        start = self._design.past.now if self._design.past else 0.0
        # The count drops at a fixed time, so it is taken on both sides of each.
        stops = np.array([time for time in self._design.at(recommended).clock_times if time <= end])
        times = np.unique(np.r_[np.linspace(start, end, 40), stops, stops * JUST_BEFORE])
        counts = evaluate(self._source, [Column("on_test", time) for time in times], [recommended, plain])
        lines = {"time": times, **dict(zip(("recommended", "plain"), counts.clip(0).round(4).T, strict=True))}
        return Timeline.from_json({name: list(map(figure, line)) for name, line in lines.items()})
