"""Options, refusals and the three commands as users meet them."""

import json
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lifetest
from lifetest import InputError
from tests.inference.naive import ACCELERATED, APPLIANCE, FLUID, limits

NO_FAILURES = {"time": [100], "status": ["S"], "count": [20]}
LAST_FAILS = {"time": [410, 520, 640], "status": list("SSF")}
AT_ZERO = {"time": [3, 0, 5], "removed": [0, 0, 2]}
DEGENERATE = {  # the best acceleration is near 1e228
    "time": [118, 62, 241, 83, 15],
    "status": list("SFSFS"),
    "count": [1, 5000, 5000, 1, 1],
    "group": ["use", "accelerated", "use", "use", "accelerated"],
}
STUDY = '[test]\nunits = 8\nfailures = 4\n[model]\nfamily = "exponential"\nrate = 0.1\n'


def run(*arguments):
    command = [sys.executable, "-m", "lifetest", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=100, check=False)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        (NO_FAILURES, "weibull", {}, "no failures.*--method bayes"),
        (NO_FAILURES, "all", {}, "no failures"),
        (NO_FAILURES, "exponential", {"method": "bayes"}, "improper.*no unit failed"),
        (LAST_FAILS, "weibull", {}, "largest time, 640.*--method bayes"),
        (LAST_FAILS, "lognormal", {}, "largest time, 640"),
        (LAST_FAILS, "weibull", {"method": "bayes"}, "improper"),
        (AT_ZERO, "weibull", {}, "row 1: a failure at time 0"),
        (AT_ZERO, "rayleigh", {"method": "bayes"}, "failure at time 0"),
        (FLUID, "pareto", {"prior": "scale=known(1)"}, "row 2.*0.19.*Pareto scale"),
        (LAST_FAILS | {"group": ["use", "use", "accelerated"]}, "exponential", {}, "under use conditions"),
        (APPLIANCE, "linear-hazard", {"prior": ["lambda1=gamma(0, 0)", "lambda2=gamma(0, 0)"]}, "improper"),
        (APPLIANCE, "linear-hazard", {"method": "lindley"}, "boundary"),
        (APPLIANCE, "linear-hazard", {"method": "bayes", "m1": 10}, "have 9"),
        (DEGENERATE, "loglogistic", {}, "arithmetic can resolve"),
        (APPLIANCE, "weibul", {}, "Did you mean 'weibull'"),
        (APPLIANCE, None, {}, "--model"),
        (APPLIANCE, "lomax", {}, r"scale=known\(2\)"),
        (APPLIANCE, "weibull", {"interval": "exact"}, "proportional-hazards"),
        (APPLIANCE, "weibull", {"method": "umvue"}, "unbiased"),
        (NO_FAILURES, "exponential", {"method": "umvue"}, "set number of failures"),
        (APPLIANCE, "weibull", {"method": "bayes", "interval": "wald"}, "equal-tailed, hpd"),
        (APPLIANCE, "weibull", {"method": "mle", "prior": "rate=gamma(1, 1)"}, "not used"),
        (APPLIANCE, "weibull", {"prior": "gamma(1, 1)"}, "NAME=SPEC"),
        (APPLIANCE, "weibull", {"prior": "mu=normal(1, 1)"}, "not a parameter"),
        (APPLIANCE, "weibull", {"prior": ["rate=flat", "scale=flat"]}, "same thing"),
        (APPLIANCE, "weibull", {"prior": "life=between(1, 2)"}, r"life\(0.1\)"),
        (APPLIANCE, "weibull", {"prior": "rate=known(1)"}, "can be fixed"),
        (APPLIANCE, "weibull", {"loss": "linex(0)"}, "other than 0"),
        (APPLIANCE, "weibull", {"level": 95}, "such as 0.95"),
        (APPLIANCE, "weibull", {"quantile": 10}, "B10"),
        (APPLIANCE, "weibull", {"at": float("nan")}, "above 0"),
        (APPLIANCE, "weibull", {"scheme": "2*9,8"}, "--study"),
        (APPLIANCE, "weibull", {"draws": 10}, "--out"),
    ],
)
def test_refusals_say_why(data, family, options, message):
    with pytest.raises(InputError, match=message):
        lifetest.fit(data, family, **options)


def test_no_failures_gives_a_one_sided_bound():
    fit = lifetest.fit(NO_FAILURES, "weibull", prior="shape=known(2)", level=0.9)
    assert fit["parameters"]["rate"] == {
        "estimate": None,
        "se": None,
        "lower": 0,
        "upper": approx(np.log(10) / 2e5),
    }
    assert limits(fit["reliability"][0]) == approx((0.1 ** (1 / 20), 1))
    assert fit.interval == "one-sided" and "no failures" in fit.warnings[0]


def test_priors_make_up_for_what_the_data_lack():
    prior = {"shape": "between(1.5, 3)", "life(0.1)": "between(100, 900)"}
    for data in (NO_FAILURES, LAST_FAILS):
        low, high = limits(lifetest.fit(data, "weibull", prior=prior)["quantiles"][0])
        assert 100 < low < high < 1000


@pytest.mark.parametrize("family", ["exponential", "linear-hazard"])
def test_some_families_allow_a_failure_at_time_zero(family):
    fit = lifetest.fit(AT_ZERO, family)
    assert fit.log_likelihood >= 3 * np.log(3 / 18) - 3 - 1e-9
    assert fit.parameters.estimate.iloc[0] > 0


def test_units_withdrawn_at_time_zero_change_nothing():
    data = {"time": [0, 3, 5], "status": list("SFF")}
    with_them, without = (lifetest.fit(d, "weibull").parameters for d in (data, {"time": [3, 5]}))
    assert with_them.to_numpy() == approx(without.to_numpy())


