"""A half-filled lab sheet is a test still running."""

import pytest

from lifetest import InputError
from tests.data_files.lives import lives
from tests.reports.documents import document, row
from tests.reports.test_lab_sheet import blank_csv

BY_FAILURE = "step,time (hours),removed\n1,30,2\n2,50,0\n3,,1\n4,,3\n"
BY_GROUP = "step,time,removed,group\n1,32,1,use\n2,,0,use\n"
BY_GROUP += "1,12,0,accelerated\n2,40,1,accelerated\n3,,2,accelerated\n"


def test_the_empty_rows_of_a_type_two_sheet_are_units_on_test(read):
    sheet = blank_csv(document(row([0, 3, 2], 1, 1))).replace("1,,", "1,30,")
    data = read(sheet)
    assert (lives(data), data.running, data.now) == ({30: 1, "30+": 7}, (7,), 30)
    assert "--now" in data.warnings[0] and "7 still on test at 30" in data.describe()
    assert lives(read(sheet, now=45)) == {30: 1, "45+": 7}
    assert not read(sheet.replace("2,,", "2,40,").replace("3,,", "3,50,"), units=8).warnings


@pytest.mark.parametrize(
    "test",
    [
        {"failures": 3, "censoring": "hybrid", "time_limit": 900},
        {"failures": 3, "censoring": "adaptive", "time_limit": 900},
        {"censoring": "type-1", "removal_times": [400, 900]},
    ],
)
def test_sheets_with_a_row_for_each_unit(read, test):
    blank = blank_csv(document(row([0, 3, 2], 1, 1), test={"units": 8} | test))
    sheet = blank.replace("\n2,,", "\n2,30,failed").replace("\n7,,", "\n7,40,removed")
    assert lives(read(sheet)) == {30: 1, "40+": 7}
    assert lives(read(sheet.replace("\n3,,", "\n3,,running"), now=60)) == {30: 1, "40+": 1, "60+": 6}
    assert lives(read(blank, now=60)) == {"60+": 8}
    with pytest.raises(InputError, match=r"row 4.*missing"):
        read(sheet.replace("\n3,,", "\n3,,failed"))


def test_a_long_sheet_whose_first_rows_are_all_empty(read):
    sheet = "serial,time,status\n" + "".join(f"{unit},,\n" for unit in range(1, 900)) + "900,12,failed\n"
    assert lives(read(sheet)) == {12: 1, "12+": 899}


def test_both_groups_run_until_now(read):
    data = read(BY_GROUP)
    assert [lives(data), lives(data, 1)] == [{32: 1, "32+": 1, "40+": 1}, {12: 1, 40: 1, "40+": 4}]
    assert data.running == (1, 3)
    assert read(BY_GROUP, units=(5, 7)).running == (3, 4)


def test_the_study_restores_deleted_rows_and_checks_the_rest(read):
    expected = {30: 1, "30+": 2, 50: 1, "50+": 6}
    deleted = BY_FAILURE.partition("3,,")[0]
    for sheet in (deleted, BY_FAILURE.replace("4,,3", "4,,9")):
        data = read(sheet, units=10)
        assert lives(data) == expected
        assert "The study has 10 units" in data.warnings[0]
    assert len(read(BY_FAILURE, units=10).warnings) == 1
    other = read("time,status\n5,F\n8,S\n", units=10)
    assert other.units == 2 and "account for 2" in other.warnings[0]
    assert "Check the counts" in read(deleted, units=3).warnings[0]


def test_what_cannot_be_a_running_test(read):
    with pytest.raises(InputError, match=r"row 2.*missing"):
        read(BY_FAILURE.replace("1,30", "1,"))
    with pytest.raises(InputError, match=r"--now is 40, but row 3"):
        read(BY_FAILURE, now=40)
    with pytest.raises(InputError, match="--now must"):
        read(BY_FAILURE, now=float("nan"))
    assert "--now was not used" in read("time,status\n5,F\n", now=9).warnings[0]
