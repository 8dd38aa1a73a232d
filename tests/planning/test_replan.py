"""The rest of a running test, against whole tests run unit by unit on a grid of the prior."""

import numpy as np
import pytest
from scipy import special

import lifetest
from tests.naive import run_unit_by_unit
from tests.reference_cases import cases, check_case
from tests.studies import study, without_run

ASSUMED = {"family": "weibull", "shape": 2.0, "scale": 1000.0}
PRIORS = {"family": "weibull", "shape": "lognormal(0.7, 0.2)", "scale": "lognormal(6.9, 0.3)"}
STEPS = "step,time,removed\n1,310,4\n2,475,0\n3,640,0\n4,,3\n5,,0\n6,,0\n7,,0\n8,,3\n"
UNITS = "serial,time,status\n1,310,failed\n2,400,removed\n3,475,failed\n"
COUNTS = "inspection,failed,removed\n250,0,0\n500,2,1\n800,,\n1100,,\n"

# The keys of [test], the sheet, and a scheme for the rest. Nine of 12 units are running at 500.
RUNNING = {
    "type-2": ({"failures": 6}, UNITS, [2, 0, 1, 2]),
    "hybrid": ({"failures": 6, "censoring": "hybrid", "time_limit": 750}, UNITS, [2, 0, 1, 2]),
    "adaptive": ({"failures": 6, "censoring": "adaptive", "time_limit": 600}, UNITS, [2, 0, 1, 2]),
    "type-1": ({"censoring": "type-1", "removal_times": [400, 800, 1100]}, UNITS, [2]),
    "interval": ({"censoring": "interval", "inspection_times": [250, 500, 800, 1100]}, COUNTS, [2]),
}


def tables(units, model=ASSUMED, **test):
    return study(units, None, model, test=test, criterion={"quantile": 0.1})


@pytest.fixture
def replanned(tmp_path):
    def run(study, sheet, **options):
        (tmp_path / "sheet.csv").write_text(sheet)
        return lifetest.replan(study, tmp_path / "sheet.csv", workers=0, **options)

    return run


@pytest.mark.parametrize("case", cases("lab", lambda case: case["arguments"][0] == "replan"))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


def finished(design, shape, scale, scheme, random):
    """When each of the nine running units leaves and whether it fails, in a test for each row."""
    lives = scale * ((500 / scale) ** shape + random.exponential(size=(len(shape), 9))) ** (1 / shape)
    if design.has_inspections:
        design = lifetest.Study(tables(9, censoring="type-1", removal_times=list(design.times))).design
    return run_unit_by_unit(design, lives, scheme)


def log_likelihood(shape, scale, left_at, failed, inspections):
    """As (test, point of the grid)."""
    total = 0.0
    for time, fails in zip(left_at.T[..., None], failed.T[..., None], strict=True):
        hazard = (time / scale) ** shape
        if_failed = np.log(shape * hazard / time) - hazard
        if inspections:
            ends = np.array([0, *inspections])
            place = np.searchsorted(ends, time)
            if_failed = np.log(
                np.exp(-((ends[place - 1] / scale) ** shape))
                - np.exp(-((ends[place] / scale) ** shape))
                + 1e-300
            )
        total = total + np.where(fails, if_failed, -hazard)
    return total


@pytest.mark.parametrize("name", RUNNING)
def test_the_rest_matches_whole_tests_finished_unit_by_unit(name, replanned):
    test, sheet, scheme = RUNNING[name]
    prices = {"per_unit": 10, "per_failure": 100, "per_unit_time": 0.1}
    whole = tables(12, PRIORS, **test) | {"cost": prices}
    result = replanned(whole, sheet, now=500, scheme=scheme, planned="type-2")
    row = result["schemes"][0]

    nodes, weights = special.roots_hermitenorm(20)
    shape, scale = (
        part.ravel() for part in np.meshgrid(np.exp(0.7 + 0.2 * nodes), np.exp(6.9 + 0.3 * nodes))
    )
    log_prior = np.log(np.outer(weights, weights).ravel())
    inspections = test.get("inspection_times")
    gone_at = np.array([[375.0, 375, 500] if inspections else [310, 475, 400]])
    gone = log_likelihood(shape, scale, gone_at, np.array([[True, True, False]]), inspections)[0]
    random = np.random.default_rng(3)
    truth = random.choice(len(shape), 4000, p=special.softmax(log_prior + gone - 9 * (500 / scale) ** shape))
    design = lifetest.Study(result["study"]).design
    left_at, failed = finished(design, shape[truth, None], scale[truth, None], scheme, random)
    posterior = special.softmax(
        log_prior + gone + log_likelihood(shape, scale, left_at, failed, inspections), axis=1
    )
    life = np.log(scale) + np.log(-np.log(0.9)) / shape
    end = left_at.max(axis=1)
    expected = {
        "value": posterior @ life**2 - (posterior @ life) ** 2,
        "expected_duration": np.where(end <= 800, 800, 1100) if inspections else end,
        "expected_failures": failed.sum(axis=1),
        "expected_cost": 120 + 100 * (2 + failed.sum(axis=1)) + 0.1 * (gone_at.sum() + left_at.sum(axis=1)),
    }
    for key, outcomes in expected.items():
        error = np.hypot(outcomes.std() / len(outcomes) ** 0.5, row["se"] if key == "value" else 0)
        assert row[key] == pytest.approx(outcomes.mean(), abs=4 * error, rel=0.002), key


