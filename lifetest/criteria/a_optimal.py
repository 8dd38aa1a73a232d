"""A-optimality: the trace of the covariance of the parameters, as the study states them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.criteria.asymptotic_variance import AsymptoticVariance
from lifetest.criteria.base import Criterion, LargeSampleCriterion
from lifetest.criteria.covariance import WeightedTrace

if TYPE_CHECKING:
    from lifetest.belief import Belief


@final
@dataclass(frozen=True)
class AOptimal(LargeSampleCriterion):
    kind = "a-optimal"
    noun = "A-criterion"
    power = 0
    refused_keys = ("reliability_at",)

    @property
    def description(self) -> str:
        return "A-criterion (the parameters' total variance)"

    def about(self, p: float) -> Criterion:
        return AsymptoticVariance(log=self.log, level=self.level).about(p)

    def summary(self, belief: "Belief", parameters: int) -> WeightedTrace:
        weights = np.eye(parameters)
        own = len(belief.axes)
        stated = belief.stated_coordinates_gradient()
        weights[:own, :own] = stated.T @ stated
        return WeightedTrace(weights)
