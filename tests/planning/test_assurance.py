"""The chance of passing, and the variance of a reliability, with priors."""

import math
import re

import numpy as np
import pytest
from scipy import stats

import lifetest
from lifetest.optimizer.plans import Layout
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.plain_scorer import PlainScorer
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.problem import Problem
from lifetest.schemes import read_plan
from tests.planning.scoring import row
from tests.reference_cases import cases, check_case
from tests.studies import planned, study, without_run
from tests.unit_by_unit import mean_and_error, outcomes

ASSURANCE = {"kind": "assurance"}
REQUIREMENT = {"reliability": 0.5, "at": 0.9, "confidence": 0.85}
WEIBULL = {
    "family": "weibull",
    "beta": "between(1.2, 3)",
    "reliability": {"at": 1, "value": "between(0.3, 0.75)"},
}
SHAPE, RATE = 6, 9
EXPONENTIAL = {"family": "exponential", "rate": f"gamma({SHAPE}, {RATE})"}
MOST_RATE = -math.log(0.5) / 0.9


def exposure_needed(failures, confidence=0.85):
    return stats.gamma.ppf(confidence, SHAPE + failures) / MOST_RATE - RATE


def exact_chance(failures):
    """An exponential test's total time, over the prior's rate, is a ratio of two gammas."""
    return stats.betaprime.sf(exposure_needed(failures) / RATE, failures, SHAPE)


def exponential(units, failures, **tables):
    return study(
        units, failures, EXPONENTIAL, **{"requirement": REQUIREMENT, "criterion": ASSURANCE} | tables
    )


@pytest.mark.parametrize("case", cases("lab", lambda case: "requirement" in case.get("study", {})))
def test_reference_cases(case, tmp_path):
    best = check_case(case, tmp_path).document["schemes"][0]
    assert best["value"] + best["chance_of_passing"] == pytest.approx(1)
    assert 0 < best["chance_of_passing_se"] < 0.002


@pytest.mark.parametrize(
    ("design", "scheme"),
    [
        ({"censoring": "hybrid", "failures": 5, "time_limit": 0.5}, "3,0,0,0,4"),
        ({"censoring": "type-1", "removal_times": [0.3, 0.6]}, "3"),
        ({"censoring": "interval", "inspection_times": [0.6, 1.2]}, "2"),
        ({"censoring": "sudden-death", "rigs": 3}, "2"),
    ],
    ids=lambda each: each["censoring"] if isinstance(each, dict) else "",
)
def test_both_figures_match_tests_run_unit_by_unit(design, scheme):
    tables = study(12, None, WEIBULL, test=design)
    checked = lifetest.Study(tables)
    slow = outcomes(checked, read_plan(scheme, checked), 0.9, 0.5, tests=2000, points=256)
    passing = row(tables | {"requirement": REQUIREMENT, "criterion": ASSURANCE}, scheme, 128)
    chance, error = mean_and_error(slow.chance_of_requirement >= 0.85)
    assert passing["chance_of_passing"] == pytest.approx(chance, abs=3.5 * math.hypot(error, passing["se"]))
    precise = row(tables | {"criterion": {"reliability_at": 0.9}}, scheme, 64)
    assert precise["value"] == pytest.approx(slow.variance.mean(), rel=0.025)


