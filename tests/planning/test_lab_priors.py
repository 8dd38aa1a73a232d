"""Inspections, few rigs and searched times, under priors."""

import pickle
from itertools import product

import numpy as np
import pytest
from scipy import special, stats

import lifetest
from benchmarks.audit import values_by_draw
from lifetest.compiled.base import Sizes
from lifetest.designs.type_one import TypeOne
from lifetest.optimizer.plans import Layout, Plan
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.inspection_scorer import InspectionScorer
from lifetest.planning.bayes.plain_scorer import PlainScorer
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.problem import Problem
from lifetest.planning.scores import simulated_means
from lifetest.planning.setup import prepare
from lifetest.sample import Sample
from lifetest.schemes import read_plan
from tests import naive
from tests.kernels.test_posteriors import MODELS
from tests.planning.scoring import row
from tests.planning.test_plain_scorer import scored
from tests.planning.test_polynomial import SPARSE_CUBIC, SPARSE_UNIFORM
from tests.reference_cases import cases, check_case
from tests.studies import WIDE_WEIBULL, planned, study
from tests.weighted_prior import criterion_after, log_likelihood, weighted_prior

INSPECTED = {"censoring": "interval", "inspection_times": [0.5, 0.8, 1.2]}
BATCHES = {"censoring": "sudden-death", "rigs": 4, "failures_per_batch": 2}
RUN_OUT = {"censoring": "run-out", "rigs": 4, "run_out": 0.8}
B10 = {"quantile": 0.1}
CRITERIA = [
    {"quantile": [0.1, 0.7], "weights": [2, 1]},
    {"kind": "interval-length", "quantile": 0.3, "level": 0.9},
    {"quantile": 0.1, "log": False},
    {"kind": "interval-length", "quantile": [0.1, 0.2], "log": False},
]
VAGUE = {"family": "weibull", "shape": "between(1, 4)", "scale": "between(0.2, 5)"}


def value(tables, scheme, draws=2048):
    """On the same draws whatever the design."""
    checked = lifetest.Study(tables)
    scorer = Calibration(Problem.of(checked)).within(3e-4).scorer
    return simulated_means(scorer, draw_bank(checked.belief, draws, 50, 3), [read_plan(scheme, checked)])[0]


def has_priors(case):
    return case["name"] in ("inspections with priors", "sudden death with priors")


@pytest.mark.parametrize("case", cases("lab", has_priors))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


@pytest.mark.parametrize(
    ("model", "criterion"),
    [
        *(
            (MODELS[number][1], CRITERIA[turn % 4])
            for turn, number in enumerate([0, 1, 8, 2, 6, 5, 10, 14, 7, 12])
        ),
        (SPARSE_CUBIC, CRITERIA[0]),
        (SPARSE_UNIFORM, CRITERIA[1]),
    ],
)
def test_posteriors_after_inspections_match_a_weighted_prior(model, criterion):
    scorer, tests, values = scored(study(20, None, model, test=INSPECTED, criterion=criterion), [3, 6])
    assert isinstance(scorer, InspectionScorer)
    chosen = np.argsort(tests.failures, kind="stable")[[0, 8, 15]]
    expected = criterion_after(
        scorer.problem.belief, scorer.criterion, [tests[draw] for draw in chosen], 15_000
    )
    assert values[chosen] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", [WIDE_WEIBULL, SPARSE_UNIFORM])
def test_an_inspected_test_may_follow_an_inspected_pilot(model):
    pilot = Sample(np.array([0.6, 1.0]), np.array([2, 3]), np.array([0, 3]), np.array([0.0, 0.6]))
    scorer, tests, values = scored(study(20, None, model, test=INSPECTED, criterion=B10), [3, 6], pilot)
    expected = criterion_after(scorer.problem.belief, scorer.criterion, [tests[0], tests[1]], 15_000)
    assert values[:2] == pytest.approx(expected, rel=0.005)


