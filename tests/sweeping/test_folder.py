"""A sweep's folder: reruns, resuming, and the commands that read it."""

import json
import time

import pytest
import tomli_w

import lifetest
from lifetest.optimizer import revision
from lifetest.optimizer.journal import Journal
from lifetest.sweeping import crew
from tests.studies import ASSUMED_WEIBULL, planned, study, without_run
from tests.sweeping.sweeps import BASE, QUANTILES, SIZES_AND_AIMS, sizes_and_aims, swept
from tests.test_docs import run

FIRST = BASE | {"sweep": {"criterion.quantile": QUANTILES[:2]}}


def test_a_rerun_does_only_what_is_new(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first = swept(FIRST, save=True)
    again = swept(FIRST, save=True)
    assert (first.run.tasks_done, again.run.tasks_done, again.run.tasks_reused) == (4, 0, 4)
    assert without_run(again.to_dict()) == without_run(first.to_dict())

    more_values = swept(BASE | {"sweep": {"criterion.quantile": QUANTILES}}, save=True)
    assert more_values.run.folder == first.run.folder
    assert (more_values.run.studies_planned, more_values.run.studies_reused) == (1, 2)

    another_key = swept(SIZES_AND_AIMS, out=first.run.folder)
    assert (another_key.run.studies_planned, another_key.run.studies_reused) == (3, 3)
    assert without_run(another_key.to_dict()) == without_run(sizes_and_aims().to_dict())
    assert swept(FIRST, out=first.run.folder).run.tasks_done == 0

    scored = [
        (task.partition("-")[0], plan)
        for task, result in Journal(tmp_path / first.run.folder / "tasks.jsonl").items()
        for plan in result.get("losses", [])
    ]
    assert len(scored) == len(set(scored)) == len(another_key.losses)


def test_a_folder_that_holds_something_else_is_refused(tmp_path):
    swept(FIRST, out=tmp_path / "sweep")
    planned(BASE, out=tmp_path / "plan")
    for call, words in [
        (
            lambda: swept(FIRST | {"search": {"seed": 4}}, out=tmp_path / "sweep"),
            "search.seed: not set there",
        ),
        (lambda: swept(FIRST, out=tmp_path / "plan"), "holds one run, not a sweep"),
        (lambda: planned(BASE, out=tmp_path / "sweep"), 'command: "sweep" there'),
        (lambda: lifetest.load_run(tmp_path / "sweep"), "holds a sweep, not one run"),
        (lambda: lifetest.report(tmp_path / "sweep", tmp_path / "plan"), "takes it alone"),
    ]:
        with pytest.raises(lifetest.InputError, match=words):
            call()


def test_other_code_plans_again_and_keeps_the_earlier_sweep(tmp_path, monkeypatch):
    swept(FIRST, out=tmp_path)
    monkeypatch.setattr(revision, "REVISION", revision.REVISION + 1)
    assert "may be out of date" in lifetest.status(tmp_path).warnings[0]
    assert "may be out of date" in lifetest.report(tmp_path).warnings[0]
    again = swept(FIRST, out=tmp_path)
    assert again.run.tasks_reused == 0
    assert "planned again" in again.warnings[0]
    assert (tmp_path / "earlier/1/result.json").exists()


def test_a_split_study_stops_on_time_and_resumes_from_its_own_journal(tmp_path, monkeypatch):
    tables = study(
        30, 8, ASSUMED_WEIBULL, search={"method": "optuna", "trials": 3}, sweep={"search.seed": [1, 2]}
    )
    whole = swept(tables).to_dict()
    monkeypatch.setattr(crew, "ALWAYS_WHOLE_SECONDS", 0)
    monkeypatch.setattr(crew, "LEADING_SECONDS", 0)
    with monkeypatch.context() as patch:
        # Time runs out when the first task is in.
        clock = time.monotonic
        patch.setattr(
            time, "monotonic", lambda: clock() + 1e6 * any(tmp_path.glob("unfinished/*/tasks.jsonl"))
        )
        stopped = swept(tables, out=tmp_path, max_time=1000)
    begun, waiting = stopped["studies"]
    assert (stopped.partial, begun["search"]["partial"], stopped["plans"]) == (True, True, [])
    assert waiting == {"settings": {"search.seed": 2}, "pending": True}
    assert "Run the same command to go on" in stopped.warnings[0]
    status = lifetest.status(tmp_path)
    assert (status.state, status.done, status.total) == ("stopped", 0, 2)

    resumed = swept(tables, out=tmp_path)
    assert resumed.run.tasks_reused == 1
    assert without_run(resumed.to_dict()) == without_run(whole)
    assert not (tmp_path / "unfinished").exists()


def test_the_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text(tomli_w.dumps(SIZES_AND_AIMS))
    status, printed = run(["sweep", "study.toml", "--out", "run", "--workers", "0"])
    assert status == 0
    assert "9 settings of criterion.quantile and test.units: 6 planned and 3 refused" in printed
    assert "Refused, for criterion.quantile = 0.1, test.units = 4: test.failures = 5 is more" in printed
    saved = json.loads((tmp_path / "run/result.json").read_text())
    assert without_run(saved) == without_run(sizes_and_aims().to_dict())
    assert [path.name for path in tmp_path.rglob("*.html")] == ["report.html"]

    assert "finished\nFolder: run\nPlanned: 9 of 9 studies" in run(["status", "run"])[1]
    assert run(["report", "run", "--out", "copy", "--tables", "latex"])[0] == 0
    for name in ("report.html", "tables/plans.tex"):
        assert (tmp_path / "copy" / name).read_bytes() == (tmp_path / "run" / name).read_bytes()

    (tmp_path / "study.toml").write_text(tomli_w.dumps(BASE | {"sweep": {"limits.expected_cost": [1]}}))
    status, printed = run(["sweep", "study.toml", "--workers", "0"])
    assert status == 2
    assert "No plan meets limits.expected_cost = 1" in printed
