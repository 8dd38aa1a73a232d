"""Both searches against proven optima and against scoring every scheme in full."""

import math

import numpy as np
import pytest

import lifetest
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.planning import robustness
from lifetest.planning.bayes.scorer import NotANumberError
from lifetest.planning.method import choose_method
from lifetest.planning.setup import prepare
from lifetest.schemes import standard_plans
from tests.planning.scoring import row
from tests.studies import (
    ASSUMED_WEIBULL,
    EXAMPLES,
    LINEAR_HAZARD,
    TIGHT_WEIBULL,
    WIDE_WEIBULL,
    planned,
    reference,
    study,
)

OPTIMA = reference("optima")


def searched(tables, trials=0):
    checked = lifetest.Study(tables)
    context = prepare(checked, 20)
    search = Search(
        Runner(context, Journal()), lambda size: list(standard_plans(checked, size).values()), context.seed
    )
    if trials:
        search.optuna(trials, context.objective.terms.limit_names, None)
    else:
        search.exhaustive()
    return context, search.archive


def scored_in_full(context):
    """Value, duration and aim of every feasible plan, with no racing."""
    objective, columns = context.objective, []
    for layout in context.space.layouts():
        for schemes in context.space.schemes(layout, 0, context.space.count_in(layout), 500):
            measures = objective.measure(layout, schemes)
            value = (
                objective.sample(layout, schemes, 0, objective.draws).mean(axis=1)
                if objective.draws
                else measures.value
            )
            columns.append(
                np.array([value, measures.duration, measures.aim])[:, (measures.excess <= 0).all(axis=0)]
            )
    return np.hstack(columns)


@pytest.mark.parametrize("case", reference("winners")[:4])
def test_reference_winners(case):
    best = planned(case["study"])["schemes"][0]
    mean, se = case["expected"]["value"]
    assert best["scheme"] == case["scheme"]
    assert best["value"] == pytest.approx(mean, abs=4 * math.hypot(se, best["se"]) + 1e-4 * mean)


def test_the_open_problem():
    case = reference("winners")[4]
    result = planned(EXAMPLES / "open-problem.toml")
    assert result["search"]["examined"] == result["search"]["candidates"] == 2_496_144
    assert result["schemes"][0]["scheme"] == case["scheme"]
    assert result["schemes"][0]["value"] == pytest.approx(case["expected"]["value"][0], rel=2e-4)
    assert result["pareto"][0]["scheme"] == [0] * 11 + [13]


@pytest.mark.parametrize("case", [case for case in OPTIMA if case["proven"]])
def test_enumeration_finds_each_proven_optimum(case):
    result = planned(case["study"])
    assert result["search"]["covers_all"]
    assert result["schemes"][0]["scheme"] == case["scheme"]
    for key, (exact, _) in case["expected"].items():
        assert result["schemes"][0][key] == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("case", OPTIMA)
def test_a_short_optuna_search_comes_within_a_thousandth(case):
    _, archive = searched(case["study"], trials=16)
    assert archive.entries[0].value <= 1.001 * case["expected"]["value"][0]


RACES = [
    study(16, 6, TIGHT_WEIBULL),
    study(16, 6, LINEAR_HAZARD, criterion={"quantile": 0.9, "log": False}, limits={"expected_duration": 0.7}),
    study(14, 6, WIDE_WEIBULL, test={"censoring": "hybrid", "time_limit": 1}, criterion={"quantile": 0.75}),
    study(14, None, WIDE_WEIBULL, test={"censoring": "type-1", "removal_times": [0.2, 0.5, 0.9, 1.4]}),
    study({"min": 9, "max": 15}, {"min": 4, "max": 7}, ASSUMED_WEIBULL, limits={"median_duration": 1.0}),
    study(13, 7, ASSUMED_WEIBULL, acceleration={"factor": 3}, limits={"expected_duration": 1.0}),
]


@pytest.mark.parametrize("tables", RACES)
def test_racing_keeps_the_top_the_curve_and_the_recommendation(tables):
    context, archive = searched(tables)
    (value, duration, _), margin = scored_in_full(context), 1 + context.goal.tolerance
    np.testing.assert_array_less(archive.columns[0][:20], np.sort(value)[:20] * margin)
    for entry in archive.curve(context.goal, 50):
        assert entry.value <= value[duration <= entry.duration].min() * margin
    assert archive.curve(context.goal, 50)[0].duration == duration.min()
    assert archive.recommended(context.goal).duration == duration[value <= value.min() * margin].min()
    assert searched(tables, trials=8)[1].entries[0].value <= value.min() * margin


