"""Inspected tests, tests on few rigs and searched times, from the study to the fit of its lab sheet."""

import csv
import heapq
from contextlib import suppress
from itertools import combinations

import numpy as np
import pytest

import lifetest
from lifetest.planning.runs.blank_sheet import is_blank
from tests.naive import run_unit_by_unit
from tests.reference_cases import cases, check_case
from tests.studies import planned, study, without_run

ASSUMED = {"family": "weibull", "shape": 2.0, "scale": 1000.0}
B10 = {"quantile": 0.1}
TIMES = [300.0, 600.0, 900.0, 1300.0]


def lab(units, failures=None, model=ASSUMED, limits=None, cost=None, **test):
    tables = {"criterion": B10} | ({"limits": limits} if limits else {}) | ({"cost": cost} if cost else {})
    return study(units, failures, model, test=test, **tables)


def row_of(tables, scheme):
    return lifetest.compare(tables, [scheme], workers=0)["schemes"][0]


def has_planning_values(case):
    return case["topic"] == "lab" and case["study"]["model"]["shape"] == 2


@pytest.mark.parametrize("case", cases("lab", has_planning_values))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


def inspect(lives, times, scheme):
    """One test's duration, failures, time on test and inspections."""
    on_test = list(lives)
    failures = time_on_test = inspections = 0
    for time, count in zip(times, [*scheme, len(lives)], strict=True):
        inspections += 1
        failed = [life for life in on_test if life <= time]
        alive = [life for life in on_test if life > time]
        failures += len(failed)
        time_on_test += sum(failed) + time * len(alive[:count])
        on_test = alive[count:]
        if not on_test:
            break
    return time, failures, time_on_test, inspections


def run_batches(lives, rigs, scheme):
    duration = time_on_test = 0
    for start in range(0, len(lives), rigs):
        on_test = list(lives[start : start + rigs])
        for count in scheme:
            time = min(on_test)
            on_test.remove(time)
            time_on_test += (1 + count) * time
            on_test = on_test[count:]
        duration += time
    return duration, len(lives) // rigs * len(scheme), time_on_test, 0


def run_out(lives, rigs, age):
    free_at = [0.0] * rigs
    for life in lives:
        heapq.heapreplace(free_at, free_at[0] + min(life, age))
    return max(free_at), sum(life <= age for life in lives), sum(free_at), 0


UNIT_BY_UNIT = {
    "interval": (
        {"censoring": "interval", "inspection_times": TIMES},
        "2,3,1",
        lambda lives: inspect(lives, TIMES, [2, 3, 1]),
    ),
    "sudden-death": (
        {"censoring": "sudden-death", "rigs": 4, "failures_per_batch": 2},
        "1,1",
        lambda lives: run_batches(lives, 4, [1, 1]),
    ),
    "run-out": (
        {"censoring": "run-out", "rigs": 5, "run_out": 800},
        "none",
        lambda lives: run_out(lives, 5, 800),
    ),
}


@pytest.mark.parametrize("design", UNIT_BY_UNIT)
def test_figures_match_tests_run_unit_by_unit(design):
    test, scheme, run = UNIT_BY_UNIT[design]
    prices = {"per_unit": 1} | ({"per_inspection": 10} if design == "interval" else {})
    row = row_of(lab(12, cost=prices, **test), scheme)
    lives = 1000 * np.random.default_rng(1).weibull(2, (8000, 12))
    outcomes = np.array([run(each) for each in lives.tolist()])
    figures = [row[f"expected_{name}"] for name in ("duration", "failures", "time_on_test")]
    figures.append((row["expected_cost"] - 12) / 10)
    errors = outcomes.std(axis=0) / len(lives) ** 0.5
    assert (np.abs(figures - outcomes.mean(axis=0)) <= 4 * errors + 1e-9).all()
    for name, level in (("median_duration", 0.5), ("duration_90", 0.9)):
        durations = outcomes[:, 0]
        assert (durations < row[name]).mean() - 0.02 <= level <= (durations <= row[name]).mean() + 0.02


def test_dense_inspections_approach_a_type_one_test():
    watched = row_of(lab(30, censoring="type-1", removal_times=[1200]), "none")["value"]
    excess = []
    for count in (5, 15, 45):
        times = (1200 * (np.arange(1, count + 1) / count) ** 1.5).tolist()
        excess.append(
            row_of(lab(30, censoring="interval", inspection_times=times), "type-2")["value"] / watched - 1
        )
    assert 0 < excess[2] < 0.003
    assert excess[2] < excess[1] / 5 < excess[0] / 25