def test_skipping_tiles_loses_nothing_in_a_large_test():
    """Under this prior, some tests lose all 500 units before the first inspection, and some none at all."""
    checked = lifetest.Study(study(500, None, VAGUE, test=INSPECTED, criterion=B10))
    scorer = scorer_for(Problem.of(checked)).with_sizes(Sizes(64, 1, 2))
    bank = draw_bank(checked.belief, 64, 3, 5)
    columns = [part[:, None] for part in bank.theta]
    tests = checked.design.observe(checked.belief.model, columns, 500, [100, 50], bank.exponentials.T)
    assert tests.failed[:, 0].max() == 500
    assert tests.failures.min() == 0
    expected = criterion_after(checked.belief, checked.criterion, [tests[draw] for draw in range(64)], 40_000)
    assert values_by_draw(scorer, bank, read_plan([100, 50], checked)) == pytest.approx(expected, rel=0.03)


def test_a_small_inspected_test_matches_the_sum_over_its_outcomes():
    tables = study(6, None, WIDE_WEIBULL, test=INSPECTED | {"inspection_times": [0.6, 1.1]}, criterion=B10)
    checked = lifetest.Study(tables)
    theta, log_prior = weighted_prior(checked.belief, 20_000)
    life = checked.belief.model.log_quantile(0.1, list(theta))
    expected = total = 0.0
    for first in range(7):
        left = max(6 - first - 2, 0)
        for second in range(left + 1):
            counts = np.array([[first, second], [6 - first - left, left - second]])
            test = Sample(np.array([0.6, 1.1]), *counts, np.array([0.0, 0.6]))
            joint = special.softmax(log_prior) * np.exp(log_likelihood(checked.belief.model, test, theta))
            joint *= special.comb(6, first) * special.comb(left, second)
            expected += joint @ (life - joint @ life / joint.sum()) ** 2
            total += joint.sum()
    assert total == pytest.approx(1)
    assert value(tables, [2], 8192) == pytest.approx(expected, rel=0.003)


def unit_by_unit(design, lives, scheme):
    """The tests as one sample, and how long each took."""
    if design.name == "sudden-death":
        left_at, failed = naive.run_unit_by_unit(design, lives.reshape(-1, design.rigs), scheme)
        durations = left_at.max(axis=1).reshape(len(lives), -1).sum(axis=1)
        failed = failed.reshape(lives.shape).astype(int)
        return Sample(left_at.reshape(lives.shape), failed, 1 - failed), durations
    if design.name == "run-out":
        failed = (lives <= design.run_out).astype(int)
        ages, rigs = np.minimum(lives, design.run_out), np.zeros((len(lives), design.rigs))
        for age in ages.T:
            rigs = np.sort(rigs)
            rigs[:, 0] += age
        return Sample(ages, failed, 1 - failed), rigs.max(axis=1)
    left_at, failed = naive.run_unit_by_unit(TypeOne(design.times), lives, scheme)
    edges = np.array([0.0, *design.times])
    found_at = np.searchsorted(edges, left_at)
    sample = Sample(edges[found_at], failed.astype(int), 1 - failed, edges[found_at - 1])
    return sample, sample.time.max(axis=1)


@pytest.mark.parametrize(("test", "scheme"), [(INSPECTED, [2, 3]), (BATCHES, [1, 1]), (RUN_OUT, "none")])
def test_each_design_matches_tests_run_unit_by_unit(test, scheme):
    tables = study(12, None, WIDE_WEIBULL, test=test, criterion=B10)
    checked, random = lifetest.Study(tables), np.random.default_rng(2)
    theta = checked.belief.draw(list(random.normal(size=(2, 10_000, 1))))
    tests, durations = unit_by_unit(
        checked.design, naive.lifetimes(checked.belief.model, theta, (10_000, 12), random), scheme
    )
    values = criterion_after(checked.belief, checked.criterion, [tests[index] for index in range(1000)], 500)
    found = row(tables, scheme, 256)
    for key, simulated in {
        "value": values,
        "expected_duration": durations,
        "expected_failures": tests.failures,
    }.items():
        assert found[key] == pytest.approx(simulated.mean(), abs=4 * stats.sem(simulated) + 1e-9)


