"""The things that a fit estimates, each as a function of the parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from lifetest.arrays import Floats, Theta, Values
from lifetest.families import Family
from lifetest.stress import Relation
from lifetest.stress.scaling import Scaling


@dataclass(frozen=True)
class Quantity:
    """Its working scale is unbounded: a log, a signed value itself, or ln H for a reliability."""

    kind: Literal["parameter", "quantile", "mean_life", "reliability", "hazard", "acceleration"]
    name: str = ""
    at: float = 0.0  # a time, or a quantile's fraction failed
    signed: bool = False
    is_coefficient: bool = False  # of a stress relation
    # These two put it at another level of stress than the use level.
    scaling: Scaling | None = None
    level: float | None = None

    def working(self, family: Family, theta: Theta) -> Values:
        """`theta` describes life under use conditions, and may end with a stress coefficient."""
        own = theta[: len(family.parameters)]
        if self.scaling is not None and self.level is not None:
            if self.kind == "acceleration":
                return self.scaling.log_speed(theta, self.level)
            own = self.scaling.at_level(family, theta, self.level)
        if self.kind == "quantile":
            return family.log_quantile(self.at, own)
        if self.kind == "reliability":
            return family.log_cumulative_hazard(math.log(self.at), own)
        if self.kind == "hazard":
            return family.log_hazard(math.log(self.at), own)
        if self.kind == "mean_life":
            return family.log_mean_life(own)
        if self.name in family.parameters:
            return own[family.parameters.index(self.name)]
        if self.is_coefficient:
            return theta[-1]
        # A Weibull's rate is H at time 1, and its scale is the time at which H is 1.
        return family.log_cumulative_hazard(0.0, own) if self.name == "rate" else family.log_time(0.0, own)

    def value(self, working: Values) -> Values:
        if self.signed:
            return working
        return np.exp(-np.exp(working)) if self.kind == "reliability" else np.exp(working)

    def log_value(self, working: Values) -> Values:
        if self.signed:
            return np.log(working)
        return -np.exp(working) if self.kind == "reliability" else working

    def steepness(self, working: Values) -> Values:
        """The size of the value's derivative with respect to the working scale."""
        if self.signed:
            return np.ones_like(working)
        return np.exp(working - np.exp(working)) if self.kind == "reliability" else np.exp(working)

    @property
    def label(self) -> str:
        if self.scaling is not None and self.level is not None:
            name = (
                "acceleration factor"
                if self.kind == "acceleration"
                else Quantity(self.kind, at=self.at).label
            )
            return f"{name} at {self.scaling.in_words(self.level)}"
        if self.kind == "quantile":
            return "median life" if self.at == 0.5 else f"B{100 * self.at:.10g} life"
        return f"{self.kind} at {self.at:.6g}" if self.at else self.name or "mean life"


@dataclass
class Estimates:
    """Arrays with a row for each test and a column for each quantity. NaN marks what does not exist."""

    estimate: Floats
    se: Floats
    lower: Floats
    upper: Floats
    median_instead: np.ndarray | None = None  # where the posterior median stands in for the loss's estimate
    limit_errors: Floats | None = None  # Monte Carlo errors of the lower and upper limits, on a last axis
    dropped: int = 0  # bootstrap resamples that had no estimate

    def fields(self, column: int) -> dict[str, Any]:
        """One quantity of the first test, as the arguments of a typed estimate."""
        fields: dict[str, Any] = {
            name: getattr(self, name)[0, column] for name in ("estimate", "se", "lower", "upper")
        }
        if self.median_instead is not None and self.median_instead[0, column]:
            fields["statistic"] = "median"
        if self.limit_errors is not None:
            fields["lower_se"], fields["upper_se"] = self.limit_errors[0, column]
        return fields


def parameter(family: Family, name: str) -> Quantity:
    return Quantity("parameter", name, signed=family.kind(name) == "signed")


def list_quantities(
    family: Family, relation: Relation | None, quantiles: Sequence[float], times: Sequence[float]
) -> list[Quantity]:
    parameters = [parameter(family, name) for name in family.reported]
    if relation is not None:
        signed = relation.kind == "signed"
        parameters.append(Quantity("parameter", relation.parameter, signed=signed, is_coefficient=True))
    return [
        *parameters,
        *(Quantity("quantile", at=p) for p in quantiles),
        Quantity("mean_life"),
        *(Quantity("reliability", at=time) for time in times),
        *(Quantity("hazard", at=time) for time in times),
    ]


def at_levels(scaling: Scaling | None, levels: Sequence[float], quantiles: Sequence[float]) -> list[Quantity]:
    """The lives at each level of a test, and its acceleration factor if that is to be estimated."""
    if scaling is None:
        return []
    lives = [Quantity("quantile", at=p, scaling=scaling, level=level) for level in levels for p in quantiles]
    raised = [level for level in levels if scaling.estimated and level != scaling.relation.use]
    return [*(Quantity("acceleration", scaling=scaling, level=level) for level in raised), *lives]


def working_values(quantities: Sequence[Quantity], family: Family, theta: Theta) -> Floats:
    """Every quantity on its working scale, along a new last axis."""
    values = np.empty((*np.broadcast(*theta).shape, len(quantities)))
    for column, quantity in enumerate(quantities):
        values[..., column] = quantity.working(family, theta)
    return values


def natural_values(quantities: Sequence[Quantity], working: Floats) -> Floats:
    values = np.empty(working.shape)
    for column, quantity in enumerate(quantities):
        values[..., column] = quantity.value(working[..., column])
    return values


def natural_limits(quantities: Sequence[Quantity], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    ends = natural_values(quantities, np.array([low, high]))
    falling = np.array([quantity.kind == "reliability" for quantity in quantities])
    return np.where(falling, ends[1], ends[0]), np.where(falling, ends[0], ends[1])
