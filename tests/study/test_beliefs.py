"""Models, priors, and what a study's words say about them."""

import numpy as np
import pytest
from scipy import special, stats

import lifetest
from lifetest.planning.implied import implied_ranges
from tests.studies import PLANNING_VALUES, study

ENDS = special.ndtri([0.025, 0.975])


def belief_of(model):
    return lifetest.Study(study(10, 5, model)).belief


@pytest.mark.parametrize("family", PLANNING_VALUES)
def test_each_model_is_consistent_with_its_cumulative_hazard(family):
    belief, step = belief_of({"family": family, **PLANNING_VALUES[family]}), 1e-6
    model, theta, log_time = belief.model, np.array(belief.centre), np.log([0.8, 1.0, 2.5, 40.0])
    np.testing.assert_allclose(
        model.log_time(model.log_cumulative_hazard(log_time, theta), theta), log_time, atol=1e-9
    )
    rise = np.diff(
        [np.exp(model.log_cumulative_hazard(log_time + move, theta)) for move in (-step, step)], axis=0
    )[0]
    np.testing.assert_allclose(
        np.exp(model.log_hazard(log_time, theta) + log_time), rise / (2 * step), rtol=1e-6
    )
    for name in ("log_hazard", "log_cumulative_hazard"):
        function, moves = getattr(model, name), step * np.eye(len(theta))
        slopes = [
            (function(log_time, theta + move) - function(log_time, theta - move)) / (2 * step)
            for move in moves
        ]
        np.testing.assert_allclose(getattr(model, f"{name}_gradient")(log_time, theta), slopes, atol=1e-6)


@pytest.mark.parametrize(
    ("family", "twin"),
    [
        ("weibull", stats.weibull_min(1.7, scale=1.2)),
        ("lomax", stats.lomax(4, scale=5)),
        ("pareto", stats.pareto(3, scale=0.75)),
        ("burr12", stats.burr12(3, 1.5)),
        ("lognormal", stats.lognorm(0.6)),
        ("loglogistic", stats.fisk(1 / 0.3)),
    ],
)
def test_families_match_scipy(family, twin):
    belief, times = belief_of({"family": family, **PLANNING_VALUES[family]}), np.array([0.5, 1.0, 3.0])
    np.testing.assert_allclose(
        belief.model.cumulative_hazard(times, belief.centre), -twin.logsf(times), atol=1e-12
    )


@pytest.mark.parametrize(
    "model",
    [
        {"family": "weibull", "shape": "between(1.5, 3)"},
        {"family": "lognormal", "sigma": "between(0.2, 2)"},
        {"family": "rayleigh"},
    ],
)
def test_between_puts_the_central_95_percent_where_the_engineer_said(model):
    scores = [np.array([0.3, -1.0])] * (len(model) - 1) + [ENDS]
    belief = belief_of(model | {"reliability": {"at": 1000, "value": "between(0.8, 0.95)"}})
    np.testing.assert_allclose(
        np.exp(-belief.model.cumulative_hazard(1000, belief.draw(scores))), [0.95, 0.8]
    )
    b10 = implied_ranges(belief_of(model | {"life": {"quantile": 0.1, "value": "between(800, 1500)"}}))[0]
    assert (b10.name, b10.lower, b10.upper) == (
        "B10 life",
        pytest.approx(800, 1e-3),
        pytest.approx(1500, 1e-3),
    )


def test_a_pilot_test_gives_the_conjugate_posterior(tmp_path):
    (tmp_path / "pilot.csv").write_text("time,removed\n1,0\n2,1\n4,2\n")
    belief = belief_of({"family": "exponential", "rate": "gamma(2, 3)", "data": str(tmp_path / "pilot.csv")})
    np.testing.assert_allclose(
        np.exp(belief.draw([ENDS])[0]), stats.gamma(5, scale=1 / 20).ppf([0.025, 0.975]), 1e-4
    )