def test_all_families_are_ranked_beside_kaplan_meier():
    result = lifetest.fit(FLUID, "all", at=[1, 9], quantile=0.25, prior="scale=known(0.5)")
    assert result.models.aic.is_monotonic_increasing and result.best == "exponential"
    assert result.fits["weibull"].aic == approx(4 + 2 * 25.650319693)
    assert result.skipped.model.tolist() == ["pareto"]
    early, late = result["kaplan_meier"]["reliability"]
    assert (early["estimate"], early["se"]) == approx((16 / 19, (16 * 3 / 19**3) ** 0.5))
    assert late["estimate"] is None
    assert result["kaplan_meier"]["quantiles"][0]["estimate"] == 2.78


def test_kaplan_meier_matches_scipy():
    from scipy import stats

    frame = lifetest.read_data(APPLIANCE).to_frame()
    units = frame.loc[frame.index.repeat(frame["count"])]
    twin = stats.ecdf(stats.CensoredData.right_censored(units.time, units.status == "removed")).sf
    band = twin.confidence_interval(method="log-log")
    steps = pd.DataFrame(lifetest.fit(APPLIANCE, "all")["kaplan_meier"]["steps"])
    expected = np.column_stack([twin.probabilities, band.low.probabilities, band.high.probabilities])
    assert steps[["estimate", "lower", "upper"]].to_numpy() == approx(expected)


def test_another_kind_of_report_is_not_replaced(tmp_path):
    (tmp_path / "report.html").write_text("a plan")
    with pytest.raises(InputError, match="another kind"):
        lifetest.fit(APPLIANCE, "weibull", out=tmp_path)
    assert (tmp_path / "report.html").read_text() == "a plan"


@pytest.mark.parametrize("marker", ["run.json", "simulation.json"])
def test_no_way_of_saving_a_fit_takes_another_results_folder(tmp_path, marker):
    (tmp_path / marker).write_text("{}")  # an unfinished run has no report yet, but will write one
    result = lifetest.fit(APPLIANCE, "weibull")
    for save in (result.report, result.save, lambda out: lifetest.fit(APPLIANCE, "weibull", out=out)):
        with pytest.raises(InputError, match="another"):
            save(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == [marker]
    assert result.report(tmp_path / "fit.html").exists()


def test_a_results_keys_are_items_and_attributes():
    result = lifetest.fit(APPLIANCE, "weibull")
    assert "aic" in result and "dic" not in result
    assert result.data.rows == result["data"]["rows"]
    result.warnings.append("mine")
    assert "mine" not in result.to_dict()["warnings"]


def test_a_fits_report_is_not_a_pdf(tmp_path):
    with pytest.raises(InputError, match="print the page"):
        lifetest.fit(APPLIANCE, "weibull").report(tmp_path / "fit.pdf")


@pytest.mark.parametrize("analyse", [lifetest.fit, lifetest.predict])
@pytest.mark.parametrize(
    ("in_data", "in_study", "warns"),
    [
        ("minutes", "months", True),
        ("mi", "min", True),
        ("km", "kcycles", True),
        ("million cycles", "cycles", True),
        ("hours", "decades", True),
        ("h", "Hours", False),
        ("Stunden", "hours", False),
        ("yrs", "years", False),
        ("ms", "milliseconds", False),
        ("flights", "flight", False),
    ],
)
def test_data_in_another_unit_than_the_study_get_a_warning(analyse, in_data, in_study, warns):
    study = tomllib.loads(STUDY) | {"time_unit": in_study}
    result = analyse({f"time ({in_data})": [3, 5], "removed": [0, 1]}, study=study)
    assert any("Nothing was converted" in warning for warning in result.warnings) == warns


def test_too_many_predictions_are_refused_with_a_way_out():
    data = {"time": [1, 2], "removed": [0, 10**9]}
    with pytest.raises(InputError, match="--rank"):
        lifetest.predict(data, "exponential")
    (row,) = lifetest.predict(data, "exponential", rank=1)["predictions"]
    assert row["median"] - 2 == approx(2 * (2**0.5 - 1), rel=1e-4)


def test_fit_command_equals_the_function(tmp_path):
    priors = ["lambda1=gamma(1, 1.2)", "lambda2=gamma(1, 1.8)"]
    flags = ["--prior", priors[0], "--prior", priors[1], "--at", 1, "--draws", 50, "--out", tmp_path]
    done = run("fit", ACCELERATED, "--model", "Linear Hazard", *flags, "--json")
    expected = lifetest.fit(ACCELERATED, "linear-hazard", prior=priors, at=1).to_dict()
    assert json.loads(done.stdout) == expected == json.loads((tmp_path / "fit.json").read_text())
    assert "27 failed, 18 withdrawn" in done.stderr
    assert pd.read_csv(tmp_path / "draws.csv").shape == (50, 3)


def test_bad_input_exits_with_2(tmp_path):
    (tmp_path / "bad.csv").write_text("time,removed\n1,0\n-5,2\n")
    done = run("predict", tmp_path / "bad.csv", "--model", "exponential")
    assert (done.returncode, done.stdout) == (2, "")
    assert "row 3" in done.stderr and "'-5'" in done.stderr and "Traceback" not in done.stderr


def test_terminal_output(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    simulated = run(
        "simulate", tmp_path / "study.toml", "1*4", "--replicates", 50, "--data-files", 1, "--out", tmp_path
    )
    assert "rate, UMVUE" in simulated.stdout and str(tmp_path / "report.html") in simulated.stdout
    predicted = run("predict", tmp_path / "data" / "test-00001.csv", "--study", tmp_path / "study.toml")
    assert predicted.stdout.count("1 of 1") == 4
