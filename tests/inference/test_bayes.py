"""Posteriors, losses, draws, Lindley's approximation and predictions, against slow twins."""

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import optimize, special, stats

import lifetest
from lifetest.data import read_data
from lifetest.engine.grids import FAR, quantiles, tabulate
from tests.inference import naive
from tests.inference.naive import ACCELERATED, APPLIANCE, FLUID, limits

TAILS = [0.025, 0.975]


def gamma(x, shape, rate):
    return stats.gamma.logpdf(x, shape, scale=1 / rate)


# Each case: the priors, a box for the quantities that they are about, the parameters, and the log prior.
CASES = {
    "weibull, scale": (
        {"shape": "uniform(0.8, 1.4)", "scale": "lognormal(2, 0.3)"},
        [(0.8, 1.4), (2, 30)],
        lambda a, b: (a, b),
        lambda a, b: stats.lognorm.logpdf(b, 0.3, scale=np.exp(2)),
    ),
    "weibull, reliability": (
        {"shape": "uniform(0.6, 1.6)", "reliability(5)": "uniform(0.5, 0.9)"},
        [(0.6, 1.6), (0.5, 0.9)],
        lambda a, r: (a, 5 / (-np.log(r)) ** (1 / a)),
        lambda a, r: 0.0,
    ),
    "lognormal": (
        {"mu": "normal(2, 0.5)", "sigma": "gamma(30, 20)"},
        [(-0.5, 4.5), (0.5, 3.5)],
        lambda a, b: (a, b),
        lambda a, b: stats.norm.logpdf(a, 2, 0.5) + gamma(b, 30, 20),
    ),
    "loglogistic, life": (
        {"life(0.5)": "uniform(4, 9)", "sigma": "normal(1, 0.2)"},
        [(4, 9), (0.2, 2.2)],
        lambda life, b: (np.log(life), b),
        lambda life, b: stats.norm.logpdf(b, 1, 0.2),
    ),
    "linear-hazard": (
        {"lambda1": "uniform(0, 0.2)", "lambda2": "lognormal(-5, 0.5)"},
        [(0, 0.2), (0, 0.06)],
        lambda a, b: (a, b),
        lambda a, b: stats.lognorm.logpdf(b, 0.5, scale=np.exp(-5)),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_posterior_matches_brute_force(name):
    (prior, box, parameters, log_prior), family, data = CASES[name], name.split(",")[0], read_data(FLUID)
    points, weights = naive.posterior_points(
        lambda a, b: naive.log_likelihood(family, data, *parameters(a, b)) + log_prior(a, b), box
    )
    pair, fit = parameters(*points), lifetest.fit(data, family, prior=prior, quantile=0.2, at=3)
    cumulative, hazard = naive.hazards(family, 3.0, *pair)
    records = [
        *list(fit["parameters"].values())[:2],
        fit["quantiles"][0],
        fit["reliability"][0],
        fit["hazard"][0],
    ]
    twins = [*pair, naive.quantile(family, 0.2, *pair), np.exp(-cumulative), hazard]
    for record, values in zip(records, twins, strict=True):
        assert record["estimate"] == approx(weights @ values, rel=2e-4)
        assert record["se"] == approx(np.sqrt(weights @ (values - weights @ values) ** 2), rel=3e-3)
        assert limits(record) == approx(naive.weighted_quantiles(values, weights, TAILS), rel=2e-3)
    draws = fit.draws(50_000, seed=3)
    for column, values in zip(draws.columns, pair, strict=False):
        cuts = naive.weighted_quantiles(values, weights, [0.1, 0.5, 0.9])
        assert [(draws[column] < cut).mean() for cut in cuts] == approx([0.1, 0.5, 0.9], abs=0.008)
    assert abs(np.corrcoef(draws.iloc[1:, 0], draws.iloc[:-1, 0])[0, 1]) < 0.02


@pytest.fixture(scope="module")
def dependent():
    """Fawzy's second prior: beta = 2·lambda2 is gamma with rate lambda1, and the factor has density 1/x."""
    data = read_data(ACCELERATED)
    return naive.posterior_points(
        lambda a, b, factor: (
            naive.log_likelihood("linear-hazard", data, a, b, factor)
            + gamma(a, 3, 6)
            + gamma(2 * b, 2, a)
            - np.log(factor)
        ),
        [(0, 1.8), (0, 3.5), (1, 10)],
        18,
    )


DEPENDENT = {"lambda1": "gamma(3, 6)", "lambda2": "gamma(2, 2*lambda1)"}


def test_accelerated_posterior_under_the_dependent_prior(dependent):
    (points, weights), fit = dependent, lifetest.fit(ACCELERATED, "linear-hazard", prior=DEPENDENT)
    assert fit.parameters.estimate.tolist() == approx(points @ weights, rel=1e-3)
    assert limits(fit["parameters"]["acceleration"]) == approx(
        naive.weighted_quantiles(points[2], weights, TAILS), rel=4e-3
    )
    deviance = -2 * naive.log_likelihood(
        "linear-hazard", read_data(ACCELERATED), *np.column_stack([points @ weights, points])
    )
    assert fit.dic == approx(2 * weights @ deviance[1:] - deviance[0], abs=0.01)
    draws = fit.draws(40_000)
    assert draws.acceleration.min() >= 1
    assert (draws.acceleration * draws.lambda2).mean() == approx(weights @ (points[1] * points[2]), rel=0.01)


def test_accelerated_predictions(dependent):
    (a, b, factor), weights = dependent
    rows = lifetest.predict(ACCELERATED, "linear-hazard", prior=DEPENDENT, rank=3)["predictions"]
    assert [row["group"] for row in rows] == ["use", "accelerated"]
    for row, multiple in zip(rows, (1.0, factor), strict=True):
        for key, chance in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
            growth = a * (row[key] - row["removed_at"]) + b * (row[key] ** 2 - row["removed_at"] ** 2)
            assert weights @ stats.binom.sf(2, row["removed"], -np.expm1(-multiple * growth)) == approx(
                chance, abs=5e-4
            )


def test_linear_hazard_is_the_gamma_mixture():
    """Sen, Kannan and Kundu's mixture, with prior shapes small enough to put a spike at zero."""
    sample, (a, c) = read_data(APPLIANCE).groups[0], (0.3, 0.1)
    rates = [1 + (sample.leaving * sample.time**power).sum() for power in (1, 2)]
    j = np.arange(11)
    shapes = [a + 10 - j, c + j]
    logs = np.log(np.poly(-2 * sample.time)) + sum(
        special.gammaln(s) - s * np.log(r) for s, r in zip(shapes, rates, strict=True)
    )
    fit = lifetest.fit(
        APPLIANCE, "linear-hazard", prior={"lambda1": f"gamma({a}, 1)", "lambda2": f"gamma({c}, 1)"}
    )
    for record, shape, rate in zip(fit["parameters"].values(), shapes, rates, strict=True):
        assert record["estimate"] == approx(special.softmax(logs) @ shape / rate, rel=1e-5)
        assert [special.softmax(logs) @ special.gammainc(shape, rate * x) for x in limits(record)] == approx(
            TAILS, abs=2e-5
        )


def test_highest_density_interval():
    law = stats.gamma(8, scale=1 / 72.69)
    low, high = limits(lifetest.fit(FLUID, "exponential", interval="hpd")["parameters"]["rate"])
    assert law.cdf(high) - law.cdf(low) == approx(0.95, abs=1e-6)
    assert law.pdf(low) == approx(law.pdf(high), rel=2e-3)
    none_failed = lifetest.fit(
        {"time": [9], "status": ["S"]}, "exponential", prior="rate=gamma(1, 1)", interval="hpd"
    )
    assert limits(none_failed["parameters"]["rate"]) == approx((0, -np.log(0.05) / 10), rel=1e-6)


def test_a_tail_that_is_growing_where_the_grid_ends_gives_way_to_the_median():
    """E[1/scale] is infinite, but the shapes that make it so lie just past the end of the integral."""
    test = {"time": [0.2, 0.5, 0.7, 0.9, 1.3, 1.8], "removed": [1, 0, 2, 0, 0, 1]}
    prior = {"shape": "gamma(4, 2)", "rate": "gamma(2, 2)"}
    fit = lifetest.fit(test, "weibull", prior=prior, loss="entropy(1)")
    assert fit["parameters"]["scale"]["statistic"] == "median"
    assert "statistic" not in fit["parameters"]["shape"]
    assert any("is infinite" in warning and "scale" in warning for warning in fit.warnings)


def test_a_mean_that_does_not_exist_gives_way_to_the_median():
    """With one failure and a flat prior the rate is exponential, so the mean life has no posterior mean."""
    one, two = (lifetest.fit({"time": [5], "count": [n]}, "exponential", method="bayes") for n in (1, 2))
    assert one["mean_life"]["statistic"] == "median" and one["mean_life"]["estimate"] == approx(5 / np.log(2))
    assert any("median is given" in warning for warning in one.warnings)
    assert (two["mean_life"]["estimate"], two["mean_life"]["se"]) == (approx(10), None)


def test_lindley_matches_the_textbook_formula():
    """In the natural parameters, with derivatives of the log likelihood in high precision."""
    data, prior = (
        read_data(ACCELERATED),
        {"shape": "gamma(3, 2)", "rate": "gamma(2, 2)", "acceleration": "gamma(4, 2)"},
    )
    at = lifetest.fit(data, "weibull").parameters.estimate[["shape", "rate", "acceleration"]].to_numpy()

    def value(shape, rate, factor):
        return mpmath.fsum(
            mpmath.log(multiple * rate * shape * t ** (shape - 1)) - int(n) * multiple * rate * t**shape
            for sample, multiple in zip(data.groups, (1, factor), strict=True)
            for t, n in zip(sample.time.tolist(), sample.leaving, strict=True)
        )

    def derivatives(order):
        indices = list(np.ndindex(*[3] * order))
        found = {
            key: float(mpmath.diff(value, at.tolist(), key))
            for key in {tuple(map(i.count, range(3))) for i in indices}
        }
        return np.reshape([found[tuple(map(i.count, range(3)))] for i in indices], [3] * order)

    covariance = -np.linalg.inv(derivatives(2))
    drift = (np.array([3, 2, 4]) - 1) / at - 2 + np.einsum("ijk,ij->k", derivatives(3), covariance) / 2
    found = lifetest.fit(data, "weibull", method="lindley", prior=prior).parameters.estimate
    assert found[["shape", "rate", "acceleration"]].tolist() == approx(at + covariance @ drift, rel=2e-5)


def test_empirical_bayes_maximises_the_marginal_likelihood():
    sample, shapes = read_data(APPLIANCE).groups[0], np.linspace(0.01, 3, 3000)
    totals = (sample.leaving * sample.time ** shapes[:, None]).sum(axis=1)
    fixed = gamma(shapes, 2, 2) + 10 * np.log(shapes) + shapes * np.log(sample.time).sum()
    best = optimize.minimize_scalar(
        lambda x: -special.logsumexp(fixed + 3 * x - 13 * np.log(np.exp(x) + totals))
    )
    fit = lifetest.fit(
        APPLIANCE, "weibull", method="empirical-bayes", prior={"shape": "gamma(2, 2)", "rate": "gamma(3, 1)"}
    )
    assert fit["empirical_prior"]["rate"] == approx(np.exp(best.x), rel=1e-5)


def test_a_study_lends_its_priors_and_its_pilot():
    model = {
        "family": "weibull",
        "shape": "between(0.5, 2)",
        "reliability": {"at": 3, "value": "between(0.5, 0.9)"},
    }
    study = {"test": {"units": 19, "failures": 8}, "model": model | {"data": str(APPLIANCE)}}
    both = {
        key: [*read_data(FLUID).to_frame()[key], *read_data(APPLIANCE).to_frame()[key]]
        for key in ("time", "status", "count")
    }
    direct = lifetest.fit(
        both, "weibull", prior=["shape=between(0.5, 2)", "reliability(3)=between(0.5, 0.9)"]
    )
    lent = lifetest.fit(FLUID, study=study, method="bayes")
    assert lent.parameters.estimate.tolist() == approx(direct.parameters.estimate.tolist(), rel=1e-6)
    assert lifetest.fit(FLUID, study=study)["parameters"] == lifetest.fit(FLUID, "weibull")["parameters"]


def test_predictions_for_thousands_of_survivors():
    """Where an alternating sum would cancel. Given the shape, the rate is gamma."""
    data = read_data({"time": [12, 19, 31, 44, 50], "status": list("FFFFS"), "count": [1, 1, 1, 1, 3000]})
    rows = lifetest.predict(data, "weibull", prior="shape=gamma(30, 20)")["predictions"]
    assert len(rows) == 3000 and (np.diff([row["median"] for row in rows]) > 0).all()
    sample, shapes = data.groups[0], np.linspace(0.4, 3.4, 400)
    totals = (sample.leaving * sample.time ** shapes[:, None]).sum(axis=1)
    weights = special.softmax(
        gamma(shapes, 30, 20) + 4 * np.log(shapes / totals) + shapes * np.log(sample.time[:4]).sum()
    )
    for rank in (1, 2, 777, 1500, 2990, 3000):
        waits = -np.log1p(-stats.beta.ppf((np.arange(2000) + 0.5) / 2000, rank, 3001 - rank))[:, None]
        for key, chance in (("lower", 0.025), ("median", 0.5), ("upper", 0.975)):
            needed = waits / (rows[rank - 1][key] ** shapes - 50**shapes)
            assert special.gammaincc(4, needed * totals).mean(axis=0) @ weights == approx(chance, abs=2e-4)


@pytest.mark.parametrize("slope", [0.0, 1.0, -4.0, 1e4])
@pytest.mark.parametrize("sign", [1, -1])
def test_mixture_kernel(slope, sign):
    """A normal mixed over a normal shift is normal, however far apart the components lie."""
    with np.errstate(all="ignore"):
        grid = tabulate(lambda rows, x: -((x - 3) ** 2) / 2, np.array([-500.0]), 1e-3, (-FAR, FAR), 129)
    shifts = np.linspace(-8, 8, 401)
    values = sign * (grid.points - 3 + slope * shifts[:, None])[None]
    found = quantiles(
        values, special.softmax(-(shifts**2) / 2)[None], grid.reshaped(1, 1), [1e-4, 0.3, 0.975]
    )
    assert found[0] / np.hypot(1, slope) == approx(
        stats.norm.ppf([1e-4, 0.3, 0.975]), abs=1e-4 if slope < 5 else 1e-3
    )
