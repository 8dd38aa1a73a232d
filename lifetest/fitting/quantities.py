"""The things that a fit estimates, each as a function of the parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.families import LinearHazard, Loglogistic, Lognormal, Model, ProportionalHazards, Weibull


@dataclass(frozen=True)
class Quantity:
    """Its working scale is unbounded: a log, mu itself, or ln H for a reliability."""

    kind: Literal["parameter", "quantile", "mean_life", "reliability", "hazard"]
    name: str = ""
    at: float = 0.0  # a time, or a quantile's fraction failed
    signed: bool = False

    def working(self, model: Model, theta: Theta) -> Values:
        """`theta` may end with the log of the acceleration factor. Lives are under use conditions."""
        own = theta[: len(model.parameters)]
        if self.kind == "quantile":
            return model.log_quantile(self.at, own)
        if self.kind == "reliability":
            return model.log_cumulative_hazard(math.log(self.at), own)
        if self.kind == "hazard":
            return model.log_hazard(math.log(self.at), own)
        if self.kind == "mean_life":
            return log_mean_life(model, own)
        if self.name in model.parameters:
            return own[model.parameters.index(self.name)]
        if self.name == "acceleration":
            return theta[-1]
        # A Weibull's rate is H at time 1, and its scale is the time at which H is 1.
        return model.log_cumulative_hazard(0.0, own) if self.name == "rate" else model.log_time(0.0, own)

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
    def key(self) -> dict[str, Any]:
        """What identifies it in JSON, within its kind."""
        return {"p": self.at} if self.kind == "quantile" else {"at": self.at} if self.at else {}

    @property
    def label(self) -> str:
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


def list_quantities(
    model: Model, accelerated: bool, quantiles: Sequence[float], times: Sequence[float]
) -> list[Quantity]:
    names = sorted(model.parameters, key=lambda name: name not in model.signed)
    if model.name == "weibull":
        names = [*names[:-1], "scale", "rate"]
    names += ["acceleration"] * accelerated
    return [
        *(Quantity("parameter", name, signed=name in model.signed) for name in names),
        *(Quantity("quantile", at=p) for p in quantiles),
        Quantity("mean_life"),
        *(Quantity("reliability", at=time) for time in times),
        *(Quantity("hazard", at=time) for time in times),
    ]


def working_values(quantities: Sequence[Quantity], model: Model, theta: Theta) -> Floats:
    """Every quantity on its working scale, along a new last axis."""
    values = np.empty((*np.broadcast(*theta).shape, len(quantities)))
    for column, quantity in enumerate(quantities):
        values[..., column] = quantity.working(model, theta)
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


def log_mean_life(model: Model, theta: Theta) -> Values:
    """Infinite where the tail is too heavy for a mean."""
    if isinstance(model, Weibull):
        return theta[1] + special.gammaln(1 + np.exp(-theta[0]))
    if isinstance(model, Lognormal):
        return theta[1] + np.exp(2 * theta[0]) / 2
    if isinstance(model, Loglogistic):
        return np.where(theta[0] < 0, theta[1] - np.log(np.sinc(np.exp(theta[0]))), np.inf)
    if isinstance(model, LinearHazard):
        ratio = np.exp(theta[0] - theta[1] / 2) / 2
        mixed = np.log(special.erfcx(ratio) * math.sqrt(math.pi) / 2) - theta[1] / 2
        return np.where(ratio < 1e8, mixed, -theta[0])
    if isinstance(model, ProportionalHazards):
        root, rate = 1 / model.power, np.exp(theta[0])
        if model.link == "identity":
            return math.log(model.scale) + math.lgamma(1 + root) - root * theta[0]
        tail = special.betaln(rate - root, 1 + root) if model.link == "log1p" else -np.log(rate - root)
        return np.where(rate > root, math.log(model.scale) + theta[0] + tail, np.inf)
    log_hazard = np.linspace(-30, 4.5, 139)  # H(T) is standard exponential
    log_time = model.log_time(log_hazard, [np.asarray(part)[..., None] for part in theta])
    return special.logsumexp(log_time + log_hazard - np.exp(log_hazard), axis=-1) + math.log(0.25)
