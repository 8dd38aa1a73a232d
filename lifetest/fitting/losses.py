"""Bayes estimates under a loss, and credible intervals."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.engine.marginal import Marginal
from lifetest.engine.posterior import Posterior
from lifetest.errors import InputError
from lifetest.fitting.quantities import Estimates, Quantity, natural_limits

_ZOOM = np.linspace(0, 1, 7)


@dataclass(frozen=True)
class Loss:
    """Each estimate is the posterior mean of a transformed quantity, transformed back."""

    name: str = "squared"
    parameter: float = 0.0

    def __str__(self) -> str:
        return self.name if self.name == "squared" else f"{self.name}({self.parameter:g})"

    def transform(self, quantity: Quantity, working: Values, centre: Values) -> Values:
        """Relative to a central working value, so that nothing overflows."""
        if self.name == "linex":
            return np.expm1(-self.parameter * (quantity.value(working) - quantity.value(centre)))
        if self.name == "entropy":
            return np.expm1(-self.parameter * (quantity.log_value(working) - quantity.log_value(centre)))
        if quantity.signed:
            return working - centre
        return np.expm1(quantity.log_value(working) - quantity.log_value(centre))

    def restore(self, quantity: Quantity, mean: Values, centre: Values) -> Values:
        if self.name == "linex":
            return quantity.value(centre) - np.log1p(mean) / self.parameter
        if quantity.signed and self.name == "squared":
            return centre + mean
        power = -self.parameter if self.name == "entropy" else 1.0
        return np.exp(quantity.log_value(centre) + np.log1p(mean) / power)


SQUARED = Loss()


def read_loss(text: str | None) -> Loss:
    tidy = "".join(str(text).lower().replace("−", "-").split())
    if text is None or tidy == "squared":
        return SQUARED
    match = re.fullmatch(r"(linex|entropy)\(([-+.\de]+)\)", tidy)
    try:
        parameter = float(match[2]) if match else 0.0
    except ValueError:
        parameter = 0.0
    if not match or not 0 < abs(parameter) < math.inf:
        raise InputError(
            f"--loss {text!r}: write squared, linex(a) or entropy(q), with a number other than 0."
        )
    return Loss(match[1], parameter)


def marginal_of(posterior: Posterior, quantity: Quantity) -> Marginal:
    return posterior.marginal(lambda theta: quantity.working(posterior.belief.model, theta))


def summarise(
    posterior: Posterior, quantities: Sequence[Quantity], level: float, loss: Loss, interval: str
) -> Estimates:
    """`se` is the posterior standard deviation. The median stands in for an estimate that is not finite."""
    columns: list[list[Values]] = []
    for quantity in quantities:
        marginal = marginal_of(posterior, quantity)
        low, median, high = marginal.quantiles([(1 - level) / 2, 0.5, (1 + level) / 2]).T
        if interval == "hpd":
            low, high = _shortest(marginal, quantity, level)
        # A coefficient that is probably 0 has no log to centre on.
        zero = np.isneginf(median)
        centre = np.where(zero, marginal.typical(), median) if zero.any() else median
        offset = SQUARED.transform(quantity, marginal.values, centre[:, None, None])
        mean = marginal.weights.mean(offset)
        sd = np.sqrt(np.maximum(marginal.weights.mean(offset * offset) - mean**2, 0.0))
        sd = sd * (1.0 if quantity.signed else quantity.value(centre))
        if loss != SQUARED:
            mean = marginal.weights.mean(loss.transform(quantity, marginal.values, centre[:, None, None]))
        estimate = loss.restore(quantity, mean, centre)
        certain = np.isneginf(centre)
        instead = ~np.isfinite(estimate) & ~certain
        estimate = np.where(instead | certain, quantity.value(median), estimate)
        columns.append([estimate, np.where(certain, 0.0, sd), low, high, instead])
    estimate, sd, low, high, instead = np.where(
        posterior.proper[:, None], np.transpose(columns, (1, 2, 0)), np.nan
    )
    return Estimates(estimate, sd, *natural_limits(quantities, low, high), median_instead=instead == 1)


def _shortest(marginal: Marginal, quantity: Quantity, level: float) -> tuple[Floats, Floats]:
    """The shortest interval on the natural scale, by narrowing down how much weight lies below it."""
    rows = np.arange(len(marginal.values))
    least, most = np.zeros(len(rows)), np.full(len(rows), 1 - level)
    for _ in range(8):
        below = least[:, None] + (most - least)[:, None] * _ZOOM
        low, high = np.split(marginal.quantiles(np.hstack([below, below + level])), 2, axis=1)
        if not quantity.signed:  # the grid stops short of the quantity's own bounds
            low = np.where((below == 0) & (quantity.value(low) < 1e-6 * quantity.value(high)), -np.inf, low)
        best = np.nan_to_num(np.abs(quantity.value(high) - quantity.value(low)), nan=np.inf).argmin(axis=1)
        least, most = below[rows, np.maximum(best - 1, 0)], below[rows, np.minimum(best + 1, len(_ZOOM) - 1)]
    return low[rows, best], high[rows, best]
