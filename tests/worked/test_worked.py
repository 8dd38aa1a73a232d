"""The manual's three worked files, from a study to its report. Only their registration is added."""

from pathlib import Path

import numpy as np
import pytest
from scipy import special

import lifetest
from lifetest.criteria import CRITERIA
from lifetest.designs import DESIGNS
from lifetest.families import FAMILIES
from tests.studies import ASSUMED_WEIBULL, WIDE_WEIBULL, study
from tests.worked.first_failure import FirstFailure
from tests.worked.gamma import GammaFamily
from tests.worked.standard_deviation import StandardDeviation

HERE = Path(__file__).parent
SETS_OF_FOUR = {"censoring": "first-failure", "parts": 4}


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(FAMILIES, GammaFamily.name, GammaFamily)
    monkeypatch.setitem(DESIGNS, FirstFailure.name, FirstFailure)
    monkeypatch.setitem(CRITERIA, StandardDeviation.kind, StandardDeviation)


@pytest.fixture
def reported(tmp_path):
    """Plans a study, and gives its result and the page that its saved run is reported as."""

    def plan(tables):
        result = lifetest.plan(tables, workers=0, out=tmp_path / "run").to_dict()
        assert lifetest.load_run(tmp_path / "run").to_dict()["recommended"] == result["recommended"]
        return result, (tmp_path / "run" / "report.html").read_text(encoding="utf-8")

    return plan


@pytest.mark.parametrize("name", ["gamma.py", "first_failure.py", "standard_deviation.py"])
def test_the_manual_shows_the_file_that_runs(name):
    manual = (HERE.parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
    assert f"```py\n{(HERE / name).read_text(encoding='utf-8')}```" in manual


def test_the_family_plans_with_planning_values(reported):
    """A complete test's covariance of ln shape and ln rate has a closed form, with determinant as below."""
    model = {"family": "gamma", "shape": 2.5, "rate": 2}
    result, page = reported(study(6, 3, model, criterion={"kind": "d-optimal"}))
    determinant = 1 / (6**2 * 2.5**2 * (2.5 * special.polygamma(1, 2.5) - 1))
    assert result["complete"]["value"] == pytest.approx(np.sqrt(determinant), rel=1e-4)
    assert "Gamma lifetimes" in page


def test_the_family_plans_with_priors(reported):
    """test_plain_scorer.py checks its values against a brute-force posterior."""
    model = {"family": "gamma", "shape": "between(2, 3)", "rate": "between(1, 4)"}
    result, page = reported(study(3, 2, model, criterion={"quantile": 0.9}))
    assert result["search"]["candidates"] == 2
    assert 0 < result["complete"]["value"] < result["recommended"]["value"]
    assert "Gamma lifetimes" in page


def test_the_family_simulates():
    tables = study(60, 50, {"family": "gamma", "shape": 2.5, "rate": 2})
    result = lifetest.simulate(tables, scheme="type-2", replicates=300, workers=0)
    coverages = [row["coverage"] for row in result["estimators"] if row["quantity"] == "shape"]
    assert coverages == pytest.approx([0.95] * 3, abs=0.04)


def test_the_design_plans_with_planning_values(reported):
    """The first of four Weibull lives of shape 2 is such a life at half the scale."""
    result, page = reported(study(8, 4, ASSUMED_WEIBULL, test=SETS_OF_FOUR))
    plan = result["recommended"]
    halved = lifetest.compare(study(8, 4, ASSUMED_WEIBULL | {"scale": 0.5}), [plan["scheme"]], workers=0)
    assert plan["expected_duration"] == pytest.approx(halved["schemes"][0]["expected_duration"])
    assert "A unit is a set of 4 parts." in page


def test_the_design_plans_with_priors(reported):
    """The rate's posterior is Γ(5 + 3, ·) under every scheme."""
    result, page = reported(study(5, 3, {"family": "exponential", "rate": "gamma(5, 2)"}, test=SETS_OF_FOUR))
    assert result["recommended"]["value"] == pytest.approx(special.polygamma(1, 8), rel=1e-3)
    assert "A unit is a set of 4 parts." in page


def test_the_criterion_plans_with_priors(reported):
    result, page = reported(
        study(6, 3, WIDE_WEIBULL, criterion={"kind": "standard-deviation", "quantile": 0.9})
    )
    assert result["recommended"]["scheme"] == [3, 0, 0]
    assert len(result["robustness"]["scenarios"]) == 6
    assert "expected posterior standard deviation of the log of the B90 life" in page
