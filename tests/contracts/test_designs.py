"""What every design must do, tried on each entry of the registry and on the manual's worked one."""

import numpy as np
import pytest
from scipy import stats

import lifetest
from lifetest.designs import DESIGNS
from lifetest.designs.base import STANDARD_SCHEMES
from lifetest.engine.likelihood import Likelihood
from lifetest.expectations.columns import DURATION, FAILURES, Column, evaluate
from lifetest.optimizer.plans import Plan
from lifetest.planning.durations import chances_of_few_failures, duration_quantiles
from lifetest.planning.objective import space_of
from lifetest.planning.problem import Problem
from lifetest.prose import TimeUnit
from lifetest.schemes import read_plan
from tests.studies import ASSUMED_WEIBULL
from tests.worked.first_failure import FirstFailure

# The keys of [test] for a test of 12 units, and a scheme for it.
EXAMPLES = {
    "type-2": ({"failures": 4}, "3,0,1,4"),
    "hybrid": ({"failures": 4, "time_limit": 0.6}, "3,0,1,4"),
    "adaptive": ({"failures": 4, "time_limit": 0.4}, "3,0,4,1"),
    "type-1": ({"removal_times": [0.2, 0.35, 0.5]}, "2,6"),
    "interval": ({"inspection_times": [0.2, 0.5, 1.6]}, "2,6"),
    "sudden-death": ({"rigs": 4, "failures_per_batch": 2}, "1,1"),
    "run-out": ({"rigs": 5, "run_out": 0.4}, "none"),
    "first-failure": ({"failures": 4, "parts": 30}, "3,0,1,4"),
}
TESTS = 40_000


@pytest.fixture(params=[*DESIGNS, FirstFailure.name])
def example(request, monkeypatch):
    monkeypatch.setitem(DESIGNS, FirstFailure.name, FirstFailure)
    keys, scheme = EXAMPLES[request.param]
    study = lifetest.Study(
        {"test": {"units": 12, "censoring": request.param, **keys}, "model": ASSUMED_WEIBULL}
    )
    return study, read_plan(scheme, study)


def observed(study, plan, tests=TESTS):
    design, belief, units = study.design, study.belief, plan.layout.units
    draws = np.random.default_rng(3).standard_exponential((tests, design.draws_needed(units, plan.scheme)))
    return design.observe(belief.model, belief.centre, units, plan.scheme, draws)


def assert_mean(exact, simulated):
    simulated = np.asarray(simulated, float)
    assert exact == pytest.approx(simulated.mean(), abs=4.5 * stats.sem(simulated) + 1e-4)


def test_its_tables_read_back_as_the_same_design(example):
    study, _ = example
    assert lifetest.Study(study.tables).design == study.design


def test_a_missing_key_and_another_designs_key_are_named(example):
    study, _ = example
    for key in set(study.design.own_keys()) - {"failures_per_batch"}:  # that one has a default
        tables = study.tables
        del tables["test"][key]
        with pytest.raises(lifetest.InputError, match=f"test.{key} is missing"):
            lifetest.Study(tables)
    foreign = next(key for key in ("time_limit", "removal_times") if key not in study.design.own_keys())
    with pytest.raises(lifetest.InputError, match=f"test.{foreign} is not used"):
        lifetest.Study(study.tables | {"test": study.tables["test"] | {foreign: 5}})


def test_its_expectations_are_the_means_of_what_it_observes(example):
    study, plan = example
    problem, sample = Problem.of(study), observed(study, plan)
    duration, failures = evaluate(problem.source(), [DURATION, FAILURES], [plan])[:, 0]
    durations = study.design.durations(sample, plan.scheme)
    assert_mean(duration, durations)
    assert_mean(failures, sample.failures)
    assert set(sample.failures) <= set(study.design.possible_failures(study.units, study.failures))
    for chance, count in zip(chances_of_few_failures(problem, plan), (0, 1), strict=True):
        assert_mean(chance, sample.failures == count)
    found = duration_quantiles(problem, problem.source(), [plan], [0.5, 0.9])[:, 0]
    assert found == pytest.approx(np.quantile(durations, [0.5, 0.9]), rel=0.015)


def test_its_information_is_the_variance_of_the_score(example):
    study, plan = example
    model, theta, sample = study.belief.model, np.array(study.belief.centre), observed(study, plan)

    def log_likelihood(at):
        return Likelihood(model, sample).value(
            np.arange(TESTS), list(np.tile(at[:, None, None], (TESTS, 1)))
        )[:, 0]

    scores = [
        (log_likelihood(theta + step) - log_likelihood(theta - step)) / 2e-5 for step in 1e-5 * np.eye(2)
    ]
    for entry in ((0, 0), (0, 1), (1, 1)):
        exact = evaluate(Problem.of(study).source(), [Column("information", entry=entry)], [plan])[0, 0]
        assert_mean(exact, scores[entry[0]] * scores[entry[1]])


def test_the_plans_that_it_offers_lie_in_its_space(example):
    study, plan = example
    design, space = study.design, space_of(study)
    listed = {
        Plan(layout, tuple(scheme))
        for layout in space.layouts()
        for schemes in space.schemes(layout, 0, space.count_in(layout), 1000)
        for scheme in schemes.tolist()
    }
    standard = design.standard_plans(plan)
    assert tuple(standard) == STANDARD_SCHEMES
    assert standard["type-2"] == design.plain_plan(plan.layout)
    moved = design.moved_plans(plan, 0).values() if plan.scheme else []
    assert {plan, *standard.values(), *moved} <= listed
    assert len(listed) == space.count


def test_its_ordinary_tests_withdraw_nothing_early_and_lengthen_rung_by_rung(example):
    study, plan = example
    design = study.design
    (ladder,) = design.ordinary_tests(plan, plan.layout.units)
    plans = [ladder.at(rung) for rung in range(ladder.rungs)]
    assert [design.withdrawn_early(each) for each in plans] == [0] * ladder.rungs
    assert design.doubled(plans[0]).layout.units == 2 * plan.layout.units
    durations = evaluate(Problem.of(study).narrowed(plans).source(), [DURATION], plans)[0]
    assert (np.diff(durations) > -1e-12).all()


def test_it_words_a_plan(example):
    study, plan = example
    hours = TimeUnit("hours")
    assert "12 units" in study.design.instruction(plan, hours)
    sheet = study.design.lab_sheet(plan, hours)
    header, *rows = sheet.blank_rows
    assert any("(hours)" in title for title in header)
    assert {len(row) for row in rows} == {len(header)}
    assert sheet.rules
    assert all(schedule.steps for schedule in sheet.schedules)


@pytest.mark.parametrize("example", DESIGNS, indirect=True)
def test_it_knows_its_own_data(example):
    study, plan = example
    design, sample = study.design, observed(study, plan, 50)
    tests = [sample[index].merged() for index in range(50)]
    assert all(design.could_give(test, 12, plan.scheme) for test in tests)
    if design.needs_scheme:
        other = design.plain_plan(plan.layout).scheme
        assert not all(design.could_give(test, 12, other) for test in tests)
