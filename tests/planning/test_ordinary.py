"""The ordinary rival, against scoring every ordinary test with `compare` on a study that allows them all."""

import math
import random
import tomllib
from itertools import product

import numpy as np
import pytest

import lifetest
from lifetest.planning.answer.ladders import Ladder, lowest_rungs
from lifetest.reports.plan import rival
from tests.reports.documents import shown
from tests.studies import ASSUMED_WEIBULL, EXAMPLES, WIDE_WEIBULL, planned, study

DESIGNS = ("type-2", "hybrid", "adaptive", "type-1", "accelerated")
AIMS = ("criterion", "duration", "cost", "units")
ROUNDING = 1 + 1e-6


def random_study(design, aim, seed, model=None):
    draw = random.Random(f"{design} {aim} {seed}")
    units, failures = draw.randint(8, 11), draw.randint(3, 5)
    model = model or {"family": "weibull", "shape": draw.uniform(0.8, 3), "scale": 1}
    tables = study(
        {"min": units - 2, "max": units} if aim == "units" or draw.random() < 0.3 else units,
        draw.choice([failures, {"min": failures, "max": failures + 2}]),
        model,
        criterion={"quantile": draw.choice([0.1, 0.5, 0.9, 0.95])},
        limits={"max_stages": draw.choice([2, 3])},
        search={"minimize": aim, "tolerance": draw.choice([0.001, 0.001, 0.02])},
    )
    if design == "accelerated":
        tables["acceleration"] = {"factor": 3}
    elif design == "type-1":
        del tables["test"]["failures"]
        tables["test"] |= {"censoring": design, "removal_times": [0.3, 0.7, 1.1, 1.6]}
    elif design != "type-2":
        tables["test"] |= {"censoring": design, "time_limit": draw.uniform(0.8, 2)}
    if aim == "cost" or draw.random() < 0.5:
        prices = ("per_unit", "per_failure", "per_time", "per_unit_time", "per_stage")
        tables["cost"] = {"fixed": 1} | {price: draw.choice([0, 1, 5]) for price in prices}
    reference = lifetest.compare(tables, ["reverse"], workers=0).recommended
    if aim != "criterion":
        tables["limits"]["precision_factor"] = reference.precision_factor ** draw.uniform(1.0, 1.1)
    elif draw.random() < 0.5:
        tables["limits"]["expected_duration"] = reference.expected_duration
    return tables


def groups_of(row):
    return list(row["groups"].values()) if "groups" in row else [row]


def same_plan(first, second):
    return all(first.get(key) == second.get(key) for key in ("units", "scheme", "groups"))


def every_ordinary_test(tables, chosen):
    """The rows of all ordinary tests with the units and groups of a row."""
    units = chosen["units"]
    test = tables["test"] | {"units": units}
    if "removal_times" in test:
        times = len(test["removal_times"])
        schemes = [[units * (time == end) for time in range(times - 1)] for end in range(times)]
    else:
        sizes = [group["units"] for group in groups_of(chosen)]
        test["failures"] = {"min": len(sizes), "max": units}
        endings = [[f"0*{last - 1},{size - last}" for last in range(1, size + 1)] for size in sizes]
        schemes = ["/".join(groups) for groups in product(*endings)]
    return lifetest.compare(tables | {"test": test}, schemes, workers=0)["schemes"]


def check_against_enumeration(tables, result, error=1e-9):
    """Returns whether an ordinary test beats the recommendation. `error` is that of a ratio of values."""
    chosen, ordinary, key = result["recommended"], result["ordinary"], result["search"]["duration_measure"]
    bar = chosen["value"] * (1 + result["study"]["search"]["tolerance"])

    def figures(row):
        return [math.inf if row.get(name, 0) is None else row.get(name, 0) for name in (key, "expected_cost")]

    def beats(row):
        pairs = list(zip(figures(row), figures(chosen), strict=True))
        better = any(ours * ROUNDING < theirs for ours, theirs in [*pairs, (row["value"], chosen["value"])])
        no_worse = all(ours <= theirs * ROUNDING for ours, theirs in pairs)
        return row["feasible"] and no_worse and better and not same_plan(row, chosen)

    rows = every_ordinary_test(tables, chosen)
    precise = [row for row in rows if row["value"] and row["value"] <= bar * (1 + error)]
    twin = next(row for row in precise if same_plan(row, ordinary))
    surely = [row for row in precise if row["value"] <= bar * (1 - error)]
    assert figures(twin)[0] <= min(figures(row)[0] for row in surely) * ROUNDING
    assert ordinary["value"] == pytest.approx(twin["value"], rel=max(error, 1e-6))
    assert figures(ordinary) == pytest.approx(figures(twin), rel=1e-4)
    assert ordinary["feasible"] == twin["feasible"]
    assert ordinary["beats_recommended"] == beats(twin)
    said = "ordinary test beats" in rival.summary(shown(result))[0]
    assert any(map(beats, surely)) <= said <= any(map(beats, precise))
    return said


@pytest.mark.parametrize("aim", AIMS)
@pytest.mark.parametrize("design", DESIGNS)
def test_a_result_says_so_whenever_an_ordinary_test_beats_it(design, aim):
    for seed in range(3):
        tables = random_study(design, aim, seed)
        result = planned(tables)
        if check_against_enumeration(tables, result):
            winner = result["ordinary"] if result["ordinary"]["beats_recommended"] else result["simpler"]
            assert winner["study_change"], "the search could have chosen it"
        given = lifetest.compare(tables, ["reverse", "uniform"], workers=0).to_dict()
        check_against_enumeration(tables, given)


