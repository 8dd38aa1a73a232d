"""The plain scorer: against the kernels, and on a family, a design and a criterion that have none."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

import lifetest
from benchmarks.audit import values_by_draw
from lifetest.criteria import CRITERIA
from lifetest.designs import DESIGNS
from lifetest.expectations.lattice import normal_lattice
from lifetest.families import FAMILIES
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.compiled_scorer import CompiledScorer
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.existence import check_existence
from lifetest.planning.bayes.plain_scorer import PlainScorer
from lifetest.planning.problem import Problem
from lifetest.sample import Sample
from lifetest.schemes import read_plan
from tests.brute_force import BruteForce
from tests.kernels import test_posteriors as kernels
from tests.planning.scoring import row
from tests.studies import study
from tests.worked.first_failure import FirstFailure
from tests.worked.gamma import GammaFamily
from tests.worked.standard_deviation import StandardDeviation

EXPONENTIAL = {"family": "exponential", "rate": "gamma(5, 2)"}


@pytest.fixture(autouse=True)
def worked_entries(monkeypatch):
    monkeypatch.setitem(FAMILIES, GammaFamily.name, GammaFamily)
    monkeypatch.setitem(DESIGNS, FirstFailure.name, FirstFailure)
    monkeypatch.setitem(CRITERIA, StandardDeviation.kind, StandardDeviation)


def scored(tables, scheme, pilot=None):
    """The calibrated scorer, 16 simulated tests and their values."""
    checked = lifetest.Study(tables)
    problem, plan = Problem.of(checked), read_plan(scheme, checked)
    if pilot:
        problem = replace(problem, belief=replace(problem.belief, pilot=pilot))
    assert not check_existence(problem)
    scorer = Calibration(problem).within(1e-4).scorer
    bank = draw_bank(problem.belief, 16, scorer.exponentials, 7)
    theta = [part[:, None] for part in bank.theta]
    tests = problem.design.observe(
        problem.belief.model, theta, plan.layout.units, scheme, bank.exponentials.T
    )
    return scorer, tests, values_by_draw(scorer, bank, plan)


@pytest.mark.parametrize(
    ("number", "turn"), [(0, 0), (1, 1), (2, 3), (5, 1), (8, 2), (10, 1), (12, 3), (14, 0)]
)
def test_it_matches_the_compiled_kernels(number, turn, monkeypatch):
    failures, test, scheme = kernels.DESIGNS[turn]
    tables = study(15, failures, kernels.MODELS[number][1], test=test, criterion=kernels.CRITERIA[number % 2])
    compiled, _, expected = scored(tables, scheme)
    monkeypatch.setattr(type(compiled.problem.design), "compiled_rule", None)
    plain, _, found = scored(tables, scheme)
    assert (type(compiled), type(plain)) == (CompiledScorer, PlainScorer)
    assert found.mean() == pytest.approx(expected.mean(), rel=0.002)
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("turn", [0, 1])
def test_a_family_with_no_kernel_matches_the_brute_force(turn):
    failures, test, scheme = kernels.DESIGNS[turn]
    model = {"family": "gamma", "shape": "between(1.5, 5)", "rate": "between(1, 4)"}
    scorer, tests, values = scored(study(15, failures, model, test=test, criterion={"quantile": 0.1}), scheme)
    brute_force = BruteForce(scorer.problem.belief, scorer.criterion)
    for draw in np.argsort(values)[[0, 8, -1]]:
        assert values[draw] == pytest.approx(brute_force.value(tests[draw], 6765), rel=0.002)


def test_a_design_with_no_compiled_rule_has_its_closed_form():
    # The rate's posterior is Γ(5 + 4, ·), however many parts make a unit.
    found = row(study(8, 4, EXPONENTIAL, test={"censoring": "first-failure", "parts": 3}), "reverse", 16)
    assert found["value"] == pytest.approx(special.polygamma(1, 9), rel=1e-3)


@pytest.mark.parametrize(("test", "failures"), [({}, 4), ({"censoring": "hybrid", "time_limit": 1e-9}, 0)])
def test_a_criterion_with_no_compiled_routine_has_its_closed_form(test, failures):
    found = row(study(8, 4, EXPONENTIAL, test=test, criterion={"kind": "standard-deviation"}), "reverse", 16)
    assert found["value"] == pytest.approx(special.polygamma(1, 5 + failures) ** 0.5, rel=1e-3)


def test_a_pilot_with_entry_ages_takes_it():
    # With no memory, a unit that enters at 1 and fails at 1.5 is a new one that fails at 0.5.
    lives, failed, entry = np.array([0.5, 0.25, 1.0]), np.array([1, 1, 0]), np.array([1.0, 2.0, 0.5])
    tables = study(8, 4, EXPONENTIAL, criterion={"quantile": 0.5, "log": False})
    late = scored(tables, [4, 0, 0, 0], Sample(entry + lives, failed, 1 - failed, entry=entry))
    new = scored(tables, [4, 0, 0, 0], Sample(lives, failed, 1 - failed))
    assert (type(late[0]), type(new[0])) == (PlainScorer, CompiledScorer)
    assert late[2] == pytest.approx(new[2], rel=0.002)


@pytest.mark.parametrize("dimensions", [1, 2, 3, 4])
def test_lattices_integrate_in_up_to_four_dimensions(dimensions):
    scores, log_weights = normal_lattice(10946, dimensions, 1.5)
    total = scores.sum(axis=0) / dimensions**0.5
    assert np.exp(log_weights) @ np.exp(total / 2) == pytest.approx(np.exp(1 / 8), rel=0.002)
    assert np.exp(log_weights) @ (total < 1) == pytest.approx(stats.norm.cdf(1), rel=0.005)
