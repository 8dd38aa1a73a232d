"""The rows of a result. Each plan is scored and described once, so it has the same figures everywhere."""

import math

from lifetest.arrays import Floats
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.runner import Runner
from lifetest.planning.problem import Problem
from lifetest.planning.rows import Describer
from lifetest.planning.scores import Scores, mean_of
from lifetest.planning.setup import StudyContext
from lifetest.planning.wider_scores import WiderScores
from lifetest.results.rows import DurationName, ExactFigures, Row
from lifetest.study import Study


class Ledger:
    """It also takes a plan with more or fewer failures than the study allows, as a rival may have.

    Such a plan shares its complete test with a plan of the study, which has to be scored first.
    """

    def __init__(self, study: Study, context: StudyContext, runner: Runner, scores: Scores) -> None:
        self._study = study
        self._problem = context.objective.problem
        self._terms = context.objective.terms
        self._scores = scores
        self._wider = WiderScores(context, runner, scores.draws)
        self._figures: dict[Plan, ExactFigures] = {}
        self.describer = Describer(study, self._terms, self._problem)
        self.duration_name: DurationName = "median_duration" if self._terms.by_median else "expected_duration"

    def values(self, plans: list[Plan]) -> list[float]:
        """Infinite where a plan cannot estimate the model."""
        self._scores.add([plan for plan in plans if self._is_of_study(plan)])
        self._wider.add([plan for plan in plans if not self._is_of_study(plan)])
        return [mean_of(self.scramblings(plan)).value for plan in plans]

    def rows(self, plans: list[Plan], best: float) -> dict[Plan, Row]:
        """`best` is the value that a tie is measured from."""
        plans = list(dict.fromkeys(plans))
        self.values(plans)
        new = [plan for plan in plans if plan not in self._figures]
        if own := [plan for plan in new if self._is_of_study(plan)]:
            self._figures |= zip(own, self.describer.exact_figures(own), strict=True)
        if others := [plan for plan in new if not self._is_of_study(plan)]:
            describer = Describer(self._study, self._terms, self._problem.narrowed(others))
            self._figures |= zip(others, describer.exact_figures(others), strict=True)
        complete = self._scores.complete
        return {
            plan: self.describer.row(
                plan,
                self._figures[plan],
                self.scramblings(plan),
                complete[self._study.design.complete_plan(plan)],
                best,
            )
            for plan in plans
        }

    def complete_row(self, like: Plan, best: float) -> Row:
        """The test that runs all of a plan's units to failure."""
        plan = self._study.design.complete_plan(like)
        describer = Describer(self._study, self._terms, self._problem.complete.narrowed([plan]))
        values = self._scores.complete[plan]
        return describer.row(plan, describer.exact_figures([plan])[0], values, values, best)

    def row_under(self, problem: Problem, plan: Plan, best: float) -> Row:
        """A plan of another design. It has an efficiency only if the study has scored a test of its units."""
        describer = Describer(self._study, self._terms, problem)
        (values,) = self._wider.values_under(problem, [plan])
        complete = self._scores.complete.get(problem.design.complete_plan(plan), values + math.inf)
        return describer.row(plan, describer.exact_figures([plan])[0], values, complete, best)

    def quadrature_error(self, plan: Plan) -> float:
        """Of a plan past the study's failures. The study's own plans have a warning of their own."""
        return self._wider.quadrature_error.get(plan, 0.0)

    def scramblings(self, plan: Plan) -> Floats:
        return (self._scores if self._is_of_study(plan) else self._wider).of[plan]

    def _is_of_study(self, plan: Plan) -> bool:
        return not plan.layout.failures or plan.layout.failures in self._problem.failures
