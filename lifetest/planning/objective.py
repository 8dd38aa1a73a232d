"""A study as the optimizer sees it: an objective, a space of plans and a goal."""

import copy
from dataclasses import replace

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import Expectations
from lifetest.expectations.searched_times import SearchedTimesExpectations
from lifetest.optimizer.plans import Layout, Measures, Schemes
from lifetest.optimizer.space import Space
from lifetest.planning.bayes.draws import Bank
from lifetest.planning.bayes.scorer import Scorer
from lifetest.planning.large_sample import LargeSample
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.problem import Problem
from lifetest.study import Study


def space_of(study: Study) -> Space:
    stages = study.limits.max_stages
    most_stages = study.units[-1] if stages is None else min(stages, study.units[-1])
    if not study.least_withdrawals:
        return study.design.space(study.units, study.failures, most_stages)
    # Some withdrawals are forced, so the limit on stages is applied with the other limits.
    space = study.design.space(study.units, study.failures, study.units[-1])
    return replace(space, least=study.least_withdrawals)


class StudyObjective:
    """Exact for planning values. With priors, `use_bank` supplies the draws."""

    def __init__(self, problem: Problem, terms: LimitsAndCosts) -> None:
        self.problem = problem
        self.terms = terms
        self.draws = 0
        self._large_sample = None if problem.belief.bayesian else LargeSample(problem)
        self.columns = terms.columns + (self._large_sample.columns if self._large_sample else [])
        self._expectations = problem.source().expectations(self.columns)
        self._other: tuple[LargeSample, Expectations] | None = None

    def use_bank(self, scorer: Scorer, bank: Bank) -> None:
        self.scorer = scorer
        self._laid = scorer.lay_out(bank)
        self.draws = len(bank.weights)

    def judged_by(self, problem: Problem) -> "StudyObjective":
        """The same durations, costs and limits, with the value of another problem."""
        changed = copy.copy(self)
        if not problem.belief.bayesian:
            large_sample = LargeSample(problem)
            changed._other = large_sample, problem.source().expectations(large_sample.columns)
        return changed

    def seconds(self, layout: Layout) -> tuple[float, float]:
        measuring = (
            self._expectations.seconds(layout) * (2 if self._other else 1) + 1e-6 * self.terms.by_median
        )
        if self.terms.chance_limit:
            measuring += self.terms.chance_limit.seconds(layout)
        return measuring, self.scorer.seconds(layout) if self.draws else 0.0

    @property
    def retiming_seconds(self) -> float:
        if not isinstance(self._expectations, SearchedTimesExpectations):
            return 0.0
        measuring = self._expectations.retiming_seconds * (2 if self._other else 1)
        return measuring + (self.scorer.retiming_seconds if self.draws else 0.0)

    def measure(self, layout: Layout, schemes: Schemes) -> Measures:
        return self.measures_from(layout, schemes, self._expectations.of(layout, schemes))

    def measures_from(self, layout: Layout, schemes: Schemes, rows: Floats) -> Measures:
        """Given the expectations of `columns`."""
        value = None
        if self._other:
            large_sample, information = self._other
            value = large_sample.values(information.of(layout, schemes))
        elif self._large_sample:
            value = self._large_sample.values(rows[-len(self._large_sample.columns) :])
        measures = self.terms.measures(layout, schemes, dict(zip(self.columns, rows, strict=True)), value)
        limit = self.terms.chance_limit
        return limit.added_to(measures, layout, schemes) if limit else measures

    def sample(self, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        return self.scorer.values(self._laid, layout, np.ascontiguousarray(schemes), start, stop)
