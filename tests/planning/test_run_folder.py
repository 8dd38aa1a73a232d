"""Saving, resuming, extending and refusing run folders."""

import errno
import json
import shutil
from pathlib import Path

import optuna
import pytest
from optuna.storages import JournalStorage
from optuna.storages.journal import JournalFileBackend

import lifetest
from lifetest.optimizer.folder import claim_folder
from lifetest.optimizer.journal import Journal
from lifetest.planning.runs import saving
from tests.studies import ASSUMED_WEIBULL, TIGHT_WEIBULL, planned, study, without_run

LISTED = study(18, 8, TIGHT_WEIBULL)
SMALL = study(8, 4, ASSUMED_WEIBULL)


def tried(trials):
    return study(
        14,
        6,
        ASSUMED_WEIBULL,
        limits={"expected_duration": 1.1},
        search={"method": "optuna", "trials": trials},
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def optuna_trials(folder):
    storage = JournalStorage(JournalFileBackend(str(folder / "optuna.log")))
    return optuna.load_study(study_name=None, storage=storage).trials


def tear(path, share):
    content = path.read_bytes()
    path.write_bytes(content[: content.index(b"\n", int(share * len(content))) - 9])


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folders = {name: tmp_path_factory.mktemp(name) for name in ("listed", "tried")}
    return {
        name: (tables, folders[name], planned(tables, out=folders[name]))
        for name, tables in (("listed", LISTED), ("tried", tried(20)))
    }


@pytest.mark.parametrize("name", ["listed", "tried"])
def test_torn_last_lines_and_a_stale_lock_resume_to_the_same_answer(name, finished, tmp_path):
    tables, source, whole = finished[name]
    folder = Path(shutil.copytree(source, tmp_path / "run"))
    (folder / "result.json").unlink()
    tear(folder / "tasks.jsonl", 0.6)
    if name == "tried":
        tear(folder / "optuna.log", 0.3)
        (folder / "optuna.log.lock").symlink_to(folder / "optuna.log")
    before = contents(folder)
    assert lifetest.status(folder).state == "stopped"
    assert contents(folder) == before
    resumed = planned(tables, out=folder)
    assert without_run(resumed) == without_run(whole)
    assert 0 < resumed["run"]["tasks_reused"] < whole["run"]["tasks_done"]
    assert resumed["run"]["tasks_done"] + resumed["run"]["tasks_reused"] == whole["run"]["tasks_done"]
    if name == "tried":
        assert [trial.params for trial in optuna_trials(folder)] == [
            trial.params for trial in optuna_trials(source)
        ]


def test_an_altered_line_is_done_again(tmp_path):
    Journal(tmp_path / "tasks").add("a", {"value": 1.5})
    assert Journal(tmp_path / "tasks").get("a") == {"value": 1.5}
    (tmp_path / "tasks").write_text((tmp_path / "tasks").read_text().replace("1.5", "1.6"))
    assert Journal(tmp_path / "tasks").get("a") is None


def test_a_finished_study_answers_without_work_and_keeps_the_labs_data(finished):
    tables, folder, whole = finished["listed"]
    (folder / "lab-sheet.csv").unlink()
    planned(tables, out=folder)
    assert (folder / "lab-sheet.csv").read_text().startswith("step,time,removed")
    sheet = "step,time,removed\n1,5.5,0\n"
    (folder / "lab-sheet.csv").write_text(sheet)
    for top in (20, 3):
        again = planned(tables, out=folder, top=top)
        assert again["schemes"] == whole["schemes"][:top]
        assert again["run"]["tasks_done"] <= (0 if top == 20 else 16)
    assert (folder / "lab-sheet.csv").read_text() == sheet
    assert lifetest.status(folder).state == "finished"
    assert lifetest.status(folder).best == whole["recommended"]


def test_more_trials_extend_a_study(finished, tmp_path):
    first = planned(tried(5), out=tmp_path)
    assert (first["search"]["trials"], first["search"]["covers_all"]) == (5, False)
    extended = planned(tried(20), out=tmp_path)
    assert extended["run"]["tasks_reused"] >= 5
    assert without_run(extended) == without_run(finished["tried"][2])
    trials = optuna_trials(tmp_path)
    assert [trial.state.name for trial in trials] == ["COMPLETE"] * 20
    assert all(set(trial.constraints) == {"expected_duration"} for trial in trials)
    assert all(t.user_attrs["excess_expected_duration"] == t.constraints["expected_duration"] for t in trials)


def test_max_time_gives_a_partial_result_that_resumes(finished, tmp_path):
    partial = planned(LISTED, out=tmp_path, max_time=1e-6)
    assert partial["search"]["partial"]
    assert partial["search"]["examined"] < partial["search"]["candidates"]
    assert "partial" in partial["warnings"][0]
    assert lifetest.status(tmp_path).state == "stopped"
    assert without_run(lifetest.load_run(tmp_path).to_dict()) == without_run(partial)
    assert without_run(planned(LISTED, out=tmp_path)) == without_run(finished["listed"][2])


def test_status_counts_trials_and_not_the_sixteen_scoring_tasks(tmp_path):
    planned(
        study(8, 4, TIGHT_WEIBULL, search={"method": "optuna", "trials": 16}), out=tmp_path, max_time=1e-6
    )
    found = lifetest.status(tmp_path)
    assert (found.state, found.done, found.total) == ("stopped", 0, 16)


def test_folders_that_hold_something_else_are_refused_untouched(tmp_path):
    planned(SMALL, out=tmp_path / "other")
    shutil.copytree(tmp_path / "other", tmp_path / "newer")
    manifest = json.loads((tmp_path / "newer" / "run.json").read_text())
    (tmp_path / "newer" / "run.json").write_text(json.dumps(manifest | {"format": 2}))
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "notes.txt").write_text("keep")
    for name, tables, message in (
        (
            "other",
            study(9, 4, ASSUMED_WEIBULL | {"shape": 3}),
            r"(?s)model.shape: 2.0 there, 3.0 here.*test.units",
        ),
        ("newer", SMALL, "format 2.*Upgrade"),
        ("mine", SMALL, "notes.txt"),
    ):
        before = contents(tmp_path / name)
        with pytest.raises(lifetest.InputError, match=message):
            planned(tables, out=tmp_path / name)
        assert contents(tmp_path / name) == before
    with pytest.raises(lifetest.InputError, match="is a file"):
        planned(SMALL, out=tmp_path / "mine" / "notes.txt")


