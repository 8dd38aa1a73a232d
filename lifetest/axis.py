"""One quantity that the user described, with its prior or planning value."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import special

from lifetest.arrays import Theta, Values
from lifetest.priors import FLAT, Assumed, Gamma, Kind, LogNormal, Normal, Prior, Survival, Uniform, ZeroOr

REACH = 30.0  # the furthest normal score of a prior that is ever used

Role = Literal["parameter", "rate", "reliability", "life", "mean"]


@dataclass(frozen=True)
class Axis:
    """An axis is a parameter of the family, or fixes the last one through a point on the curve of H.

    A `rate` is H at time 1, a `reliability` gives H at the time `at`, and a `life` gives the time where
    H = `at`. A `mean` fixes it through the mean life instead. The working coordinate is ln(−ln R) for a
    reliability, a signed value itself, and else a log.
    """

    name: str
    setting: Prior | Assumed
    role: Role = "parameter"
    at: float = 1.0
    shift: float = 0.0  # these two move and stretch the normal scores, to test robustness
    spread: float = 1.0
    kind: Kind = "positive"
    lowest: float = -math.inf  # a fit cuts the prior off below this coordinate
    coupled_to: int | None = None  # the earlier axis whose value multiplies this gamma prior's rate

    @property
    def moved(self) -> bool:
        return (self.shift, self.spread) != (0, 1)

    @property
    def chance_of_zero(self) -> float:
        return self.setting.chance if isinstance(self.setting, ZeroOr) else 0.0

    def cases(self) -> list[tuple[float, "Axis"]]:
        """The axis when it is 0 and when it is not, each with its chance, or else just itself."""
        if not isinstance(self.setting, ZeroOr):
            return [(1.0, self)]
        absent = Axis(self.name, Assumed(0.0), kind=self.kind)
        return [
            (self.setting.chance, absent),
            (1 - self.setting.chance, replace(self, setting=self.setting.otherwise)),
        ]

    def own_score(self, score: Values, is_zero: bool) -> Values:
        """The normal score that gives 0, or else what `score` gives in the case that is not 0."""
        chance = self.chance_of_zero
        if not chance:
            return score
        above = (1 - chance) * np.minimum(special.ndtr(-score), 1 - 1e-12)
        return -special.ndtri(np.where(is_zero, 1 - chance / 2, above))

    @property
    def absent(self) -> bool:
        """Whether it is a coefficient that is certainly 0."""
        return self.setting == Assumed(0.0) and self.kind == "coefficient"

    @property
    def gamma(self) -> Gamma | None:
        """The prior of e^coordinate, if that is an independent gamma."""
        prior = self._prior_of_size
        plain = not self.moved and self.coupled_to is None and self.kind != "signed"
        return prior if isinstance(prior, Gamma) and plain else None

    def coordinate(self, score: Values) -> Values:
        """The working coordinate at a normal score."""
        setting = self.setting
        if isinstance(setting, ZeroOr):
            return setting.log_quantile(score, self.shift, self.spread)
        score = self.shift + self.spread * np.asarray(score, dtype=float)
        if isinstance(setting, Assumed):
            return self.coordinate_of(np.full(score.shape, setting.value))
        if self.kind == "signed":
            return setting.quantile(score)
        if self.role != "reliability":
            return setting.log_quantile(score)
        if isinstance(setting, Survival):
            return setting.cumulative_hazard.log_quantile(score)
        return self.coordinate_of(np.clip(setting.quantile(-score), 1e-300, 1 - 1e-16))

    def coordinate_of(self, value: Values) -> Values:
        if self.kind == "signed":
            return value
        return np.log(-np.log(value) if self.role == "reliability" else value)

    def at_variable(self, variable: Values) -> Values:
        """A posterior integrates over the coordinate, or over the normal score if the prior was moved."""
        return self.coordinate(variable) if self.moved else variable

    def log_density(self, variable: Values, coordinates: Theta) -> Values:
        """The prior's log density of that variable. `coordinates` are those of all axes."""
        prior = self._prior_of_size
        assert isinstance(prior, Prior)
        if self.moved:
            return Normal(0.0, 1.0).log_density(variable)
        # A gamma rate of c·lambda1 for lambda2 makes their product gamma with rate c.
        x = variable if self.coupled_to is None else variable + coordinates[self.coupled_to]
        if prior == FLAT:
            return np.zeros(np.shape(x))
        if self.kind == "signed":
            value, log_slope = x, 0.0
        elif isinstance(prior, Gamma):
            return prior.shape * x - (prior.rate * np.exp(x) if prior.rate else 0.0) + prior.log_constant
        elif isinstance(prior, LogNormal):
            return Normal(prior.mu, prior.sigma).log_density(x)
        elif self.role == "reliability":
            value, log_slope = np.exp(-np.exp(x)), x - np.exp(x)
        else:
            value, log_slope = np.exp(x), x
        if isinstance(prior, Uniform | Normal):  # rounding must not push a bound outside itself
            inside = np.clip(value, prior.low, prior.high)
            value = np.where(np.isclose(value, inside, rtol=1e-12, atol=0), inside, value)
        return prior.log_density(value) + log_slope

    @property
    def support(self) -> tuple[float, float]:
        """The coordinates between which the prior has weight."""
        low, high = -math.inf, math.inf
        if isinstance(self.setting, Uniform | Normal):
            low, high = sorted(
                float(self.coordinate_of(end)) for end in (self.setting.low, self.setting.high)
            )
        elif self.kind == "signed" and self.setting != FLAT:
            low = 0.0
        return max(low, self.lowest), high

    @cached_property
    def bulk(self) -> tuple[float, float] | None:
        """The coordinate's median and rough standard deviation, if the prior is proper and its own."""
        prior = self._prior_of_size
        if self.coupled_to is not None or (isinstance(prior, Gamma) and not prior.proper):
            return None
        low, median, high = self.coordinate([-1.0, 0.0, 1.0])
        return median, (high - low) / 2

    @property
    def _prior_of_size(self) -> Prior | Assumed:
        return self.setting.cumulative_hazard if isinstance(self.setting, Survival) else self.setting
