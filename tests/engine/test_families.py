"""What must hold for every family in the registry, and for the manual's gamma family."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats
from typer.testing import CliRunner

import lifetest
from lifetest.cli.app import app
from lifetest.engine.likelihood import Likelihood
from lifetest.families import FAMILIES, Family, family_name
from tests.engine import twins
from tests.inference.naive import FLUID, limits
from tests.studies import PLANNING_VALUES, study
from tests.worked.gamma import GammaFamily

VALUES = PLANNING_VALUES | {
    "polynomial-hazard": {"lambda1": 0.3, "lambda2": 0.25, "lambda3": 0.15},
    "gamma": {"shape": 2.5, "rate": 2.0},
}
LOG_TIMES = np.log([0.8, 1.0, 2.5, 4.0])
DROP = stats.chi2.ppf(0.95, 1) / 2

every_family = pytest.mark.parametrize("name", [*FAMILIES, "gamma"])


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(FAMILIES, "gamma", GammaFamily)


def assumed(name):
    belief = lifetest.Study(study(10, 5, {"family": name, **VALUES[name]})).belief
    return belief.model, belief.centre


def known(family):
    return {key: f"known({value})" for key, value in family.known.items()}


def priors(family, theta):
    """Around the truth, and of several sorts."""
    sorts = ["gamma(12, {rate})", "uniform({low}, {high})", "lognormal({log}, 0.3)"]
    stated = known(family)
    for sort, (key, x) in zip(sorts, family.values(theta).items(), strict=False):
        signed = family.kind(key) == "signed"
        stated[key] = (
            f"normal({x}, 0.3)" if signed else sort.format(rate=12 / x, low=x / 2, high=x * 2, log=np.log(x))
        )
    return stated


@every_family
def test_formulas_match_the_numerical_defaults(name):
    family, theta = assumed(name)
    log_hazards = family.log_cumulative_hazard(LOG_TIMES, theta)
    assert family.log_time(log_hazards, theta) == approx(LOG_TIMES, abs=1e-8)
    assert Family.log_time(family, log_hazards, theta) == approx(LOG_TIMES, abs=1e-8)
    rise = family.cumulative_hazard(np.exp(LOG_TIMES) + 1e-6, theta) - np.exp(log_hazards)
    assert np.exp(family.log_hazard(LOG_TIMES, theta)) == approx(rise / 1e-6, rel=1e-4)
    for method in ("log_hazard_gradient", "log_cumulative_hazard_gradient"):
        plain = getattr(Family, method)(family, LOG_TIMES, theta)
        np.testing.assert_allclose(getattr(family, method)(LOG_TIMES, theta), plain, atol=1e-6)
    if family.point_keys:
        assert family.last_through(LOG_TIMES, log_hazards, theta[:-1]) == approx([theta[-1]] * 4, abs=1e-7)
        assert Family.last_through(family, LOG_TIMES, log_hazards, theta[:-1]) == approx(
            [theta[-1]] * 4, abs=1e-7
        )
    with np.errstate(all="ignore"):
        area = integrate.quad(lambda t: np.exp(-family.cumulative_hazard(t, theta)), 0, np.inf)[0]
        assert np.exp([family.log_mean_life(theta), Family.log_mean_life(family, theta)]) == approx(
            area, rel=1e-6
        )


@every_family
def test_it_reaches_hazards_at_which_survival_underflows(name):
    """Expectations integrate to a cumulative hazard of about 900."""
    family, theta = assumed(name)
    log_hazards = np.log(np.arange(600.0, 1000.0, 50.0))
    log_times = family.log_time(log_hazards, theta)
    assert family.log_cumulative_hazard(log_times, theta) == approx(log_hazards, abs=1e-8)
    assert np.isfinite(family.log_hazard_gradient(log_times, theta)[-1]).all()


@every_family
def test_declared_options_hold(name):
    family, theta = assumed(name)
    before = family.log_cumulative_hazard(LOG_TIMES, theta)
    if family.proportional:
        assert np.ptp(family.log_cumulative_hazard(LOG_TIMES, [*theta[:-1], theta[-1] + 1]) - before) < 1e-12
    if family.additive:
        assert family.log_cumulative_hazard(LOG_TIMES, np.add(theta, 1)) == approx(before + 1)
    if (faster := family.sped_up(theta, 0.4)) is not None:
        assert family.log_cumulative_hazard(LOG_TIMES - 0.4, faster) == approx(before)
    assert all(family_name(word) == name for word in (name.upper(), *family.spellings))
    assert np.all(np.diff(family.paper_height(np.array([0.01, 0.5, 0.99]))) > 0)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("weibull", "wear out"),
        ("exponential", "constant"),
        ("lomax", "falls with"),
        ("loglogistic", "later falls"),
    ],
)
def test_ageing_is_put_into_words(name, words):
    family, theta = assumed(name)
    assert words in family.ageing(theta)


@every_family
def test_the_likelihood_and_its_maximum_match_the_twin(name):
    family, theta = assumed(name)
    data = twins.field_data(family, theta, 40)
    (sample,) = data.groups
    with np.errstate(all="ignore"):
        value = Likelihood(family, sample).value(np.zeros(1, int), np.reshape(theta, (-1, 1, 1)))
    assert value[0, 0] == approx(twins.log_likelihood(family, sample, theta), rel=1e-10)
    fit = lifetest.fit(data, name, prior=known(family))
    best, peak = twins.highest(lambda x: twins.log_likelihood(family, sample, x), theta)
    assert fit.log_likelihood == approx(peak, abs=1e-7)
    for key, expected in family.values(best).items():
        assert fit["parameters"][key]["estimate"] == approx(expected, rel=1e-5, abs=1e-6)
    if len(theta) > 1:
        for end in limits(fit["parameters"][family.parameters[0]]):
            rest = twins.highest(
                lambda x, end=end: twins.log_likelihood(family, sample, [np.log(end), *x]), theta[1:]
            )
            assert peak - rest[1] == approx(DROP, abs=2e-4) if end else peak - rest[1] < DROP


@every_family
def test_the_posterior_matches_the_twin(name):
    family, theta = assumed(name)
    data, prior = twins.field_data(family, theta, 12), priors(family, theta)
    belief = lifetest.Study(study(10, 5, {"family": name, **prior})).belief
    points, weights = twins.weighted_prior(belief, data.groups[0])
    fit = lifetest.fit(data, name, prior=prior, quantile=0.3)
    for key, values in family.values(points).items():
        assert fit["parameters"][key]["estimate"] == approx(weights @ values, rel=1e-3, abs=2e-4)
    life = np.exp(family.log_quantile(0.3, points))
    assert [weights @ (life < end) for end in limits(fit["quantiles"][0])] == approx([0.025, 0.975], abs=1e-3)


@every_family
def test_it_simulates(name):
    tables = study(60, 50, {"family": name, **VALUES[name]})
    result = lifetest.simulate(tables, "type-2", interval="likelihood", level=0.8, replicates=60, workers=0)
    (row,) = (row for row in result["estimators"] if row.get("p") == 0.5)
    assert row["no_estimate"] == row["no_interval"] == 0
    assert row["coverage"] == approx(0.8, abs=0.16)
    assert abs(row["bias"]) < 0.07 * row["truth"]


def test_the_gamma_family_matches_scipy_and_reports(tmp_path):
    frame = lifetest.read_data(FLUID).to_frame()
    units = frame.loc[frame.index.repeat(frame["count"])]
    failed = (units.status == "failed").to_numpy()

    def value(x):
        law = stats.gamma(np.exp(x[0]), scale=np.exp(-x[1]))
        return np.where(failed, law.logpdf(units.time), law.logsf(units.time)).sum()

    shape, rate = np.exp(twins.highest(value, [0.0, -2.0])[0])
    fit = lifetest.fit(FLUID, "gamma", out=tmp_path)
    assert fit.parameters.estimate.tolist() == approx([shape, rate], rel=1e-6)
    assert fit["mean_life"]["estimate"] == approx(shape / rate, rel=1e-6)
    assert "Gamma fit by maximum likelihood" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "gamma" in lifetest.fit(FLUID, "all").fits


def test_a_gamma_of_shape_one_predicts_as_the_exponential_does():
    prior = {"rate": "gamma(2, 20)"}
    expected = lifetest.predict(FLUID, "exponential", prior=prior, rank=1).predictions
    found = lifetest.predict(
        FLUID, "gamma", prior=prior | {"shape": "lognormal(0, 0.0001)"}, rank=1
    ).predictions
    assert found.to_numpy() == approx(expected.to_numpy(), rel=1e-3)


def test_a_new_familys_keys_need_no_edit_elsewhere(monkeypatch):
    class Renamed(GammaFamily):
        name, parameters = "erlang", ("stages", "speed")

    monkeypatch.setitem(FAMILIES, "erlang", Renamed)
    model = {"family": "erlang", "stages": 2, "life": {"quantile": 0.1, "value": 800}}
    belief = lifetest.Study(study(10, 5, model)).belief
    assert stats.gamma.cdf(800 * np.exp(belief.centre[1]), 2) == approx(0.1)
    with pytest.raises(lifetest.InputError, match="Did you mean 'stages'"):
        lifetest.Study(study(10, 5, {"family": "erlang", "stage": 2, "speed": 1}))
    with pytest.raises(lifetest.InputError, match=r"model\.shape is not a key of the erlang family"):
        lifetest.Study(study(10, 5, model | {"shape": 2}))
    with pytest.raises(lifetest.InputError, match="Did you mean 'speed'"):
        lifetest.fit(FLUID, "erlang", prior="sped=gamma(2, 2)")
    assert "stages, speed" in CliRunner().invoke(app, ["fit", "--help"]).output
