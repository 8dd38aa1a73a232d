"""How reliably the Optuna search reaches known optima, beside simpler methods given the same time.

    python -m benchmarks.optimisers [SEEDS]

The best value never worsens from batch to batch. So a run with default settings is stopped at the first batch
after which it is within 0.1%, and the other methods get the time that it took.
"""

import json
import sys
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import optuna

from benchmarks.common import LINEAR_HAZARD, WEIBULL, new_search
from lifetest.optimizer.annealing import Annealer
from lifetest.optimizer.archive import Archive
from lifetest.optimizer.proposals import distributions, plan_from
from lifetest.optimizer.racing import Racer

OPTIMA = json.loads((Path(__file__).parent.parent / "tests" / "reference" / "optima.json").read_text())
BAYESIAN = [
    {"test": {"units": 20, "failures": 9}, "model": WEIBULL},
    {"test": {"units": 20, "failures": 9}, "model": WEIBULL, "limits": {"expected_duration": 1.2}},
    LINEAR_HAZARD | {"test": {"units": 20, "failures": 8}, "limits": {"expected_duration": 0.7}},
]
RIVAL_SEEDS = 3


class Reached(Exception):
    pass


def ours(tables, seed, goal):
    """The best value, the trials needed and their time."""

    counts = [0]

    def report(*_):
        # A count that repeats marks the start of a round, when the one before has been merged.
        counts.append(search.done)
        if search.done == counts[-2] > 0 and search.archive.entries[0].value <= goal:
            raise Reached

    context, search = new_search(tables | {"search": {"seed": seed}}, report)
    started = time.process_time()
    with suppress(Reached):
        search.optuna(200, context.objective.terms.limit_names, None)
    return search.archive.entries[0].value, search.done, time.process_time() - started


def feasible_values(context, layout, schemes):
    measures = context.objective.measure(layout, schemes)
    return np.where((measures.excess <= 0).all(axis=0), measures.value, np.inf), measures


def plain_tpe(context, random, deadline):
    study, best = (
        optuna.create_study(sampler=optuna.samplers.TPESampler(seed=int(random.integers(1e6)))),
        np.inf,
    )
    while time.process_time() < deadline:
        trial = study.ask(distributions(context.space))
        plan = plan_from(trial.params, context.space, None, random)
        values, measures = feasible_values(context, plan.layout, np.array([plan.scheme], np.int16))
        trial.set_constraint("limit", measures.excess.max(initial=0))
        study.tell(trial, measures.value[0])
        best = min(best, values[0])
    return best


def random_search(context, random, deadline):
    layout, best = context.space.largest, np.inf
    while time.process_time() < deadline:
        shares = random.dirichlet(np.ones(layout.failures), 4096)
        schemes = random.multinomial(layout.units - layout.failures, shares).astype(np.int16)
        best = min(best, feasible_values(context, layout, schemes)[0].min())
    return best


def annealing_alone(context, random, deadline):
    best, start = np.inf, context.space.first(context.space.largest)
    while time.process_time() < deadline:
        outcome = Annealer(context, Racer(context, Archive()), random).run(start, 1500)
        best = min(best, outcome.value if max(outcome.excess, default=0) <= 0 else np.inf)
    return best


def describe(tables):
    limit = tables.get("limits", {}).get("expected_duration")
    return (
        f"{tables['model']['family']}, {tables['test']['units']}/{tables['test']['failures']}, limit {limit}"
    )


def main(seeds):
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    for case in OPTIMA:
        tables, optimum = case["study"], case["expected"]["value"][0]
        values, trials, seconds = np.array([ours(tables, seed, 1.001 * optimum) for seed in range(seeds)]).T
        print(
            f"{describe(tables)}: within 0.1% in {(values <= 1.001 * optimum).sum()} of {seeds} seeds,",
            end=" ",
        )
        print(
            f"after at most {trials.max():.0f} trials. Median excess after "
            f"{(budget := max(seconds.mean(), 0.5)):.1f} s:"
        )
        print(f"  lifetest {np.median(values) / optimum - 1:.3%}", end="")
        context, _ = new_search(tables)
        for rival in (plain_tpe, random_search, annealing_alone):
            found = [
                rival(context, np.random.default_rng(seed), time.process_time() + budget)
                for seed in range(RIVAL_SEEDS)
            ]
            print(f", {rival.__name__.replace('_', ' ')} {np.median(found) / optimum - 1:.3%}", end="")
        print(flush=True)
    for tables in BAYESIAN:
        excesses = []
        for seed in range(RIVAL_SEEDS):
            _, search = new_search(tables | {"search": {"seed": seed}})
            search.exhaustive()
            optimum = search.archive.entries[0].value
            excesses.append(ours(tables, seed, 1.001 * optimum)[0] / optimum - 1)
        print(
            f"Bayesian, {describe(tables)}: at most {max(excesses):.3%} above enumeration in {RIVAL_SEEDS} "
            "seeds",
            flush=True,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
