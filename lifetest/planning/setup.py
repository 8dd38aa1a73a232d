"""From a study to everything that its tasks need."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from lifetest.optimizer.plans import Goal
from lifetest.optimizer.racing import FIRST_DRAWS, Context
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.draws import SEARCH, cached_bank
from lifetest.planning.bayes.existence import check_existence
from lifetest.planning.bayes.scorer import Scorer
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.objective import StudyObjective, space_of
from lifetest.planning.problem import Problem
from lifetest.planning.summaries import StudySummaries, summaries_of
from lifetest.study import Study

SCRAMBLINGS = 16
_FEWEST_KEPT = 50  # more plans than are shown, so that ties can be counted
_FINAL_ERROR = 2e-5  # of the quadrature behind reported values
_WORST_QUIET_ERROR = 0.003  # a larger bound on that error gets a warning
_FULL_SCORE_SECONDS = 1.5e-3  # for one scheme in the search
_SLOW_SCORE_SECONDS = 0.1  # past this, a scheme gets fewer than 256 draws
_FINALISTS = 130
_FINAL_SECONDS = 3.0
_SLOW_FINAL_SECONDS = 120.0  # past this, a scrambling gets fewer than 128 draws
_MOST_NUMBERS = 1 << 23  # in one scrambling
_WORST_ERROR = 0.002  # a standard error above this is worth more than _FINAL_SECONDS


class FinalScoring(NamedTuple):
    """How reported values are found: with more nodes than the search used, on fresh draws."""

    scorer: Scorer
    complete: Scorer
    draws: int  # in each scrambling

    @property
    def exponentials(self) -> int:
        """A plan and its complete sample share their draws."""
        return max(self.scorer.exponentials, self.complete.exponentials)


@dataclass(frozen=True, kw_only=True)
class StudyContext(Context):
    objective: StudyObjective
    summaries: StudySummaries | None = None
    seed: int
    finals: FinalScoring | None
    warnings: tuple[str, ...]


def prepare(study: Study, top: int) -> StudyContext:
    problem, space, tolerance = Problem.of(study), space_of(study), study.search.tolerance
    warnings, finals = check_existence(problem) if study.belief.bayesian else [], None
    objective = StudyObjective(problem, LimitsAndCosts(study))
    if study.belief.bayesian:
        calibration = Calibration(problem)
        scorer = calibration.within(min(max(tolerance / 2, _FINAL_ERROR), 1e-3)).scorer
        each = scorer.seconds(space.largest)
        fewest = scorer.draws_within(_SLOW_SCORE_SECONDS, space.largest, FIRST_DRAWS, 256)
        searching = scorer.for_criterion(scorer.criterion.for_search(study.design.may_stop_early))
        factor = searching.criterion.draws_factor
        draws = scorer.draws_within(factor * _FULL_SCORE_SECONDS, space.largest, fewest, factor * 4096)
        objective.use_bank(
            searching, cached_bank(study.belief, draws, scorer.exponentials, study.search.seed, SEARCH)
        )
        final_draws, se = _final_draws(calibration.noise(scorer), 1.5 * each, study)
        bias = min(max(se / 4, _FINAL_ERROR), 2e-4)
        fine, complete = calibration.within(bias), Calibration(problem.complete).within(bias)
        finals = FinalScoring(fine.scorer, complete.scorer, final_draws)
        if (error := max(fine.error, complete.error)) > _WORST_QUIET_ERROR:
            warnings.append(
                f"Under this prior the quadrature is good only to about {math.ceil(1000 * error) / 10:g}%, "
                "which the standard errors leave out. A narrower prior usually cures this."
            )
    by_value = study.search.minimize == "criterion"
    jump = objective.scorer.criterion.jump if objective.draws else 0.0
    goal = Goal(max(top, _FEWEST_KEPT), tolerance, by_value, objective.terms.value_limit, jump=jump)
    return StudyContext(
        objective=objective,
        space=space,
        goal=goal,
        summaries=summaries_of(objective, space) if jump < 1 else None,  # no fit could follow whole jumps
        seed=study.search.seed,
        finals=finals,
        warnings=tuple(warnings),
    )


def answer_seconds(context: StudyContext, given: int) -> float:
    """A rough time for fresh scores and robustness, with so many given plans or else after a search."""
    finals, plans = context.finals, given + 10 if given else _FINALISTS
    return 1.5 + (
        SCRAMBLINGS * finals.draws * plans * finals.scorer.seconds(context.space.largest) if finals else 0
    )


def _final_draws(noise: float, draw_seconds: float, study: Study) -> tuple[int, float]:
    """The size of each scrambling, and the relative standard error to expect."""
    each = SCRAMBLINGS * (_FINALISTS * draw_seconds + 5e-6 + 2e-8 * study.units[-1])
    draws = next((draws for draws in (128, 64, 32) if draws * each <= _SLOW_FINAL_SECONDS), 16)
    while True:
        se = noise * draws**-0.7 / SCRAMBLINGS**0.5
        affordable = 2 * draws * each <= _FINAL_SECONDS * (1 if se < _WORST_ERROR else 10)
        enough = draws >= 1024 and se <= max(study.search.tolerance / 4, _FINAL_ERROR)
        if enough or not affordable or draws * max(study.units[-1], 128) >= _MOST_NUMBERS:
            return draws, se
        draws *= 2
