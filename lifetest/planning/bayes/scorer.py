"""Scoring schemes on draws with the compiled kernels."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.designs import Hybrid, TypeOne
from lifetest.errors import RunError
from lifetest.families import ProportionalHazards
from lifetest.kernels import observing, scoring
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.kernels.staircase import CURVES, FEWEST_SECTIONS, Sections
from lifetest.optimizer.plans import Layout, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS
from lifetest.planning.bayes.draws import Bank
from lifetest.planning.bayes.no_failure import NoFailure
from lifetest.planning.bayes.posteriors import KERNELS, Posterior, Sizes, posterior_for
from lifetest.planning.bayes.quantiles import quantile_rule
from lifetest.planning.problem import Problem

_DESIGNS = {
    "type-2": observing.TYPE_TWO,
    "hybrid": observing.HYBRID,
    "adaptive": observing.ADAPTIVE,
    "type-1": observing.TYPE_ONE,
}
FINE, ROUGH = 1e-4, 1e-2  # accuracies of an interval's ends
_LINKS = {"identity": scoring.IDENTITY, "log1p": scoring.LOG1P, "log": scoring.LOG}
_NO_FAILURE = -1e300  # marks such a test, so that its posterior is worked out only for schemes that have one


class NotANumberError(RunError):
    """A kernel gave no number for some simulated test, so the mean over tests has none either."""


class BankBlocks(NamedTuple):
    """A bank, laid out for the kernels."""

    draws: scoring.Draws
    weights: Floats


def most_events(problem: Problem) -> int:
    return (problem.failures or problem.units)[-1]


def _may_stop_early(problem: Problem) -> bool:
    return isinstance(problem.design, Hybrid | TypeOne)


def posterior_of(problem: Problem) -> Posterior:
    failures = range(most_events(problem) + 1) if _may_stop_early(problem) else problem.failures
    return posterior_for(problem.belief, problem.criterion, failures)


class Scorer:
    """A posterior's kernel, with given numbers of nodes. `accuracy` is that of an interval's ends."""

    def __init__(self, problem: Problem, posterior: Posterior, sizes: Sizes, accuracy: float = FINE) -> None:
        self.problem, self.posterior, self.sizes = problem, posterior, sizes
        model, criterion = problem.belief.model, problem.criterion
        interval = criterion.kind == "interval-length"
        link = scoring.Link(scoring.IDENTITY, 1.0, criterion.log)
        if isinstance(model, ProportionalHazards):
            link = scoring.Link(_LINKS[model.link], 1 / model.power, criterion.log)
        hazards, weights = quantile_rule(model, criterion, sizes.quantiles)
        score = float(special.ndtri((1 + criterion.level) / 2)) if interval else 0.0
        self._target = scoring.Target(
            frozen(posterior.points(hazards)), frozen(weights), link, score, accuracy
        )
        self._family, self._known = posterior.family(sizes), posterior.known_rows()
        self.unit = (  # of the kernel's values
            1.0 if criterion.log else math.exp(min((1 if interval else 2) * posterior.log_reference, 700))
        )
        self.no_failure: NoFailure | None = None
        if _may_stop_early(problem):
            self.no_failure = NoFailure(
                problem, sizes.no_failure, (hazards, weights), posterior.log_reference
            )

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_scratch"}

    def lay_out(self, bank: Bank) -> BankBlocks:
        problem, count = self.problem, len(bank.weights)
        times = np.array(problem.design.times or [1.0])[:, None]
        limits = np.minimum(problem.belief.model.cumulative_hazard(times, list(bank.theta)), 1e250)
        order = np.arange(count)
        if _may_stop_early(problem):
            # Tests that share a block take as long as its longest, so similar ones are put together.
            runs = limits[-1].reshape(-1, min(FIRST_DRAWS, count))
            order = (np.argsort(runs, axis=1, kind="stable") + order.reshape(runs.shape)[:, :1]).ravel()

        def blocks(rows: Any) -> Floats:
            return frozen(np.array(rows)[:, order].reshape(len(rows), -1, WIDTH).transpose(1, 0, 2))

        truth = np.broadcast_arrays(*self.posterior.truth(bank))
        draws = scoring.Draws(blocks(truth), blocks(bank.exponentials), blocks(limits))
        return BankBlocks(draws, frozen(bank.weights[order] * self.unit))

    def values(self, laid: BankBlocks, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        """Each scheme's weighted value on each draw."""
        blocks, out = slice(start // WIDTH, stop // WIDTH), np.empty((len(schemes), stop - start))
        truth, exponentials, limits = laid.draws
        draws = scoring.Draws(truth[blocks], exponentials[blocks], limits[blocks])
        design = observing.Design(_DESIGNS[self.problem.design.name], layout.units, self._known.shape[1])
        score = KERNELS[self.posterior.kernel][self.problem.criterion.kind]
        marks = np.full(len(schemes) if self.no_failure else 0, _NO_FAILURE)
        score(self._family, self._target, design, draws, schemes, marks, *self._scratch, out)
        if self.no_failure and out.min(initial=0.0) <= _NO_FAILURE:
            marked = out == _NO_FAILURE
            having = marked.any(axis=1)
            marks[having] = self.no_failure.values(layout, schemes[having])
            out = np.where(marked, marks[:, None], out)
        with np.errstate(over="ignore", invalid="ignore"):
            out *= laid.weights[start:stop]
            if not math.isfinite(out.sum()):
                raise self._not_a_number(layout, out)
        return out

    def _not_a_number(self, layout: Layout, values: Floats) -> NotANumberError:
        keys = " and ".join(f"model.{axis.name}" for axis in self.problem.belief.axes)
        fix = "" if self.problem.criterion.log else ", or set criterion.log = true"
        return NotANumberError(
            f"The criterion could not be computed for {max(np.count_nonzero(~np.isfinite(values)), 1):,} of "
            f"{values.size:,} simulated tests of {layout.units} units: the arithmetic overflowed or gave no "
            f"number. This is a limit of lifetest, not of the plan. Narrow the priors of {keys}{fix}."
        )

    def seconds(self, layout: Layout) -> float:
        """A rough cost of one draw."""
        row, moments, cdf = self.posterior.nanoseconds(self.sizes)
        rows = self._known.shape[1] + (layout.failures or layout.units // 2 + len(self.problem.design.times))
        quantile = moments + (8 * (cdf + 3) if self._target.score else 0)
        if self._target.score and self.sizes.outer >= FEWEST_SECTIONS:
            quantile += moments + 20 * self.sizes.outer
        # A scheme pays for its test with no failure at each stage of a race, and most have one or two.
        shared = self.no_failure.seconds(layout) / (2 * FIRST_DRAWS) if self.no_failure else 0.0
        return shared + 1e-9 * (
            10 + (rows + 2) * (row + 3 * (layout.failures == 0)) + len(self._target.points) * quantile
        )

    @cached_property
    def _scratch(self) -> tuple[observing.Rows, scoring.Nodes]:
        known, times = self._known.shape[1], len(self.problem.design.times)
        count = known + most_events(self.problem) + times
        rows = observing.Rows(aligned((count,)), aligned((count,)), aligned((count,)), np.zeros(times + 1))
        for array, values in zip(rows, self._known, strict=False):
            array[:known] = values[:, None]
        nodes = self.sizes.outer * max(self.sizes.inner, 3)
        sections = Sections(*(aligned((each * self.sizes.outer,)) for each in (1, 1, 1, 1, CURVES)))
        return rows, scoring.Nodes(
            aligned((nodes,)), aligned((nodes,)), aligned((nodes,)), aligned((count + 2 * nodes,)), sections
        )
