"""Planning with the polynomial hazard, and with coefficients that may be 0."""

from itertools import product

import numpy as np
import pytest

import lifetest
from lifetest.compiled.sum_of_powers import ConjugateSumOfPowers
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.plain_scorer import PlainScorer
from lifetest.planning.setup import prepare
from tests import naive
from tests.kernels.test_posteriors import DESIGNS
from tests.planning.scoring import row
from tests.planning.test_plain_scorer import scored
from tests.reference_cases import cases, check_case
from tests.studies import study
from tests.weighted_prior import criterion_after

CUBIC = {
    "family": "polynomial-hazard",
    "lambda1": "gamma(3, 6)",
    "lambda2": "gamma(2, 2)",
    "lambda3": "gamma(2, 4)",
}
SPARSE_CUBIC = CUBIC | {
    "lambda1": "zero_or(0.2, gamma(3, 6))",
    "lambda2": "zero_or(0.5, gamma(4, 4))",
    "lambda3": "zero_or(0.4, gamma(5, 4))",
}
ASSUMED = CUBIC | {"lambda1": 0.3, "lambda2": 0.4, "lambda3": 0.5}
SPARSE_LINEAR = {"family": "linear-hazard", "lambda1": "gamma(3, 3)", "lambda2": "zero_or(0.3, gamma(2, 2))"}
SPARSE_UNIFORM = SPARSE_LINEAR | {"lambda2": "zero_or(0.3, uniform(0.5, 2))"}


@pytest.mark.parametrize("case", cases("polynomial-plans"))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


@pytest.mark.parametrize(
    ("model", "turn", "criterion", "pilot"),
    [
        (CUBIC, 0, {"quantile": 0.1}, False),
        (CUBIC, 3, {"quantile": 0.9, "log": False}, True),
        (SPARSE_CUBIC, 1, {"quantile": 0.5}, False),
        (SPARSE_LINEAR, 2, {"quantile": 0.5, "kind": "interval-length"}, True),
        (SPARSE_UNIFORM, 1, {"quantile": 0.9}, False),
    ],
)
def test_values_match_a_reweighted_prior(model, turn, criterion, pilot, tmp_path):
    if pilot:
        (tmp_path / "pilot.csv").write_text("time,status,count\n0.3,F,2\n0.9,F,1\n1.1,S,2\n")
        model = model | {"data": str(tmp_path / "pilot.csv")}
    failures, test, scheme = DESIGNS[turn]
    scorer, tests, values = scored(study(15, failures, model, test=test, criterion=criterion), scheme)
    assert scorer.method is (PlainScorer if model is SPARSE_UNIFORM else ConjugateSumOfPowers)
    for draw in np.argsort(tests.failures, kind="stable")[[0, 8]]:
        # A test with no failure is rare here, so it gets no more points than its chance is worth.
        allowed = 0.005 if tests.failures[draw] else 0.02
        (expected,) = criterion_after(scorer.problem.belief, scorer.criterion, [tests[draw]])
        assert values[draw] == pytest.approx(expected, rel=allowed)


def test_draws_after_a_pilot_are_zero_as_often_as_a_fit_says(tmp_path):
    pilot = tmp_path / "pilot.csv"
    pilot.write_text("time,status,count\n0.3,F,2\n0.9,F,1\n1.0,F,3\n1.1,S,2\n")
    bank = draw_bank(lifetest.Study(study(10, 4, SPARSE_CUBIC | {"data": str(pilot)})).belief, 8192, 1, 3)
    priors = {key: prior for key, prior in SPARSE_CUBIC.items() if key != "family"}
    fitted = lifetest.fit(pilot, "polynomial-hazard", prior=priors)["parameters"]
    expected = [fitted[key]["chance_of_zero"] for key in priors]
    assert np.isneginf(bank.theta) @ bank.weights / 8192 == pytest.approx(expected, abs=0.004)


@pytest.mark.parametrize(
    ("model", "turn"), [(SPARSE_CUBIC, 2), *product([SPARSE_LINEAR], [1, 3]), *product([ASSUMED], range(4))]
)
def test_every_design_matches_tests_run_unit_by_unit(model, turn):
    failures, test, scheme = DESIGNS[turn]
    tables = study(15, failures, model, test=test, criterion={"quantile": 0.5})
    checked, random = lifetest.Study(tables), np.random.default_rng(1)
    theta = checked.belief.draw(list(random.normal(size=(len(checked.belief.axes), 20_000, 1))))
    lives = naive.lifetimes(checked.belief.model, theta, (20_000, 15), random)
    left_at, failed = naive.run_unit_by_unit(checked.design, lives, scheme)
    found = row(tables, scheme, 128)
    assert 0 < found["value"] < 1
    assert found["expected_duration"] == pytest.approx(left_at.max(axis=1).mean(), rel=0.02)
    assert found["expected_failures"] == pytest.approx(failed.sum(axis=1).mean(), rel=0.02)


@pytest.mark.parametrize("model", [SPARSE_CUBIC, ASSUMED])
def test_a_search_ends_with_every_robustness_case(model):
    result = lifetest.plan(study(5, 3, model, criterion={"quantile": 0.5}), workers=0).to_dict()
    labels = [scenario["label"] for scenario in result["robustness"]["scenarios"]]
    assert len(set(labels)) == len(labels) == 6 + (model is SPARSE_CUBIC)


def test_a_variance_that_is_infinite_when_a_coefficient_is_zero_is_refused():
    tables = study(
        8, 4, SPARSE_LINEAR | {"lambda1": "gamma(2, 2)"}, criterion={"quantile": 0.5, "log": False}
    )
    with pytest.raises(lifetest.InputError, match="infinite"):
        prepare(lifetest.Study(tables), 20)
