"""Fits to the data that people have: intervals, late entries, groups, and files as they come."""

from inspect import signature

import numpy as np
import pandas as pd
import pytest
import typer.main
from pytest import approx
from scipy import stats

import lifetest
from lifetest.cli.app import app
from lifetest.families import FAMILIES, Weibull
from lifetest.fitting import nonparametric
from lifetest.fitting.nonparametric import Nonparametric
from lifetest.results.fit import FitByGroup
from tests.engine import twins
from tests.inference.naive import ACCELERATED, FLUID
from tests.reference_cases import cases, check_case

INSPECTED = {"inspection": [168, 336, 504, 1000], "failed": [2, 5, 6, 13], "removed": [0, 4, 0, 20]}
SUPPLIERS = {
    "hours": [220, 263, 375, 410, 450, 500, 610, 840, 990, 1210, 1400, 1500],
    "status": list("FFFFFSFFFFFS"),
    "supplier": ["North"] * 6 + ["South"] * 6,
}
EARLY = {"time": [1, 4, 30, 200, 1000], "status": list("FFFFS"), "count": [2, 1, 2, 1, 2000]}


@pytest.mark.parametrize("case", cases("files"))
def test_reference_files(case, tmp_path):
    check_case(case, tmp_path)


@pytest.mark.parametrize("case", cases("censoring"))
def test_fits_agree_with_lifelines(case):
    fits = lifetest.fit(pd.DataFrame(case["columns"]), "all").fits
    for family, expected in case["expected"].items():
        fit = fits[family]
        found = {name: each["estimate"] for name, each in fit["parameters"].items()}
        found["log_likelihood"] = fit.log_likelihood
        assert {name: found[name] for name in expected} == approx(expected, rel=1e-5), family


def self_consistent(sample, ages):
    """Turnbull's own iteration, with a mass between every two ages, and ghosts for the units not seen."""
    grid = np.append(np.unique([*sample.time, *sample.interval_start, *sample.entry]), np.inf)
    grid = np.unique([*grid, *np.nextafter(grid[:-1], 0)])
    grid = grid[grid > 0]
    start = np.minimum(sample.interval_start, np.nextafter(sample.time, 0))[:, None]
    holds = np.vstack([(grid > start) & (grid <= sample.time[:, None]), grid > sample.time[:, None]])
    seen = np.vstack([grid > sample.entry[:, None]] * 2)
    counts = np.concatenate([sample.failed, sample.withdrawn])
    mass = np.full(len(grid), 1 / len(grid))
    for _ in range(8000):
        mass *= (counts / (holds @ mass + 1e-300)) @ holds + (counts / (seen @ mass)) @ ~seen
        mass /= mass.sum()
    return [mass[grid > age].sum() for age in ages]


@pytest.mark.parametrize("entries", [False, True])
def test_turnbull_matches_the_self_consistent_estimate(entries):
    (sample,) = twins.field_data(Weibull(), [0.5, 0.2], 40, entries=entries).groups
    with np.errstate(all="ignore"):
        estimate = Nonparametric(sample, 0.95)
    assert len(estimate.time) > 8
    assert estimate.survival == approx(self_consistent(sample, estimate.time), abs=2e-4)


def test_a_large_sample_of_intervals_is_rounded_with_little_change(monkeypatch):
    (sample,) = twins.field_data(Weibull(), [0.5, 0.2], 6000).groups
    ages = np.linspace(0.1, 2, 20)
    with np.errstate(all="ignore"):
        rounded = Nonparametric(sample, 0.95)
        monkeypatch.setattr(nonparametric, "_MOST_SHARED_CELLS", 10**9)
        whole = Nonparametric(sample, 0.95)
    assert len(rounded.time) < len(whole.time) / 2
    assert rounded.heights(ages) == approx(whole.heights(ages), abs=0.005)
    assert whole.heights(ages) == approx(np.exp(-Weibull().cumulative_hazard(ages, [0.5, 0.2])), abs=0.025)


def test_counts_at_inspections_give_a_life_table():
    result = lifetest.fit(INSPECTED, "all", at=[336, 400])
    observed = result["kaplan_meier"]
    assert observed["estimator"] == "Turnbull" and "Turnbull" in repr(result)
    assert [(step["after"], step["at_risk"]) for step in observed["steps"]] == [
        (0, 50),
        (168, 48),
        (336, 39),
        (504, 33),
    ]
    at_inspection, between = observed["reliability"]
    assert (at_inspection["estimate"], at_inspection["se"]) == approx((0.86, (0.86 * 0.14 / 50) ** 0.5))
    assert between["estimate"] is None


def test_a_unit_is_at_risk_only_after_it_enters():
    data = {"entry": [1, 1, 1, 4, 4, 4], "time": [3, 5, 8, 6, 7, 9], "event": [1, 1, 0, 1, 1, 0]}
    observed = lifetest.fit(data, "all")["kaplan_meier"]
    assert [step["estimate"] for step in observed["steps"]] == approx(
        np.cumprod([2 / 3, 4 / 5, 3 / 4, 2 / 3])
    )
    assert observed["given_survival_to"] == 1


