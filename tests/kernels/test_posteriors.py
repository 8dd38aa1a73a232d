"""Each posterior kernel against a brute-force twin, on the very same simulated tests."""

import numpy as np
import pytest

import lifetest
from lifetest.belief import Belief
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.problem import Problem
from lifetest.schemes import read_plan
from tests import naive
from tests.studies import LINEAR_HAZARD, WIDE_WEIBULL, study

BELIEF = {"at": 0.8, "value": "between(0.4, 0.8)"}
LIFE = {"quantile": 0.1, "value": "between(0.2, 0.6)"}
MODELS = [
    ("weibull", WIDE_WEIBULL),
    ("weibull", {"family": "weibull", "shape": "between(1.2, 3)", "reliability": BELIEF}),
    ("linear_hazard", LINEAR_HAZARD),
    ("proportional", {"family": "weibull", "shape": "known(2)", "reliability": BELIEF}),
    ("proportional", {"family": "exponential", "rate": "gamma(7, 8)"}),
    ("proportional", {"family": "lomax", "scale": "known(5)", "rate": "gamma(20, 5)"}),
    ("proportional", {"family": "pareto", "scale": "known(0.45)", "rate": "gamma(20, 12)"}),
    ("proportional", {"family": "burr12", "shape": "known(3)", "reliability": BELIEF}),
    ("nested_quadrature", {"family": "weibull", "shape": "uniform(1, 3)", "life": LIFE}),
    ("nested_quadrature", {"family": "weibull", "shape": "lognormal(0.5, 0.3)", "rate": "normal(1, 0.2)"}),
    ("nested_quadrature", {"family": "lognormal", "sigma": "between(0.3, 0.9)", "mu": "normal(0, 0.5)"}),
    ("nested_quadrature", {"family": "lognormal", "sigma": "uniform(0.4, 0.8)", "reliability": BELIEF}),
    ("nested_quadrature", {"family": "loglogistic", "sigma": "between(0.2, 0.6)", "life": LIFE}),
    (
        "nested_quadrature",
        {"family": "linear-hazard", "lambda1": "lognormal(0, 0.4)", "lambda2": "lognormal(-1, 0.4)"},
    ),
    ("nested_quadrature", {"family": "rayleigh", "life": LIFE}),
    ("nested_quadrature", {"family": "lomax", "scale": "known(5)", "rate": "uniform(3, 6)"}),
]
DESIGNS = [
    (6, {}, [3, 0, 0, 2, 0, 4]),
    (6, {"censoring": "hybrid", "time_limit": 0.6}, [3, 0, 0, 2, 0, 4]),
    (6, {"censoring": "adaptive", "time_limit": 0.5}, [3, 0, 0, 2, 0, 4]),
    (None, {"censoring": "type-1", "removal_times": [0.3, 0.6, 1.0]}, [3, 6]),
]
CRITERIA = [
    {"kind": "variance", "quantile": "uniform"},
    {"kind": "interval-length", "quantile": [0.1, 0.7], "weights": [2, 1], "level": 0.9},
]


def kernel_values(tables, scheme, draws=16):
    checked = lifetest.Study(tables)
    problem, plan = Problem.of(checked), read_plan(scheme, checked)
    scorer = Calibration(problem).within(2e-5).scorer
    bank = draw_bank(problem.belief, draws, scorer.exponentials, 7)
    # Weights that number the draws show how the scorer ordered them.
    laid = scorer.lay_out(bank._replace(weights=np.arange(1.0, draws + 1)))
    values = scorer.values(laid, plan.layout, np.array([plan.scheme], np.int16), 0, draws)[0]
    order = np.argsort(laid.weights)
    return (
        checked,
        scorer.posterior.kernel.__name__.rpartition(".")[2],
        bank,
        values[order] / np.arange(1, draws + 1),
    )


def assert_matches_twin(tables, scheme):
    checked, kernel, bank, values = kernel_values(tables, scheme)
    theta = [part[:, None] for part in bank.theta]
    tests = checked.design.observe(checked.belief.model, theta, checked.units[0], scheme, bank.exponentials.T)
    twins = [naive.posterior_criterion(checked.belief, checked.criterion, tests[draw]) for draw in (0, 7, 13)]
    # The twin's quantiles come from a lattice, and are the less exact.
    np.testing.assert_allclose(
        values[[0, 7, 13]], twins, 1e-3 if checked.criterion.kind == "variance" else 6e-3
    )
    return kernel


