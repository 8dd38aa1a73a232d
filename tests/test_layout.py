"""The shape of the code: which package imports which, and what lifetest makes public."""

import ast
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import pytest

import lifetest
from lifetest.cli import analyse
from lifetest.families import FAMILIES
from lifetest.fitting.estimators import CONFIDENCE, CREDIBLE, INTERVALS

ROOT = Path(__file__).parent.parent
PACKAGES = ("lifetest", "kernels", "optimizer", "cluster", "reports")
# As docs/architecture.md has it.
IMPORTERS = {
    "lifetest.kernels": {"kernels", "optimizer", "lifetest"},
    "lifetest.optimizer": {"optimizer", "lifetest"},
    "lifetest.cluster": {"cluster", "lifetest"},
    "lifetest.reports": {"reports", "lifetest"},
    "numba": {"kernels"},
    "optuna": {"optimizer"},
    "ray": {"cluster"},
    "plotly": {"reports"},
    "rich": {"reports"},
    "typer": {"lifetest"},
}


def imported(tree):
    """Each module that the code imports, also inside functions."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@cache
def imports():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    return {path.relative_to(ROOT): set(imported(ast.parse(path.read_bytes()))) for path in paths}


def importers_of(module):
    return {path for path, names in imports().items() if any(f"{n}.".startswith(f"{module}.") for n in names)}


@pytest.mark.parametrize("package", IMPORTERS)
def test_imports_point_one_way(package):
    found = importers_of(package)
    assert found
    assert not {path for path in found if path.parts[0] not in IMPORTERS[package]}


@pytest.mark.parametrize(
    ("module", "allowed"),
    [
        ("lifetest.cli", {"cli", "__main__.py"}),
        ("lifetest.planning", {"planning", "sweeping", "reporting.py", "__init__.py"}),
        ("lifetest.sweeping", {"sweeping", "reporting.py", "__init__.py"}),
        ("lifetest.fitting", {"fitting", "simulation", "__init__.py"}),
        ("lifetest.simulation", {"simulation", "__init__.py"}),
    ],
)
def test_planning_and_analysis_stay_apart_and_the_command_line_on_top(module, allowed):
    assert {path.parts[1] for path in importers_of(module)} <= allowed


def test_a_star_import_and_type_checkers_get_the_same_names():
    names = {}
    exec("from lifetest import *", names)
    del names["__builtins__"]
    assert {"plan", "fit", "report", "Study", "InputError"} < set(names) == set(dir(lifetest))
    declared = {f"{home}.{name}" for name, home in lifetest._HOMES.items() if name in names} | {
        "lifetest.errors.InputError",
        "lifetest.errors.RunError",
        "lifetest.version.VERSION",
    }
    assert {name for name in imports()[Path("lifetest/__init__.py")] if "lifetest" in name} == declared


def test_help_names_every_family_method_and_interval():
    """The command line spells the last two out, because importing them would make it slow."""
    shown = subprocess.check_output([sys.executable, "-m", "lifetest", "fit", "--help"], text=True)
    listed = [shown, analyse._METHODS, analyse._INTERVALS]
    for text, names in zip(listed, [FAMILIES, INTERVALS, CONFIDENCE + CREDIBLE], strict=True):
        assert set(re.findall(r"[\w-]+", text)) >= set(names)


def test_help_lists_the_commands_in_the_order_of_the_work():
    shown = subprocess.check_output([sys.executable, "-m", "lifetest", "--help"], text=True)
    commands = re.findall(r"(?m)^  (\w+) ", shown.partition("Commands:")[2])
    assert (
        " ".join(commands)
        == "init plan compare replan status sweep report demonstrate fit predict simulate cluster"
    )
