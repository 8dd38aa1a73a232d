import csv
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import lifetest
from tests.reports.studies import STUDIES


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    home = tmp_path_factory.mktemp("runs")
    for name, quantile in [("early", 0.1), ("late", 0.9)]:
        study = {**STUDIES["hybrid"], "name": name, "criterion": {"quantile": quantile}}
        lifetest.plan(study, out=home / name, workers=0)
    return home


@pytest.fixture
def runs(planned, tmp_path, monkeypatch):
    """A copy, so the folders have also been moved since they were made."""
    shutil.copytree(planned, tmp_path / "runs")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "runs"


def test_a_lost_report_and_lab_sheet_are_rebuilt(runs):
    files = [runs / "early" / name for name in ("report.html", "lab-sheet.csv")]
    before = [path.read_bytes() for path in files]
    for path in files:
        path.unlink()
    assert lifetest.report(runs / "early").path == files[0]
    assert [path.read_bytes() == content for path, content in zip(files, before, strict=True)] == [True] * 2


def test_the_labs_entries_are_never_replaced(runs):
    sheet = runs / "early" / "lab-sheet.csv"
    sheet.write_text(filled := sheet.read_text().replace("\n1,,", "\n1,412,failed"))
    lifetest.report(runs / "early")
    lifetest.plan(runs / "early" / "study.toml", out=runs / "early", workers=0)
    assert sheet.read_text() == filled


def test_tables_are_saved_in_each_format(runs):
    written = lifetest.report(runs / "early", out="shared", tables="all")
    assert {"ranking.csv", "ranking.md", "ranking.tex", "scenarios.tex"} <= {
        path.name for path in written.tables
    }
    with written.path.with_name("tables").joinpath("ranking.csv").open() as file:
        values = [float(line["Variance"]) for line in csv.DictReader(file)]
    assert values[:20] == [plan["value"] for plan in written.runs[0]["schemes"]]


def test_the_command_compares_runs_and_warns_on_stderr(runs):
    command = [sys.executable, "-m", "lifetest", "report", "runs/early", "runs/late", "--tables", "tex"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "not comparable between runs 1 and 2: the studies differ in criterion.quantile" in done.stderr
    assert done.stdout.splitlines()[-1] == "Report: comparison.html"
    assert (runs.parent / "tables" / "runs.tex").exists()


def test_results_plot_and_display_in_a_notebook(runs):
    result = lifetest.compare(STUDIES["hybrid"], ["0*4,7", "3,0,0,0,4"], out=runs / "given")
    for shown in (result, lifetest.report(result)):
        assert list(shown.plot().data[0].x) == list(result.schemes["expected_duration"])
        assert "3,0*3,4" in shown._repr_html_()
    both = lifetest.report([result, runs / "early"], out="both.html")
    assert both.warnings == []
    assert {trace.name for trace in both.plot().data} == {"1. Pump seal", "2. early"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"tables": "latx"}, "Did you mean 'latex'"),
        ({"out": "plan.pdf"}, "print the page"),
        ({"out": "runs/early/study.toml"}, "is a file"),
        ({"out": "runs/late"}, "belongs to another result"),
    ],
)
def test_bad_options_are_refused(runs, arguments, message):
    with pytest.raises(lifetest.InputError, match=message):
        lifetest.report(runs / "early", **arguments)


@pytest.mark.parametrize("given", [[], ["nowhere"], ["runs"], [5], ["runs/early"] * 51])
def test_what_is_not_a_run_is_refused(runs, given):
    with pytest.raises(lifetest.InputError):
        lifetest.report(*given)


@pytest.mark.parametrize("design", STUDIES)
def test_fit_reads_the_lab_sheet_once_it_is_filled_in(tmp_path, design):
    plan = lifetest.compare(STUDIES[design], ["middle"], out=tmp_path).to_dict()["recommended"]
    sheet = tmp_path / "lab-sheet.csv"
    lines = pd.read_csv(sheet)
    if "failed" in lines:
        lines["failed"] = failed = [2, 3, 4]
        lines["removed"] = [1, 0, 2]
    else:
        lines["time (hours)"] = np.sort(np.random.default_rng(0).weibull(2, len(lines)))
        failed = ["removed" in lines or index % 3 != 2 for index in range(len(lines))]
        if "status" in lines:
            lines["status"] = np.where(failed, "failed", "removed")
    lines.to_csv(sheet, index=False)
    fitted = lifetest.fit(sheet, study=tmp_path / "study.toml").to_dict()
    assert (fitted["units"], fitted["failures"]) == (plan["units"], sum(failed))


def test_an_unfinished_run_is_reported_as_such_and_left_unfinished(tmp_path):
    study = {**STUDIES["hybrid"], "test": {"units": 24, "failures": 10}}
    lifetest.plan(study, out=tmp_path, workers=0, max_time=1e-6)
    (tmp_path / "report.html").unlink()
    before = lifetest.status(tmp_path)
    page = lifetest.report(tmp_path).path.read_text(encoding="utf-8")
    assert "Best so far: the search is unfinished" in page
    assert lifetest.status(tmp_path) == before
    assert before.state == "stopped"
