"""The polynomial hazard, and priors with mass at zero."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import lifetest
from tests.inference.naive import APPLIANCE, limits
from tests.studies import study

DATA = {"time": [0.05, 0.21, 0.34, 0.58, 0.71], "removed": [4, 0, 0, 0, 3]}
CUBIC = {"lambda1": "gamma(3, 3)", "lambda2": "gamma(2, 2)", "lambda3": "gamma(2, 4)"}
MAYBE_CONSTANT = {"lambda1": "gamma(3, 3)", "lambda2": "zero_or(0.3, gamma(2, 2))"}


def test_reference_fits(tmp_path):
    cubic = lifetest.fit(DATA, "polynomial-hazard", prior=CUBIC)
    assert cubic.parameters.estimate.tolist() == approx([0.800701751, 0.784864642, 0.469951767], rel=1e-5)
    mixed = lifetest.fit(DATA, "linear-hazard", prior=MAYBE_CONSTANT, out=tmp_path)
    assert mixed.parameters.estimate.tolist() == approx([0.907128249, 0.654826889], rel=1e-5)
    assert mixed["parameters"]["lambda2"]["chance_of_zero"] == approx(0.243721184, rel=1e-5)
    assert mixed["parameters"]["lambda2"]["lower"] == 0
    assert "chance_of_zero" not in mixed["parameters"]["lambda1"]
    assert (mixed.draws(50_000).lambda2 == 0).mean() == approx(0.2437, abs=0.007)


def gamma_mixture(chances, shapes, rates):
    """The posterior's terms, one for each way of giving the failures to the coefficients that are present."""
    time, leaving, powers = np.array(DATA["time"]), np.add(DATA["removed"], 1), np.arange(1, 4)
    after = rates + leaving @ time[:, None] ** powers
    weights, posterior_shapes = [], []
    for present in product([False, True], repeat=3):
        for owners in product(np.flatnonzero(present), repeat=len(time)):
            grown = shapes + np.bincount(owners, minlength=3)
            moments = special.poch(shapes, grown - shapes) * rates**shapes / after**grown
            hazards = np.prod(np.add(owners, 1) * time ** np.array(owners))
            weights.append(hazards * np.prod(np.where(present, (1 - chances) * moments, chances)))
            posterior_shapes.append(grown * present)
    return np.array(weights) / sum(weights), np.array(posterior_shapes), after


def test_every_coefficient_may_be_zero():
    chances = np.array([0.2, 0.8, 0.5])
    prior = {
        name: f"zero_or({chance}, {text})"
        for chance, (name, text) in zip(chances, CUBIC.items(), strict=True)
    }
    weights, shapes, rates = gamma_mixture(chances, np.array([3.0, 2, 2]), np.array([3.0, 2, 4]))
    fit = lifetest.fit(DATA, "polynomial-hazard", prior=prior)
    for record, shape, rate in zip(fit["parameters"].values(), shapes.T, rates, strict=True):
        assert record["chance_of_zero"] == approx(weights @ (shape == 0), rel=1e-5)
        assert record["estimate"] == approx(weights @ shape / rate, rel=1e-5)
        assert weights @ special.gammainc(shape, rate * record["upper"]) == approx(0.975, abs=2e-4)
    row = lifetest.predict(DATA, "polynomial-hazard", prior=prior, rank=1)["predictions"][-1]
    for end, chance in zip(limits(row), (0.975, 0.025), strict=True):
        growth = 3 * (end ** np.arange(1, 4) - 0.71 ** np.arange(1, 4))
        assert weights @ np.prod((1 + growth / rates) ** -shapes, axis=1) == approx(chance, abs=2e-4)
    belief = lifetest.Study(study(12, 5, {"family": "polynomial-hazard", **prior})).belief
    zero = np.isneginf(belief.draw(list(special.ndtri(stats.qmc.Sobol(3, rng=1).random_base2(14)).T)))
    assert not zero.all(axis=0).any()
    assert zero.mean(axis=1) == approx((chances - 0.08) / 0.92, abs=2e-3)


def test_a_maximum_on_the_boundary_is_that_of_the_smaller_model():
    fit = lifetest.fit({"time": [8.0, 9.0, 10.0, 11.0, 12.0]}, "polynomial-hazard")
    assert fit.boundary == ["lambda1", "lambda2"]
    assert fit.parameters.estimate.tolist() == approx([0, 0, 5 / 5300])
    assert fit["parameters"]["lambda1"]["lower"] == 0 < fit["parameters"]["lambda1"]["upper"]
    assert "polynomial-hazard" not in lifetest.fit(APPLIANCE, "all").fits


def test_credible_intervals_cover_truths_that_may_be_zero():
    tables = study(12, 5, {"family": "linear-hazard", **MAYBE_CONSTANT}, criterion={"quantile": 0.5})
    result = lifetest.simulate(tables, "4,0,0,0,3", method="bayes", level=0.8, replicates=1500, workers=0)
    found = result["posterior_variance"]
    assert found["mean"] == approx(0.0889683318, abs=3.5 * found["se"])
    (median,) = (row for row in result["estimators"] if row.get("p") == 0.5)
    assert median["coverage"] == approx(0.8, abs=3.5 * median["coverage_se"])


@pytest.mark.parametrize(
    ("family", "options", "message"),
    [
        ("weibull", {"prior": "shape=zero_or(0.3, gamma(2, 2))"}, "only a coefficient"),
        ("linear-hazard", {"prior": "lambda2=zero_or(1.3, gamma(2, 2))"}, "between 0 and 1"),
        ("linear-hazard", {"prior": "lambda2=zero_or(0.3, gamma(0, 0))"}, "proper prior"),
        ("linear-hazard", {"prior": MAYBE_CONSTANT, "method": "lindley"}, "--method bayes"),
    ],
)
def test_refusals_say_why(family, options, message):
    with pytest.raises(lifetest.InputError, match=message):
        lifetest.fit(DATA, family, **options)
