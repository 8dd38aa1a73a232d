"""Runs a reference case: one command with --json, and the values that its output must hold.

A case has `arguments`, where STUDY stands for a file with the tables in `study`, and other `files` by name.
`expected` gives values by their path in the output, as [mean, standard error], {"equals": …} or
{"contains": …}. A warning or a refusal must contain the word in `flags`, and no warning that in `quiet_on`.

    @pytest.mark.parametrize("case", cases("accuracy"))
    def test_reference_cases(case, tmp_path):
        check_case(case, tmp_path)
"""

import io
import json
import math
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

import pytest
import tomli_w

from lifetest.cli import main
from tests.studies import reference

EXACT = 1e-5
STANDARD_ERRORS = 4


class Outcome(NamedTuple):
    status: int
    document: dict | None
    stderr: str

    @property
    def warnings(self):
        return self.document.get("warnings", []) if self.document else []


def cases(name, keep=lambda case: True):
    """The cases of tests/reference/NAME.json, each named for pytest."""
    return [pytest.param(case, id=case["name"]) for case in reference(name) if keep(case)]


def run_case(case, folder):
    """Writes the case's files into the folder, and runs its command there, in this process."""
    files = dict(case.get("files", {}))
    if "study" in case:
        files["study.toml"] = tomli_w.dumps(case["study"])
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8", newline="")
    arguments = ["study.toml" if word == "STUDY" else word for word in case["arguments"]]
    if arguments[0] in ("plan", "compare") and "--workers" not in arguments:
        arguments += ["--workers", "0"]
    stdout, stderr = io.StringIO(), io.StringIO()
    status = 0
    with (
        chdir(folder),
        mock.patch.object(sys, "argv", ["lifetest", *arguments, "--json"]),
        redirect_stdout(stdout),
        redirect_stderr(stderr),
    ):
        try:
            main()
        except SystemExit as stop:
            status = stop.code or 0
    return Outcome(status, None if status else json.loads(stdout.getvalue()), stderr.getvalue())


def check_case(case, folder):
    """Asserts all that the case asks for, and returns the outcome."""
    outcome = run_case(case, folder)
    warned = "\n".join(outcome.warnings).casefold()
    refused = outcome.status == 2 and "flags" in case and not case["expected"]
    assert refused or outcome.status == 0, outcome.stderr
    if "flags" in case:
        said = outcome.stderr.casefold() if refused else warned
        assert case["flags"].casefold() in said, f"nothing mentions {case['flags']!r}: {said}"
    if "quiet_on" in case:
        assert case["quiet_on"].casefold() not in warned, warned
    for path, expected in case["expected"].items():
        _check_value(outcome.document, path, expected)
    return outcome


def value_at(document, path):
    """The value at a path such as schemes.0.value."""
    for key in filter(None, path.split(".")):
        document = document[int(key)] if isinstance(document, list) else document[key]
    return document


def _check_value(document, path, expected):
    found = value_at(document, path)
    message = f"{path} is {found!r}, and should be {expected}"
    if isinstance(expected, list):
        mean, se = expected
        assert found == pytest.approx(mean, rel=0, abs=_allowance(document, path, mean, se)), message
    elif "equals" in expected:
        assert found == expected["equals"], message
    else:
        assert expected["contains"] in found, message


def _allowance(document, path, mean, se):
    if se == 0:
        return EXACT * abs(mean)
    parent, _, key = path.rpartition(".")
    holder = value_at(document, parent)
    own_se = holder.get("se" if key == "value" else f"{key}_se") if isinstance(holder, dict) else None
    share = 0.001 if "parameters" in path.split(".") else 0.003 if key == "value" else 0.01
    return STANDARD_ERRORS * math.hypot(se, own_se or 0.0) + share * abs(mean)
