"""How sure a count of failures makes us that the hazard is low enough."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.demonstration.counts import WIDEST_LOG, Counts, falling_root

_WIDEST_SCORE = 37.0  # the normal tail beyond it is too small for a float
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_HALVINGS = 2.0 ** np.arange(-30, 1)


class Evidence(ABC):
    """The risk must rise with the failures, and fall with the units and their exposure."""

    def __init__(self, most_hazard: float) -> None:
        self.most_hazard = most_hazard

    @abstractmethod
    def risk(self, test: Counts, failures: int) -> float:
        """1 − the confidence that the requirement is met, after exactly so many failures."""

    @abstractmethod
    def upper_bound(self, test: Counts, failures: int, risk: float) -> float:
        """The strictest requirement on the hazard that those failures show at this risk."""


class WithoutPrior(Evidence):
    """The risk is the chance that a product just at the requirement does as well."""

    def risk(self, test: Counts, failures: int) -> float:
        return float(test.at_most(failures, self.most_hazard))

    def upper_bound(self, test: Counts, failures: int, risk: float) -> float:
        return test.hazard_for(failures, risk)


class ConjugateGamma(Evidence):
    """A gamma prior for a constant rate, with Poisson counts. It adds to the failures and the total time."""

    def __init__(self, most_hazard: float, failures: float, time: float) -> None:
        super().__init__(most_hazard)
        self._failures = failures
        self._time = time

    def risk(self, test: Counts, failures: int) -> float:
        time = self._time + test.units * test.exposure
        return float(special.gammaincc(self._failures + failures, self.most_hazard * time))

    def upper_bound(self, test: Counts, failures: int, risk: float) -> float:
        time = self._time + test.units * test.exposure
        bound = float(special.gammainccinv(self._failures + failures, risk)) / time
        return max(bound, math.exp(-WIDEST_LOG))


class _Nodes(NamedTuple):
    hazards: Floats
    log_weights: Floats
    above: Floats  # 1 above the cut, and 0 below it


class Posterior(Evidence):
    """Any prior, by quadrature over its normal scores. `log_hazard` gives its quantile at each score."""

    def __init__(self, most_hazard: float, log_hazard: Callable[[Floats], Floats]) -> None:
        super().__init__(most_hazard)
        self._log_hazard = log_hazard
        cut = falling_root(
            lambda score: math.log(most_hazard / self._hazard(score)), -_WIDEST_SCORE, _WIDEST_SCORE
        )
        self._nodes = self._nodes_around(cut)

    def risk(self, test: Counts, failures: int) -> float:
        return _share_above(self._nodes, test, failures)

    def upper_bound(self, test: Counts, failures: int, risk: float) -> float:
        def excess(cut: float) -> float:
            return _share_above(self._nodes_around(cut), test, failures) - risk

        return self._hazard(falling_root(excess, -_WIDEST_SCORE, _WIDEST_SCORE))

    def _hazards(self, scores: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.exp(np.clip(self._log_hazard(scores), -WIDEST_LOG, WIDEST_LOG))

    def _hazard(self, score: float) -> float:
        return float(self._hazards(np.array([score]))[0])

    def _nodes_around(self, cut: float) -> _Nodes:
        """Panels halve toward the cut, since a narrow posterior matters only when it lies that near it."""
        even = np.arange(-_WIDEST_SCORE, _WIDEST_SCORE + 1)
        edges = np.concatenate([even, cut - _HALVINGS, [cut], cut + _HALVINGS])
        edges = np.unique(np.clip(edges, -_WIDEST_SCORE, _WIDEST_SCORE))
        half = np.diff(edges)[:, None] / 2
        scores = (edges[:-1, None] + half * (1 + _POINTS)).ravel()
        log_weights = (np.log(half) + np.log(_WEIGHTS)).ravel() - scores**2 / 2
        return _Nodes(self._hazards(scores), log_weights, (scores > cut).astype(float))


def _share_above(nodes: _Nodes, test: Counts, failures: int) -> float:
    log_weights = nodes.log_weights + test.log_likelihood(failures, nodes.hazards)
    # Weights that underflow count for nothing, but are slow to compute.
    weights = np.exp(np.maximum(log_weights - log_weights.max(), -600))
    return min(float(weights @ nodes.above / weights.sum()), 1.0)