def test_one_batch_is_a_type_two_test():
    batch = row_of(lab(9, censoring="sudden-death", rigs=9, failures_per_batch=4), "2,0,1,2")
    alone = row_of(lab(9, 4), "2,0,1,2")
    for key in ("value", "expected_duration", "expected_time_on_test", "failures", "efficiency"):
        assert batch[key] == pytest.approx(alone[key], rel=1e-8)
    assert batch["median_duration"] == pytest.approx(alone["median_duration"], abs=4 * batch["duration_se"])


LARGE = {
    "type-2": (lab(400, 240), "80,0*238,80"),
    "hybrid": (lab(400, 260, censoring="hybrid", time_limit=1100), "40,0*258,100"),
    "adaptive": (lab(400, 240, censoring="adaptive", time_limit=330), "0*39,100,0*199,60"),
    "type-1": (lab(400, censoring="type-1", removal_times=TIMES), "30,30,30"),
    "interval": (lab(400, censoring="interval", inspection_times=TIMES), "30,30,30"),
    "sudden-death": (lab(600, censoring="sudden-death", rigs=5, failures_per_batch=2), "1,2"),
    "run-out": (lab(400, censoring="run-out", rigs=6, run_out=950), "none"),
}


@pytest.mark.parametrize("design", LARGE)
def test_estimates_from_simulated_tests_vary_as_the_plan_says(design):
    tables, scheme = LARGE[design]
    row = row_of(tables, scheme)
    assert row["expected_failures"] >= 200
    simulated = lifetest.simulate(tables, scheme, replicates=8000, method="mle", interval="wald", workers=0)
    (life,) = (each for each in simulated["estimators"] if each.get("p") == 0.1)
    assert life["log_mse"] == pytest.approx(row["value"], rel=0.05)
    duration = simulated["observed_duration"]
    assert duration["mean"] == pytest.approx(row["expected_duration"], rel=1e-3, abs=4 * duration["se"])


def filled(rows, data):
    """A blank lab sheet, with the lives in one of `simulate`'s files entered as a lab would."""
    header, *rows = rows
    if header[0] == "inspection":
        for row in rows:
            there = [each for each in data if float(each["upper"]) == float(row[0])]
            row[1:] = [
                sum(int(each["count"]) for each in there if each["status"] == status)
                for status in ("failed", "removed")
            ]
    elif header[0] == "batch":
        for row, each in zip(rows, (each for each in data if each["status"] == "failed"), strict=True):
            row[2] = each["time"]
    else:
        units = [each for each in data for _ in range(int(each["count"]))]
        for row, each in zip(rows, units, strict=True):
            row[1:] = each["time"], each["status"]
    return [header, *rows]


@pytest.mark.parametrize(
    "test",
    [
        {"censoring": "interval", "inspection_times": {"count": 3, "end": 1200, "step": 300}},
        {"censoring": "sudden-death", "rigs": 3},
        {"censoring": "run-out", "rigs": 4, "run_out": {"min": 800, "max": 1000, "step": 100}},
    ],
    ids=lambda test: test["censoring"],
)
def test_the_filled_lab_sheet_fits_as_the_simulated_test_does(test, tmp_path):
    tables = lab(30, **test)
    lifetest.plan(tables, out=tmp_path / "run", workers=0)
    sheet = tmp_path / "run/lab-sheet.csv"
    assert is_blank(sheet.read_bytes())
    with (tmp_path / "run/schemes.csv").open() as listed:
        scheme = next(csv.DictReader(listed))["scheme"] or "none"
    lifetest.simulate(tables, scheme, replicates=1, data_files=1, out=tmp_path / "simulated", workers=0)
    simulated = tmp_path / "simulated/data/test-00001.csv"
    rows = filled(
        list(csv.reader(sheet.read_text().splitlines())),
        list(csv.DictReader(simulated.read_text().splitlines())),
    )
    sheet.write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    assert not is_blank(sheet.read_bytes())
    ours, direct = (lifetest.fit(path, study=tables) for path in (sheet, simulated))
    assert ours["data"]["units"] == 30
    assert not [warning for warning in ours.warnings if "column" in warning]
    assert ours["parameters"]["shape"]["estimate"] == pytest.approx(direct["parameters"]["shape"]["estimate"])


