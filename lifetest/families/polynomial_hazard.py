"""The polynomial hazard: H = lambda1·t + lambda2·t² + lambda3·t³."""

from collections.abc import Mapping
from functools import reduce
from typing import ClassVar

import numpy as np

from lifetest.arrays import Theta, Values
from lifetest.families.linear_hazard import SumOfPowers
from lifetest.priors import Kind


class PolynomialHazard(SumOfPowers):
    name = "polynomial-hazard"
    parameters = ("lambda1", "lambda2", "lambda3")
    kinds: ClassVar[Mapping[str, Kind]] = dict.fromkeys(parameters, "coefficient")
    vague_priors: ClassVar[Mapping[str, str]] = dict.fromkeys(parameters, "gamma(0.5, 0)")
    always_compared = False

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        """Newton's method, from the earliest time at which one term alone would reach H.

        In units of that time and of H, the equation is a·x + b·x² + c·x³ = 1, whose largest coefficient is 1.
        So the root lies between 0.54 and 1, and five steps reach full precision.
        """
        with np.errstate(invalid="ignore"):
            alone = [(log_cumulative_hazard - part) / power for power, part in enumerate(theta, 1)]
            earliest = reduce(np.fmin, alone)
            a, b, c = (np.exp(power * (earliest - each)) for power, each in enumerate(alone, 1))
            x = 1.0
            for _ in range(5):
                x = x - (x * (a + x * (b + x * c)) - 1) / (a + x * (2 * b + 3 * x * c))
            return np.where(np.isfinite(earliest), earliest + np.log(x), earliest)
