"""Values from the reference implementation, the five papers (as corrected) and R's survreg."""

import pytest
from pytest import approx

import lifetest
from tests.inference.naive import ACCELERATED, APPLIANCE, EXPONENTIAL, FLUID, limits, reference

TWOS = {"lambda1": "gamma(2, 2)", "lambda2": "gamma(2, 2)"}
LOSSES = [
    "squared",
    *(f"linex({a})" for a in (-2, -0.5, 0.5, 5)),
    *(f"entropy({q})" for q in (-5, -3, -1, 1)),
]


@pytest.mark.parametrize("case", reference("fits.json"), ids=lambda case: case["name"])
def test_reference_fits(case, tmp_path):
    (tmp_path / "data.csv").write_text(case["csv"])
    flags = list(zip(case["arguments"][::2], case["arguments"][1::2], strict=True))
    options = {flag[2:]: value for flag, value in flags} | {"prior": [v for f, v in flags if f == "--prior"]}
    result = lifetest.fit(tmp_path / "data.csv", **options)
    for path, expected in case["expected"].items():
        group, name, key = path.split(".")
        assert result[group][name][key] == approx(expected, rel=1e-4 if "method" in options else 1e-7), path


def test_kundu():
    wald = lifetest.fit(APPLIANCE, "weibull", interval="wald")["parameters"]
    assert (wald["shape"]["estimate"], wald["rate"]["estimate"]) == approx((0.629828, 0.062736), abs=1e-6)
    assert limits(wald["shape"]) + limits(wald["rate"]) == approx((0.2893, 0.9704, -0.0093, 0.1348), abs=5e-5)
    lindley = lifetest.fit(APPLIANCE, "weibull", method="lindley")["parameters"]
    assert (lindley["shape"]["estimate"], lindley["rate"]["estimate"]) == approx((0.6283, 0.0699), abs=5e-5)
    bayes = lifetest.fit(APPLIANCE, "weibull", method="bayes")["parameters"]
    assert limits(bayes["shape"]) + limits(bayes["rate"]) == approx(
        (0.3317, 1.0124, 0.0164, 0.1667), abs=5e-5
    )


def test_sen_estimates():
    result = lifetest.fit(APPLIANCE, "linear-hazard", prior=TWOS, level=0.9, quantile=0.5, at=[5, 20])
    assert result["correlation"]["value"] == approx(-0.265, abs=5e-4)
    assert result["quantiles"][0]["estimate"] == approx(24.37, abs=5e-3)
    assert [row["estimate"] for row in result["reliability"]] == approx([0.895, 0.572], abs=5e-4)
    found = result["joint_credible_set"]
    assert found["m1"] == 5
    assert found["b1"] + found["b2"] == approx([15.363, 44.348, 0.017121, 0.039580], rel=5e-5)
    draws, (w1, w2) = result.draws(200_000), (2 + 474.12, 2 + 10581.5568)
    b1 = 2 * (draws.lambda1 * w1 + draws.lambda2 * w2)
    b2 = 2 * (draws.lambda1 * (2 + 17.82) + draws.lambda2 * (2 + 42.2664)) / b1
    assert (b1.between(*found["b1"]) & b2.between(*found["b2"])).mean() == approx(0.9, abs=0.003)


def test_sen_model_comparison():
    result = lifetest.fit(APPLIANCE, "all", prior=TWOS | {"rate": "gamma(2, 2)", "shape": "gamma(2, 2)"})
    expected = {"linear-hazard": 101.60, "exponential": 99.20, "rayleigh": 122.47, "weibull": 97.57}
    assert {name: result.fits[name].dic for name in expected} == approx(expected, abs=0.006)
    assert (result.best, result.criterion) == ("weibull", "dic")


def test_sen_boundary():
    result = lifetest.fit(APPLIANCE, "linear-hazard", interval="wald")
    assert result["parameters"]["lambda1"]["estimate"] == approx(0.021092, abs=1e-6)
    assert result["parameters"]["lambda2"] == {"estimate": 0, "se": None, "lower": None, "upper": None}
    assert result.boundary == ["lambda2"] and "boundary" in result.warnings[0]


def test_sen_prediction():
    row = lifetest.predict(APPLIANCE, "linear-hazard", prior=TWOS, rank=1)["predictions"][-1]
    assert (row["mean"], row["median"], *limits(row)) == approx((28.83, 27.80, 25.76, 37.75), rel=1e-3)


def test_ng_conditional_interval():
    test = {"units": 19, "failures": 8, "censoring": "adaptive", "time_limit": 6}
    study = {"test": test, "model": {"family": "exponential", "rate": 0.1}}
    for scheme in (None, "0,0,3,0,3,0,0,5", "0,0,3,0,3,0,4,1"):
        result = lifetest.fit(FLUID, study=study, scheme=scheme, interval="exact")
        assert limits(result["parameters"]["rate"]) == approx((0.054827, 0.434961), abs=1e-6)
        assert not result.warnings