@pytest.mark.parametrize(
    ("failures", "test", "scheme"),
    [
        (6, {}, "3,0*4,3"),
        (6, {"censoring": "hybrid", "time_limit": 0.9}, "3,0*4,3"),
        (6, {"censoring": "adaptive", "time_limit": 0.4}, "0,0,3,0,0,3"),
        (None, {"censoring": "type-1", "removal_times": [0.5, 0.8, 1.2]}, [2, 3]),
        (None, INSPECTED, [2, 3]),
        (None, BATCHES, [1, 1]),
        (None, RUN_OUT, "none"),
    ],
)
def test_the_posterior_means_of_simulated_tests_err_as_the_plan_says(failures, test, scheme):
    tables = study(12, failures, WIDE_WEIBULL, test=test, criterion=B10)
    # So slight an entropy loss makes the estimate's log the posterior mean of the log life.
    simulated = lifetest.simulate(
        tables, scheme, replicates=4000, method="bayes", loss="entropy(0.001)", workers=0
    )
    (life,) = (each for each in simulated["estimators"] if each.get("p") == 0.1)
    assert life["log_mse_se"] < 0.05 * life["log_mse"]
    assert life["log_mse"] == pytest.approx(row(tables, scheme, 256)["value"], abs=3 * life["log_mse_se"])


def test_dense_inspections_approach_type_one():
    watched = value(
        study(12, None, WIDE_WEIBULL, test={"censoring": "type-1", "removal_times": [1.0]}, criterion=B10),
        "none",
    )
    excess = []
    for count in (2, 8, 40):
        test = INSPECTED | {"inspection_times": (np.arange(1, count + 1) ** 2 / count**2).tolist()}
        excess.append(
            value(study(12, None, WIDE_WEIBULL, test=test, criterion=B10), [0] * (count - 1)) / watched - 1
        )
    assert excess[0] > 0.05 > excess[1] > 0.004 > abs(excess[2])


def test_one_batch_is_type_two_and_a_run_out_test_is_type_one():
    def under(failures, test, scheme):
        return value(study(4, failures, WIDE_WEIBULL, test=test, criterion=B10), scheme, 64)

    assert under(None, BATCHES, [2, 0]) == pytest.approx(under(2, {}, [2, 0]), rel=1e-9)
    type_one = {"censoring": "type-1", "removal_times": [0.8]}
    assert under(None, RUN_OUT, "none") == pytest.approx(under(None, type_one, "none"), rel=1e-9)


@pytest.mark.parametrize("number", [1, 2, 5, 10])
def test_each_kernel_takes_batches(number):
    scorer, tests, values = scored(
        study(12, None, MODELS[number][1], test=BATCHES, criterion=CRITERIA[0]), [2, 0]
    )
    assert not isinstance(scorer, PlainScorer)
    expected = criterion_after(scorer.problem.belief, scorer.criterion, [tests[0], tests[1]], 15_000)
    assert values[:2] == pytest.approx(expected, rel=0.005)


LIMITS = {"min": 0.2, "max": 1.0, "step": 0.2}
SEVERAL = {"count": {"min": 2, "max": 3}, "end": {"min": 0.4, "max": 1.0}, "step": 0.1}
SEARCHED = [
    (4, {"censoring": "hybrid"}, "time_limit", LIMITS, (2, 0, 1, 1)),
    (4, {"censoring": "adaptive"}, "time_limit", LIMITS, (2, 0, 1, 1)),
    (0, RUN_OUT, "run_out", LIMITS, ()),
    (0, {"censoring": "type-1"}, "removal_times", SEVERAL, (3,)),
    (0, INSPECTED, "inspection_times", SEVERAL, (3,)),
]


