"""A small study for each method of search, and the answers that one undisturbed process gives."""

import json
import tomllib
from contextlib import closing
from functools import cache

import lifetest
from tests.cluster.machines import Machine

STUDIES = {
    "exhaustive": """
        test = { units = 21, failures = 8 }
        model = { family = "weibull", shape = "gamma(40, 40)", rate = "gamma(40, 40)" }
        criterion = { kind = "variance", quantile = 0.1 }
        search = { method = "exhaustive" }
    """,
    "optuna": """
        test = { units = 24, failures = 6 }
        model = { family = "weibull", shape = 2, rate = 1 }
        criterion = { kind = "asymptotic-variance", quantile = 0.1 }
        search = { method = "optuna", trials = 17 }
    """,
}


def plan_arguments(machine, method, folder="run"):
    machine.file(f"{method}.toml").write_text(STUDIES[method])
    return "plan", f"{method}.toml", "--out", folder, "--json"


@cache
def expected(method):
    with closing(Machine()) as machine:
        return json.loads(machine.lifetest(*plan_arguments(machine, method), "--workers", 0).stdout)


def check(output, method):
    """Compares a command's JSON with that of one process, and returns `run`, which may differ."""
    document, reference = json.loads(output), expected(method)
    assert document | {"run": None} == reference | {"run": None}
    run = document["run"]
    assert run["tasks_done"] + run["tasks_reused"] == reference["run"]["tasks_done"]
    assert sum(node["tasks"] for node in run["work_by_node"]) == run["tasks_done"]
    return run


def finished_tasks(folder):
    journal = folder / "tasks.jsonl"
    return journal.read_bytes().count(b"\n") if journal.exists() else 0


# The first study is large enough to be split, and the last is refused.
SMALL_SEARCHES = ", ".join(f"{{ tolerance = {number / 500} }}" for number in range(24))
SWEEP = f"""
    test = {{ units = 12, failures = 6 }}
    model = {{ family = "weibull", shape = 2, rate = 1 }}
    [sweep]
    search = [{{ method = "optuna", trials = 40 }}, {SMALL_SEARCHES}, {{ tolerance = 7 }}]
"""


def sweep_arguments(machine):
    machine.file("sweep.toml").write_text(SWEEP)
    return "sweep", "sweep.toml", "--out", "run", "--json"


@cache
def undisturbed_sweep():
    return lifetest.sweep(tomllib.loads(SWEEP) | {"name": "sweep"}, workers=0).to_dict()


def check_sweep(output):
    """Compares a sweep's JSON with that of one process, and returns `run`, which may differ."""
    document = json.loads(output)
    assert document | {"run": None} == undisturbed_sweep() | {"run": None}
    return document["run"]


def sweep_tasks(folder):
    """Those of whole studies, and those of the split study while it is unfinished."""
    try:
        return finished_tasks(folder), sum(map(finished_tasks, folder.glob("unfinished/*")))
    except FileNotFoundError:  # the split study has just finished
        return finished_tasks(folder), 0
