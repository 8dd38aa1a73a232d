"""init, plan, compare and status as commands and as functions, and what they say to bad input."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
import tomli_w

import lifetest
from lifetest.cli import main
from tests.studies import ASSUMED_WEIBULL, EXAMPLES, TIGHT_WEIBULL, planned, study

SMALL = study(10, 5, TIGHT_WEIBULL)


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("small.toml").write_text(tomli_w.dumps(SMALL))

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["lifetest", *arguments])
        with pytest.raises(SystemExit) as ending:
            main()
        return ending.value.code, *capsys.readouterr()

    return command


def test_init_writes_the_demo_study_and_replaces_nothing(run):
    assert run("init")[0] == 0
    assert Path("study.toml").read_text() == (EXAMPLES / "pump-seal.toml").read_text()
    status, _, errors = run("init", "small.toml")
    assert (status, "exists already" in errors) == (2, True)
    assert lifetest.Study("small.toml").units == range(10, 11)


def test_plan_prints_one_strict_document_and_fills_the_run_folder(run):
    status, output, errors = run("plan", "small.toml", "--workers", "0", "--top", "7", "--json")
    document = json.loads(output, parse_constant=pytest.fail)
    folder = Path(document["run"]["folder"])
    assert (status, folder.parent.name, folder.name[:6]) == (0, "runs", "small-")
    assert "The prior implies" in errors
    assert json.loads((folder / "result.json").read_text()) == document
    assert (folder / "study.toml").read_text() == Path("small.toml").read_text()
    assert len((folder / "schemes.csv").read_text().splitlines()) == 1 + len(document["schemes"]) == 8
    values, durations = ([row[key] for row in document["pareto"]] for key in ("value", "expected_duration"))
    assert (values, durations) == (sorted(values, reverse=True), sorted(durations))
    for row in (*document["schemes"], *document["standard"].values()):
        assert row["efficiency"] == pytest.approx(document["complete"]["value"] / row["value"])
    assert json.loads(run("status", str(folder), "--json")[1])["done"] == 126
    assert "finished" in run("status", str(folder))[1]


def test_compare_scores_the_given_schemes_as_plan_does(run):
    status, output, _ = run("compare", "small.toml", "[0 * 4, 5]", "reverse", "2,0,1,0,2", "--json")
    document = json.loads(output)
    assert status == 0
    assert [row["scheme"] for row in document["schemes"]] == [
        [5, 0, 0, 0, 0],
        [0, 0, 0, 0, 5],
        [2, 0, 1, 0, 2],
    ]
    assert document["schemes"][0]["value"] == planned(SMALL)["standard"]["reverse"]["value"]
    assert "At failure 1, withdraw 5 of the 9 survivors" in run("compare", "small.toml", "reverse")[1]


def test_compare_says_when_no_given_scheme_meets_the_limits():
    result = lifetest.compare(study(10, 5, ASSUMED_WEIBULL, limits={"expected_duration": 0.9}), "reverse")
    assert not result.recommended.feasible
    assert "None of these schemes" in result.warnings[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["compare", "small.toml", "0*4,6"], "add up to 5"),
        (["compare", "small.toml", "0*3,6"], "test.failures"),
        (["compare", "small.toml", "0,0,x,0,5"], "'x' is not a count"),
        (["compare", "small.toml", "revers"], "Did you mean 'reverse'"),
        (["compare", "small.toml", "0*999999999"], "limit"),
        (["plan", "absent.toml"], "Cannot read absent.toml"),
        (["plan", "small.toml", "--top", "0"], "--top"),
        (["plan", "small.toml", "--max-time", "-1"], "--max-time"),
        (["status", "."], "not a run folder"),
    ],
)
def test_bad_arguments_exit_with_2_and_leave_nothing(run, arguments, message):
    status, output, errors = run(*arguments)
    assert (status, output) == (2, "")
    assert message in errors
    assert not Path("runs").exists()


def test_the_library_is_silent_and_gives_records_and_frames(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    result = lifetest.plan(lifetest.Study(SMALL), workers=0)
    assert (capsys.readouterr(), list(tmp_path.iterdir())) == (("", ""), [])
    assert result.recommended.scheme == result.recommended["scheme"] == [0, 5, 0, 0, 0]
    assert result.schemes["value"].is_monotonic_increasing
    assert result.plot().data
    assert "withdraw 5 of the 8" in result.report("plan.html").read_text()


def test_few_failures_get_warnings():
    timed = study(10, None, ASSUMED_WEIBULL, test={"censoring": "type-1", "removal_times": [0.5]})
    chance, handful = planned(timed)["warnings"]
    assert "32% chance of too few failures" in chance  # q¹⁰ + 10·p·q⁹, with q = exp(−¼)
    assert "(2.2 expected)" in handful
    assert planned(study(40, 38, ASSUMED_WEIBULL))["warnings"] == []


def test_compare_warns_about_every_risky_scheme():
    tables = study(40, 12, ASSUMED_WEIBULL, test={"censoring": "hybrid", "time_limit": 0.45})
    (warning,) = [
        text for text in lifetest.compare(tables, ["type-2", "reverse"]).warnings if "too few" in text
    ]
    assert warning.startswith("Scheme 28,0*11 has a")


def test_a_test_that_cannot_see_a_failure_is_refused():
    model = {"family": "pareto", "scale": "known(10)", "rate": 2}
    with pytest.raises(lifetest.InputError, match="no plan has a finite value"):
        planned(study(10, 5, model, test={"censoring": "hybrid", "time_limit": 5}))


def test_help_imports_nothing_heavy():
    script = "import sys, lifetest.cli\ntry: lifetest.cli.main()\nfinally: print(sorted(sys.modules))"
    output = subprocess.check_output([sys.executable, "-c", script, "--help"], text=True)
    assert "Search for the best plans" in output
    assert not [name for name in ("numpy", "pandas", "numba", "ray", "optuna") if repr(name) in output]


def test_a_small_plan_imports_neither_ray_nor_the_slow_parts_of_scipy(tmp_path):
    model = {"family": "weibull", "shape": "between(1.5, 3)", "rate": "gamma(40, 40)"}
    asked = {"test": {"units": 8, "failures": 4}, "model": model}
    lifetest.plan(asked, workers=0)  # the compiler itself imports some of them
    script = f"import sys, lifetest\nlifetest.plan({asked}, out=sys.argv[1])\nprint(sorted(sys.modules))"
    output = subprocess.check_output([sys.executable, "-c", script, str(tmp_path)], text=True)
    slow = [f"scipy.{name}" for name in ("stats", "optimize", "interpolate", "linalg", "sparse")]
    assert not [name for name in (*slow, "ray", "optuna", "pandas") if repr(name) in output]
