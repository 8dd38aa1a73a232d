"""The number of failures in a test."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from lifetest.arrays import Floats, Values

# Hazards and exposures are sought between e^-200 and e^200, so that their product stays a float.
WIDEST_LOG = 200.0


def falling_root(excess: Callable[[float], float], low: float, high: float) -> float:
    """Where a falling function reaches 0, or the end of the range beyond which it does."""
    if excess(low) <= 0:
        return low
    if excess(high) > 0:
        return high
    return float(optimize.brentq(excess, low, high, xtol=1e-14, maxiter=500))


@dataclass(frozen=True)
class Counts(ABC):
    units: float  # whole, except while it is being solved for
    exposure: float  # of each unit

    @property
    def is_empty(self) -> bool:
        return self.units == 0 or self.exposure == 0

    @staticmethod
    @abstractmethod
    def fewest_units(allowed: int) -> int:
        """The fewest units with which a test that allows so many failures can still be failed."""

    @abstractmethod
    def at_most(self, failures: int, hazard: Values) -> Values:
        """The chance of no more than so many failures."""

    @abstractmethod
    def log_likelihood(self, failures: int, hazard: Floats) -> Floats:
        """Of exactly so many failures, up to a constant."""

    def hazard_for(self, failures: int, chance: float) -> float:
        """The hazard at which `at_most` has this chance."""

        def excess(log_hazard: float) -> float:
            return float(self.at_most(failures, math.exp(log_hazard))) - chance

        return math.exp(falling_root(excess, -WIDEST_LOG, WIDEST_LOG))


class Binomial(Counts):
    """Each unit fails or survives, and none is replaced."""

    @staticmethod
    def fewest_units(allowed: int) -> int:
        return allowed + 1

    def at_most(self, failures: int, hazard: Values) -> Values:
        if failures >= self.units:
            return np.ones_like(hazard)
        return special.betaincc(failures + 1, self.units - failures, -np.expm1(-hazard * self.exposure))

    def log_likelihood(self, failures: int, hazard: Floats) -> Floats:
        gathered = hazard * self.exposure
        failing = np.maximum(-np.expm1(-gathered), 1e-300)
        return failures * np.log(failing) - (self.units - failures) * gathered


class Poisson(Counts):
    """The rate is constant, and a unit that fails is replaced at once."""

    @staticmethod
    def fewest_units(allowed: int) -> int:
        return 1

    def at_most(self, failures: int, hazard: Values) -> Values:
        return special.gammaincc(failures + 1, hazard * self.units * self.exposure)

    def log_likelihood(self, failures: int, hazard: Floats) -> Floats:
        return failures * np.log(hazard) - hazard * self.units * self.exposure
