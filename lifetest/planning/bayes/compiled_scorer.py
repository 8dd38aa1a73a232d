"""Scoring with a compiled kernel, where the family, the design and the criterion each declare their part."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from lifetest.arrays import Floats
from lifetest.compiled.base import CompiledPosterior, Sizes
from lifetest.criteria import BayesianCriterion
from lifetest.kernels import observing, scoring
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.kernels.staircase import CURVES, FEWEST_SECTIONS, Sections
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS
from lifetest.planning.bayes.draws import Bank, in_blocks
from lifetest.planning.bayes.hazards import Hazards
from lifetest.planning.bayes.scorer import FINE, LaidBank, Scorer
from lifetest.planning.problem import Problem

_NO_FAILURE = -1e300  # marks such a test, so that its posterior is worked out only for schemes that have one


class CompiledScorer(Scorer):
    def __init__(self, problem: Problem, posterior: CompiledPosterior, sizes: Sizes, accuracy: float) -> None:
        super().__init__(problem, sizes, accuracy)
        criterion = self.criterion
        self.posterior = posterior
        self.smallest = posterior.smallest
        self.largest = posterior.largest
        self._rule = problem.design.compiled_rule
        self._prior_rule = posterior.prior_rule(sizes)
        self._known = posterior.known_rows()
        self._target = scoring.Target(
            points=frozen(posterior.points(self.hazards)),
            weights=frozen(self.shares),
            link=posterior.link,
            score=criterion.score if criterion.needs_quantiles else 0.0,
            accuracy=accuracy,
            log_time=posterior.kernel_log_life(criterion.time) if criterion.time else 0.0,
        )
        # The kernel's values are in a power of its reference time.
        self._unit = 1.0 if criterion.log else math.exp(min(criterion.power * posterior.log_reference, 700))

    @classmethod
    def of(cls, problem: Problem) -> "CompiledScorer | None":
        belief, design, criterion = problem.belief, problem.design, problem.criterion
        assert isinstance(criterion, BayesianCriterion)
        if design.compiled_rule in (None, observing.INSPECTED) or criterion.compiled_routine is None:
            return None
        if belief.pilot and (belief.pilot.has_intervals or belief.pilot.has_late_entries):
            return None
        posterior_type = belief.model.compiled_posterior(belief, criterion)
        if posterior_type is None:
            return None
        failures = design.possible_failures(problem.units, problem.failures)
        posterior = posterior_type(belief, criterion, failures)
        if posterior.routine is None:
            return None
        return cls(problem, posterior, posterior.smallest, FINE)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_scratch"}

    def with_sizes(self, sizes: Sizes, accuracy: float = FINE) -> "CompiledScorer":
        return CompiledScorer(self.problem, self.posterior, sizes, accuracy)

    @property
    def method(self) -> type:
        return type(self.posterior)

    def lay_out(self, bank: Bank) -> LaidBank:
        problem, count = self.problem, len(bank.weights)
        limits = Hazards(problem.belief.model, bank.theta).at(problem.design.times or [1.0])
        order = np.arange(count)
        if problem.design.may_stop_early:
            # Tests that share a block take as long as its longest, so similar ones are put together.
            runs = limits[-1].reshape(-1, min(FIRST_DRAWS, count))
            order = (np.argsort(runs, axis=1, kind="stable") + order.reshape(runs.shape)[:, :1]).ravel()

        def blocks(rows: Any) -> Floats:
            return in_blocks(np.array(rows)[:, order])

        truth = np.broadcast_arrays(*self.posterior.truth(bank.theta, bank.scores))
        draws = scoring.Draws(blocks(truth), blocks(bank.exponentials), blocks(limits))
        hazards = Hazards(problem.belief.model, bank.theta[:, order])
        return LaidBank((draws, hazards), frozen(bank.weights[order] * self._unit))

    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        assert self._rule is not None
        blocks = slice(start // WIDTH, stop // WIDTH)
        (truth, exponentials, limits), hazards = laid.draws
        limits = in_blocks(hazards.at(layout.times, slice(start, stop))) if layout.times else limits[blocks]
        draws = scoring.Draws(truth[blocks], exponentials[blocks], limits)
        censoring = observing.Censoring(self._rule, layout.units, self._known.shape[1])
        marks = np.full(len(schemes) if self.no_failure else 0, _NO_FAILURE)
        values = np.empty((len(schemes), stop - start))
        score = self.posterior.routine
        assert score is not None
        score(self._prior_rule, self._target, censoring, draws, schemes, marks, *self._scratch, values)
        if self.no_failure and values.min(initial=0.0) <= _NO_FAILURE:
            marked = values == _NO_FAILURE
            having = marked.any(axis=1)
            marks[having] = self.no_failure.values(layout, schemes[having]) / self._unit
            np.copyto(values, marks[:, None], where=marked)
        return values

    def _test_seconds(self, layout: Layout) -> float:
        costs = self.posterior.nanoseconds(self.sizes)
        rows = self._known.shape[1] + self.rows_in(layout)
        each_row = costs.row + 3 * (layout.failures == 0)
        each_quantile = costs.moments
        if self.criterion.needs_quantiles:
            each_quantile += (2 if self.criterion.time else 8) * (costs.cdf + 3)
            if self.sizes.outer >= FEWEST_SECTIONS:
                each_quantile += costs.moments + 20 * self.sizes.outer
        return 1e-9 * (10 + (rows + 2) * each_row + len(self.shares) * each_quantile)

    @cached_property
    def _scratch(self) -> tuple[observing.Rows, scoring.Nodes]:
        known = self._known.shape[1]
        times = len(self.problem.design.times)
        count = known + self.exponentials + times
        rows = observing.Rows(aligned((count,)), aligned((count,)), aligned((count,)), np.zeros(times + 1))
        for array, values in zip(rows, self._known, strict=False):
            array[:known] = values[:, None]
        nodes, extra = self.posterior.scratch_rows(self.sizes, count)
        sections = Sections(*(aligned((each * self.sizes.outer,)) for each in (1, 1, 1, 1, CURVES)))
        return rows, scoring.Nodes(
            aligned((nodes,)), aligned((nodes,)), aligned((nodes,)), aligned((extra,)), sections
        )
