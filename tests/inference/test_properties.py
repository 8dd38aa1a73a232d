"""What must hold for any sample."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import lifetest

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=20)


@st.composite
def samples(draw):
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    rows, shape = draw(st.integers(4, 25)), draw(st.sampled_from([0.5, 1.0, 3.0, 200.0]))
    return {"time": random.weibull(shape, rows), "removed": random.choice([0, 0, 1, 4, 300], rows)}


def figures(record):
    return np.array(
        [np.inf if record[key] is None else record[key] for key in ("estimate", "lower", "upper")]
    )


@pytest.mark.parametrize("method", ["mle", "bayes"])
@pytest.mark.parametrize("family", ["weibull", "lognormal", "loglogistic", "linear-hazard", "rayleigh"])
@SEEDED
@given(sample=samples(), unit=st.sampled_from([1e-7, 1 / 60, 3600.0, 1e9]))
def test_the_time_unit_changes_no_shape_and_scales_every_life(family, method, sample, unit):
    before = lifetest.fit(sample, family, method=method, at=1.0)
    after = lifetest.fit(sample | {"time": sample["time"] * unit}, family, method=method, at=unit)
    tolerance = 1e-6 if method == "mle" else 2e-3
    for name in {"shape", "sigma"} & before["parameters"].keys():
        assert figures(after["parameters"][name]) == approx(
            figures(before["parameters"][name]), rel=tolerance
        )
    for old, new in zip(before["quantiles"], after["quantiles"], strict=True):
        assert np.log(figures(new) / unit) == approx(np.log(figures(old)), rel=tolerance, abs=tolerance)
    assert figures(after["reliability"][0]) == approx(figures(before["reliability"][0]), abs=tolerance)
    assert figures(after["hazard"][0]) * unit == approx(figures(before["hazard"][0]), rel=tolerance, abs=1e-9)
    if method == "mle":
        assert figures(after["mean_life"]) / unit == approx(figures(before["mean_life"]), rel=1e-5)
        assert after.log_likelihood == approx(before.log_likelihood - before.failures * np.log(unit))


@pytest.mark.parametrize("family", ["weibull", "lognormal", "linear-hazard"])
@SEEDED
@given(sample=samples())
def test_intervals_hold_their_estimate_and_nest(family, sample):
    narrow, wide = (lifetest.fit(sample, family, level=level) for level in (0.5, 0.99))
    for table in ("quantiles", "reliability", "hazard"):
        (estimate, low, high), (_, lower, higher) = figures(narrow[table][0]), figures(wide[table][0])
        assert lower <= low <= estimate <= high <= higher


@SEEDED
@given(sample=samples())
def test_the_layout_and_the_order_of_rows_do_not_matter(sample):
    units = lifetest.read_data(sample).to_frame()
    units = units.loc[units.index.repeat(units["count"])].drop(columns="count").sample(frac=1, random_state=1)
    assert lifetest.fit(units, "weibull")["parameters"] == lifetest.fit(sample, "weibull")["parameters"]
