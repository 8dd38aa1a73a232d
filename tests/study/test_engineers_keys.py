"""beta, eta, mean_life and fails_by, and what a study may ask for with them."""

import math

import numpy as np
import pytest
from scipy import integrate

import lifetest
from lifetest.belief import Belief
from lifetest.data import read_data
from lifetest.families import FAMILIES
from tests.planning.scoring import row
from tests.studies import PLANNING_VALUES, TESTS, study

FLUID = TESTS / "data" / "insulating-fluid.csv"
POINTS = [{"time": 500, "fraction": 0.12}, {"time": 1000, "fraction": 0.2}]
WEIBULL = {"family": "weibull", "beta": 2, "eta": 1000}
PRIORS = {"family": "weibull", "beta": "between(1.5, 3)", "eta": "between(700, 1400)"}
REQUIREMENT = {"reliability": 0.9, "at": 300, "confidence": 0.9}
EVERY_FAMILY = PLANNING_VALUES | {"polynomial-hazard": {"lambda1": 0.2, "lambda2": 0.3, "lambda3": 0.1}}


def belief(**model) -> Belief:
    return lifetest.Study(study(12, 6, model)).belief


def fraction_failed(found, time):
    return -np.expm1(-found.model.cumulative_hazard(time, found.centre))


def test_beta_and_eta_are_the_shape_and_the_scale():
    for shape, scale in ((2, 1000), ("between(1.5, 3)", "between(700, 1400)"), ("known(2)", 1000)):
        usual = lifetest.Study(study(12, 6, {"family": "weibull", "shape": shape, "scale": scale}))
        theirs = lifetest.Study(study(12, 6, {"family": "weibull", "beta": shape, "eta": scale}))
        assert theirs.belief.axes == usual.belief.axes
        assert theirs.identity == usual.identity


@pytest.mark.parametrize("family", [name for name in EVERY_FAMILY if FAMILIES[name].point_keys])
def test_a_mean_life_is_the_area_under_the_reliability(family):
    others = {
        key: value
        for key, value in EVERY_FAMILY[family].items()
        if key in ("shape", "sigma") or "known" in str(value)
    }
    found = belief(family=family, mean_life=1.7, **others)
    pieces = ((0, 0.75), (0.75, np.inf))
    area = sum(integrate.quad(lambda t: 1 - fraction_failed(found, t), *piece)[0] for piece in pieces)
    assert area == pytest.approx(1.7, rel=1e-5)
    assert found.coordinates_of(found.centre)[-1] == pytest.approx(math.log(1.7))


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_points_of_the_failure_curve_give_back_its_parameters(family):
    truth = belief(family=family, **EVERY_FAMILY[family])
    times = [1.6, 0.9, 1.2][: len(truth.axes)]
    points = [{"time": time, "fraction": float(fraction_failed(truth, time))} for time in times]
    known = {key: value for key, value in EVERY_FAMILY[family].items() if isinstance(value, str)}
    checked = lifetest.Study(study(12, 6, {"family": family, "fails_by": points, **known}))
    assert checked.belief.centre == pytest.approx(truth.centre, abs=1e-6)
    assert lifetest.Study(checked.tables).belief.axes == checked.belief.axes


def test_one_point_is_enough_beside_a_shape():
    found = belief(family="weibull", beta=1.5, fails_by=POINTS[:1])
    assert fraction_failed(found, 500) == pytest.approx(0.12)
    assert found.centre[0] == pytest.approx(math.log(1.5))


def test_a_prior_on_the_mean_life_of_a_known_shape_is_one_on_the_scale():
    model = {"family": "weibull", "beta": "known(2)"}
    by_mean = model | {"mean_life": f"lognormal({math.lgamma(1.5)}, 0.3)"}
    found = [
        lifetest.fit(
            FLUID,
            model="weibull",
            method="bayes",
            prior={key: value for key, value in each.items() if key != "family"},
        )
        for each in (by_mean, model | {"eta": "lognormal(0, 0.3)"})
    ]
    ours, theirs = (each.to_dict()["parameters"]["scale"]["estimate"] for each in found)
    assert ours == pytest.approx(theirs, rel=1e-5)


