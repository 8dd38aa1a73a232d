"""Proportional-hazards families: H = rate·H0(t), with a known baseline H0."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from lifetest.arrays import Theta, Values
from lifetest.families.base import Model
from lifetest.families.location_scale import inverse_log_softplus, log_softplus


@dataclass(frozen=True)
class ProportionalHazards(Model):
    """With x = (t/scale)^power, the baseline is x, ln(1 + x), or ln x from x = 1 on."""

    name: str
    link: Literal["identity", "log1p", "log"]
    power: float = 1.0
    scale: float = 1.0

    parameters = ("rate",)

    @property
    def threshold(self) -> float:
        return self.scale if self.link == "log" else 0.0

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

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        log_x = log_cumulative_hazard - theta[0]
        if self.link == "log1p":
            log_x = inverse_log_softplus(log_x)
        elif self.link == "log":
            with np.errstate(over="ignore"):
                log_x = np.exp(log_x)
        return np.log(self.scale) + log_x / self.power

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        log_x = self.power * (log_time - np.log(self.scale))
        if self.link == "log1p":
            log_x = special.log_expit(log_x)
        elif self.link == "log":
            log_x = np.where(log_x < 0, -np.inf, 0.0)
        return theta[0] + np.log(self.power) + log_x - log_time

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return [np.ones(np.broadcast(log_time, theta[0]).shape)]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return self.log_cumulative_hazard_gradient(log_time, theta)
