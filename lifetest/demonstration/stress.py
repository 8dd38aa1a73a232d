"""A demonstration at a raised stress, where each hour in the test counts for several in use."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from lifetest import digits
from lifetest.demonstration.sizing import Rule, Sizing
from lifetest.errors import InputError
from lifetest.reports.demonstration import numbers
from lifetest.results.demonstration import LowerCoefficient, RaisedStress

if TYPE_CHECKING:
    from lifetest.stress.scaling import Scaling

_LOWERED = 2 / 3  # of the coefficient, to show what an error in it would do


@dataclass(frozen=True)
class Raised:
    scaling: "Scaling"
    level: float
    doubts: tuple[str, ...] = ()

    @property
    def coefficient(self) -> float:
        return self.scaling.known or 0.0

    @property
    def factor(self) -> float:
        return math.exp(self.scaling.log_speed((), self.level))

    @property
    def where(self) -> str:
        return f" at {self.scaling.in_words(self.level)}"

    @property
    def method(self) -> str:
        relation = self.scaling.relation
        return (
            f"Units age {digits.number(self.factor, 4)} times as fast{self.where} as at "
            f"{self.scaling.in_words(relation.use)}, by the {relation.title} relation with the "
            f"{relation.coefficient_title} at {relation.coefficient_in_words(self.coefficient)}. The test's "
            "times are spent under that stress, and the requirement holds in use."
        )

    @property
    def warnings(self) -> list[str]:
        if self.factor >= 1:
            return list(self.doubts)
        return [
            *self.doubts,
            f"Life is longer{self.where} than in use, so this test is slower than one with no stress. Check "
            "--use, --stress and the sign of --coefficient.",
        ]

    def as_result(self, sizing: Sizing, rule: Rule) -> RaisedStress:
        relation = self.scaling.relation
        lower = replace(self, scaling=replace(self.scaling, known=_LOWERED * self.coefficient))
        shape, confidence = sizing.requirement.weibull()[1], None
        if shape is not None and not rule.test.is_empty:
            exposure = rule.test.exposure * math.exp(min(shape * math.log(lower.factor / self.factor), 300))
            test = sizing.requirement.counts(rule.test.units, exposure)
            confidence = 1 - sizing.evidence.risk(test, rule.allowed)
        return RaisedStress(
            model=relation.name,
            use=relation.use,
            stress=self.level,
            coefficient=self.coefficient,
            if_lower=LowerCoefficient(
                coefficient=lower.coefficient, acceleration_factor=lower.factor, confidence=confidence
            ),
        )

    def notes(self, found: RaisedStress, sizing: Sizing, rule: Rule) -> list[str]:
        """What the test takes on trust."""
        if self.factor <= 1 or rule.test.is_empty:
            return []
        relation, lower = self.scaling.relation, found.if_lower
        if lower.confidence is None:
            reached = (sizing.requirement.weibull()[0] or 0) * lower.acceleration_factor / self.factor
            outcome = f"the result holds only to time {digits.number(reached)}"
        else:
            outcome = f"the confidence is only {numbers.confidence(lower.confidence)}"
        return [
            f"The test cannot check the {relation.coefficient_title}, or that units fail in the same way "
            f"under stress. If it is a third lower, at {relation.coefficient_in_words(lower.coefficient)}, "
            f"the factor is {digits.number(lower.acceleration_factor)} and {outcome}."
        ]


def read_stress(model: Any, use: Any, stress: Any, coefficient: Any) -> Raised | None:
    given = {"--stress-model": model, "--use": use, "--stress": stress, "--coefficient": coefficient}
    missing = [option for option, value in given.items() if value is None]
    if len(missing) == len(given):
        return None
    if missing:
        raise InputError(
            f"A test at a raised stress also needs {', '.join(missing)}, as in --stress-model arrhenius "
            "--use 40 --stress 85 --coefficient 0.7."
        )
    # The relations bring in the families, which other demonstrations do without.
    from lifetest.stress import stress_model
    from lifetest.stress.scaling import Scaling
    from lifetest.stress.typed import check_speed, read_level, unit_of

    kind = stress_model(str(model), "--stress-model")
    if isinstance(coefficient, bool) or not isinstance(coefficient, Real) or not math.isfinite(coefficient):
        raise InputError(
            f"--coefficient must be a number, the {kind.coefficient_title}, not {coefficient!r}."
        )
    use_unit, unit = unit_of(kind, use, "--use"), unit_of(kind, stress, "--stress")
    relation = kind(read_level(kind, use, "--use", unit, "--stress"))
    level = read_level(kind, stress, "--stress", use_unit, "--use")
    check_speed(relation, float(coefficient), level, "--coefficient")
    doubts = relation.doubts(() if unit else [level], float(coefficient))
    return Raised(Scaling(relation, float(coefficient), unit or use_unit), level, tuple(doubts))