@pytest.mark.parametrize(("design", "aim"), list(zip(DESIGNS, AIMS, strict=False)))
def test_the_same_holds_with_priors(design, aim):
    tables = random_study(design, aim, 0, WIDE_WEIBULL)
    check_against_enumeration(tables, planned(tables), error=1e-3)


@pytest.mark.parametrize("rungs", [1, 2, 9, 10, 300])
def test_the_lowest_rung_is_found_from_any_guess(rungs):
    for guess, answer in product([None, 0, rungs // 3, rungs - 1], range(rungs + 1)):
        found = lowest_rungs([Ladder(rungs, int, guess)], lambda tried: [rung >= answer for rung in tried])  # noqa: B023
        assert found == [answer]


def test_the_line_that_is_offered_lets_the_search_do_as_well():
    tables = study(20, 8, ASSUMED_WEIBULL, criterion={"quantile": 0.5}, limits={"max_stages": 2})
    ordinary = planned(tables)["ordinary"]
    assert ordinary["beats_recommended"]
    assert ordinary["failures"] > 8
    tables[ordinary["study_change"]["table"]] |= tomllib.loads(ordinary["study_change"]["line"])
    assert planned(tables)["recommended"]["value"] <= ordinary["value"]


@pytest.mark.parametrize("search", [{}, {"method": "optuna", "trials": 1}])
def test_a_plan_gives_way_to_an_ordinary_test_just_outside_the_tolerance(search):
    tables = study(12, {"min": 4, "max": 7}, ASSUMED_WEIBULL, criterion={"quantile": 0.7})
    plain = planned(tables)
    gap = plain["standard"]["type-2"]["value"] / plain["schemes"][0]["value"] - 1
    result = planned(tables | {"search": search | {"tolerance": 0.7 * gap}})
    assert result["recommended"]["scheme"] == [0] * 6 + [5]
    assert not result["ordinary"]["beats_recommended"]
    assert "just outside the tolerance" in " ".join(rival.summary(shown(result)))


def test_ties_do_not_add_up_to_a_much_worse_plan():
    tables = study(100, {"min": 5, "max": 100}, ASSUMED_WEIBULL, limits={"max_stages": 1})
    result = planned(tables | {"criterion": {"quantile": 0.1}, "search": {"tolerance": 0.05}})
    assert result["recommended"]["value"] <= 1.05**2 * result["schemes"][0]["value"]
    assert result["ordinary"]["beats_recommended"]
    assert result["ordinary"]["study_change"]["line"].startswith("tolerance = ")


def test_an_infinite_mean_duration_is_compared_by_its_median():
    tables = study(10, 4, {"family": "loglogistic", "mu": 0, "sigma": 1.5}, criterion={"quantile": 0.9})
    result = planned(tables)
    assert result["search"]["duration_measure"] == "median_duration"
    assert check_against_enumeration(tables, result)


def test_there_is_no_rival_to_a_limit_that_the_final_withdrawal_breaks():
    tables = study(10, 10, ASSUMED_WEIBULL, limits={"max_stages": 0}, search={"tolerance": 0.3})
    ordinary = planned(tables)["ordinary"]
    assert ordinary["failures"] < 10
    assert not ordinary["feasible"]
    assert not ordinary["beats_recommended"]


def test_the_pump_seal_with_free_failures_is_not_beaten():
    tables = tomllib.loads((EXAMPLES / "pump-seal.toml").read_text())
    tables["test"]["failures"] = {"min": 6, "max": 14}
    tables["limits"]["expected_cost"] = 9000
    del tables["cost"]["per_failure"]
    result = planned(tables)
    assert rival.upset(shown(result)) is None
    assert not check_against_enumeration(tables, result, error=1e-3)


def test_a_cheaper_ordinary_test_of_another_size_that_ties_is_named():
    model = {
        "family": "weibull",
        "shape": "between(1.5, 3.5)",
        "life": {"quantile": 0.5, "value": "between(600, 2000)"},
    }
    tables = study({"min": 8, "max": 20}, {"min": 3, "max": 12}, model, criterion={"quantile": 0.5})
    tables["cost"] = {"per_unit": 150, "per_failure": 5000, "per_time": 1, "per_unit_time": 0.3}
    result = planned(tables | {"limits": {"expected_cost": 40000, "max_stages": 2}})
    chosen, simpler = result["recommended"], result["simpler"]
    assert not any(simpler["scheme"][:-1])
    assert simpler["units"] < chosen["units"]
    assert simpler["value"] <= 1.001 * chosen["value"]
    assert simpler["expected_cost"] < chosen["expected_cost"]
    assert simpler["expected_duration"] < 1.01 * chosen["expected_duration"]
    assert "A simpler test does nearly as well" in " ".join(rival.summary(shown(result)))


@pytest.mark.parametrize("model", [ASSUMED_WEIBULL, WIDE_WEIBULL])
def test_a_gain_is_worth_the_units_that_would_bring_it(model):
    criterion = {"quantile": 0.9}
    result = lifetest.compare(study(20, 5, model, criterion=criterion), ["reverse"], workers=0)
    sizes = [4 * failures for failures in range(5, 31)]
    tables = study({"min": 20, "max": 120}, {"min": 5, "max": 30}, model, criterion=criterion)
    larger = lifetest.compare(tables, [f"0*{size // 4 - 1},{size * 3 // 4}" for size in sizes], workers=0)
    needed = np.interp(result.recommended.value, larger.schemes.value, larger.schemes.units) - 20
    assert result.gain_in_units == pytest.approx(needed, rel=0.1)
