"""Values of criteria: the reference cases, limits between designs, and simulated large tests."""

import math

import numpy as np
import pytest
from scipy import special, stats

import lifetest
from lifetest.planning.bayes.draws import FINAL, draw_bank
from lifetest.planning.scores import mean_of, simulated_means
from lifetest.planning.setup import SCRAMBLINGS, prepare
from lifetest.schemes import read_plan
from tests import naive
from tests.planning.scoring import row, rows
from tests.studies import (
    ASSUMED_WEIBULL,
    LINEAR_HAZARD,
    PLANNING_VALUES,
    TIGHT_WEIBULL,
    WIDE_WEIBULL,
    reference,
    study,
)

SCHEME = [4, 0, 0, 2, 0, 0, 0, 6]


@pytest.mark.parametrize("case", reference("criteria"))
def test_reference_cases(case):
    found = row(case["study"], case["scheme"])
    assert found["se"] < 0.005 * found["value"]
    for key, (mean, se) in case["expected"].items():
        if se == 0:
            assert found[key] == pytest.approx(mean, rel=1e-6)
        else:
            error = math.hypot(se, found["se"]) if key == "value" else se
            assert found[key] == pytest.approx(mean, abs=0.001 * mean + 4 * error)
    assert (found["se"] == 0) == (case["expected"]["value"][1] == 0)


@pytest.mark.parametrize(
    ("model", "criterion"), [(TIGHT_WEIBULL, {}), (LINEAR_HAZARD, {"quantile": 0.9, "log": False})]
)
def test_standard_errors_match_the_spread_over_50_seeds(model, criterion):
    checked = lifetest.Study(study(10, 5, model, criterion=criterion))
    scorer, plans = prepare(checked, 20).finals.scorer, [read_plan("reverse", checked)]

    def estimate(seed):
        banks = (draw_bank(checked.belief, 256, 10, seed, FINAL, number) for number in range(SCRAMBLINGS))
        return mean_of(np.array([simulated_means(scorer, bank, plans)[0] for bank in banks]))

    values, errors = np.array([estimate(seed) for seed in range(50)]).T
    assert 0.75 < values.std(ddof=1) / np.sqrt(np.mean(errors**2)) < 1.3


def test_kundus_table_7_as_corrected():
    for quantile, expected in ((0.99, [1.195, 1.329]), (0.6, [1.097, 1.088]), ("uniform", [1.098, 1.114])):
        found = rows(study(10, 5, TIGHT_WEIBULL, criterion={"quantile": quantile}), ["reverse", "type-2"])
        assert [1 / each["efficiency"] for each in found] == pytest.approx(expected, abs=0.001)


@pytest.mark.parametrize("model", [WIDE_WEIBULL, ASSUMED_WEIBULL])
@pytest.mark.parametrize(
    ("design", "limit", "like"),
    [("adaptive", 1e9, SCHEME), ("adaptive", 1e-9, "type-2"), ("hybrid", 1e9, SCHEME)],
)
def test_limits_agree(model, design, limit, like):
    limited = row(study(20, 8, model, test={"censoring": design, "time_limit": limit}), SCHEME, 512)
    plain = row(study(20, 8, model), like, 512)
    for key in ("value", "efficiency", "expected_duration", "expected_time_on_test", "expected_failures"):
        assert limited[key] == pytest.approx(plain[key], rel=5e-5), key
    assert limited["median_duration"] == pytest.approx(plain["median_duration"], rel=1e-3)


@pytest.mark.parametrize(
    "test",
    [
        {"censoring": "hybrid", "time_limit": 1e-9, "failures": 3},
        {"censoring": "type-1", "removal_times": [1e-9]},
    ],
)
def test_a_test_with_no_failures_keeps_its_prior(test):
    # Var ln T_p = Var(ln rate)/shape², for a rate that is Γ(5, ·) and a known shape.
    found = row(study(10, None, {"family": "rayleigh", "rate": "gamma(5, 2)"}, test=test), "type-2")
    assert found["value"] == pytest.approx(special.polygamma(1, 5) / 4, rel=1e-7)
    assert found["chance_of_no_failure"] == pytest.approx(1)


def test_precision_factors_match_other_software():
    model, criterion = {"family": "weibull", "shape": 2, "scale": 1000}, {"quantile": 0.1}
    timed = study(30, None, model, criterion=criterion, test={"censoring": "type-1", "removal_times": [500]})
    assert row(timed, "type-2")["precision_factor"] == pytest.approx(1.619, abs=5e-4)
    assert row(study(20, 5, model, criterion=criterion), "type-2")["precision_factor"] == pytest.approx(
        1.80971, abs=1e-5
    )


def test_d_and_a_optimality_of_a_complete_lognormal_sample():
    # The covariance of (mu, ln sigma) is diag(sigma², ½)/n.
    model = {"family": "lognormal", "mu": 3, "sigma": 0.8}
    for kind, expected in (("d-optimal", math.sqrt(0.64 * 0.5) / 12), ("a-optimal", (0.64 + 0.5) / 12)):
        assert row(study(12, 12, model, criterion={"kind": kind}), "type-2")["value"] == pytest.approx(
            expected, rel=1e-8
        )


