"""The linear hazard family."""

import numpy as np
from scipy import special

from lifetest.arrays import Theta, Values
from lifetest.families.base import Model

_LOG_TWO = np.log(2.0)


class LinearHazard(Model):
    """H = lambda1·t + lambda2·t². Either coefficient may be 0, which is −inf in working coordinates."""

    name = "linear-hazard"
    parameters = ("lambda1", "lambda2")

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        return log_time + np.logaddexp(theta[0], theta[1] + log_time)

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        root = np.logaddexp(2 * theta[0], 2 * _LOG_TWO + theta[1] + log_cumulative_hazard) / 2
        return _LOG_TWO + log_cumulative_hazard - np.logaddexp(theta[0], root)

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        return np.logaddexp(theta[0], _LOG_TWO + theta[1] + log_time)

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        odds = theta[1] + log_time - theta[0]
        return [special.expit(-odds), special.expit(odds)]

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return self.log_cumulative_hazard_gradient(log_time + _LOG_TWO, theta)