@pytest.mark.parametrize(("example", "compiled"), list(product(SEARCHED, [True, False])))
def test_a_plan_with_its_own_times_scores_as_a_study_that_fixes_them(example, compiled, monkeypatch):
    failures, test, key, choices, scheme = example

    def scorer_with(times):
        checked = lifetest.Study(study(8, failures, WIDE_WEIBULL, test=test | {key: times}, criterion=B10))
        if not compiled:
            monkeypatch.setattr(type(checked.design), "compiled_rule", None)
        return scorer_for(Problem.of(checked))

    searching = scorer_with(choices)
    bank = draw_bank(searching.problem.belief, 16, 8, 1)
    choices_made = [(0.1, 0.4), (0.3, 0.8)] if choices is SEVERAL else [(0.2,), (0.6,)]
    plans = [Plan(Layout(8, failures, 0, times), scheme) for times in choices_made]
    expected = [
        simulated_means(
            scorer_with(list(times) if choices is SEVERAL else times[0]),
            bank,
            [Plan(Layout(8, failures), scheme)],
        )[0]
        for times in choices_made
    ]
    assert expected[0] != expected[1]
    assert simulated_means(searching, bank, plans) == pytest.approx(expected, rel=1e-6)
    assert simulated_means(pickle.loads(pickle.dumps(searching)), bank, plans) == pytest.approx(
        expected, rel=1e-6
    )
    assert searching.retiming_seconds > 0


def test_nodes_suit_the_times_that_tell_most_and_not_only_evenly_spaced_ones():
    """Nearly all units have failed by the first of the evenly spaced times."""
    times = {"count": 3, "end": 60, "step": 0.25}
    problem = Problem.of(
        lifetest.Study(
            study(300, None, WIDE_WEIBULL, test=INSPECTED | {"inspection_times": times}, criterion=B10)
        )
    )
    scorer = Calibration(problem).within(1e-4).scorer
    bank, plans = draw_bank(problem.belief, 128, 3, 1), [Plan(Layout(300, 0, 0, (0.25, 1.0, 60.0)), (0, 0))]
    exact = simulated_means(scorer.with_sizes(Sizes(96, 1, 2)), bank, plans)
    assert simulated_means(scorer, bank, plans) == pytest.approx(exact, rel=0.001)


def test_too_few_nodes_get_a_warning(monkeypatch):
    tables = study(300, None, VAGUE, test=INSPECTED, criterion=B10)
    assert not prepare(lifetest.Study(tables), 20).warnings
    monkeypatch.setattr(InspectionScorer, "largest", Sizes(10, 1, 48))
    assert "quadrature is good only to" in prepare(lifetest.Study(tables), 20).warnings[0]


@pytest.mark.parametrize("test", [INSPECTED, BATCHES, RUN_OUT])
def test_an_infinite_criterion_is_refused(test):
    with pytest.raises(lifetest.InputError, match="infinite"):
        prepare(lifetest.Study(study(12, None, WIDE_WEIBULL | {"shape": "gamma(2, 1)"}, test=test)), 20)


def test_a_search_of_times_finds_the_best_and_resumes(tmp_path):
    test = INSPECTED | {"inspection_times": {"count": 2, "end": 1.5, "step": 0.25}}
    tables = study(
        6, None, WIDE_WEIBULL, test=test, criterion=B10, limits={"min_removed": 4}, search={"tolerance": 0.01}
    )
    assert planned(tables, out=tmp_path, max_time=1e-6)["search"]["partial"]
    best = planned(tables, out=tmp_path)["schemes"][0]
    values = {
        first: value(tables | {"test": tables["test"] | {"inspection_times": [first, 1.5]}}, [4])
        for first in (0.25, 0.5, 0.75, 1.0, 1.25)
    }
    assert (best["times"], best["scheme"]) == ([min(values, key=values.get), 1.5], [4])
    assert best["value"] == pytest.approx(min(values.values()), rel=0.005)
