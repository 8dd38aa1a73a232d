"""Estimates with their intervals.

Pydantic lists the fields of a class's last base first. That is how `p`, `at` and `time` come to lead.
"""

from typing import Literal

from pydantic import Field

from lifetest.results.base import OMITTED, Number, Typed


class Estimate(Typed):
    estimate: Number
    se: Number
    lower: Number
    upper: Number
    statistic: Literal["median"] | None = OMITTED  # the posterior median stands in for the loss's estimate
    extrapolated: Literal[True] | None = OMITTED  # it is about an age far past the data
    # The Monte Carlo errors of a bootstrap's limits.
    lower_se: Number = None
    upper_se: Number = None


class Parameter(Estimate):
    known: Literal[True] | None = OMITTED
    chance_of_zero: float | None = OMITTED  # in the posterior, under a prior with mass at 0
    is_time: bool = Field(default=False, exclude=True)  # so it is shown with the time unit
    headline: bool = Field(default=False, exclude=True)  # so a report shows it at the top


class _Fraction(Typed):
    p: float


class Life(Estimate, _Fraction):
    """The time by which the fraction `p` has failed."""


class _Time(Typed):
    at: float


class AtTime(Estimate, _Time):
    """The reliability or the hazard at the time `at`."""


class _Failures(Typed):
    time: float
    after: float | None = OMITTED  # the failures lie between this age and `time`
    # These are not known where intervals overlap.
    at_risk: int | None = OMITTED
    failed: int | None = OMITTED


class Step(Estimate, _Failures):
    """The reliability, with no family assumed, just after a time by which units failed."""


class RatioTest(Typed):
    """A likelihood-ratio test."""

    statistic: float
    degrees_of_freedom: int
    p_value: float
