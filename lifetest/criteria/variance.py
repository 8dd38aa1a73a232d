"""The expected posterior variance of a life."""

from dataclasses import dataclass
from typing import final

from lifetest.arrays import Floats
from lifetest.criteria.base import BayesianCriterion, PosteriorOfLife


@final
@dataclass(frozen=True)
class Variance(BayesianCriterion):
    kind = "variance"
    noun = "variance"
    power = 2
    is_variance = True
    compiled_routine = "variance"

    @property
    def description(self) -> str:
        return f"expected posterior variance of {self.target}"

    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        return life.variance()
