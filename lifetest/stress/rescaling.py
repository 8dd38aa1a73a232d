"""Relations under which stress shortens every life by one factor, and leaves the shape alone."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from lifetest import digits
from lifetest.arrays import Theta, Values
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.stress.base import Relation, Stressed

MOST_LOG_SPEED = 50.0  # no test runs e^50 times as fast as life, so beyond this an input is a slip


@dataclass(frozen=True)
class Rescaling(Relation):
    """ln life falls by the coefficient for each unit of a level's `position`.

    A new relation sets its names, writes `position` and `level_at`, and is listed in `STRESS_MODELS`.
    """

    use: float
    reach: float = 1.0  # how far the tested positions lie apart, which sets the steps of a fit's search
    middle: float = 0.0  # the distance of their middle, where the data know life best

    name: ClassVar[str]  # the value of stress.model
    title: ClassVar[str]  # as in "the Arrhenius relation"
    formula: ClassVar[str]
    coefficient_title: ClassVar[str]  # as in "an activation energy of 0.7 eV"
    coefficient_unit: ClassVar[str] = ""
    level_title: ClassVar[str] = "stress"
    level_unit: ClassVar[str] = ""

    @abstractmethod
    def position(self, level: Values) -> Values:
        """The scale on which ln life is a straight line. It rises with the level."""

    @abstractmethod
    def level_at(self, position: Values) -> Values:
        """The inverse of `position`."""

    @classmethod
    def refuses_level(cls, level: float) -> str:
        """Why there is no such level and what to do, or "" if there is."""
        return ""

    @classmethod
    def check_level(cls, level: float, key: str) -> None:
        reason = cls.refuses_level(level) if math.isfinite(level) else "a level must be a finite number."
        if reason:
            raise InputError(f"{key} = {level:g}: {reason}")

    @classmethod
    def check_family(cls, family: Family, key: str) -> None:
        if family.sped_up([0.0] * len(family.parameters), 0.0) is None:
            raise InputError(
                f"{key}: stress rescales life, but a rescaled {family.title} life is not in that family. "
                "Use the Weibull, lognormal or loglogistic family."
            )

    @classmethod
    def unit_named(cls, title: str, unit: str, key: str) -> str:
        """The unit of levels that have this title and this text for a unit, or "" if they name none."""
        return unit

    @classmethod
    def in_own_unit(cls, level: float, unit: str) -> float:
        """A relation with no `level_unit` takes levels in any."""
        return level

    def doubts(self, levels: Iterable[float], coefficient: float | None = None) -> list[str]:
        """Warnings about levels, or a coefficient, that look as if they were in another unit."""
        return []

    def distance(self, level: Values) -> Values:
        """ln of the acceleration factor, for each unit of the coefficient."""
        return self.position(level) - self.position(self.use)

    def acceleration(self, coefficient: Values, level: Values) -> Values:
        """How many times as long life is at the use level."""
        with np.errstate(over="ignore"):
            return np.exp(coefficient * self.distance(level))

    def at_level(self, family: Family, theta: Theta, coefficient: Values, level: float) -> Stressed:
        faster = family.sped_up(theta, coefficient * self.distance(level))
        assert faster is not None
        return Stressed(faster)

    def tested_at(self, levels: Iterable[float]) -> Self:
        """The same relation, with a search whose steps suit these levels."""
        distances = [float(self.distance(level)) for level in levels]
        low, high = min(distances), max(distances)
        return replace(self, reach=high - low or abs(low) or 1.0, middle=(low + high) / 2)

    def lead(self, coefficient: Values) -> Values:
        return coefficient * self.middle

    def from_search(self, family: Family, theta: Theta, coefficient: Values) -> Theta:
        slower = family.sped_up(theta, -self.lead(coefficient))
        assert slower is not None
        return slower

    def coefficient_at(self, coordinate: Values) -> Values:
        return coordinate / self.reach

    # Words

    @classmethod
    def level_in_words(cls, level: float) -> str:
        """As in "40 units at 80 °C"."""
        return (
            f"{digits.given(level)} {cls.level_unit}" if cls.level_unit else f"stress {digits.given(level)}"
        )

    @classmethod
    def heading(cls) -> str:
        """Of a column or an axis of levels."""
        return f"{cls.level_title} ({cls.level_unit})" if cls.level_unit else cls.level_title

    @classmethod
    def coefficient_in_words(cls, value: float) -> str:
        return f"{digits.number(value)} {cls.coefficient_unit}".rstrip()
