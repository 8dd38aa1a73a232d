"""The stress relations, against their formulas."""

import math

import numpy as np
import pytest
from pytest import approx

from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.errors import InputError
from lifetest.families import FAMILIES
from lifetest.sample import Sample
from lifetest.stress import STRESS_MODELS, stress_model

# A use level, levels, a coefficient, and life up to a constant factor.
CASES = {
    "arrhenius": (50, [80, 100, 120], 0.7, lambda c, x: math.exp(c / (8.617333262e-5 * (x + 273.15)))),
    "power": (5, [8, 12, 20], 3.0, lambda c, x: x**-c),
    "exponential": (2e4, [3e4, 5e4, 8e4], 1e-4, lambda c, x: math.exp(-c * x)),
}


@pytest.mark.parametrize("name", STRESS_MODELS)
@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "exponential", "linear-hazard"])
def test_every_life_shrinks_by_the_factor_of_the_formula(name, family):
    use, levels, coefficient, life = CASES[name]
    relation, model = STRESS_MODELS[name](use), FAMILIES[family]()
    theta, fractions = [0.3, 1.2][: len(model.parameters)], np.array([0.01, 0.5, 0.9])
    for level in levels:
        factor = life(coefficient, use) / life(coefficient, level)
        stressed = relation.at_level(model, theta, coefficient, level).theta
        ratios = np.exp(model.log_quantile(fractions, theta) - model.log_quantile(fractions, stressed))
        assert [*ratios, relation.acceleration(coefficient, level)] == approx([factor] * 4)
        assert relation.level_at(relation.position(level)) == approx(level)


@pytest.mark.parametrize("name", STRESS_MODELS)
def test_the_engine_finds_the_coefficient_whatever_its_size(name):
    use, levels, coefficient, _ = CASES[name]
    relation, stress = STRESS_MODELS[name](use).tested_at(levels), np.repeat(levels, 8).astype(float)
    distance = relation.distance(stress)
    log_life = 9 - coefficient * distance + np.random.default_rng(3).normal(0, 0.4, 24)
    sample = Sample(np.exp(log_life), np.ones(24, int), np.zeros(24, int), stress=stress)
    with np.errstate(all="ignore"):
        maximum = Maximum(Likelihood(FAMILIES["lognormal"](), sample, relation))
        estimate, _ = maximum.estimate(lambda theta: np.stack(theta, axis=-1))
    slope, intercept = np.polyfit(distance, log_life, 1)
    assert estimate[0, 1:] == approx([intercept, -slope], rel=1e-6)


@pytest.mark.parametrize(
    ("name", "level", "reason"),
    [("Arrhenius", -300, "absolute zero"), ("power", 0, "above 0"), ("exponential", math.nan, "finite")],
)
def test_a_level_that_cannot_be_is_refused(name, level, reason):
    with pytest.raises(InputError, match=f"stress.use = .*{reason}"):
        stress_model(name, "stress.model").check_level(level, "stress.use")


def test_a_family_that_cannot_be_rescaled_is_refused():
    with pytest.raises(InputError, match="rescaled Lomax"):
        STRESS_MODELS["power"].check_family(FAMILIES["lomax"].given(2.0), "stress")


def test_kelvin_and_kilojoules_are_doubted():
    assert not STRESS_MODELS["arrhenius"](50).doubts([80, 300], 0.7)
    kelvin, energy = STRESS_MODELS["arrhenius"](323).doubts([353, 393], 67)
    assert "kelvin" in kelvin and "kJ/mol" in energy
