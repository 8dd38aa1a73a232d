"""What is to be shown. A requirement turns its own values into hazards, and times in test into exposures."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import ClassVar, NamedTuple, Self

from lifetest import digits
from lifetest.demonstration import wrong_shape
from lifetest.demonstration.counts import WIDEST_LOG, Binomial, Counts, Poisson
from lifetest.demonstration.evidence import Evidence
from lifetest.errors import InputError
from lifetest.reports.demonstration import numbers
from lifetest.results import demonstration as results


class Size(NamedTuple):
    """A test in the user's terms, as the fields of a plan have it."""

    units: int | None
    time: float | None
    time_per_unit: float | None = None


@dataclass(frozen=True)
class Requirement(ABC):
    required: float
    confidence: float
    speed: float = field(default=1.0, kw_only=True)  # how many times as fast as in use units age in the test
    where: str = field(default="", kw_only=True)  # such as " at 85 °C"

    counts: ClassVar[type[Counts]]
    pools_time: ClassVar[bool]  # only the total time matters, however it is shared among units
    true_option: ClassVar[str]

    @property
    def most_hazard(self) -> float:
        return self.hazard(self.required)

    def sped_up(self, speed: float, where: str) -> Self:
        return replace(self, speed=speed, where=where)

    @abstractmethod
    def hazard(self, value: float) -> float: ...

    @abstractmethod
    def value(self, hazard: float) -> float: ...

    @abstractmethod
    def exposure(self, time: float) -> float:
        """What a unit's time in the test is worth. Only this and `size` know how fast units age."""

    @abstractmethod
    def size(self, test: Counts, units: int | None, time: float | None) -> Size:
        """`units` and `time` are the user's, where they gave them."""

    @abstractmethod
    def weibull(self) -> tuple[float | None, float | None]:
        """The age at which the cumulative hazard is the hazard, and the shape. None where there is none."""

    @abstractmethod
    def if_shape_is_wrong(
        self, test: Counts, size: Size, allowed: int, evidence: Evidence, multiples: list[float]
    ) -> list[results.WrongShape]:
        """For true shapes that are multiples of the assumed one. Empty if the shape does not matter."""

    @abstractmethod
    def as_result(self) -> results.Requirement: ...

    @property
    @abstractmethod
    def quantity(self) -> str: ...

    @abstractmethod
    def value_text(self, value: float) -> str: ...

    @abstractmethod
    def phrase(self, value_text: str) -> str:
        """Such as "a mean life of 600"."""

    @abstractmethod
    def size_text(self, size: Size) -> str: ...

    @abstractmethod
    def assumption(self, size: Size) -> str: ...

    @abstractmethod
    def shape_caption(self, has_prior: bool) -> str: ...


