"""Plans at several levels: their figures against tests run unit by unit, and the search."""

import json
from functools import cache

import numpy as np
import pytest
from pytest import approx

import lifetest
from lifetest import Study
from lifetest.designs import TypeOne
from lifetest.expectations.columns import DURATION, FAILURES, INSPECTIONS, TIME_ON_TEST, Column, evaluate
from lifetest.optimizer.plans import Plan
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.objective import space_of
from lifetest.planning.problem import Problem
from lifetest.planning.scores import exact_values, simulated_means
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan
from tests import naive
from tests.reference_cases import cases, check_case
from tests.stress.studies import PRIOR_ENERGY, PRIORS, SCHEMES, TESTS, VALUES, study
from tests.studies import planned

TESTS_RUN = 40_000
LOGNORMAL = {"family": "lognormal", "mu": 10.0, "sigma": 0.6}


@pytest.mark.parametrize("case", cases("lab", lambda case: case["topic"] == "stress" and "study" in case))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


def run_unit_by_unit(found, plan, random):
    """For each arm: its level, when each unit left, and whether it failed."""
    joint = found.stress.joint(found.belief)
    theta = [part[:, None] for part in joint.draw(list(random.standard_normal((len(joint.axes), TESTS_RUN))))]
    for design, units, scheme, _, level in found.design.arms(plan):
        speed = np.exp(theta[-1] * (1 / 323.15 - 1 / (level + 273.15)) / 8.617333262e-5)
        lives = naive.lifetimes(found.belief.model, theta[:-1], (TESTS_RUN, units), random) / speed
        yield (
            level,
            *naive.run_unit_by_unit(
                TypeOne(design.times) if design.has_inspections else design, lives, scheme
            ),
        )


@pytest.mark.parametrize("model", [VALUES | {"scale": 15000.0}, PRIORS], ids=["values", "priors"])
@pytest.mark.parametrize("test", TESTS)
def test_expectations_agree_with_tests_run_unit_by_unit(test, model):
    found = Study(study(test, model=model, stress=PRIOR_ENERGY if model is PRIORS else {}))
    plan = read_plan(SCHEMES[test], found)
    arms = list(run_unit_by_unit(found, plan, np.random.default_rng(2)))
    left_at, failed = (np.hstack([arm[part] for arm in arms]) for part in (1, 2))
    ends = left_at.max(axis=1)
    seen = {FAILURES: failed.sum(axis=1), TIME_ON_TEST: left_at.sum(axis=1)}
    if found.design.has_inspections:
        seen[INSPECTIONS] = np.searchsorted(found.design.times, ends) + 1
        ends = np.array(found.design.times)[seen[INSPECTIONS] - 1]
    seen |= {DURATION: ends, Column("running", 1500.0): ends > 1500}
    problem = Problem.of(found)
    expected = evaluate(problem.source(), list(seen), [plan])[:, 0]
    for figure, (column, values) in zip(expected, seen.items(), strict=True):
        simulated = model is PRIORS and column not in (FAILURES, TIME_ON_TEST)
        error = values.std() / (2000 if simulated else TESTS_RUN) ** 0.5
        assert figure == approx(values.mean(), abs=4 * error + 1e-3 * figure), column
    none = found.design.arm_chances(problem, plan)[0] @ problem.joint_lattice.weights
    assert none == approx([(~arm[2].any(axis=1)).mean() for arm in arms], abs=0.008)


@pytest.mark.parametrize(
    ("test", "model"), [("type-2", VALUES), ("hybrid", LOGNORMAL), ("type-1", LOGNORMAL)]
)
def test_the_value_follows_from_the_covariance_of_the_scores(test, model):
    found = Study(study(test, model=model))
    plan, family = read_plan(SCHEMES[test], found), found.belief.model
    arms = list(run_unit_by_unit(found, plan, np.random.default_rng(3)))

    def log_likelihood(spread, location, energy):
        speeds = (energy * (1 / 323.15 - 1 / (level + 273.15)) / 8.617333262e-5 for level, _, _ in arms)
        return sum(
            family.log_likelihood(np.log(left_at), failed, 1, [spread, location - speed])
            for (_, left_at, failed), speed in zip(arms, speeds, strict=True)
        )

    centre = np.array([*found.belief.centre, 0.7])
    scores = [
        (log_likelihood(*centre + step) - log_likelihood(*centre - step)) / 2e-5 for step in 1e-5 * np.eye(3)
    ]
    gradient = np.array([*family.log_time_gradient(np.log(-np.log(0.9)), centre[:2]), 0.0])
    variance = gradient @ np.linalg.solve(np.cov(scores), gradient)
    assert exact_values(Problem.of(found), [plan]) == approx([variance], rel=0.03)


