"""An answer with the words of its family, design and criterion. It is all that a plan's reports read."""

from lifetest.results.base import Typed
from lifetest.results.lab_sheet import LabSheet
from lifetest.results.plan import Answer
from lifetest.results.rows import FigureName, Row
from lifetest.results.stress import StressWords

Settings = dict[str, str | None]  # values of a study as text, by dotted key


class CriterionWords(Typed):
    noun: str  # "interval length"
    description: str  # "expected posterior variance of the log of the B10 life"
    unit: str
    lives: str  # "the B10 life", or "the reliability at 1,000 hours"
    merit: str  # "precision"
    adjective: str  # "precise"
    is_precision: bool  # else its value is the chance of not passing, and efficiency says nothing
    level: str  # "95%"
    one_sided: bool
    bounds_unit: str
    averaged: bool  # over several lives
    bayesian: bool


class RequirementWords(Typed):
    claim: str  # "a reliability of at least 90% at 1,000 hours"
    basis: str  # "The prior alone"
    percent_confidence: str
    confidence: float
    reliability: float


class DesignWords(Typed):
    ordinary_title: str
    scheme_occasions: str  # as in "the survivors withdrawn at each failure"
    groups_note: str  # how to read the scheme of several groups
    times_note: str  # how to read the times in a scheme, where they are searched
    can_resume: bool
    pace_note: str  # what the times of the lab sheet's failures count from
    standards_note: str  # what the standard schemes and the complete test are


class Limit(Typed):
    figure: FigureName | None  # None for a rule about the scheme itself
    most: float
    text: str  # "mean duration at most 500 hours"
    is_floor: bool = False  # if so, `most` is the least that is allowed

    def is_broken_by(self, row: Row) -> bool:
        if self.figure is None:
            return False
        return row.amount(self.figure) < self.most if self.is_floor else row.amount(self.figure) > self.most


class Basis(Typed):
    """What figures rest on. Those of two runs are comparable only where these settings agree."""

    of_value: Settings
    of_duration: Settings
    of_cost: Settings
    of_passing: Settings  # empty without a requirement
    of_stress: Settings  # empty when nothing is accelerated


class StudyFacts(Typed):
    subtitle: str  # "Weibull lifetimes, progressive Type-II censoring"
    time_unit: str
    criterion: CriterionWords
    requirement: RequirementWords | None
    design: DesignWords
    limits: list[Limit]
    minimize: str
    tolerance: float
    seed: int
    sizes_vary: bool
    settings: Settings
    basis: Basis
    stress: StressWords | None = None

    def limit_on(self, name: FigureName) -> float | None:
        return next((limit.most for limit in self.limits if limit.figure == name), None)


class PlanWords(Typed):
    """What the design says of one plan."""

    instruction: str
    opening: str  # "put 20 units on test"
    ending: str  # as in "stop at failure 9"
    chances: str  # what fixed times leave to chance
    withdrawn_early: int
    time_limit: float | None


class Explained(Answer):
    facts: StudyFacts
    lab_sheet: LabSheet  # of the recommended plan
    plan_words: list[tuple[Row, PlanWords]]

    def words(self, row: Row) -> PlanWords:
        """For the recommended plan, the plain one or a rival."""
        return next(words for described, words in self.plan_words if described.same_plan(row))
