"""Run folders that other code made.

Those in 0.1.0/ were written by the first release, for both searches. Its search was killed for `-killed`, and
given no time for `-timed-out`. Only their report.html, of 5 MB each, has been left out.
"""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import lifetest
from lifetest.optimizer import revision
from tests.studies import ASSUMED_WEIBULL, TESTS, planned, study, without_run

RUNS = TESTS / "runs"
FINISHED = ["format-1", "0.1.0/exhaustive-finished", "0.1.0/optuna-finished"]
STOPPED = ["0.1.0/exhaustive-killed", "0.1.0/exhaustive-timed-out", "0.1.0/optuna-killed"]
SMALL = study(8, 4, ASSUMED_WEIBULL, search={"method": "optuna", "trials": 2})


def copied(name, tmp_path):
    return Path(shutil.copytree(RUNS / name, tmp_path / "run"))


def contents(folder):
    files = (path for path in folder.iterdir() if path.is_file() and path.name != ".lock")
    return {path.name: path.read_bytes() for path in files}


def optuna_trials(folder):
    storage = JournalStorage(JournalFileBackend(str(folder / "optuna.log")))
    return optuna.load_study(study_name=None, storage=storage).trials


def journal(folder):
    lines = (folder / "tasks.jsonl").read_text().splitlines() if (folder / "tasks.jsonl").exists() else []
    return {entry["task"]: entry["result"] for entry in map(json.loads, lines)}


def raise_revision(monkeypatch):
    monkeypatch.setattr(revision, "REVISION", revision.REVISION + 1)


@pytest.mark.parametrize("name", FINISHED)
def test_a_finished_run_opens_whole_under_its_own_version(name, tmp_path, monkeypatch):
    monkeypatch.setattr("lifetest.planning.api.VERSION", "7.0")
    folder = copied(name, tmp_path)
    saved = json.loads((folder / "result.json").read_text())
    loaded = lifetest.load_run(folder)
    status = lifetest.status(folder)
    assert contents(folder) == contents(RUNS / name)
    warning, *others = loaded.warnings
    assert "may be out of date" in warning
    assert "lifetest 0.1.0" in warning
    assert without_run(saved).items() <= (loaded.to_dict() | {"warnings": others}).items()
    assert loaded.run.versions == saved["run"]["versions"]
    assert (status.state, status.best, status.warnings) == ("finished", saved["recommended"], [warning])
    assert saved["name"] in repr(loaded)
    assert loaded.plot().data
    report = lifetest.report(folder, tables="all")
    assert warning in report.warnings
    assert "may be out of date" in report.path.read_text()


@pytest.mark.parametrize("name", STOPPED)
def test_a_stopped_run_shows_its_progress_and_its_best_plans_scored_afresh(name, tmp_path):
    folder = copied(name, tmp_path)
    tasks = journal(folder)
    status = lifetest.status(folder)
    loaded = lifetest.load_run(folder)
    assert contents(folder) == contents(RUNS / name)
    listed = sum(result["examined"] for task, result in tasks.items() if "/schemes/" in task)
    assert (status.state, status.done) == ("stopped", listed or sum("/trials/" in task for task in tasks))
    assert status.method == name.split("/")[1].split("-")[0]
    assert loaded.search.partial
    assert "out of date" in loaded.warnings[0]
    assert status.warnings == loaded.warnings[:1]
    if tasks:
        best = min((row for result in tasks.values() for row in result["plans"]), key=lambda row: row[1])
        assert loaded["schemes"][0]["scheme"] == best[0][3]
        assert loaded["schemes"][0]["value"] == pytest.approx(best[1], rel=0.005)
    assert "out of date" in lifetest.report(folder).path.read_text()


@pytest.mark.parametrize("name", FINISHED + STOPPED)
def test_planning_again_reuses_nothing_and_keeps_the_old_run(name, tmp_path):
    folder = copied(name, tmp_path)
    again = planned(folder / "study.toml", out=folder, top=3)
    assert again["run"]["tasks_reused"] == 0
    assert not again["search"]["partial"]
    if name in FINISHED:
        saved = json.loads((RUNS / name / "result.json").read_text())
        assert again["schemes"][0]["value"] == pytest.approx(saved["schemes"][0]["value"], rel=0.005)
    assert str(folder / "earlier" / "1") in again["warnings"][-1]
    assert contents(folder / "earlier" / "1") == contents(RUNS / name)
    if again["search"]["trials"]:
        assert len(optuna_trials(folder)) == again["search"]["trials"]
    assert not lifetest.status(folder).warnings
    assert lifetest.status(folder / "earlier" / "1").warnings


