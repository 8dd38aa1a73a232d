"""Scoring a test at several levels: with a kernel where there is one, and else with the plain engine.

A draw's first exponential sets the stress coefficient, if that has a prior. The others are dealt in turn to
streams, one for each arm.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.compiled.base import Sizes
from lifetest.compiled.levels import terms_for
from lifetest.criteria import Criterion
from lifetest.engine.grids import grid_from
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.marginal import Life, Marginal
from lifetest.engine.mixture import posterior_of
from lifetest.engine.posterior import Size
from lifetest.families import Family
from lifetest.kernels import arms as arm_kernels
from lifetest.kernels import level_posterior, level_tests, observing, rules
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.kernels.level_posterior import Curve, Points, Rule
from lifetest.optimizer.arms import unpacked
from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.planning.bayes.draws import Bank
from lifetest.planning.bayes.scorer import FINE, LaidBank, Scorer
from lifetest.planning.problem import Problem
from lifetest.sample import Sample

_POINTS_AT_ONCE = 1 << 16
_NODES_AT_ONCE = 1 << 18
_SCORES = np.linspace(
    -level_posterior.REACH, level_posterior.REACH, 2 * level_posterior.REACH * level_posterior.STEPS + 1
)
# What one arm's likelihood costs at a node, and one more row of it, in nanoseconds.
_COSTS = {
    level_tests.WEIBULL: (0.7, 0.0),
    level_tests.LOGNORMAL: (4.0, 0.0),
    level_tests.LOGLOGISTIC: (4.0, 0.15),
    level_tests.LINEAR_HAZARD: (2.0, 0.2),
}


class LevelScorer(Scorer):
    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float = FINE) -> None:
        super().__init__(problem, sizes, accuracy)
        assert problem.design.stress is not None
        self.stress = problem.design.stress
        self.no_failure = None  # such a test goes the way of any other
        self._events = max((problem.failures or problem.units)[-1], len(problem.design.times))
        self._streams = problem.design.most_arms

    def with_sizes(self, sizes: Sizes, accuracy: float = FINE) -> Self:
        return type(self)(self.problem, sizes, accuracy)

    @property
    def exponentials(self) -> int:
        return self.stress.has_prior + self._streams * self._events

    def _dealt(self, bank: Bank) -> tuple[Floats, Floats]:
        """The coefficient's normal scores, and the exponentials as (stream, event, draw)."""
        scores = special.ndtri_exp(-bank.exponentials[0]) * self.stress.has_prior
        rest = bank.exponentials[int(self.stress.has_prior) : self.exponentials]
        return scores, rest.reshape(self._events, self._streams, -1).swapaxes(0, 1)

    def _averaged(self, posterior_of_target: Callable[[Callable[[Theta], Values]], Any]) -> Floats:
        """The criterion over its quantiles. The argument gives the posterior of a function of `theta`."""
        model, criterion = self.problem.belief.model, self.criterion
        targets = (partial(_target, criterion, model, math.log(hazard)) for hazard in self.hazards)
        values = [criterion.of_posterior(posterior_of_target(target)) for target in targets]
        return self.shares @ np.array(values)


def _target(criterion: Criterion, model: Family, log_hazard: float, theta: Theta) -> Values:
    return criterion.target_values(model, log_hazard, theta[: len(model.parameters)])


class _WeightedLives:
    """Lives and their weights, as (block, outer node, inner node, lane). It is enough for a variance."""

    def __init__(self, lives: Floats, weights: Floats) -> None:
        self._lives = lives
        self._weights = weights

    def variance(self) -> Floats:
        offsets = self._lives - np.einsum("bijl,bijl->bl", self._weights, self._lives)[:, None, None]
        return np.einsum("bijl,bijl->bl", self._weights, np.square(offsets, out=offsets)).ravel()


