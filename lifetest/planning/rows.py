"""The figures that describe a plan, as they appear in results."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.arrays import Floats
from lifetest.designs import Design
from lifetest.expectations.columns import DURATION, FAILURES, TIME_ON_TEST, Column, Expectations, evaluate
from lifetest.optimizer.plans import Plan
from lifetest.planning.durations import JUST_BEFORE, chances_of_few_failures, duration_quantiles
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.problem import Problem
from lifetest.planning.scores import mean_of, ratio_of
from lifetest.results.rows import PlanFields
from lifetest.study import Study

Row = dict[str, Any]


def figure(number: float) -> float | None:
    """A number for JSON, without the digits that are only rounding error."""
    return float(f"{number:.10g}") if math.isfinite(number) else None


def amount(number: float | None) -> float:
    """A row's figure as a number that can be compared."""
    return math.inf if number is None else number


def plan_fields(design: Design, plan: Plan) -> Row:
    fields: Row = {
        "units": plan.layout.units,
        "failures": plan.layout.failures or None,
        "scheme": list(plan.scheme),
    }
    if len(arms := design.arms(plan)) > 1:
        fields["groups"] = {
            arm.name: {"units": arm.units, "failures": len(arm.scheme), "scheme": list(arm.scheme)}
            for arm in arms
        }
    return fields


def fields_of(design: Design, plan: Plan) -> PlanFields:
    return PlanFields.from_json(plan_fields(design, plan))


class Describer:
    def __init__(self, study: Study, terms: LimitsAndCosts, problem: Problem) -> None:
        self._study, self._terms, self._problem, self._source = study, terms, problem, problem.source()

    def exact_figures(self, plans: list[Plan]) -> list[Row]:
        """Everything but the value."""
        terms, times, most_stages = self._terms, self._problem.design.times, self._study.limits.max_stages
        past_limit = [Column("running", time * JUST_BEFORE) for time in times[-1:]]
        columns = list(dict.fromkeys([DURATION, FAILURES, TIME_ON_TEST, *past_limit, *terms.columns]))
        table = evaluate(self._source, columns, plans)
        quantiles = duration_quantiles(self._problem, self._source, plans, [0.5, 0.9])
        rows = []
        for index, plan in enumerate(plans):
            expected = dict(zip(columns, table[:, index, None], strict=True))
            schemes, stages = np.array([plan.scheme], np.int16), int(np.count_nonzero(plan.scheme))
            figures = {
                "expected_duration": expected[DURATION][0],
                "median_duration": quantiles[0, index],
                "duration_90": quantiles[1, index],
                "expected_time_on_test": expected[TIME_ON_TEST][0],
                "expected_failures": self._failures(plan, expected[FAILURES][0]),
            }
            if self._study.cost:
                figures["expected_cost"] = terms.cost(plan.layout, schemes, expected)[0]
            if times:
                figures["chance_of_no_failure"] = chances_of_few_failures(self._problem, plan)[0]
                figures["chance_past_time_limit"] = np.clip(expected[past_limit[0]][0], 0.0, 1.0)
            within = (terms.measures(plan.layout, schemes, expected, None).excess <= 0).all()
            feasible = bool(within) and (most_stages is None or stages <= most_stages)
            rows.append(
                {name: figure(number) for name, number in figures.items()}
                | {"stages": stages, "feasible": feasible}
            )
        return rows

    def demands(self, plan: Plan) -> tuple[float, float, bool]:
        """Quickly: a measure of duration, the cost, and whether the limits on those are met."""
        schemes = np.array([plan.scheme], np.int16)
        expected = dict(zip(self._terms.columns, self._expectations.of(plan.layout, schemes), strict=True))
        measures = self._terms.measures(plan.layout, schemes, expected, None)
        cost = self._terms.cost(plan.layout, schemes, expected)
        return float(measures.duration[0]), float(cost[0]), bool((measures.excess <= 0).all())

    @cached_property
    def _expectations(self) -> Expectations:
        return self._source.expectations(self._terms.columns)

    def row(self, plan: Plan, figures: Row, values: Floats, complete: Floats, best: float) -> Row:
        (value, se), efficiency = mean_of(values), ratio_of(complete, values)
        row = plan_fields(self._problem.design, plan) | {
            "value": figure(value),
            "se": figure(se if math.isfinite(value) else value),
            "efficiency": figure(efficiency.value),
            "efficiency_se": figure(efficiency.se if math.isfinite(efficiency.value) else efficiency.value),
        }
        if self._study.criterion.gives_precision_factor:
            row["precision_factor"] = figure(self._terms.precision_factor(value))
        feasible = figures["feasible"] and value <= self._terms.value_limit
        tied = best / (1 + self._study.search.tolerance) <= value <= best * (1 + self._study.search.tolerance)
        return row | figures | {"feasible": feasible, "tied": tied}

    def timeline(self, plans: dict[str, Plan], end: float) -> dict[str, list[float | None]]:
        """The expected number of units on test over time."""
        stops = np.array([time for time in self._problem.design.times if time <= end])
        times = np.unique(np.r_[np.linspace(0, end, 40), stops, stops * JUST_BEFORE])
        counts = evaluate(self._source, [Column("on_test", time) for time in times], list(plans.values()))
        lines = {name: np.round(np.maximum(line, 0.0), 4) for name, line in zip(plans, counts.T, strict=True)}
        return {name: [figure(number) for number in line] for name, line in {"time": times, **lines}.items()}

    def _failures(self, plan: Plan, expected: float) -> float:
        return expected if self._problem.design.may_stop_early else plan.layout.failures
