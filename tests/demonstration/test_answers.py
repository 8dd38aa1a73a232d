"""What the command says: its answers, warnings and refusals, and its report."""

import json
import re
import subprocess
import sys

import numpy as np
import pytest

import lifetest
from lifetest.reports.demonstration import numbers
from tests.reference_cases import run_case
from tests.reports.browser import browser, clipped, opened, resize  # noqa: F401

RELIABILITY = {"reliability": 0.9, "at": 100, "confidence": 0.95}
MEAN_LIFE = {"mean_life": 600, "confidence": 0.8}


def test_the_terminal_answer_comes_first_without_the_slow_libraries():
    program = (
        "import atexit, sys; from lifetest.cli import main;"
        "slow = {'numba', 'pandas', 'plotly', 'scipy.stats'};"
        "atexit.register(lambda: print(sorted(slow & set(sys.modules)))); main()"
    )
    arguments = "demonstrate --reliability 0.9 --at 100 --confidence 0.95 --shape 1.5 --time 48"
    lines = subprocess.check_output(
        [sys.executable, "-c", program, *arguments.split()], text=True
    ).splitlines()
    assert lines[0].startswith("Test 86 units for a time of 48 each. If none fails, that shows")
    assert lines[-1] == "[]"


@pytest.mark.parametrize(
    ("options", "empty"),
    [
        ({**MEAN_LIFE, "prior": "rate=gamma(2, 4000)", "true_mean_life": 900}, "time"),
        ({**RELIABILITY, "prior": "reliability=between(0.92, 0.99)", "true_reliability": 0.95}, "units"),
        ({**RELIABILITY, "prior": "reliability=uniform(0.92, 1)", "true_reliability": 0.95}, "units"),
    ],
)
def test_a_prior_that_passes_alone_is_said_first(options, empty):
    result = lifetest.demonstrate(**options, min_chance_of_passing=0.9)
    assert repr(result).startswith("The prior alone passes")
    assert result.warnings[0].startswith("The prior alone passes")
    assert result.prior.passes_alone
    assert result.recommended[empty] == 0
    assert result.recommended.chance_of_passing == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({**RELIABILITY, "true_reliability": 0.97}, "usually fails.* 76 units .* 3 failures"),
        ({**RELIABILITY, "true_reliability": 0.9}, "not above the requirement"),
        ({**RELIABILITY, "units": 20}, "No result .* 29 units"),
        (
            {**RELIABILITY, "shape": 1.5, "units": 20, "time": 100},
            "29 units .* or 20 units for a time of 126.5",
        ),
        ({**RELIABILITY, "shape": 3, "time": 20}, "leans on the shape. If it is 3.75"),
        ({**MEAN_LIFE, "units": 50}, "leans on the shape. If it is 1.25"),
        ({"mean_life": 600, "confidence": 0.1}, "--confidence 0.9"),
    ],
)
def test_warnings(options, words):
    assert re.search(words, lifetest.demonstrate(**options).warnings[0])


