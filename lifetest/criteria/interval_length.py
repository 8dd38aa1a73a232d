"""The expected length of a life's equal-tailed credible interval."""

from dataclasses import dataclass
from typing import final

from lifetest.arrays import Floats
from lifetest.criteria.base import BayesianCriterion, PosteriorOfLife


@final
@dataclass(frozen=True)
class IntervalLength(BayesianCriterion):
    kind = "interval-length"
    noun = "interval length"
    power = 1
    needs_quantiles = True
    compiled_routine = "interval_length"

    @property
    def description(self) -> str:
        if self.sides == 1:
            return f"expected gap between the one-sided {self.percent_level} credible bounds on {self.target}"
        return f"expected length of the {self.percent_level} credible interval for {self.target}"

    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        chance = self.chance_below_upper_bound
        return life.quantile(chance) - life.quantile(1 - chance)
