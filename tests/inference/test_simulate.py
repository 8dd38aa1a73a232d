"""Coverage, bias and posterior variance from simulated tests, against theory and Ng, Kundu and Chan."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import special

import lifetest
from lifetest.optimizer.executor import InProcessExecutor
from lifetest.simulation import api as simulation

KUNDU = {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"}
SEN = {"family": "linear-hazard", "lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"}
UNIT_RATE = {"family": "exponential", "rate": 1}


def simulate(model, scheme, units=15, failures=5, tables=None, test=None, **options):
    test = {"units": units, **({"failures": failures} if failures else {}), **(test or {})}
    return lifetest.simulate(
        {"test": test, "model": model, **(tables or {})}, scheme, **{"workers": 0} | options
    )


def rows(result, **match):
    found = [row for row in result["estimators"] if match.items() <= row.items()]
    assert found
    return found


def assert_covers(found, level=0.95):
    for row in found:
        assert row["coverage"] == approx(level, abs=3.7 * row["coverage_se"]), row
        assert row["no_interval"] == 0


@pytest.mark.parametrize(
    ("model", "scheme", "test"),
    [
        (UNIT_RATE, "2*5", {}),
        ({"family": "burr12", "shape": "known(2)", "rate": 3}, "reverse", {}),
        (UNIT_RATE, "2*5", {"censoring": "adaptive", "time_limit": 0.25}),
        ({"family": "rayleigh", "rate": 1}, "type-2", {"censoring": "adaptive", "time_limit": 0.7}),
    ],
)
def test_exact_intervals_cover(model, scheme, test):
    assert_covers(rows(simulate(model, scheme, test=test, interval="exact", at=0.5, replicates=10_000)))


@pytest.mark.parametrize(
    ("scheme", "limit", "printed"),
    [
        (
            "0*4,10",
            0.25,
            {
                "wald": (95.72, 2.147),
                "log": (93.25, 2.092),
                "likelihood": (94.83, 1.998),
                "equal-tailed": (95.22, 1.970),
            },
        ),
        (
            "10,0*4",
            0.5,
            {
                "wald": (95.94, 2.152),
                "log": (93.35, 2.093),
                "likelihood": (94.82, 1.993),
                "equal-tailed": (95.12, 1.969),
            },
        ),
        (
            "2*5",
            1.0,
            {
                "wald": (95.67, 2.142),
                "log": (93.12, 2.080),
                "likelihood": (94.42, 1.977),
                "equal-tailed": (94.75, 1.948),
            },
        ),
        (
            "4*5",
            0.25,
            {
                "wald": (95.70, 2.140),
                "log": (93.44, 2.087),
                "likelihood": (94.42, 1.971),
                "equal-tailed": (94.94, 1.949),
            },
        ),
    ],
)
def test_ng_table_4(scheme, limit, printed):
    """Their figures rest on 10,000 tests, as these do, so the difference has √2 times the error."""
    test = {"censoring": "adaptive", "time_limit": limit}
    result = simulate(
        UNIT_RATE, scheme, 25 if scheme == "4*5" else 15, test=test, interval=list(printed), replicates=10_000
    )
    for interval, (coverage, length) in printed.items():
        (row,) = rows(result, interval=interval, quantity="rate")
        assert row["coverage"] == approx(coverage / 100, abs=3 * 2**0.5 * row["coverage_se"])
        # The printed lengths divide the covering intervals' total by all tests, not by those that cover.
        assert row["covering_width"] * row["coverage"] == approx(
            length, abs=3 * 2**0.5 * row["covering_width_se"]
        )


def test_bias_and_mse_of_an_exponential_rate():
    result = simulate(UNIT_RATE, "0*9,5", failures=10, replicates=20_000, at=1.0)
    (mle,), (unbiased,) = (
        rows(result, method=m, interval="exact", quantity="rate") for m in ("mle", "umvue")
    )
    assert mle["bias"] == approx(1 / 9, abs=3.5 * mle["bias_se"])
    assert mle["bias_se"] == approx((100 / 81 / 8 / 20_000) ** 0.5, rel=0.05)
    assert unbiased["mse"] == approx(1 / 8, abs=3.5 * unbiased["mse_se"])
    assert all(abs(row["bias"]) < 3.5 * row["bias_se"] for row in rows(result, method="umvue"))


@pytest.mark.parametrize(
    ("model", "replicates", "test"),
    [
        (KUNDU, 4000, {}),
        (
            {
                "family": "weibull",
                "shape": "between(1, 4)",
                "life": {"quantile": 0.1, "value": "between(1, 9)"},
            },
            1000,
            {"censoring": "hybrid", "time_limit": 4},
        ),
        (SEN, 1000, {}),
        ({"family": "lognormal", "mu": "normal(3, 1)", "sigma": "uniform(0.5, 2)"}, 600, {}),
        ({"family": "lomax", "scale": "known(2)", "rate": "lognormal(1, 0.5)"}, 4000, {}),
    ],
)
def test_credible_intervals_cover_truths_from_the_prior(model, replicates, test):
    criterion = {"criterion": {"quantile": 0.5}}
    result = simulate(
        model, "2*5", test=test, tables=criterion, method="bayes", level=0.8, at=1, replicates=replicates
    )
    assert_covers(rows(result), 0.8)
    for row in rows(result, quantity="reliability"):
        assert abs(row["bias"]) < 3.7 * row["bias_se"]


def test_posterior_variance_of_a_known_shape_is_the_trigamma():
    result = simulate({"family": "rayleigh", "rate": "gamma(3, 2)"}, "2*5", replicates=50)
    assert result["posterior_variance"]["mean"] == approx(special.polygamma(1, 8) / 4, rel=1e-5)


@pytest.mark.parametrize(
    ("model", "criterion", "key"),
    [
        (KUNDU, {"quantile": "uniform"}, "posterior_variance"),
        (KUNDU, {"quantile": [0.1, 0.9], "weights": [1, 3]}, "posterior_variance"),
        (SEN, {"quantile": 0.5, "log": False}, "posterior_variance"),
        (SEN, {"kind": "interval-length", "quantile": 0.9, "log": False}, "interval_length"),
    ],
)
def test_the_posterior_is_as_precise_as_the_plan_promised(model, criterion, key):
    study = {"test": {"units": 10, "failures": 5}, "model": model, "criterion": criterion}
    promised = lifetest.compare(study, ["0*4,5"], workers=0).to_dict()["standard"]["type-2"]
    found = lifetest.simulate(study, "0*4,5", method="bayes", replicates=1500, workers=0)[key]
    assert found["mean"] == approx(promised["value"], abs=3.5 * np.hypot(found["se"], promised["se"]))


def test_tests_without_an_estimate_are_counted():
    test = {"censoring": "type-1", "removal_times": [0.05, 0.1]}
    result = simulate(UNIT_RATE, "5", 10, 0, test=test, method="mle", replicates=10_000)
    missing = rows(result, quantity="rate")[0]["no_estimate"]
    assert missing / 10_000 == approx(np.exp(-0.75), abs=0.017)
    assert f"does not exist in {missing:,} of 10,000" in result.warnings[0]


def test_boundary_estimates_are_counted_as_having_no_wald_interval():
    model = {"family": "linear-hazard", "lambda1": 1, "lambda2": 0.01}
    result = simulate(model, "type-2", replicates=300)
    assert rows(result, interval="wald")[0]["no_interval"] > 100
    assert rows(result, interval="likelihood")[0]["no_interval"] == 0


def test_bootstrap_t_covers_an_exponential_rate():
    assert_covers(
        rows(simulate(UNIT_RATE, "2*5", interval="bootstrap-t", level=0.8, resamples=99, replicates=1200)),
        0.8,
    )


def test_accelerated_plans():
    model, tables = {"family": "exponential", "rate": 2}, {"acceleration": {"factor": 30}}
    result = simulate(model, "0*3,2/1*5", 16, 9, tables, interval="exact", replicates=4000)
    assert rows(result, quantity="acceleration")[0]["truth"] == approx(30)
    assert_covers(rows(result))


def test_the_order_in_which_tasks_finish_does_not_matter(monkeypatch):
    expected = simulate(KUNDU, "2*5", replicates=1100).to_dict()
    forwards = InProcessExecutor.map
    monkeypatch.setattr(InProcessExecutor, "map", lambda *given: reversed(list(forwards(*given))))
    found = simulate(KUNDU, "2*5", replicates=1100, workers=None).to_dict()
    assert found["run"]["tasks_done"] > 3
    assert found | {"run": None} == expected | {"run": None}


def test_actors_give_the_same_answer():
    alone, shared = (simulate(KUNDU, "2*5", replicates=1100, workers=n).to_dict() for n in (0, 2))
    assert shared["run"]["workers"] == 2
    assert json.dumps(alone | {"run": None}) == json.dumps(shared | {"run": None})


def test_written_data_files_are_the_simulated_tests(tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "_block", lambda *_: 3)
    result = simulate(KUNDU, "2*5", replicates=5, data_files=5, out=tmp_path)
    truth = pd.read_csv(tmp_path / "data" / "truth.csv")
    shapes = [
        lifetest.fit(tmp_path / "data" / name, "weibull")["parameters"]["shape"]["estimate"]
        for name in truth.file
    ]
    assert np.mean(shapes - truth["shape"]) == approx(rows(result, method="mle", quantity="shape")[0]["bias"])
    with pytest.raises(lifetest.InputError, match="another simulation"):
        simulate(KUNDU, "2*5", replicates=5, data_files=2, out=tmp_path)
