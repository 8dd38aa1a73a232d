"""A gain in precision, as the number of units that it is worth."""

import math

from lifetest.optimizer.plans import Plan
from lifetest.planning.bayes.draws import SCENARIO, draw_bank
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.bayes.scorers import rough_scorer
from lifetest.planning.problem import Problem
from lifetest.planning.scores import exact_values, simulated_means
from lifetest.planning.setup import StudyContext

_FEWEST_DRAWS, _MOST_DRAWS = 32, 512
_SECONDS = 0.2  # for the larger test
_FEW_FAILURES = range(1, 100)


def units_worth(context: StudyContext, plain: Plan, ratio: float) -> float:
    """The units to add to an ordinary test, with failures in proportion, to divide its value by `ratio`.

    Information is the reciprocal of a variance, and grows along a line with the size of a test.
    """
    if not math.isfinite(ratio) or ratio <= 0 or not context.objective.problem.criterion.is_precision:
        return math.nan
    if context.objective.problem.design.past:
        return math.nan  # units cannot be added to a test that is running
    if ratio == 1:
        return 0.0
    power = context.objective.problem.criterion.power_to_variance
    growth = _gain_from_doubling(context, plain) ** power - 1
    return plain.layout.units * (ratio**power - 1) / growth if growth > 0 else math.nan


def _gain_from_doubling(context: StudyContext, plain: Plan) -> float:
    """Less than 2 where part of the information does not grow: a prior's, or that of a few failures."""
    objective = context.objective
    if not objective.draws and plain.layout.failures not in _FEW_FAILURES:
        return 2.0
    pair = [plain, objective.problem.design.doubled(plain)]
    try:
        single, double = rough_values(context, objective.problem, pair)
    except NotANumberError:
        return math.nan
    return single / double


def rough_values(context: StudyContext, problem: Problem, plans: list[Plan]) -> list[float]:
    """For plans outside the study, from the smallest up. Simulated values are good to a percent or two."""
    problem = problem.narrowed(plans)
    if not context.objective.draws:
        return exact_values(problem, plans)
    scorer = rough_scorer(problem, context.objective.scorer)
    draws = scorer.draws_within(_SECONDS, plans[-1].layout, _FEWEST_DRAWS, _MOST_DRAWS)
    bank = draw_bank(problem.belief, draws, scorer.exponentials, context.seed, SCENARIO)
    return simulated_means(scorer, bank, plans)