def test_a_partial_search_is_no_worse_than_the_run_that_it_replaced(tmp_path):
    folder = copied("0.1.0/exhaustive-killed", tmp_path)
    best = lifetest.load_run(folder)["schemes"][0]["value"]
    options = {"top": 3, "max_time": 1e-6}
    assert planned(folder / "study.toml", out=folder, **options)["schemes"][0]["value"] == best
    assert planned(folder / "study.toml", **options)["schemes"][0]["value"] > best


def test_each_revision_keeps_the_one_before_and_the_labs_sheet(tmp_path, monkeypatch):
    first = planned(SMALL, out=tmp_path)
    sheet = "step,time,removed\n1,5.5,0\n"
    (tmp_path / "lab-sheet.csv").write_text(sheet)
    before = []
    for _ in range(2):
        before.append(contents(tmp_path))
        started = optuna_trials(tmp_path)[0].datetime_start
        raise_revision(monkeypatch)
        again = planned(SMALL, out=tmp_path)
        assert again["run"]["tasks_done"] == first["run"]["tasks_done"]
        assert "lab-sheet.csv has been written in" in again["warnings"][-1]
        assert optuna_trials(tmp_path)[0].datetime_start > started
    assert [contents(tmp_path / "earlier" / number) for number in "12"] == before
    assert "report.html" in before[0]
    assert (tmp_path / "lab-sheet.csv").read_text() == sheet
    answered = planned(SMALL, out=tmp_path)
    assert answered["run"]["tasks_done"] == 0
    assert without_run(answered) == without_run(first)


class Killed(BaseException):
    pass


def test_a_kill_at_any_step_of_setting_aside_loses_nothing(tmp_path, monkeypatch):
    source = tmp_path / "source"
    whole = planned(SMALL, out=source)
    raise_revision(monkeypatch)
    steps = [(shutil, "copyfile"), (Path, "rename"), (Path, "unlink"), (Path, "replace")]

    def dies_at(last, folder):
        calls = iter(range(last))

        def fatal(function):
            def step(*arguments, **options):
                if next(calls, None) is None:
                    raise Killed
                return function(*arguments, **options)

            return step

        with monkeypatch.context() as patch:
            for owner, name in steps:
                patch.setattr(owner, name, fatal(getattr(owner, name)))
            with pytest.raises(Killed):
                planned(SMALL, out=folder)

    # Eight copies, the renaming, six removals, and the new manifest.
    for last in range(18):
        folder = Path(shutil.copytree(source, tmp_path / str(last)))
        dies_at(last, folder)
        assert lifetest.status(folder).best["scheme"] == whole["recommended"]["scheme"]
        assert not planned(SMALL, out=folder, max_time=1e-6)["run"]["tasks_reused"]
        assert [path.name for path in (folder / "earlier").iterdir()] == ["1"]
        assert contents(folder / "earlier" / "1") == contents(source)
    assert json.loads((folder / "run.json").read_text())["revision"] == revision.revision()


def test_the_revision_follows_sources_that_compute_and_libraries(tmp_path):
    package = tmp_path / "lifetest"
    shutil.copytree(Path(lifetest.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))

    def revision_there():
        script = "from lifetest.optimizer.revision import revision; print(revision())"
        return subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, text=True).strip()

    def edit(name):
        with (package / name).open("a") as file:
            file.write("EDITED = True\n")

    edit("reports/__init__.py")
    seen = [revision_there()]
    assert seen == [revision.revision()]
    for name in ("kernels/lanes.py", "planning/scores.py", "families/new.py"):
        edit(name)
        seen.append(revision_there())
    (tmp_path / "scipy-99.dist-info").mkdir()
    (tmp_path / "scipy-99.dist-info" / "METADATA").write_text("Name: scipy\nVersion: 99\n")
    assert len({*seen, revision_there()}) == 5