def test_late_entries_that_leave_the_posterior_improper_are_refused():
    data = {"entry": [10, 10, 10, 12], "time": [11, 14, 30, 40], "event": [1, 1, 1, 0]}
    with pytest.raises(lifetest.InputError, match="improper"):
        lifetest.fit(data, "weibull", method="bayes")
    fit = lifetest.fit(data, "weibull", prior="shape=between(0.8, 3)")
    assert 0.8 < fit["parameters"]["shape"]["estimate"] < 3


@pytest.mark.parametrize("family", ["weibull", "loglogistic"])
def test_late_entries_can_leave_a_life_without_a_lower_limit(family):
    """Lives this few fit a Pareto tail too, in which nearly every new unit would have failed at once."""
    data = {"entry": [24, 47, 6.5], "time": [42, 107, 30], "event": [1, 1, 1]}
    life = lifetest.fit(data, family)["quantiles"][0]
    assert life["lower"] == approx(0, abs=1e-9)
    assert life["estimate"] < life["upper"] < 107


def test_entering_late_is_no_sign_of_a_spread_of_lives():
    """Were every life 10, a unit that entered at 12 would fail at once, as this one may have."""
    data = {"entry": [0, 0, 12], "lower": [10, 5, 12], "upper": [10, 11, 15]}
    with pytest.raises(lifetest.InputError, match="one and the same age"):
        lifetest.fit(data, "lognormal")


def test_groups_are_fitted_apart_and_tested():
    result = lifetest.fit(SUPPLIERS, "weibull", by="supplier", at=300)
    frame = pd.DataFrame(SUPPLIERS)
    alone = [lifetest.fit(part, "weibull", at=300) for _, part in frame.groupby("supplier")]
    assert [group["name"] for group in result["groups"]] == ["North", "South"]
    assert [group["parameters"] for group in result["groups"]] == [fit["parameters"] for fit in alone]
    pooled = lifetest.fit(SUPPLIERS, "weibull", ignore="supplier")
    statistic = 2 * (sum(fit.log_likelihood for fit in alone) - pooled.log_likelihood)
    assert result["difference"] == approx(
        {"statistic": statistic, "degrees_of_freedom": 2, "p_value": stats.chi2.sf(statistic, 2)}
    )
    assert "Life differs between the groups" in repr(result)
    assert FitByGroup.from_json(result.to_dict()).to_json() == result.to_dict()
    assert result.fits["South"].units == 6


def test_a_group_without_an_estimate_keeps_its_place():
    extra = {"hours": 900, "status": "S", "supplier": "East"}
    result = lifetest.fit(
        {key: [extra[key], *column] for key, column in SUPPLIERS.items()}, "weibull", by="supplier"
    )
    assert "no failures" in result["groups"][0]["refused"] and "East has no fit" in result.warnings[0]
    assert result["difference"]["degrees_of_freedom"] == 4
    assert {trace.name for trace in result.plot().data if trace.showlegend is not False} == {
        "North",
        "South",
        "Kaplan–Meier, East",
    }


@pytest.mark.parametrize(
    ("function", "data", "options", "message"),
    [
        (lifetest.fit, SUPPLIERS, {"model": "all", "by": "supplier"}, "does not go with --model all"),
        (lifetest.predict, SUPPLIERS, {"model": "weibull", "by": "supplier"}, "one group at a time"),
        (
            lifetest.fit,
            {"inspection": [9], "failed": [3], "removed": [7]},
            {"model": "weibull"},
            "fewer ages",
        ),
        (
            lifetest.predict,
            INSPECTED,
            {"model": "weibull", "method": "empirical-bayes"},
            "exact failure times",
        ),
    ],
)
def test_refusals_say_why(function, data, options, message):
    with pytest.raises(lifetest.InputError, match=message):
        function(data, **options)


