"""Typed results write and read the JSON of fit, predict and simulate, key for key."""

import ast
import json
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError

import lifetest
from lifetest.results.estimates import Estimate, Life, Step
from lifetest.results.fit import FamilyComparison, Fit
from lifetest.results.prediction import Prediction
from lifetest.results.simulation import Simulation

ROOT = Path(__file__).parent.parent.parent
FLUID = ROOT / "tests/data/insulating-fluid.csv"
APPLIANCE = ROOT / "tests/data/appliance.csv"
ACCELERATED = ROOT / "tests/data/simulated-accelerated.csv"
NO_FAILURES = {"hours": [100], "status": ["S"], "count": [20]}
ONE_FAILURE = {"time": [2], "removed": [4]}
COMPLETE = {"time": [1, 2, 4, 9]}
TINY_RATE = {"time": [1e9, 1.001e9, 1.002e9, 1.004e9]}
GAMMAS = {"lambda1": "gamma(1, 1)", "lambda2": "gamma(2, 1)"}
RATE = {"rate": "gamma(2, 20)"}


def study(model, tables=None, **test):
    return {"test": {"units": 10, "failures": 4} | test, "model": model} | (tables or {})


EXPONENTIAL = {"family": "exponential", "rate": 1}
WEIBULL = {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"}
ADAPTIVE = study(EXPONENTIAL, units=19, failures=8, censoring="adaptive", time_limit=3)
TYPE_1 = {"test": {"units": 10, "censoring": "type-1", "removal_times": [0.1, 0.2]}, "model": EXPONENTIAL}

FITS = [
    *((FLUID, family, {}) for family in ("weibull", "lognormal", "loglogistic", "rayleigh", "linear-hazard")),
    *((FLUID, "weibull", {"interval": name}) for name in ("wald", "log", "hpd")),
    *((FLUID, "weibull", {"interval": name, "resamples": 200}) for name in ("bootstrap", "bootstrap-t")),
    *((FLUID, "exponential", {"method": name, "prior": RATE}) for name in ("lindley", "empirical-bayes")),
    *((FLUID, family, {"prior": {"scale": "known(0.1)"}}) for family in ("lomax", "pareto")),
    *((FLUID, family, {"prior": {"shape": "known(2)"}}) for family in ("burr12", "weibull")),
    (FLUID, "exponential", {"method": "umvue", "at": [1, 2], "quantile": 0.5}),
    (FLUID, "exponential", {"interval": "exact", "study": ADAPTIVE}),
    (FLUID, "lognormal", {"loss": "linex(1)"}),
    (APPLIANCE, "linear-hazard", {"prior": GAMMAS}),
    (ONE_FAILURE, "linear-hazard", {"prior": GAMMAS}),
    (COMPLETE, "linear-hazard", {"interval": "bootstrap-t", "resamples": 200}),
    (TINY_RATE, "weibull", {}),
    (NO_FAILURES, "exponential", {}),
    (ACCELERATED, "weibull", {}),
    (ACCELERATED, "rayleigh", {"method": "bayes"}),
]
COMPARISONS = [
    (FLUID, "all", {}),
    (FLUID, "all", {"method": "bayes"}),
    (FLUID, "all", {"interval": "exact", "at": 100}),
    (ACCELERATED, "all", {}),
]
PREDICTIONS = [
    (FLUID, "weibull", {"rank": 1}),
    (FLUID, "exponential", {"method": "empirical-bayes", "prior": RATE}),
    (ACCELERATED, "rayleigh", {"rank": 1}),
    (COMPLETE, "exponential", {}),
]
QUICK = {"replicates": 20, "workers": 0}
SIMULATIONS = [
    (study(WEIBULL, censoring="hybrid", time_limit=0.5), "type-2", QUICK),
    (study(WEIBULL, {"criterion": {"kind": "interval-length"}}), "type-2", QUICK | {"method": "bayes"}),
    (study({"family": "lognormal", "mu": 0, "sigma": 1}), "6,0*3", QUICK | {"at": 1}),
    (study(EXPONENTIAL), "type-2", QUICK | {"method": ["umvue", "empirical-bayes"], "prior": RATE}),
    (study(EXPONENTIAL, {"acceleration": {"factor": 2}}), "0,3/0,3", QUICK),
    (TYPE_1, "2", QUICK | {"replicates": 1}),
]
CASES = [
    *((Fit, lifetest.fit, *case) for case in FITS),
    *((FamilyComparison, lifetest.fit, *case) for case in COMPARISONS),
    *((Prediction, lifetest.predict, *case) for case in PREDICTIONS),
    *((Simulation, lifetest.simulate, *case) for case in SIMULATIONS),
]


@pytest.mark.parametrize(("kind", "command", "source", "choice", "options"), CASES)
def test_json_comes_back_identical(kind, command, source, choice, options):
    text = json.dumps(command(source, choice, **options).to_dict(), allow_nan=False)
    # As text, so that the order of the keys counts, and 2 differs from 2.0.
    assert json.dumps(kind.from_json(json.loads(text)).to_json()) == text


def test_numpy_numbers_go_straight_in_and_what_json_lacks_becomes_null():
    estimate, se, lower, upper = np.array([0.5, np.nan, -np.inf, np.inf])
    step = Step(
        time=np.float32(2), at_risk=np.int64(4), failed=1, estimate=estimate, se=se, lower=lower, upper=upper
    )
    assert type(step.estimate) is float and step.upper is None
    assert json.dumps(step.to_json()) == (
        '{"time": 2.0, "at_risk": 4, "failed": 1, "estimate": 0.5, "se": null, "lower": null, "upper": null}'
    )
    with pytest.raises(ValidationError, match="finite"):
        Life(p=np.nan, estimate=1, se=1, lower=1, upper=1)


def test_an_optional_key_is_null_only_if_it_was_given():
    found = Estimate(estimate=1, se=1, lower=0, upper=2, statistic=None, lower_se=np.nan)
    written = Life(p=0.1, **found.given()).to_json()
    assert written == {"p": 0.1, "estimate": 1, "se": 1, "lower": 0, "upper": 2, "lower_se": None}


def test_words_for_reports_stay_out_of_the_json():
    document = lifetest.fit(FLUID, "weibull").to_dict()
    assert Fit.from_json(document | {"family_title": "Weibull"}).to_json() == document


def test_results_import_nothing_else_of_lifetest():
    modules = {
        getattr(node, "module", None) or alias.name
        for path in (ROOT / "lifetest/results").glob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Import | ast.ImportFrom)
        for alias in node.names
    }
    assert {name.split(".")[1] for name in modules if name.startswith("lifetest")} == {"results"}