@pytest.mark.parametrize("family", PLANNING_VALUES)
def test_large_sample_variances_match_tests_run_unit_by_unit(family):
    scheme = [0] * 59 + [100] + [0] * 179 + [60]
    designs = [
        (240, {}, scheme),
        (240, {"censoring": "hybrid", "time_limit": 1.15}, scheme),
        (240, {"censoring": "adaptive", "time_limit": 0.78}, scheme),
        (None, {"censoring": "type-1", "removal_times": [0.8, 1.0, 1.4]}, [80, 30]),
    ]
    random, ratios, tests = np.random.default_rng(3), [], 700
    for failures, test, counts in designs:
        tables = study(
            400,
            failures,
            {"family": family, **PLANNING_VALUES[family]},
            test=test,
            criterion={"quantile": 0.3},
        )
        checked = lifetest.Study(tables)
        model, truth = checked.belief.model, checked.belief.centre
        observed = naive.run_unit_by_unit(
            checked.design, naive.lifetimes(model, truth, (tests, 400), random), counts
        )
        estimates = model.log_quantile(0.3, naive.maximum_likelihood(model, truth, *observed))
        ratios.append(estimates.var(ddof=1) / row(tables, counts)["value"])
    error = math.sqrt(2 / tests)
    assert ratios == pytest.approx([1] * 4, abs=3.5 * error)
    assert np.mean(ratios) == pytest.approx(1, abs=3.5 * error / 2)


def test_accelerated_information_matches_the_exponential_closed_form():
    # The use group alone tells the rate, and ln factor is a difference of two independent log rates.
    tables = study(20, 9, {"family": "exponential", "rate": 1}, acceleration={"factor": 3})
    assert row(tables, "1,0,0,6/3,0,0,0,1")["value"] == pytest.approx(1 / 4)
    found = row(tables | {"criterion": {"kind": "a-optimal"}}, "1,0,0,6/3,0,0,0,1")
    assert found["value"] == pytest.approx(1 / 4 + (1 / 4 + 1 / 5))


def test_accelerated_weibull_variance_matches_a_simulated_regression():
    tables = study(300, 200, ASSUMED_WEIBULL, acceleration={"factor": 3}, criterion={"quantile": 0.1})
    checked, random, schemes = (
        lifetest.Study(tables),
        np.random.default_rng(4),
        ([30] + [0] * 78 + [40], [0] * 119 + [30]),
    )
    model, groups = checked.belief.model, []
    for scheme, factor in zip(schemes, (1, 3), strict=True):
        lives = naive.lifetimes(model, checked.belief.centre, (2000, 150), random, factor)
        groups.append(naive.run_unit_by_unit(checked.design, lives, scheme))
    shape = np.full((2000, 1), 2.0)
    for _ in range(40):  # each group's rate is profiled out, which leaves a fixed point for the common shape
        pull = sum(
            failed.sum(1) * (times**shape * np.log(times)).sum(1) / (times**shape).sum(1)
            - (failed * np.log(times)).sum(1)
            for times, failed in groups
        )
        shape = (shape + 200 / pull[:, None]) / 2
    estimates = np.log(-math.log(0.9) * (groups[0][0] ** shape).sum(1) / 80) / shape[:, 0]
    expected = row(tables, "/".join(",".join(map(str, scheme)) for scheme in schemes))["value"]
    assert stats.tvar(estimates) == pytest.approx(expected, rel=0.11)


@pytest.mark.parametrize(
    ("model", "criterion", "key"),
    [
        ({"family": "weibull", "shape": "gamma(2, 2)", "rate": "gamma(40, 40)"}, {}, "model.shape"),
        (TIGHT_WEIBULL, {"log": False}, "model.shape"),
        ({**TIGHT_WEIBULL, "shape": "gamma(4000, 4000)"}, {"log": False, "quantile": 0.1}, "model.shape"),
        (
            {"family": "weibull", "shape": "gamma(1, 1)", "rate": "gamma(4, 4)"},
            {"kind": "interval-length"},
            "model.shape",
        ),
        (
            {"family": "linear-hazard", "lambda1": "gamma(1, 1)", "lambda2": "gamma(0.5, 1)"},
            {"log": False},
            "model.lambda1",
        ),
        ({"family": "exponential", "rate": "gamma(2, 1)"}, {"log": False}, "model.rate"),
        (
            {"family": "lomax", "scale": "known(1)", "rate": "gamma(9, 1)"},
            {"log": False, "quantile": 0.5},
            "model.rate",
        ),
        ({"family": "loglogistic", "mu": 0, "sigma": 0.6}, {"log": False}, "criterion.log"),
    ],
)
def test_an_infinite_criterion_is_refused(model, criterion, key):
    with pytest.raises(lifetest.InputError, match=f"{key}.*infinite"):
        lifetest.plan(study(10, 5, model, criterion=criterion), workers=2)


@pytest.mark.parametrize(
    ("model", "criterion", "expected"),
    [
        ({"family": "weibull", "shape": "gamma(3, 3)", "rate": "gamma(3, 3)"}, {}, "unstable"),
        ({"family": "weibull", "shape": "gamma(4, 4)", "rate": "gamma(9, 9)"}, {}, "unstable"),
        (
            {"family": "linear-hazard", "lambda1": "gamma(1, 1)", "lambda2": "gamma(1, 1)"},
            {"log": False},
            "unstable",
        ),
        (TIGHT_WEIBULL, {"kind": "interval-length", "log": False, "quantile": 0.5}, "Strictly"),
        ({"family": "weibull", "shape": "gamma(4.5, 4)", "rate": "gamma(9, 9)"}, {}, ""),
        (LINEAR_HAZARD, {"log": False}, ""),
    ],
)
def test_an_unstable_criterion_gets_a_warning(model, criterion, expected):
    warnings = prepare(lifetest.Study(study(10, 5, model, criterion=criterion)), 20).warnings
    assert expected in warnings[0] if expected else not warnings
