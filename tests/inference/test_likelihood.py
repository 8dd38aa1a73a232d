"""Maximum likelihood and its intervals, against slow twins and closed forms."""

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

import lifetest
from lifetest.data import read_data
from lifetest.engine import likelihood
from lifetest.families import FAMILIES, Family
from tests.inference import naive
from tests.inference.naive import ACCELERATED, APPLIANCE, FLUID, limits

DROP = stats.chi2.ppf(0.95, 1) / 2
ONE_FAILURE = {"time": [120, 200], "status": ["F", "S"], "count": [1, 9]}
FEW_OF_MANY = {"time": [12, 19, 31, 44, 50], "status": list("FFFFS"), "count": [1, 1, 1, 1, 5000]}
WEAR_OUT = {"time": [8.0, 9.0, 10.0, 11.0, 12.0], "removed": [0, 1, 0, 0, 2]}


def profile_at_life(family, data, p, life, starts):
    """The highest log likelihood among parameters with this p-th quantile."""

    def value(x, log_factor=0.0):
        if family == "linear-hazard":
            pair = -np.log1p(-p) * np.array([np.sin(x) ** 2 / life, np.cos(x) ** 2 / life**2])
        elif family == "weibull":
            pair = np.exp(x), life / naive.quantile(family, p, np.exp(x), 1.0)
        else:
            pair = np.log(life / naive.quantile(family, p, 0.0, np.exp(x))), np.exp(x)
        return naive.log_likelihood(family, data, *pair, np.exp(log_factor**2))

    return naive.most_likely(value, starts)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "linear-hazard"])
@pytest.mark.parametrize("source", [APPLIANCE, ONE_FAILURE, FEW_OF_MANY, WEAR_OUT, ACCELERATED])
def test_limits_lie_where_the_profile_drops(family, source):
    data = read_data(source)
    fit = lifetest.fit(data, family, quantile=0.1)
    row, starts = fit["quantiles"][0], [0.5] * len(data.groups)
    drops = [
        fit.log_likelihood - profile_at_life(family, data, 0.1, row[key], starts)
        for key in ("estimate", "lower", "upper")
    ]
    assert drops == approx([0, DROP, DROP], abs=2e-4)


@pytest.mark.parametrize("family", ["weibull", "loglogistic", "linear-hazard"])
def test_limits_of_the_acceleration(family):
    frame = read_data(ACCELERATED).to_frame()
    frame.loc[frame.group == "accelerated", "time"] /= 2
    data, fit = read_data(frame), lifetest.fit(frame, family)
    start = fit.parameters.estimate.iloc[:2].to_numpy() + 0.01
    bounds = [(None if family == "loglogistic" else 0, None), (0, None)]
    for factor in limits(fit["parameters"]["acceleration"]):
        best = naive.most_likely(
            lambda a, b, f=factor: naive.log_likelihood(family, data, a, b, f), start, bounds
        )
        assert fit.log_likelihood - best == approx(DROP, abs=1e-5)


def test_a_factor_below_one_is_held_at_one():
    frame = read_data(ACCELERATED).to_frame()
    frame["group"] = frame.group.map({"use": "accelerated", "accelerated": "use"})
    fit, pooled = lifetest.fit(frame, "weibull"), lifetest.fit(frame.drop(columns="group"), "weibull")
    assert fit.boundary == ["acceleration"]
    assert fit["parameters"]["acceleration"]["estimate"] == fit["parameters"]["acceleration"]["lower"] == 1
    assert fit.log_likelihood == approx(pooled.log_likelihood)


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "linear-hazard"])
def test_standard_errors_invert_the_observed_information(family):
    data = read_data(ACCELERATED)
    table = lifetest.fit(data, family).parameters.drop("rate", errors="ignore")
    steps, centre = np.diag(table.se.to_numpy() * 1e-3), table.estimate.to_numpy()
    hessian = [
        [
            sum(
                i * j * naive.log_likelihood(family, data, *(centre + i * a + j * b))
                for i in (1, -1)
                for j in (1, -1)
            )
            / (4 * a.sum() * b.sum())
            for a in steps
        ]
        for b in steps
    ]
    assert table.se.tolist() == approx(np.sqrt(np.diag(-np.linalg.inv(hessian))), rel=1e-4)


