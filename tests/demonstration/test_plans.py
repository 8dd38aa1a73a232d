"""The plans, against reference values, closed forms, plain searches and simulated tests."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from lifetest.demonstration import demonstrate
from lifetest.demonstration.wrong_shape import renewals_at_most
from tests.reference_cases import cases, check_case

RELIABILITY = {"reliability": 0.9, "at": 100, "confidence": 0.9}
MEAN_LIFE = {"mean_life": 600, "confidence": 0.8}
TESTS = 40_000


def plans(**options):
    return demonstrate(**options)["plans"]


def column(key, **options):
    return [plan[key] for plan in plans(**options)]


def is_demonstration(case):
    return case["arguments"][0] == "demonstrate"


@pytest.mark.parametrize("case", cases("lab", is_demonstration))
def test_reference_cases(case, tmp_path):
    check_case(case, tmp_path)


def test_the_handbook_sample_sizes():
    assert column("units", **RELIABILITY) == [22, 38, 52, 65, 78, 91]
    assert column("units", reliability=0.95, confidence=0.95, allowed_failures=2) == [59, 93, 124]


@pytest.mark.parametrize(
    ("reliability", "confidence", "units"),
    [
        (0.9, 0.19, 2),
        (0.5, 0.75, 2),
        (0.5, 0.875, 3),
        (0.999999, 0.9, 2_302_584),
        (0.999999999, 0.95, 2_995_732_273),
    ],
)
def test_ties_and_many_nines_get_the_exact_count(reliability, confidence, units):
    assert column("units", reliability=reliability, confidence=confidence, allowed_failures=0) == [units]


@pytest.mark.parametrize("fixed", [{}, {"units": 7}])
def test_total_time_is_the_chi_squared_formula(fixed):
    expected = 300 * stats.chi2.ppf(0.8, 2 * np.arange(6) + 2)
    assert column("time", **MEAN_LIFE, **fixed) == pytest.approx(expected, rel=1e-12)


def test_a_mean_life_shares_its_time_among_units():
    assert plans(**MEAN_LIFE, units=7)[0]["time_per_unit"] == pytest.approx(600 * math.log(5) / 7)
    assert column("units", **MEAN_LIFE, time=100, allowed_failures=2) == [10, 18, 26]
    assert column("time", **MEAN_LIFE, time=100, allowed_failures=2) == [1000, 1800, 2600]


def test_time_for_given_units_stops_before_all_may_fail():
    failing = stats.beta.ppf(0.9, [1, 2, 3], [3, 2, 1])
    expected = 100 * (np.log1p(-failing) / math.log(0.9)) ** (1 / 2)
    assert column("time", **RELIABILITY, shape=2, units=3) == pytest.approx(expected, rel=1e-12)


def test_a_given_test_shows_the_clopper_pearson_bound():
    result = demonstrate(**RELIABILITY, shape=2, units=40, time=150, true_reliability=0.96)
    failures = np.arange(6)
    bounds = stats.beta.ppf(0.1, 40 - failures, failures + 1) ** (1 / 1.5**2)
    assert list(result.plans.lower_bound) == pytest.approx(bounds, rel=1e-10)
    assert list(result.plans.shows_requirement) == list(bounds >= 0.9) == [True] * 5 + [False]
    assert result.recommended.allowed_failures == 4
    assert result["plans"][5]["chance_of_passing"] is None


def first_test_that_is_passed(required, true, confidence, chance):
    """Tries each number of units in turn, with every number of failures."""
    for units in range(1, 5000):
        failures = np.arange(units)
        sound = stats.binom.cdf(failures, units, 1 - required) <= 1 - confidence
        passed = stats.binom.cdf(failures, units, 1 - true) >= chance
        if (sound & passed).any():
            return units, int(np.argmax(sound & passed))
    return None


@pytest.mark.parametrize("seed", range(12))
def test_the_recommended_test_is_the_smallest_despite_the_saw_tooth(seed):
    required, share, confidence, chance = np.random.default_rng(seed).uniform(
        [0.3, 0.4, 0.6, 0.5], [0.8, 0.7, 0.95, 0.95]
    )
    true = 1 - share * (1 - required)
    found = demonstrate(
        reliability=required, confidence=confidence, true_reliability=true, min_chance_of_passing=chance
    ).recommended
    assert (found.units, found.allowed_failures) == first_test_that_is_passed(
        required, true, confidence, chance
    )


@pytest.mark.parametrize(
    "options",
    [
        {**RELIABILITY, "shape": 2, "units": 12, "true_reliability": 0.955},
        {**RELIABILITY, "prior": "reliability=between(0.8, 0.99)", "true_reliability": 0.94},
        {**MEAN_LIFE, "time": 2000, "true_mean_life": 900},
    ],
)
def test_the_search_skips_no_plan_that_would_do(options):
    result = demonstrate(**options, allowed_failures=40, min_chance_of_passing=0.75)
    assert result["recommended"] == next(
        plan for plan in result["plans"] if plan["chance_of_passing"] >= 0.75
    )
    assert result.recommended.allowed_failures > 1


@pytest.mark.parametrize(("a", "b"), [(1, 1), (0.5, 0.5), (9, 2), (300, 60), (0.02, 0.1)])
def test_a_beta_prior_matches_its_conjugate_posterior(a, b):
    prior = f"reliability=beta({a}, {b})"
    for plan in plans(**RELIABILITY, prior=prior, allowed_failures=20)[::4]:
        failures, units = plan["allowed_failures"], plan["units"]
        fewer, enough = stats.beta.sf(0.9, a + np.array([units - 1, units]) - failures, b + failures)
        assert fewer < 0.9 <= enough == pytest.approx(plan["confidence"], abs=1e-10)
    bounds = column("lower_bound", **RELIABILITY, prior=prior, units=50, allowed_failures=1)
    assert bounds == pytest.approx(stats.beta.ppf(0.1, [a + 50, a + 49], [b, b + 1]), rel=1e-9)


@pytest.mark.parametrize(("a", "b"), [(2, 1400), (0.5, 1), (50, 20_000)])
def test_quadrature_matches_the_conjugate_gamma(a, b):
    """With so many units, and a shape of 1, the binomial count is Poisson."""
    options = {"confidence": 0.8, "prior": {"rate": f"gamma({a}, {b})"}, "allowed_failures": 100}
    exact = 600 * stats.gamma.ppf(0.8, a + np.arange(101)) - b
    assert column("time", mean_life=600, **options) == pytest.approx(exact, rel=1e-10)
    each = column("time", reliability=math.exp(-1), at=600, shape=1, units=10**11, **options)
    assert 1e11 * np.array(each) == pytest.approx(exact, rel=1e-7)


@pytest.mark.parametrize(
    ("prior", "density"),
    [
        ("mean_life=uniform(200, 1200)", stats.uniform(200, 1000)),
        ("mean_life=gamma(4, 0.005)", stats.gamma(4, scale=200)),
        ("mean-life=lognormal(6.5, 0.7)", stats.lognorm(0.7, scale=math.exp(6.5))),
        ("mean_life=between(300, 1200)", stats.lognorm(math.log(2) / stats.norm.ppf(0.975), scale=600)),
        ("rate=lognormal(-6.5, 0.7)", stats.lognorm(0.7, scale=math.exp(6.5))),
    ],
)
def test_other_priors_match_direct_integration(prior, density):
    plan = plans(**MEAN_LIFE, prior=prior)[3]

    def weight(mean):
        return density.pdf(mean) * (plan["time"] / mean) ** 3 * math.exp(-plan["time"] / mean)

    low, high = density.support()
    below, above = integrate.quad(weight, low, 600)[0], integrate.quad(weight, 600, high)[0]
    assert above / (above + below) == pytest.approx(0.8, abs=1e-7)


def test_one_belief_gives_one_plan_however_it_is_stated():
    log_scale = math.log(350)
    stated = [
        f"scale=lognormal({log_scale}, 0.3)",
        f"mean_life=lognormal({log_scale + math.lgamma(1.5)}, 0.3)",
        f"life(0.1)=lognormal({log_scale + math.log(-math.log(0.9)) / 2}, 0.3)",
        f"rate=lognormal({-2 * log_scale}, 0.6)",
    ]
    first, *others = (column("time", **RELIABILITY, shape=2, units=10, prior=prior) for prior in stated)
    assert others == [pytest.approx(first, rel=1e-9)] * 3
    here = column("time", **RELIABILITY, shape=2, units=10, prior="reliability(100)=between(0.8, 0.98)")
    later = f"reliability(200)=between({0.8**4}, {0.98**4})"
    assert column("time", **RELIABILITY, shape=2, units=10, prior=later) == pytest.approx(here, rel=1e-9)


def weibull_passes(plan, reliability, shape, random):
    """Runs tests unit by unit, each on a product with its own reliability at time 100."""
    scale = 100 / (-np.log(np.broadcast_to(reliability, TESTS))) ** (1 / shape)
    lives = scale[:, None] * random.weibull(shape, (TESTS, plan["units"]))
    return (lives <= plan["time"]).sum(axis=1) <= plan["allowed_failures"]


def replacement_passes(allowed, units, time, mean_life, random, shape=1.0):
    scale = np.broadcast_to(mean_life, TESTS) / math.gamma(1 + 1 / shape)
    ends = scale[:, None, None] * random.weibull(shape, (TESTS, units, allowed + 1)).cumsum(axis=2)
    return (ends <= time).sum(axis=(1, 2)) <= allowed


def error(share, tests=TESTS):
    """Four standard errors."""
    return 4 * math.sqrt(share * (1 - share) / tests)


@pytest.mark.parametrize("fixed", [{"time": 160}, {"units": 15}, {"units": 30, "time": 150}])
def test_simulated_reliability_tests_pass_as_often_as_stated(fixed):
    random = np.random.default_rng(1)
    for plan in plans(**RELIABILITY, **fixed, shape=1.5, true_reliability=0.96, allowed_failures=2):
        for true, chance in [(0.96, plan["chance_of_passing"]), (plan["likely_to_pass_from"], 0.9)]:
            assert weibull_passes(plan, true, 1.5, random).mean() == pytest.approx(chance, abs=error(chance))
        assert weibull_passes(plan, 0.8999, 1.5, random).mean() <= 0.1 + error(0.1)
        assert plan["chance_at_requirement"] <= 0.1 + 1e-12


@pytest.mark.parametrize("fixed", [{"units": 4}, {"time": 500}])
def test_simulated_mean_life_tests_pass_as_often_as_stated(fixed):
    random = np.random.default_rng(2)
    for plan in plans(**MEAN_LIFE, **fixed, true_mean_life=1500)[::2]:
        test = plan["allowed_failures"], plan["units"], plan["time_per_unit"]
        chance = plan["chance_of_passing"]
        assert replacement_passes(*test, 1500, random).mean() == pytest.approx(chance, abs=error(chance))
        assert replacement_passes(*test, 599.9, random).mean() <= 0.2 + error(0.2)


@pytest.mark.parametrize("allowed", [0, 3])
def test_few_of_the_passing_products_from_the_prior_miss_the_requirement(allowed):
    """With no failure allowed, the share is the whole risk. With more, the better results lower it."""
    random = np.random.default_rng(3)
    plan = plans(**MEAN_LIFE, units=2, prior="rate=gamma(2, 1400)")[allowed]
    means = 1400 / random.gamma(2, size=TESTS)
    by_mean_life = means[replacement_passes(allowed, 2, plan["time_per_unit"], means, random)] < 600

    plan = plans(**RELIABILITY, shape=2, units=10, prior="reliability=uniform(0.8, 0.99)")[allowed]
    drawn = random.uniform(0.8, 0.99, TESTS)
    by_reliability = drawn[weibull_passes(plan, drawn, 2, random)] < 0.9

    for missed, risk in [(by_mean_life, 0.2), (by_reliability, 0.1)]:
        least = risk - error(risk, missed.size) if allowed == 0 else 0
        assert least < missed.mean() <= risk + error(risk, missed.size)


def test_the_confidence_under_a_wrong_shape_matches_simulated_tests():
    random = np.random.default_rng(4)
    result = demonstrate(**RELIABILITY, shape=2, time=200)
    for row in result["wrong_shape"][:3]:
        failed = 1 - weibull_passes(result["plans"][0], 0.9, row["shape"], random).mean()
        assert failed == pytest.approx(row["confidence"], abs=error(row["confidence"]))

    result = demonstrate(**MEAN_LIFE, units=3, true_mean_life=1500, min_chance_of_passing=0.9)
    for row in result["wrong_shape"]:
        passes = replacement_passes(6, 3, result.recommended.time_per_unit, 600, random, row["shape"])
        assert 1 - passes.mean() == pytest.approx(row["confidence"], abs=error(row["confidence"]))


@pytest.mark.parametrize(("failures", "units"), [(0, 1), (5, 3), (100, 1), (100, 10**6)])
def test_renewals_with_a_constant_rate_are_poisson(failures, units):
    total = 1.1 * failures + 1
    found = renewals_at_most(failures, units, total / units, 1.0)
    assert found == pytest.approx(stats.poisson.cdf(failures, total), abs=1e-3)