@pytest.mark.parametrize("criterion", [ASSURANCE, {"reliability_at": 0.9}], ids=["assurance", "reliability"])
@pytest.mark.parametrize(
    "model",
    [
        WEIBULL,
        EXPONENTIAL,
        {"family": "weibull", "beta": "between(1.2, 3)", "mean_life": "between(0.7, 1.6)"},
        {"family": "lognormal", "sigma": "between(0.4, 0.9)", "mean_life": "between(0.8, 1.9)"},
        {"family": "loglogistic", "sigma": "between(0.2, 0.5)", "mean_life": "between(0.8, 1.9)"},
        {"family": "linear-hazard", "lambda1": "gamma(3, 9)", "lambda2": "gamma(3, 8)"},
        {"family": "linear-hazard", "lambda1": "lognormal(-1, 0.4)", "lambda2": "gamma(3, 8)"},
        {"family": "linear-hazard", "lambda1": "gamma(3, 9)", "lambda2": "zero_or(0.3, gamma(3, 8))"},
    ],
    ids=lambda model: model["family"],
)
def test_each_kernel_matches_the_plain_engine_test_by_test(model, criterion):
    tables = study(12, 5, model, requirement=REQUIREMENT, criterion=criterion)
    problem = Problem.of(lifetest.Study(tables))
    bank = draw_bank(problem.belief, 16, 5, 1)
    found = []
    for scorer in (scorer_for(problem), PlainScorer.of(problem)):
        sizes = scorer.smallest._replace(
            outer=min(40, scorer.largest.outer), inner=min(40, scorer.largest.inner)
        )
        scorer = scorer.with_sizes(sizes).for_criterion(problem.criterion.for_calibration)
        found.append(scorer.values(scorer.lay_out(bank), Layout(12, 5), np.int16([[3, 0, 0, 0, 4]]), 0, 16))
    assert not isinstance(scorer_for(problem), PlainScorer)
    assert found[0] == pytest.approx(found[1], abs=2e-3 if criterion is ASSURANCE else 1e-4)
    assert ((found[0] > 0.01) & (found[0] < 0.99)).any()


def test_the_result_has_the_closed_forms_of_an_exponential_life():
    result = lifetest.compare(exponential(10, 6), ["type-2", "reverse"], workers=0)
    answer = result.to_dict()
    for each in [*answer["schemes"], *answer["standard"].values()]:
        assert each["chance_of_passing"] == pytest.approx(exact_chance(6), abs=4 * each["se"])
    assert answer["complete"]["chance_of_passing"] == pytest.approx(exact_chance(10), abs=0.004)
    assert answer["ties"]["all"]
    assert answer["recommended"]["scheme"] == [0, 0, 0, 0, 0, 4]

    prior = stats.gamma(SHAPE, scale=1 / RATE)
    outlook = answer["requirement"]
    assert outlook["prior_probability"] == pytest.approx(prior.cdf(MOST_RATE), abs=1e-4)
    poor = prior.expect(
        lambda rate: stats.gamma.sf(rate * exposure_needed(6), 6), lb=MOST_RATE, conditional=True
    )
    error = outlook["chance_that_a_product_below_passes_se"]
    assert outlook["chance_that_a_product_below_passes"] == pytest.approx(poor, abs=4 * error)
    assert "The chance of passing is" in str(result)
    assert "precis" not in str(result)


@pytest.mark.parametrize("criterion", [ASSURANCE, {"quantile": 0.5}], ids=["criterion", "limit"])
@pytest.mark.parametrize("method", ["exhaustive", "optuna"])
def test_the_fewest_units_that_pass_often_enough(criterion, method):
    least = (exact_chance(4) + exact_chance(5)) / 2
    tables = exponential(
        {"min": 2, "max": 7},
        {"min": 2, "max": 7},
        criterion=criterion,
        limits={"min_chance_of_passing": least},
        search={"minimize": "units", "method": method, "trials": 8},
    )
    answer = planned(tables)
    assert (answer["recommended"]["units"], answer["recommended"]["failures"]) == (5, 5)
    for each in [*answer["ranking"], *answer["size_curve"]["rows"]]:
        assert each["feasible"] == (each["chance_of_passing"] >= least) == (each["failures"] >= 5)


@pytest.mark.parametrize("criterion", [ASSURANCE, {"quantile": 0.5}], ids=["criterion", "limit"])
def test_the_search_finds_the_first_tooth_of_a_sawtooth(criterion):
    """At one inspection, the chance jumps when one more failure may pass, and falls with each unit after."""
    rates = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, SHAPE, scale=1 / RATE)

    def chance(units):
        counts = stats.binom.pmf(np.arange(units + 1)[:, None], units, -np.expm1(-0.4 * rates))
        passes = counts @ (rates <= MOST_RATE) >= 0.85 * counts.sum(axis=1)
        return counts.mean(axis=1) @ passes

    chances = {units: chance(units) for units in range(3, 21)}
    fewest = min(units for units in chances if chances[units] >= 0.38)
    assert chances[fewest + 1] < 0.38
    tables = exponential(
        {"min": 3, "max": 20},
        None,
        test={"censoring": "interval", "inspection_times": [0.4]},
        criterion=criterion,
        limits={"min_chance_of_passing": 0.38},
        search={"minimize": "units"},
    )
    best = planned(tables)["recommended"]
    assert best["units"] == fewest
    assert best["chance_of_passing"] == pytest.approx(chances[fewest], abs=4 * best["chance_of_passing_se"])