@pytest.mark.parametrize(
    ("family", "known", "baseline"),
    [
        ("exponential", {}, lambda t: t),
        ("rayleigh", {}, lambda t: t * t),
        ("weibull", {"shape": 1.5}, lambda t: t**1.5),
        ("lomax", {"scale": 30}, lambda t: np.log1p(t / 30)),
        ("pareto", {"scale": 0.1}, lambda t: np.log(t / 0.1)),
        ("burr12", {"shape": 2}, lambda t: np.log1p(t * t)),
    ],
)
def test_proportional_hazards_in_closed_form(family, known, baseline):
    sample, prior = read_data(FLUID).groups[0], {name: f"known({x})" for name, x in known.items()}
    total = (sample.leaving * baseline(sample.time)).sum()
    fits = {
        kind: lifetest.fit(FLUID, family, prior=prior, interval=kind, at=2)
        for kind in ("exact", "log", "likelihood")
    }
    rates = {kind: fit["parameters"]["rate"] for kind, fit in fits.items()}
    assert (rates["log"]["estimate"], rates["log"]["se"]) == approx((8 / total, 8**0.5 / total))
    assert limits(rates["exact"]) == approx(stats.chi2.ppf([0.025, 0.975], 16) / (2 * total))
    assert limits(rates["log"]) == approx(8 / total * np.exp(stats.norm.ppf([0.025, 0.975]) / 8**0.5))
    ratios = np.array(limits(rates["likelihood"])) * total / 8
    assert 8 * (ratios - 1 - np.log(ratios)) == approx([DROP, DROP])
    assert limits(fits["exact"]["reliability"][0]) == approx(
        np.exp(-np.array(limits(rates["exact"]))[::-1] * baseline(2))
    )
    mean = fits["log"]["mean_life"]["estimate"]
    if family in ("pareto", "burr12"):  # their tails are too heavy at these rates
        assert mean is None and "infinite" in fits["log"].warnings[0]
    else:
        assert mean == approx(integrate.quad(lambda t: np.exp(-8 / total * baseline(t)), 0, np.inf)[0])


@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "linear-hazard"])
def test_mean_life_is_the_area_under_reliability(family):
    fit = lifetest.fit(ACCELERATED, family)
    pair = fit.parameters.estimate.iloc[:2]
    area = integrate.quad(lambda t: np.exp(-naive.hazards(family, t, *pair)[0]), 0, np.inf)[0]
    assert fit["mean_life"]["estimate"] == approx(area)


@pytest.mark.parametrize(
    ("family", "prior"), [("rayleigh", None), ("lomax", "scale=known(2)"), ("pareto", "scale=known(0.5)")]
)
def test_unbiased_estimates_average_to_the_truth(family, prior):
    """Three failures at one time t give S = 3·H0(t), which is gamma: integrate over it."""
    inverse = {"rayleigh": np.sqrt, "lomax": lambda h: 2 * np.expm1(h), "pareto": lambda h: np.exp(h) / 2}[
        family
    ]
    totals, weights = np.polynomial.laguerre.laggauss(30)
    fits = [
        lifetest.fit(
            {"time": [inverse(total / 2 / 3)], "count": [3]},
            family,
            method="umvue",
            prior=prior,
            quantile=0.3,
        )
        for total in totals
    ]
    weights = weights * totals**2 / 2
    assert weights @ [fit["parameters"]["rate"]["estimate"] for fit in fits] == approx(2)
    assert weights @ [fit["quantiles"][0]["estimate"] for fit in fits] == approx(
        inverse(-np.log(0.7) / 2), rel=1e-4
    )


def conditional_chance(rate, total, limit, at_risk, failures):
    """P(S ≤ total | J) from Ng, Kundu and Chan's alternating sum, in 200-digit arithmetic."""
    with mpmath.workdps(200):
        rate = mpmath.mpf(rate)
        terms = [
            mpmath.exp(-rate * limit * g) / mpmath.fprod(h - g for h in at_risk if h != g) for g in at_risk
        ]
        below = [
            mpmath.gammainc(failures, 0, rate * max(total - mpmath.mpf(limit) * g, 0), regularized=True)
            for g in at_risk
        ]
        return float(mpmath.fdot(terms, below) / mpmath.fsum(terms))


@pytest.mark.parametrize(
    ("scheme", "early"),
    [([2] * 5, 0), ([2] * 5, 1), ([45, 0, 0, 0, 0], 3), ([0, 0, 0, 0, 10], 4), ([2] * 5, 5), ([1] * 60, 50)],
)
def test_conditional_interval_matches_high_precision_sums(scheme, early):
    failures, units = len(scheme), len(scheme) + sum(scheme)
    removed = [*scheme[: min(early, failures - 1)], *[0] * failures][:failures]
    removed[-1] = units - failures - sum(removed)
    at_risk = (units - np.cumsum([0, *(count + 1 for count in removed)])).tolist()
    times = np.cumsum(1 / np.array(at_risk[:-1]))
    limit = float(np.append(times, 4 * times[-1])[early] * 0.99)
    test = {"units": units, "failures": failures, "censoring": "adaptive", "time_limit": limit}
    study = {"test": test, "model": {"family": "exponential", "rate": 1}}
    fit = lifetest.fit({"time": times, "removed": removed}, study=study, scheme=scheme, interval="exact")
    ends = limits(fit["parameters"]["rate"])
    chances = [
        conditional_chance(max(rate, 1e-9), failures, limit, at_risk[: early + 1], failures) for rate in ends
    ]
    assert chances[1] == approx(0.975, abs=2e-6)
    assert chances[0] == approx(0.025, abs=2e-6) if ends[0] else chances[0] > 0.025


