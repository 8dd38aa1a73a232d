"""The rows of a result. Each plan is scored and described once, so it has the same figures everywhere."""

from lifetest.arrays import Floats
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.runner import Runner
from lifetest.planning.rows import Describer, Row
from lifetest.planning.scores import Scores, mean_of
from lifetest.planning.setup import StudyContext
from lifetest.planning.wider_scores import WiderScores
from lifetest.study import Study


class Ledger:
    """A plan may have any number of failures, once a plan of the study with the same groups is in."""

    def __init__(self, study: Study, context: StudyContext, runner: Runner, scores: Scores) -> None:
        self._study = study
        self._problem = context.objective.problem
        self._terms = context.objective.terms
        self._scores = scores
        self._wider = WiderScores(context, runner, scores.draws)
        self._figures: dict[Plan, Row] = {}
        self.describer = Describer(study, self._terms, self._problem)

    def values(self, plans: list[Plan]) -> list[float]:
        """Infinite where a plan cannot estimate the model."""
        self._scores.add([plan for plan in plans if self._is_tabled(plan)])
        self._wider.add([plan for plan in plans if not self._is_tabled(plan)])
        return [mean_of(self._scramblings(plan)).value for plan in plans]

    def rows(self, plans: list[Plan], best: float) -> dict[Plan, Row]:
        """`best` is the value that a tie is measured from."""
        plans = list(dict.fromkeys(plans))
        self.values(plans)
        new = [plan for plan in plans if plan not in self._figures]
        if tabled := [plan for plan in new if self._is_tabled(plan)]:
            self._figures |= zip(tabled, self.describer.exact_figures(tabled), strict=True)
        if others := [plan for plan in new if not self._is_tabled(plan)]:
            describer = Describer(self._study, self._terms, self._problem.narrowed(others))
            self._figures |= zip(others, describer.exact_figures(others), strict=True)
        complete = self._scores.complete
        return {
            plan: self.describer.row(
                plan,
                self._figures[plan],
                self._scramblings(plan),
                complete[self._study.design.complete_plan(plan)],
                best,
            )
            for plan in plans
        }

    def quadrature_error(self, plan: Plan) -> float:
        """Of a plan past the study's failures. The study's own plans have a warning of their own."""
        return self._wider.quadrature_error.get(plan, 0.0)

    def _scramblings(self, plan: Plan) -> Floats:
        return (self._scores if self._is_tabled(plan) else self._wider).of[plan]

    def _is_tabled(self, plan: Plan) -> bool:
        return not plan.layout.failures or plan.layout.failures in self._problem.failures
