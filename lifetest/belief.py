"""What is believed about the parameters before the test: priors, or planning values."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.families import LocationScale, Model, Weibull
from lifetest.pilot import Update
from lifetest.priors import Assumed, Prior, Survival
from lifetest.sample import Sample


@dataclass(frozen=True)
class Axis:
    """One quantity that the user described. Axes are independent before any pilot test.

    An axis is a parameter of the model, or fixes the last one through a point on the curve of H: a `rate`
    is H at time 1, a `reliability` gives H at the time `at`, and a `life` gives the time where H = `at`.
    """

    name: str
    setting: Prior | Assumed
    role: Literal["parameter", "rate", "reliability", "life"] = "parameter"
    at: float = 1.0
    shift: float = 0.0  # these two move and stretch the normal scores, to test robustness
    spread: float = 1.0

    def coordinate(self, score: Values) -> Values:
        """The working coordinate at a normal score: mu itself, ln(−ln R) for a reliability, else a log."""
        setting, score = self.setting, self.shift + self.spread * np.asarray(score, dtype=float)
        if isinstance(setting, Assumed):
            return self.coordinate_of(np.full(score.shape, setting.value))
        if self.name == "mu":
            return setting.quantile(score)
        if self.role != "reliability":
            return setting.log_quantile(score)
        if isinstance(setting, Survival):
            return setting.cumulative_hazard.log_quantile(score)
        return self.coordinate_of(np.clip(setting.quantile(-score), 1e-300, 1 - 1e-16))

    def coordinate_of(self, value: Values) -> Values:
        if self.name == "mu":
            return value
        return np.log(-np.log(value) if self.role == "reliability" else value)


@dataclass(frozen=True)
class Belief:
    """A model with one axis for each parameter, updated by a pilot test if there was one."""

    model: Model
    axes: tuple[Axis, ...]
    pilot: Sample | None = None

    @property
    def bayesian(self) -> bool:
        return isinstance(self.axes[0].setting, Prior)

    def theta(self, coordinates: Theta) -> list[Values]:
        """The model's parameters, from the axes' working coordinates."""
        *leading, last = coordinates
        axis, model = self.axes[-1], self.model
        if axis.role == "parameter":
            return list(coordinates)
        log_time, log_hazard = (last, math.log(axis.at)) if axis.role == "life" else (math.log(axis.at), last)
        if isinstance(model, LocationScale):
            return [*leading, log_time - model.log_time(log_hazard, [*leading, 0.0])]
        return [log_hazard - model.log_cumulative_hazard(log_time, [0.0])]

    def coordinates(self, prior_scores: Theta) -> list[Values]:
        return [axis.coordinate(score) for axis, score in zip(self.axes, prior_scores, strict=True)]

    def prior_scores(self, scores: Theta) -> list[Values]:
        """Turns independent standard normal scores into the axes' own scores, given the pilot test."""
        return list(scores) if self.pilot is None else self._update.transport(scores)

    def draw(self, scores: Theta) -> list[Values]:
        """Parameters from independent standard normal scores, one array of scores for each axis."""
        return self.theta(self.coordinates(self.prior_scores(scores)))

    @cached_property
    def centre(self) -> list[float]:
        """The planning values, or the parameters at the medians of the axes."""
        return [float(part[0]) for part in self.draw([np.zeros(1)] * len(self.axes))]

    def pilot_log_likelihood(self, prior_scores: Theta) -> Floats:
        pilot, theta = self.pilot, np.broadcast_arrays(*self.theta(self.coordinates(prior_scores)))
        total = np.zeros(theta[0].shape)
        if pilot is None:
            return total
        for start in range(0, len(pilot.time), 32):
            rows = slice(start, start + 32)
            columns = [part[..., None] for part in theta]
            total += self.model.log_likelihood(
                np.log(pilot.time[rows]), pilot.failed[rows], pilot.leaving[rows], columns
            )
        return np.nan_to_num(total, nan=-np.inf, neginf=-np.inf)

    def stated_coordinates_gradient(self) -> Floats:
        """Derivatives of the parameters as the study states them, with respect to the model's own."""
        if isinstance(self.model, Weibull) and self.axes[-1].role == "rate":
            return np.array([[1.0, 0.0], self.model.log_cumulative_hazard_gradient(0.0, self.centre)])
        return np.eye(len(self.axes))

    def with_axes(self, axes: list[Axis]) -> "Belief":
        return replace(self, axes=tuple(axes))

    @cached_property
    def _update(self) -> Update:
        return Update(self.pilot_log_likelihood, len(self.axes))
