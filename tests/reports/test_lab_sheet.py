import pytest

from lifetest.planning.runs.blank_sheet import is_blank
from lifetest.reports.plan.lab_sheet import schedule_tables
from lifetest.reports.table import csv_lines
from tests.reports.documents import document, row, shown

HYBRID = {"units": 25, "failures": 12, "censoring": "hybrid", "time_limit": 900}


def blank_csv(result):
    return csv_lines(shown(result).lab_sheet.blank_rows)


def texts(table):
    return [[cell.text for cell in cells[:3]] for cells in table.rows]


def test_the_sheet_counts_the_units_left():
    ((_, sheet),) = schedule_tables(shown(document(row([0, 3, 2], 1, 1))))
    assert texts(sheet) == [
        ["1", "Withdraw none", "7"],
        ["2", "Withdraw 3 of the 6 survivors", "3"],
        ["3", "Stop; withdraw all that are left", "0"],
    ]


def test_a_hundred_failures_fit_a_page():
    ((_, sheet),) = schedule_tables(shown(document(row([0] * 30 + [50] + [0] * 69, 1, 1))))
    assert [cells[0] for cells in texts(sheet)] == ["1 to 30", "31", "32 to 99", "100"]
    assert [cells[2] for cells in texts(sheet)] == ["120", "69", "1", "0"]


def test_the_csv_has_a_row_for_each_failure():
    expected = "step,time (hours),removed\n1,,0\n2,,3\n3,,2\n"
    assert blank_csv(document(row([0, 3, 2], 1, 1))) == expected


@pytest.mark.parametrize("tables", [{}, {"test": HYBRID}])
def test_a_sheet_that_was_written_in_is_not_blank(tables):
    blank = blank_csv(document(**tables))
    assert is_blank(blank.encode())
    for written in (blank.replace("\n3,,", "\n3,41.5,"), blank + "Rig 2 was down on Monday\n"):
        assert not is_blank(written.encode())
        assert not is_blank(written.encode("utf-16"))
