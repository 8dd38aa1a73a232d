"""The reference files, from their text to the Weibull maximum of the lives that were read."""

import json
from pathlib import Path

import pytest

from tests.data_files.lives import weibull

CASES = json.loads((Path(__file__).parents[1] / "reference" / "files.json").read_text(encoding="utf-8"))
# Only a fit can know that it extrapolates.
CASES = [case for case in CASES if case["topic"] == "files" and case.get("flags") != "extrapolat"]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_files(read, case):
    flags = case["arguments"][4:]
    options = {flag.removeprefix("--"): value for flag, value in zip(flags[::2], flags[1::2], strict=True)}
    data = read(case["files"]["data.csv"], **options)
    if "flags" in case:
        assert case["flags"] in " ".join(data.warnings)
    else:
        assert not data.warnings
    for path, expected in case["expected"].items():
        keys = path.split(".")
        if keys[-1] == "estimate":
            part = list(data.parts.values())[int(keys[1])] if keys[0] == "groups" else data
            assert weibull(part.groups[0])[keys[-2]] == pytest.approx(expected[0], rel=1e-5)
        elif "equals" in expected:
            assert getattr(data, path) == expected["equals"]
        else:
            assert expected["contains"] in getattr(data, path)
