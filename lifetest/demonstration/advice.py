"""The answer in words, what to beware of, and the nearest thing that works when nothing does."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from lifetest import digits
from lifetest.demonstration.evidence import WithoutPrior
from lifetest.demonstration.sizing import MOST_SEARCHED, Rule, Sizing
from lifetest.errors import InputError
from lifetest.reports.demonstration import numbers
from lifetest.results.demonstration import LIKELY, PriorVerdict, WrongShape

_FAIR_CHANCE = 0.8  # offered in place of a test that a good product usually fails
_MOST_UNITS_TRIED = 300  # for a refusal, which should come quickly
_SLIGHT_ERROR = 0.26  # a shape that is a quarter off
_SERIOUS_LOSS = 0.1  # of confidence


@dataclass(frozen=True)
class Advice:
    """`true` is the reliability or mean life that the user expects."""

    sizing: Sizing
    prior: PriorVerdict | None
    true: float | None

    @property
    def goal(self) -> str:
        requirement = self.sizing.requirement
        required = requirement.phrase(digits.given(requirement.required))
        return f"{required} with {numbers.level(requirement.confidence)} confidence"

    def answer(self, rule: Rule) -> str:
        sizing = self.sizing
        requirement = sizing.requirement
        if sizing.needs_no_test:
            return f"The prior alone passes: it shows {self.goal} before any unit is tested."
        size = requirement.size_text(sizing.size(rule))
        if not sizing.shows(rule):
            risk = sizing.evidence.risk(*rule)
            bound = requirement.value(sizing.evidence.upper_bound(*rule, 1 - requirement.confidence))
            return (
                f"Testing {size} cannot show {self.goal}. Even with no failure the confidence is only "
                f"{numbers.confidence(1 - risk)}, and at {numbers.level(requirement.confidence)} it shows "
                f"{requirement.phrase(requirement.value_text(bound))}."
            )
        if sizing.unknown == "confidence":
            answer = f"Testing {size} shows {self.goal}, if {_outcome(rule.allowed)}."
        else:
            answer = f"Test {size}. If {_outcome(rule.allowed)}, that shows {self.goal}."
        if self.true is None:
            return answer
        return f"{answer} {self._product} passes {self._how_often(rule)}."

    def method(self, rule: Rule) -> str:
        assumption = self.sizing.requirement.assumption(self.sizing.size(rule))
        if self.prior is None:
            return assumption
        return (
            f"{assumption} The confidence is a posterior probability. The prior, {self.prior.stated}, gives "
            f"the requirement {numbers.confidence(self.prior.probability)} before the test."
        )

    def notes(self, rule: Rule, allowed_failures: int) -> Iterator[str]:
        sizing = self.sizing
        requirement = sizing.requirement
        if sizing.shows(rule):
            yield (
                f"Likely to pass from: the true {requirement.quantity} that gives a {numbers.level(LIKELY)} "
                "chance of passing."
            )
        if sizing.most_allowed(allowed_failures) < allowed_failures:
            yield "The table stops where one more allowed failure would let every unit fail."
        if sizing.needs_no_test:
            yield "A row with no units or no time needs no test: the prior passes even with those failures."
        elif self.true is None and sizing.shows(rule):
            yield (
                "A product with half the failure rate that the requirement allows passes "
                f"{digits.chance(rule.chance(requirement.most_hazard / 2))} of the time. For a test that "
                f"yours will probably pass, give {requirement.true_option} and --min-chance-of-passing."
            )

    def warnings(self, rule: Rule, wrong_shape: Sequence[WrongShape]) -> Iterator[str]:
        sizing = self.sizing
        requirement = sizing.requirement
        if self.prior and self.prior.passes_alone:
            yield (
                f"The prior alone passes, with {numbers.confidence(self.prior.probability)} for the "
                "requirement, so the emptiest test wins and a pass says nothing new. Use a prior that "
                f"whoever relies on the result accepts, or none.{self._without_prior()}"
            )
        if not sizing.shows(rule):
            yield f"No result of this test shows the requirement.{self._larger_tests()}"
        elif self.true is not None and self.true <= requirement.required:
            yield f"{self._no_margin} It passes this test {self._how_often(rule)}."
        elif self.true is not None and rule.chance(requirement.hazard(self.true)) < 0.5:
            yield (
                f"A good product usually fails this test. {self._product} meets the requirement, but its "
                f"chance of passing is only {digits.chance(rule.chance(requirement.hazard(self.true)))}."
                f"{self._fairer_test(self.true)}"
            )
        yield from self._shape_warning(rule, wrong_shape)
        if requirement.confidence < 0.5:
            yield (
                f"A confidence of {numbers.level(requirement.confidence)} shows little. If that is the risk "
                f"that you accept, write --confidence {1 - requirement.confidence:.12g}."
            )

    def recommend(self, true: float, chance: float) -> Rule:
        """The smallest test that the product passes with this chance, or a refusal."""
        sizing = self.sizing
        requirement = sizing.requirement
        if true <= requirement.required:
            raise InputError(
                f"--min-chance-of-passing: {self._no_margin} Require a lower {requirement.quantity} than "
                f"{digits.given(true)}, or raise {requirement.true_option}."
            )
        hazard = requirement.hazard(true)
        if found := sizing.smallest_passed(hazard, chance):
            return found
        wanted = f"a chance of passing of {numbers.level(chance)}"
        if sizing.unknown == "confidence":
            if sizing.needs_no_test and sizing.most_lenient() is None:
                return sizing.rule(0)
            given = sizing.most_lenient()
            reached = digits.chance(given.chance(hazard) if given else 0)
            larger = replace(sizing, units=None)
            raise InputError(
                f"This test gives {reached}, not {wanted}. Leave out --units to find a test that does"
                f"{self._offer(larger, hazard, chance)}."
            )
        most = sizing.most_allowed(MOST_SEARCHED)
        tried = map(sizing.rule, sorted({round(count) for count in np.linspace(0, most, 41)}))
        best = max(tried, key=lambda rule: rule.chance(hazard))
        nearest = f"Testing {self._described(sizing, best)} gives {digits.chance(best.chance(hazard))}."
        if most < MOST_SEARCHED:
            enough = self._enough_units(hazard, chance)
            more = f"use --units {enough}" if enough else "leave out --units to find how many it takes"
            raise InputError(
                f"With --units {sizing.units}, no length of test gives {wanted}. {nearest} Ask for no more "
                f"than that, or {more}."
            )
        needed = requirement.value_text(requirement.value(best.test.hazard_for(best.allowed, chance)))
        raise InputError(
            f"No test within the limit of {most:,} allowed failures gives {wanted}: {self._too_near} "
            f"{nearest} Ask for no more than that, or raise the product above {requirement.phrase(needed)}."
        )

    @property
    def _too_near(self) -> str:
        too_long = ", or --time is so long that good and bad products both fail" if self.sizing.time else ""
        return f"{self.sizing.requirement.true_option} is too near the requirement{too_long}."

    @property
    def _product(self) -> str:
        return f"A product with {self.sizing.requirement.phrase(digits.given(self.true or 0))}"

    @property
    def _no_margin(self) -> str:
        return f"{self._product} is not above the requirement, so a sound test is meant to fail it."

    def _how_often(self, rule: Rule) -> str:
        return f"{digits.chance(rule.chance(self.sizing.requirement.hazard(self.true or 0)))} of the time"

    @staticmethod
    def _described(sizing: Sizing, rule: Rule) -> str:
        size = sizing.requirement.size_text(sizing.size(rule))
        return f"{size} with {digits.plural(rule.allowed, 'failure')} allowed"

    def _offer(self, sizing: Sizing, hazard: float, chance: float) -> str:
        with suppress(InputError):  # a test beyond the limits is no offer
            if found := sizing.smallest_passed(hazard, chance):
                return f": {self._described(sizing, found)}"
        return ""

    def _fairer_test(self, true: float) -> str:
        sizing = self.sizing
        hazard = sizing.requirement.hazard(true)
        if sizing.unknown != "confidence" and (offer := self._offer(sizing, hazard, _FAIR_CHANCE)):
            return f" --min-chance-of-passing {_FAIR_CHANCE} finds a fairer test{offer}."
        if offer := self._offer(replace(sizing, units=None), hazard, _FAIR_CHANCE):
            return f" Without --units, --min-chance-of-passing {_FAIR_CHANCE} finds a fairer test{offer}."
        return f" No test within the limits is fair to it: {self._too_near}"

    def _without_prior(self) -> str:
        plain = replace(self.sizing, evidence=WithoutPrior(self.sizing.requirement.most_hazard))
        with suppress(InputError):
            if plain.unknown != "confidence":
                return f" Without it, test {self._described(plain, plain.rule(0))}."
        return ""

    def _larger_tests(self) -> str:
        offers = []
        for freer in (replace(self.sizing, units=None), replace(self.sizing, time=None)):
            with suppress(InputError):
                if freer.unknown != "confidence":
                    offers.append(freer.requirement.size_text(freer.size(freer.rule(0))))
        return f" With no failure, it takes {', or '.join(offers)}." if offers else ""

    def _enough_units(self, hazard: float, chance: float) -> int | None:
        def is_enough(units: int) -> bool:
            return replace(self.sizing, units=units).smallest_passed(hazard, chance) is not None

        low = high = self.sizing.units or 1
        while high == low or not is_enough(high):
            if high > _MOST_UNITS_TRIED:
                return None
            low, high = high, 2 * high
        return low + bisect_left(range(low, high), True, key=is_enough)

    def _shape_warning(self, rule: Rule, wrong_shape: Sequence[WrongShape]) -> Iterator[str]:
        assumed = self.sizing.requirement.weibull()[1]
        units = self.sizing.size(rule).units
        near = [row for row in wrong_shape if assumed and abs(row.shape / assumed - 1) < _SLIGHT_ERROR]
        near = [row for row in near if row.units == units]
        if not near:
            return
        planned = next(row for row in near if round(row.shape / (assumed or 1), 6) == 1)
        alone = " without the prior" if self.prior and self.sizing.requirement.pools_time else ""
        worst = min(near, key=lambda row: row.confidence)
        if worst.confidence < min(planned.confidence, self.sizing.requirement.confidence) - _SERIOUS_LOSS:
            yield (
                f"The result leans on the shape. If it is {digits.number(worst.shape, 4)} and not "
                f"{digits.given(planned.shape)}, the confidence from passing{alone} falls from "
                f"{numbers.confidence(planned.confidence)} to {numbers.confidence(worst.confidence)}. "
                "The shape matters least when each unit runs for about the time that the requirement names"
                f"{', over the acceleration factor' * bool(self.sizing.requirement.where)}."
            )


def _outcome(allowed: int) -> str:
    if allowed == 0:
        return "none fails"
    return f"at most {digits.count(allowed)} {'fails' if allowed == 1 else 'fail'}"
