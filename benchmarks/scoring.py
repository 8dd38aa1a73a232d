"""One core: the cost of scoring one scheme, of each kernel, and of the exact criterion."""

from functools import partial

import numpy as np

import lifetest
from benchmarks import nested
from benchmarks.common import LINEAR_HAZARD, OPEN_PROBLEM, WEIBULL, fastest, new_search
from lifetest.expectations.columns import FAILURES, evaluate
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan

DRAWS = 128
SIZE, THREE_STAGES = OPEN_PROBLEM["test"], "0*3,5,0*3,4,0*3,4"
VAGUE = {"sigma": "between(0.3, 0.9)", "mu": "between(5, 7)"}
KERNELS = {
    "Weibull, Type-II": (SIZE, WEIBULL, THREE_STAGES),
    "Weibull, hybrid": (SIZE | {"censoring": "hybrid", "time_limit": 1.5}, WEIBULL, THREE_STAGES),
    "Weibull, adaptive": (SIZE | {"censoring": "adaptive", "time_limit": 0.3}, WEIBULL, THREE_STAGES),
    "Weibull, Type-I": (
        {"units": 25, "censoring": "type-1", "removal_times": [0.3, 0.6, 0.9]},
        WEIBULL,
        "3,3",
    ),
    "Linear hazard": (SIZE, LINEAR_HAZARD["model"], THREE_STAGES),
    "General: Weibull": (
        SIZE,
        {"family": "weibull", "shape": "between(1.5, 3)", "scale": "between(500, 2000)"},
        THREE_STAGES,
    ),
    "General: lognormal": (SIZE, {"family": "lognormal", **VAGUE}, THREE_STAGES),
    "General: lognormal, 12 stages": (SIZE, {"family": "lognormal", **VAGUE}, "uniform"),
    "General: loglogistic": (SIZE, {"family": "loglogistic", **VAGUE}, THREE_STAGES),
    "General: linear hazard": (
        SIZE,
        {"family": "linear-hazard", "lambda1": "lognormal(0, 0.5)", "lambda2": "lognormal(0, 0.5)"},
        THREE_STAGES,
    ),
}


def one_scheme(name, tables, baseline):
    study, random = lifetest.Study(tables), np.random.default_rng(0)
    context, plan = prepare(study, 20), read_plan("middle", study)
    scorer, schemes = context.finals.scorer, np.array([plan.scheme], np.int16)
    banks = [scorer.lay_out(draw_bank(study.belief, DRAWS, scorer.exponentials, seed)) for seed in range(200)]
    values = [scorer.values(bank, plan.layout, schemes, 0, DRAWS).mean() for bank in banks]
    ours, _ = fastest(lambda: scorer.values(banks[0], plan.layout, schemes, 0, DRAWS).mean(), 2000)
    theirs, (value, error) = fastest(lambda: baseline(plan.scheme, random), 7)
    print(
        f"{name}\n  nested simulation  {theirs * 1e3:8.1f} ms  {value:.5f}, standard error "
        f"{error / value:.2%}"
    )
    print(
        f"  lifetest           {ours * 1e3:8.4f} ms  {np.mean(values):.5f}, standard error "
        f"{np.std(values) / value:.2%}"
    )
    print(f"  {theirs / ours:,.0f} times faster")


def kernel_costs():
    print("Each simulated test, as the search scores it")
    jobs, failures = {}, {}
    for name, (test, model, scheme) in KERNELS.items():
        study = lifetest.Study({"test": test, "model": model})
        objective, plan = prepare(study, 20).objective, read_plan(scheme, study)
        failures[name] = evaluate(objective.problem.source(), [FAILURES], [plan])[0, 0]
        jobs[name] = partial(objective.sample, plan.layout, np.array([plan.scheme] * 16, np.int16), 0, 256)
    # Taking turns exposes every kernel to the same changes in the machine's speed.
    seconds = np.min([[fastest(job, 2)[0] for job in jobs.values()] for _ in range(40)], axis=0)
    for name, each in zip(jobs, seconds, strict=True):
        print(
            f"  {name:31}{failures[name]:5.1f} failures {each / 4096 * 1e9:6.0f} ns "
            f"{each / seconds[0]:5.1f} times"
        )


def exact_rate():
    tables = {"test": {"units": 28, "failures": 13}, "model": {"family": "weibull", "shape": 2, "scale": 1}}
    context, search = new_search(tables)
    seconds, _ = fastest(search.exhaustive, 1)
    space, objective = context.space, context.objective
    shuffled = np.random.default_rng(0).multinomial(15, np.full(13, 1 / 13), 16384).astype(np.int16)
    unshared, _ = fastest(lambda: objective.measure(space.largest, shuffled), 5)
    print(f"Exact Weibull criterion, whole search of {space.count:,} schemes")
    print(
        f"  {space.count / seconds / 1e6:.1f} million a second; scoring alone in random order, "
        f"{16384 / unshared / 1e6:.1f} million"
    )


if __name__ == "__main__":
    one_scheme("One scheme: Weibull, 25 units, 12 failures", OPEN_PROBLEM, nested.weibull)
    one_scheme("One scheme: linear hazard, 26 units, 9 failures", LINEAR_HAZARD, nested.linear_hazard)
    kernel_costs()
    exact_rate()