@pytest.mark.parametrize(
    "options",
    [MEAN_LIFE, {**RELIABILITY, "shape": 1.5, "time": 48}, {**RELIABILITY, "true_reliability": 0.995}],
)
def test_a_sound_test_gets_no_warning(options):
    assert lifetest.demonstrate(**options).warnings == []


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"confidence": 0.9}, "Give one requirement"),
        ({**RELIABILITY, "mean_life": 600}, "Give one requirement"),
        ({"mean_life": 600}, "--confidence 0.9"),
        ({**RELIABILITY, "reliability": 99.9}, "Write --reliability 0.999."),
        ({**RELIABILITY, "confidence": 90}, "Write --confidence 0.9."),
        ({**RELIABILITY, "reliability": 1}, "no test gives certainty"),
        ({**RELIABILITY, "at": float("nan")}, "--at must be a number"),
        ({**RELIABILITY, "at": "100"}, "--at must be a number"),
        ({**RELIABILITY, "units": 0}, "--units must be a whole number"),
        ({**RELIABILITY, "allowed_failures": 10**9}, "from 0 to 1,000"),
        ({**RELIABILITY, "time": 48}, "--shape"),
        ({**RELIABILITY, "at": None, "shape": 2}, "--shape needs --at"),
        ({**RELIABILITY, "shape": 8, "time": 1}, "limit of 1,000,000,000,000 units"),
        ({**RELIABILITY, "true_mean_life": 900}, "Use --true-reliability"),
        ({**RELIABILITY, "min_chance_of_passing": 0.8}, "needs --true-reliability"),
        ({**RELIABILITY, "prior": "rate=gamma(2, 1400)"}, "needs --at and --shape"),
        ({**RELIABILITY, "prior": "reliability(50)=between(0.8, 0.9)"}, "needs --at and --shape"),
        ({**RELIABILITY, "prior": "reliability=uniform(0.5, 0.9)"}, "rules out"),
        ({**RELIABILITY, "prior": "reliability=beta(0, 1)"}, "write beta(a, b)"),
        ({**RELIABILITY, "prior": "shape=gamma(2, 2)"}, "Give it as --shape"),
        (
            {**RELIABILITY, "shape": 3, "time": 1000, "true_reliability": 0.95, "min_chance_of_passing": 0.8},
            "so long",
        ),
        ({**MEAN_LIFE, "at": 100}, "--at goes with --reliability"),
        ({**MEAN_LIFE, "shape": 2}, "--reliability 0.455938 --at 600 --shape 2"),
        ({**MEAN_LIFE, "prior": "gamma(2, 1400)"}, "NAME=SPEC"),
        ({**MEAN_LIFE, "prior": "rat=gamma(2, 1400)"}, "Did you mean 'rate'"),
        ({**MEAN_LIFE, "prior": "rate=known(0.001)"}, "leaves nothing to show"),
        ({**MEAN_LIFE, "prior": ["rate=gamma(2, 1400)"] * 2}, "give one prior"),
        ({**MEAN_LIFE, "true_mean_life": 600, "min_chance_of_passing": 0.8}, "not above the requirement"),
        ({**MEAN_LIFE, "true_mean_life": 601, "min_chance_of_passing": 0.8}, "10,000 allowed failures"),
        ({**RELIABILITY, "units": 30, "true_reliability": 0.97, "min_chance_of_passing": 0.8}, "76 units"),
    ],
)
def test_refusals_name_the_fix(options, words):
    with pytest.raises(lifetest.InputError, match=re.escape(words)):
        lifetest.demonstrate(**options)


def test_too_few_units_are_refused_with_the_fewest_that_work():
    options = {**RELIABILITY, "shape": 1.5, "true_reliability": 0.95, "min_chance_of_passing": 0.9}
    for units in (4, 24):
        with pytest.raises(lifetest.InputError, match="use --units 25"):
            lifetest.demonstrate(**options, units=units)
    assert lifetest.demonstrate(**options, units=25).recommended.chance_of_passing >= 0.9


def test_rounding_never_claims_too_much():
    assert [numbers.time(value) for value in (126.4001234, 48.125, 123456.1234)] == [
        "126.5",
        "48.125",
        "123,457",
    ]
    assert [numbers.reliability(value) for value in (0.89999, 0.99999876549)] == ["0.899", "0.99999876"]
    confidences = [numbers.confidence(value) for value in (0.94999, 0.95 - 1e-15, 0.999899)]
    assert confidences == ["94.9%", "95.0%", "99.98%"]


def test_the_python_result_is_what_the_command_prints_and_saves(tmp_path):
    arguments = ["demonstrate", "--mean-life", "600", "--confidence", "0.8", "--out", "shown"]
    printed = run_case({"arguments": arguments}, tmp_path).document
    result = lifetest.demonstrate(mean_life=np.int64(600), confidence=0.8)
    assert result.to_dict() == printed == json.loads((tmp_path / "shown/demonstration.json").read_bytes())
    assert list(result.plans.allowed_failures) == list(range(6))
    assert result.answer in (tmp_path / "shown/report.html").read_text(encoding="utf-8")
    assert result.answer in result._repr_html_()
    curve = result.plot().data[0]
    assert curve.y == pytest.approx(np.exp(-result.plans.time[0] / np.array(curve.x)))
    assert [trace.name for trace in result.plot("shape").data[:3]] == ["1 unit", "5 units", "20 units"]


def test_another_result_keeps_its_folder(tmp_path):
    (tmp_path / "fit.json").write_text("{}")
    with pytest.raises(lifetest.InputError, match="another kind"):
        lifetest.demonstrate(**MEAN_LIFE, out=tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.json"]


@pytest.mark.parametrize(
    ("options", "plots"),
    [
        (
            {**RELIABILITY, "shape": 1.5, "time": 48, "true_reliability": 0.97, "min_chance_of_passing": 0.9},
            2,
        ),
        ({**MEAN_LIFE, "prior": "rate=gamma(2, 1400)", "true_mean_life": 1500}, 2),
        ({**RELIABILITY, "reliability": 0.999999, "units": 1000}, 1),
    ],
)
def test_the_report_in_a_browser(browser, tmp_path, options, plots):  # noqa: F811
    result = lifetest.demonstrate(**options)
    with opened(browser, result.report(tmp_path)) as page:
        assert page.inner_text(".lead") == result.answer
        assert page.locator(".plot").count() == plots
        assert clipped(page) == []
        resize(page, 400)
        assert clipped(page) == []