class CompiledLevelScorer(LevelScorer):
    finest = 5e-5

    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float = FINE) -> None:
        super().__init__(problem, sizes, accuracy)
        terms = terms_for(problem.belief, self.stress.relation.is_factor)
        assert terms is not None
        self._terms = terms
        self.smallest = self._sizes(problem, 4, 4, 2)
        self.largest = self._sizes(problem, 32, 20, 48)

    @classmethod
    def of(cls, problem: Problem) -> "CompiledLevelScorer | None":
        stress = problem.design.stress
        if stress is None or terms_for(problem.belief, stress.relation.is_factor) is None:
            return None
        return cls(problem, cls._sizes(problem, 4, 4, 2))

    @staticmethod
    def _sizes(problem: Problem, outer: int, inner: int, quantiles: int) -> Sizes:
        return Sizes(outer if problem.belief.axes[1:] else 1, inner, quantiles)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_tests"}

    def lay_out(self, bank: Bank) -> LaidBank:
        scores, exponentials = self._dealt(bank)
        coefficient = self.stress.coefficient.coordinate(scores)
        outer_scores = bank.scores[0] * (len(bank.scores) > 1)
        truth = np.broadcast_arrays(
            *self._terms.truth(bank.theta), coefficient, outer_scores, bank.scores[-1], scores
        )

        def in_blocks(rows: Floats) -> Floats:
            return frozen(np.moveaxis(rows.reshape(*rows.shape[:-1], -1, WIDTH), -2, 0))

        return LaidBank((in_blocks(np.array(truth)), in_blocks(exponentials)), bank.weights)

    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        rows = np.require(self.problem.design.arm_rows(layout, schemes), requirements=["C", "W"])
        setup, prior = self._setup(layout), self._prior
        shape = len(prior.outer_rule.nodes), len(prior.inner_rule.nodes)
        room = max(_POINTS_AT_ONCE // (math.prod(shape) * WIDTH), 1)  # in blocks
        blocks = min(room, (stop - start) // WIDTH)
        values = np.empty((len(rows), stop - start))
        for first in range(0, len(rows), room // blocks):
            some = slice(first, first + room // blocks)
            for begin in range(start, stop, blocks * WIDTH):
                end = min(begin + blocks * WIDTH, stop)
                truth, exponentials = (part[begin // WIDTH : end // WIDTH] for part in laid.draws)
                count = len(rows[some]) * len(truth)
                points = Points(np.empty((count, shape[0], 1, WIDTH)), *np.empty((2, count, *shape, WIDTH)))
                level_posterior.posteriors(setup, prior, rows[some], truth, exponentials, self._tests, points)
                with np.errstate(all="ignore"):
                    values[some, begin - start : end - start] = self._of_points(points).reshape(
                        -1, end - begin
                    )
        return values

    def _of_points(self, points: Points) -> Floats:
        theta, log = self._terms.theta(points.outer, points.inner), self.criterion.log
        if not self.criterion.needs_quantiles:
            return self._averaged(
                lambda target: _WeightedLives(target(theta) if log else np.exp(target(theta)), points.weight)
            )

        def by_test(array: Floats) -> Floats:
            return np.moveaxis(np.broadcast_to(array, points.weight.shape), -1, 1).reshape(
                -1, *points.weight.shape[1:3]
            )

        weights, (nodes, log_weights) = by_test(points.weight), self._prior.inner_rule
        spacing = np.exp(log_weights)
        log_density = np.log(weights / spacing).reshape(-1, len(nodes))
        grid = grid_from(np.broadcast_to(nodes, log_density.shape), spacing, log_density).reshaped(
            *weights.shape[:2]
        )
        mixing = weights.sum(axis=2)
        return self._averaged(lambda target: Life(Marginal.on(by_test(target(theta)), mixing, grid), log))

    def _test_seconds(self, layout: Layout) -> float:
        design, sizes = self.problem.design, self.sizes
        arms = min(self._streams, 3)
        rows = layout.failures or layout.units * 2 // 3
        each_arm, each_row = _COSTS[self._terms.kind]
        likelihood = arms * each_arm + rows * each_row
        if design.has_inspections:
            likelihood = arms * len(design.times) * 2.5
        inner = len(self._prior.inner_rule.nodes)
        nodes = sizes.outer * inner * len(self._prior.coefficient_rule.nodes)
        peaks = sizes.outer + 6 * (sizes.outer > 1)
        each_quantile = sizes.outer * inner * (60 if self.criterion.needs_quantiles else 3)
        simulating = rows * (1.5 if layout.failures else 4)
        return 1e-9 * (
            simulating
            + peaks * (0.3 * rows + 6 * likelihood + 15)
            + nodes * (likelihood + 1)
            + len(self.shares) * each_quantile
        )

    def _setup(self, layout: Layout) -> level_tests.Setup:
        rule = self.problem.design.arm_rule
        code = rule.compiled_rule if rule.failures_key else observing.TYPE_ONE
        assert code is not None
        return level_tests.Setup(
            kind=self._terms.kind,
            rule=code,
            counted=rule.has_inspections,
            is_factor=self.stress.relation.is_factor,
            times=frozen(self._terms.times(np.array(layout.times or rule.times))),
            distances=frozen(self._distances),
            known_arms=int(self.problem.belief.pilot is not None),
        )

    @cached_property
    def _distances(self) -> Floats:
        relation = self.stress.relation
        return relation.distance(np.array(self.stress.levels)) * (
            1.0 if relation.is_factor else self._terms.power
        )

    @cached_property
    def _prior(self) -> level_posterior.Prior:
        sizes, terms = self.sizes, self._terms
        with np.errstate(all="ignore"):
            outer, inner = terms.parameters([axis.coordinate(_SCORES) for axis in self.problem.belief.axes])
            coefficient = self.stress.coefficient.coordinate(_SCORES)
        # A distribution function needs evenly spread nodes, and more of them.
        inner_rule = (
            rules.stretched_rule(2 * sizes.inner + 4)[:2]
            if self.criterion.needs_quantiles
            else rules.hermite_rule(sizes.inner)
        )
        others = (
            rules.hermite_rule(size) for size in (sizes.outer, sizes.inner if self.stress.has_prior else 1)
        )
        outer_rule, coefficient_rule, inner_rule = (
            Rule(*map(frozen, rule)) for rule in (*others, inner_rule)
        )
        return level_posterior.Prior(
            _curve(outer),
            _curve(inner),
            _curve(coefficient),
            terms.is_pivot,
            terms.offset,
            outer_rule,
            inner_rule,
            coefficient_rule,
        )

    @cached_property
    def _tests(self) -> level_tests.Tests:
        pilot, times, arms = self.problem.belief.pilot, len(self.problem.design.times), self._streams + 1
        known = 2 * len(pilot.time) if pilot else 0
        room = known + 2 * (self._events + arms * (times + 1))
        tests = level_tests.Tests(
            time=aligned((room,)),
            units=aligned((room,)),
            power=aligned((room,)),
            bounds=np.zeros((arms, 3), np.int64),
            distances=np.zeros(arms),
            sums=aligned((arms * level_tests.SUMS,)),
            limits=aligned((max(times, 1),)),
            rows=arm_kernels.rows_for(self._events, times),
        )
        if pilot:
            counts = np.r_[pilot.failed, pilot.withdrawn]
            used = np.flatnonzero(counts)
            tests.time[: len(used)] = np.tile(self._terms.times(pilot.time), 2)[used, None]
            tests.units[: len(used)] = counts[used, None]
            tests.bounds[0] = 0, np.count_nonzero(pilot.failed), len(used)
        return tests


def _curve(values: Floats) -> Curve:
    """A normal or lognormal prior is a straight line, which is much quicker than a table."""
    values = np.nan_to_num(np.clip(values, -1e100, 1e100))
    level, further = np.interp([0.0, 1.0], _SCORES, values).tolist()
    straight = np.allclose(
        values, level + (further - level) * _SCORES, rtol=0, atol=1e-7 * abs(further - level)
    )
    return Curve(frozen([] if straight else values), level, further - level)


class PlainLevelScorer(LevelScorer):
    finest = 1e-3  # so few draws are affordable that their error is far larger

    def __init__(self, problem: Problem, sizes: Sizes, accuracy: float = FINE) -> None:
        super().__init__(problem, sizes, accuracy)
        self.smallest, self.largest = Sizes(16, 16, 2), Sizes(24, 24, 48)

    @classmethod
    def of(cls, problem: Problem) -> "PlainLevelScorer | None":
        return cls(problem, Sizes(16, 16, 2)) if problem.design.stress else None

    def lay_out(self, bank: Bank) -> LaidBank:
        scores, exponentials = self._dealt(bank)
        theta = np.vstack([bank.theta, self.stress.coefficient.coordinate(scores)])
        return LaidBank((theta, exponentials), bank.weights)

    def _unweighted(self, laid: LaidBank, layout: Layout, schemes: Schemes, start: int, stop: int) -> Floats:
        step = max(_NODES_AT_ONCE // self.sizes.outer**self._axes, 1)
        runs = [slice(first, min(first + step, stop)) for first in range(start, stop, step)]
        with np.errstate(all="ignore"):
            return np.array(
                [
                    np.concatenate(
                        [self._of_tests(self.observe(laid, Plan(layout, tuple(row)), run)) for run in runs]
                    )
                    for row in self.problem.design.arm_rows(layout, schemes).tolist()
                ]
            )

    def observe(self, laid: LaidBank, plan: Plan, draws: slice) -> Sample:
        """The tests of a scheme that is a row of arms. A known coefficient carries times to the use level."""
        belief, stress, rule = self.problem.belief, self.stress, self.problem.design.arm_rule.at(plan)
        theta, exponentials = laid.draws[0][:, draws, None], laid.draws[1][..., draws]
        arms, samples = unpacked(plan.scheme), {}
        for slot, (level, units, scheme) in enumerate(arms):
            own, log_factor = stress.at(belief, list(theta), stress.levels[level])
            needed = exponentials[(slot + 1) % len(arms), : rule.draws_needed(units, scheme)].T
            sample = rule.observe(belief.model, own, units, scheme, needed / np.exp(log_factor))
            samples[stress.levels[level]] = sample.take((..., sample.leaving.any(axis=0)))
        tests = Sample.at_levels(samples)
        return stress.carried_to_use(tests) if stress.is_known else tests

    def _of_tests(self, tests: Sample) -> Floats:
        belief, relation = self.problem.belief, None
        if not self.stress.is_known:
            belief, relation = replace(belief, coefficient=self.stress.coefficient), self.stress.relation
        posterior = posterior_of(
            Likelihood(belief.model, tests, relation), belief, Size(self.sizes.outer, self.sizes.inner)
        )
        values = self._averaged(lambda target: Life(posterior.marginal(target), self.criterion.log))
        return np.where(posterior.proper, values, np.nan)

    @property
    def _axes(self) -> int:
        return len(self.problem.belief.axes) + self.stress.has_prior

    def _test_seconds(self, layout: Layout) -> float:
        belief = self.problem.belief
        searched = self._axes - bool(belief.conjugate_priors)
        rows = layout.failures or layout.units // 2
        likelihoods = (12 + self.sizes.outer) ** (searched - 1) * (50 + self.sizes.inner)
        each = likelihoods * (2e-7 + 1e-9 * rows * belief.model.sums.row_nanoseconds)
        return len(belief.zero_patterns()) * (1e-4 + each)
