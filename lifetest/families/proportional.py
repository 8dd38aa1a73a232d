"""Proportional-hazards families: H = rate·H0(t), with a known baseline H0."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Literal

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families.base import Family
from lifetest.families.location_scale import inverse_log_softplus, log_softplus
from lifetest.families.search import Outline, Search
from lifetest.families.sums import Sums, Terms
from lifetest.priors import Kind

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.compiled.base import CompiledPosterior
    from lifetest.criteria import BayesianCriterion


class BaselineSums(Sums):
    reads_rows_once = True
    row_nanoseconds = 1.0

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        log_hazards, log_exposure = (part[tests, None] for part in self._at_unit_rate)
        return Terms(log_hazards + self.failures[tests, None] * theta[0], log_exposure + theta[0])

    @cached_property
    def _at_unit_rate(self) -> Terms:
        family = self.family
        log_hazard = np.where(self.failed > 0, family.log_hazard(self.log_time, [0.0]), 0.0)
        baseline = np.where(self.leaving > 0, family.log_cumulative_hazard(self.log_time, [0.0]), -np.inf)
        largest = np.maximum(baseline.max(axis=1), -1e300)
        total = (self.leaving * np.exp(baseline - largest[:, None])).sum(axis=1)
        return Terms((self.failed * log_hazard).sum(axis=1), largest + np.log(total))


class RateSearch(Search):
    multiplies = True


@dataclass(frozen=True)
class ProportionalHazards(Family):
    """With x = (t/scale)^power, the baseline is x, ln(1 + x), or ln x from x = 1 on."""

    power: float = 1.0
    scale: float = 1.0

    link: ClassVar[Literal["identity", "log1p", "log"]] = "identity"
    parameters = ("rate",)
    proportional = additive = True
    sums = BaselineSums
    search = RateSearch

    @property
    def allows_failure_at_zero(self) -> bool:
        return self.power == 1

    def log_baseline(self, log_time: Values) -> Values:
        log_x = self.power * (log_time - np.log(self.scale))
        if self.link == "identity":
            return log_x
        if self.link == "log1p":
            return log_softplus(log_x)
        with np.errstate(divide="ignore"):
            return np.log(np.maximum(log_x, 0.0))

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        return theta[0] + self.log_baseline(log_time)

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        log_x = self.power * (log_time - np.log(self.scale))
        if self.link == "log1p":
            log_x = special.log_expit(log_x)
        elif self.link == "log":
            log_x = np.where(log_x < 0, -np.inf, 0.0)
        return theta[0] + np.log(self.power) + log_x - log_time

    def start(self, outline: Outline) -> list[Values]:
        log_rate = self.last_through(outline.log_last, np.log(outline.fraction_failed), [])
        return [np.nan_to_num(log_rate, posinf=0.0)]

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        log_x = log_cumulative_hazard - theta[0]
        if self.link == "log1p":
            log_x = inverse_log_softplus(log_x)
        elif self.link == "log":
            with np.errstate(over="ignore"):
                log_x = np.exp(log_x)
        return np.log(self.scale) + log_x / self.power

    def last_through(self, log_time: Values, log_cumulative_hazard: Values, leading: Theta) -> Values:
        return log_cumulative_hazard - self.log_baseline(log_time)

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return [np.ones(np.broadcast(log_time, theta[0]).shape)]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return self.log_cumulative_hazard_gradient(log_time, theta)

    def log_mean_life(self, theta: Theta) -> Values:
        root = 1 / self.power
        if self.link == "identity":
            return math.log(self.scale) + math.lgamma(1 + root) - root * theta[0]
        spare = np.exp(theta[0]) - root
        tail = special.betaln(spare, 1 + root) if self.link == "log1p" else -np.log(spare)
        return np.where(spare > 0, math.log(self.scale) + theta[0] + tail, np.inf)

    def last_for_mean(self, log_mean_life: Values, leading: Theta) -> Values:
        log_ratio = log_mean_life - math.log(self.scale)
        if self.link == "identity":
            return self.power * (math.lgamma(1 + 1 / self.power) - log_ratio)
        if self.power != 1:
            return super().last_for_mean(log_mean_life, leading)
        if self.link == "log1p":  # the mean is scale / (rate − 1)
            return np.logaddexp(0.0, -log_ratio)
        return -np.log(-np.expm1(-np.maximum(log_ratio, 1e-300)))  # it is scale·rate / (rate − 1)

    def sped_up(self, theta: Theta, log_speed: Values) -> list[Values] | None:
        return [theta[0] + self.power * log_speed] if self.link == "identity" else None

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior]":
        from lifetest.compiled.proportional import ConjugateProportional, NestedProportional

        return ConjugateProportional if belief.conjugate_priors else NestedProportional

    def unbiased_life(
        self, life: Callable[[Theta], Values], fraction: float | None, failures: Floats, log_exposure: Floats
    ) -> Floats:
        if self.link == "identity":  # a life is then a multiple of rate^(−1/power)
            return np.exp(life([-log_exposure])) / special.poch(failures, 1 / self.power)
        if fraction is None or self.power != 1:
            return super().unbiased_life(life, fraction, failures, log_exposure)
        # The life is the scale times exp(H / rate), less the scale if the link is log1p.
        growth = special.hyp0f1(failures, -math.log1p(-fraction) * np.exp(log_exposure))
        return self.scale * (growth - (self.link == "log1p"))


class Exponential(ProportionalHazards):
    name = "exponential"


@dataclass(frozen=True)
class Rayleigh(ProportionalHazards):
    power: float = 2.0

    name = "rayleigh"
    title = "Rayleigh"


class KnownScale(ProportionalHazards):
    constant = "scale"
    kinds: ClassVar[Mapping[str, Kind]] = {"scale": "time"}

    @classmethod
    def given(cls, constant: float) -> Family:
        return cls(scale=constant)

    @property
    def known(self) -> dict[str, float]:
        return {"scale": self.scale}


class Lomax(KnownScale):
    name = "lomax"
    title = "Lomax"
    link = "log1p"


class Pareto(KnownScale):
    name = "pareto"
    title = "Pareto"
    link = "log"
    threshold_name = "Pareto scale"

    @property
    def threshold(self) -> float:
        return self.scale


class Burr12(ProportionalHazards):
    name = "burr12"
    title = "Burr XII"
    spellings = ("burr-xii",)
    link = "log1p"
    constant = "shape"
    kinds: ClassVar[Mapping[str, Kind]] = {"shape": "shape"}

    @classmethod
    def given(cls, constant: float) -> Family:
        return cls(power=constant)

    @property
    def known(self) -> dict[str, float]:
        return {"shape": self.power}
