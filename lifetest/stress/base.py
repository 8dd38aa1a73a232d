"""The contract of a stress relation."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from lifetest.arrays import Theta, Values
from lifetest.families import Family
from lifetest.families.search import Span
from lifetest.priors import Kind


class Stressed(NamedTuple):
    """Life at one level: the family's parameters there, and the log of a further factor on its hazard."""

    theta: Theta
    log_factor: Values = 0.0


class Relation(ABC):
    """Adds one parameter, the coefficient, to a family. The family's own parameters describe use conditions.

    The coefficient's working value comes last in `theta`. The likelihood calls `at_level` for each level in
    a sample, and so do simulated tests and predictions. The search for a maximum runs over `span` from
    `start`, and calls `coefficient_at`. A posterior keeps the working value above `lowest`.
    """

    parameter: ClassVar[str]
    kind: ClassVar[Kind] = "signed"
    vague_prior: ClassVar[str] = "flat"
    lowest: ClassVar[float] = -float("inf")
    largest: ClassVar[float] = float("inf")  # an estimate beyond this working value is degenerate
    span: ClassVar[Span] = Span()
    start: ClassVar[float] = 0.0
    # Whether it only multiplies the hazard at level 1, and is searched by the root of its log. Its best value
    # is then a formula, and it has an exact interval.
    is_factor: ClassVar[bool] = False

    @abstractmethod
    def at_level(self, family: Family, theta: Theta, coefficient: Values, level: float) -> Stressed:
        """A relation that rescales time returns `family.sped_up(theta, ...)`."""

    def lead(self, coefficient: Values) -> Values:
        """If life is rescaled: the log of how many times as long it is in use as amid the tested levels."""
        return 0.0

    def from_search(self, family: Family, theta: Theta, coefficient: Values) -> Theta:
        """The family's parameters in use, from those that a search for a maximum moves."""
        return theta

    def distance(self, level: Values) -> Values:
        """What each unit of the coefficient's working value adds to the log of the acceleration factor."""
        return level

    @classmethod
    def heading(cls) -> str:
        """Of a column or an axis of levels."""
        return "stress"

    def label(self, level: float) -> str:
        """A level as such a column has it."""
        return f"{level:.12g}"

    def coefficient_at(self, coordinate: Values) -> Values:
        """The working value at a coordinate of the search, in which a step of 1 should be a large step."""
        return coordinate