def test_exact_interval_of_the_acceleration():
    data = read_data(ACCELERATED)
    use, stressed = (group.time @ group.leaving for group in data.groups)
    ratio = (15 / stressed) / (12 / use)
    found = lifetest.fit(data, "exponential", interval="exact", level=0.5)["parameters"]["acceleration"]
    assert limits(found) == approx(ratio * stats.f.ppf([0.25, 0.75], 30, 24))


def test_bootstrap_of_an_exponential_rate_has_known_limits():
    """The refitted rate is the estimate times 16 over a chi-square, so its t statistic is a pivot."""
    exact = lifetest.fit(FLUID, "exponential", interval="exact")["parameters"]["rate"]
    expected = {
        "bootstrap-t": limits(exact),
        "bootstrap": exact["estimate"] * 16 / stats.chi2.ppf([0.975, 0.025], 16),
    }
    for kind, ends in expected.items():
        found = lifetest.fit(FLUID, "exponential", interval=kind, resamples=40_000)["parameters"]["rate"]
        errors = np.array([found["lower_se"], found["upper_se"]])
        assert (np.abs(np.subtract(limits(found), ends)) < 4 * errors).all()
        assert (errors < 0.01 * np.array(ends)).all()


def test_bootstrap_reruns_the_stated_design():
    data = {"time": [1.0, 1.0, 2.0], "status": list("FSS"), "count": [1, 3, 6]}
    test = {"units": 10, "failures": 4, "censoring": "hybrid", "time_limit": 2}
    study = {"test": test, "model": {"family": "exponential", "rate": 0.1}}
    with pytest.raises(lifetest.InputError, match="--study FILE --scheme"):
        lifetest.fit(data, "exponential", interval="bootstrap")
    fit = lifetest.fit(data, study=study, scheme="3,0,0,3", interval="bootstrap", resamples=20_000)
    assert fit["bootstrap"]["dropped"] / 20_000 == approx(np.exp(-10 * 2 / 16), abs=0.012)
    assert "not those" in lifetest.fit(data, study=study, scheme="0,0,0,6", interval="log").warnings[0]


@pytest.mark.parametrize("family", ["weibull", "lognormal", "linear-hazard"])
@pytest.mark.parametrize("shape", [0.7, 2.0, 300.0])
def test_condensing_a_large_sample_changes_nothing(family, shape, monkeypatch):
    random = np.random.default_rng(5)
    life, stop = random.weibull(shape, 6000), random.uniform(0, 3, 6000)
    data = read_data({"time": np.minimum(life, stop), "event": life < stop})
    quick = lifetest.fit(data, family)
    monkeypatch.setattr(likelihood, "MOST_EXACT_ROWS", 10**9)
    slow = lifetest.fit(data, family)
    assert quick.log_likelihood == approx(slow.log_likelihood, abs=1e-6)
    for table in ("parameters", "quantiles"):
        ours, theirs = (getattr(fit, table).astype(float).fillna(0).to_numpy() for fit in (quick, slow))
        assert ours == approx(theirs, rel=5e-6)


class Gompertz(Family):
    """H = rate·(e^(shape·t) − 1): a family that brings nothing but the contract."""

    name, parameters = "gompertz", ("shape", "rate")

    def log_cumulative_hazard(self, log_time, theta):
        return theta[1] + np.log(np.expm1(np.exp(theta[0] + log_time)))

    def log_hazard(self, log_time, theta):
        return theta[0] + theta[1] + np.exp(theta[0] + log_time)

    def start(self, outline):
        return [-outline.log_last, 0.0]


def test_a_new_family_needs_only_the_model_contract(monkeypatch):
    monkeypatch.setitem(FAMILIES, "gompertz", Gompertz)
    sample = read_data(WEAR_OUT).groups[0]

    def value(a, b):
        return Gompertz().log_likelihood(np.log(sample.time), sample.failed, sample.leaving, [a, b])

    best = optimize.minimize(lambda x: -value(*x), [-1, -4], method="Nelder-Mead", tol=1e-10).x
    fit = lifetest.fit(WEAR_OUT, "gompertz")
    assert fit.parameters.estimate.tolist() == approx(np.exp(best), rel=1e-5)
    area = integrate.quad(lambda t: np.exp(-Gompertz().cumulative_hazard(t, best)), 0, 30)[0]
    assert fit["mean_life"]["estimate"] == approx(area, rel=1e-5)
    bayes = lifetest.fit(
        WEAR_OUT, "gompertz", prior={"shape": "lognormal(-1, 0.3)", "rate": "lognormal(-4, 1)"}
    )
    points, weights = naive.posterior_points(
        lambda a, b: value(a[:, None], b[:, None]) - (a + 1) ** 2 / 0.18 - (b + 4) ** 2 / 2,
        [(-3, 0.5), (-9, 1)],
        15,
    )
    assert bayes.parameters.estimate.tolist() == approx(np.exp(points) @ weights, rel=1e-3)
