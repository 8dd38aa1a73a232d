"""Intervals, inspections, entry ages, lists side by side, failure modes and groups."""

import pytest

from lifetest import InputError
from lifetest.data import read_data
from lifetest.data.units import same_unit
from lifetest.results.reading import Reading
from tests.data_files.lives import lives

INSPECTED = {(0, 10): 2, (10, 20): 3, "20+": 4}
LISTED = {37: 1, 62: 1, "50+": 1, "80+": 1, "140+": 1}
ENTERED = {(50, "from", 3): 1, 6: 1, ("16+", "from", 1): 1}
MODES = "Hours,Cause\n10,Seal\n20,Suspended\n30,Shaft\n40,seal\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("lower,upper,count\n,10,2\n10,20,3\n20,,4\n", INSPECTED),
        ("left,right,qty\n0,10,2\n10,20,3\n20,-1,4\n", INSPECTED),
        ("l,u,freq\nNA,10,2\n10,20,3\n20,Inf,4\n", INSPECTED),
        ("Start,End,Frequency\n*,10,2\n10,20,3\n20,*,4\n", INSPECTED),
        ("Seals, 3 rigs\n\nFrom;To;Qty\n;10,0;2\n10;20;3\n20;;4\n", INSPECTED),
        ("Min hours,Max hours,Count\n0,10,2\n10,20,3\n20,inf,4\n", INSPECTED),
        ("Last OK,First failed,Pieces count\n0,10,2\n10,20,3\n20,,4\n", INSPECTED),
        ("Shots Lower,Shots Upper,Type,Count\n10,10,Left,2\n10,20,Interval,3\n20,20,Right,4\n", INSPECTED),
        ("Number in State,Last Inspected,State,State End Time\n2,0,F,10\n3,10,F,20\n4,0,S,20\n", INSPECTED),
        ("time,time2,status,count\n10,NA,2,2\n10,20,3,3\n20,NA,0,4\n", INSPECTED),
        ("From,To,Failed,Removed\n0,10,2,0\n10,20,3,4\n", INSPECTED),
        ("inspection,failed,removed\n20,3,4\n10,2,0\n", INSPECTED),
        ("Readout (h),Failures,Suspensions\n10,2,0\n20,3,4\n", INSPECTED),
        ("Interval end (h),Failed,Removed\n10,2,0\n20,3,4\n", INSPECTED),
        ("Inspected at (h),New failures,Removed\n10,2,0\n20,3,4\n", INSPECTED),
        ("Interval,Failed,Removed\n0-10,2,0\n10-20,3,4\n", INSPECTED),
        ("Failed at,Still running at\n37,50\n62,80\n,140\n", LISTED),
        ("Hours,Count\n<10,2\n10-20,3\n20+,4\n", INSPECTED),
        ("inspection,failed,removed\n5,0,0\n10,1,1\n", {(5, 10): 1, "10+": 1}),
        ("Hours,Censoring,Count\n4,Right,9\n10,Left,4\n12,Exact,1\n", {"4+": 9, (0, 10): 4, 12: 1}),
        ("lower,upper\n8,8\n0,3\n9,\n", {8: 1, (0, 3): 1, "9+": 1}),
        ("Failure times,Suspension times\n37,50\n62,80\n,140\n", LISTED),
        ("Suspensions,Failures\n50,37\n80,62\n140,\n", LISTED),
        ("Failed (h),Survived (h)\n37,50\n62,80\nNA,140\n", LISTED),
        ("Failures,Qty,Suspensions,Qty\n37,2,50,1\n62,1,,\n", {37: 2, 62: 1, "50+": 1}),
        ("failure time,removed\n37,20\n62,30\n", {37: 1, 62: 1, "37+": 20, "62+": 30}),
        ("Time from start,R\n37,40\n", {37: 1, "37+": 40}),
        ("x,failures,survivors\n37,2,1\n62,3,4\n", {37: 2, 62: 3, "37+": 1, "62+": 4}),
        ("time,failed,removed\n5,3,2\n8,7,4\n", {5: 3, 8: 7, "5+": 2, "8+": 4}),
        ("Hours,Removed\n10,no\n20,yes\n", {10: 1, "20+": 1}),
        ("entry,exit,event\n3,50,1\n0,6,1\n1,16,0\n", ENTERED),
        ("Age at entry,Age,Status\n3,50,F\n,6,F\n1,16,S\n", ENTERED),
        ("Age,State,Truncation,Truncation Time\n50,F,Left,3\n6,F,None,0\n16,S,Left,1\n", ENTERED),
        ("entry,lower,upper\n4,,10\n0,3,\n", {((4, 10), "from", 4): 1, "3+": 1}),
        (MODES, {10: 1, "20+": 1, 30: 1, 40: 1}),
    ],
)
def test_layouts_are_read_without_a_warning(read, text, expected):
    data = read(text)
    assert lives(data) == expected
    assert not data.warnings
    assert lives(read_data(data.to_frame())) == expected