def test_the_later_of_two_exponential_lives_has_its_closed_form():
    model = {"family": "exponential", "rate": 1e-4}
    found = Study(study({"failures": 2}, 8, model, {"model": "arrhenius", "levels": [80, 100]}))
    rates = 1e-4 * found.stress.relation.acceleration(0.7, np.array([80, 100])) * [6, 2]
    duration = evaluate(Problem.of(found).source(), [DURATION], [read_plan("5/1", found)])
    assert duration[0, 0] == approx((1 / rates).sum() - 1 / rates.sum(), rel=1e-6)


@pytest.mark.parametrize("test", TESTS)
def test_a_known_coefficient_at_the_use_level_alone_is_no_stress(test):
    scheme = {"type-1": "4", "interval": "2,3"}.get(test, "0,3,0*6,8")
    stressed = study(
        test, model=VALUES | {"scale": 2500.0}, stress={"levels": [50], "activation_energy": "known(0.7)"}
    )
    plain = {name: table for name, table in stressed.items() if name != "stress"}
    ours, theirs = (
        lifetest.compare(each, [scheme], workers=0).to_dict()["recommended"] for each in (stressed, plain)
    )
    (group,) = ours.pop("groups")
    assert (group["stress"], group["expected_failures"]) == (50, approx(theirs["expected_failures"]))
    assert ours == {key: figure and approx(figure, rel=2e-4) for key, figure in theirs.items()}
    assert ours["value"] == approx(theirs["value"], rel=1e-9)


def test_so_it_is_with_priors():
    model = {"family": "weibull", "shape": "gamma(16, 8)", "rate": "gamma(10, 10)"}
    stressed = study("type-2", model=model, stress={"levels": [50], "activation_energy": "known(0.7)"})
    values = []
    for tables in (stressed, {name: table for name, table in stressed.items() if name != "stress"}):
        found = Study(tables)
        scorer = scorer_for(Problem.of(found))
        scorer = scorer.with_sizes(scorer.sizes._replace(outer=12, inner=min(12, scorer.largest.inner)))
        values += simulated_means(scorer, draw_bank(found.belief, 64, 9, 1), [read_plan("0,3,0*6,8", found)])
    assert values[0] == approx(values[1], rel=1e-4)


def every_plan(found):
    space = space_of(found)
    return [
        Plan(layout, tuple(row))
        for layout in space.layouts()
        for rows in space.schemes(layout, 0, space.count_in(layout), 10**6)
        for row in rows.tolist()
    ]


GRID = {"levels": {"count": 2, "min": 80, "max": 120, "step": 20}}
SMALL = {
    "a limit on time": study({"failures": 5}, 9, stress=GRID, limits={"expected_duration": 2500}),
    "a limit on cost": study(
        "interval",
        8,
        cost={"per_failure": 100, "per_unit_time": 0.05, "per_stage": 20},
        limits={"expected_cost": 900},
    ),
    "a limit on stages": study(
        TESTS["hybrid"] | {"failures": 5, "time_limit": 9000},
        12,
        stress={"levels": [80, 120]},
        limits={"max_stages": 1, "min_units_per_level": 3},
    ),
}


@pytest.mark.parametrize(
    ("name", "method"), [*((name, "exhaustive") for name in SMALL), ("a limit on time", "optuna")]
)
def test_the_search_equals_scoring_every_plan(name, method):
    tables = SMALL[name] | {"search": {"method": method, "trials": 16}}
    found = Study(tables)
    plans, objective = every_plan(found), prepare(found, 20).objective
    measures = objective.measure(plans[0].layout, np.array([plan.scheme for plan in plans], np.int16))
    within = (measures.excess <= 0).all(axis=0)
    assert measures.value[within].min() > measures.value.min()
    listed = [row["value"] for row in planned(tables)["schemes"]]
    most = 20 if method == "exhaustive" else 1
    assert listed[:most] == approx(np.sort(measures.value[within])[:most], rel=1e-8)


