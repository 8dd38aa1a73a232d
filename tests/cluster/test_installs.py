"""lifetest in a user's own environment, installed in each of the three ways.

Each environment borrows this one's libraries, so that nothing is downloaded.
"""

import json
import shutil
import sys
import sysconfig
from contextlib import closing
from pathlib import Path

import pytest

from lifetest.kernels.machine_code import cache_folders
from tests.cluster.machines import ROOT, Machine
from tests.studies import ASSUMED_WEIBULL, planned, study, without_run

FOLDERS = ("kernels", "optimizer", "cluster", "reports")
STUDY = study(12, 5, ASSUMED_WEIBULL)
PIP = (sys.executable, "-P", "-m", "pip", "--quiet", "--disable-pip-version-check")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation")

WHAT_IMPORTS = """
import importlib.metadata, importlib.util, json, sys
importable = [name for name in sys.argv[1:] if importlib.util.find_spec(name)]
installed = {file.parts[0] for file in importlib.metadata.files("lifetest")}
print(json.dumps([importable, sorted(installed)]))
"""

SCRIPT = """
import json, sys
from importlib import import_module

early = {{name: import_module(name) for name in {early}}}
import lifetest

result = lifetest.plan({study}, workers=2, out="run")
for name in {folders}:
    module = import_module(name)
    assert module.OWNER == "the user" and module is early.get(name, module)
print(json.dumps([lifetest.__file__, result.to_dict()]))
"""

# Prints the second scheme of three units in three parts, and whether its kernel came from the cache.
KERNEL = """
import json
import numpy as np
from lifetest.kernels.compositions import fill

rows = np.array([[0, 0, 3], [0, 0, 0]], np.int16)
fill(rows, 3, 3)
print(json.dumps([rows[1].tolist(), bool(fill.stats.cache_hits)]))
"""
EDIT = """

@kernel
def fill(rows, most_stages, written):
    rows[1, 0] = 7
"""


@pytest.fixture
def machine():
    with closing(Machine()) as machine:
        for name in ("PYTHONPATH", "NUMBA_CACHE_DIR"):
            machine.environment.pop(name, None)
        yield machine


def copy_project(machine):
    project = machine.file("project")
    for name in ("lifetest", ".editable", *FOLDERS):
        shutil.copytree(
            ROOT / name, project / name, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for name in ("pyproject.toml", "README.md", ".gitignore"):
        shutil.copy(ROOT / name, project)
    return project


def wheel(machine, project):
    machine.run(*PIP, "wheel", *OFFLINE, project)
    return list(machine.home.glob("*.whl"))


def git_url(machine, project):
    if not shutil.which("git"):
        pytest.skip("git is not installed")
    git = ("git", "-C", project, "-c", "user.name=test", "-c", "user.email=test@localhost")
    for arguments in (["init"], ["add", "."], ["commit", "--message", "Everything"]):
        machine.run(*git, *arguments)
    return [f"git+{project.as_uri()}"]


def editable(machine, project):
    return ["--editable", project]


def install(machine, source):
    """Gives the new environment's Python."""
    machine.run(sys.executable, "-m", "venv", "--without-pip", "new")
    (libraries,) = machine.file("new/lib").glob("*/site-packages")
    lenders = {sysconfig.get_path("purelib"), Path(pytest.__file__).parents[1]}
    (libraries / "zz-borrowed.pth").write_text("\n".join(map(str, lenders)))
    arguments = source(machine, copy_project(machine))
    machine.run(*PIP, "--python", "new/bin/python", "install", *OFFLINE, "--ignore-installed", *arguments)
    return machine.file("new/bin/python")


@pytest.mark.parametrize(
    ("source", "early"),
    [(wheel, FOLDERS), (git_url, ()), (editable, FOLDERS[:2])],
    ids=["wheel", "git", "editable"],
)
def test_a_script_plans_on_two_actors_and_keeps_its_own_modules(machine, source, early):
    expected = planned(STUDY)
    python = install(machine, source)
    names = ("lifetest", *FOLDERS, "tests", "benchmarks", "docs", "examples")
    importable, installed = json.loads(machine.run(python, "-c", WHAT_IMPORTS, *names).stdout)
    assert importable == ["lifetest"]
    assert all("lifetest" in name for name in installed if name != "..")  # the command lies in ../bin
    assert "lifetest" in machine.run("new/bin/lifetest", "--version").stdout

    # The same sources give the same machine code, so this checkout's serves, wherever the files lie.
    code = "import lifetest.kernels; print(lifetest.kernels.__path__[0])"
    kernels = Path(machine.run(python, "-c", code).stdout.strip())
    assert kernels.is_relative_to(machine.home)
    (kernels / "__pycache__").mkdir(exist_ok=True)
    for compiled in (path for folder in cache_folders() for path in folder.glob("*.kernel")):
        shutil.copy(compiled, kernels / "__pycache__")

    for name in FOLDERS:
        machine.file(f"{name}.py").write_text("OWNER = 'the user'")
    machine.file("script.py").write_text(SCRIPT.format(early=early, study=STUDY, folders=FOLDERS))
    output = machine.run(python, "script.py")
    home, result = json.loads(output.stdout)
    assert output.stderr == ""
    assert Path(home).is_relative_to(machine.home)
    assert without_run(result) == without_run(expected)
    assert (result["run"]["workers"], result["run"]["revision"]) == (2, expected["run"]["revision"])
    assert machine.file("run/report.html").exists()
    assert machine.processes() == []

    assert json.loads(machine.run(python, "-c", KERNEL).stdout) == [[0, 1, 2], True]
    with (kernels / "compositions.py").open("a") as file:
        file.write(EDIT)
    assert json.loads(machine.run(python, "-c", KERNEL).stdout) == [[7, 0, 0], False]
