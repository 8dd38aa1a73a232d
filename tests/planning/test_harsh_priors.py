"""Values under harsh priors: very wide, very tight, bounded, or with many tests in which nothing fails."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import lifetest
from benchmarks.audit import audit, values_by_draw
from lifetest.compiled.base import Sizes
from lifetest.compiled.nested import NestedQuadrature
from lifetest.errors import RunError
from lifetest.families import Weibull
from lifetest.kernels.weibull import CRITERIA
from lifetest.planning.bayes.calibration import Calibration
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.problem import Problem
from lifetest.planning.setup import prepare
from lifetest.schemes import read_plan
from tests.brute_force import BruteForce
from tests.planning.scoring import row
from tests.reference_cases import cases, check_case, run_case
from tests.studies import ASSUMED_WEIBULL, WIDE_WEIBULL, study

HYBRID = {"censoring": "hybrid", "time_limit": 1}
TYPE_ONE = {"censoring": "type-1", "removal_times": [0.5, 1]}
VAGUE_LOGNORMAL = {"family": "lognormal", "sigma": "between(0.1, 2)", "mu": "normal(0, 3)"}
VAGUE = [
    VAGUE_LOGNORMAL,
    {"family": "weibull", "shape": "between(4, 12)", "scale": "uniform(0.2, 9)"},
    {"family": "weibull", "shape": "gamma(6, 2)", "reliability": {"at": 4, "value": "between(0.1, 0.9)"}},
    {"family": "linear-hazard", "lambda1": "gamma(0.6, 6)", "lambda2": "gamma(0.8, 9)"},
    {"family": "rayleigh", "life": {"quantile": 0.5, "value": "between(0.05, 200)"}},
    {"family": "exponential", "rate": "gamma(0.7, 3)"},
]
TIGHT_B10 = {"quantile": 0.1, "value": "between(980, 1020)"}


def weibull(shape, **last):
    return {"family": "weibull", "shape": shape, **last}


@pytest.mark.parametrize("case", cases("accuracy"))
def test_reference_cases(case, tmp_path):
    check_case(case | {"quiet_on": "quadrature"}, tmp_path)


@pytest.mark.parametrize("kind", ["variance", "interval-length"])
@pytest.mark.parametrize("number", range(len(VAGUE)))
def test_tests_with_no_failure_share_the_value_of_their_posterior(number, kind, tmp_path):
    model = VAGUE[number]
    if number % 3 == 1:
        (tmp_path / "pilot.csv").write_text("time,status,count\n0.4,S,5\n")
        model = model | {"data": str(tmp_path / "pilot.csv")}
    timed = (number + (kind == "variance")) % 2
    failures, test, schemes = (None, TYPE_ONE, [[0], [9]]) if timed else (3, HYBRID, [[9, 0, 0]])
    checked = lifetest.Study(study(12, failures, model, test=test, criterion={"kind": kind, "quantile": 0.1}))
    scorer = Calibration(Problem.of(checked)).within(2e-4).scorer
    bank = draw_bank(checked.belief, 64, scorer.exponentials, 3)
    theta = [part[:, None] for part in bank.theta]
    for scheme in schemes:
        tests = checked.design.observe(checked.belief.model, theta, 12, scheme, bank.exponentials.T)
        draws = np.flatnonzero(tests.failures == 0)
        assert 4 < len(draws) < 64
        exact = BruteForce(checked.belief, checked.criterion).value(tests[draws[0]], 121393)
        values = values_by_draw(scorer, bank, read_plan(scheme, checked))[draws]
        assert np.ptp(values) < 1e-12 * exact
        assert values[0] == pytest.approx(exact, rel=0.003)


@pytest.mark.parametrize(
    ("model", "quantile"),
    [
        (weibull("between(1, 4)", life=TIGHT_B10), 0.0001),
        (weibull("uniform(1, 4)", life=TIGHT_B10), [0.1, 0.9]),
        (weibull("between(1.5, 4)", reliability={"at": 1, "value": "between(0.899, 0.901)"}), 0.9),
        ({"family": "lognormal", "sigma": "between(0.2, 1.5)", "mu": "uniform(6.9, 6.91)"}, 0.001),
        ({"family": "linear-hazard", "lambda1": "between(0.1, 2)", "lambda2": "between(0.99, 1.01)"}, 0.1),
    ],
)
def test_intervals_far_from_a_tight_prior_match_the_brute_force(model, quantile):
    found = audit(study(10, 3, model, criterion={"kind": "interval-length", "quantile": quantile}), [0, 0, 7])
    assert abs(found.error) < 0.002
    assert not found.stated


def test_steep_tails_do_not_make_a_staircase_of_a_smooth_posterior():
    belief = {"at": 1, "value": "uniform(0.1, 0.99)"}
    model = {"family": "loglogistic", "sigma": "between(0.05, 1)", "reliability": belief}
    tables = study(16, 6, model, criterion={"kind": "interval-length", "quantile": 0.5})
    assert abs(audit(tables, [4, 0, 0, 0, 0, 6]).error) < 0.002


def test_the_interval_of_a_life_that_hangs_on_the_shape_alone_has_its_closed_form():
    # With one unit run for almost no time, the posterior is the prior. Then ln T_p = constant + gap/shape.
    model = weibull("lognormal(0.7, 0.3)", life={"quantile": 0.5, "value": "between(999.9, 1000.1)"})
    criterion = {"kind": "interval-length", "quantile": 0.01}
    checked = lifetest.Study(study(1, 1, model, test=HYBRID | {"time_limit": 1e-9}, criterion=criterion))
    problem = Problem.of(checked)
    scorer = scorer_for(problem).with_sizes(Sizes(32, 10, 2))
    scorer.no_failure = None  # which leaves these tests to the kernel
    values = values_by_draw(scorer, draw_bank(problem.belief, 16, 1, 0), read_plan([0], checked))
    gap = math.log(math.log(0.5) / math.log(0.99))
    exact = gap * math.exp(-0.7) * 2 * math.sinh(0.3 * special.ndtri(0.975))
    assert values == pytest.approx(exact, rel=0.001)


def test_tests_with_one_failure_match_the_brute_force():
    found = audit(study(15, 1, VAGUE[1], test=HYBRID, criterion={"quantile": 0.01}), [14])
    assert abs(found.error) < 0.002
    assert not found.stated


@pytest.mark.parametrize("most", [4, 6])
def test_a_quadrature_that_runs_out_of_nodes_says_how_far_off_it_may_be(most, monkeypatch):
    start = NestedQuadrature.__init__

    def with_few_nodes(self, *arguments):
        start(self, *arguments)
        self.largest = Sizes(most, most, 48)

    monkeypatch.setattr(NestedQuadrature, "__init__", with_few_nodes)
    model = {"family": "lognormal", "sigma": "uniform(0.1, 2)", "mu": "uniform(-1, 1)"}
    tables = study(8, 2, model, criterion={"quantile": 0.01})
    calibration = Calibration(Problem.of(lifetest.Study(tables)))
    assert calibration.within(1e-3).error == calibration.within(2e-4).error > 0.003
    found = audit(tables, [0, 6])
    assert 0.003 < abs(found.error) < found.stated


def test_the_study_that_lost_its_warning_needs_none():
    found = audit(study(30, None, VAGUE_LOGNORMAL, test=TYPE_ONE, criterion={"quantile": 0.1}), [10])
    assert abs(found.error) < 0.002
    assert not found.stated


@pytest.mark.parametrize(
    ("model", "quantile"),
    [
        (weibull("gamma(3, 1)", life={"quantile": 0.3, "value": "between(800, 1500)"}), 0.3),
        (weibull("gamma(9, 4)", life={"quantile": 0.3, "value": "gamma(30, 1)"}), [0.01, 0.3]),
        (weibull("gamma(9, 4)", reliability={"at": 50, "value": "uniform(0.5, 0.8)"}), 0.1),
        (weibull("gamma(9, 4)", rate="uniform(1, 2)"), 0.5),
    ],
)
def test_a_life_that_cannot_pass_the_stated_one_has_a_variance(model, quantile):
    tables = study(8, 3, model, criterion={"quantile": quantile, "log": False})
    assert not prepare(lifetest.Study(tables), 20).warnings
    assert abs(audit(tables, [5, 0, 0]).error) < 0.002


@pytest.mark.parametrize(
    ("model", "quantile"),
    [
        (weibull("gamma(90, 40)", life={"quantile": 0.3, "value": "between(800, 1500)"}), 0.301),
        (weibull("gamma(90, 40)", scale="between(800, 1500)"), [0.1, 0.64]),
        (weibull("gamma(90, 40)", scale="between(800, 1500)"), "uniform"),
        (weibull("gamma(90, 40)", reliability={"at": 50, "value": "uniform(0.5, 0.91)"}), 0.1),
        (weibull("gamma(90, 40)", reliability={"at": 50, "value": "between(0.5, 0.51)"}), 0.001),
        ({"family": "loglogistic", "sigma": "uniform(0.1, 0.57)", "mu": "normal(0, 0.1)"}, "uniform"),
    ],
)
def test_a_life_that_can_run_away_has_none(model, quantile):
    with pytest.raises(lifetest.InputError, match="infinite"):
        prepare(lifetest.Study(study(8, 3, model, criterion={"quantile": quantile, "log": False})), 20)


@pytest.mark.parametrize("log", [True, False])
def test_the_stated_life_keeps_its_prior_variance_under_any_shape(log):
    model = weibull("gamma(2, 1)", life={"quantile": 0.1, "value": "lognormal(0, 0.2)"})
    test = {"censoring": "hybrid", "time_limit": 1e-200}
    found = row(study(2, 1, model, test=test, criterion={"quantile": 0.1, "log": log}), [1], 128)
    assert found["value"] == pytest.approx(0.04 if log else stats.lognorm(0.2).var(), rel=0.001)


def test_a_large_type_one_test_is_still_running_with_the_chance_of_a_direct_integral():
    # With no withdrawals, it is running unless every unit has failed.
    model = weibull("known(8)", scale="lognormal(8, 0.7)")
    tables = study(500, None, model, test={"censoring": "type-1", "removal_times": [1000, 2000, 3000]})

    def running(score):
        hazard = (3000 / math.exp(8 + 0.7 * score)) ** 8
        return stats.norm.pdf(score) * (1 - (-math.expm1(-hazard)) ** 500)

    exact = integrate.quad(running, -8, 8, points=[-0.5, -0.3, 0])[0]
    assert row(tables, [0, 0], 128)["chance_past_time_limit"] == pytest.approx(exact, rel=0.004)


def test_a_kernel_that_gives_no_number_stops_the_run(monkeypatch, tmp_path):
    kernel = CRITERIA["variance"]

    def spoilt(*arguments):
        kernel(*arguments)
        schemes, out = arguments[4], arguments[-1]
        out[schemes[:, 1] == 2, 5] = np.nan

    monkeypatch.setitem(CRITERIA, "variance", spoilt)
    tables = study(6, 3, WIDE_WEIBULL)
    for arguments in (["plan", "STUDY"], ["compare", "STUDY", "0,2,1"]):
        outcome = run_case({"study": tables, "arguments": arguments}, tmp_path)
        assert outcome.status == 1
        assert "could not be computed" in outcome.stderr


@pytest.mark.parametrize(("failures", "test"), [(3, {}), (None, TYPE_ONE)])
def test_information_that_is_no_number_is_not_taken_for_too_few_failures(failures, test, monkeypatch):
    monkeypatch.setattr(Weibull, "standard_log_hazard_slope", lambda _, x: np.where(x < -9, np.nan, 1.0))
    with pytest.raises(RunError, match="could not be computed"):
        lifetest.plan(study(6, failures, ASSUMED_WEIBULL, test=test), workers=0)