def test_a_level_that_adds_next_to_nothing_is_left_out():
    levels = {"levels": [80, 85, 120]}
    tables = study({"censoring": "type-1", "removal_times": [3000]}, 100, stress=levels)
    result = lifetest.plan(tables, workers=0)
    best, chosen = result["schemes"][0], result["recommended"]
    assert [sum(level["units"] > 0 for level in row["groups"]) for row in (best, chosen)] == [3, 2]
    assert chosen["value"] < 1.001 * best["value"]
    assert "needs fewer levels of stress" in " ".join(repr(result).split())
    kept = planned(tables | {"limits": {"min_units_per_level": 1}})["recommended"]
    assert kept["value"] == approx(best["value"], rel=0.001)
    assert all(level["units"] for level in kept["groups"])


def test_so_it_does_with_priors():
    tables = study({"censoring": "type-1", "removal_times": [1500]}, 9, PRIORS, GRID | PRIOR_ENERGY)
    found = Study(tables)
    plans, scorer = every_plan(found), prepare(found, 20).finals.scorer
    values = simulated_means(scorer, draw_bank(found.belief, 2048, scorer.exponentials, 77), plans)
    listed = planned(tables)["schemes"]
    assert [row["value"] for row in listed[:5]] == approx(sorted(values)[:5], rel=0.004)


@cache
def reference_plan():
    return lifetest.plan(study({"censoring": "type-1", "removal_times": [3000]}, 60), workers=0)


def test_the_answer_sets_a_compromise_and_the_even_split_beside_two_levels():
    answer = reference_plan().to_dict()
    check, groups = answer["stress"], answer["recommended"]["groups"]
    assert [(group["stress"], group["units"]) for group in groups] == [(80, 47), (100, 0), (120, 13)]
    hazard = (3000 * check["speeds"][0]["acceleration_factor"] / 40000) ** 2
    assert groups[0]["expected_failures"] == approx(47 * -np.expm1(-hazard))
    assert groups[0]["chance_of_no_failure"] == approx(np.exp(-47 * hazard), rel=1e-6)
    assert [group["units"] for group in check["compromise"]["groups"]] == [36, 12, 12]
    assert check["compromise"]["loss"] == approx(0.0914949748 / 0.0747405653 - 1)
    assert [group["units"] for group in check["even_split"]["groups"]] == [20, 20, 20]
    for case, energy in zip(check["other_coefficients"], (0.7 * 2 / 3, 0.7 * 4 / 3), strict=True):
        other = Study(answer["study"] | {"stress": answer["study"]["stress"] | {"activation_energy": energy}})
        assert [case["value"]] == approx(exact_values(Problem.of(other), [read_plan("47/0/13", other)]))
    assert "cannot show that the Arrhenius relation is wrong" in repr(reference_plan())


def test_two_listed_levels_get_a_third_between_them_which_compare_reads():
    tables = study("type-2", stress={"levels": [120, 80]}, limits={"expected_duration": 3000})
    result = lifetest.compare(tables, ["0,0,0,2/0*4,9"], workers=0).to_dict()
    assert [(group["stress"], group["units"]) for group in result["recommended"]["groups"]] == [
        (120, 6),
        (80, 14),
    ]
    compromise = result["stress"]["compromise"]
    groups = compromise["groups"]
    assert [group["stress"] for group in groups] == [80, 99, 120]
    assert min(group["units"] for group in groups) >= 4 and min(group["failures"] for group in groups) >= 2
    assert compromise["expected_duration"] <= 3000
    text = "/".join(f"{each['units']} at {each['stress']}:{json.dumps(each['scheme'])}" for each in groups)
    assert exact_values(Problem.of(Study(tables)), [read_plan(text, Study(tables))]) == approx(
        [compromise["value"]]
    )


def test_a_known_coefficient_that_is_wrong_shows_as_a_bias():
    tables = study("type-2", stress={"levels": [100], "activation_energy": "known(0.6)"})
    check = lifetest.compare(tables, ["type-2"], workers=0).to_dict()["stress"]
    factor = check["speeds"][0]["acceleration_factor"]
    assert [case["bias"] for case in check["other_coefficients"]] == approx(
        [factor ** (1 / 3), factor ** (-1 / 3)]
    )