@pytest.mark.parametrize("number", range(len(MODELS)))
@pytest.mark.parametrize("turn", range(4))
def test_kernels_match_their_twin(number, turn):
    (kernel, model), (failures, test, scheme) = MODELS[number], DESIGNS[turn]
    tables = study(15, failures, model, test=test, criterion=CRITERIA[(number + turn) % 2])
    assert assert_matches_twin(tables, scheme) == kernel


@pytest.mark.parametrize("number", [2, 3, 4, 8, 11, 13, 15])
@pytest.mark.parametrize("kind", ["variance", "interval-length"])
def test_lives_on_their_own_scale_match_the_twin(number, kind):
    criterion = {"kind": kind, "quantile": "uniform" if number in (2, 4) else 0.6, "log": False}
    assert_matches_twin(study(15, 6, MODELS[number][1], criterion=criterion), DESIGNS[0][2])


@pytest.mark.parametrize("number", [0, 1, 2, 5, 10, 13, 14])
def test_a_pilot_test_joins_the_posterior(number, tmp_path):
    (tmp_path / "pilot.csv").write_text("time,status,count\n0.3,F,1\n0.5,F,2\n0.5,S,3\n0.9,F,1\n1.1,S,4\n")
    model, (failures, test, scheme) = MODELS[number][1] | {"data": str(tmp_path / "pilot.csv")}, DESIGNS[1]
    assert_matches_twin(study(15, failures, model, test=test), scheme)


@pytest.mark.parametrize("model", [WIDE_WEIBULL, LINEAR_HAZARD, MODELS[10][1]])
def test_hundreds_of_failures_match_the_twin(model):
    assert_matches_twin(study(400, 300, model, criterion={"quantile": 0.3}), [50] + [0] * 298 + [50])


@pytest.mark.parametrize(("number", "criterion"), [(0, 0), (0, 1), (1, 0), (2, 0), (4, 1), (7, 0)])
def test_the_general_quadrature_matches_the_fast_kernels(number, criterion, monkeypatch):
    failures, test, scheme = DESIGNS[number % 4]
    tables = study(15, failures, MODELS[number][1], test=test, criterion=CRITERIA[criterion])
    *_, fast = kernel_values(tables, scheme, 64)
    monkeypatch.setattr(Belief, "conjugate_priors", {})
    _, kernel, _, general = kernel_values(tables, scheme, 64)
    assert kernel == "nested_quadrature"
    assert general.mean() == pytest.approx(fast.mean(), rel=2e-4)
    np.testing.assert_allclose(general, fast, rtol=3e-3)


@pytest.mark.parametrize("kind", ["variance", "interval-length"])
@pytest.mark.parametrize(
    "model",
    [
        {"family": "weibull", "shape": "known(3)", "scale": "uniform(0.2, 5)"},
        {"family": "weibull", "shape": "uniform(0.5, 8)", "scale": "uniform(0.2, 50)"},
        {"family": "weibull", "shape": "between(0.5, 8)", "scale": "between(0.01, 100)"},
        {"family": "weibull", "shape": "gamma(5, 2)", "rate": "gamma(0.7, 1)"},
        {"family": "lognormal", "sigma": "uniform(0.1, 2)", "mu": "uniform(-5, 5)"},
        {
            "family": "loglogistic",
            "sigma": "between(0.05, 1)",
            "reliability": {"at": 1, "value": "uniform(0.1, 0.99)"},
        },
        {"family": "linear-hazard", "lambda1": "uniform(0.1, 5)", "lambda2": "uniform(0.1, 5)"},
    ],
)
def test_no_draw_of_a_wide_prior_loses_its_posterior(model, kind):
    """A search for the mode that stalls shows as the smallest or the largest of many values."""
    scheme = [4, 0, 0, 0, 0, 6]
    checked, _, bank, values = kernel_values(
        study(16, 6, model, criterion={"kind": kind, "quantile": 0.5}), scheme, 1024
    )
    theta = [part[:, None] for part in bank.theta]
    tests = checked.design.observe(checked.belief.model, theta, 16, scheme, bank.exponentials.T)
    for draw in np.argsort(values)[[0, 3, -4, -1]]:
        twin = naive.posterior_criterion(checked.belief, checked.criterion, tests[draw])
        assert values[draw] == pytest.approx(twin, rel=0.03)