def test_searching_times_finds_the_best_of_the_studies_with_each_choice_fixed(tmp_path):
    limits = {"expected_cost": 1400, "min_removed": 1}
    shared = {"censoring": "interval", "limits": limits, "cost": {"per_inspection": 200, "per_time": 1}}
    choices = [
        (*early, end)
        for end in (600, 800, 1000)
        for count in (1, 2)
        for early in combinations(range(200, end, 200), count)
    ]
    values = {}
    for times in choices:
        with suppress(lifetest.InputError):  # it is over the budget
            values[times] = planned(lab(8, inspection_times=list(times), **shared), top=1)["schemes"][0][
                "value"
            ]
    grid = {"count": {"min": 2, "max": 3}, "end": {"min": 600, "max": 1000}, "step": 200}
    for method in ("exhaustive", "optuna"):
        tables = lab(8, inspection_times=grid, **shared) | {"search": {"method": method, "trials": 16}}
        found = planned(tables, out=tmp_path / method)
        best = found["schemes"][0]
        assert best["value"] == pytest.approx(min(values.values()), rel=1e-8)
        assert tuple(best["times"]) == min(values, key=values.get)
        assert min(best["scheme"]) >= 1
        (tmp_path / method / "result.json").unlink()
        resumed = planned(tables, out=tmp_path / method)
        assert resumed["run"]["tasks_done"] == 0
        assert without_run(resumed) == without_run(found)


@pytest.mark.parametrize("method", ["exhaustive", "optuna"])
@pytest.mark.parametrize(("design", "key"), [("type-1", "removal_times"), ("interval", "inspection_times")])
def test_no_listed_plan_has_a_time_at_which_nothing_happens(design, key, method):
    times = {"count": {"min": 1, "max": 4}, "end": {"min": 300, "max": 1800}, "step": 300}
    tables = {
        "test": {"units": 8, "censoring": design, key: times},
        "model": ASSUMED,
        "cost": {"per_unit_time": 1},
        "limits": {"expected_cost": 5600},
        "search": {"method": method, "trials": 8},
    }
    result = lifetest.plan(tables, workers=0).to_dict()
    rows = [result["recommended"], *result["schemes"], *result["pareto"]]
    assert any(row["scheme"] for row in rows)
    for row in rows:
        assert sum(row["scheme"]) < 8
        assert design == "interval" or all(row["scheme"])


def test_the_other_use_of_the_rigs_is_the_test_that_its_table_states():
    result = lifetest.plan(lab(44, censoring="sudden-death", rigs=4), workers=0)
    other, chosen = result.rigs.other, result.recommended
    assert other.beats_recommended
    assert other.value <= chosen.value * 1.001
    assert other.expected_duration < chosen.expected_duration
    assert repr(result).splitlines()[1].startswith("Another use of the same rigs beats")
    stated = lifetest.plan({"test": other.test, "model": ASSUMED, "criterion": B10}, workers=0)
    assert stated.recommended.value == other.value
    assert stated.recommended.expected_duration == other.expected_duration
    assert not stated.rigs.other.beats_recommended
    assert stated.rigs.busy_time == pytest.approx(stated.recommended.expected_time_on_test / 4)


@pytest.mark.parametrize(("failures", "alone"), [(1, True), (2, False)])
def test_a_plan_with_no_rival_of_its_size_is_not_called_robust(failures, alone, tmp_path):
    tables = lab(12, censoring="sudden-death", rigs=4, failures_per_batch=failures)
    lifetest.plan(tables, out=tmp_path, workers=0)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert ("no other plan of this size" in page) == alone
    assert ("would keep at least" in page) != alone


def test_each_failure_falls_in_its_range_nine_times_in_ten():
    tables = lab(12, 6, censoring="hybrid", time_limit=1000)
    (pace,) = lifetest.compare(tables, ["3,0*4,3"], workers=0)["pace"]
    lives = 1000 * np.random.default_rng(2).weibull(2, (20_000, 12))
    left_at, failed = run_unit_by_unit(lifetest.Study(tables).design, lives, [3, 0, 0, 0, 0, 3])
    failures = np.sort(np.where(failed, left_at, np.inf), axis=1)
    assert [each["occasion"] for each in pace["milestones"]] == [1, 2, 3, 4, 5, 6]
    for times, milestone in zip(failures.T, pace["milestones"], strict=False):
        for key, level in (("lower", 0.05), ("typical", 0.5), ("upper", 0.95)):
            if milestone[key] is None:
                assert np.isfinite(times).mean() < level + 0.015
            else:
                assert (times <= milestone[key]).mean() == pytest.approx(level, abs=0.015)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (lab(30, censoring="interval", inspection_times=[900]), "Inspect at least 2 times"),
        (lab(30, censoring="sudden-death", rigs=4), "such as 28 or 32 units"),
        (lab(6, censoring="interval", inspection_times=TIMES, limits={"min_removed": 2}), "at least 7 units"),
        (
            lab(30, censoring="run-out", rigs=4, run_out=800, limits={"expected_duration": 900}),
            "nearest value",
        ),
    ],
)
def test_a_test_that_cannot_work_is_refused_with_what_would(tables, message):
    with pytest.raises(lifetest.InputError, match=message):
        planned(tables)