@pytest.mark.parametrize(
    ("text", "expected", "word"),
    [
        ("start,stop,event\n3,50,1\n0,6,1\n1,16,0\n", ENTERED, "--entry-column start"),
        ("start,end\n3,50\n1,6\n", {(3, 50): 1, (1, 6): 1}, "--entry-column start"),
        ("lower,upper,observed\n3,3,1\n1,6,0\n7,inf,0\n", {3: 1, (1, 6): 1, "7+": 1}, "'observed'"),
        ("hours,inspected,failed\n4,9,0\n10,13,4\n", {"4+": 9, (0, 10): 4, "10+": 9}, "examined once"),
        ("inspection,status\n10,F\n20,F\n20,S\n", {(0, 10): 1, (10, 20): 1, "20+": 1}, "previous time"),
        ("Week,Failures,Removed\n1,2,0\n2,5,0\n3,3,9\n", {1: 2, 2: 5, 3: 3, "3+": 9}, "'inspection'"),
        ("failures,right censored,left censored\n37,50,5\n62,80,\n,140,\n", LISTED, "'left censored'"),
        ("day,fail\n18,5\n60,16\n", {18: 5, 60: 16}, "no column counts survivors"),
        ("Failure times,Suspensions\n37,50\n62,\n", {37: 1, 62: 1, "50+": 1}, "--removed-column"),
        ("Hours,Cause\n10,Seal\n20,\n", {10: 1, "20+": 1}, "nothing under 'Cause'"),
        ("Hours,Cause\n10,Seal\n20,Test stopped\n30,none\n", {10: 1, 20: 1, "30+": 1}, "'Test stopped'"),
        ("Hours,Part\n1,Seal\n2,Suspended\n3,Cam\n4,Cam\n", {1: 1, "2+": 1, 3: 1, 4: 1}, "'Seal', 'Cam'"),
        (
            "t,failed,survivors\n1,2,8\n2,3,5\n3,1,4\n",
            {1: 2, 2: 3, 3: 1, "1+": 8, "2+": 5, "3+": 4},
            "still on",
        ),
        ("Duration,State\n125:30,F\n", {125.5: 1}, "hours and minutes"),
    ],
)
def test_a_reading_that_could_be_otherwise_says_so(read, text, expected, word):
    data = read(text)
    assert lives(data) == expected
    assert word in " ".join(data.warnings)


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("lower,upper\n1,2\n9,4\n", ["row 3", "column 'upper'", "reversed"]),
        ("time\n3\n20-10\n", ["row 3", "column 'time'", "reversed"]),
        ("lower,upper,count\n1,2,1\n,,4\n", ["row 3", "missing"]),
        ("lower,upper,count\n1,2,1\n2,4,2.5\n", ["row 3", "column 'count'", "whole"]),
        ("time,event,weights\n1,1,1\n2,1,0.5\n", ["row 3", "column 'weights'", "whole"]),
        ("inspection,failed,removed\n1,2,0\n5,1.5,3\n", ["row 3", "column 'failed'", "whole"]),
        ("time,event,entry\n5,1,0\n6,1,7\n", ["row 3", "column 'entry'", "after"]),
        ("lower,upper,status\n1,2,I\n2,,I\n", ["row 3", "upper end"]),
        ("lower,upper,status\n1,2,Interval\n2,5,Right\n", ["row 3", "either"]),
        ("lower,upper,status\n1,2,Exact\n", ["row 2", "exact"]),
        ("time,status\n5+,F\n", ["row 2", "survivor"]),
        ("Lower (hours),Upper (days)\n1,2\n", ["one unit"]),
        ("Life,Unit,State\n10,hours,F\n20,days,S\n", ["'Unit'", "several units"]),
        ("Age,Truncation,Limit\n12,Right,25\n", ["right-truncated"]),
        ("failures,Qty,suspensions,Qty\n37,2,50,1\n,3,60,1\n", ["row 3", "column 'failures'", "missing"]),
        ("hours,tested,failed\n4,50,3\n10,47,4\n", ["same units", "fresh units"]),
        ("Alpha,Beta\n1.5,20\n2.5,40\n", ["'Alpha' or 'Beta'", "--time-column", "--lower-column"]),
        ("Time,State\n08:15,F\n09:30,S\n", ["time of day"]),
    ],
)
def test_bad_input_is_named(read, text, fragments):
    with pytest.raises(InputError) as caught:
        read(text)
    assert all(fragment in str(caught.value) for fragment in fragments), caught.value


