"""Studies and helpers that the planning benchmarks share."""

import time
from dataclasses import replace

import lifetest
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.planning.setup import prepare
from lifetest.schemes import standard_plans

WEIBULL = {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"}
OPEN_PROBLEM = {"test": {"units": 25, "failures": 12}, "model": WEIBULL}
LINEAR_HAZARD = {
    "test": {"units": 26, "failures": 9},
    "model": {"family": "linear-hazard", "lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"},
    "criterion": {"quantile": 0.9, "log": False},
}


def fastest(work, repeats):
    """The least wall time of several calls, and the last result."""
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def new_search(tables, report=lambda *_: None, curve=True):
    """A search in this process, without the scoring and the report that follow it."""
    study = lifetest.Study(tables)
    context = prepare(study, 20)
    if not curve:
        context = replace(context, goal=context.goal._replace(curve=False))
    runner = Runner(context, Journal())
    return context, Search(
        runner, lambda size: list(standard_plans(study, size).values()), context.seed, report
    )