@dataclass(frozen=True)
class Reliability(Requirement):
    """Without `at`, units are tried once, and work or do not."""

    at: float | None
    shape: float | None

    counts = Binomial
    pools_time = False
    true_option = "--true-reliability"

    def sped_up(self, speed: float, where: str) -> Self:
        if self.at is None:
            raise InputError(
                "A raised stress shortens a time, so it needs --at: when the reliability must hold."
            )
        return super().sped_up(speed, where)

    def hazard(self, value: float) -> float:
        if value < 0.5:
            return -math.log(value)
        # As a float, 0.999999999 holds only seven digits of its distance from 1.
        return -math.log1p(float(Decimal(repr(value)) - 1))

    def value(self, hazard: float) -> float:
        return math.exp(-hazard)

    def exposure(self, time: float) -> float:
        if self._is_full_time(time):
            return 1.0
        if self.shape is None and self.where:
            raise InputError(
                f"The time of --at is worth {self._full_time:g}{self.where}, and only a shape can link that "
                f"to --time {time:g}. Give the Weibull --shape (1 for a constant rate), or leave out --time."
            )
        if self.at is None or self.shape is None:
            raise InputError(
                f"--time {time:g} is not the time of --at, and only a shape can link the two. Give --at and "
                "the Weibull --shape (1 for a constant rate), or leave out --time."
            )
        log_exposure = self.shape * math.log(self.speed * time / self.at)
        if abs(log_exposure) > WIDEST_LOG / 2:
            raise InputError(f"--time {time:g} is too far from --at {self.at:g}. Give both in the same unit.")
        return math.exp(log_exposure)

    def size(self, test: Counts, units: int | None, time: float | None) -> Size:
        if time is not None or self.at is None or self.shape is None:
            return Size(int(test.units), time or self._full_time)
        return Size(int(test.units), self.at / self.speed * test.exposure ** (1 / self.shape))

    def weibull(self) -> tuple[float | None, float | None]:
        return self.at, self.shape

    def if_shape_is_wrong(
        self, test: Counts, size: Size, allowed: int, evidence: Evidence, multiples: list[float]
    ) -> list[results.WrongShape]:
        if self.shape is None or test.exposure == 1:
            return []
        rows = []
        for multiple in multiples:
            risk = evidence.risk(Binomial(test.units, test.exposure**multiple), allowed)
            shape = round(multiple * self.shape, 12)
            rows.append(results.WrongShape(shape=shape, units=int(test.units), confidence=1 - risk))
        return rows

    def as_result(self) -> results.Requirement:
        return results.Requirement(reliability=self.required, at=self.at, confidence=self.confidence)

    @property
    def quantity(self) -> str:
        return f"reliability{self._when}"

    def value_text(self, value: float) -> str:
        return numbers.reliability(value)

    def phrase(self, value_text: str) -> str:
        return f"a reliability of {value_text}{self._when}"

    def size_text(self, size: Size) -> str:
        units = digits.plural(size.units or 0, "unit")
        return (
            units
            if size.time is None
            else f"{units} for a time of {numbers.time(size.time)} each{self.where}"
        )

    def assumption(self, size: Size) -> str:
        if self.at is None:
            return "Each unit is tried once, and works or fails."
        if self.shape is None or self._is_full_time(size.time):
            reach = "run for the equivalent of" if self.where else "run to"
            return f"Units {reach} the time of the requirement, so no family or shape of lives is assumed."
        return f"Lives are taken to be Weibull with shape {digits.given(self.shape)}. No unit is replaced."

    def shape_caption(self, has_prior: bool) -> str:
        held = " The prior for the required reliability is held as it is." if has_prior else ""
        return f"The shape carries the result from the time in test to the time of the requirement.{held}"

    @property
    def _full_time(self) -> float | None:
        """The time in the test that is worth that of the requirement."""
        return None if self.at is None else self.at / self.speed

    def _is_full_time(self, time: float | None) -> bool:
        """Up to the rounding of an acceleration factor."""
        return time is not None and math.isclose(time, self._full_time or 0.0, rel_tol=1e-13)

    @property
    def _when(self) -> str:
        return "" if self.at is None else f" at time {digits.given(self.at)}"


@dataclass(frozen=True)
class MeanLife(Requirement):
    counts = Poisson
    pools_time = True
    true_option = "--true-mean-life"

    def hazard(self, value: float) -> float:
        return 1 / value

    def value(self, hazard: float) -> float:
        return 1 / hazard

    def exposure(self, time: float) -> float:
        return self.speed * time

    def size(self, test: Counts, units: int | None, time: float | None) -> Size:
        each = test.exposure / self.speed if time is None or test.exposure == 0 else time
        total = test.units * each
        if units is None and time is None:
            return Size(None, total)
        return Size(int(test.units), total, each)

    def weibull(self) -> tuple[float | None, float | None]:
        return 1.0, 1.0

    def if_shape_is_wrong(
        self, test: Counts, size: Size, allowed: int, evidence: Evidence, multiples: list[float]
    ) -> list[results.WrongShape]:
        if allowed > wrong_shape.MOST_RENEWALS:
            return []
        mean_lives = test.units * test.exposure / self.required
        return [
            results.WrongShape(
                shape=shape,
                units=units,
                confidence=1 - wrong_shape.renewals_at_most(allowed, units, mean_lives / units, shape),
            )
            for units in ([size.units] if size.units else wrong_shape.USUAL_UNITS)
            for shape in multiples
        ]

    def as_result(self) -> results.Requirement:
        return results.Requirement(mean_life=self.required, confidence=self.confidence)

    @property
    def quantity(self) -> str:
        return "mean life"

    def value_text(self, value: float) -> str:
        return numbers.mean_life(value)

    def phrase(self, value_text: str) -> str:
        return f"a mean life of {value_text}"

    def size_text(self, size: Size) -> str:
        total = numbers.time(size.time or 0)
        if size.units is None or size.time_per_unit is None:
            return f"units for a total time of {total}{self.where}"
        each = numbers.time(size.time_per_unit)
        return f"{digits.plural(size.units, 'unit')} for a time of {each} each{self.where} ({total} in all)"

    def assumption(self, size: Size) -> str:
        return (
            "The failure rate is taken to be constant, so time is summed over units. Replace or repair a "
            "unit that fails."
        )

    def shape_caption(self, has_prior: bool) -> str:
        alone = " This is the confidence from the test alone, without the prior." if has_prior else ""
        return (
            "A constant rate is a Weibull shape of 1. Units that wear out have a higher shape, and seldom "
            f"fail in a short run, even if their mean life is too low. Each replacement is new.{alone}"
        )
