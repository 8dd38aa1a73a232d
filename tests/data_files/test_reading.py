"""The same test, saved in many ways, reads the same; a bad cell is named by row and value."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from lifetest import InputError
from lifetest.data import read_data
from lifetest.data.pilot import read_pilot

EXPECTED = [[0.5, 12.25, 1250.0], [1, 1, 1], [2, 0, 3]]
PROGRESSIVE = "time,removed\n0.5,2\n12.25,0\n1250,3\n"


def rows(data, group=0):
    sample = data.groups[group]
    return [sample.time.tolist(), sample.failed.tolist(), sample.withdrawn.tolist()]


@pytest.mark.parametrize(
    "text",
    [
        PROGRESSIVE,
        PROGRESSIVE.replace("\n", "\r\n"),
        PROGRESSIVE.replace("\n", "\r"),
        PROGRESSIVE.replace(",", "\t"),
        PROGRESSIVE.replace(",", "   "),
        PROGRESSIVE.replace(",", " | "),
        "sep=;\ntime;removed\n0,5;2\n12,25;0\n1250;3\n",
        "Time (h);R\n0,5;2\n12,25;0\n1.250;3\n",
        "Time, h;Units removed\n0,5;2\n12,25;0\n1 250,0;3\n",
        'X,R\n0.5,2\n12.25,0\n"1,250",3\n',
        'X,R\n"0,5",2\n"12,25",0\n1250,3\n',
        " TIME , Removed \n 1250 , 3\n\n,\n0.5,2.0\n12.25,\n\n",
        "Time to failure of pump seals\nTemperature,85\n\nSerial,Hours,Removed,Notes\n"
        'A1,0.5,2,"leak; small, at seam"\nA2,12.25,0\nA3,1.25e3,3,\n',
        "# exported by the rig\ntime,removed\n0.5,2\n# paused, then resumed\n12.25,0\n1250,3\n",
        "time,removed\nhours,\n0.5,2\n12.25,0\n1250,3\n",
        "time,removed\n-,-\n０．５,2\n12.25,0\n1250,3\n",
        "Year,X,R\n2024,0.5,2\n2024,12.25,0\n2025,1250,3\n",
        "step,time (hours),removed\n1,0.5,2\n2,12.25,0\n3,1250,3\n",
        "Cycles,State,Qty\n1250,S,3\n0.5,Failed,1\n0.5,suspended,2\n12.25,f,1\n1250,F,1\n",
        "time,event,n\n0.5,1,1\n0.5,0,2\n12.25,1,1\n1250,1,1\n1250,0,3\n",
        "time,censored,count\n0.5,0,1\n0.5,1,2\n12.25,0,1\n1250,0,1\n1250,1,3\n",
        "time,Failed?,count\n0.5,yes,1\n0.5,no,2\n12.25,TRUE,1\n1250,1.0,1\n1250,false,3\n",
        "Laufzeit,Befund,Anzahl\n0.5,F,1\n0.5,Running,2\n12.25,F,1\n1250,F,1\n1250,Removed,3\n",
        "Number in State,State F or S,State End Time\n1,F,0.5\n2,S,0.5\n1,F,12.25\n1,F,1250\n3,S,1250\n",
        "time,Failures,Censored\n0.5,1,2\n12.25,1,0\n1250,1,3\n",
        "time,failed,suspended\n0.5,1,2\n12.25,1,0\n1250,1,3\n",
        "time,failed,removed\n0.5,1,0\n0.5,0,2\n12.25,1,0\n1250,1,3\n",
        "0.5,F\n0.5,S\n0.5,S\n12.25,F\n1250,F\n1250,C\n1250,C\n1250,C\n",
        "Start time,Time,Temp (°C),Removed\n08:00,0.5,85,2\n09:00,12.25,85,0\n10:00,1250,85,3\n",
    ],
)
def test_layouts_read_alike(read, text):
    assert rows(read(text)) == EXPECTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings_read_alike(read, encoding):
    data = read("Prüfung à 85 °C\nTime (µs);Removed\n0,5;2\n12,25;0\n1250;3\n", encoding)
    assert rows(data) == EXPECTED
    assert data.time_unit == "µs"


@pytest.mark.parametrize(
    ("text", "fragments"),
    [
        ("time,removed\n1,0\n-2,0\n", ["row 3", "'-2'", "negative"]),
        ("time,removed\n1,0\n\n,4\n", ["row 4", "missing"]),
        ("title\n\ntime,removed\n1,0\nabc,0\n", ["row 5", "'abc'"]),
        ("time,removed\nabc,0\n1,0\n", ["row 2", "'abc'"]),
        ("time,removed\n1,0\nnan,0\n", ["row 3", "'nan'"]),
        ("time,removed\n1,0\ninf,0\n", ["row 3", "'inf'"]),
        ("time,removed\n1,0\n1_0,0\n", ["row 3", "'1_0'"]),
        ("time,removed\n1,0\n1e999,0\n", ["row 3", "'1e999'"]),
        ("time,removed\n1,0\n#N/A,0\n", ["row 3", "'#N/A'"]),
        ("time,removed\n1,0\nTotal,5\n", ["row 3", "'Total'"]),
        ("time\n1\n2\ntotal time\n3\n", ["row 4", "'total time'"]),
        ("serial,time,removed\nA,1,0\nB,2,3\nTotal:,3,3\n", ["row 4", "'Total:'"]),
        ("time,status\n-,S\n2,F\n", ["row 2", "'-'"]),
        ("time,removed\n1,1.5\n", ["row 2", "'1.5'", "whole"]),
        ("time,removed\n1,-1\n", ["row 2", "'-1'"]),
        ("time,status,count\n1,F,\n", ["row 2", "missing"]),
        ("time,status\n1,F\n2,maybe\n", ["row 3", "'maybe'"]),
        ("time,status\n1,F\n2,\n", ["row 3", "missing"]),
        ("time,status\n1,1\n2,2\n", ["row 3", "'2'", "--failure-code"]),
        ("time,cens\n1,1\n2,0\n", ["--failure-code"]),
        ("x,c\n1,1\n2,0\n", ["--failure-code"]),
        ("time,censored\n1,0\n2,3\n", ["row 3", "--removed-column"]),
        ('time,status\n980,F\n"1,250",F\n', ["row 3", "'1,250'", "two ways", "--decimal"]),
        ("time;status\n980;F\n1.250;F\n", ["row 3", "'1.250'", "two ways"]),
        ("time\n980\n1,250\n", ["row 3", "'1,250'", "two ways"]),
        ("time,removed\n980,0\n1,250,2\n", ["row 3", "more cells"]),
        ('time,status,note\n1,F,"six\n2,F,a\n3,S,b\n', ["row 2", "quot"]),
        ("time,status\n1,F\n2,interval\n", ["row 3", "interval-censored"]),
        ("Hours,Cycles,status\n1,10,F\n", ["'Hours' or 'Cycles'", "--time-column"]),
        ("time,Befund\n1,Riss\n2,OK\n", ["'Befund'", "--status-column"]),
        ("time,status,result\n1,kaputt,a\n2,heil,b\n", ["row 2", "'kaputt'"]),
        ("time,flag\n1,0\n2,1\n3,1\n", ["'flag'", "--status-column"]),
        ("group,time,removed\nuse,1,0\nacelerated,2,0\n", ["row 3", "'acelerated'"]),
        ("step,time,removed\n1,,0\n2,,3\n", ["row 2", "missing"]),
        ("serial,time,status\n1,,\n2,,\n", ["row 2", "missing"]),
        ("time,status\n", ["no rows"]),
        ("", ["no rows"]),
    ],
)
def test_bad_input_is_named(read, text, fragments):
    with pytest.raises(InputError) as caught:
        read(text)
    assert all(fragment in str(caught.value) for fragment in fragments), caught.value


def test_options_settle_what_cannot_be_inferred(read):
    assert rows(read('time\n"1,250"\n', decimal="point"))[0] == [1250]
    assert rows(read('time\n"1,250"\n', decimal="comma"))[0] == [1.25]
    assert rows(read("x,c\n1,0\n2,1\n", failure_code=0)) == [[1, 2], [1, 0], [0, 1]]
    assert rows(read("time,status\n1,1\n2,2\n", failure_code="2")) == [[1, 2], [0, 1], [1, 0]]
    assert rows(read("time,event\n1,T\n2,F\n", failure_code="T")) == [[1, 2], [1, 0], [0, 1]]
    assert rows(read("Hours,Cycles,status\n1,10,F\n", time_column="cycles"))[0] == [10]
    assert rows(read("0.5,2\n12.25,0\n1250,3\n", time_column="1", removed_column="2")) == EXPECTED
    assert read("Number,time,status\n1,5,F\n2,6,F\n3,7,S\n", count_column="none").units == 3
    with pytest.raises(InputError, match="interval-censored"):
        read("x,c\n1,0\n2,1\n3,2\n", failure_code=0)
    with pytest.raises(InputError, match="Did you mean 'time'"):
        read(PROGRESSIVE, time_column="tyme")


def test_another_column_settles_the_decimal_mark(read):
    assert rows(read("time;load\n980;2,5\n1,250;3\n"))[0] == [1.25, 980]
    assert rows(read("time,status\n980,F\n1.250,F\n"))[0] == [1.25, 980]


def test_it_says_how_the_file_was_read(read):
    text = read("Serial,Hours,Censored\nA,1,0\nB,2,1\nC,3,1\n").describe()
    assert "time from 'Hours'" in text and "1 is a survivor" in text
    assert "1 failed, 2 withdrawn" in text and "Ignored: 'Serial'" in text
    assert rows(read("Time to failure\n1\n12 500\n"))[0] == [1, 12500]
    assert "every row was read as a failure" in read("time\n1\n2\n").warnings[0]


def test_groups(read, tmp_path):
    data = read("Group,time,removed\nUse,2,1\naccelerated,1,0\nuse,1,0\n")
    assert (rows(data), rows(data, 1)) == ([[1, 2], [1, 1], [0, 1]], [[1], [1], [0]])
    assert rows(read_data(data.to_frame()), 1) == rows(data, 1)
    with pytest.raises(InputError, match="accelerated group"):
        read_pilot(tmp_path / "test.csv")
    assert "one sample" in read("group,time,removed\nA,2,1\nB,1,0\n").warnings[0]


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the rig"])
    sheet = book.create_sheet("Results")
    for row in (["Seal test"], [], [None, "Hours", "R"], [None, 0.5, 2], [None, "12,25", 0], [None, 1250, 3]):
        sheet.append(row)
    book.save(path := tmp_path / "test.xlsx")
    assert rows(read_data(path)) == EXPECTED
    book.copy_worksheet(sheet)["B5"] = "broken"
    book.save(path)
    with pytest.raises(InputError, match="--sheet"):
        read_data(path)
    assert rows(read_data(path, sheet="results")) == EXPECTED
    with pytest.raises(InputError, match=r"row 5.*'broken'"):
        read_data(path, sheet="Results Copy")
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="cannot be read"):
        read_data(path)


def test_frames():
    frame = pd.DataFrame({"Hours": [1250, np.nan, 0.5, 12.25], "R": pd.array([3, None, 2, 0], "Int64")})
    assert rows(read_data(frame)) == EXPECTED
    assert rows(read_data({"time": [1, 2], "event": [True, False]})) == [[1, 2], [1, 0], [0, 1]]
    frame = pd.DataFrame({"time": [1.0, np.nan], "status": pd.Categorical(["F", "S"])}, index=["a", "b"])
    with pytest.raises(InputError, match=r"row b.*missing"):
        read_data(frame)
    with pytest.raises(InputError, match="not list"):
        read_data([1, 2])
