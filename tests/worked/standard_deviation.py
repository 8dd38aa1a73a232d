"""The expected posterior standard deviation of a life. Rare, vague tests sway it less than a variance."""

from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats
from lifetest.criteria.base import BayesianCriterion, PosteriorOfLife


@dataclass(frozen=True)
class StandardDeviation(BayesianCriterion):
    kind = "standard-deviation"
    noun = "standard deviation"
    power = 1

    @property
    def description(self) -> str:
        return f"expected posterior standard deviation of {self.target}"

    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        return np.sqrt(life.variance())
