"""Intervals, stress relations, batches of posteriors and pilot tests."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import special

import lifetest
from lifetest.axis import Axis
from lifetest.belief import Belief
from lifetest.data import Data
from lifetest.designs import Hybrid
from lifetest.engine import likelihood
from lifetest.engine.likelihood import Likelihood
from lifetest.engine.maximum import Maximum
from lifetest.engine.mixture import posterior_of
from lifetest.engine.posterior import Size
from lifetest.families import FAMILIES, Weibull
from lifetest.families.linear_hazard import SumOfPowers
from lifetest.priors import Gamma
from lifetest.sample import Sample
from lifetest.stress.base import Relation, Stressed
from tests.engine import twins
from tests.inference.naive import FLUID, limits, weighted_quantiles
from tests.studies import study

THETA = [np.log(1.7), 0.2]


def inspected(times, failed, withdrawn):
    times = np.array(times, float)
    return Data((Sample(times, np.array(failed), np.array(withdrawn), np.append(0.0, times[:-1])),))


def test_one_inspection_gives_a_rate_in_closed_form():
    rate = lifetest.fit(inspected([10], [3], [7]), "exponential")["parameters"]["rate"]
    assert rate["estimate"] == approx(-np.log(0.7) / 10)
    assert rate["se"] == approx(np.sqrt(0.3 / 0.7 / 10) / 10, rel=1e-5)


@pytest.mark.parametrize(
    ("data", "family", "options", "message"),
    [
        (inspected([10], [3], [7]), "weibull", {}, "fewer ages than the 2 parameters"),
        (inspected([10], [3], [7]), "linear-hazard", {}, "fewer ages than the 2 parameters"),
        (inspected([10], [3], [7]), "weibull", {"method": "bayes"}, "improper"),
        (inspected([10], [3], [0]), "exponential", {}, "first inspected"),
        (inspected([5, 10, 15], [0, 3, 4], [0, 0, 0]), "lognormal", {}, "one and the same age"),
        (inspected([5, 10], [3, 0], [0, 7]), "weibull", {}, "no highest point"),
        (inspected([5, 10], [3, 2], [0, 7]), "exponential", {"interval": "exact"}, "exact failure times"),
        (inspected([5, 10], [3, 2], [0, 7]), "exponential", {"method": "umvue"}, "exact failure times"),
        (inspected([5, 10], [3, 2], [0, 7]), "weibull", {"method": "empirical-bayes"}, "exact failure times"),
        (inspected([5, 10], [3, 2], [0, 7]), "weibull", {"interval": "bootstrap"}, "how it was run"),
    ],
)
def test_refusals_say_why(data, family, options, message):
    with pytest.raises(lifetest.InputError, match=message):
        lifetest.fit(data, family, **options)


@pytest.mark.parametrize("family", ["weibull", "lognormal"])
def test_condensing_intervals_changes_nothing(family, monkeypatch):
    data = twins.field_data(Weibull(), THETA, 12_000)
    quick = lifetest.fit(data, family, interval="log")
    monkeypatch.setattr(likelihood, "MOST_EXACT_ROWS", 10**9)
    slow = lifetest.fit(data, family, interval="log")
    assert quick.log_likelihood == approx(slow.log_likelihood, abs=1e-6)
    assert quick.quantiles.to_numpy() == approx(slow.quantiles.to_numpy(), rel=1e-5)


def test_intervals_at_two_levels_match_the_twin():
    use, stressed = (
        twins.field_data(Weibull(), [THETA[0], log_scale], 30).groups[0] for log_scale in (0.5, 0.0)
    )

    def value(log_shape, log_scale, log_factor):
        shorter = [log_shape, log_scale - log_factor / np.exp(log_shape)]
        return twins.log_likelihood(Weibull(), use, [log_shape, log_scale]) + twins.log_likelihood(
            Weibull(), stressed, shorter
        )

    best, peak = twins.highest(lambda x: value(*x), [*THETA, 1.0])
    fit = lifetest.fit(Data((use, stressed)), "weibull")
    assert fit.parameters.estimate.drop("rate").tolist() == approx(np.exp(best), rel=1e-5)
    upper = np.log(limits(fit["parameters"]["acceleration"])[1])
    assert peak - twins.highest(lambda x: value(*x, upper), THETA)[1] == approx(1.920729, abs=2e-4)


class Rescaling(Relation):
    parameter = "slope"

    def at_level(self, family, theta, coefficient, level):
        return Stressed(family.sped_up(theta, coefficient * level))


def test_a_relation_that_rescales_time_is_a_regression():
    levels = np.repeat([1.0, 2.0, 3.0], 8)
    log_life = 5 - 0.8 * levels + np.random.default_rng(3).normal(0, 0.4, 24)
    sample = Sample(np.exp(log_life), np.ones(24, int), np.zeros(24, int), stress=levels)
    with np.errstate(all="ignore"):
        maximum = Maximum(Likelihood(FAMILIES["lognormal"](), sample, Rescaling()))
        estimate, se = maximum.estimate(lambda theta: np.stack(theta, axis=-1))
    slope, intercept = np.polyfit(levels, log_life, 1)
    sigma = np.std(log_life - slope * levels)
    assert estimate[0] == approx([np.log(sigma), intercept, -slope], rel=1e-6)
    assert se[0, 2] == approx(sigma / np.sqrt(24 * levels.var()), rel=1e-4)


BELIEFS = {
    "conjugate": {"family": "weibull", "shape": "gamma(9, 5)", "rate": "gamma(3, 4)"},
    "bounded": {"family": "lognormal", "sigma": "uniform(0.3, 1.2)", "mu": "uniform(-1, 1)"},
    "tight": {"family": "weibull", "shape": "gamma(1e8, 5e7)", "scale": "uniform(0.999, 1.001)"},
    "wide": {"family": "weibull", "shape": "between(0.8, 4)", "scale": "between(0.1, 30)"},
    "cubic": {
        "family": "polynomial-hazard",
        **dict.fromkeys(["lambda1", "lambda2", "lambda3"], "gamma(2, 4)"),
    },
    "zeros": {
        "family": "linear-hazard",
        "lambda1": "zero_or(0.4, gamma(3, 3))",
        "lambda2": "zero_or(0.6, uniform(0.5, 2))",
    },
}


@pytest.mark.parametrize("name", [*BELIEFS, "moved"])
def test_a_batch_of_posteriors_matches_the_twin(name):
    belief = lifetest.Study(study(6, 3, BELIEFS.get(name, BELIEFS["bounded"]))).belief
    if name == "moved":
        belief = belief.with_axes([replace(axis, shift=0.5, spread=1.5) for axis in belief.axes])
    family, random = belief.model, np.random.default_rng(4)
    draws = random.exponential(size=(4, 3)) * [[1e9], [1], [0.5], [0.3]]
    tests = Hybrid(0.6).observe(family, belief.centre, 6, (1, 0, 2), draws)
    assert tests.failures[0] == 0 < tests.failures[-1]
    with np.errstate(all="ignore"):
        nodes = 65 if name == "moved" else 25  # a widened uniform piles up at its ends
        posterior = posterior_of(Likelihood(family, tests), belief, Size(nodes, nodes))
        life = posterior.life(0.3)
        variance, upper = life.variance(), life.quantile(0.9)
    assert posterior.proper.all()
    for test in range(4):
        theta, weights = twins.weighted_prior(belief, tests[test], 17)
        values = family.log_quantile(0.3, theta)
        expected = weights @ (values - weights @ values) ** 2
        assert variance[test] == approx(expected, rel=5e-3)
        assert upper[test] == approx(weighted_quantiles(values, weights, 0.9), abs=0.01 * expected**0.5)


class Quartic(SumOfPowers):
    name, parameters = "quartic", ("a", "b", "c", "d")


@pytest.mark.parametrize("count", [2, 3, 4])
def test_a_pilot_test_and_a_posterior_agree_with_the_twin_in_up_to_four_parameters(count):
    family = [FAMILIES["linear-hazard"], FAMILIES["polynomial-hazard"], Quartic][count - 2]()
    belief = Belief(family, tuple(Axis(name, Gamma(3.0, 4.0)) for name in family.parameters))
    pilot = Sample(np.array([0.3, 0.9]), np.array([1, 2]), np.array([2, 3]))
    theta, weights = twins.weighted_prior(belief, pilot)
    expected = np.exp(theta) @ weights
    scores = special.ndtri(np.random.default_rng(0).random((count, 100_000)))
    assert np.exp(replace(belief, pilot=pilot).draw(list(scores))).mean(axis=1) == approx(expected, rel=0.01)
    with np.errstate(all="ignore"):
        nodes = posterior_of(Likelihood(family, pilot), belief, Size(17, 17)).nodes
    assert [nodes.weights.plain_mean(np.exp(part))[0] for part in nodes.theta] == approx(expected, rel=2e-3)


def test_a_failure_in_a_narrow_interval_is_nearly_exact():
    (exact,) = lifetest.read_data(FLUID).groups
    narrow = Data((replace(exact, last_alive=exact.time * (1 - 1e-5)),))
    for method in ("mle", "bayes", "lindley"):
        found, expected = (
            lifetest.fit(data, "weibull", method=method)["parameters"]["shape"] for data in (narrow, FLUID)
        )
        assert found == approx(expected, rel=1e-3)
