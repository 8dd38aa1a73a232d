"""Families in which ln T has a location and a scale. The lognormal and the loglogistic are here."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families.base import Family, Scale
from lifetest.families.search import Outline, Search, Span
from lifetest.families.sums import Sums, Terms, in_blocks, weighted_sum
from lifetest.priors import Kind

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.compiled.base import CompiledPosterior
    from lifetest.criteria import BayesianCriterion

_LOG_STEEPNESS = (-100.0, 25.0)  # beyond these, rounding swamps the likelihood
MOST_SIGMA_WITH_MEAN = 0.999  # of a loglogistic
_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


class ResidualSearch(Search):
    """Searches the log of the steepness and the residual at the last time, which no unit of time affects."""

    family: "LocationScale"
    leads_with_shape = True

    @property
    def spans(self) -> list[Span]:
        return [Span(*_LOG_STEEPNESS), Span()]

    def theta(self, tests: Integers, point: Theta) -> list[Values]:
        log_steepness, residual = point
        location = self.outline.log_last[tests, None] - residual * np.exp(-log_steepness)
        return [self.family.steepness_power * log_steepness, location]

    def guess(self, tests: Integers, leading: list[Floats]) -> Floats:
        if not leading:
            return self.family.steepness_power * super().guess(tests, leading)
        return np.exp(leading[0]) * self.outline.lag[tests] + np.log(self.outline.fraction_failed[tests]) / 2


class ResidualSums(Sums):
    """Works out each residual once, for both sums."""

    family: "MuSigma"
    row_nanoseconds = 40.0

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        log_last = self.log_last[tests, None]
        parts = [np.exp(-theta[0]), log_last - theta[1]]
        log_hazards, exposure = in_blocks(self._standard_sums, self.log_time.shape, tests, parts)
        log_times = self.failures[tests, None] * log_last + self.log_relative_of_failures[tests, None]
        return Terms(log_hazards - self.failures[tests, None] * theta[0] - log_times, np.log(exposure))

    def _standard_sums(self, tests: Values, steepness: Floats, last_offset: Floats) -> list[Floats]:
        residual = steepness * (self.log_relative[tests, None] + last_offset)
        log_hazard, cumulative = self.family.standard_hazards(residual)
        return [weighted_sum(log_hazard, self.failed[tests]), weighted_sum(cumulative, self.leaving[tests])]


class LocationScale(Family):
    """The residual steepness·(ln t − location) has a fixed law.

    The first parameter sets the steepness, and the second working coordinate is the location.
    """

    steepness_power: ClassVar[int]  # steepness = first parameter ** steepness_power
    has_spread_parameter = True
    search = ResidualSearch

    @abstractmethod
    def standard_log_cumulative_hazard(self, residual: Values) -> Values: ...

    @abstractmethod
    def standard_residual(self, log_cumulative_hazard: Values) -> Values: ...

    @abstractmethod
    def standard_log_hazard(self, residual: Values) -> Values: ...

    @abstractmethod
    def standard_log_hazard_slope(self, residual: Values) -> Values: ...

    def steepness(self, theta: Theta) -> Values:
        return np.exp(self.steepness_power * theta[0])

    def residual(self, log_time: Values, theta: Theta) -> Values:
        return self.steepness(theta) * (log_time - theta[1])

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        return self.standard_log_cumulative_hazard(self.residual(log_time, theta))

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        standard = self.standard_log_hazard(self.residual(log_time, theta))
        return standard + self.steepness_power * theta[0] - log_time

    def start(self, outline: Outline) -> list[Values]:
        # Times the steepness, the lag runs from 1 when few units fail to about 2 when all do.
        log_steepness = np.log((1 + 1.3 * outline.fraction_failed) / outline.lag)
        log_steepness = np.minimum(log_steepness, _LOG_STEEPNESS[1] - 2)
        return [self.steepness_power * log_steepness, outline.log_typical_life]

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        return theta[1] + self.standard_residual(log_cumulative_hazard) / self.steepness(theta)

    def last_through(self, log_time: Values, log_cumulative_hazard: Values, leading: Theta) -> Values:
        return log_time - self.standard_residual(log_cumulative_hazard) / self.steepness(leading)

    def last_for_mean(self, log_mean_life: Values, leading: Theta) -> Values:
        return log_mean_life - self.log_mean_life([leading[0], 0.0])

    def through_points(self, log_times: Floats, log_cumulative_hazards: Floats) -> list[float]:
        """Two points lie on a straight line on the family's probability paper."""
        residuals = self.standard_residual(log_cumulative_hazards)
        steepness = (residuals[1] - residuals[0]) / (log_times[1] - log_times[0])
        return [self.steepness_power * np.log(steepness), log_times[0] - residuals[0] / steepness]

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        residual = self.residual(log_time, theta)
        slope = np.exp(self.standard_log_hazard(residual) - self.standard_log_cumulative_hazard(residual))
        return [self.steepness_power * slope * residual, -slope * self.steepness(theta)]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        residual = self.residual(log_time, theta)
        slope = self.standard_log_hazard_slope(residual)
        return [self.steepness_power * (1 + slope * residual), -slope * self.steepness(theta)]

    def sped_up(self, theta: Theta, log_speed: Values) -> list[Values]:
        return [theta[0], theta[1] - log_speed]

    def arithmetic_limits(self, parameter: str) -> tuple[float, float]:
        if parameter != self.parameters[0]:
            return super().arithmetic_limits(parameter)
        low, high = sorted(self.steepness_power * end for end in _LOG_STEEPNESS)
        return low, high

    def life_scale(self, log: bool) -> Scale:
        """The residual, in which ln T_p is linear."""
        return Scale(
            lambda hazard: self.standard_residual(np.log(hazard)),
            lambda residual: np.exp(self.standard_log_cumulative_hazard(residual)),
        )

    def paper_height(self, fraction_failed: Values) -> Values:
        return self.standard_residual(super().paper_height(fraction_failed))

    def exact_fractions(self) -> Floats:
        """The variance is quadratic in the residual, so two points with its mean and spread suffice."""
        log_hazard = np.linspace(-40, 4, 177)
        weights = special.softmax(log_hazard - np.exp(log_hazard))
        residual = self.standard_residual(log_hazard)
        mean = weights @ residual
        points = mean + np.sqrt(weights @ (residual - mean) ** 2) * np.array([-1.0, 1.0])
        return -np.expm1(-np.exp(self.standard_log_cumulative_hazard(points)))


