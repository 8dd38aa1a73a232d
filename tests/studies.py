"""Studies and reference values that the planning tests share."""

import json
from pathlib import Path

import lifetest

TESTS = Path(__file__).parent
EXAMPLES = TESTS.parent / "examples"

TIGHT_WEIBULL = {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"}
WIDE_WEIBULL = {"family": "weibull", "shape": "gamma(16, 8)", "rate": "gamma(10, 10)"}
LINEAR_HAZARD = {"family": "linear-hazard", "lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"}
ASSUMED_WEIBULL = {"family": "weibull", "shape": 2, "scale": 1}

# In every family the median life is near 1.
PLANNING_VALUES = {
    "weibull": {"shape": 1.7, "scale": 1.2},
    "linear-hazard": {"lambda1": 0.25, "lambda2": 0.5},
    "exponential": {"rate": 0.7},
    "rayleigh": {"rate": 0.7},
    "lomax": {"rate": 4.0, "scale": "known(5)"},
    "pareto": {"rate": 3.0, "scale": "known(0.75)"},
    "burr12": {"rate": 1.5, "shape": "known(3)"},
    "lognormal": {"mu": 0.0, "sigma": 0.6},
    "loglogistic": {"mu": 0.0, "sigma": 0.3},
}


def reference(name):
    return json.loads((TESTS / "reference" / f"{name}.json").read_text())


def study(units, failures, model, **tables):
    """A study as a dict. Keys of [test] other than the sizes go in `test`."""
    sizes = {"units": units} | ({"failures": failures} if failures else {})
    return {**tables, "test": sizes | tables.get("test", {}), "model": model}


def planned(tables, **options):
    return lifetest.plan(tables, **{"workers": 0} | options).to_dict()


def without_run(document):
    return {key: value for key, value in document.items() if key != "run"}
