"""Studies and helpers that the planning benchmarks share."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import tomli_w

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


def fastest(work, repeats, clock=time.perf_counter):
    """The least time of several calls, and the last result. By default it is wall time."""
    seconds = []
    for _ in range(repeats):
        started = clock()
        result = work()
        seconds.append(clock() - started)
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


class Finished(NamedTuple):
    cpu_seconds: float
    megabytes: float  # at the peak
    result: dict
    messages: str


def run_command(command, tables, *options, code=None):
    """Runs a command on a study, with no draws cached. `code` is the folder of another release. For Linux."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "study.toml").write_text(tomli_w.dumps(tables))
        places = {"LIFETEST_CACHE": str(folder / "cache")} | ({"PYTHONPATH": str(code)} if code else {})
        arguments = [sys.executable, "-m", "lifetest", command, "study.toml", "--json", *options]
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            process = subprocess.Popen(arguments, cwd=folder, env=os.environ | places, stdout=out, stderr=err)
            _, status, usage = os.wait4(process.pid, 0)
        messages = (folder / "err").read_text()
        if status:
            sys.exit(messages)
        result = json.loads((folder / "out").read_text())
    return Finished(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, result, messages)
