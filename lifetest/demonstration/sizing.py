"""The smallest test for each number of allowed failures, and the smallest that a good product passes."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal, NamedTuple

from lifetest.demonstration.counts import WIDEST_LOG, Counts, falling_root
from lifetest.demonstration.evidence import Evidence
from lifetest.demonstration.requirements import Requirement, Size
from lifetest.errors import InputError

MOST_UNITS = 10**12
MOST_SEARCHED = 10_000  # allowed failures, in the search for a chance of passing
# Two units with a reliability of 0.9 give a confidence of exactly 0.19, which rounding must not spoil.
_ROUNDING = 1e-13


class Rule(NamedTuple):
    """A test, and the failures that it may have."""

    test: Counts
    allowed: int

    def chance(self, hazard: float) -> float:
        return float(self.test.at_most(self.allowed, hazard))


@dataclass(frozen=True)
class Sizing:
    """`units` and `time`, which is each unit's, are what the user has fixed."""

    requirement: Requirement
    evidence: Evidence
    units: int | None = None
    time: float | None = None

    @property
    def unknown(self) -> Literal["units", "time", "confidence"]:
        at, shape = self.requirement.weibull()
        time_is_free = self.time is None and at is not None and shape is not None
        if self.units is not None:
            return "time" if time_is_free else "confidence"
        return "time" if time_is_free and self.requirement.pools_time else "units"

    @property
    def prior_probability(self) -> float:
        """The confidence before any test, which is 0 without a prior."""
        return 1 - self.evidence.risk(self.requirement.counts(0, 0), 0)

    @property
    def needs_no_test(self) -> bool:
        return self.shows(Rule(self.requirement.counts(0, 0), 0))

    def shows(self, rule: Rule) -> bool:
        return self._excess_risk(*rule) <= _ROUNDING * (1 - self.requirement.confidence)

    def size(self, rule: Rule) -> Size:
        return self.requirement.size(rule.test, self.units, self.time)

    def most_allowed(self, limit: int) -> int:
        """The limit, or less if with so many failures the user's units could not fail the test."""
        if self.units is None or self.requirement.counts.fewest_units(limit) <= self.units:
            return limit
        return self.units - 1

    def rule(self, allowed: int) -> Rule:
        """The smallest test that shows the requirement with so many failures, or else the given test."""
        if self.unknown == "time":
            return Rule(self._shortest(allowed), allowed)
        units = self.units or self._fewest_units(allowed)
        return Rule(self.requirement.counts(units, self._exposure), allowed)

    def most_lenient(self) -> Rule | None:
        """The given test, with all the failures that it can bear. None if it never passes, or never fails."""
        test = self.rule(0).test
        counts = range(self.most_allowed(MOST_UNITS) + 1)
        too_many = bisect_left(counts, True, key=lambda failures: not self.shows(Rule(test, failures)))
        return Rule(test, too_many - 1) if 0 < too_many <= MOST_UNITS else None

    def smallest_passed(self, hazard: float, chance: float) -> Rule | None:
        """The smallest test that a product with this hazard passes with at least this chance."""
        if self.unknown == "confidence":
            given = self.most_lenient()
            return given if given and given.chance(hazard) >= chance else None
        # With whole units the chance rises and falls as failures are allowed, so bisection would miss the
        # first test that reaches it. But tests only grow. So a count too low for this test is too low for
        # each later one, and can be skipped.
        counts = range(self.most_allowed(MOST_SEARCHED) + 1)
        allowed = 0
        if self.unknown == "units" and not self.needs_no_test:
            # In a very long test nearly all units fail, and even the fewest need many allowed failures.
            allowed = bisect_left(counts, chance, key=lambda count: self._emptiest(count).chance(hazard))
        while allowed in counts:
            rule = self.rule(allowed)
            if rule.chance(hazard) >= chance:
                return rule
            allowed = _fewest_allowed(rule.test, hazard, chance, counts)
        return None

    @property
    def _exposure(self) -> float:
        return 1.0 if self.time is None else self.requirement.exposure(self.time)

    def _emptiest(self, allowed: int) -> Rule:
        counts = self.requirement.counts
        return Rule(counts(counts.fewest_units(allowed), self._exposure), allowed)

    def _excess_risk(self, test: Counts, failures: int) -> float:
        return self.evidence.risk(test, failures) - (1 - self.requirement.confidence)

    def _shortest(self, allowed: int) -> Counts:
        def test(log_exposure: float) -> Counts:
            return self.requirement.counts(self.units or 1, math.exp(log_exposure))

        found = falling_root(lambda log: self._excess_risk(test(log), allowed), -WIDEST_LOG, WIDEST_LOG)
        if found == WIDEST_LOG:
            raise InputError("No test is long enough to outweigh this prior. Widen it, or leave it out.")
        return test(-math.inf if found == -WIDEST_LOG and self.needs_no_test else found)

    def _fewest_units(self, allowed: int) -> int:
        if allowed == 0 and self.needs_no_test:
            return 0

        def test(units: float) -> Counts:
            return self.requirement.counts(units, self._exposure)

        if not self.shows(Rule(test(MOST_UNITS), allowed)):
            raise InputError(
                f"This takes more than the limit of {MOST_UNITS:,} units. Test for longer: give --units in "
                "place of --time to see how long. A reliability then needs --at and --shape."
            )
        fewest = self.requirement.counts.fewest_units(allowed)
        log_units = falling_root(
            lambda log: self._excess_risk(test(math.exp(log)), allowed),
            math.log(fewest),
            math.log(MOST_UNITS),
        )
        units = max(math.floor(math.exp(log_units)), fewest)
        while not self.shows(Rule(test(units), allowed)):
            units += 1
        return units


def _fewest_allowed(test: Counts, hazard: float, chance: float, counts: range) -> int:
    return bisect_left(counts, chance, key=lambda failures: Rule(test, failures).chance(hazard))
