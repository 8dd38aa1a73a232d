"""A sweep's answers are those of `plan` and `compare`, study by study."""

import json
import math

import pytest

import lifetest
from lifetest.optimizer import memory
from lifetest.planning.bayes import draws
from lifetest.results.rows import Row
from lifetest.sweeping import jobs, losses
from lifetest.sweeping.grid import Grid
from tests.studies import ASSUMED_WEIBULL, EXAMPLES, TIGHT_WEIBULL, planned, study
from tests.sweeping.sweeps import BASE, QUANTILES, SIZES_AND_AIMS, one_study, sizes_and_aims, swept

AIMS = {"criterion.quantile": [0.1, 0.9]}
SEARCHED_TIMES = {"censoring": "interval", "inspection_times": {"count": 2, "end": 1.5, "step": 0.25}}
LEVELS = {"model": "power", "use": 1, "levels": [2, 4], "exponent": 1}
AT_LEVELS = study(
    10, None, ASSUMED_WEIBULL, test={"censoring": "type-1", "removal_times": [0.3]}, stress=LEVELS
)
KINDS = {
    "searched levels": AT_LEVELS
    | {
        "stress": LEVELS | {"levels": {"count": 2, "min": 2, "max": 4, "step": 1}},
        "sweep": {"stress.use": [0.5, 1.6]},
    },
    "a limit": study(12, 5, ASSUMED_WEIBULL, sweep=AIMS | {"limits.expected_duration": [0.8, 5]}),
    "ranges": study(10, 5, ASSUMED_WEIBULL, sweep=AIMS | {"test.units": [{"min": 8, "max": 10}, 9]}),
    "fixed times": study(
        {"min": 6, "max": 9},
        None,
        ASSUMED_WEIBULL,
        test={"censoring": "type-1", "removal_times": [0.5, 1.2]},
        cost={"per_unit": 1},
        sweep={"limits.expected_cost": [7, 9]},
    ),
    "searched times": study(6, None, ASSUMED_WEIBULL, test=SEARCHED_TIMES, sweep=AIMS),
    "two groups": study(8, 6, ASSUMED_WEIBULL, acceleration={"factor": 2}, sweep=AIMS),
    "least cost": study(
        {"min": 8, "max": 14},
        {"min": 6, "max": 7},
        ASSUMED_WEIBULL,
        cost={"per_unit": 10, "per_time": 5},
        criterion={"quantile": 0.1},
        search={"minimize": "cost"},
        sweep={"limits.precision_factor": [2.1, 2.3]},
    ),
}


def text_of(row):
    return Row.from_json(row).scheme_text


@pytest.mark.parametrize("kind", KINDS)
def test_each_study_has_the_answer_of_its_own_plan_and_each_plan_is_scored_at_home(kind):
    result = swept(KINDS[kind]).to_dict()
    for entry in result["studies"]:
        alone = planned(one_study(KINDS[kind], entry["settings"]))
        assert [entry[key] for key in ("recommended", "ordinary", "warnings", "best")] == [
            *(alone[key] for key in ("recommended", "ordinary", "warnings")),
            alone["schemes"][0],
        ]
    assert len(result["plans"]) > 1
    for plan in result["plans"]:
        assert len(plan["losses"]) > 1
        for number in plan["recommended_for"]:
            (at_home,) = [loss for loss in plan["losses"] if loss["study"] == number]
            assert at_home["value"] == pytest.approx(result["studies"][number]["recommended"]["value"], 1e-8)
            assert at_home["feasible"]
            assert 0 <= at_home["loss"] <= 0.0021


@pytest.mark.parametrize(
    "tables",
    [
        AT_LEVELS | {"sweep": {"stress.units": [[6, 4], [3, 7]]}},
        AT_LEVELS | {"sweep": {"stress.levels": [[2, 8], [4, 8]]}},  # `compare` takes 4 as their middle
        study(
            8,
            3,
            ASSUMED_WEIBULL,
            sweep={
                "test": [
                    {"units": 8, "failures": 3},
                    {"units": 8, "censoring": "type-1", "removal_times": [0.2, 0.4, 0.6, 0.9]},
                ]
            },
        ),
    ],
    ids=["a fixed split", "other levels", "three counts of another kind"],
)
def test_a_plan_is_not_tried_where_the_search_could_not_have_chosen_it(tables):
    assert [[loss["study"] for loss in plan["losses"]] for plan in swept(tables)["plans"]] == [[0], [1]]


def test_losses_and_the_safest_plan_follow_from_compare():
    result = sizes_and_aims().to_dict()
    assert [group["studies"] for group in result["safest"]] == [[0, 3, 6], [2, 5, 8]]
    for group in result["safest"]:
        entries = [result["studies"][number] for number in group["studies"]]
        worst = {}
        for scheme in {text_of(entry["recommended"]) for entry in entries}:
            values = [
                lifetest.compare(one_study(SIZES_AND_AIMS, entry["settings"]), [scheme])["schemes"][0][
                    "value"
                ]
                for entry in entries
            ]
            worst[scheme] = max(
                v / entry["best"]["value"] - 1 for v, entry in zip(values, entries, strict=True)
            )
        ranked = [result["plans"][number] for number in [group["plan"], *group["others"]]]
        assert len(ranked) > 1
        assert [plan["worst"]["loss"] for plan in ranked] == pytest.approx(sorted(worst.values()), abs=1e-6)