def test_an_extrapolation_is_flagged_in_all_three_outputs(tmp_path):
    fit = lifetest.fit(EARLY, "weibull", quantile=[0.1, 0.001], at=[500, 5000], out=tmp_path)
    assert [row.get("extrapolated") for row in fit["quantiles"] + fit["reliability"]] == [
        True,
        None,
        None,
        True,
    ]
    for text in (repr(fit), (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert "This is an extrapolation far past the data." in text and "B10 life †" in text
    assert "extrapolat" not in repr(lifetest.fit(FLUID, "weibull"))


@pytest.mark.parametrize(
    ("data", "family", "words"),
    [
        (INSPECTED, "weibull", "The hazard rises with age: units wear out."),
        (EARLY, "weibull", "weak units fail early"),
        (FLUID, "weibull", "do not settle whether units wear out"),
        (FLUID, "linear-hazard", "do not settle whether units wear out"),
        (ACCELERATED, "linear-hazard", "The hazard rises with age: units wear out."),
        (FLUID, "exponential", "assumes, and does not test, that the hazard is constant"),
    ],
)
def test_wear_out_is_put_into_words(data, family, words):
    assert words in repr(lifetest.fit(data, family))


def test_a_study_knows_that_a_half_filled_sheet_is_still_running():
    study = {"test": {"units": 10, "failures": 5}, "model": {"family": "exponential", "rate": 0.1}}
    sheet = {"time": [2, 5, None, None, None], "removed": [0, 0, 0, 0, 5]}
    fit = lifetest.fit(sheet, study=study, scheme="0,0,0,0,5", now=8)
    assert (fit.units, fit["data"]["running"]) == (10, 8)
    assert fit["parameters"]["rate"]["estimate"] == approx(2 / 71)
    with pytest.raises(lifetest.InputError, match="still running"):
        lifetest.fit(sheet, study=study, now=8, interval="bootstrap")


@pytest.mark.parametrize("family", FAMILIES)
def test_narrow_intervals_give_every_family_the_answers_of_exact_lives(family):
    times = np.array([31.0, 48, 55, 72, 90, 104, 130, 130])
    entry, survived = [0, 20, 0, 40, 10, 0, 60, 0], times == 130
    exact = {"entry": entry, "time": times, "event": ~survived}
    narrow = {"entry": entry, "lower": times - 1e-3, "upper": np.where(survived, np.inf, times + 1e-3)}
    constant = FAMILIES[family].constant
    prior = {constant: "known(2)"} if constant not in (None, *FAMILIES[family].parameters) else {}
    for method in ("mle", "bayes"):
        first, second = (lifetest.fit(data, family, method=method, prior=prior) for data in (exact, narrow))
        assert second["data"]["interval_failures"] == 6 and second.plot().data
        for key in ("lower", "upper"):
            assert second["quantiles"][1][key] == approx(first["quantiles"][1][key], rel=0.01), method
    if len(FAMILIES[family].parameters) < 3:  # which would take seconds
        first, second = (lifetest.predict(data, family, prior=prior) for data in (exact, narrow))
        assert second["predictions"][0]["median"] == approx(first["predictions"][0]["median"], rel=1e-3)


@pytest.mark.parametrize("options", [{"method": "umvue"}, {"interval": "exact"}, {"interval": "bootstrap"}])
@pytest.mark.parametrize("data", [INSPECTED, {"entry": [1, 2, 0], "time": [3, 5, 8], "event": [1, 1, 0]}])
def test_methods_that_need_plain_data_say_so(data, options):
    with pytest.raises(lifetest.InputError, match="--interval likelihood"):
        lifetest.fit(data, "exponential", **options)


@pytest.mark.parametrize("name", ["fit", "predict"])
def test_every_flag_is_a_keyword(name):
    flags = {parameter.name for parameter in typer.main.get_command(app).commands[name].params}
    keywords = {*signature(getattr(lifetest, name)).parameters, *signature(lifetest.read_data).parameters}
    assert flags - keywords == {"json"}
    assert keywords - flags <= {"reading", "source", "by"}


def test_the_units_of_a_running_test_come_from_the_flag_or_the_study(tmp_path):
    case = {
        "study": {"test": {"units": 50, "failures": 5}, "model": {"family": "exponential", "rate": 0.001}},
        "files": {"sheet.csv": "inspection,failed,removed\n100,5,0\n200,,\n"},
        "expected": {"parameters.rate.estimate": [-np.log(0.9) / 100, 0], "data.running": {"equals": 45}},
    }
    for options in (["--study", "STUDY"], ["--model", "exponential", "--units", "50"]):
        check_case(case | {"arguments": ["fit", "sheet.csv", *options]}, tmp_path)


def test_a_planned_inspected_test_has_a_bootstrap():
    test = {"units": 50, "censoring": "interval", "inspection_times": INSPECTED["inspection"]}
    study = {"test": test, "model": {"family": "weibull", "shape": 1.5, "scale": 1000}}
    fit = lifetest.fit(INSPECTED, study=study, scheme="0,4,0", interval="bootstrap-t", resamples=400)
    usual = lifetest.fit(INSPECTED, "weibull")
    for key in ("lower", "upper"):
        assert fit["parameters"]["shape"][key] == approx(usual["parameters"]["shape"][key], rel=0.1)
    assert not fit.warnings
    assert "not those that" in lifetest.fit(INSPECTED, study=study, scheme="4,0,0").warnings[0]


def test_a_step_slopes_across_its_interval():
    (steps,) = (trace for trace in lifetest.fit(INSPECTED, "weibull").plot().data if trace.name == "Turnbull")
    assert np.interp([84, 168, 252, 336], steps.x, steps.y) == approx([0.98, 0.96, 0.91, 0.86])
