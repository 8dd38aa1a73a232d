"""Accelerated tests: whole searches, one plan against nested simulation, and round trips through `simulate`.

Name the parts to run: searches, scoring, round-trip. Without a name, all run. Times are CPU times.
"""

import sys
import time

import numpy as np
from scipy import special

import lifetest
from benchmarks.common import fastest
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan

TESTS = DRAWS = 1000  # of nested simulation
END = 3000
STRESS = {"model": "arrhenius", "use": 50, "levels": {"count": 3, "min": 60, "max": 120, "step": 5}}
VALUES = {"family": "weibull", "shape": 2.0, "scale": 40000.0}, 0.7
PRIORS = (
    {"family": "weibull", "shape": "lognormal(0.7, 0.2)", "scale": "lognormal(10.6, 0.3)"},
    "normal(0.7, 0.08)",
)
PRICES = {"per_unit": 50, "per_failure": 100, "per_unit_time": 0.02}
DESIGNS = {
    "Type-I, one time": ({"censoring": "type-1", "removal_times": [END]}, {}),
    "Type-I, three times, a budget": (
        {"censoring": "type-1", "removal_times": [1000, 2000, END]},
        {"cost": PRICES, "limits": {"expected_cost": 12500}},
    ),
    "Inspected four times": ({"censoring": "interval", "inspection_times": [300, 1000, 2000, END]}, {}),
    "Type-II, 40 failures, a limit on time": ({"failures": 40}, {"limits": {"expected_duration": END}}),
    "Hybrid, 40 failures": ({"censoring": "hybrid", "failures": 40, "time_limit": END}, {}),
}


def study(design, belief, units=100):
    test, others = DESIGNS[design]
    model, energy = belief
    return {
        "test": {"units": units, **test},
        "stress": STRESS | {"activation_energy": energy},
        "model": model,
        "criterion": {"quantile": 0.1},
        **others,
    }


def timed(work, repeats=1):
    return fastest(work, repeats, time.process_time)


def searches():
    """In one process, so that the figures bound those of two cores."""
    print("100 units over three searched levels: seconds, method, value and plan")
    for name, belief in (("planning values", VALUES), ("priors", PRIORS)):
        lifetest.plan(study("Type-I, one time", belief, 4), workers=0)  # compiles
        for design in DESIGNS:
            tables = study(design, belief)
            seconds, result = timed(lambda tables=tables: lifetest.plan(tables, workers=0))
            best = result.to_dict()["recommended"]
            split = ", ".join(f"{level['units']} at {level['stress']:g}" for level in best["groups"])
            method = result.search["method"]
            print(f"  {design:38} {name:16} {seconds:6.1f}  {method:10}  {best['value']:.5f}  {split}")


def nested(arms, random, tests=TESTS, draws=DRAWS):
    """Type-I tests in vectorised NumPy. Each posterior is weighted draws from the prior."""

    def prior(size):
        shape = random.lognormal(0.7, 0.2, (size, 1))
        return shape, random.normal(10.6, 0.3, (size, 1)), random.normal(0.7, 0.08, (size, 1))

    levels = (1 / 323.15 - 1 / (np.array(list(arms)) + 273.15)) / 8.617333262e-5
    arm = np.repeat(np.arange(len(arms)), list(arms.values()))
    shape, location, energy = prior(tests)
    noise = np.log(random.exponential(size=(tests, len(arm))))
    values = []
    for log_lives in location - energy * levels[arm] + noise / shape:
        failed = log_lives < np.log(END)
        survivors = np.bincount(arm[~failed], minlength=len(arms))
        shapes, locations, energies = prior(draws)
        starts = energies * levels - locations
        residuals = shapes * (log_lives[failed] + starts[:, arm[failed]])
        hazards = np.exp(residuals).sum(axis=1) + np.exp(shapes * (np.log(END) + starts)) @ survivors
        weights = special.softmax(failed.sum() * np.log(shapes[:, 0]) + residuals.sum(axis=1) - hazards)
        lives = (locations + np.log(-np.log(0.9)) / shapes)[:, 0]
        values.append(weights @ (lives - weights @ lives) ** 2)
    return np.mean(values), np.std(values, ddof=1) / np.sqrt(tests)


def scoring(draws=128):
    """With the nodes of reported values, and draws enough to beat the baseline's standard error."""
    arms = {80: 60, 100: 20, 120: 20}
    found = lifetest.Study(study("Type-I, one time", PRIORS))
    plan = read_plan("/".join(f"{units} at {level}" for level, units in arms.items()), found)
    scorer = prepare(found, 20).finals.scorer
    schemes = np.array([plan.scheme], np.int16)
    banks = [scorer.lay_out(draw_bank(found.belief, draws, scorer.exponentials, seed)) for seed in range(100)]

    def score(bank):
        return scorer.values(bank, plan.layout, schemes, 0, draws).mean()

    random = np.random.default_rng(0)
    ours, values = timed(lambda: [score(bank) for bank in banks], 5)
    ours /= len(banks)
    theirs, coarse = timed(lambda: nested(arms, random), 5)
    slow, fine = timed(lambda: nested(arms, random, draws=20 * DRAWS))
    print(f"One plan of 100 units at three levels, with {scorer.sizes.outer} × {scorer.sizes.inner}² nodes")
    for name, seconds, (value, error) in (
        ("nested simulation", theirs, coarse),
        ("with 20 times the draws", slow, fine),
        ("lifetest", ours, (np.mean(values), np.std(values, ddof=1))),
    ):
        print(f"  {name:24} {seconds * 1e3:10.3f} ms  {value:.5f}, standard error {error / value:.2%}")
    print(f"  {theirs / ours:,.0f} times faster than the first")


def round_trip():
    """The plan's value, beside the error of the estimated log B10 life in simulated tests."""
    trips = [
        ("Type-I, one time", VALUES, 500, "390 at 80/110 at 120", "mle", 12000),
        ("Inspected four times", VALUES, 500, "300 at 80:0,30,0/100 at 100/100 at 120", "mle", 8000),
        ("Hybrid, 40 failures", PRIORS, 100, "70 at 80:0*9,10,0*14,35/30 at 120:0*14,15", "bayes", 6000),
        ("Inspected four times", PRIORS, 40, "28 at 80:0,3,0/12 at 120", "bayes", 3000),
    ]
    for design, belief, units, scheme, method, replicates in trips:
        tables = study(design, belief, units)
        row = lifetest.compare(tables, [scheme], workers=0).recommended
        # So slight an entropy loss makes the estimate's log the posterior mean of the log life.
        options = {"mle": {"interval": "log"}, "bayes": {"loss": "entropy(0.001)"}}[method]
        found = lifetest.simulate(tables, scheme, method=method, replicates=replicates, workers=0, **options)
        (life,) = (each for each in found.to_dict()["estimators"] if each["quantity"] == "quantile")
        print(
            f"{design}, {method}, {row['expected_failures']:.0f} failures: planned {row['value']:.5f}, "
            f"simulated {life['log_mse']:.5f} ± {life['log_mse_se']:.5f}, "
            f"coverage {life['coverage']:.1%} ± {life['coverage_se']:.1%}"
        )


if __name__ == "__main__":
    parts = {"searches": searches, "scoring": scoring, "round-trip": round_trip}
    for part in sys.argv[1:] or parts:
        parts[part]()
