"""Families in the terms of `kernels.level_posterior`."""

import math
from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.belief import Belief
from lifetest.families import LinearHazard, LocationScale, ProportionalHazards, Weibull
from lifetest.families.location_scale import Loglogistic, Lognormal
from lifetest.kernels import level_tests

_LARGEST = 1e100
_LOCATION_SCALE = {
    Weibull: level_tests.WEIBULL,
    Lognormal: level_tests.LOGNORMAL,
    Loglogistic: level_tests.LOGLOGISTIC,
}


class LevelTerms(ABC):
    """The kernel has an outer parameter, and an inner one that follows the belief's last axis alone."""

    kind: int
    is_pivot = True
    offset = 0.0
    power = 1.0  # what the kernel's time gains when ln t gains 1

    def __init__(self, belief: Belief) -> None:
        self.belief = belief

    @abstractmethod
    def times(self, times: Floats) -> Floats: ...

    @abstractmethod
    def parameters(self, coordinates: Theta) -> list[Values]:
        """The outer and the inner one, from the axes' working coordinates."""

    @abstractmethod
    def theta(self, outer: Floats, inner: Floats) -> list[Values]: ...

    @abstractmethod
    def truth(self, theta: Floats) -> list[Values]:
        """The two that drive a simulated test."""


class LocationScaleTerms(LevelTerms):
    def __init__(self, belief: Belief) -> None:
        super().__init__(belief)
        self._family = cast(LocationScale, belief.model)
        last = belief.axes[-1]
        self.kind = _LOCATION_SCALE[type(self._family)]
        self.is_pivot = last.role in ("parameter", "life")
        self.offset = float(self._family.standard_residual(math.log(last.at))) if last.role == "life" else 0.0
        self._log_reference = belief.centre[1] if self.is_pivot else math.log(last.at)

    def times(self, times: Floats) -> Floats:
        return np.log(times) - self._log_reference

    def parameters(self, coordinates: Theta) -> list[Values]:
        first, last = coordinates
        inner = (
            last - self._log_reference
            if self.is_pivot
            else self._family.standard_residual(np.clip(last, -700, 700))
        )
        return [self._family.steepness_power * first, inner]

    def theta(self, outer: Floats, inner: Floats) -> list[Values]:
        spread = np.exp(-outer)
        location = (
            inner + (self._log_reference - self.offset * spread)
            if self.is_pivot
            else self._log_reference - inner * spread
        )
        return [self._family.steepness_power * outer, location]

    def truth(self, theta: Floats) -> list[Values]:
        log_steepness = np.clip(self._family.steepness_power * theta[0], -150, 150)
        return [np.exp(-log_steepness), np.clip(theta[1], -_LARGEST, _LARGEST) - self._log_reference]


class ProportionalTerms(LevelTerms):
    """Time is the log of the baseline hazard, so the inner parameter is −ln rate."""

    kind = level_tests.WEIBULL

    def __init__(self, belief: Belief) -> None:
        super().__init__(belief)
        self._family = cast(ProportionalHazards, belief.model)
        self.power = self._family.power

    def times(self, times: Floats) -> Floats:
        return np.maximum(self._family.log_baseline(np.log(times)), -700.0)

    def parameters(self, coordinates: Theta) -> list[Values]:
        return [0 * coordinates[0], -self.belief.theta(coordinates)[0]]

    def theta(self, outer: Floats, inner: Floats) -> list[Values]:
        return [-inner]

    def truth(self, theta: Floats) -> list[Values]:
        return [1.0, -theta[0]]


class LinearHazardTerms(LevelTerms):
    kind = level_tests.LINEAR_HAZARD
    is_pivot = False

    def times(self, times: Floats) -> Floats:
        return times

    def parameters(self, coordinates: Theta) -> list[Values]:
        return list(coordinates)

    def theta(self, outer: Floats, inner: Floats) -> list[Values]:
        return [outer, inner]

    def truth(self, theta: Floats) -> list[Values]:
        return list(np.exp(theta))


def terms_for(belief: Belief, is_factor: bool) -> LevelTerms | None:
    """None where the kernel does not hold the belief."""
    family = belief.model
    if belief.may_have_zeros or (belief.pilot and not belief.pilot.is_plain):
        return None
    if type(family) in _LOCATION_SCALE:
        return LocationScaleTerms(belief)
    if isinstance(family, ProportionalHazards):
        return ProportionalTerms(belief)
    return LinearHazardTerms(belief) if type(family) is LinearHazard and is_factor else None
