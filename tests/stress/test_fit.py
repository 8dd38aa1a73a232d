"""Fits at several levels of stress, against R's survreg and against sums and searches written out in full."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import optimize, special, stats

import lifetest
from lifetest.fitting.experiment import Experiment
from lifetest.results.fit import Fit
from tests.reference_cases import cases
from tests.stress.ovens import ARRHENIUS, OVENS, distance


def estimates(fit):
    return {name: each["estimate"] for name, each in fit["parameters"].items()}


def figures(found):
    return [found[key] for key in ("estimate", "lower", "upper")]


def location_and_spread(fit):
    found = estimates(fit)
    if "mu" in found:
        return found["mu"], found["sigma"]
    return (np.log(found["scale"]), 1 / found["shape"]) if "shape" in found else (-np.log(found["rate"]), 1)


@pytest.mark.parametrize("case", cases("stress-fits"))
def test_fits_agree_with_survreg(case):
    data = lifetest.read_data(pd.DataFrame(case["columns"]), stress_column="stress")
    options = {"stress_model": case["model"], "use": case["use"], "interval": "wald"}
    for family, expected in case["expected"].items():
        fit = lifetest.fit(data, family, **options)
        stress, life = fit["stress"], fit["quantiles"][0]
        coefficient = fit["parameters"][stress["coefficient"]]
        known = lifetest.fit(data, family, prior={stress["coefficient"]: case["known"]}, **options)
        found = {
            **dict(zip(("location", "spread"), location_and_spread(fit), strict=True)),
            "coefficient": coefficient["estimate"],
            "coefficient_se": coefficient["se"],
            "log_likelihood": fit["log_likelihood"],
            "b10": life["estimate"],
            "b10_se": life["se"],
            "relation": stress["relation"]["statistic"],
            "common_shape": stress["common_shape"]["statistic"] if family != "exponential" else 0,
            "known_location": location_and_spread(known)[0],
            "known_log_likelihood": known["log_likelihood"],
        }
        assert found == approx(expected, rel=1e-5, abs=1e-9), family
        assert stress["relation"]["degrees_of_freedom"] == len(data.levels) - 2
        assert known["stress"]["relation"]["degrees_of_freedom"] == len(data.levels) - 1


def log_likelihood(shape, log_b10, energy, data=OVENS):
    """Of the Weibull family, whose arguments broadcast."""
    total = 0.0
    for time, status, level in data.itertuples(index=False):
        log_hazard = shape * (np.log(time) + energy * distance(level) - log_b10) + np.log(-np.log(0.9))
        total = total - np.exp(log_hazard) + (status == "F") * (np.log(shape / time) + log_hazard)
    return total


def test_the_likelihood_has_dropped_by_the_right_amount_at_each_limit():
    fit = lifetest.fit(OVENS, "weibull", **ARRHENIUS)
    hottest = fit["stress"]["levels"][-1]
    profiles = [
        (fit["quantiles"][0], lambda life, x: (np.exp(x[0]), np.log(life), x[1]), [0.7, 0.7]),
        (
            hottest["quantiles"][0],
            lambda life, x: (np.exp(x[0]), np.log(life) + x[1] * distance(120), x[1]),
            [0.7, 0.7],
        ),
        (
            hottest["acceleration_factor"],
            lambda factor, x: (np.exp(x[0]), x[1], np.log(factor) / distance(120)),
            [0.7, 10],
        ),
    ]
    for found, parameters, start in profiles:
        for limit in (found["lower"], found["upper"]):
            best = optimize.minimize(lambda x, at=limit, of=parameters: -log_likelihood(*of(at, x)), start)
            assert 2 * (fit["log_likelihood"] + best.fun) == approx(stats.chi2.ppf(0.95, 1), abs=2e-3)


@pytest.mark.parametrize("levels", [(80, 100, 120), (120,)], ids=["three levels", "one level"])
def test_the_posterior_equals_a_plain_sum(levels):
    data = OVENS[OVENS["temperature"].isin(levels)]
    prior = {
        "shape": "lognormal(0.7, 0.3)",
        "life(0.1)": "lognormal(10, 1)",
        "activation_energy": "normal(0.7, 0.1)",
    }
    fit = lifetest.fit(data, "weibull", prior=prior, **ARRHENIUS)
    log_shape, log_life, energy = np.meshgrid(
        np.linspace(-0.7, 1.9, 27), np.linspace(6.5, 13.5, 141), np.linspace(0.2, 1.2, 101), sparse=True
    )
    log_prior = -(((log_shape - 0.7) / 0.3) ** 2 + (log_life - 10) ** 2 + ((energy - 0.7) / 0.1) ** 2) / 2
    weights = special.softmax(log_prior + log_likelihood(np.exp(log_shape), log_life, energy, data))
    hottest = fit["stress"]["levels"][-1]
    means = [
        (fit["parameters"]["activation_energy"], energy),
        (fit["quantiles"][0], np.exp(log_life)),
        (hottest["acceleration_factor"], np.exp(energy * distance(120))),
        (hottest["quantiles"][0], np.exp(log_life - energy * distance(120))),
    ]
    for found, values in means:
        assert found["estimate"] == approx((weights * values).sum(), rel=1e-3)
    life = fit["quantiles"][0]
    below = np.interp(np.log(figures(life)[1:]), log_life.ravel() + 0.025, weights.sum(axis=(1, 2)).cumsum())
    assert below == approx([0.025, 0.975], abs=5e-4)
    assert any("rests on the priors" in warning for warning in fit.warnings) == (len(levels) == 1)


@pytest.mark.parametrize(
    ("family", "method"),
    [("weibull", "mle"), ("lognormal", "mle"), ("linear-hazard", "mle"), ("weibull", "bayes")],
)
def test_the_use_level_and_the_unit_of_stress_change_nothing_at_the_tested_levels(family, method):
    def lives(factor, use):
        data = OVENS.assign(temperature=factor * OVENS["temperature"])
        fit = lifetest.fit(data, family, method=method, stress_model="exponential", use=factor * use)
        return [figures(level["quantiles"][0]) for level in fit["stress"]["levels"]]

    assert np.array(lives(1e5, -200)) == approx(np.array(lives(1e-4, 100)), rel=2e-3)


@pytest.mark.parametrize("method", ["mle", "bayes"])
def test_with_a_known_coefficient_the_use_level_alone_is_a_test_with_no_stress(method):
    data = OVENS[OVENS["temperature"] == 100]
    plain = lifetest.fit(data, "weibull", method=method)
    known = {"activation_energy": "known(0.7)"}
    fit = lifetest.fit(data, "weibull", method=method, prior=known, stress_model="arrhenius", use=100)
    for key in ("quantiles", "reliability", "log_likelihood"):
        assert fit[key] == plain[key]
    assert fit["parameters"]["activation_energy"]["known"]


def test_a_known_coefficient_keeps_exact_intervals_and_the_bound_without_failures():
    options = {"prior": {"activation_energy": 0.7}, **ARRHENIUS}
    on_test = (OVENS["hours"] * np.exp(0.7 * distance(OVENS["temperature"]))).sum()
    failed = lifetest.fit(OVENS.assign(status="F"), "exponential", interval="exact", **options)
    assert figures(failed["mean_life"])[1:] == approx(2 * on_test / stats.chi2.ppf([0.975, 0.025], 48))
    survived = lifetest.fit(OVENS.assign(status="S"), "exponential", **options)
    assert survived["mean_life"]["lower"] == approx(on_test / np.log(20))
    assert "stress" in [plot.name for plot in survived._plots()]


def test_a_level_with_no_failures_is_still_data():
    quiet = OVENS.copy()
    quiet.loc[quiet["temperature"] == 80, ["hours", "status"]] = [5000, "S"]
    fit = lifetest.fit(quiet, "weibull", **ARRHENIUS)
    without = lifetest.fit(quiet[quiet["temperature"] > 80], "weibull", **ARRHENIUS)
    level = fit["stress"]["levels"][0]
    assert (level["units"], level["failures"], level["separate"]) == (8, 0, None)
    assert fit["quantiles"][0]["lower"] > 2 * without["quantiles"][0]["lower"]
    assert without["stress"]["relation"] is None and "takes a third level" in repr(without)

    two = quiet[quiet["temperature"] < 120]
    with pytest.raises(lifetest.InputError, match=r"only at the level 100.*activation_energy=between"):
        lifetest.fit(two, "weibull", **ARRHENIUS)
    with pytest.raises(lifetest.InputError, match=r"improper.*activation_energy=between"):
        lifetest.fit(two, "exponential", method="bayes", **ARRHENIUS)
    bayes = lifetest.fit(two, "exponential", prior={"activation_energy": "normal(0.5, 0.2)"}, **ARRHENIUS)
    assert estimates(bayes)["activation_energy"] > 0.7


def test_the_tests_find_a_bent_relation_and_a_changing_shape():
    lives = stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 2)

    def warnings(*at_levels):
        data = {"time": np.concatenate(at_levels), "status": ["F"] * 90, "load": np.repeat([1, 2, 4], 30)}
        return " ".join(lifetest.fit(data, "weibull", stress_model="power", use=0.5, interval="log").warnings)

    assert not warnings(16 * lives, 4 * lives, lives)
    bent, steeper = warnings(16 * lives, 9 * lives, lives), warnings(16 * lives, 4 * lives, lives**3)
    assert "against the inverse power relation" in bent and "shape differs" not in bent
    assert "shape differs" in steeper
    assert "below 0" in warnings(lives, 4 * lives, 16 * lives)
    assert "includes 0" in warnings(lives, lives, lives)


@pytest.mark.parametrize("prior", [None, {"activation_energy": 0.7}], ids=["estimated", "known"])
def test_the_bootstrap_reruns_each_level(prior):
    large = pd.concat([OVENS] * 20)
    large["hours"] += np.where(large["status"] == "F", np.arange(len(large)) / 1000, 0)
    fits = [
        lifetest.fit(large, "weibull", interval=interval, prior=prior, resamples=400, **ARRHENIUS)
        for interval in ("bootstrap", "log")
    ]
    assert figures(fits[0]["quantiles"][0]) == approx(figures(fits[1]["quantiles"][0]), rel=0.05)
    experiment = fits[0]._fitted.settings.experiment
    assert isinstance(experiment, Experiment) and list(experiment.arms) == [80, 100, 120]


def test_families_are_compared_under_the_relation():
    compared = lifetest.fit(OVENS, "all", interval="log", **ARRHENIUS)
    alone = lifetest.fit(OVENS, "lognormal", interval="log", **ARRHENIUS)
    assert compared.fits["lognormal"]["stress"] == alone["stress"] and compared["kaplan_meier"] is None
    assert alone["aic"] == approx(6 - 2 * alone["log_likelihood"])
    assert Fit.from_json(alone.to_dict()).to_json() == alone.to_dict()


def test_each_group_gets_its_own_relation():
    both = pd.concat([OVENS.assign(lot="A"), OVENS.assign(lot="B", hours=2 * OVENS["hours"])])
    fit = lifetest.fit(both, "weibull", by="lot", interval="log", **ARRHENIUS)
    first, second = (estimates(group) for group in fit["groups"])
    assert second["scale"] == approx(2 * first["scale"])
    assert second["activation_energy"] == approx(first["activation_energy"])
    pooled = lifetest.fit(both, "weibull", interval="log", **ARRHENIUS)
    gain = sum(group["log_likelihood"] for group in fit["groups"]) - pooled["log_likelihood"]
    assert fit["difference"]["statistic"] == approx(2 * gain)
    assert fit["difference"]["degrees_of_freedom"] == 3


@pytest.mark.parametrize("energy", ["known(0.7)", "normal(0.7, 0.0001)"])
def test_a_withdrawn_unit_is_predicted_at_its_own_level(energy):
    prior = {"rate": "gamma(2, 1e5)", "activation_energy": energy}
    (first,) = lifetest.predict(OVENS, "exponential", prior=prior, rank=1, **ARRHENIUS)["predictions"]
    speeds = np.exp(0.7 * distance(OVENS["temperature"]))
    # The first of five units waits for a Lomax time.
    wait = (1e5 + (OVENS["hours"] * speeds).sum()) * (2 ** (1 / 21) - 1) / 5 / speeds.min()
    assert (first["group"], first["median"]) == ("80 °C", approx(5000 + wait, rel=1e-4))
