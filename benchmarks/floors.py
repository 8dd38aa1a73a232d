"""How near the floors lie to the best plans, and that none lies above one.

python -m benchmarks.floors [reference] [random] [estimated]
"""

import sys
import time

import numpy as np

import lifetest
from benchmarks.common import WEIBULL
from tests.floor_studies import DESIGNS, floor_and_optimum, random_study
from tests.studies import reference, study

RANDOM_STUDIES = 600
LOGNORMAL = {"family": "lognormal", "mu": "normal(0, 0.3)", "sigma": "gamma(30, 50)"}
LINEAR_HAZARD = {"family": "linear-hazard", "lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"}
HYBRID = {"censoring": "hybrid", "time_limit": 1.5}
WITH_PRIORS = {
    "Weibull, 25 and 12": study(25, 12, WEIBULL),
    "The same, duration 1.2": study(25, 12, WEIBULL, limits={"expected_duration": 1.2}),
    "Hybrid, 22 and 9": study(22, 9, WEIBULL, test=HYBRID, limits={"expected_duration": 1.0}),
    "Linear hazard, 22 and 8": study(22, 8, LINEAR_HAZARD, limits={"expected_duration": 0.8}),
    "Lognormal, 18 and 7": study(18, 7, LOGNORMAL, limits={"expected_duration": 1.2}),
    "Sizes searched, cost 40": study(
        {"min": 12, "max": 22},
        {"min": 5, "max": 10},
        WEIBULL,
        cost={"per_unit": 1, "per_time": 15, "per_failure": 1},
        limits={"expected_cost": 40},
    ),
}


def against_reference():
    print("Units, failures, limit | plan over best known | floor over reference | gap | CPU s")
    for case in reference("bounds"):
        started = time.process_time()
        result = lifetest.plan(case["study"], workers=0)
        seconds = time.process_time() - started
        search = result["search"]
        value = result["schemes"][0]["value"]
        assert value <= 1.001 * case["value"]
        assert 0.999 * case["floor"] <= search["floor"] <= case["value"] * (1 + 1e-8)
        sizes = [*case["study"]["test"].values(), *case["study"].get("limits", {}).values()]
        print(
            f"{sizes} | {value / case['value'] - 1:+.3%} | {search['floor'] / case['floor'] - 1:+.3%} | "
            f"{search['gap']:.3%} | {seconds:.1f} ({search['method']})"
        )


def against_enumeration():
    gaps = {design: [] for design in DESIGNS}
    for seed in range(RANDOM_STUDIES):
        tables = random_study(seed)
        floor, optimum = floor_and_optimum(tables, 0.1)
        if np.isfinite(optimum):
            assert floor <= optimum, tables
            gaps[tables["test"]["censoring"]].append(optimum / floor - 1)
    print("Design | studies | optimum over floor: median, 90th percentile, largest")
    for design, found in gaps.items():
        print(f"{design} | {len(found)} |", ", ".join(f"{x:.3%}" for x in np.quantile(found, [0.5, 0.9, 1])))


def estimated():
    print("Study | optimum over the floor that two trials estimate")
    for name, tables in WITH_PRIORS.items():
        whole = lifetest.plan(tables | {"search": {"method": "screening"}}, workers=0)
        brief = lifetest.plan(tables | {"search": {"method": "optuna", "trials": 2}}, workers=0)
        floor = brief["search"]["floor"]
        print(f"{name} |", f"{whole['schemes'][0]['value'] / floor - 1:+.3%}" if floor else "none")


if __name__ == "__main__":
    parts = {"reference": against_reference, "random": against_enumeration, "estimated": estimated}
    for name in sys.argv[1:] or parts:
        parts[name]()