def test_options_name_the_ends_and_the_entry_age(read):
    text = "a,b,Qty\n,10,2\n10,20,3\n20,,4\n"
    assert lives(read(text, lower_column="a", upper_column="b")) == INSPECTED
    assert lives(read(text, lower_column=1, time_column=2)) == INSPECTED
    data = read("In,Out,State\n3,50,F\n0,6,F\n1,16,S\n", entry_column="in")
    assert (lives(data), data.warnings) == (ENTERED, ())
    assert (
        lives(read("xl,xr,c,n\n10,10,-1,2\n10,20,2,3\n20,20,1,4\n", failure_code=0, count_column="n"))
        == INSPECTED
    )


def test_one_mode_makes_survivors_of_the_others(read):
    expected = {10: 1, "20+": 1, "30+": 1, 40: 1}
    data = read(MODES, mode="SEAL")
    assert (lives(data), data.mode, data.modes) == (expected, "Seal", ("Seal", "Shaft"))
    assert lives(read("Hours,State,Part\n10,F,Seal\n20,S,\n30,F,Shaft\n40,F,Seal\n", mode="Seal")) == expected
    assert lives(read("Hours,status\n10,1\n20,0\n30,2\n40,1\n", mode=1)) == expected
    inspected = read("lower,upper,mode\n0,10,A\n10,20,B\n20,,\n", mode="A")
    assert lives(inspected) == {(0, 10): 1, "10+": 1, "20+": 1}
    assert "other modes" in inspected.warnings[0]
    with pytest.raises(InputError, match="no row has 'Sael'"):
        read(MODES, mode="Sael")


def test_parts_come_in_order_of_appearance_with_their_own_inspections(read):
    data = read("inspection,failed,removed,Oven\n10,2,0,120\n15,1,1,80\n20,3,4,120.0\n", by="oven")
    assert {name: lives(part) for name, part in data.parts.items()} == {
        "120": INSPECTED,
        "80": {(0, 15): 1, "15+": 1},
    }
    assert list(data.parts) == ["120", "80"]
    assert (data.units, data.parts["120"].rows, data.warnings) == (11, 2, ())
    with pytest.raises(InputError, match=r"row 3, column 'Lot'"):
        read("time,status,Lot\n1,F,a\n2,F,\n", by="Lot")


