"""Every column is used, plainly harmless, or named."""

import re
import shlex
import string
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from lifetest import InputError, read_data
from tests.data_files.lives import lives

ROOT = Path(__file__).parents[2]
SAMPLES = {path.name: path.read_text(encoding="utf-8") for path in sorted(ROOT.glob("tests/data/*.csv"))}
for page in sorted(ROOT.glob("docs/*.md")):
    blocks = re.findall(r'(?s)```csv title="(.+?)"\n(.*?)```', page.read_text(encoding="utf-8"))
    SAMPLES |= {
        name: text for name, text in blocks if name in ("fluid.csv", "inspected.csv") or "lab-" in name
    }
CLEAN = {"Hours": [120, 340.5, 410, 515, 700, 700], "State": list("FFSFSS")}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_manuals_files_are_quiet_however_they_are_saved(read, name):
    text = SAMPLES[name]
    first = read(text)
    assert not [warning for warning in first.warnings if "still running" not in warning]
    variants = [
        (text.replace(",", "\t"), "utf-16"),
        (text.replace(",", ";").replace(".", ",").replace("\n", "\r\n"), "cp1252"),
        (text.upper(), "utf-8-sig"),
        ("Prüfstand 3, 12 May\n\n" + text.replace("\n", "\n\n"), "cp1252"),
        (re.sub(r"[^,\n]+", r'"\g<0>"', text).replace("\n", ",,\n"), "utf-8"),
    ]
    for variant, encoding in variants:
        data = read(variant, encoding, decimal="comma" if ";" in variant else None)
        assert [lives(data, g) for g in range(len(data.groups))] == [
            lives(first, g) for g in range(len(first.groups))
        ]
        assert data.warnings == first.warnings


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        ("Serial", [8821, 1187, 5512, 1003, 7741, 2050], "serial numbers"),
        ("S/N", ["A-1", "A-7", "B-2", "B-3", "C-1", "C-9"], "serial numbers"),
        ("Pump no.", [4, 9, 2, 17, 5, 11], "serial numbers"),
        ("Prüfling", [1, 2, 3, 4, 5, 6], "serial numbers"),
        ("Pump", ["P1", "P2", "P7", "P4", "P5", "P9"], "labels"),
        ("Remarks", ["leak", "leak", "", "crack", "ok", "ok"], "remarks"),
        ("Findings", ["leak at the seam", "", "", "shaft broke in two", "", ""], "remarks"),
        ("Date of entry", ["2025-01-05"] * 3 + ["2025-02-01"] * 3, "dates"),
        ("Logged", ["5 Jan 2025", "7 Jan 2025", "7 Jan 2025", "1 Feb 2025", "", "2 Feb 2025"], "dates"),
        ("Temp (°C)", [85] * 6, "one value"),
        ("Spare", [""] * 6, "empty"),
    ],
)
def test_harmless_columns_are_quiet(header, cells, role):
    data = read_data({header: cells} | CLEAN)
    assert (data.warnings, data.reading.roles[0].role, data.units) == ((), role, 6)


@pytest.mark.parametrize(
    ("header", "cells", "option"),
    [
        ("Stk", [2, 1, 11, 3, 40, 6], "--count-column Stk"),
        ("Stk", [5] * 6, "--count-column Stk"),
        ("Number", [1, 2, 3, 4, 5, 6], "--count-column Number"),
        ("Made by", list("AABBCC"), '--by "Made by"'),
        ("Lot no.", [7, 7, 7, 8, 8, 8], '--by "Lot no."'),
        ("Notes", ["Supplier A"] * 3 + ["Supplier B"] * 3, "--by Notes"),
        ("Lot", ["2025-01"] * 3 + ["2025-02"] * 3, "--by Lot"),
        ("Oven", [80, 80, 100, 100, 120, 120], "--by Oven"),
        ("Setting", ["80 C", "80 C", "80 C", "95 C", "95 C", "95 C"], "--by Setting"),
        ("$(lot)", list("AABBCC"), "--by 3"),
        ("Wear", [301.5, 77.2, 12.8, 950.1, 43.3, 8.4], "--time-column Wear"),
        ("Seen", [100.5, 300, 20, 500, 650, 1], "--entry-column Seen"),
        ("Seen", [100.5, 300, 20, 500, 650, 1], "--lower-column Seen"),
        ("Flag", [0, 1, 1, 0, 0, 1], "--status-column Flag"),
        ("Failure mode", ["Seal", "Cam", "", "Seal", "", ""], "--mode"),
        ("Elapsed", ["10:30", "11:15", "3:00", "4:20", "5:10", "9:00"], "--time-column Elapsed"),
    ],
)
def test_a_column_in_doubt_is_named_with_its_option(header, cells, option):
    table = CLEAN | {header: cells}
    (warning,) = read_data(table).warnings
    assert repr(header) in warning and option in warning
    ignored = shlex.split(warning.rpartition("--ignore")[2].removesuffix("."))
    assert not read_data(table, ignore=ignored).warnings


@pytest.mark.parametrize("seed", range(4))
def test_an_added_column_is_used_or_named(read, seed):
    random = np.random.default_rng(seed)
    for _ in range(60):
        rows = int(random.integers(5, 60))
        time = (100 * random.weibull(2, rows)).round(2) + 0.01
        failed = random.permutation(rows) < 0.7 * rows
        layouts = [
            {"time": time},
            {"Hours": time, "State": np.where(failed, "F", "S")},
            {"time": time, "removed": random.integers(0, 3, rows)},
            {"lower": time, "upper": np.where(failed, time + 10, np.nan)},
        ]
        level = random.permutation(rows) % random.integers(2, 4)
        additions = [
            random.integers(2, random.choice([4, 12, 500]), rows),
            np.array(["North", "South", "East"])[level],
            level + random.integers(0, 2),
            np.array([85, 105, 125])[level],
            np.array([0.5, 1.25, 3.3])[level],
        ]
        header = "".join(random.choice(list(string.ascii_letters), random.integers(3, 9)))
        frame = pd.DataFrame(layouts[random.integers(len(layouts))])
        frame.insert(
            int(random.integers(frame.shape[1] + 1)), header, additions[random.integers(len(additions))]
        )
        try:
            data = read(frame.to_csv(index=False))
            said = [*data.warnings, *map(repr, data.columns.values())]
        except InputError as error:
            said = [str(error)]
        assert repr(header) in " ".join(said), frame


def test_a_group_that_starts_far_down_is_seen(read):
    frame = pd.DataFrame({"time": np.arange(6000) + 0.5, "status": "F", "Src": ["a"] * 5990 + ["b"] * 10})
    for data in (read_data(frame), read(frame.to_csv(index=False))):
        assert "--by Src" in data.warnings[0]


def test_no_column_of_a_wide_table_goes_unnamed():
    added = {f"v{number}x": list("AABBCC") for number in range(30)}
    warnings = " ".join(read_data(CLEAN | added).warnings)
    assert all(repr(header) in warnings for header in added)
