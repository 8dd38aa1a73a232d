"""Assurance: the chance, under the prior, that a test shows a required reliability.

R(t) is at least r when the life T_p, with p = 1 − r, is at least t. So a test is judged by one figure: its
posterior chance that this life falls short.
"""

import math
from dataclasses import dataclass, replace
from typing import final

import numpy as np

from lifetest import digits
from lifetest.arrays import Floats
from lifetest.criteria.base import BayesianCriterion, Criterion, PosteriorOfLife
from lifetest.errors import InputError
from lifetest.keys import Positive, Probability, Table
from lifetest.prose import TimeUnit

# Half the width of a smoothed verdict, in log odds.
_SEARCH_SOFTNESS, _CALIBRATION_SOFTNESS = 0.6, 2.0
_PASSED = 1e-12  # stands for 0, since plans are compared by the ratio of their values


class Requirement(Table):
    """A test passes when its posterior gives `confidence` to at least this `reliability` at this age."""

    reliability: Probability
    at: Positive
    confidence: Probability

    def claim(self, unit: TimeUnit) -> str:
        return f"a reliability of at least {digits.given(100 * self.reliability)}% at {unit.moment(self.at)}"

    @property
    def percent_confidence(self) -> str:
        return f"{digits.given(100 * self.confidence)}%"


def prior_in_words(has_data: bool) -> str:
    """What a requirement is judged by before the test, to open a sentence."""
    return "The prior, with the data so far," if has_data else "The prior alone"


@dataclass(frozen=True)
class AboutRequirement(BayesianCriterion):
    """Gives each test's posterior chance that the product misses the requirement, for `judged` to use."""

    at: float = 1.0
    confidence: float = 0.9

    power = 0
    needs_quantiles = True
    compiled_routine = "chance_below"
    is_precision = False
    refused_keys = ("quantile", "weights", "log", "level", "sides", "reliability_at")
    usual_tolerance = 0.005  # a closer tie could be told from noise only with millions of draws
    error_scale = 0.5
    fewest_points = 28657  # whether that likely test passes may hang on the fourth digit

    @classmethod
    def own_keys(cls) -> list[str]:
        return []

    @property
    def time(self) -> float:
        return self.at

    def about(self, p: float) -> Criterion:
        return self

    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        return life.chance_below(math.log(self.at))


@final
@dataclass(frozen=True)
class Assurance(AboutRequirement):
    """Its value is the chance of not passing, so that smaller is better."""

    softness: float = 0.0  # above 0, a test that nearly passes counts in part

    kind = "assurance"
    noun = "chance of not passing"
    merit = "chance of passing"
    adjective = "likely to pass"

    @classmethod
    def of(cls, requirement: Requirement) -> "Assurance":
        fraction = float(f"{1 - requirement.reliability:.12g}")
        return cls((fraction,), (1.0,), at=requirement.at, confidence=requirement.confidence)

    def under(self, requirement: Requirement | None) -> Criterion:
        if requirement is None:
            raise InputError(
                'criterion.kind = "assurance" needs something to pass. Add a [requirement] table, with '
                "reliability, at and confidence."
            )
        return self.of(requirement)

    @property
    def description(self) -> str:
        return "chance that the test does not show the requirement"

    def judged(self, values: Floats) -> Floats:
        doubt = 1 - self.confidence
        if not self.softness:
            return np.maximum(np.heaviside(values - doubt, 0.0), _PASSED)  # which keeps a NaN
        # This ratio is the tanh of half the gap in log odds, and costs less than a log.
        x = (values - doubt) / (doubt + (1 - 2 * doubt) * values)
        x = np.clip(x / math.tanh(self.softness / 2), -1.0, 1.0)
        return np.maximum(0.5 + x * (0.75 - 0.25 * x * x), _PASSED)

    @property
    def for_calibration(self) -> "Assurance":
        return replace(self, softness=_CALIBRATION_SOFTNESS)

    def for_search(self, has_likely_outcomes: bool) -> "Assurance":
        """Smoothing would blur whether a likely outcome, such as one failure, passes."""
        return self if has_likely_outcomes else replace(self, softness=_SEARCH_SOFTNESS)

    @property
    def jump(self) -> float:
        return 0.05 if self.softness else 1.0

    @property
    def draws_factor(self) -> int:
        return 2 if self.softness else 4

    @property
    def false_pass(self) -> "FalsePass":
        return FalsePass(self.quantiles, self.weights, at=self.at, confidence=self.confidence)


@final
@dataclass(frozen=True)
class FalsePass(AboutRequirement):
    """The chance that the test passes and the product misses the requirement. No study names it."""

    kind = "false-pass"
    noun = description = "chance of a false pass"

    def judged(self, values: Floats) -> Floats:
        """The posterior chance of missing stands for the miss itself, which gives the same mean."""
        return np.where(values > 1 - self.confidence, 0.0, np.maximum(values, 0.0))