def test_a_search_resumes_to_the_same_answer(tmp_path):
    tables = study(8, 3, WEIBULL, requirement=REQUIREMENT, criterion=ASSURANCE)
    whole = planned(tables, out=tmp_path)
    (tmp_path / "result.json").unlink()
    again = planned(tables, out=tmp_path)
    assert again["run"]["tasks_reused"] > 0
    assert without_run(again) == without_run(whole)
    assert "Chance of passing against test time" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_prior_that_passes_alone_is_said_first_and_not_searched():
    easy = {"requirement": REQUIREMENT | {"reliability": 0.05}}
    for tables in ({}, {"criterion": {}, "limits": {"min_chance_of_passing": 0.5}}):
        with pytest.raises(lifetest.InputError, match=r"^The prior alone passes.*emptiest test"):
            planned(exponential(6, 2, **easy | tables))
    result = lifetest.compare(exponential(6, 2, **easy), ["type-2"], workers=0)
    assert result.to_dict()["warnings"][0].startswith("The prior alone passes")
    assert result.to_dict()["recommended"]["chance_of_passing"] == 1
    assert str(result).splitlines()[1].startswith("The prior alone passes")


def test_the_ordinary_rival_may_be_a_far_shorter_test():
    """Where the prior passes, the first failure is the least likely to overturn it."""
    tables = exponential(12, 8, requirement=REQUIREMENT | {"reliability": 0.35})
    answer = lifetest.compare(tables, ["reverse"], workers=0).to_dict()
    assert answer["requirement"]["prior_alone_passes"]
    assert answer["ordinary"]["failures"] == 1
    assert answer["ordinary"]["chance_of_passing"] > answer["recommended"]["chance_of_passing"]


def test_when_no_plan_can_pass_the_refusal_names_one_that_does():
    def tables(units, confidence=0.85):
        design = {"censoring": "type-1", "removal_times": [0.1]}
        return exponential(units, None, test=design, requirement=REQUIREMENT | {"confidence": confidence})

    with pytest.raises(lifetest.InputError, match="can pass") as refusal:
        planned(tables({"min": 3, "max": 12}))
    units = int(re.search(r"A test of (\d+) units", str(refusal.value))[1])
    assert units == math.ceil(exposure_needed(0) / 0.1)
    confidence = float(re.search(r"confidence = (0\.\d+)", str(refusal.value))[1])
    assert exposure_needed(0, confidence) <= 1.2 < exposure_needed(0, confidence + 0.05)
    # Only a test with no failure passes, so its chance is the prior's Laplace transform.
    found = row(tables(units), "none")
    assert found["chance_of_passing"] == pytest.approx((1 + 0.1 * units / RATE) ** -SHAPE, abs=0.003)


@pytest.mark.parametrize("criterion", [ASSURANCE, {"quantile": 0.5}], ids=["criterion", "limit"])
def test_a_chance_out_of_reach_is_refused_with_the_nearest(criterion):
    with pytest.raises(lifetest.InputError, match=r"No plan meets limits.min_chance") as refusal:
        planned(exponential(4, 3, criterion=criterion, limits={"min_chance_of_passing": 0.45}))
    nearest = float(re.search(r"reached is (0\.\d+)", str(refusal.value))[1])
    assert nearest == pytest.approx(exact_chance(3), abs=0.005)
    assert exact_chance(int(re.search(r"stops at failure (\d+)", str(refusal.value))[1])) >= 0.45
    with pytest.raises(lifetest.InputError, match="No test of any size"):
        planned(exponential(4, 3, criterion=criterion, limits={"min_chance_of_passing": 0.9}))


def test_simulate_counts_the_tests_that_pass():
    simulated = lifetest.simulate(exponential(8, 5), "reverse", method="bayes", replicates=4000, workers=0)
    share = simulated.to_dict()["chance_of_passing"]
    assert share["mean"] == pytest.approx(exact_chance(5), abs=3.5 * share["se"])
