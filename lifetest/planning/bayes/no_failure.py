"""The criterion after a test in which no unit failed.

Such a test's likelihood is a cliff, not a peak, so a rule that is centred on a mode does not fit it. But its
posterior is the same for every draw, and lies within the prior whenever such a test is likely. So it is
integrated on its own, over a lattice of the prior.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.criteria import BayesianCriterion
from lifetest.designs import Design
from lifetest.expectations.lattice import normal_lattice
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.planning.bayes.draws import theta_at
from lifetest.planning.bayes.hazards import NUMBER_SECONDS, Hazards
from lifetest.planning.problem import Problem

_WIDENING = 2.0  # criteria are largest in a prior's tails
_DEPTH = 50.0  # points whose log weight is always this far below the largest are left out
_LARGEST_THETA = 1e12  # past this, rounding error swamps a life
_MOST_WEIGHTS = 1 << 18  # held at once
_NEVER = 1e280  # an exponential so large that no unit fails


class _Lives:
    """One quantile's life, or its log, at each point of the lattice."""

    def __init__(self, values: Floats, typical: int) -> None:
        self.typical = values[typical]
        self.offsets = values - self.typical  # which keep the digits of a small variance

    @cached_property
    def order(self) -> Integers:
        return np.argsort(self.offsets)

    @cached_property
    def rising(self) -> Floats:
        return self.offsets[self.order] + self.typical


class _PosteriorOfLife:
    """What a criterion asks of a life, with a row of weights on the lattice for each scheme."""

    def __init__(self, lives: _Lives, weights: Floats) -> None:
        self._lives = lives
        self._weights = weights

    def variance(self) -> Floats:
        offsets = self._lives.offsets
        return np.maximum(self._weights @ (offsets * offsets) - (self._weights @ offsets) ** 2, 0.0)

    def quantile(self, chance: float) -> Floats:
        return np.array([np.interp(chance, below, self._lives.rising) for below in self._below])

    def chance_below(self, value: float) -> Floats:
        return self._weights @ (self._lives.offsets < value - self._lives.typical)

    @cached_property
    def _below(self) -> Floats:
        ordered = self._weights[:, self._lives.order]
        return np.cumsum(ordered, axis=1) - ordered / 2


class _Points(NamedTuple):
    log_weights: Floats
    hazards: Hazards
    lives: list[_Lives]  # for each quantile


class NoFailure:
    """On a lattice of so many `points`. The quantiles have these cumulative `hazards`, and `shares`."""

    def __init__(
        self, problem: Problem, criterion: BayesianCriterion, points: int, hazards: Floats, shares: Floats
    ) -> None:
        self._problem = problem
        self._criterion = criterion
        self._count = points
        self._hazards = hazards
        self._shares = shares
        self._by_layout: dict[Layout, float] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_points"}

    def values(self, layout: Layout, schemes: Schemes) -> Floats:
        """One for each scheme. Withdrawals that wait for a failure never happen, so change nothing."""
        if not layout.failures:
            return self.with_chances(layout, schemes)[0]
        if layout not in self._by_layout:
            self._by_layout[layout] = self.with_chances(layout, schemes[:1])[0][0]
        return np.full(len(schemes), self._by_layout[layout])

    def with_chances(self, layout: Layout, schemes: Schemes) -> tuple[Floats, Floats]:
        """Each scheme's value, and its chance of no failure."""
        points = self._points
        design = self._problem.design.at(Plan(layout, ()))
        # Those that leave at each time have accumulated the hazard up to it.
        leaving = -np.diff(self._on_test(design, layout, schemes), axis=1, append=0.0)
        hazards = points.hazards.at(design.times)
        values = np.zeros(len(schemes))
        chances = np.empty(len(schemes))
        step = max(_MOST_WEIGHTS // len(points.log_weights), 1)
        for start in range(0, len(schemes), step):
            rows = slice(start, start + step)
            log_weights = points.log_weights - leaving[rows] @ hazards
            peak = log_weights.max(axis=1, keepdims=True)
            weights = np.exp(np.maximum(log_weights - peak, -600.0))
            total = weights.sum(axis=1, keepdims=True)
            weights /= total
            chances[rows] = (total * np.exp(peak))[:, 0]
            for lives, share in zip(points.lives, self._shares, strict=True):
                values[rows] += share * self._criterion.of_posterior(_PosteriorOfLife(lives, weights))
        return values, chances

    def seconds(self, layout: Layout) -> float:
        """A rough cost of one scheme."""
        return 0.0 if layout.failures else self._scheme_seconds

    @property
    def retiming_seconds(self) -> float:
        fetching = NUMBER_SECONDS * len(self._points.log_weights) * len(self._problem.design.times)
        return 5e-5 + fetching + (self._scheme_seconds if self._problem.failures else 0.0)

    @property
    def _scheme_seconds(self) -> float:
        points = len(self._points.log_weights)
        each_quantile = 5e-6 + 8e-9 * points if self._criterion.needs_quantiles else 5e-10 * points
        return points * (1e-8 + 1e-10 * len(self._problem.design.times)) + len(self._shares) * each_quantile

    def _on_test(self, design: Design, layout: Layout, schemes: Schemes) -> Floats:
        """The units that run up to each fixed time, as (scheme, time)."""
        belief = self._problem.belief
        on_test = np.full((len(schemes), len(design.times)), float(layout.units))
        if design.compiled_rule is not None:  # these rules are known, which spares running them
            if not layout.failures:
                on_test[:, 1:] = np.maximum(layout.units - np.cumsum(schemes, axis=1), 0)
            return on_test
        for row, scheme in enumerate(schemes.tolist()):
            never = np.full((1, design.draws_needed(layout.units, scheme)), _NEVER)
            with np.errstate(all="ignore"):
                test = design.observe(belief.model, belief.centre, layout.units, scheme, never)[0]
            if not np.isin(test.time, design.times).all():
                raise ValueError("While no unit fails, a design may withdraw units only at its `times`.")
            on_test[row] = [test.leaving[test.time >= time].sum() for time in design.times]
        return on_test

    @cached_property
    def _points(self) -> _Points:
        problem, belief = self._problem, self._problem.belief
        scores, log_weights = normal_lattice(self._count, len(belief.axes), _WIDENING)
        theta = np.array(theta_at(belief, belief.prior_scores(list(scores))))
        with np.errstate(all="ignore"):
            # A search may choose an earlier first time than the design's own.
            first = belief.ahead.cumulative_hazard(problem.design.times[0], list(theta))
            at_most = log_weights - (
                0.0 if problem.design.searched else problem.units[0] * np.minimum(first, 1e250)
            )
            # A coefficient of 0 is −inf, and does no harm.
            at_most[((np.abs(theta) > _LARGEST_THETA) & (theta > -np.inf)).any(axis=0)] = -np.inf
            kept = ~(at_most < at_most.max() - _DEPTH)
            lives = self._criterion.target_values(
                belief.model, np.log(self._hazards)[:, None], list(theta[:, kept])
            )
        if not self._criterion.log:
            lives = np.exp(np.minimum(lives, 340.0))
        typical = int(np.argmax(at_most[kept]))
        hazards = Hazards(belief.ahead, theta[:, kept])
        return _Points(log_weights[kept], hazards, [_Lives(row, typical) for row in lives])