def test_a_fit_with_a_prior_on_the_mean_life_matches_a_grid():
    prior = {"beta": "lognormal(0, 0.3)", "mean_life": "lognormal(2.3, 0.4)"}
    fitted = lifetest.fit(FLUID, model="weibull", method="bayes", prior=prior).to_dict()
    (sample,) = read_data(FLUID).groups
    first, second = np.meshgrid(*[np.linspace(-6, 6, 121)] * 2)
    shape = np.exp(0.3 * first)
    scale = np.exp(2.3 + 0.4 * second) / np.vectorize(math.gamma)(1 + 1 / shape)
    weights = np.exp(-(first**2 + second**2) / 2)
    for time, failed, leaving in zip(sample.time, sample.failed, sample.leaving, strict=True):
        hazard = (time / scale) ** shape
        weights *= (shape * hazard) ** failed * np.exp(-leaving * hazard)
    assert fitted["parameters"]["scale"]["estimate"] == pytest.approx(
        np.average(scale, weights=weights), rel=1e-4
    )


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (WEIBULL | {"shape": 2}, "model.shape and model.beta describe the same"),
        (WEIBULL | {"mean_life": 900}, "model.eta and model.mean_life describe the same"),
        (WEIBULL | {"beta": -1}, "model.beta = -1.0: the value must lie above 0"),
        (WEIBULL | {"eta": "between(700, 1400)"}, "model.beta is a planning value"),
        (
            WEIBULL | {"family": "lognormal"},
            "model.beta is not a key of the lognormal family. It is the shape",
        ),
        ({"family": "linear-hazard", "lambda1": 1, "mean_life": 2}, "model.mean_life is not a key"),
        ({"family": "loglogistic", "sigma": 1.2, "mean_life": 2}, "only with a sigma below 1"),
        (
            {"family": "loglogistic", "sigma": "between(0.5, 1.1)", "mean_life": "between(1, 2)"},
            "sigma below 1",
        ),
        ({"family": "pareto", "scale": "known(3)", "mean_life": 2}, "before the Pareto scale of 3"),
        (WEIBULL | {"fails_by": POINTS}, "model.fails_by and model.beta and model.eta describe"),
        ({"family": "weibull", "beta": "between(1, 2)", "fails_by": POINTS[:1]}, "model.beta is a prior"),
        ({"family": "weibull", "fails_by": POINTS[:1]}, "has 1 point, but the weibull family takes 2"),
        ({"family": "exponential", "fails_by": POINTS}, "has 2 points, but the exponential family takes 1"),
        ({"family": "weibull", "fails_by": []}, "has 0 points"),
        ({"family": "weibull", "fails_by": [POINTS[0], POINTS[0]]}, "two points at time 500"),
        ({"family": "weibull", "fails_by": [POINTS[0], {"time": 900, "fraction": 0.1}]}, "has to rise"),
        ({"family": "weibull", "fails_by": [{"time": 500, "fraction": 12}]}, "fractions between 0 and 1"),
        ({"family": "linear-hazard", "fails_by": POINTS}, "no linear hazard failure curve goes through"),
    ],
)
def test_a_model_that_cannot_be_is_refused(model, words):
    with pytest.raises(lifetest.InputError) as refusal:
        belief(**model)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    ("model", "tables", "words"),
    [
        (WEIBULL, {"criterion": {"reliability_at": 300, "quantile": 0.1}}, "name different targets"),
        (WEIBULL, {"criterion": {"reliability_at": 300, "log": False}}, "Remove log"),
        (WEIBULL, {"criterion": {"reliability_at": 300, "kind": "d-optimal"}}, "not used by kind"),
        (WEIBULL, {"criterion": {"reliability_at": 3e6}}, "all but 0"),
        (WEIBULL, {"criterion": {"sides": 3}}, "1 for a one-sided bound, or 2"),
        (WEIBULL, {"criterion": {"sides": 1, "level": 0.1}}, "above 0.5"),
        (WEIBULL, {"limits": {"lower_bound_within": 100}}, "about one life or reliability"),
        (WEIBULL, {"criterion": {"quantile": 0.1}, "limits": {"lower_bound_within": 400}}, "near 324.6"),
        (
            WEIBULL,
            {"criterion": {"reliability_at": 300}, "limits": {"lower_bound_within": 5}},
            "0.05 for five",
        ),
        (
            WEIBULL,
            {"criterion": {"reliability_at": 300}, "limits": {"precision_factor": 2}},
            "lower_bound_within",
        ),
        (WEIBULL, {"requirement": REQUIREMENT}, "lifetest demonstrate"),
        (PRIORS, {"requirement": REQUIREMENT | {"confidence": 90}}, "0.9 for 90%"),
        (PRIORS, {"criterion": {"kind": "assurance"}}, "Add a [requirement]"),
        (PRIORS, {"limits": {"min_chance_of_passing": 0.8}}, "Add a [requirement]"),
        (
            PRIORS,
            {"requirement": REQUIREMENT, "criterion": {"kind": "assurance", "quantile": 0.1}},
            "not used",
        ),
    ],
)
def test_an_aim_that_cannot_be_is_refused(model, tables, words):
    with pytest.raises(lifetest.InputError) as refusal:
        lifetest.Study(study(12, 6, model, **tables))
    assert words in str(refusal.value)


