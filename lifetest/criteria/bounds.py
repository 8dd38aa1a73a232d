"""The bounds that a variance implies, round the estimate that the belief expects."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy import special

from lifetest.belief import Belief
from lifetest.criteria.base import Criterion

_POINTS = 10946


@dataclass(frozen=True)
class Bounds(ABC):
    """Each bound lies `score` standard deviations from the estimate, on the criterion's own scale."""

    estimate: float
    score: float

    def lower(self, variance: float) -> float:
        return self._moved(-self.score * math.sqrt(variance))

    def upper(self, variance: float) -> float:
        return self._moved(self.score * math.sqrt(variance))

    def variance_within(self, distance: float) -> float:
        """The variance at which the lower bound lies so far below the estimate."""
        return (self._step_to(self.estimate - distance) / self.score) ** 2

    @abstractmethod
    def _moved(self, step: float) -> float: ...

    @abstractmethod
    def _step_to(self, bound: float) -> float: ...


class LifeBounds(Bounds):
    def _moved(self, step: float) -> float:
        return max(self.estimate + step, 0.0)

    def _step_to(self, bound: float) -> float:
        return bound - self.estimate


class LogLifeBounds(Bounds):
    def _moved(self, step: float) -> float:
        return self.estimate * math.exp(step) if step < 700 else math.inf

    def _step_to(self, bound: float) -> float:
        return math.log(bound / self.estimate)


class ReliabilityBounds(Bounds):
    """A step in ln(−ln R) raises R to a power."""

    def _moved(self, step: float) -> float:
        return float(self.estimate ** math.exp(min(-step, 700.0)))

    def _step_to(self, bound: float) -> float:
        return -math.log(math.log(bound) / math.log(self.estimate))


def bounds_of(criterion: Criterion, belief: Belief) -> Bounds | None:
    """None unless the criterion is the variance of one quantity. A prior's estimate is its median."""
    from lifetest.expectations.lattice import unit_lattice

    if not criterion.is_variance or not (criterion.reliability_at or len(criterion.quantiles) == 1):
        return None
    theta = belief.draw(
        list(special.ndtri(unit_lattice(_POINTS if belief.bayesian else 1, len(belief.axes))))
    )
    log_hazard = 0.0 if criterion.reliability_at else math.log(-math.log1p(-criterion.quantiles[0]))
    with np.errstate(all="ignore"):
        size = math.exp(min(np.median(criterion.target_values(belief.model, log_hazard, theta)), 700.0))
    if criterion.reliability_at:
        return ReliabilityBounds(math.exp(-size), criterion.score)
    return (LogLifeBounds if criterion.log else LifeBounds)(size, criterion.score)
