"""Exact expectations against closed forms, many-digit arithmetic, Ng's tables and tests run unit by unit."""

import csv
import math

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import lifetest
from lifetest.designs import at_risk
from lifetest.expectations.columns import DURATION, FAILURES, TIME_ON_TEST, Column, evaluate
from lifetest.planning.durations import chances_of_few_failures
from lifetest.planning.limits_and_costs import LimitsAndCosts
from lifetest.planning.objective import space_of
from lifetest.planning.problem import Problem
from lifetest.planning.rows import Describer
from lifetest.schemes import parse_counts, read_plan
from tests import naive
from tests.planning.scoring import row
from tests.studies import ASSUMED_WEIBULL, PLANNING_VALUES, TESTS, WIDE_WEIBULL, study

EXPONENTIAL = {"family": "exponential", "rate": 1}
DESIGNS = {
    "type-2": (6, {}, [3, 0, 0, 2, 0, 4]),
    "hybrid": (6, {"censoring": "hybrid", "time_limit": 0.9}, [3, 0, 0, 2, 0, 4]),
    "adaptive": (6, {"censoring": "adaptive", "time_limit": 0.8}, [3, 0, 0, 5, 0, 1]),
    "type-1": (None, {"censoring": "type-1", "removal_times": [0.5, 0.85, 1.5]}, [4, 6]),
}


def assert_mean(exact, simulated):
    simulated = np.asarray(simulated, float)
    assert exact == pytest.approx(simulated.mean(), abs=4.5 * stats.sem(simulated) + 3e-4 * abs(exact) + 1e-4)


def test_the_rank_recursion_matches_the_alternating_sum_in_120_digits():
    scheme = [0] * 20 + [70] + [0] * 38 + [1] * 10 + [30]
    risk = [mpmath.mpf(int(count)) for count in at_risk(scheme)]
    with mpmath.workdps(120):
        terms = [
            mpmath.fprod(other / (other - one) for other in risk if other != one) / mpmath.sqrt(one)
            for one in risk
        ]
        exact = float(mpmath.gamma(1.5) * mpmath.fsum(terms))
    assert row(study(180, 70, ASSUMED_WEIBULL), scheme)["expected_duration"] == pytest.approx(exact, rel=1e-9)


def test_an_ordinary_exponential_test_has_its_closed_forms():
    found = row(study(2000, 700, {"family": "exponential", "rate": 0.01}), "type-2")
    assert found["value"] == pytest.approx(1 / 700, rel=1e-8)
    assert found["expected_time_on_test"] == pytest.approx(70_000, rel=1e-8)
    assert found["expected_duration"] == pytest.approx(
        sum(100 / units for units in range(1301, 2001)), rel=1e-8
    )
    found = row(study(20, 7, EXPONENTIAL), "type-2")
    for key, level in (("median_duration", 0.5), ("duration_90", 0.9)):
        assert found[key] == pytest.approx(-math.log1p(-special.betaincinv(7, 14, level)), rel=1e-7)


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("family", [*PLANNING_VALUES, "prior"])
def test_rows_match_tests_run_unit_by_unit(family, design):
    failures, test, scheme = DESIGNS[design]
    model = WIDE_WEIBULL if family == "prior" else {"family": family, **PLANNING_VALUES[family]}
    tables, random = study(15, failures, model, test=test), np.random.default_rng(1)
    checked, found = lifetest.Study(tables), row(tables, scheme, 128)
    theta = checked.belief.draw(list(random.normal(size=(len(checked.belief.axes), 20_000, 1))))
    lives = naive.lifetimes(checked.belief.model, theta, (20_000, 15), random)
    left_at, failed = naive.run_unit_by_unit(checked.design, lives, scheme)
    duration, count = left_at.max(axis=1), failed.sum(axis=1)
    assert_mean(found["expected_duration"], duration)
    assert_mean(found["expected_time_on_test"], left_at.sum(axis=1))
    assert_mean(found["expected_failures"], count)
    for key, level in (("median_duration", 0.5), ("duration_90", 0.9)):
        low, high = np.quantile(duration, [level - 0.015, level + 0.015])
        assert low * (1 - 1e-9) <= found[key] <= high * (1 + 1e-9)
    problem, plan = Problem.of(checked), read_plan(scheme, checked)
    for exact, number in zip(chances_of_few_failures(problem, plan), (0, 1), strict=True):
        assert_mean(exact, count == number)
    if checked.design.times:
        assert_mean(found["chance_past_time_limit"], duration >= checked.design.times[-1])
    for time in (0.6, 1.1):
        assert_mean(
            evaluate(problem.source(), [Column("on_test", time)], [plan])[0, 0],
            (left_at > time).sum(axis=1),
        )