def test_a_plan_that_breaks_a_limit_somewhere_is_not_the_safest():
    result = swept(KINDS["a limit"]).to_dict()
    (group,) = result["safest"]
    safest, others = result["plans"][group["plan"]], [result["plans"][number] for number in group["others"]]
    assert safest["over_limit"] == 0
    assert any(plan["over_limit"] and plan["worst"]["loss"] != safest["worst"]["loss"] for plan in others)
    for plan in result["plans"]:
        duration = result["studies"][plan["recommended_for"][0]]["recommended"]["expected_duration"]
        assert [loss["feasible"] for loss in plan["losses"]] == [duration <= 0.8, True] * 2


def test_a_loss_is_in_what_the_study_minimises():
    result = swept(KINDS["least cost"]).to_dict()
    strict, lax = (entry["recommended"]["expected_cost"] for entry in result["studies"])
    assert result["plans"][0]["losses"][1]["loss"] == pytest.approx(strict / lax - 1, abs=1e-6)
    assert not result["plans"][1]["losses"][0]["feasible"]
    assert result["safest"][0]["plan"] == 0


def test_the_example_gives_kundus_table_corrected_and_draws_each_bank_once(monkeypatch):
    grid = Grid(EXAMPLES / "sweeps/kundu-table-7.toml")
    tables = grid.base | {"sweep": {"test.failures": [5], "criterion.quantile": [0.99, 0.5]}}
    made = []
    stack = draws._stack

    def noted(belief, *recipe):
        made.append((repr(belief.axes), *recipe))
        return stack(belief, *recipe)

    monkeypatch.setattr(draws, "_stack", noted)
    monkeypatch.setattr(memory, "_arrays", {})
    result = swept(tables)
    final = [recipe for recipe in made if recipe[3][1:2] == (draws.FINAL,)]
    assert len(final) == len(set(final)) >= 16

    assert list(result.losses.scheme) == ["5,0*4", "5,0*4", "0*4,5", "0*4,5"]
    assert list(1 / result.losses.efficiency) == pytest.approx([1.195, 1.070, 1.329, 1.034], abs=0.001)
    assert list(result.losses.loss) == pytest.approx([0, 1.070 / 1.034 - 1, 1.329 / 1.195 - 1, 0], abs=0.002)
    assert 0 < result.losses.se[1] < 1e-4

    monkeypatch.setattr(memory, "_arrays", {})
    alone = planned(study(10, 5, TIGHT_WEIBULL, criterion={"quantile": 0.5}, search={"tolerance": 0}))
    assert result["studies"][1]["recommended"] == alone["recommended"]


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("sweeps/*.toml")), ids=lambda path: path.stem)
def test_every_combination_of_an_example_is_a_study(path):
    grid = Grid(path)
    assert len({json.dumps(grid.study(settings).identity) for settings in grid.combinations}) > 8
    assert not grid.warnings()


def test_refusals_are_listed_and_the_rest_go_on():
    entries = sizes_and_aims()["studies"]
    assert [entry["settings"] for entry in entries] == [
        {"criterion.quantile": p, "test.units": units} for p in QUANTILES for units in (12, 4, 15)
    ]
    assert ["refused" in entry for entry in entries] == [False, True, False] * 3
    assert set(entries[1]) == {"settings", "refused"}
    assert "test.failures = 5 is more than test.units = 4" in entries[1]["refused"]

    unmet, met = swept(BASE | {"sweep": {"limits.expected_duration": [0.01, 9]}})["studies"]
    assert "No plan meets limits.expected_duration = 0.01" in unmet["refused"]
    assert met["recommended"]["feasible"]


def test_a_fault_in_one_study_spares_the_others_and_is_tried_again(tmp_path, monkeypatch):
    tables = BASE | {"sweep": {"test.units": [8, 9]}}
    solver = jobs.Solver
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "Solver", lambda each, top: solver(each, top + 0 // (each.units[0] - 8)))
        result = swept(tables, out=tmp_path)
    assert "ZeroDivisionError" in result["studies"][0]["refused"]
    assert "recommended" in result["studies"][1]
    assert "Planning failed in 1 setting" in result.warnings[0]
    again = swept(tables, out=tmp_path)
    assert (again.run.studies_planned, again.run.studies_reused, again.warnings) == (1, 1, [])


def test_a_large_sweep_compares_the_commonest_plans_and_says_so(monkeypatch):
    monkeypatch.setattr(losses, "MOST_PLANS", 1)
    result = swept(BASE | {"sweep": {"criterion.quantile": [0.9, 0.2, 0.25]}})
    (plan,) = result["plans"]
    assert plan["recommended_for"] == [1, 2]
    assert len(plan["losses"]) == 3
    assert "one of the others may be safer" in result.warnings[0]


def test_tables_are_data_frames():
    result = sizes_and_aims()
    frame = result.studies
    assert list(frame.columns[:2]) == ["criterion.quantile", "test.units"]
    assert frame.scheme[0] == result["studies"][0]["recommended"]["scheme"]
    assert list(frame.refused.notna()) == [False, True, False] * 3
    assert math.isnan(frame.value[1])
    assert len(result.losses) == result.plans.fits.sum()
    assert list(result.safest.worst_loss) == list(result.plans.groupby("units").worst_loss.min())


def test_top_lists_each_studys_ranking():
    tables = BASE | {"sweep": {"test.units": [9]}}
    assert (
        swept(tables, top=3)["studies"][0]["ranking"]
        == planned(one_study(tables, {"test.units": 9}), top=3)["ranking"]
    )
    assert "ranking" not in sizes_and_aims()["studies"][0]