def test_with_a_known_shape_all_tie_and_the_ordinary_test_is_recommended():
    model = {"family": "weibull", "shape": "known(2)", "rate": "gamma(40, 40)"}
    for search in ({}, {"method": "optuna", "trials": 2}):
        result = planned(study(16, 7, model, search=search))
        assert result["recommended"]["scheme"] == [0] * 6 + [9]
        assert result["ties"] == {"count": 5005, "exact": True, "all": True}
        assert len({each["value"] for each in result["schemes"]}) == len(result["pareto"]) == 1


def test_ties_are_counted_and_the_shortest_is_recommended():
    result = planned(study(10, 5, TIGHT_WEIBULL, criterion={"quantile": 0.6}), top=126)
    tied = [each for each in result["schemes"] if each["tied"]]
    assert len(result["schemes"]) == 126
    assert result["ties"]["count"] == len(tied) == pytest.approx(33, abs=3)
    assert result["recommended"] == min(tied, key=lambda each: each["expected_duration"])


@pytest.mark.parametrize("method", ["exhaustive", "optuna"])
@pytest.mark.parametrize("model", [ASSUMED_WEIBULL, WIDE_WEIBULL])
def test_the_fewest_units_for_a_precision_factor(model, method):
    factor, shared = (
        1.62 if model is ASSUMED_WEIBULL else 1.46,
        {"limits": {"max_stages": 2, "expected_duration": 1.1}},
    )
    search = {"minimize": "units", "method": method, "trials": 8}
    goal = {"limits": shared["limits"] | {"precision_factor": factor}, "search": search}
    chosen = planned(study({"min": 6, "max": 22}, {"min": 4, "max": 12}, model, **goal))["recommended"]
    fewer = planned(study(chosen["units"] - 1, {"min": 4, "max": 12}, model, **shared))["schemes"][0]
    assert chosen["precision_factor"] <= factor < fewer["precision_factor"]
    assert chosen["expected_duration"] <= 1.1


@pytest.mark.parametrize(("goal", "key"), [("cost", "expected_cost"), ("duration", "expected_duration")])
def test_cost_and_duration_are_minimised_within_the_limits(goal, key):
    prices = {
        "fixed": 9,
        "per_unit": 2,
        "per_failure": 3,
        "per_time": 20,
        "per_unit_time": 1,
        "per_stage": 0.5,
    }
    tables = study({"min": 8, "max": 14}, {"min": 5, "max": 9}, ASSUMED_WEIBULL, cost=prices)
    tables |= {"limits": {"precision_factor": 1.75}, "search": {"minimize": goal}}
    chosen, context = planned(tables)["recommended"], prepare(lifetest.Study(tables), 20)
    value, _, aim = scored_in_full(context)
    unit = 1 if goal == "cost" else context.objective.problem.typical_time
    assert chosen[key] == pytest.approx(unit * aim[value <= (math.log(1.75) / 1.959963985) ** 2].min())
    amounts = [
        1,
        *(
            chosen[name]
            for name in ("units", "failures", "expected_duration", "expected_time_on_test", "stages")
        ),
    ]
    assert chosen["expected_cost"] == pytest.approx(np.dot(list(prices.values()), amounts))


def test_two_withdrawals_among_200_units_are_enumerated():
    result = planned(study(200, 20, ASSUMED_WEIBULL, limits={"max_stages": 2}))
    assert result["search"]["covers_all"]
    assert result["search"]["examined"] == 20 + math.comb(20, 2) * 179
    assert max(each["stages"] for each in result["schemes"] + result["pareto"]) <= 2


def test_the_method_depends_on_the_size_and_years_are_refused():
    def method(units, failures, **search):
        checked = lifetest.Study(study(units, failures, ASSUMED_WEIBULL, search=search))
        return choose_method(checked, prepare(checked, 20)).method

    assert (method(30, 15), method(100, 40)) == ("exhaustive", "optuna")
    with pytest.raises(lifetest.InputError, match=rf"{math.comb(99, 39):,}.*years.*optuna.*max_stages"):
        method(100, 40, method="exhaustive")


@pytest.mark.parametrize(
    ("limit", "scheme"),
    [("expected_duration", "type-2"), ("median_duration", "type-2"), ("precision_factor", "0,5,0*3")],
)
def test_an_unmet_limit_is_named_with_the_nearest_value(limit, scheme):
    tables = study(10, 5, TIGHT_WEIBULL, limits={limit: 1.01 if limit == "precision_factor" else 0.01})
    with pytest.raises(lifetest.InputError, match=f"limits.{limit}") as caught:
        planned(tables)
    nearest = float(str(caught.value).split(" is ")[1].split(",")[0])
    assert nearest == pytest.approx(row(tables, scheme)[limit], rel=2e-4)
    assert planned(tables | {"limits": {limit: nearest}})["recommended"]["feasible"]


