"""D-optimality: the determinant of the covariance of the parameters, as the study states them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, final

import numpy as np

from lifetest.criteria.asymptotic_variance import AsymptoticVariance
from lifetest.criteria.base import Criterion, LargeSampleCriterion
from lifetest.criteria.covariance import GeneralisedVariance

if TYPE_CHECKING:
    from lifetest.belief import Belief


@final
@dataclass(frozen=True)
class DOptimal(LargeSampleCriterion):
    kind = "d-optimal"
    noun = "D-criterion"
    power = 0
    refused_keys = ("reliability_at",)

    @property
    def description(self) -> str:
        return "D-criterion (the parameters' generalised variance)"

    def about(self, p: float) -> Criterion:
        return AsymptoticVariance(log=self.log, level=self.level).about(p)

    def summary(self, belief: "Belief", parameters: int) -> GeneralisedVariance:
        jacobian = float(np.linalg.det(belief.stated_coordinates_gradient()))
        return GeneralisedVariance(parameters, jacobian)