@pytest.mark.parametrize(
    ("units", "times", "removed"),
    [(500, range(500, 3001, 500), 50), (120, range(500, 3001, 500), 20), (60, range(168, 4369, 168), 2)],
)
@pytest.mark.parametrize(
    "model",
    [
        {"family": "weibull", "shape": "between(3, 10)", "scale": "between(1000, 10000)"},
        {"family": "lognormal", "sigma": "between(0.1, 0.5)", "mu": "uniform(5, 10)"},
    ],
)
def test_large_type_one_tests_with_priors_match_simulated_counts(model, units, times, removed):
    """Counts alone are drawn, with the last failure's time where an interval sees every unit fail."""
    tables = study(units, None, model, test={"censoring": "type-1", "removal_times": list(times)})
    checked, random, tests = lifetest.Study(tables), np.random.default_rng(5), 1 << 16
    family, scheme = checked.belief.model, [removed] * (len(times) - 1)
    theta = checked.belief.draw(list(special.ndtri(stats.qmc.Sobol(2, seed=5).random(tests).T)))
    left, failures, duration, opening = np.full(tests, units), 0, 0.0, 0.0
    for time in times:
        closing = family.cumulative_hazard(time, theta)
        chance = -np.expm1(opening - closing)
        failed = random.binomial(left, chance)
        last = opening - np.log1p(-chance * random.random(tests) ** (1 / np.maximum(left, 1)))
        end = np.where(failed == left, np.exp(family.log_time(np.log(last + 1e-300), theta)), time)
        duration = np.where(left > 0, end, duration)
        left, failures, opening = np.maximum(left - failed - removed, 0), failures + failed, closing
    problem = Problem.of(checked)
    describer = Describer(checked, LimitsAndCosts(checked), problem)
    (found,) = describer.exact_figures([read_plan(scheme, checked)])
    for key, simulated in {
        "expected_duration": duration.mean(),
        "median_duration": np.median(duration),
        "expected_failures": failures.mean(),
        "chance_past_time_limit": np.mean(duration >= times[-1]),
    }.items():
        assert found.figure(key) == pytest.approx(simulated, rel=0.008), key


@pytest.mark.parametrize("design", DESIGNS)
def test_sharing_prefixes_and_tables_changes_nothing(design):
    failures, test, _ = DESIGNS[design]
    columns = [DURATION, TIME_ON_TEST, FAILURES, Column("information", entry=(0, 1)), Column("running", 1.0)]
    alone, among = (
        lifetest.Study(study(units, failures, ASSUMED_WEIBULL, test=test))
        for units in (10, {"min": 8, "max": 17})
    )
    space = space_of(alone)
    schemes = next(space.schemes(space.largest, 0, space.count, 1000))
    tables = Problem.of(alone).source().expectations(columns)
    singly = np.hstack([tables.of(space.largest, scheme[None]) for scheme in schemes])
    together = Problem.of(among).source().expectations(columns).of(space.largest, schemes)
    np.testing.assert_allclose(together, singly, rtol=1e-9, atol=1e-12)


def test_two_groups_match_tests_run_unit_by_unit():
    tables = study(
        20, 9, {"family": "linear-hazard", **PLANNING_VALUES["linear-hazard"]}, acceleration={"factor": 2}
    )
    checked, found, random = (
        lifetest.Study(tables),
        row(tables, "1,0,0,6/3,0,0,0,1"),
        np.random.default_rng(2),
    )
    groups = [
        naive.run_unit_by_unit(
            checked.design,
            naive.lifetimes(checked.belief.model, checked.belief.centre, (20_000, units), random, factor),
            scheme,
        )[0]
        for units, factor, scheme in ((11, 1, [1, 0, 0, 6]), (9, 2, [3, 0, 0, 0, 1]))
    ]
    left_at = np.hstack(groups)
    assert_mean(found["expected_duration"], left_at.max(axis=1))
    assert_mean(found["expected_time_on_test"], left_at.sum(axis=1))
    assert_mean(0.5, left_at.max(axis=1) < found["median_duration"])
    assert found["groups"]["use"] == {"units": 11, "failures": 4, "scheme": [1, 0, 0, 6]}


def test_the_rows_of_ngs_tables_that_hold():
    """Tables 1 to 3 of Ng, Kundu and Chan (2009). Twelve of their 72 rows are wrong, and in known ways."""
    wrong = []
    for printed in csv.DictReader((TESTS / "reference" / "ng-tables.csv").read_text().splitlines()):
        scheme, limit = parse_counts(printed["scheme"]), float(printed["time_limit"])
        found = []
        for design in ("adaptive", "hybrid"):
            test = {"censoring": design, "time_limit": limit}
            checked = lifetest.Study(study(len(scheme) + sum(scheme), len(scheme), EXPONENTIAL, test=test))
            problem, plan = Problem.of(checked), read_plan(scheme, checked)
            found += evaluate(problem.source(), [DURATION, FAILURES], [plan])[:, 0].tolist()
        figures = [found[0], found[2], found[3], chances_of_few_failures(problem, plan)[0]]
        expected = [float(number) for number in list(printed.values())[2:]]
        if printed["scheme"] == "0*14 35":
            assert figures[0] == pytest.approx(0.3524, abs=1e-4)
        else:
            assert figures[1:] == pytest.approx(expected[1:], abs=3e-4), printed
        if figures[0] != pytest.approx(expected[0], abs=1.6e-4):
            wrong.append(printed)
            assert printed["scheme"] == "0*14 35" or (
                limit == 0.25 and 1 < expected[0] / figures[0] < 1.02
            ), printed
    assert len(wrong) == 12


def test_an_infinite_mean_duration_is_null_and_ranked_by_the_median():
    # With one unit left, a Lomax life with a rate below 1 has no mean.
    result = lifetest.plan(study(6, 3, {"family": "lomax", "scale": "known(1)", "rate": 0.8}), workers=0)
    assert result.standard["reverse"]["expected_duration"] is None
    assert result.standard["type-2"]["expected_duration"] == pytest.approx(4.8 / 3.8 * 4 / 3 * 3.2 / 2.2 - 1)
    assert result.search.duration_measure == "median_duration"
    assert any("median duration" in warning for warning in result.warnings)
