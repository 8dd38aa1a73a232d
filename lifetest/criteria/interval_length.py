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
        return f"expected length of the {self.percent_level} credible interval for {self.target}"

    def of_posterior(self, life: PosteriorOfLife) -> Floats:
        return life.quantile((1 + self.level) / 2) - life.quantile((1 - self.level) / 2)
