"""Chances of passing, and variances of ln(−ln R), against tests run unit by unit. And the time to search."""

import math
import time

import lifetest
from lifetest.schemes import read_plan
from tests.planning.scoring import row
from tests.unit_by_unit import mean_and_error, outcomes

TESTS = 8000
AGE, RELIABILITY, CONFIDENCE = 0.9, 0.5, 0.85
REQUIREMENT = {"reliability": RELIABILITY, "at": AGE, "confidence": CONFIDENCE}
POINT = {"at": 1, "value": "between(0.3, 0.75)"}

MODELS = {
    "weibull, conjugate": {"family": "weibull", "beta": "between(1.2, 3)", "reliability": POINT},
    "weibull, mean life": {"family": "weibull", "beta": "between(1.2, 3)", "mean_life": "between(0.7, 1.6)"},
    "lognormal": {"family": "lognormal", "sigma": "between(0.4, 0.9)", "mean_life": "between(0.8, 1.9)"},
    "loglogistic": {"family": "loglogistic", "sigma": "uniform(0.2, 0.5)", "mean_life": "between(0.8, 1.9)"},
    "exponential": {"family": "exponential", "rate": "gamma(6, 9)"},
    "rayleigh": {"family": "rayleigh", "mean_life": "between(0.7, 1.6)"},
    "lomax": {"family": "lomax", "scale": "known(5)", "mean_life": "between(1, 4)"},
    "pareto": {"family": "pareto", "scale": "known(0.5)", "rate": "gamma(8, 8)"},
    "burr12": {"family": "burr12", "shape": "known(3)", "mean_life": "between(0.8, 2)"},
    "linear-hazard": {"family": "linear-hazard", "lambda1": "gamma(3, 9)", "lambda2": "gamma(3, 8)"},
    "linear, not conjugate": {
        "family": "linear-hazard",
        "lambda1": "uniform(0.1, 0.6)",
        "lambda2": "gamma(3, 8)",
    },
    "polynomial-hazard": {
        "family": "polynomial-hazard",
        "lambda1": "gamma(3, 9)",
        "lambda2": "zero_or(0.3, gamma(3, 8))",
        "lambda3": "gamma(2, 10)",
    },
}
DESIGNS = {
    "type-2": ({"failures": 5}, "3,0,0,0,4"),
    "hybrid": ({"failures": 5, "time_limit": 0.8}, "3,0,0,0,4"),
    "adaptive": ({"failures": 5, "time_limit": 0.6}, "0,3,0,0,4"),
    "type-1": ({"removal_times": [0.55, 0.8]}, "3"),
    "interval": ({"inspection_times": [0.6, 0.9, 1.2]}, "2,1"),
    "sudden-death": ({"rigs": 3}, "2"),
    "run-out": ({"rigs": 3, "run_out": 1.0}, "none"),
}


def check(model: str, design: str, seed: int) -> tuple[float, float]:
    """Prints both figures, and returns how many standard errors each lies from the slow one."""
    keys, scheme = DESIGNS[design]
    tables = {"test": {"units": 12, "censoring": design, **keys}, "model": MODELS[model]}
    study = lifetest.Study(tables)
    slow = outcomes(study, read_plan(scheme, study), AGE, RELIABILITY, TESTS, points=1024, seed=seed)
    passing = row(tables | {"requirement": REQUIREMENT, "criterion": {"kind": "assurance"}}, scheme)
    precise = row(tables | {"criterion": {"reliability_at": AGE}}, scheme, 1024)
    pairs = [
        (
            (passing["chance_of_passing"], passing["se"]),
            mean_and_error(slow.chance_of_requirement >= CONFIDENCE),
        ),
        ((precise["value"], precise["se"]), mean_and_error(slow.variance)),
    ]
    cells = [f"{ours:.4f} ± {se:.4f} | {theirs:.4f} ± {error:.4f}" for (ours, se), (theirs, error) in pairs]
    print(f"| {model} | {design} | {' | '.join(cells)} |", flush=True)
    chance, variance = (
        (ours - theirs) / math.hypot(se, error, 1e-3 * ours) for (ours, se), (theirs, error) in pairs
    )
    return chance, variance


def search(name: str, tables: dict[str, object]) -> None:
    started = time.process_time()
    result = lifetest.plan(tables, workers=0).to_dict()
    best, found = result["recommended"], result["search"]
    print(
        f"| {name} | {found['candidates']:,} | {found['method']} | {time.process_time() - started:.1f} s | "
        f"{best['chance_of_passing']:.4f} ± {best['chance_of_passing_se']:.4f} | "
        f"{best['units']} {best['scheme']} |"
    )


def main() -> None:
    print("| Model | Design | Chance of passing | Unit by unit | Variance | Unit by unit |")
    first, *others = MODELS
    designs = list(DESIGNS)
    cases = [(first, design) for design in designs]
    cases += [(model, designs[index % len(designs)]) for index, model in enumerate(others)]
    gaps = [check(*case, seed) for seed, case in enumerate(cases)]
    for name, each in zip(("chance", "variance"), zip(*gaps, strict=True), strict=True):
        print(f"The largest gap in a {name} is {max(map(abs, each)):.1f} standard errors.")
    print("| Search | Schemes | Method | CPU time | Chance | Recommended |")
    for model in list(MODELS)[:2]:
        tables = {"test": {"units": 20, "failures": 6}, "model": MODELS[model], "requirement": REQUIREMENT}
        search(model, tables | {"criterion": {"kind": "assurance"}})
    sizes = {"units": {"min": 8, "max": 16}, "failures": {"min": 3, "max": 5}}
    tables = {"test": sizes, "model": MODELS[first], "requirement": REQUIREMENT}
    tables |= {"limits": {"min_chance_of_passing": 0.45}, "search": {"minimize": "units"}}
    search("fewest units, as the criterion", tables | {"criterion": {"kind": "assurance"}})
    search("fewest units, as a limit", tables | {"criterion": {"quantile": 0.5}})


if __name__ == "__main__":
    main()
