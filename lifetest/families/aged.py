"""The life of a unit that is known to have reached an age."""

import numpy as np

from lifetest.arrays import Theta, Values
from lifetest.families.base import Family
from lifetest.families.search import Outline


class Aged(Family):
    """Its times still count from new, but its hazard accumulates only after the `age`."""

    def __init__(self, family: Family, age: float) -> None:
        self._family = family
        self._age = age

    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values:
        whole = self._family.log_cumulative_hazard(log_time, theta)
        with np.errstate(divide="ignore"):
            return whole + np.log1p(-self._share_spent(log_time, theta))

    def log_hazard(self, log_time: Values, theta: Theta) -> Values:
        return self._family.log_hazard(log_time, theta)

    def start(self, outline: Outline) -> list[Values]:
        return self._family.start(outline)

    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        return self._family.log_time(np.logaddexp(log_cumulative_hazard, self._log_spent(theta)), theta)

    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        return self._family.log_hazard_gradient(log_time, theta)

    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]:
        share = self._share_spent(log_time, theta)
        wholes = self._family.log_cumulative_hazard_gradient(log_time, theta)
        spent = self._family.log_cumulative_hazard_gradient(np.log(self._age), theta)
        with np.errstate(all="ignore"):
            return [
                (whole - np.where(share > 0, share * before, 0.0)) / (1 - share)
                for whole, before in zip(wholes, spent, strict=True)
            ]

    def _log_spent(self, theta: Theta) -> Values:
        return self._family.log_cumulative_hazard(np.log(self._age), theta)

    def _share_spent(self, log_time: Values, theta: Theta) -> Values:
        """How much of the hazard up to a time lies before the age."""
        with np.errstate(invalid="ignore"):
            # Before a threshold both logs are −inf, and fmin turns their difference into 0.
            return np.exp(
                np.fmin(self._log_spent(theta) - self._family.log_cumulative_hazard(log_time, theta), 0.0)
            )