@pytest.mark.parametrize("name", ["type-1", "interval"])
def test_with_planning_values_the_information_so_far_averages_to_that_of_the_plan(name, replanned):
    """In a large test that runs as expected, replanning it unchanged gives the plan's own value."""
    key = "inspection_times" if name == "interval" else "removal_times"
    whole = tables(600, censoring=name, **{key: [300, 600, 1100]})
    lives = 1000 * np.sqrt(-np.log1p(-(np.arange(600) + 0.5) / 600))
    early, late = (int((lives <= time).sum()) for time in (300, 600))
    sheet = f"inspection,failed,removed\n300,{early},0\n600,{late - early},0\n1100,,\n"
    if name == "type-1":
        sheet = "time,status\n" + "".join(f"{life},failed\n" for life in lives[:late])
    rest = replanned(whole, sheet, now=600, scheme="none", planned="0,0")
    first = lifetest.compare(whole, ["0,0"], workers=0).recommended
    assert rest.recommended.value == pytest.approx(first.value, rel=0.003)
    assert rest.recommended.expected_time_on_test == pytest.approx(first.expected_time_on_test, rel=0.01)
    assert rest.so_far.running == 600 - late
    assert not rest.warnings


@pytest.mark.parametrize("name", [*RUNNING, "sudden-death", "run-out"])
def test_an_empty_sheet_gives_the_plan(name, tmp_path):
    on_rigs = {"censoring": name, "rigs": 4} | ({"run_out": 900} if name == "run-out" else {})
    whole = tables(12, **(RUNNING[name][0] if name in RUNNING else on_rigs))
    first = lifetest.plan(whole, out=tmp_path, workers=0).to_dict()
    again = lifetest.replan(whole, tmp_path / "lab-sheet.csv", workers=0).to_dict()
    assert without_run(again) == without_run(first)


def test_the_gain_is_against_the_counts_on_the_sheet(replanned, tmp_path):
    whole = tables(18, failures=8)
    result = replanned(whole, STEPS, now=700, out=tmp_path / "rest")
    unchanged = result.so_far.as_planned
    assert unchanged.scheme == [3, 0, 0, 0, 3]
    assert result.so_far.gain == pytest.approx(1 - result.recommended.value / unchanged.value)
    assert result.so_far.gain > 0
    assert "stop at failure 8" in repr(result)
    assert [each["occasion"] for each in result["pace"][0]["milestones"]] == [4, 5, 6, 7, 8]
    assert result["pace"][0]["milestones"][0]["lower"] > 700
    assert without_run(lifetest.load_run(tmp_path / "rest").to_dict()) == without_run(result.to_dict())

    # The new folder's own study and sheet carry the test on.
    again = lifetest.replan(tmp_path / "rest/study.toml", tmp_path / "rest/lab-sheet.csv", now=700, workers=0)
    assert again.recommended == result.recommended


def test_a_plan_that_is_still_the_best_is_kept(replanned):
    sheet = STEPS.replace("4,,3", "4,,0").replace("8,,3", "8,,6")
    assert "Go on as planned" in repr(replanned(tables(18, PRIORS, failures=8), sheet))


def test_searched_times_come_after_now(replanned):
    whole = tables(12, censoring="interval", inspection_times={"count": 4, "end": 1100, "step": 50})
    result = replanned(whole, COUNTS, planned="0,1,0@250,500,800,1100")
    assert result.so_far.as_planned.times == [800, 1100]
    assert all(len(row["times"]) == 2 and row["times"][0] > 500 for row in result["schemes"])
    assert result.search.candidates == 11 * 10


def test_a_test_far_from_its_planning_values_is_called_off_plan(replanned):
    sheet = STEPS.replace("310", "31").replace("475", "47").replace("640", "64")
    assert any("off plan" in warning for warning in replanned(tables(18, failures=8), sheet).warnings)


@pytest.mark.parametrize(
    ("whole", "sheet", "options", "message"),
    [
        (tables(6, failures=5), STEPS, {}, "rows for 8 failures"),
        (tables(9, failures=8), STEPS, {}, "lower test.failures to 5"),
        (tables(18, failures=8), STEPS.replace("310,4", "310,40"), {}, "accounts for 43 units"),
        (tables(18, failures=8), STEPS, {"now": 600}, "later time 640"),
        (tables(18, failures=8), STEPS, {"scheme": "0*7,10"}, "5 of test.failures are still to come"),
        (tables(18, failures=2), UNITS, {"planned": "type-2"}, "Analyse it with lifetest fit"),
        (tables(3, failures=3), UNITS, {}, "leaves none of the 3 units"),
        (tables(18, failures=8, censoring="hybrid", time_limit=600), STEPS, {}, "test ends at 600"),
        (
            tables(12, censoring="interval", inspection_times=[300, 900]),
            UNITS,
            {},
            "has the times of failures",
        ),
        (tables(12, censoring="run-out", rigs=4, run_out=900), UNITS, {}, "model.data"),
        (
            tables(18, failures=8) | {"time_unit": "days"},
            STEPS.replace("time", "time (hours)"),
            {},
            "in days",
        ),
    ],
    ids=lambda part: part if isinstance(part, str) and "\n" not in part else "",
)
def test_a_sheet_that_contradicts_its_study_is_refused(whole, sheet, options, message, replanned):
    with pytest.raises(lifetest.InputError, match=message):
        replanned(whole, sheet, **options)
