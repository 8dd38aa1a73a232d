"""Each relaxation against its recursion written out, and against the exact expectations of a fixed scheme."""

from functools import cache
from itertools import product

import numpy as np
import pytest
from scipy.stats import binom

from lifetest import Study
from lifetest.expectations.columns import DURATION, FAILURES, TIME_ON_TEST, Column, evaluate
from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.floors.merits import own_figures
from lifetest.planning.objective import space_of
from lifetest.planning.problem import Problem
from tests.studies import ASSUMED_WEIBULL, study

COLUMNS = [Column("information"), DURATION, FAILURES, TIME_ON_TEST, Column("running", 0.7)]
UNITS = {"min": 6, "max": 9}
AT_FAILURES = study(
    UNITS, {"min": 3, "max": 5}, ASSUMED_WEIBULL, test={"censoring": "hybrid", "time_limit": 1.3}
)
AT_TIMES = study(UNITS, None, ASSUMED_WEIBULL, test={"censoring": "type-1", "removal_times": [0.4, 0.8, 1.3]})
INSPECTED = study(
    UNITS, None, ASSUMED_WEIBULL, test={"censoring": "interval", "inspection_times": [0.4, 0.8, 1.3]}
)


def relaxed(tables):
    asked = Study(tables)
    problem = Problem.of(asked)
    (relaxation,) = problem.design.relaxations(problem, COLUMNS)
    return problem, relaxation, relaxation.whole(space_of(asked))


def figures_of(source, plan):
    return np.r_[own_figures(plan), evaluate(source, COLUMNS, [plan])[:, 0]]


def some_weights():
    """On 1, stages, units, failures and the columns. Only information is a gain."""
    random = np.random.default_rng(2)
    return random.random((40, 9)) ** 2 * [1, -0.1, -0.2, 0.1, 1, -2, -0.3, -0.5, -1]


def slow_by_rank(tables, weights):
    size = 9
    each = (weights[4:] * tables.summed) @ tables.values + weights[3]
    last = (weights[4:] * ~tables.summed) @ tables.values

    @cache
    def waiting(failures, on_test, rank):
        chance = on_test / (size - rank)
        passing = (1 - chance) * waiting(failures, on_test, rank + 1) if chance < 1 else 0
        return chance * (each[rank] + deciding(failures + 1, on_test - 1, rank + 1)) + passing

    def deciding(failures, left, rank):
        options = [last[rank - 1] + weights[1] * (left > 0)] if failures >= 3 else []
        for kept in range(max(3 - failures, 1), left + 1 if failures < 5 else 0):
            options.append(waiting(failures, kept, rank) + weights[1] * (kept < left))
        return max(options)

    return weights[0] + max(waiting(0, units, 0) + weights[2] * units for units in range(6, 10))


def slow_by_time(chances, gains, weights):
    @cache
    def starting(interval, on_test):
        reward = weights[4:] @ gains[:, interval, on_test]
        for left in range(on_test + 1 if interval < 2 else 0):
            best = max(starting(interval + 1, kept) + weights[1] * (kept < left) for kept in range(left + 1))
            reward += chances[interval, on_test, left] * best
        return reward

    return weights[0] + max(starting(0, units) + weights[2] * units for units in range(6, 10))


def test_the_best_rule_by_rank():
    problem, relaxation, whole = relaxed(AT_FAILURES)
    tables = problem.source().expectations(COLUMNS).tables
    for weights in some_weights():
        rule = relaxation.best(weights, whole)
        assert rule.reward == pytest.approx(slow_by_rank(tables, weights))
        assert weights @ rule.figures == pytest.approx(rule.reward)


def test_the_best_rule_by_time():
    problem, relaxation, whole = relaxed(AT_TIMES)
    (survival,), gains = problem.source().expectations(COLUMNS).by_count()
    counts = np.arange(10)
    chances = binom.pmf(counts, counts[:, None], survival[:, None, None])
    for weights in some_weights():
        rule = relaxation.best(weights, whole)
        assert rule.reward == pytest.approx(slow_by_time(chances, gains[:, 0], weights))
        assert weights @ rule.figures == pytest.approx(rule.reward)


@pytest.mark.parametrize(
    ("tables", "plan", "choices"),
    [
        (AT_FAILURES, Plan(Layout(8, 4), (1, 0, 2, 1)), [4, 8, 7, 7, 5, 5]),
        (AT_TIMES, Plan(Layout(8, 0), (1, 3)), [8, 3, 1, 2, 3, 1, 3]),
        (INSPECTED, Plan(Layout(7, 0), (0, 4)), [7, 3, 1, 2, 3, 0, 4]),
    ],
)
def test_a_region_of_one_plan_has_that_plan_s_expectations(tables, plan, choices):
    problem, relaxation, _ = relaxed(tables)
    region = np.array([choices, choices])
    rule = relaxation.best(some_weights()[0], region)
    assert rule.figures == pytest.approx(figures_of(problem.source(), plan))
    assert not relaxation.split(region, rule.moments)


@pytest.mark.parametrize(("design", "key"), [("type-1", "removal_times"), ("interval", "inspection_times")])
def test_with_searched_times_each_plan_is_a_rule_and_none_beats_the_best(design, key):
    grid = {"count": 3, "end": 2.0, "step": 0.4}
    problem, relaxation, whole = relaxed(
        study(7, None, ASSUMED_WEIBULL, test={"censoring": design, key: grid})
    )
    weights = some_weights()
    ceilings = np.array([relaxation.best(each, whole).reward for each in weights])
    for (first, second), scheme in product([(1, 2), (1, 4), (3, 4)], [(0, 0), (2, 1), (0, 4)]):
        times = (0.4 * first, 0.4 * second, 2.0)
        figures = figures_of(problem.source(), Plan(Layout(7, 0, times=times), scheme))
        choices = [7, 3, first, second, 5, *scheme]
        assert relaxation.best(weights[0], np.array([choices, choices])).figures == pytest.approx(figures)
        assert (weights @ figures <= ceilings + 1e-9).all()
