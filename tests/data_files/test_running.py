"""A half-filled lab sheet is a test still running."""

import pytest

from lifetest import InputError, Study
from lifetest.prose import TimeUnit
from lifetest.reports.table import csv_lines
from lifetest.schemes import read_plan
from tests.data_files.lives import lives

BY_FAILURE = "step,time (hours),removed\n1,30,2\n2,50,0\n3,,1\n4,,3\n"
BY_GROUP = "step,time,removed,group\n1,32,1,use\n2,,0,use\n"
BY_GROUP += "1,12,0,accelerated\n2,40,1,accelerated\n3,,2,accelerated\n"


def blank_sheet(scheme, **test):
    study = Study({"test": {"units": 8} | test, "model": {"family": "exponential", "rate": 0.001}})
    return csv_lines(study.design.lab_sheet(read_plan(scheme, study), TimeUnit("hours")).blank_rows)


def test_the_empty_rows_of_a_type_two_sheet_are_units_on_test(read):
    sheet = blank_sheet([0, 3, 2], failures=3).replace("1,,", "1,30,")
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
        {"censoring": "type-1", "removal_times": [300, 500, 700, 900]},
    ],
)
def test_sheets_with_a_row_for_each_unit(read, test):
    blank = blank_sheet([0, 3, 2], **test)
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
        assert "The test has 10 units" in data.warnings[0]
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


INSPECTIONS = "inspection (hours),failed,removed\n168,2,0\n336,5,4\n504,,\n1000,,\n"
BATCHES = "batch,step,time (hours),removed\n1,1,70,0\n1,2,90,2\n2,1,40,0\n2,2,,2\n3,1,,0\n3,2,,2\n"
ONE_BY_ONE = "start order,time (hours),status\n1,500,removed\n2,80,failed\n3,30,running\n4,,\n5,,\n"


def test_an_inspection_sheet_needs_the_number_of_units_until_it_is_full(read):
    with pytest.raises(InputError, match=r"from row 4 on.*--units"):
        read(INSPECTIONS)
    data = read(INSPECTIONS, units=50)
    assert (lives(data), data.running, data.now) == ({(0, 168): 2, (168, 336): 5, "336+": 43}, (39,), 336)
    assert len(data.warnings) == 1 and "still running" in data.warnings[0]
    assert not read(INSPECTIONS, units=11).warnings
    assert not read(INSPECTIONS.replace(",,", ",3,1")).warnings
    with pytest.raises(InputError, match="Fill in the sheet"):
        read("inspection,failed,removed\n168,,\n336,,\n", units=50)


def test_a_batch_that_has_not_begun_has_survived_nothing(read):
    first = {70: 1, 90: 1, "90+": 2}
    data = read(BATCHES, units=12)
    assert lives(data) == first | {40: 1, "40+": 3, "0+": 4}
    assert "3 still on test at 40, 4 not yet started" in data.describe() and len(data.warnings) == 1
    assert lives(read(BATCHES, now=60)) == first | {40: 1, "60+": 3, "0+": 4}
    assert lives(read(BATCHES, by="batch").parts["2"]) == {40: 1, "40+": 3}
    between = BATCHES.replace("2,1,40", "2,1,")
    assert lives(read(between)) == first | {"0+": 8}
    assert lives(read(between, now=20)) == first | {"20+": 4, "0+": 4}
    with pytest.raises(InputError, match=r"running batch.*later time 40"):
        read(BATCHES, now=30)
    assert "account for 12" in read(BATCHES, units=16).warnings[0]


@pytest.mark.parametrize("count", [1, 2, 3, 9])
def test_a_full_sheet_of_batches_is_quiet(read, count):
    rows = "".join(f"{batch},1,{100 - 7 * batch},3\n" for batch in range(1, count + 1))
    data = read("batch,step,time,removed\n" + rows)
    assert (data.units, data.failures, data.warnings) == (4 * count, count, ())


def test_units_that_start_one_by_one_each_have_their_own_age(read):
    data = read(ONE_BY_ONE)
    assert lives(data) == {"500+": 1, 80: 1, "30+": 1, "0+": 2}
    assert len(data.warnings) == 1 and "not yet started" in data.warnings[0]
    assert not read(ONE_BY_ONE.replace(",,", ",60,failed")).warnings
    with pytest.raises(InputError, match="--now does not apply"):
        read(ONE_BY_ONE, now=600)
    with pytest.raises(InputError, match=r"row 4.*missing"):
        read(ONE_BY_ONE.replace("3,30", "3,"))


@pytest.mark.parametrize(
    ("test", "scheme", "entries", "expected"),
    [
        (
            {"censoring": "interval", "inspection_times": [100, 200, 300]},
            [1, 0],
            ("100,,", "100,2,1"),
            {(0, 100): 2, "100+": 6},
        ),
        ({"censoring": "sudden-death", "rigs": 4}, [3], ("1,1,,", "1,1,30,"), {30: 1, "30+": 3, "0+": 4}),
        ({"censoring": "run-out", "rigs": 2, "run_out": 90}, [], ("1,,", "1,30,failed"), {30: 1, "0+": 7}),
    ],
)
def test_each_design_writes_a_sheet_that_is_read_as_it_was_run(read, test, scheme, entries, expected):
    data = read(blank_sheet(scheme, **test).replace(*entries), units=8)
    assert lives(data) == expected
    assert len(data.warnings) == 1 and data.warnings[0].startswith("The test is still running")
