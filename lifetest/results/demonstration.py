"""The tests that show a reliability or a mean life, and the curves that their report draws."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pydantic import Field

from lifetest.results.base import OMITTED, WORDS, Typed

LIKELY = 0.9  # the chance behind `likely_to_pass_from`


class Requirement(Typed):
    reliability: float | None = OMITTED
    at: float | None = OMITTED
    mean_life: float | None = OMITTED
    confidence: float


class Plan(Typed):
    """A test, which passes with no more than the allowed failures."""

    allowed_failures: int
    units: int | None
    time: float | None  # each unit's for a reliability, and summed over units for a mean life
    time_per_unit: float | None = OMITTED  # for a mean life
    confidence: float  # in the requirement, once just the allowed failures have occurred
    shows_requirement: bool
    lower_bound: float | None = OMITTED  # what a given test then shows at the confidence asked for
    # The rest is null for a count of failures that does not pass.
    chance_at_requirement: float | None
    likely_to_pass_from: float | None
    chance_of_passing: float | None


class PriorVerdict(Typed):
    stated: str
    probability: float  # of the requirement, before any test
    passes_alone: bool


class WrongShape(Typed):
    """The confidence that passing gives, if lives are Weibull with this shape."""

    shape: float
    units: int
    confidence: float


class LowerCoefficient(Typed):
    """The same test, if the relation's coefficient is a third lower than was said."""

    coefficient: float
    acceleration_factor: float
    confidence: float | None  # it takes a shape to know


class RaisedStress(Typed):
    model: str
    use: float
    stress: float
    coefficient: float
    if_lower: LowerCoefficient


class Demonstration(Typed):
    answer: str
    requirement: Requirement
    solved_for: Literal["units", "time", "confidence"]
    shape: float | None
    acceleration_factor: float | None = OMITTED  # the time in use that each unit of time in the test is worth
    stress: RaisedStress | None = OMITTED
    prior: PriorVerdict | None
    true_reliability: float | None = OMITTED
    true_mean_life: float | None = OMITTED
    min_chance_of_passing: float | None
    plans: list[Plan]
    recommended: Plan | None
    wrong_shape: list[WrongShape]
    warnings: list[str]

    title: str = WORDS
    quantity: str = WORDS  # such as "reliability at time 100"
    method: str = WORDS
    shape_caption: str = WORDS
    notes: Sequence[str] = Field(default=(), exclude=True)

    @property
    def headline(self) -> Plan:
        """The plan that the answer and `wrong_shape` speak of."""
        return self.recommended or self.plans[0]


class PassingCurve(NamedTuple):
    plan: Plan
    chances: list[float]


class Curves(NamedTuple):
    values: list[float]  # true reliabilities or mean lives
    passing: list[PassingCurve]
    wrong_shape: list[WrongShape]
