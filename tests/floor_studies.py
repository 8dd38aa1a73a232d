"""Seeded random studies with planning values, small enough to enumerate. A benchmark runs many more."""

import numpy as np

from lifetest import Study
from lifetest.planning.floors.bounding import Effort
from lifetest.planning.floors.finding import prove_floor
from lifetest.planning.rows import Describer
from lifetest.planning.setup import prepare
from tests.studies import PLANNING_VALUES

DESIGNS = ("type-2", "hybrid", "type-1", "interval")
MODELS = PLANNING_VALUES | {"polynomial-hazard": {"lambda1": 0.2, "lambda2": 0.3, "lambda3": 0.2}}
CRITERIA = (
    {"quantile": "uniform"},
    {"quantile": 0.1},
    {"quantile": [0.3, 0.9], "log": False},
    {"kind": "d-optimal"},
    {"kind": "a-optimal"},
)
PRICES = {
    "fixed": 3,
    "per_unit": 1,
    "per_failure": 0.7,
    "per_time": 6,
    "per_unit_time": 0.8,
    "per_stage": 1.5,
}


def random_study(seed):
    """Its limits are those of a random plan, so that some plan meets them and many do not."""
    random = np.random.default_rng(seed)

    def pick(choices):
        return choices[random.integers(len(choices))]

    design = DESIGNS[seed % len(DESIGNS)]
    family = pick(list(MODELS))
    units = int(random.integers(9, 16))
    test = {"censoring": design, "units": pick([units, {"min": units - 3, "max": units}])}
    limits = pick([{}, {}, {"max_stages": 1}, {"max_stages": 2}])
    prices = PRICES | ({"per_inspection": 2} if design == "interval" else {})
    if design in ("type-2", "hybrid"):
        test["failures"] = pick([5, 6, {"min": 3, "max": 7}])
    else:
        times = pick([[0.8, 1.0, 1.3, 1.9], [0.9, 1.2, 1.5], {"count": 3, "end": 2.0, "step": 0.4}])
        test["removal_times" if design == "type-1" else "inspection_times"] = times
        limits = pick([limits, limits, {"min_removed": 1}])
    if design == "hybrid":
        test["time_limit"] = pick([1.0, 1.6, {"min": 1.0, "max": 2.0, "step": 0.5}])
    tables = {"test": test, "model": {"family": family, **MODELS[family]}, "criterion": pick(CRITERIA)}
    tables |= {"limits": limits, "cost": prices, "search": {"tolerance": 1e-5}}

    study = Study(tables)
    context = prepare(study, 1)
    space = context.space
    layout = pick([layout for layout in space.layouts() if space.count_in(layout)])
    plan = space.apportioned(layout, random.random(space.shape(layout).parts) ** 4)
    (figures,) = Describer(study, context.objective.terms, context.objective.problem).exact_figures([plan])
    for name in ("expected_duration", "median_duration", "expected_cost"):
        if random.random() < 0.45 and getattr(figures, name):
            limits[name] = 1.002 * getattr(figures, name)
    return tables


def enumerated_optimum(context):
    space = context.space
    least = np.inf
    for layout in filter(space.count_in, space.layouts()):
        for schemes in space.schemes(layout, 0, space.count_in(layout), 4096):
            measures = context.objective.measure(layout, schemes)
            least = min(least, measures.value[(measures.excess <= 0).all(axis=0)].min(initial=np.inf))
    return least


def floor_and_optimum(tables, seconds):
    """The floor as it is proven, before any plan's value is held against it."""
    context = prepare(Study(tables), 1)
    return prove_floor(context, Effort(seconds, 30.0))["floor"], enumerated_optimum(context)
