"""Typed results keep their JSON, and the reports need nothing but them."""

import ast
import json
import subprocess
import sys
from pathlib import Path

import pytest

import lifetest
from lifetest.criteria import CRITERIA
from lifetest.designs import DESIGNS
from lifetest.reports.plan.page import plan_page
from lifetest.results.plan import Answer
from tests.reports.documents import FIFTH, LAST, TABLES, compared, document, row, shown
from tests.worked.first_failure import FirstFailure
from tests.worked.standard_deviation import StandardDeviation

ROOT = Path(__file__).parents[2]
SAVED = sorted((ROOT / "tests" / "runs").rglob("result.json"))


def imported(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.parent.name)
def test_a_released_result_is_written_as_it_was_read(path):
    saved = json.loads(path.read_text())
    assert json.dumps(Answer.from_json(saved).to_json()) == json.dumps(saved)


def test_an_infinite_figure_stays_null_and_an_absent_one_absent():
    result = Answer.from_json(document(row(FIFTH, 0.08, 1500.0, expected_cost=None))).to_json()
    assert result["recommended"]["expected_cost"] is None
    assert "expected_cost" not in result["complete"]


def test_a_saved_result_is_shown_without_its_pilot_file_or_numba(tmp_path):
    result = document()
    result["study"]["model"]["data"] = "gone.csv"
    code = (
        "import json, sys, lifetest\n"
        "print(lifetest.PlanResult(json.load(sys.stdin), ''), 'numba' in sys.modules)"
    )
    output = subprocess.check_output([sys.executable, "-c", code], input=json.dumps(result), text=True)
    assert "stop at failure 12" in output
    assert output.endswith(" False\n")


def test_a_new_design_and_a_new_criterion_get_their_own_words(monkeypatch):
    monkeypatch.setitem(DESIGNS, FirstFailure.name, FirstFailure)
    monkeypatch.setitem(CRITERIA, StandardDeviation.kind, StandardDeviation)
    result = document(
        row(FIFTH, 80.0, 1500.0, precision_factor=None),
        row(LAST, 100.0, 1000.0, precision_factor=None),
        test=TABLES["test"] | {"censoring": "first-failure", "parts": 4},
        criterion={"kind": "standard-deviation", "quantile": 0.1, "log": False},
    )
    page = plan_page(shown(result), "")
    for text in (
        "Weibull lifetimes, progressive first-failure censoring",
        "A unit is a set of 4 parts.",
        "Standard deviation (hours)",
        "Ranked by the expected posterior standard deviation of the B10 life.",
        "has a 20% lower standard deviation",
        "--method bayes",
    ):
        assert text in page
    assert "criterion.kind" in compared([document(), result]).caveats()[0]


def test_only_the_front_of_planning_joins_it_to_the_reports():
    planning = Path(lifetest.__file__).parent / "planning"
    names = {path.name: set(imported(path)) for path in planning.rglob("*.py")}
    joining = {file for file in names if any(name.startswith("lifetest.reports") for name in names[file])}
    assert joining == {"api.py", "result.py", "saving.py"}
    assert not [file for file in names if "lifetest" in names[file]]


def test_a_plans_reports_import_only_results_and_wording():
    names = {name for path in (ROOT / "reports" / "plan").glob("*.py") for name in imported(path)}
    ours = {name.split(".")[1] for name in names if name.startswith("lifetest.")}
    assert ours == {"reports", "results", "digits", "prose"}