def test_limits_that_conflict_are_each_named():
    limits = {"expected_duration": 0.9, "expected_cost": 12}
    tables = study({"min": 5, "max": 12}, 5, ASSUMED_WEIBULL, limits=limits, cost={"per_unit": 2})
    with pytest.raises(lifetest.InputError, match=r"(?s)expected_duration.*6 units.*expected_cost.* is 18,"):
        planned(tables)


@pytest.mark.parametrize(
    "model",
    [
        lambda unit: {
            "family": "weibull",
            "shape": "between(1.5, 3)",
            "reliability": {"at": 900 * unit, "value": "between(0.6, 0.9)"},
        },
        lambda unit: {
            "family": "lognormal",
            "sigma": "between(0.4, 0.8)",
            "life": {"quantile": 0.1, "value": f"between({500 * unit}, {900 * unit})"},
        },
        lambda unit: {"family": "linear-hazard", "lambda1": 2e-4 / unit, "lambda2": 3e-7 / unit**2},
    ],
)
def test_hours_and_seconds_give_the_same_plans(model):
    hours, seconds = (
        planned(
            study(
                10,
                5,
                model(unit),
                test={"censoring": "adaptive", "time_limit": 800 * unit},
                limits={"expected_duration": 2000 * unit},
            )
        )
        for unit in (1, 3600)
    )
    for first, second in zip(
        *(result["schemes"] + result["pareto"] for result in (hours, seconds)), strict=True
    ):
        assert first["scheme"] == second["scheme"]
        assert first["value"] == pytest.approx(second["value"], rel=1e-7)
        for key in ("expected_duration", "median_duration", "expected_time_on_test"):
            assert 3600 * first[key] == pytest.approx(second[key], rel=1e-7)


def test_a_robustness_case_that_cannot_be_scored_is_named_in_a_warning(monkeypatch):
    exact_values = robustness.exact_values

    def failing_for_the_b90_life(problem, plans):
        if problem.criterion.quantiles == (0.9,):
            raise NotANumberError
        return exact_values(problem, plans)

    monkeypatch.setattr(robustness, "exact_values", failing_for_the_b90_life)
    result = planned(study(8, 4, ASSUMED_WEIBULL))
    labels = [scenario["label"] for scenario in result["robustness"]["scenarios"]]
    assert len(labels) == 5
    assert "Other quantile: B90 life" not in labels
    warning = "Robustness leaves out a case that could not be scored. Other quantile: B90 life."
    assert warning in result["warnings"]


def test_robustness_is_the_ratio_to_the_best_plan_of_each_scenario():
    tables = study(12, 6, ASSUMED_WEIBULL, criterion={"quantile": 0.9})
    result = planned(tables)
    other = tables | {"criterion": {"quantile": 0.1}}
    best, scenario = planned(other)["schemes"][0], result["robustness"]["scenarios"][0]
    assert "B10" in scenario["label"]
    assert scenario["best"]["scheme"] == best["scheme"]
    assert scenario["efficiency"] == pytest.approx(
        best["value"] / row(other, result["recommended"]["scheme"])["value"]
    )
    move = result["robustness"]["moves"][0]
    assert move["change"] == pytest.approx(
        row(tables, move["scheme"])["value"] / result["recommended"]["value"] - 1
    )


@pytest.mark.parametrize(
    "path",
    sorted(set(EXAMPLES.glob("*.toml")) - {EXAMPLES / "open-problem.toml"}),
    ids=lambda path: path.stem,
)
def test_examples_run(path):
    result = planned(path)
    assert result["recommended"]["feasible"]
    assert result["search"]["examined"] == result["search"]["candidates"]
    assert 0 < result["recommended"]["efficiency"] <= 1
    # Three examples fix the failures as their papers do, and show what that costs.
    as_published = path.stem in ("kundu-weibull", "ng-adaptive", "sen-linear-hazard")
    assert result["ordinary"]["beats_recommended"] == as_published
    assert result["simpler"] is None
    if path.stem == "gearbox-wear-out":
        chosen, plain = result["recommended"], result["standard"]["type-2"]
        assert chosen["value"] < 0.67 * plain["value"]
        assert chosen["expected_cost"] < plain["expected_cost"]
