"""Families in which ln T has a location and a scale: Weibull, lognormal and loglogistic."""

from abc import abstractmethod

import numpy as np
from scipy import special

from lifetest.arrays import Theta, Values
from lifetest.families.base import Model


class LocationScale(Model):
    """The residual steepness·(ln t − location) has a fixed law.

    The first parameter sets the steepness, and the second working coordinate is the location.
    """

    steepness_power: int  # steepness = first parameter ** steepness_power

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

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        return theta[1] + self.standard_residual(log_cumulative_hazard) / self.steepness(theta)

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        standard = self.standard_log_hazard(self.residual(log_time, theta))
        return standard + self.steepness_power * theta[0] - log_time

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        residual = self.residual(log_time, theta)
        slope = np.exp(self.standard_log_hazard(residual) - self.standard_log_cumulative_hazard(residual))
        return [self.steepness_power * slope * residual, -slope * self.steepness(theta)]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        residual = self.residual(log_time, theta)
        slope = self.standard_log_hazard_slope(residual)
        return [self.steepness_power * (1 + slope * residual), -slope * self.steepness(theta)]


class Weibull(LocationScale):
    """H = (t/scale)^shape = rate·t^shape."""

    name = "weibull"
    parameters = ("shape", "scale")
    steepness_power = 1

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        return residual

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return log_cumulative_hazard

    def standard_log_hazard(self, residual: Values) -> Values:
        return residual

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return np.ones_like(residual)


class Lognormal(LocationScale):
    """ln T is normal, with mean mu and standard deviation sigma."""

    name = "lognormal"
    parameters = ("sigma", "mu")
    signed = frozenset({"mu"})
    steepness_power = -1

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        # Far to the left H equals the distribution function, whose log does not underflow.
        direct = np.log(-special.log_ndtr(-np.maximum(residual, -9.0)))
        return np.where(residual < -9, special.log_ndtr(residual), direct)

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return -special.ndtri_exp(-np.exp(log_cumulative_hazard))

    def standard_log_hazard(self, residual: Values) -> Values:
        return -(residual**2 + np.log(2 * np.pi)) / 2 - special.log_ndtr(-residual)

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return np.exp(self.standard_log_hazard(residual)) - residual


class Loglogistic(LocationScale):
    """ln T is logistic, with location mu and scale sigma."""

    name = "loglogistic"
    parameters = ("sigma", "mu")
    signed = frozenset({"mu"})
    steepness_power = -1

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        return log_softplus(residual)

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return inverse_log_softplus(log_cumulative_hazard)

    def standard_log_hazard(self, residual: Values) -> Values:
        return special.log_expit(residual)

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return special.expit(-residual)


def log_softplus(x: Values) -> Values:
    """ln ln(1 + e^x), without underflow."""
    return np.where(x < -36, x, np.log(np.logaddexp(0.0, np.maximum(x, -36.0))))


def inverse_log_softplus(y: Values) -> Values:
    with np.errstate(over="ignore"):
        softplus = np.exp(np.maximum(y, -36.0))
    return np.where(y < -36, y, softplus + np.log(-np.expm1(-softplus)))
