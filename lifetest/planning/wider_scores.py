"""Values of plans with more or fewer failures than the study allows, for which its tables have no room."""

import zlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.errors import InputError
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Plan
from lifetest.optimizer.runner import Runner
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.existence import check_existence
from lifetest.planning.bayes.scorer import NotANumberError, Scorer
from lifetest.planning.problem import Problem
from lifetest.planning.scores import Scrambling, exact_values, score_scrambling
from lifetest.planning.setup import SCRAMBLINGS, StudyContext

_QUADRATURE_ERROR = 5e-5


class WiderScrambling(NamedTuple):
    scorer: Scorer
    scrambling: Scrambling


def score_wider(context: StudyContext, task: WiderScrambling) -> TaskResult:
    assert context.finals is not None
    finals = context.finals._replace(scorer=task.scorer)
    return score_scrambling(replace(context, finals=finals), task.scrambling)


class WiderScores:
    """Uses the scramblings of the study's own plans, so that most of the error cancels in a comparison."""

    def __init__(self, context: StudyContext, runner: Runner, draws: int) -> None:
        self._context = context
        self._runner = runner
        self._draws = draws
        self._problem = context.objective.problem
        self.of: dict[Plan, Floats] = {}
        self.quadrature_error: dict[Plan, float] = {}

    def add(self, plans: list[Plan]) -> None:
        new = sorted(set(plans) - set(self.of))
        fewest = self._problem.failures.start
        # Few failures leave a wide posterior and many a narrow one, so each side gets its own quadrature.
        below = [plan for plan in new if plan.layout.failures < fewest]
        above = [plan for plan in new if plan.layout.failures >= fewest]
        for side in filter(None, (below, above)):
            self.of |= zip(side, self.values_under(self._problem, side), strict=True)

    def values_under(self, problem: Problem, plans: list[Plan]) -> Floats:
        """As (plan, scrambling)."""
        if not self._draws:
            return np.array(exact_values(problem, plans))[:, None]
        try:
            return self._simulated(problem.narrowed(plans), plans)
        except (InputError, NotANumberError):
            return np.full((len(plans), SCRAMBLINGS), np.inf)  # such a plan is no rival

    def _simulated(self, problem: Problem, plans: list[Plan]) -> Floats:
        assert self._context.finals is not None
        check_existence(problem)
        calibrated = Calibration(problem).within(_QUADRATURE_ERROR)
        self.quadrature_error |= dict.fromkeys(plans, calibrated.error)
        events = max(self._context.finals.exponentials, calibrated.scorer.exponentials)
        records = self._runner.run(
            f"wider/{zlib.crc32(repr((self._draws, problem.design, plans)).encode()):08x}",
            score_wider,
            SCRAMBLINGS,
            lambda number: WiderScrambling(
                calibrated.scorer, Scrambling(number, self._draws, events, plans, [])
            ),
        )
        return np.array([record["values"] for record in records]).T
