"""A study's limits and prices, applied to exact expectations."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers
from lifetest.designs import Design
from lifetest.expectations.columns import DURATION, FAILURES, INSPECTIONS, TIME_ON_TEST, Column
from lifetest.optimizer.plans import Layout, Measures, Plan, Schemes
from lifetest.optimizer.racing import settled
from lifetest.planning.durations import interpolate_quantile, mean_is_unsteady, time_grid
from lifetest.planning.passing import passing_of
from lifetest.planning.problem import Problem
from lifetest.study import Study

_ROUNDING = 1e-9  # a plan meets a limit that is copied from its own row
_LARGEST = 1e200  # stands for an infinite measure, which a journal could not hold
_MEDIAN = Column("duration_quantile", 0.5)

Expected = dict[Column, Floats]


class LinearLimit(NamedTuple):
    """What each thing takes up of a limit, as a share of it."""

    columns: dict[Column, float]
    fixed: float = 0.0
    unit: float = 0.0
    stage: float = 0.0


class LimitsAndCosts:
    def __init__(self, study: Study) -> None:
        problem = Problem.of(study)
        self._limits = study.limits
        self._prices = study.cost
        self._minimize = study.search.minimize
        self._typical_time = problem.typical_time
        self._score = study.criterion.score
        self._bounds = study.bounds
        self.by_median = mean_is_unsteady(problem)
        self._design = study.design
        self._least = study.least_withdrawals
        self._median = _MEDIAN if study.design.simulates_durations else None
        self._grid = time_grid(problem, 26) if self.by_median and not self._median else np.empty(0)
        names = ("expected_duration", "median_duration", "expected_cost")
        self.limit_names = [name for name in names if getattr(study.limits, name) is not None]
        kept_by_space = study.design.space_limits_stages and not study.least_withdrawals
        if study.limits.max_stages is not None and not kept_by_space:
            self.limit_names.append("max_stages")
        self.passing = passing_of(study, problem)
        self.chance_limit = self.passing.search_limit if self.passing else None
        if self.chance_limit:
            self.limit_names.append("min_chance_of_passing")

    @cached_property
    def value_limits(self) -> dict[str, float]:
        """The largest value that each limit on it allows, by the limit's key."""
        limits, found = self._limits, {}
        if limits.precision_factor:
            found["precision_factor"] = (math.log(limits.precision_factor) / self._score) ** 2
        if limits.lower_bound_within and self._bounds:
            found["lower_bound_within"] = self._bounds.variance_within(limits.lower_bound_within)
        if limits.min_chance_of_passing and not self.chance_limit:
            found["min_chance_of_passing"] = 1 - limits.min_chance_of_passing
        return {name: most * (1 + _ROUNDING) for name, most in found.items()}

    @property
    def value_limit(self) -> float:
        return min(self.value_limits.values(), default=math.inf)

    def figures_of(self, value: float, se: float) -> dict[str, float]:
        """What a value means to an engineer, by the keys of a row."""
        figures = self.passing.figures_of_value(value, se) if self.passing else {}
        if self._bounds:
            lower = self._bounds.lower(value)
            figures |= {
                "lower_bound": lower,
                "upper_bound": self._bounds.upper(value),
                "lower_bound_within": self._bounds.estimate - lower,
            }
        return figures

    def precision_factor(self, variance: float) -> float:
        exponent = self._score * math.sqrt(variance)
        return math.exp(exponent) if exponent < 700 else math.inf

    @property
    def columns(self) -> list[Column]:
        """What `measures` needs."""
        columns = self.columns_under(self._design)
        columns += [Column("running", time) for time in self._grid]
        if self.by_median and self._median:
            columns.append(self._median)
        return list(dict.fromkeys(columns))

    def columns_under(self, design: Design) -> list[Column]:
        """What `cost` and `allows` need. A plan's rivals may have another design than the study's."""
        columns = [DURATION]
        if self._prices and self._prices.per_inspection and design.has_inspections:
            columns.append(INSPECTIONS)
        if self._limits.median_duration:
            columns.append(Column("running", self._limits.median_duration * (1 + _ROUNDING)))
        if self._prices and self._prices.per_failure:
            columns.append(FAILURES)
        if self._prices and self._prices.per_unit_time:
            columns.append(TIME_ON_TEST)
        return list(dict.fromkeys(columns))

    def stages(self, schemes: Schemes) -> Integers:
        return np.count_nonzero(self._design.counts(schemes), axis=1)

    def cost(self, layout: Layout, schemes: Schemes, expected: Expected) -> Floats:
        prices = self._prices
        total = np.zeros(len(schemes))
        if prices is None:
            return total
        total += prices.fixed + prices.per_unit * layout.units
        if prices.per_stage:
            total += prices.per_stage * self.stages(schemes)
        for column, price in (
            (FAILURES, prices.per_failure),
            (INSPECTIONS, prices.per_inspection if INSPECTIONS in expected else None),
            (DURATION, prices.per_time),
            (TIME_ON_TEST, prices.per_unit_time),
        ):
            if price:
                total += price * expected[column]
        return total

    def allows(self, plan: Plan, expected: Expected, median_duration: float) -> bool:
        """Whether one plan meets every limit but that on precision."""
        schemes = np.array([plan.scheme], np.int16)
        duration = np.array([median_duration / self._typical_time])
        most_stages = self._limits.max_stages
        return bool(
            (self._excess(plan.layout, schemes, expected, duration) <= 0).all()
            and (most_stages is None or self.stages(schemes)[0] <= most_stages)
            and self._design.meets_own_limits(plan)
            and all(
                count >= least
                for arm in (self._design.arms(plan) if self._least else [])
                for count, least in zip(arm.scheme, self._least, strict=False)
            )
        )

    def measures(
        self, layout: Layout, schemes: Schemes, expected: Expected, value: Floats | None
    ) -> Measures:
        duration = expected[DURATION]
        if self.by_median and self._median:
            duration = expected[self._median]
        elif self.by_median:
            running = np.array([expected[Column("running", time)] for time in self._grid])
            duration = interpolate_quantile(self._grid, running, 0.5)
        aim = duration = settled(duration / self._typical_time)
        if self._minimize == "cost":
            aim = settled(np.minimum(self.cost(layout, schemes, expected), _LARGEST))
        elif self._minimize == "units":
            aim = np.full(len(schemes), float(layout.units))
        excess = self._excess(layout, schemes, expected, duration)
        return Measures(duration, aim, excess, None if value is None else settled(value))

    def linear_limits(self) -> list[LinearLimit]:
        """The limits of `_excess` and that on stages, as sums that are at most 1. A floor rests on them."""
        limits = self._limits
        found = []
        if limits.expected_duration:
            found.append(LinearLimit(columns={DURATION: 1 / limits.expected_duration}))
        if limits.median_duration:
            found.append(
                LinearLimit(columns={Column("running", limits.median_duration * (1 + _ROUNDING)): 2})
            )
        if most := limits.expected_cost:
            nothing = dict.fromkeys(self.columns_under(self._design), np.zeros(1))

            def share(units: int, stages: int, expected: Expected) -> float:
                schemes = np.array([[stages]], np.int16)
                return float(self.cost(Layout(units, 0), schemes, nothing | expected)[0]) / most

            fixed = share(0, 0, {})
            prices = {column: share(0, 0, {column: np.ones(1)}) - fixed for column in nothing}
            found.append(LinearLimit(prices, fixed, share(1, 0, {}) - fixed, share(0, 1, {}) - fixed))
        if limits.max_stages is not None:
            found.append(
                LinearLimit({}, fixed=1 / (limits.max_stages + 1), stage=1 / (limits.max_stages + 1))
            )
        return found

    def _excess(self, layout: Layout, schemes: Schemes, expected: Expected, duration: Floats) -> Floats:
        """A row for each of `limit_names`, above 0 where it is broken."""
        limits = self._limits
        excess = []
        if limits.expected_duration:
            excess.append(
                np.minimum(expected[DURATION], _LARGEST * min(limits.expected_duration, 1))
                / limits.expected_duration
            )
        if limits.median_duration:
            # On the scale of normal scores, plans that are far too long still differ.
            running = expected[Column("running", limits.median_duration * (1 + _ROUNDING))]
            beyond = np.where(running > 1 - 1e-12, duration, 0.0)
            excess.append(np.exp(0.2 * special.ndtri(np.clip(running, 1e-12, 1 - 1e-12))) + beyond)
        if limits.expected_cost:
            cost = self.cost(layout, schemes, expected)
            excess.append(np.minimum(cost, _LARGEST * min(limits.expected_cost, 1)) / limits.expected_cost)
        if "max_stages" in self.limit_names:
            excess.append((self.stages(schemes) + 1) / ((limits.max_stages or 0) + 1))
        ratios = np.array(excess).reshape(len(excess), len(schemes))
        return ratios - (1 + _ROUNDING)