@pytest.mark.parametrize(
    ("data", "method", "prior", "rates", "reliabilities"),
    [
        (
            EXPONENTIAL,
            "bayes",
            "gamma(1.5, 2)",
            [0.688, 0.733, 0.699, 0.678, 0.602, 0.804, 0.747, 0.688, 0.629],
            [0.150, 0.157, 0.151, 0.148, 0.134, 0.229, 0.192, 0.150, 0.103],
        ),
        (
            EXPONENTIAL,
            "empirical-bayes",
            "gamma(1.5, 2)",
            [0.680, 0.724, 0.690, 0.670, 0.596, 0.794, 0.738, 0.680, 0.621],
            [0.153, 0.160, 0.155, 0.151, 0.137, 0.232, 0.195, 0.153, 0.106],
        ),
        *(
            (
                FLUID,
                method,
                "gamma(0, 0)",
                [0.110, 0.112, 0.110, 0.110, 0.106, 0.136, 0.123, 0.110, 0.096],
                [0.724, 0.730, 0.725, 0.722, 0.706, 0.741, 0.733, 0.724, 0.714],
            )
            for method in ("bayes", "empirical-bayes")
        ),
    ],
)
def test_asgharzadeh_tables_1_and_4(data, method, prior, rates, reliabilities):
    fits = [
        lifetest.fit(data, "exponential", method=method, prior={"rate": prior}, loss=x, at=3) for x in LOSSES
    ]
    assert [fit["parameters"]["rate"]["estimate"] for fit in fits] == approx(rates, abs=6e-4)
    assert [fit["hazard"][0]["estimate"] for fit in fits] == approx(rates, abs=6e-4)
    assert [fit["reliability"][0]["estimate"] for fit in fits] == approx(reliabilities, abs=6e-4)


@pytest.mark.parametrize(
    ("data", "method", "expected"),
    [
        (EXPONENTIAL, "mle", (0.680, 0.130)),
        (EXPONENTIAL, "umvue", (0.612, 0.128)),
        (FLUID, "mle", (0.110, 0.719)),
        (FLUID, "umvue", (0.096, 0.745)),
    ],
)
def test_asgharzadeh_classical_columns(data, method, expected):
    fit = lifetest.fit(data, "exponential", method=method, at=3)
    assert (fit["hazard"][0]["estimate"], fit["reliability"][0]["estimate"]) == approx(expected, abs=6e-4)


@pytest.mark.parametrize(
    ("data", "options", "expected"),
    [
        (
            EXPONENTIAL,
            {"prior": "rate=gamma(1.5, 2)"},
            {(4, 2): (0.461, 7.920), (10, 1): (2.337, 5.477), (10, 2): (2.561, 10.020)},
        ),
        (
            EXPONENTIAL,
            {"prior": "rate=gamma(1.5, 2)", "method": "empirical-bayes"},
            {(1, 1): (0.046, 6.404), (7, 3): (1.280, 9.452), (10, 1): (2.337, 5.516)},
        ),
        (
            FLUID,
            {},
            {
                (3, 1): (1.037, 15.155),
                (5, 2): (3.641, 31.362),
                (8, 2): (7.821, 22.656),
                (8, 4): (10.085, 44.830),
                (8, 5): (12.604, 74.182),
            },
        ),
    ],
)
def test_asgharzadeh_predictions(data, options, expected):
    rows = lifetest.predict(data, "exponential", **options)["predictions"]
    found = {(row["stage"], row["rank"]): limits(row) for row in rows}
    for key, ends in expected.items():
        assert found[key] == approx(ends, abs=6e-4, rel=2e-5), key


def test_fawzy():
    def estimates(**options):
        return lifetest.fit(ACCELERATED, "linear-hazard", **options).parameters.estimate.tolist()

    assert estimates() == approx([0.093834, 1.256879, 1.977003], abs=1e-6)
    prior = {"lambda1": "gamma(1, 1.2)", "lambda2": "gamma(1, 1.8)"}
    assert estimates(prior=prior) == approx([0.226699, 1.034889, 2.114533], abs=3e-6)
    assert estimates(prior=prior, method="lindley") == approx([0.226699, 1.034889, 2.114533], rel=0.005)


def test_survreg():
    weibull = lifetest.fit(FLUID, "weibull")
    shape, scale = (weibull["parameters"][name]["estimate"] for name in ("shape", "scale"))
    assert (scale, 1 / shape, weibull.log_likelihood) == approx(
        (2.718281828459**2.221963182, 1.026353307, -25.650319693), rel=1e-7
    )
    for family, expected in {
        "lognormal": (1.882415004, 1.615385790, -25.802172057),
        "loglogistic": (1.875752387, 0.902638023, -25.822754290),
    }.items():
        fit = lifetest.fit(FLUID, family)
        assert (*fit.parameters.estimate, fit.log_likelihood) == approx(expected, rel=1e-7)
