"""The gamma family, whose density is proportional to t^(shape − 1)·exp(−rate·t)."""

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.families import Family, Outline


class GammaFamily(Family):
    name = "gamma"
    parameters = ("shape", "rate")

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        return np.log(_cumulative_hazard(log_time, theta))

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        shape, log_x = np.exp(theta[0]), theta[1] + log_time
        log_density = shape * log_x - np.exp(log_x) - special.gammaln(shape) - log_time
        return log_density + _cumulative_hazard(log_time, theta)

    def start(self, outline: Outline) -> list[Values]:
        return [0.0, -outline.log_typical_life]


def _cumulative_hazard(log_time: Values, theta: Theta) -> Values:
    """From whichever tail is the smaller, since 1 less the other would lose its digits."""
    shape, x = np.broadcast_arrays(np.exp(theta[0]), np.exp(theta[1] + log_time))
    failed = special.gammainc(shape, x)
    hazard = np.asarray(-np.log1p(-np.minimum(failed, 0.999)))
    late = failed > 0.999
    hazard[late] = -_log_survival(shape[late], x[late])
    return hazard


def _log_survival(shape: Floats, x: Floats) -> Floats:
    """Where the survival function underflows, two terms of its continued fraction are exact enough."""
    survival = special.gammaincc(shape, x)
    with np.errstate(all="ignore"):
        fraction = x + 1 - shape + (shape - 1) / (x + 3 - shape)
        far = shape * np.log(x) - x - special.gammaln(shape) - np.log(fraction)
        return np.where((survival > 1e-300) | np.isinf(x), np.log(survival), far)
