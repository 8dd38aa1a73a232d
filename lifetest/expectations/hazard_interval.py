"""An interval of time, on the scale z of the hazard accumulated since it began.

On that scale every lifetime is standard exponential, whatever the family and its parameters.
"""

import math
from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import leggauss

from lifetest.arrays import Floats, Values
from lifetest.families import Family

_LARGEST_LOG = 600.0
_NODES, _WEIGHTS = leggauss(10)


def hazard_grid(units: int, cut: float = math.inf) -> tuple[Floats, Floats]:
    """Nodes and weights in z that resolve every order statistic of the units, with a break at `cut`."""
    edges = [math.log(1e-18 / units)]
    while (z := math.exp(edges[-1])) < 600:
        spread = math.sqrt(min(math.expm1(z) / units, 1.0)) / z
        width = 3.0 if z * units < 0.002 else min(2.2 * spread, 1.2) if z < math.log(units) + 10 else 0.4
        edges.append(edges[-1] + width)
    if 0 < cut < math.exp(edges[-2]):
        edges += [math.log(cut) - step for step in range(0, 40 if cut * units < 1e-6 else 1, 2)]
    ends = np.unique(edges)
    half = np.diff(ends)[:, None] / 2
    nodes = np.exp(ends[:-1, None] + half * (1 + _NODES))
    return nodes.ravel(), (nodes * half * _WEIGHTS).ravel()


class HazardInterval:
    """Arrays have a row for each value of the parameters. `factor` multiplies the hazard.

    A `grid` of nodes and weights replaces the one that resolves every order statistic.
    """

    def __init__(
        self,
        model: Family,
        theta: list[Floats],
        units: int,
        start: float,
        stop: float,
        factor: Values = 1.0,
        grid: tuple[Floats, Floats] | None = None,
    ) -> None:
        self.model = model
        self.theta = theta
        self.start = start
        self.stop = stop
        self._factor = factor
        self.points = len(theta[0])
        self.opening = self._accumulated(start) if start else np.zeros((1, 1))
        self.length = self.hazard_at(stop)
        cut = float(self.length[0]) if self.points == 1 else math.inf
        self.nodes, self.weights = grid or hazard_grid(units, cut)

    def hazard_at(self, time: float) -> Floats:
        if math.isinf(time):
            return np.full(self.points, np.inf)
        return np.maximum(self._accumulated(time) - self.opening, 0.0)[:, 0]

    def elapsed(self) -> tuple[Floats, Floats]:
        """Time since the start at each node, up to the stop; and that part of it which signals divergence."""
        log_times = self._log_times
        times = np.minimum(log_times, _LARGEST_LOG)
        np.exp(times, out=times)
        np.clip(times, self.start, self.stop, out=times)
        times -= self.start
        if math.isfinite(self.stop):
            return times, np.zeros(times.shape)
        far = (log_times > 0.8 * _LARGEST_LOG) | (self.nodes >= self.nodes[-len(_NODES)])
        return times, times * far

    def information(self, first: int, second: int) -> Floats:
        """One entry of ∇ln h·∇ln hᵀ at each node before the stop. The last parameter is the factor."""
        return self._gradient[first] * self._gradient[second] * (self.nodes <= self.length[:, None])

    def _accumulated(self, time: float) -> Floats:
        return np.minimum(self._factor * self.model.cumulative_hazard(time, self.theta), 1e250)

    @cached_property
    def _log_times(self) -> Floats:
        return self.model.log_time(np.log((self.opening + self.nodes) / self._factor), self.theta)

    @cached_property
    def _gradient(self) -> list[Values]:
        return [*self.model.log_hazard_gradient(self._log_times, self.theta), float(self._factor != 1)]
