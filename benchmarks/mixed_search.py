"""Optuna against annealing alone and random search, on studies that search sizes and times together.

    python -m benchmarks.mixed_search [SEEDS]

For each seed lifetest searches with its defaults, and the other methods get the CPU time that it took.
"""

import sys
import time

import numpy as np

from benchmarks.common import new_search
from lifetest.optimizer.annealing import Annealer
from lifetest.optimizer.racing import Racer

TRIALS = 32
SEAL = {"family": "weibull", "shape": 2, "scale": 2000}
SEAL_PRIORS = {
    "family": "weibull",
    "shape": "between(1.5, 3)",
    "reliability": {"at": 1000, "value": "between(0.6, 0.9)"},
}
PRICES = {"per_unit": 120, "per_failure": 200, "per_time": 1.5, "per_unit_time": 0.1, "per_stage": 50}
TIMES = {"count": {"min": 2, "max": 8}, "end": {"min": 500, "max": 4000}, "step": 24}
STUDIES = {
    "Inspections within a budget": {
        "test": {"units": {"min": 10, "max": 200}, "censoring": "interval", "inspection_times": TIMES},
        "model": SEAL,
        "criterion": {"quantile": 0.1},
        "cost": PRICES | {"per_inspection": 400},
        "limits": {"expected_cost": 25000},
    },
    "The cheapest Type-I test for a precision": {
        "test": {"units": {"min": 10, "max": 200}, "censoring": "type-1", "removal_times": TIMES},
        "model": {"family": "lognormal", "mu": 7.4, "sigma": 0.6},
        "criterion": {"quantile": 0.5},
        "cost": PRICES,
        "limits": {"precision_factor": 1.2},
        "search": {"minimize": "cost"},
    },
    "A hybrid test with priors, within a budget": {
        "test": {
            "units": {"min": 10, "max": 80},
            "failures": {"min": 5, "max": 60},
            "censoring": "hybrid",
            "time_limit": {"min": 500, "max": 4000, "step": 10},
        },
        "model": SEAL_PRIORS,
        "criterion": {"quantile": 0.5},
        "cost": PRICES,
        "limits": {"expected_cost": 16000},
    },
}


def reached(context, archive):
    """What the study minimises."""
    chosen = archive.recommended(context.goal)
    if chosen is None:
        return np.inf
    return archive.entries[0].value if context.goal.by_value else chosen.aim


def with_optuna(context, search):
    search.optuna(TRIALS, context.objective.terms.limit_names, None)
    return search.archive


def annealing_alone(context, known, random, seconds):
    """Moves the sizes, the times and the withdrawals. After a short first run, each goes on from the best."""
    racer = Racer(context, known)
    start = context.space.first(context.space.random_layout(random))
    deadline = time.process_time() + seconds
    steps = 16
    while (began := time.process_time()) < deadline:
        annealer = Annealer(context, racer, random)
        start = annealer.run(start, steps).plan
        annealer.hand_over()
        each = (time.process_time() - began) / steps
        steps = max(int(min(seconds / 2, deadline - time.process_time()) / each), 16)
    return racer.archive


def random_search(context, known, random, seconds):
    """Draws sizes and times, and a batch of schemes for each."""
    space = context.space
    racer = Racer(context, known)
    deadline = time.process_time() + seconds
    while time.process_time() < deadline:
        plain = space.first(space.random_layout(random))
        racer.offer(
            plain.layout, np.vstack([np.array([plain.scheme], np.int16), space.mutations(plain, 63, random)])
        )
    return racer.archive


def main(seeds=10):
    for name, tables in STUDIES.items():
        found, times = [], []
        for seed in range(seeds):
            seeded = tables | {"search": tables.get("search", {}) | {"seed": seed}}
            context, search = new_search(seeded, curve="search" in tables)
            began = time.process_time()
            archives = [with_optuna(context, search)]
            times.append(time.process_time() - began)
            for rival in (annealing_alone, random_search):
                context, search = new_search(seeded, curve="search" in tables)
                archives.append(rival(context, search.archive, np.random.default_rng(seed), times[-1]))
            found.append([reached(context, archive) for archive in archives])
        medians = np.median(np.array(found) / np.min(found) - 1, axis=0)
        print(f"{name}, {np.median(times):.1f} CPU s. Median excess over the best plan of any run:")
        print("  Optuna {:.3%}, annealing alone {:.3%}, random search {:.3%}".format(*medians), flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