class MuSigma(LocationScale):
    """ln T = mu + sigma·Z."""

    parameters = ("sigma", "mu")
    kinds: ClassVar[Mapping[str, Kind]] = {"mu": "signed"}
    vague_priors: ClassVar[Mapping[str, str]] = {"mu": "flat"}
    reported = ("mu", "sigma")
    steepness_power = -1
    sums = ResidualSums

    @abstractmethod
    def standard_hazards(self, residual: Values) -> tuple[Values, Values]:
        """ln h and H of Z, which share most of their work."""

    def standard_log_hazard(self, residual: Values) -> Values:
        return self.standard_hazards(residual)[0]


class Lognormal(MuSigma):
    """Z is standard normal."""

    name = paper = "lognormal"

    def standard_hazards(self, residual: Values) -> tuple[Values, Values]:
        cumulative = -special.log_ndtr(-residual)
        return cumulative - residual * residual / 2 - _LOG_ROOT_TWO_PI, cumulative

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        # Far to the left H equals the distribution function, whose log does not underflow.
        direct = np.log(-special.log_ndtr(-np.maximum(residual, -9.0)))
        return np.where(residual < -9, special.log_ndtr(residual), direct)

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return -special.ndtri_exp(-np.exp(log_cumulative_hazard))

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return np.exp(self.standard_log_hazard(residual)) - residual

    def log_mean_life(self, theta: Theta) -> Values:
        return theta[1] + np.exp(2 * theta[0]) / 2

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior]":
        from lifetest.compiled.location_scale import NestedLognormal

        return NestedLognormal


class Loglogistic(MuSigma):
    """Z is standard logistic."""

    name = paper = "loglogistic"
    mean_needs = "with a sigma below 1"

    def standard_hazards(self, residual: Values) -> tuple[Values, Values]:
        shared = np.log1p(np.exp(-np.abs(residual)))
        return np.minimum(residual, 0.0) - shared, np.maximum(residual, 0.0) + shared

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        return log_softplus(residual)

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return inverse_log_softplus(log_cumulative_hazard)

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return special.expit(-residual)

    def log_mean_life(self, theta: Theta) -> Values:
        return np.where(theta[0] < 0, theta[1] - np.log(np.sinc(np.exp(theta[0]))), np.inf)

    def last_for_mean(self, log_mean_life: Values, leading: Theta) -> Values:
        """A prior's far tail may reach a sigma of 1, where there is no mean. It is held just short."""
        return super().last_for_mean(log_mean_life, [np.minimum(leading[0], np.log(MOST_SIGMA_WITH_MEAN))])

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior]":
        from lifetest.compiled.location_scale import NestedLoglogistic

        return NestedLoglogistic


def log_softplus(x: Values) -> Values:
    """ln ln(1 + e^x), without underflow."""
    return np.where(x < -36, x, np.log(np.logaddexp(0.0, np.maximum(x, -36.0))))


def inverse_log_softplus(y: Values) -> Values:
    with np.errstate(over="ignore"):
        softplus = np.exp(np.maximum(y, -36.0))
    return np.where(y < -36, y, softplus + np.log(-np.expm1(-softplus)))
