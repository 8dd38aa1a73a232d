"""The model contract."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from lifetest.arrays import Theta, Values


class Model(ABC):
    """A cumulative hazard H, its inverse, a log hazard, and their gradients.

    Everything is in logs, so that times near 1e9 and shapes near 1,000 are as safe as values near 1.
    Gradients are with respect to `theta`, one array for each parameter.
    """

    name: str
    parameters: tuple[str, ...]
    signed: ClassVar[frozenset[str]] = frozenset()  # parameters that may be negative, so are not logged

    @abstractmethod
    def log_cumulative_hazard(self, log_time: Values, theta: Theta) -> Values: ...

    @abstractmethod
    def log_time(self, log_cumulative_hazard: Values, theta: Theta) -> Values:
        """The inverse of `log_cumulative_hazard`."""

    @abstractmethod
    def log_hazard(self, log_time: Values, theta: Theta) -> Values: ...

    @abstractmethod
    def log_cumulative_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]: ...

    @abstractmethod
    def log_hazard_gradient(self, log_time: Values, theta: Theta) -> list[Values]: ...

    @property
    def threshold(self) -> float:
        """The time before which no unit can fail."""
        return 0.0

    def values(self, theta: Theta) -> dict[str, Values]:
        """Parameter values by name, from working coordinates."""
        with np.errstate(over="ignore"):
            return {
                name: part if name in self.signed else np.exp(part)
                for name, part in zip(self.parameters, theta, strict=True)
            }

    def cumulative_hazard(self, time: Values, theta: Theta) -> Values:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(self.log_cumulative_hazard(np.log(time), theta))

    def log_quantile(self, p: Values, theta: Theta) -> Values:
        """ln T_p, where T_p is the time by which a fraction p has failed."""
        return self.log_time(np.log(-np.log1p(-p)), theta)

    def log_time_gradient(self, log_cumulative_hazard: Values, theta: Theta) -> list[Values]:
        """The gradient of `log_time`, by implicit differentiation."""
        log_time = self.log_time(log_cumulative_hazard, theta)
        slope = np.exp(log_time + self.log_hazard(log_time, theta) - log_cumulative_hazard)
        return [-part / slope for part in self.log_cumulative_hazard_gradient(log_time, theta)]

    def log_likelihood(self, log_time: Values, failed: Values, leaving: Values, theta: Theta) -> Values:
        """Summed over the last axis, where `leaving` counts failed and withdrawn units together."""
        with np.errstate(over="ignore", invalid="ignore"):
            hazards = np.where(failed > 0, failed * self.log_hazard(log_time, theta), 0.0)
            exposure = np.where(leaving > 0, leaving * np.exp(self.log_cumulative_hazard(log_time, theta)), 0)
            return np.sum(hazards - exposure, axis=-1)
