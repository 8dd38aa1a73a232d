"""Plan, simulate the test, fit it, and set the estimates' error beside the plan's."""

import pandas as pd
import pytest

import lifetest
from tests.stress.studies import PRIOR_ENERGY, PRIORS, SCHEMES, TESTS, study

LARGE = {
    "type-1": (TESTS["type-1"], "400 at 80:20/100 at 120:10"),
    "interval": (TESTS["interval"], "300 at 80:0,30/100 at 100/100 at 120"),
    "type-2": ({"failures": 240}, "400 at 80:50,0*158,190/100 at 120:0*79,20"),
    "hybrid": (
        TESTS["hybrid"] | {"failures": 300, "time_limit": 3000},
        "380 at 80:0*189,190/120 at 120:0*109,10",
    ),
}


def planned_and_simulated(tables, scheme, **options):
    row = lifetest.compare(tables, [scheme], workers=0).to_dict()["schemes"][0]
    simulated = lifetest.simulate(tables, scheme, workers=0, **options)
    (life,) = (each for each in simulated["estimators"] if each.get("p") == 0.1)
    return row, life


@pytest.mark.parametrize("design", LARGE)
def test_with_planning_values_the_log_life_in_use_varies_as_planned(design):
    test, scheme = LARGE[design]
    row, life = planned_and_simulated(study(test, 500), scheme, method="mle", interval="log", replicates=8000)
    assert row["expected_failures"] >= 200
    assert life["log_mse"] == pytest.approx(row["value"], rel=0.05)
    assert life["coverage"] == pytest.approx(0.95, abs=4 * life["coverage_se"])


def test_with_priors_the_posterior_mean_errs_as_planned():
    # So slight an entropy loss makes the estimate's log the posterior mean of the log life.
    options = {"method": "bayes", "loss": "entropy(0.001)", "replicates": 2000}
    row, life = planned_and_simulated(study("hybrid", 20, PRIORS, PRIOR_ENERGY), SCHEMES["hybrid"], **options)
    assert life["log_mse_se"] < 0.05 * life["log_mse"]
    assert life["log_mse"] == pytest.approx(row["value"], abs=3 * life["log_mse_se"])


def test_a_filled_lab_sheet_is_read_back_level_by_level(tmp_path):
    tables = study("type-2")
    lifetest.compare(tables, [SCHEMES["type-2"]], out=tmp_path, workers=0)
    sheet = pd.read_csv(tmp_path / "lab-sheet.csv")
    sheet["time"] = [900, 1500, 2400, 500, 800, 90, 150, 260, 400]
    sheet.to_csv(tmp_path / "filled.csv", index=False)
    fit = lifetest.fit(tmp_path / "filled.csv", study=tables).to_dict()
    counts = [(level["stress"], level["units"], level["failures"]) for level in fit["stress"]["levels"]]
    assert counts == [(80, 10, 3), (100, 4, 2), (120, 6, 4)]
