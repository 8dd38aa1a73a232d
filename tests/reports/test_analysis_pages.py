"""Reports on fits, predictions and simulations, opened in a browser."""

import json
from pathlib import Path

import pytest

import lifetest
from lifetest.reports.analysis import fit as fit_report
from lifetest.reports.analysis import output
from lifetest.results.fit import Fit
from tests.reports.browser import browser, clipped, opened, resize  # noqa: F401
from tests.stress.ovens import ARRHENIUS, OVENS

DATA = Path(__file__).parent.parent / "data"
HOSTILE = "<script>alert(1)</script> =1+1 [bold] 50% & more_"
STUDY = {
    "name": HOSTILE,
    "time_unit": HOSTILE,
    "test": {"units": 10, "failures": 4, "censoring": "hybrid", "time_limit": 0.5},
    "model": {"family": "weibull", "shape": "gamma(40, 40)", "rate": "gamma(40, 40)"},
}
NAMED = {f"Time ({HOSTILE})": [0.2, 0.3, 0.7, 0.9], "removed": [0, 2, 0, 4], HOSTILE: list("abde")}
NO_FAILURES = {"hours": [100], "status": ["S"], "count": [20]}
INSPECTED = {"inspection": [168, 336, 504, 1000], "failed": [2, 5, 6, 13], "removed": [0, 4, 0, 20]}
BATCHES = {"hours": [2, 3, 5, 4, 8, 9, 7], "status": list("FFSFFSS"), "batch": [HOSTILE] * 3 + list("bbbc")}
RUNS = {
    "inspections": (
        lifetest.fit,
        (INSPECTED, "weibull"),
        {},
        {"survival", "probability", "hazard", "region"},
    ),
    "groups": (lifetest.fit, (BATCHES, "weibull"), {"by": "batch"}, {"survival", "probability"}),
    "likelihood": (lifetest.fit, (NAMED,), {"study": STUDY}, {"survival", "probability", "hazard", "region"}),
    "bayes": (
        lifetest.fit,
        (DATA / "appliance.csv", "linear-hazard"),
        {"method": "bayes"},
        {"survival", "probability", "hazard", "region", "lambda1", "lambda2", "B10-life"},
    ),
    "accelerated": (
        lifetest.fit,
        (DATA / "simulated-accelerated.csv", "rayleigh"),
        {"method": "bayes"},
        {"survival", "probability", "hazard", "rate", "acceleration", "B10-life"},
    ),
    "levels": (
        lifetest.fit,
        (OVENS, "weibull"),
        {**ARRHENIUS, "stress_column": "temperature"},
        {"survival", "probability", "hazard", "stress"},
    ),
    "bound": (lifetest.fit, (NO_FAILURES, "exponential"), {}, {"survival"}),
    "families": (lifetest.fit, (DATA / "insulating-fluid.csv", "all"), {}, {"survival", "probability"}),
    "prediction": (lifetest.predict, (NAMED,), {"study": STUDY}, {"predictions"}),
    "simulation": (
        lifetest.simulate,
        (STUDY, "type-2"),
        {"replicates": 200, "workers": 0},
        {"coverage", "mse"},
    ),
}
VALUES = """(key) => {
  const heading = document.querySelector(`th[data-key="${key}"]`);
  return [...heading.closest('table').tBodies[0].rows].map(row => row.cells[heading.cellIndex].dataset.value);
}"""


def expected_column(document):
    if "estimators" in document:
        return "bias", {row["bias"] for row in document["estimators"]}
    if "predictions" in document:
        return "upper", {row["upper"] for row in document["predictions"]}
    if "by" in document:
        return "failures", {row["failures"] for row in document["groups"]}
    if "models" in document:
        return "aic", {row["aic"] for row in document["models"]}
    lists = [*document["quantiles"], *document["reliability"], *document["hazard"]]
    return "lower", {
        row["lower"] for row in [*document["parameters"].values(), document["mean_life"], *lists]
    }


@pytest.mark.parametrize("name", RUNS)
def test_page_draws_and_equals_the_json(name, browser, tmp_path):  # noqa: F811
    function, arguments, options, plots = RUNS[name]
    result = function(*arguments, **options, out=tmp_path)
    document = json.loads((tmp_path / result.JSON_NAME).read_text())
    assert document == result.to_dict()
    assert (tmp_path / "report.html").stat().st_size < 6e6
    with opened(browser, tmp_path / "report.html") as page:
        drawn = page.evaluate("[...document.querySelectorAll('.plot')].map(plot => plot.id)")
        assert {plot.removeprefix("plot-") for plot in drawn} == plots
        key, values = expected_column(document)
        assert set(map(float, page.evaluate(VALUES, key))) == values
        assert (HOSTILE in page.inner_text("body")) == (
            "study" in options or name in ("simulation", "groups")
        )
        assert clipped(page) == []
        resize(page, 400)
        assert clipped(page) == []


def test_the_survival_plot_shows_the_fit_and_its_interval():
    fit = lifetest.fit(DATA / "appliance.csv", "weibull")
    lower, upper, curve, steps = fit.plot().data[:4]
    (row,) = lifetest.fit(DATA / "appliance.csv", "weibull", at=curve.x[30])["reliability"]
    assert [trace.y[30] for trace in (lower, curve, upper)] == pytest.approx(
        [row["lower"], row["estimate"], row["upper"]]
    )
    assert (steps.x[2], steps.y[2]) == pytest.approx((0.11, 35 / 36))
    with pytest.raises(lifetest.InputError, match="probability"):
        fit.plot("probabilty")


def test_densities_and_regions_hold_the_right_weight():
    import numpy as np

    fit = lifetest.fit(DATA / "appliance.csv", "weibull", method="bayes", level=0.9)
    density, rim = fit.plot("shape").data[1], fit.plot("region").data[0]
    assert np.trapezoid(density.y, density.x) == pytest.approx(1, abs=0.005)
    draws, half = fit.draws(20_000), len(rim.x) // 2
    edges = [
        np.interp(draws["shape"], rim.x[:half], np.log(side), left=np.nan, right=np.nan)
        for side in (rim.y[:half], rim.y[half:-1][::-1])
    ]
    inside = (np.log(draws.scale) > np.minimum(*edges)) & (np.log(draws.scale) < np.maximum(*edges))
    assert inside.mean() == pytest.approx(0.9, abs=0.008)


def test_users_text_stays_text_in_a_notebook_and_the_terminal(capsys):
    fit = lifetest.fit(NAMED, study=STUDY)
    assert "<script>" not in fit._repr_html_() and "&lt;script&gt;" in fit._repr_html_()
    assert "<script>" not in fit.plot().layout.xaxis.title.text
    output.show(fit_report.summary(Fit.from_json(fit.to_dict())), [])
    assert HOSTILE in capsys.readouterr().out and HOSTILE in repr(fit)


def test_a_parameters_chance_of_zero_is_shown(capsys):
    document = lifetest.fit(DATA / "appliance.csv", "linear-hazard", method="bayes").to_dict()
    document["parameters"]["lambda2"]["chance_of_zero"] = 0.3125
    fit = Fit.from_json(document)
    assert fit.to_json() == document
    summary = fit_report.summary(fit)
    output.show(summary, [])
    for shown in (capsys.readouterr().out, output.notebook_html(summary), output.page(summary, [])):
        assert "The posterior chance that lambda2 is exactly 0 is 31.2%." in shown
        assert "lambda1 is exactly 0" not in shown