def test_the_record_counts_each_kind_of_life(read):
    data = read("Serial,entry,lower,upper,Lot\nA,0,,5,x\nB,1,2,6,x\nC,0,7,7,y\nD,2,9,,y\n")
    record = data.reading
    kinds = (record.exact_failures, record.interval_failures, record.left_censored_failures)
    assert (record.units, kinds, record.withdrawn, record.late_entries) == (4, (1, 1, 1), 1, 2)
    roles = ["serial numbers", "entry age", "lower end", "upper end", "in doubt"]
    assert [column.role for column in record.roles] == roles
    assert Reading.from_json(data.to_dict()).to_json() == data.to_dict()


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        ("Hours (x1000)", "thousands of hours"),
        ("Hours in thousands", "thousands of hours"),
        ("Time (1000 h)", "thousands of hours"),
        ("Hours/100", "hundreds of hours"),
        ("Cycles [10^6]", "millions of cycles"),
        ("Cycles (1e5)", "hundreds of thousands of cycles"),
        ("Cycles (k)", "thousands of cycles"),
        ("1000s of miles", "thousands of miles"),
        ("Distance (km × 10³)", "thousands of km"),
        ("Thousands of Flights", "thousands of flights"),
        ("Life (million revolutions)", "million revolutions"),
        ("Hours (000s)", "thousands of hours"),
        ("Cycles (10E6)", "cycles (10E6)"),
        ("Kilocycles", "kilocycles"),
        ("Hours at 1000 rpm", "hours"),
        ("Rig 10 hours", "hours"),
    ],
)
def test_a_multiplier_stays_in_the_unit(read, header, unit):
    data = read(f"{header},State\n1.5,F\n")
    assert (data.time_unit, lives(data)) == (unit, {1.5: 1})


def test_units_differ_by_their_multiplier():
    assert same_unit("thousands of cycles", "kcycles") and same_unit("1000 h", "thousand hours")
    assert not same_unit("thousands of hours", "hours") and not same_unit("cycles", "kilocycles")


@pytest.mark.parametrize(
    "text",
    [
        "inspection,At risk,failed\n100,20,1\n250,15,0\n400,15,1\n",
        "Readout,Units on test,Fails,Removed\n400,15,1,0\n100,20,1,4\n250,15,0,0\n",
        "inspection,n.risk,n.event,n.censor\n100,20,1,4\n250,15,0,0\n400,15,1,14\n600,,,\n",
    ],
)
def test_a_life_table_keeps_all_its_units_at_risk(read, text):
    data = read(text)
    assert (lives(data), data.warnings) == ({(0, 100): 1, "100+": 4, (250, 400): 1, "400+": 14}, ())
    with pytest.raises(InputError, match="does not add up"):
        read(text.replace("100,20", "100,15"))


def test_life_tables_of_two_groups(read):
    data = read("lot,time,at risk,failed\na,5,9,3\nb,4,6,1\na,8,5,2\n", by="lot")
    assert [lives(part) for part in data.parts.values()] == [{5: 3, "5+": 1, 8: 2, "8+": 3}, {4: 1, "4+": 5}]


@pytest.mark.parametrize(
    ("header", "failed", "survived"),
    [
        ("Laufzeit [h];Zustand;Anzahl", "ausgefallen", "intakt"),
        ("Lastwechsel;Ausfall;Stück", "ja", "nein"),
        ("Durée (heures);État;Nombre", "Défaillance", "Suspension"),
        ("Horas;Estado;Cantidad", "Falla", "Suspendido"),
    ],
)
def test_other_languages(read, header, failed, survived):
    data = read(f"{header}\n12,5;{failed};2\n30;{survived};7\n41;{failed};2\n")
    assert (lives(data), data.warnings) == ({12.5: 2, "30+": 7, 41: 2}, ())


def test_two_unknown_words_may_be_the_statuses(read):
    text = "Наработка;Состояние\n12,5;отказ\n30;цензура\n41;отказ\n"
    assert "--status-column Состояние, and --failure-code" in " ".join(read(text).warnings)
    data = read(text, status_column="Состояние", failure_code="отказ")
    assert (lives(data), data.warnings) == ({12.5: 1, "30+": 1, 41: 1}, ())
