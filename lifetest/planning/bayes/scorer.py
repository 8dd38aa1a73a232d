"""The scorer contract: a Bayesian criterion's value after each simulated test of each scheme."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.compiled.base import Sizes
from lifetest.criteria import BayesianCriterion
from lifetest.errors import RunError
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS
from lifetest.optimizer.time_grid import Times
from lifetest.planning.bayes.draws import Bank
from lifetest.planning.bayes.no_failure import NoFailure
from lifetest.planning.problem import Problem
from lifetest.quantile_rule import quantile_rule

FINE, ROUGH = 1e-4, 1e-2  # accuracies of an interval's ends


class NotANumberError(RunError):
    """Some simulated test has no finite value, so the mean over tests has none either."""


class LaidBank(NamedTuple):
    """A bank in the form and the order that one kind of scorer needs."""

    draws: Any
    weights: Floats


class Scorer(ABC):
    """One way to score a problem, with given numbers of nodes. `scorers.scorer_for` chooses the way.

    Calibration takes it `with_sizes` from `smallest` up to `largest`. Each bank needs `exponentials` for a
    draw, and is laid out once, for scorers of any sizes. The search and the final scores call `values`, and
    budget by `seconds`. Where a study leaves its times to the search, each layout brings its own, and they
    all share the bank's draws. A scorer is pickled for the workers.
    """

    finest: ClassVar[float] = 0.0  # a relative error of the quadrature that is not worth reducing further
    smallest: Sizes
    largest: Sizes

    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float) -> None:
        assert isinstance(problem.criterion, BayesianCriterion)
        self.problem = problem
        self.criterion = problem.criterion
        self.sizes = sizes
        self.accuracy = accuracy
        self.hazards, self.shares = quantile_rule(problem.belief.model, self.criterion, sizes.quantiles)
        self.no_failure: NoFailure | None = None
        if problem.design.may_stop_early:
            self.no_failure = NoFailure(problem, self.criterion, sizes.no_failure, self.hazards, self.shares)

    @classmethod
    @abstractmethod
    def of(cls, problem: Problem) -> "Scorer | None":
        """With the fewest nodes, or None if the problem cannot be scored this way."""

    @abstractmethod
    def with_sizes(self, sizes: Sizes, accuracy: float = FINE) -> "Scorer": ...

    @property
    def nearby_sizes(self) -> Sizes:
        """Enough nodes to compare plans under a somewhat wider prior, or with twice the units."""
        return self.sizes

    @property
    def exponentials(self) -> int:
        """How many a draw needs, for the problem's largest test."""
        problem, units = self.problem, self.problem.units[-1]
        largest = Layout(units, min(problem.failures[-1], units) if problem.failures else 0)
        return problem.design.draws_needed(units, problem.design.plain_plan(largest).scheme)

    @abstractmethod
    def lay_out(self, bank: Bank) -> LaidBank:
        """Draws may change places, but only within each run of FIRST_DRAWS."""

    @abstractmethod
    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """As (scheme, draw)."""

    @abstractmethod
    def _test_seconds(self, layout: Layout) -> float:
        """A rough cost of one test with failures, from counts of work and never from a clock."""

    def for_criterion(self, criterion: BayesianCriterion) -> "Scorer":
        """With the same nodes and banks, for a criterion that differs only in how tests are `judged`."""
        if criterion == self.criterion:
            return self
        scorer = self.of(replace(self.problem, criterion=criterion))
        assert scorer is not None
        return scorer.with_sizes(self.sizes, self.accuracy)

    @property
    def method(self) -> type:
        """Sizes mean the same to two scorers that share this."""
        return type(self)

    def values(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """Each scheme's weighted value on each draw."""
        values = self.criterion.judged(self._unweighted(laid, layout, schemes, start, stop))
        with np.errstate(over="ignore", invalid="ignore"):
            values *= laid.weights[start:stop]
            if not math.isfinite(values.sum()):
                raise self._not_a_number(layout, values)
        return values

    def seconds(self, layout: Layout) -> float:
        """A rough cost of one draw."""
        # A scheme pays for its test with no failure at each stage of a race, and most have one or two.
        # A noisier criterion spreads that over far more draws.
        draws = 2 * FIRST_DRAWS * self.criterion.draws_factor**2
        shared = self.no_failure.seconds(layout) / draws if self.no_failure else 0.0
        return shared + self._test_seconds(layout)

    @property
    def retiming_seconds(self) -> float:
        """A rough cost of turning to a layout with other times."""
        return 2e-5 + (self.no_failure.retiming_seconds if self.no_failure else 0.0)

    def times_of(self, layout: Layout) -> Times:
        return layout.times or self.problem.design.times

    def rows_in(self, layout: Layout) -> int:
        """About how many rows the data of one test have."""
        design = self.problem.design
        return design.failures_of(design.plain_plan(layout)) or layout.units // 2 + len(self.times_of(layout))

    def draws_within(self, seconds: float, layout: Layout, fewest: int, most: int) -> int:
        """The most draws of one scheme that fit in so long, halving from `most` down to `fewest`."""
        draws = most
        while draws > fewest and draws * self.seconds(layout) > seconds:
            draws //= 2
        return draws

    def _not_a_number(self, layout: Layout, values: Floats) -> NotANumberError:
        keys = " and ".join(f"model.{axis.name}" for axis in self.problem.belief.axes)
        fix = "" if self.criterion.log else ", or set criterion.log = true"
        return NotANumberError(
            f"The criterion could not be computed for {max(np.count_nonzero(~np.isfinite(values)), 1):,} of "
            f"{values.size:,} simulated tests of {layout.units} units: the arithmetic overflowed or gave no "
            f"number. This is a limit of lifetest, not of the plan. Narrow the priors of {keys}{fix}."
        )
