"""A study's requirement: what the prior says of it, and each plan's chance of passing."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.arrays import Floats
from lifetest.criteria.assurance import Assurance, Requirement, prior_in_words
from lifetest.designs import Design
from lifetest.errors import InputError
from lifetest.expectations.lattice import unit_lattice
from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.draws import theta_at
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.bayes.verdicts import Chance, ChanceLimit, Verdicts, chance_of
from lifetest.planning.problem import Problem
from lifetest.prose import TimeUnit
from lifetest.results.plan import RequirementOutlook
from lifetest.study import Study

LEAST_CHANCE = 0.01  # a test that passes less often than this cannot be said to pass
_PRIOR_POINTS = 46368
_QUADRATURE_ERROR = 5e-4
_ROW_SECONDS, _LIMIT_SECONDS, _OUTLOOK_SECONDS = 0.03, 0.08, 0.3  # for one plan
_TOO_RARE = 1e-3  # a share of products of which the draws hold too few to speak


class Passing:
    """Where assurance is the criterion, a plan's chance follows from its value. Else it is simulated here."""

    def __init__(self, study: Study, requirement: Requirement, problem: Problem) -> None:
        self.requirement = requirement
        self.criterion = Assurance.of(requirement)
        self.is_criterion = self.criterion == study.criterion
        self.least = study.limits.min_chance_of_passing
        self.unit = TimeUnit(study.time_unit or "")
        self.basis = prior_in_words(has_data=bool(study.belief.pilot or study.belief.past))
        self.seed = study.search.seed
        self.problem = replace(problem, criterion=self.criterion)
        self._chances: dict[tuple[Design, Plan], Chance] = {}
        reliabilities = self._prior_reliabilities()
        self.prior_probability = round(float(np.mean(reliabilities >= requirement.reliability)), 5)
        self.typical_reliability = float(np.median(reliabilities))

    @property
    def prior_alone_passes(self) -> bool:
        return self.prior_probability >= self.requirement.confidence

    @property
    def highest_chance(self) -> float:
        """No test passes more often, since the posterior probability averages to the prior's."""
        return min(self.prior_probability / self.requirement.confidence, 1.0)

    @property
    def search_limit(self) -> ChanceLimit | None:
        return ChanceLimit(self._verdicts, self.least) if self.least and not self.is_criterion else None

    def figures_of_value(self, value: float, se: float) -> dict[str, float]:
        return _figures(Chance(1 - value, se)) if self.is_criterion else {}

    def figures_of_plan(self, problem: Problem, plan: Plan) -> dict[str, float]:
        return {} if self.is_criterion else _figures(self._chance(problem, plan))

    def allows(self, problem: Problem, plan: Plan) -> bool:
        """As the criterion, the chance is limited through the value."""
        return self.is_criterion or not self.least or self._chance(problem, plan).value >= self.least

    def outlook(self, plan: Plan) -> RequirementOutlook:
        verdicts = self.verdicts_for(self.problem.narrowed([plan]), _OUTLOOK_SECONDS)
        passed = 1 - verdicts.means(plan)
        falsely = verdicts.means(plan, verdicts.scorer.for_criterion(self.criterion.false_pass))
        poor = _among(falsely, 1 - self.prior_probability)
        good = _among(passed - falsely, self.prior_probability)
        return RequirementOutlook(
            prior_probability=self.prior_probability,
            prior_alone_passes=self.prior_alone_passes,
            chance_that_a_product_below_passes=poor.value,
            chance_that_a_product_below_passes_se=poor.se,
            chance_that_a_good_product_passes=good.value,
            chance_that_a_good_product_passes_se=good.se,
        )

    def check_search(self) -> None:
        """Refuses a search on the chance of passing that the prior alone decides."""
        if not (self.is_criterion or self.least):
            return
        if self.prior_alone_passes:
            key = 'criterion.kind = "assurance"' if self.is_criterion else "limits.min_chance_of_passing"
            raise InputError(
                f"{self.prior_passes_text} So the emptiest test would win a search with {key}. Raise "
                f"requirement.confidence above {digits.number(self.prior_probability, 4)} or "
                "requirement.reliability, widen the prior to what the customer would grant, or remove that "
                "key and plan for precision. `lifetest compare` still scores given schemes."
            )
        if self.highest_chance < (self.least or LEAST_CHANCE):
            aim = f"meets limits.min_chance_of_passing = {self.least:g}" if self.least else "can pass"
            raise InputError(
                f"No test of any size {aim}: the prior gives only {digits.chance(self.prior_probability)} to "
                f"{self.requirement.claim(self.unit)}, and a very large test passes about that often. "
                f"{self.easier_requirement}"
            )

    @property
    def prior_passes_text(self) -> str:
        requirement = self.requirement
        return (
            f"{self.basis} passes: it gives {digits.chance(self.prior_probability)} to "
            f"{requirement.claim(self.unit)}, and the requirement asks for {requirement.percent_confidence}."
        )

    @property
    def easier_requirement(self) -> str:
        wanted, confidence = self.least or 0.5, self.requirement.confidence
        if wanted >= confidence:  # a prior that gave the requirement so much would pass alone
            return f"Ask for a chance of passing below {digits.number(self.prior_probability, 2)}."
        # A test of practical size passes only some of the products that meet a requirement.
        share = (wanted + confidence) / 2
        reliability = float(np.quantile(self._prior_reliabilities(), 1 - share))
        return (
            f"The prior puts that reliability near {_fraction(self.typical_reliability)}, and gives "
            f"{digits.percent(share, decimals=0)} to requirement.reliability = {_fraction(reliability)}. "
            "Require about that, or check the prior."
        )

    def _prior_reliabilities(self) -> Floats:
        belief = self.problem.belief
        scores = belief.prior_scores(list(special.ndtri(unit_lattice(_PRIOR_POINTS, len(belief.axes)))))
        return np.exp(-belief.model.cumulative_hazard(self.requirement.at, theta_at(belief, scores)))

    def _chance(self, problem: Problem, plan: Plan) -> Chance:
        """A rival may have another design than the study's, or more failures."""
        key = problem.design, plan
        if key not in self._chances:
            own, (units, failures, *_) = self.problem, plan.layout
            if (
                problem.design == own.design
                and units in own.units
                and (not failures or failures in own.failures)
            ):
                self._chances[key] = self._verdicts.chance_of_passing(plan)
            else:
                self._chances[key] = self._outside(replace(problem, criterion=self.criterion), plan)
        return self._chances[key]

    def _outside(self, problem: Problem, plan: Plan) -> Chance:
        try:
            return self.verdicts_for(problem.narrowed([plan]), _ROW_SECONDS).chance_of_passing(plan)
        except NotANumberError:
            return Chance(math.nan, math.nan)

    @cached_property
    def _verdicts(self) -> Verdicts:
        return self.verdicts_for(self.problem, _LIMIT_SECONDS if self.least else _ROW_SECONDS)

    def verdicts_for(self, problem: Problem, seconds: float) -> Verdicts:
        units = problem.units[-1]
        largest = Layout(units, min(problem.failures[-1], units) if problem.failures else 0)
        return Verdicts(Calibration(problem).within(_QUADRATURE_ERROR).scorer, largest, seconds, self.seed)


def passing_of(study: Study, problem: Problem) -> Passing | None:
    return Passing(study, study.requirement, problem) if study.requirement else None


def _figures(chance: Chance) -> dict[str, float]:
    return {
        "chance_of_passing": float(np.clip(round(chance.value, 9), 0.0, 1.0)),
        "chance_of_passing_se": chance.se,
    }


def _among(jointly: Floats, share: float) -> Chance:
    """A chance among some products, from that of being one of them and passing."""
    return chance_of(jointly / share) if share > _TOO_RARE else Chance(math.nan, math.nan)


def _fraction(reliability: float) -> str:
    """Rounded down, to two digits of what it lacks from 1."""
    places = max(1 - math.floor(math.log10(max(1 - reliability, 1e-12))), 2)
    return f"{math.floor(reliability * 10**places) / 10**places:.{places}f}"
