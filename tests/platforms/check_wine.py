"""Windows' Python under Wine gives Linux's answers. `make wine` runs this, and `make test` does not."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cluster.studies import STUDIES
from tests.studies import TESTS

HERE = Path(__file__).parent
ALONE = ("--json", "--workers", "0")
FILES = {
    "exhaustive.toml": 'name = "β seal"' + STUDIES["exhaustive"].replace("21", "14"),
    "optuna.toml": STUDIES["optuna"],
    "long.toml": STUDIES["optuna"].replace("17", "300"),
    "sweep.toml": """
        test = { units = 12, failures = 5 }
        model = { family = "weibull", shape = 2, scale = 1000 }
        sweep = { "criterion.quantile" = [0.1, 0.9], "test.units" = [4, 12, 15] }
    """,
}
COMMANDS = {
    "exhaustive": ["plan", "exhaustive.toml", "--out", "exhaustive", *ALONE],
    "optuna": ["plan", "optuna.toml", "--out", "optuna", *ALONE],
    "sweep": ["sweep", "sweep.toml", "--out", "sweep", *ALONE],
    "fit": ["fit", "appliance.csv", "--model", "weibull", "--json"],
    "report": ["report", "exhaustive", "--out", "β", "--tables", "markdown"],
    "resumed": ["plan", "long.toml", "--out", "killed", *ALONE],
}


def prepared(folder):
    for name, text in (FILES | {"commands.json": json.dumps(COMMANDS)}).items():
        (folder / name).write_text(text, encoding="utf-8")
    shutil.copy(TESTS / "data/appliance.csv", folder)
    return folder


@pytest.fixture(scope="module")
def linux(tmp_path_factory):
    folder = prepared(tmp_path_factory.mktemp("linux"))
    return {"folder": folder} | {
        name: subprocess.check_output([sys.executable, "-m", "lifetest", *arguments], cwd=folder, text=True)
        for name, arguments in COMMANDS.items()
    }


@pytest.fixture(scope="module")
def windows(tmp_path_factory):
    folder = prepared(tmp_path_factory.mktemp("windows"))
    shutil.copy(HERE / "on_windows.py", folder)
    command = [HERE / "with-wine", Path(os.environ["WINE_FOLDER"]).absolute(), "on_windows.py"]
    environment = {name: value for name, value in os.environ.items() if name != "LIFETEST_CACHE"}
    subprocess.run(command, cwd=folder, env=environment, check=True, timeout=3600)
    return {"folder": folder} | json.loads((folder / "seen.json").read_text())


def alike(document):
    """The two systems' libraries of mathematics differ in the last digits."""
    if isinstance(document, dict):
        return {key: alike(value) for key, value in document.items() if key != "run"}
    if isinstance(document, list):
        return list(map(alike, document))
    return pytest.approx(document, rel=1e-6, abs=1e-9) if isinstance(document, float) else document


def answer(seen):
    assert seen["status"] == 0, seen["err"]
    document = json.loads(seen["out"])
    return document, document.pop("run", None)


@pytest.mark.parametrize("name", ["exhaustive", "optuna", "sweep", "fit", "resumed"])
def test_the_answer_is_that_of_linux(name, windows, linux):
    assert answer(windows[name])[0] == alike(json.loads(linux[name]))


def test_a_report_and_its_greek_letters_are_those_of_linux(windows, linux):
    assert "Report: β/report.html" in linux["report"]
    assert windows["report"]["out"].replace("\r\n", "\n").replace("\\", "/") == linux["report"]
    tables = [
        {path.name: path.read_bytes() for path in each["folder"].glob("β/tables/*")}
        for each in (windows, linux)
    ]
    assert tables[0] == tables[1] != {}


def test_a_killed_run_is_locked_until_then_and_resumes(windows):
    states = [answer(windows[name])[0]["state"] for name in ("status while running", "status when killed")]
    assert states == ["running", "stopped"]
    assert "is in use by another lifetest process" in windows["second command"]["err"]
    run = answer(windows["resumed"])[1]
    assert run["tasks_reused"] > 16
    assert run["tasks_done"] > 0


def test_a_table_that_is_held_open_is_named(windows):
    assert len(answer(windows["held"])[0]["schemes"]) == 3
    assert "schemes.csv is open in another program" in windows["held"]["err"]
    assert (windows["folder"] / "exhaustive/schemes.new.csv").read_text().count("\n") == 4


def test_a_closed_pipe_is_quiet_and_a_command_is_quoted_for_cmd(windows):
    assert windows["closed pipe"] == {"err": "", "status": 1}
    assert 'lifetest plan "my β study.toml"' in windows["init"]["out"]


def test_asking_for_actors_gives_the_answer_whether_or_not_ray_starts(windows, linux):
    document, run = answer(windows["actors"])
    print("Ray under Wine:", *run.get("notices", [f"{run['workers']} actors did the work."]))
    assert run["workers"] == 2 or document["warnings"].pop() == run["notices"][0]
    assert document == alike(json.loads(linux["sweep"]))
