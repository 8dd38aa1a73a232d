"""Exact sums that nearly decide a scheme's Bayesian value, so that a fitted model can predict it."""

import math
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np

from lifetest.arrays import Floats
from lifetest.errors import RunError
from lifetest.expectations.columns import FAILURES, Column, Expectations
from lifetest.optimizer.plans import Layout, Measures, Schemes
from lifetest.optimizer.space import Space
from lifetest.planning.objective import StudyObjective
from lifetest.planning.problem import Problem

_TIMES = 6
_PREDICTING_SECONDS = 3e-8


class StudySummaries:
    """The failures, the Fisher information and the units on test at a few times, averaged over the prior.

    Every design has these. They come from the same pass as the durations and costs.
    """

    def __init__(self, objective: StudyObjective) -> None:
        self._objective = objective
        problem = objective.problem
        parameters = len(problem.belief.axes) + problem.design.own_parameters
        entries = combinations_with_replacement(range(parameters), 2)
        self.columns = [FAILURES, *(Column("information", entry=(row, column)) for row, column in entries)]
        self.leading = len(self.columns)
        if not problem.design.simulates_durations:  # where it does, the units on test are simulated too
            self.columns += [Column("on_test", time) for time in _times(problem)]

    @cached_property
    def _tables(self) -> Expectations | None:
        """None where a sum overflows somewhere in the prior. The study can still be raced."""
        try:
            with np.errstate(all="ignore"):
                return self._objective.problem.source().expectations(self._objective.columns + self.columns)
        except RunError:
            return None

    def of(self, layout: Layout, schemes: Schemes) -> tuple[Measures, Floats]:
        own = len(self.columns)
        if self._tables is None:
            return self._objective.measure(layout, schemes), np.full((own, len(schemes)), np.nan)
        rows = self._tables.of(layout, schemes)
        return self._objective.measures_from(layout, schemes, rows[:-own]), rows[-own:]

    def seconds(self, layout: Layout) -> float:
        summing = self._tables.seconds(layout) if self._tables else 0.0
        return max(summing, self._objective.seconds(layout)[0]) + _PREDICTING_SECONDS

    @property
    def retiming_seconds(self) -> float:
        return 3 * self._objective.retiming_seconds


def summaries_of(objective: StudyObjective, space: Space) -> StudySummaries | None:
    """None for exact values, and for groups under different stress, which these sums do not tell apart."""
    if objective.draws and space.is_plain and not objective.problem.design.own_parameters:
        return StudySummaries(objective)
    return None


def _times(problem: Problem) -> list[float]:
    """From about the first failure to the end of a long test, for a product at the centre of the prior."""
    model, centre = problem.belief.ahead, problem.belief.centre
    last = problem.design.likely_end_hazards(problem.units, problem.failures)[1] / 2
    if problem.design.may_stop_early:
        by_the_end = model.cumulative_hazard(problem.design.latest_end, centre)
        last = min(last, max(0.9 * float(by_the_end), 1e-12))
    first = min(1 / problem.units[-1], last / 20)
    log_times = model.log_time(np.linspace(math.log(first), math.log(last), _TIMES), centre)
    return np.exp(np.clip(log_times, -690, 690)).tolist()