def test_a_folder_in_use_is_refused_and_shows_as_running(tmp_path):
    planned(SMALL, out=tmp_path)
    manifest = json.loads((tmp_path / "run.json").read_text())
    with claim_folder(tmp_path, manifest["identity"]):
        assert lifetest.status(tmp_path).state == "running"
        with pytest.raises(lifetest.InputError, match="in use by another"):
            planned(SMALL, out=tmp_path)


@pytest.mark.parametrize("victim", ["journal", "result"])
def test_a_full_disk_gives_a_clear_error_and_a_folder_that_resumes(victim, tmp_path, monkeypatch):
    def fail(*_):
        with (tmp_path / "tasks.jsonl").open("a") as file:
            file.write('{"task": "half')
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(*((Journal, "add") if victim == "journal" else (saving, "save_result")), fail)
        with pytest.raises(lifetest.RunError, match=r"disk is full.*same command"):
            planned(SMALL, out=tmp_path)
    assert without_run(planned(SMALL, out=tmp_path)) == without_run(planned(SMALL))


def test_a_run_keeps_its_own_copy_of_the_pilot_data(tmp_path):
    (tmp_path / "first.csv").write_text("time,removed\n0.3,1\n1.250,2\n")
    tables = study(8, 4, TIGHT_WEIBULL | {"data": str(tmp_path / "first.csv")})
    partial, identity = planned(tables, out=tmp_path / "run", max_time=1e-6), lifetest.Study(tables).identity
    (tmp_path / "first.csv").unlink()
    assert without_run(lifetest.load_run(tmp_path / "run").to_dict()) == without_run(partial)
    assert lifetest.Study(tmp_path / "run" / "study.toml").identity == identity
