"""The criterion after a test in which no unit failed.

Such a test's likelihood is a cliff, not a peak, so a rule that is centred on a mode does not fit it. But its
posterior is the same for every draw, and lies within the prior whenever such a test is likely. So it is
integrated on its own, over a lattice of the prior.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.lattice import normal_lattice
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.planning.bayes.draws import theta_at
from lifetest.planning.problem import Problem

_WIDENING = 2.0  # criteria are largest in a prior's tails
_DEPTH = 50.0  # points whose log weight is always this far below the largest are left out
_LARGEST_THETA = 1e12  # past this, rounding error swamps a life
_MOST_WEIGHTS = 1 << 18  # held at once


class _Points(NamedTuple):
    log_weights: Floats
    hazards: Floats  # what one unit accumulates up to each fixed time from the one before, as (time, point)
    lives: Floats  # as (quantile, point)


class NoFailure:
    """`quantiles` are cumulative hazards and their weights. Lives are in units of the reference time."""

    def __init__(
        self, problem: Problem, points: int, quantiles: tuple[Floats, Floats], log_reference: float
    ) -> None:
        self._problem, self._count, self._log_reference = problem, points, log_reference
        self._hazards, self._shares = quantiles
        self._by_units: dict[int, float] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_points", "_orders")}

    def values(self, layout: Layout, schemes: Schemes) -> Floats:
        """One for each scheme. Withdrawals that wait for a failure never happen, so change nothing."""
        if not layout.failures or not len(schemes):
            return self.with_chances(layout, schemes)[0]
        if layout.units not in self._by_units:
            self._by_units[layout.units] = self.with_chances(layout, schemes[:1])[0][0]
        return np.full(len(schemes), self._by_units[layout.units])

    def with_chances(self, layout: Layout, schemes: Schemes) -> tuple[Floats, Floats]:
        """Each scheme's value, and its chance of no failure."""
        points = self._points
        on_test = np.full((len(schemes), len(points.hazards)), float(layout.units))
        if not layout.failures:
            on_test[:, 1:] = np.maximum(layout.units - np.cumsum(schemes, axis=1), 0)
        values, chances = np.empty(len(schemes)), np.empty(len(schemes))
        step = max(_MOST_WEIGHTS // len(points.log_weights), 1)
        for start in range(0, len(schemes), step):
            rows = slice(start, start + step)
            log_weights = points.log_weights - on_test[rows] @ points.hazards
            peak = log_weights.max(axis=1, keepdims=True)
            weights = np.exp(np.maximum(log_weights - peak, -600.0))
            total = weights.sum(axis=1, keepdims=True)
            criterion = self._variances if self._problem.criterion.kind == "variance" else self._lengths
            values[rows] = criterion(weights / total) @ self._shares
            chances[rows] = (total * np.exp(peak))[:, 0]
        return values, chances

    def seconds(self, layout: Layout) -> float:
        """A rough cost of one scheme."""
        if layout.failures:
            return 0.0
        points, quantiles = len(self._points.log_weights), len(self._shares)
        each = 5e-10 * points if self._problem.criterion.kind == "variance" else 5e-6 + 8e-9 * points
        return points * (1e-8 + 1e-10 * len(self._points.hazards)) + quantiles * each

    def _variances(self, weights: Floats) -> Floats:
        lives = self._points.lives
        return np.maximum(weights @ (lives * lives).T - (weights @ lives.T) ** 2, 0.0)

    def _lengths(self, weights: Floats) -> Floats:
        level = self._problem.criterion.level
        lengths = np.empty((len(weights), len(self._shares)))
        for quantile, (order, lives) in enumerate(self._orders):
            ordered = weights[:, order]
            for scheme, below in enumerate(np.cumsum(ordered, axis=1) - ordered / 2):
                low, high = np.interp([(1 - level) / 2, (1 + level) / 2], below, lives)
                lengths[scheme, quantile] = high - low
        return lengths

    @cached_property
    def _orders(self) -> list[tuple[Any, Floats]]:
        return [(order := np.argsort(lives), lives[order]) for lives in self._points.lives]

    @cached_property
    def _points(self) -> _Points:
        problem, belief = self._problem, self._problem.belief
        scores, log_weights = normal_lattice(self._count, len(belief.axes), _WIDENING)
        theta = np.array(theta_at(belief, belief.prior_scores(list(scores))))
        with np.errstate(all="ignore"):
            times = np.array(problem.design.times)[:, None]
            hazards = np.minimum(belief.model.cumulative_hazard(times, list(theta)), 1e250)
        at_most = log_weights - problem.units[0] * hazards[0]
        at_most[~(np.abs(theta) < _LARGEST_THETA).all(axis=0)] = -np.inf
        kept = at_most >= at_most.max() - _DEPTH
        lives = belief.model.log_time(np.log(self._hazards)[:, None], list(theta[:, kept]))
        lives = lives - self._log_reference
        if not problem.criterion.log:
            lives = np.exp(np.minimum(lives, 300.0))
        # Taking out a typical life keeps the digits of a small variance.
        lives = lives - lives[:, [np.argmax(at_most[kept])]]
        return _Points(log_weights[kept], np.diff(hazards[:, kept], axis=0, prepend=0.0), lives)