@pytest.mark.parametrize("family", EVERY_FAMILY)
def test_a_reliabilitys_variance_is_its_lifes_times_the_squared_slope(family):
    model = {"family": family, **EVERY_FAMILY[family]}
    found = belief(**model)
    slope = np.diff(found.model.log_cumulative_hazard(np.array([-1e-5, 1e-5]), found.centre))[0] / 2e-5
    aims = {"reliability_at": 1}, {"quantile": float(fraction_failed(found, 1.0))}
    reliability, life = (row(study(12, 6, model, criterion=aim), "reverse")["value"] for aim in aims)
    assert reliability == pytest.approx(life * slope**2, rel=1e-6)


def test_bounds_follow_the_sides_and_the_target():
    """An exponential's log rate has a variance of 1 over the failures."""
    model = {"family": "exponential", "mean_life": 1000}
    one_sided = row(study(30, 16, model, criterion={"quantile": 0.5, "sides": 1}), "type-2")
    assert one_sided["precision_factor"] == pytest.approx(math.exp(1.644854 / 4))
    assert one_sided["lower_bound"] == pytest.approx(1000 * math.log(2) / math.exp(1.644854 / 4))
    reliability = row(study(30, 16, model, criterion={"reliability_at": 100}), "type-2")
    bounds = [math.exp(-0.1 * math.exp(sign * 1.959964 / 4)) for sign in (1, -1)]
    assert [reliability["lower_bound"], reliability["upper_bound"]] == pytest.approx(bounds)
    assert "precision_factor" not in reliability


@pytest.mark.parametrize(
    ("aim", "distance", "log_step"),
    [
        ({"quantile": 0.5}, 200, -math.log(1 - 200 / 693.147)),
        ({"quantile": 0.5, "log": False}, 200, 200 / 693.147),
        ({"reliability_at": 100}, 0.04, math.log(math.log(math.exp(-0.1) - 0.04) / -0.1)),
    ],
)
def test_the_fewest_units_for_a_lower_bound_have_the_closed_form(aim, distance, log_step):
    tables = {
        "time_unit": "hours",
        "test": {"units": {"min": 5, "max": 40}, "censoring": "type-1", "removal_times": [30_000]},
        "model": {"family": "exponential", "mean_life": 1000},
        "criterion": aim | {"sides": 1, "level": 0.9},
        "limits": {"lower_bound_within": distance},
        "search": {"minimize": "units"},
    }
    result = lifetest.plan(tables, workers=0)
    assert result.to_dict()["recommended"]["units"] == math.ceil((1.281552 / log_step) ** 2)
    assert "one-sided 90% lower confidence bound" in str(result)
    assert "factor" not in str(result)
    tables["limits"]["lower_bound_within"] /= 10
    with pytest.raises(lifetest.InputError, match=r"No plan meets limits.lower_bound_within.*with 40 units"):
        lifetest.plan(tables, workers=0)
