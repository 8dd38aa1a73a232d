"""What a workbook's stored values alone would hide."""

import warnings
import zipfile
from datetime import timedelta

import openpyxl
import pandas as pd
import pytest

from lifetest import InputError, read_data
from tests.data_files.lives import lives

ROWS = [["Hours", "State", "Qty"], [10, "F", 1], [20, "F", 2], [30, "S", 5]]
EXPECTED = {10: 1, 20: 2, "30+": 5}


@pytest.fixture
def save(tmp_path):
    def save_rows(rows, change=lambda sheet: None, replace=()):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "first.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "first.xlsx") as first,
            zipfile.ZipFile(tmp_path / "t.xlsx", "w") as new,
        ):
            for name in first.namelist():
                text = first.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
                for old, other in replace:
                    text = text.replace(old, other)
                new.writestr(name, text)
        return tmp_path / "t.xlsx"

    return save_rows


def test_formulas_need_their_values(save):
    rows = [*ROWS[:3], [30, "S", "=8-3"]]
    with pytest.raises(InputError, match=r"row 4, column 'Qty': '=8-3' is a formula"):
        read_data(save(rows))
    assert lives(read_data(save(rows, replace=[("<v></v>", "<v>5</v>")]))) == EXPECTED
    with pytest.raises(InputError, match=r"row 5.*formula"):
        read_data(save([*ROWS, ["=A4+1", "=B4", "=C4"]]))
    assert "formulas" in read_data(save([[*ROWS[0], "Stk"], [*ROWS[1], "=1+1"]])).warnings[0]


def test_hidden_rows_are_read_and_remarked(save):
    data = read_data(save(ROWS, lambda sheet: setattr(sheet.row_dimensions[3], "hidden", True)))
    assert lives(data) == EXPECTED
    assert "1 hidden row(s), from row 3" in data.warnings[0]


def test_a_merged_cell_stands_in_each_of_its_rows(save):
    data = read_data(save([["Hours"], [10], [20]], lambda sheet: sheet.merge_cells("A3:A5")))
    assert lives(data) == {10: 1, 20: 3}
    assert "A3:A5" in data.warnings[0]
    lots = [[*row, lot] for row, lot in zip(ROWS, ["Lot", "a", None, "b"], strict=True)]
    assert read_data(save(lots, lambda sheet: sheet.merge_cells("D2:D3")), by="Lot").parts["a"].units == 3
    with pytest.raises(InputError, match="C2:C3"):
        read_data(save(ROWS, lambda sheet: sheet.merge_cells("C2:C3")))


def test_durations_are_times(save):
    spans = [timedelta(hours=125, minutes=30), timedelta(hours=2, minutes=15)]
    for header, expected in (("Time", {125.5: 1, "2.25+": 1}), ("Minutes", {7530: 1, "135+": 1})):
        assert lives(read_data(save([[header, "State"], [spans[0], "F"], [spans[1], "S"]]))) == expected
        assert lives(read_data(pd.DataFrame({header: spans, "State": ["F", "S"]}))) == expected
    beside = read_data(save([["Cycles", "On rig", "State"], [5, spans[0], "F"], [9, spans[1], "S"]]))
    assert '--time-column "On rig"' in beside.warnings[0]


def test_strict_open_xml(save):
    usual = "http://schemas.openxmlformats.org/{}/2006/"
    parts = ("spreadsheetml", "officeDocument", "drawingml")
    strict = [(usual.format(part), f"http://purl.oclc.org/ooxml/{part}/") for part in parts]
    path = save(ROWS, replace=[*strict, ("<workbook ", '<workbook conformance="strict" ')])
    assert lives(read_data(path)) == EXPECTED


def test_the_librarys_warnings_do_not_leak(save):
    extension = '<extLst><ext uri="{CCE6A557-97BC-4b89-ADB6-D9C93CAAB3DF}"/></extLst></worksheet>'
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert lives(read_data(save(ROWS, replace=[("</worksheet>", extension)]))) == EXPECTED
    assert not caught
