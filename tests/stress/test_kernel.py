"""The compiled posterior of a test at several levels, draw by draw against the plain engine."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from lifetest import Study
from lifetest.compiled.base import Sizes
from lifetest.designs import TypeOne
from lifetest.planning.bayes.draws import draw_bank
from lifetest.planning.bayes.level_scorers import CompiledLevelScorer, PlainLevelScorer
from lifetest.planning.bayes.scorers import scorer_for
from lifetest.planning.problem import Problem
from lifetest.schemes import read_plan
from tests.stress.studies import PRIOR_ENERGY, PRIORS, SCHEMES, study

LOG_LOCATION = {"mu": "between(9.7, 11)", "sigma": "between(0.3, 0.9)"}
BOUNDED = {
    "family": "weibull",
    "shape": "uniform(1, 3)",
    "life": {"quantile": 0.1, "value": "uniform(6000, 25000)"},
}
AT_USE = {
    "family": "weibull",
    "shape": "gamma(16, 8)",
    "reliability": {"at": 10000, "value": "between(0.8, 0.98)"},
}
EXPONENTIAL = {"family": "exponential", "rate": "gamma(4, 160000)"}
CASES = {
    "Weibull, Type-I": ("type-1", PRIORS, PRIOR_ENERGY, {}),
    "bounded priors, hybrid": ("hybrid", BOUNDED, {"activation_energy": "uniform(0.5, 0.9)"}, {"log": False}),
    "a reliability, Type-II": ("type-2", AT_USE, {"activation_energy": "gamma(49, 70)"}, {}),
    "lognormal": ("type-1", {"family": "lognormal", **LOG_LOCATION}, PRIOR_ENERGY, {"quantile": [0.1, 0.5]}),
    "loglogistic": ("hybrid", {"family": "loglogistic", **LOG_LOCATION}, PRIOR_ENERGY, {}),
    "exponential": ("type-1", EXPONENTIAL, PRIOR_ENERGY, {}),
    "a known shape": ("type-2", PRIORS | {"shape": "known(2.5)"}, PRIOR_ENERGY, {}),
    "a known coefficient": ("type-1", PRIORS, {"activation_energy": "known(0.7)"}, {}),
    "inspected": ("interval", PRIORS, PRIOR_ENERGY, {}),
    "inspected, lognormal": ("interval", {"family": "lognormal", **LOG_LOCATION}, PRIOR_ENERGY, {}),
    "interval length": ("type-1", PRIORS, PRIOR_ENERGY, {"kind": "interval-length"}),
}
PARTIAL = {
    "linear hazard": {"family": "linear-hazard", "lambda1": "gamma(3, 3)", "lambda2": "gamma(3, 3)"},
    "Weibull": {"family": "weibull", "shape": "gamma(9, 5)", "rate": "gamma(3, 4)"},
    "lognormal": {"family": "lognormal", **LOG_LOCATION},
    "Lomax": {"family": "lomax", "scale": "known(2)", "rate": "gamma(9, 3)"},
}


class Twin(PlainLevelScorer):
    """The kernel counts the failures of a timed test, where the plain design draws each count whole."""

    def observe(self, laid, plan, draws):
        design = self.problem.design
        if not design.has_inspections:
            return super().observe(laid, plan, draws)
        timed = replace(self.problem, design=replace(design, rule=TypeOne(design.times)))
        sample, ends = (
            PlainLevelScorer(timed, self.sizes).observe(laid, plan, draws),
            np.array([0, *design.times]),
        )
        stage = np.maximum(np.searchsorted(ends, sample.time), 1)
        return replace(sample, time=ends[stage], last_alive=ends[stage - 1])


def both_ways(tables, scheme, draws=16):
    study = Study(tables)
    problem, plan = Problem.of(study), read_plan(scheme, study)
    compiled = scorer_for(problem)
    assert isinstance(compiled, CompiledLevelScorer)
    bank = draw_bank(study.belief, draws, compiled.exponentials, 5)
    scorers = (
        compiled.with_sizes(Sizes(min(compiled.largest.outer, 14), 14, 2)),
        Twin(problem, Sizes(24, 24, 2)),
    )
    schemes = np.array([plan.scheme], np.int16)
    return [each.values(each.lay_out(bank), plan.layout, schemes, 0, draws)[0] for each in scorers]


@pytest.mark.parametrize("case", CASES)
def test_each_draw_agrees_with_the_engine(case):
    test, model, stress, criterion = CASES[case]
    tables = study(test, model=model, stress=stress)
    tables["criterion"] |= criterion
    compiled, plain = both_ways(tables, SCHEMES[test])
    assert compiled == approx(plain, rel=0.01)
    assert compiled.mean() == approx(plain.mean(), rel=0.002)


@pytest.mark.parametrize("family", PARTIAL)
def test_a_factor_on_the_hazard_agrees_with_the_engine(family):
    tables = {
        "test": {"units": 12, "failures": 7},
        "model": PARTIAL[family],
        "acceleration": {"factor": "between(2, 6)"},
        "criterion": {"quantile": 0.1},
    }
    compiled, plain = both_ways(tables, "0,0,3/2,0,0,0")
    assert compiled == approx(plain, rel=0.004)


@pytest.mark.parametrize("family", ["weibull", "loglogistic"])
def test_a_pilot_test_counts_as_an_arm_at_the_use_level(family, tmp_path):
    (tmp_path / "pilot.csv").write_text("time,failed,removed\n9000,1,0\n21000,2,1\n30000,0,5\n")
    model = (PRIORS if family == "weibull" else {"family": family, **LOG_LOCATION}) | {
        "data": str(tmp_path / "pilot.csv")
    }
    compiled, plain = both_ways(study(model=model, stress=PRIOR_ENERGY), SCHEMES["type-1"])
    assert compiled == approx(plain, rel=0.004)
