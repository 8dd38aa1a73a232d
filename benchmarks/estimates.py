"""What `auto` expects an exhaustive search to take, beside a timed sample of that search."""

import time

import numpy as np

import lifetest
from benchmarks.common import LINEAR_HAZARD, OPEN_PROBLEM, WEIBULL
from lifetest.optimizer import tasks
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.optimizer.workload import price_layouts, sample_runs
from lifetest.planning.method import choose_method, standards_of, workload_of
from lifetest.planning.setup import prepare

SAMPLE_SECONDS = 3.0
RUNS = 16  # few and long, as in a search, so that starting a run weighs as little as it does there
ASSUMED = {"family": "weibull", "shape": 2, "scale": 1000}
WIDE_LIFE = {"quantile": 0.1, "value": "between(500, 50000)"}
HYBRID = {"units": 20, "failures": 8, "censoring": "hybrid", "time_limit": 3000}
STUDIES = {
    "300 units, 10 to 300 failures, two stages": {
        "test": {"units": 300, "failures": {"min": 10, "max": 300}},
        "model": ASSUMED,
        "limits": {"max_stages": 2},
    },
    "Hybrid lognormal, wide priors": {
        "test": HYBRID,
        "model": {"family": "lognormal", "sigma": "between(0.1, 1)", "life": WIDE_LIFE},
    },
    "Planning values, 30 and 15": {"test": {"units": 30, "failures": 15}, "model": ASSUMED},
    "The open problem": OPEN_PROBLEM,
    "The same, with a limit that few schemes meet": OPEN_PROBLEM | {"limits": {"expected_duration": 0.8}},
    "Linear hazard": LINEAR_HAZARD,
    "Type-I, five times": {
        "test": {"units": 24, "censoring": "type-1", "removal_times": [0.2, 0.4, 0.6, 0.8, 1]},
        "model": WEIBULL,
    },
}


def timed_sample(study, context):
    """CPU seconds for the whole space, scaled up from runs of schemes that the estimate did not see."""
    search = Search(Runner(context, Journal()), standards_of(study), context.seed)
    search.find_incumbents()
    prices = price_layouts(context)

    def timed(schemes):
        runs = list(sample_runs(context.space, prices, schemes, context.seed + 1, RUNS))
        started = time.process_time()
        tasks.enumerate_schemes(context, tasks.Enumeration(search.archive, runs))
        return time.process_time() - started, np.sum([run.stop - run.start for run in runs])

    size = 256
    while (found := timed(size))[0] < SAMPLE_SECONDS / 2 and size < context.space.count:
        size *= 2
    seconds, schemes = found
    return seconds / schemes * context.space.count


def compare(name, tables):
    study = lifetest.Study(tables)
    context = prepare(study, 20)
    started = time.process_time()
    workload = workload_of(study, context)
    spent = time.process_time() - started
    timed = timed_sample(study, context)
    print(
        f"{name}: {context.space.count:,} schemes, {workload.seconds:,.1f} s expected, {timed:,.1f} s timed "
        f"(ratio {timed / workload.seconds:.2f}); {choose_method(study, context).method}; "
        f"the estimate took {spent:.2f} s"
    )


if __name__ == "__main__":
    for name, tables in STUDIES.items():
        compare(name, tables)
