"""Reported values. They use fresh draws, since a winner looks too good on the draws that chose it."""

import zlib
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.expectations.columns import evaluate
from lifetest.optimizer.journal import TaskResult
from lifetest.optimizer.plans import Plan, batches
from lifetest.optimizer.racing import settled
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Report
from lifetest.planning.bayes.draws import FINAL, Bank, draw_bank
from lifetest.planning.bayes.scorer import Scorer
from lifetest.planning.large_sample import LargeSample
from lifetest.planning.problem import Problem
from lifetest.planning.setup import SCRAMBLINGS, StudyContext


class Estimate(NamedTuple):
    value: float  # inf when there is none
    se: float


class Scrambling(NamedTuple):
    number: int
    draws: int
    events: int
    plans: list[Plan]
    complete: list[Plan]


def mean_of(scramblings: Floats) -> Estimate:
    """The spread between independent scramblings gives the standard error. Rounding error alone is none."""
    if not np.isfinite(scramblings).all() or scramblings.max() > 1e150:
        return Estimate(np.inf, 0.0)
    mean = float(scramblings.mean())
    se = float(scramblings.std(ddof=1) / np.sqrt(len(scramblings))) if len(scramblings) > 1 else 0.0
    return Estimate(float(settled(np.array([mean]))[0]), se if se > 1e-9 * mean else 0.0)


def ratio_of(top: Floats, bottom: Floats) -> Estimate:
    """Of two means over the same scramblings."""
    upper, lower = mean_of(top).value, mean_of(bottom).value
    if not np.isfinite([upper, lower]).all() or lower <= 0:
        return Estimate(np.inf, 0.0)
    return Estimate(upper / lower, mean_of(upper / lower + (top - upper / lower * bottom) / lower).se)


def simulated_means(scorer: Scorer, bank: Bank, plans: list[Plan]) -> list[float]:
    if not plans:
        return []
    laid, draws = scorer.lay_out(bank), len(bank.weights)
    means: dict[Plan, float] = {}
    for layout, members, schemes in batches(plans):
        for start in range(0, len(members), 16):
            values = scorer.values(laid, layout, schemes[start : start + 16], 0, draws)
            means |= dict(zip(members[start:], np.fmin(values.mean(axis=1), 1e300).tolist(), strict=False))
    return [means[plan] for plan in plans]


def exact_values(problem: Problem, plans: list[Plan]) -> list[float]:
    large_sample, source = LargeSample(problem), problem.narrowed(plans).source()
    return large_sample.values(evaluate(source, large_sample.columns, plans)).tolist()


def score_scrambling(context: StudyContext, task: Scrambling) -> TaskResult:
    assert context.finals is not None
    bank = draw_bank(
        context.objective.problem.belief, task.draws, task.events, context.seed, FINAL, task.number
    )
    values = simulated_means(context.finals.scorer, bank, task.plans)
    return {"values": values, "complete": simulated_means(context.finals.complete, bank, task.complete)}


class Scores:
    """Each plan's value on the same scramblings, beside that of its complete sample."""

    def __init__(
        self, context: StudyContext, runner: Runner, report: Report, most_draws: int = 1 << 30
    ) -> None:
        self._context = context
        self._runner = runner
        self._report = report
        self.draws = min(context.finals.draws, most_draws) if context.finals else 0
        self.of: dict[Plan, Floats] = {}
        self.complete: dict[Plan, Floats] = {}

    def add(self, plans: list[Plan]) -> None:
        problem = self._context.objective.problem
        plans = sorted(set(plans) - set(self.of))
        complete = sorted({problem.design.complete_plan(plan) for plan in plans} - set(self.complete))
        if not plans:
            return
        if self.draws:
            records = self._simulate(plans, complete)
        else:
            wholes = exact_values(problem.complete, complete) if complete else []
            records = [{"values": exact_values(problem, plans), "complete": wholes}]
        self.of |= zip(plans, np.array([record["values"] for record in records]).T, strict=True)
        self.complete |= zip(complete, np.array([record["complete"] for record in records]).T, strict=True)

    def _simulate(self, plans: list[Plan], complete: list[Plan]) -> list[TaskResult]:
        assert self._context.finals is not None
        events = self._context.finals.exponentials
        arrivals = iter(range(1, SCRAMBLINGS + 1))
        return self._runner.run(
            f"scores/{zlib.crc32(repr((self.draws, plans, complete)).encode()):08x}",
            score_scrambling,
            SCRAMBLINGS,
            lambda number: Scrambling(number, self.draws, events, plans, complete),
            lambda *_: self._report("Scoring on fresh draws", next(arrivals), SCRAMBLINGS, 0),
        )
