"""The Weibull family, with its shape estimated or known."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families.base import CUBE_ROOT, Family, Scale
from lifetest.families.location_scale import LocationScale, ResidualSearch
from lifetest.families.proportional import ProportionalHazards
from lifetest.families.sums import Sums, Terms, in_blocks, weighted_sum
from lifetest.priors import Kind

if TYPE_CHECKING:
    from lifetest.belief import Belief
    from lifetest.compiled.base import CompiledPosterior
    from lifetest.criteria import BayesianCriterion


class WeibullSums(Sums):
    """Only Σ t^shape needs the rows, so any number of scales share one pass."""

    row_nanoseconds = 2.0

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        shape = np.exp(theta[0])
        log_last = self.log_last[tests, None]
        log_last_hazard = shape * (log_last - theta[1])
        (powers,) = in_blocks(self._power_sum, self.log_time.shape, tests, [shape])
        log_hazards = self.failures[tests, None] * (theta[0] + log_last_hazard - log_last)
        log_hazards = log_hazards + (shape - 1) * self.log_relative_of_failures[tests, None]
        return Terms(log_hazards, log_last_hazard + np.log(powers))

    def _power_sum(self, tests: Values, shape: Floats) -> list[Floats]:
        return [weighted_sum(np.exp(shape * self.log_relative[tests, None]), self.leaving[tests])]


class WeibullSearch(ResidualSearch):
    multiplies = True  # the residual is ln H


class WeibullKeys(Family):
    """What users write and read, whether or not the shape is known."""

    name = "weibull"
    title = "Weibull"
    kinds: ClassVar[Mapping[str, Kind]] = {"shape": "shape", "scale": "time"}
    aliases: ClassVar[Mapping[str, str]] = {"beta": "shape", "eta": "scale"}
    constant = "shape"
    unplotted = ("rate",)

    @classmethod
    def given(cls, constant: float) -> Family:
        return KnownShapeWeibull(power=constant)

    @classmethod
    def keys(cls, parameter: str) -> tuple[str, ...]:
        return ("shape",) if parameter == "shape" else ("rate", "scale", *cls.point_keys)


class Weibull(WeibullKeys, LocationScale):
    """H = (t/scale)^shape = rate·t^shape."""

    parameters = ("shape", "scale")
    reported = ("shape", "scale", "rate")
    steepness_power = 1
    proportional = True
    sums = WeibullSums
    search = WeibullSearch

    def standard_log_cumulative_hazard(self, residual: Values) -> Values:
        return residual

    def standard_residual(self, log_cumulative_hazard: Values) -> Values:
        return log_cumulative_hazard

    def standard_log_hazard(self, residual: Values) -> Values:
        return residual

    def standard_log_hazard_slope(self, residual: Values) -> Values:
        return np.ones_like(residual)

    def log_mean_life(self, theta: Theta) -> Values:
        return theta[1] + special.gammaln(1 + np.exp(-theta[0]))

    def life_scale(self, log: bool) -> Scale:
        """T_p itself is a power of H."""
        return super().life_scale(log) if log else CUBE_ROOT

    def compiled_posterior(
        self, belief: "Belief", criterion: "BayesianCriterion"
    ) -> "type[CompiledPosterior]":
        from lifetest.compiled.location_scale import ConjugateWeibull, NestedWeibull

        # The conjugate kernel has the distribution of T_p, but the moments only of its log.
        has_routine = criterion.log or criterion.needs_quantiles
        return (
            ConjugateWeibull
            if has_routine and belief.conjugate_priors and belief.axes[0].gamma
            else NestedWeibull
        )


class KnownShapeWeibull(WeibullKeys, ProportionalHazards):
    reported = ("scale", "rate")

    @property
    def known(self) -> dict[str, float]:
        return {"shape": self.power}
