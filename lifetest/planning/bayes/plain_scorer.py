"""Scoring any family, design and criterion, through their contracts and the plain engine."""

import math
from dataclasses import fields
from functools import partial

import numpy as np

from lifetest.arrays import Floats
from lifetest.compiled.base import Sizes
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.marginal import Life
from lifetest.engine.mixture import posterior_of
from lifetest.engine.posterior import Size
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.planning.bayes.draws import Bank
from lifetest.planning.bayes.scorer import FINE, LaidBank, Scorer
from lifetest.planning.problem import Problem
from lifetest.sample import Sample

_FEWEST_NODES = 20
_MOST_NODES = {1: 128, 2: 96, 3: 32, 4: 24}  # along each axis, by the number of axes
_NODES_AT_ONCE = 1 << 18
_ROWS_AT_ONCE = 1 << 20
# Beside its nodes, the engine tries about so many points to find a peak: along the last axis, and the others.
_SEARCH_POINTS, _OUTER_SEARCH_POINTS = 50, 12


class PlainScorer(Scorer):
    finest = 3e-4  # so few draws are affordable that their error is far larger

    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float = FINE) -> None:
        super().__init__(problem, sizes, accuracy)
        axes = len(problem.belief.axes)
        self.smallest = self._sizes_of(problem, _FEWEST_NODES, 2)
        self.largest = self._sizes_of(problem, _MOST_NODES[axes], 48)

    @classmethod
    def of(cls, problem: Problem) -> "PlainScorer":
        return cls(problem, cls._sizes_of(problem, _FEWEST_NODES, 2))

    @staticmethod
    def _sizes_of(problem: Problem, nodes: int, quantiles: int) -> Sizes:
        return Sizes(nodes if problem.belief.axes[1:] else 1, nodes, quantiles)

    def with_sizes(self, sizes: Sizes, accuracy: float = FINE) -> "PlainScorer":
        return PlainScorer(self.problem, sizes, accuracy)

    def lay_out(self, bank: Bank) -> LaidBank:
        return LaidBank(bank, bank.weights)

    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """The tests of several schemes go to the engine together, since each call has a high fixed cost."""
        values = np.empty((len(schemes), stop - start))
        step = max(_ROWS_AT_ONCE // ((stop - start) * layout.units), 1)
        with np.errstate(all="ignore"):
            for first in range(0, len(schemes), step):
                some = schemes[first : first + step]
                tests = _stacked(
                    [self._observe(laid.draws, layout, row, start, stop) for row in some.tolist()]
                )
                values[first : first + step] = self._of_schemes(layout, some, tests)
        return values

    def _observe(self, bank: Bank, layout: Layout, scheme: list[int], start: int, stop: int) -> Sample:
        design = self.problem.design.at(Plan(layout, tuple(scheme)))
        theta = [part[start:stop, None] for part in bank.theta]
        exponentials = bank.exponentials[: design.draws_needed(layout.units, scheme), start:stop].T
        return design.observe(self.problem.belief.model, theta, layout.units, scheme, exponentials)

    def _of_schemes(self, layout: Layout, schemes: Schemes, tests: Sample) -> Floats:
        values = np.empty(len(tests.time))
        integrated = np.arange(len(values))
        if self.no_failure and not tests.failures.all():
            values[:] = np.repeat(self.no_failure.values(layout, schemes), len(values) // len(schemes))
            integrated = np.flatnonzero(tests.failures)
        nodes = self.sizes.outer ** (len(self.problem.belief.axes) - 1) * self.sizes.inner
        step = max(_NODES_AT_ONCE // nodes, 1)
        for first in range(0, len(integrated), step):
            chosen = integrated[first : first + step]
            values[chosen] = self._of_tests(tests.take(chosen))
        return values.reshape(len(schemes), -1)

    def _of_tests(self, tests: Sample) -> Floats:
        belief, criterion = self.problem.belief, self.criterion
        without_padding = tests.take((slice(None), tests.leaving.any(axis=0)))
        likelihood = Likelihood(belief.model, without_padding)
        posterior = posterior_of(likelihood, belief, Size(self.sizes.outer, self.sizes.inner))
        total = np.zeros(len(tests.time))
        for hazard, share in zip(self.hazards, self.shares, strict=True):
            target = posterior.marginal(partial(criterion.target_values, belief.model, math.log(hazard)))
            total += share * criterion.of_posterior(Life(target, criterion.log))
        return np.where(posterior.proper, total, np.nan)

    def _test_seconds(self, layout: Layout) -> float:
        belief = self.problem.belief
        rows = self.rows_in(layout)
        rows += len(belief.pilot.time) if belief.pilot else 0
        each_row = 1e-9 * belief.model.sums.row_nanoseconds
        seconds = 0.0
        for _, pattern in belief.zero_patterns():
            axes = sum(not axis.absent for axis in pattern.axes)
            searched = axes - bool(pattern.conjugate_priors)
            outer = (_OUTER_SEARCH_POINTS + self.sizes.outer) ** (searched - 1)
            likelihoods = outer * (_SEARCH_POINTS + self.sizes.inner) if searched else 1
            lives = len(self.shares) * self.sizes.outer ** (axes - 1) * self.sizes.inner
            seconds += 1e-5 + likelihoods * (6e-8 + rows * each_row) + lives * (3e-8 + 4 * each_row)
        return seconds


def _stacked(samples: list[Sample]) -> Sample:
    """Many tests as one sample. Narrower ones get rows that hold no unit."""
    width = max(sample.time.shape[1] for sample in samples)
    columns = {}
    for field in fields(Sample):
        parts = [getattr(sample, field.name) for sample in samples]
        if parts[0] is not None:
            columns[field.name] = np.vstack(
                [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts]
            )
    return Sample(**columns)
