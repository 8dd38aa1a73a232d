"""The ranking by a study's aim, the sample-size curve, and counts of ties."""

import pytest

import lifetest
from tests.studies import ASSUMED_WEIBULL, TIGHT_WEIBULL, planned, study

EXPONENTIAL = {"family": "exponential", "rate": 0.001}
KEYS = {"units": "units", "cost": "expected_cost", "duration": "expected_duration"}


def sample_size_study():
    test = {"censoring": "type-1", "removal_times": [0.8]}
    tables = study({"min": 5, "max": 500}, None, ASSUMED_WEIBULL, test=test, criterion={"quantile": 0.1})
    return tables | {"limits": {"precision_factor": 1.4}, "search": {"minimize": "units"}}


def test_the_fewest_units_come_first_and_the_curve_crosses_the_limit():
    result = lifetest.plan(sample_size_study(), workers=0)
    fewest = result.recommended.units
    assert list(result.ranking.units) == list(range(fewest, fewest + 20))
    assert list(result.schemes.units) == list(range(500, 480, -1))
    curve = {row["units"]: row for row in result["size_curve"]["rows"]}
    assert {5, 500} < set(curve)
    assert curve[fewest - 1]["precision_factor"] > 1.4 >= curve[fewest]["precision_factor"]
    figure = result.plot()
    assert list(figure.data[0].x) == sorted(curve)
    assert list(figure.data[0].y) == [row["precision_factor"] for row in curve.values()]
    assert [shape.y0 for shape in figure.layout.shapes] == [1.4]


@pytest.mark.parametrize("aim", KEYS)
def test_the_ranking_follows_the_aim(aim):
    tables = study({"min": 8, "max": 13}, {"min": 4, "max": 8}, ASSUMED_WEIBULL, search={"minimize": aim})
    tables |= {"limits": {"precision_factor": 1.8}, "cost": {"per_unit": 2, "per_failure": 3, "per_time": 9}}
    given = lifetest.compare(tables, ["0*7,5", "0*7,3", "4,0*7", "0*6,6", "0*3,4"], workers=0).to_dict()
    assert given["ranking"][-1]["scheme"] == [0, 0, 0, 4], "it is not precise enough"
    for result in (planned(tables), given):
        amounts = [row[KEYS[aim]] for row in result["ranking"] if row["feasible"]]
        values = [row["value"] for row in result["schemes"]]
        assert result["ranking"][0] == result["recommended"]
        assert len(result["ranking"]) == len(result["schemes"])
        assert (amounts, values) == (sorted(amounts), sorted(values))


def test_each_point_of_the_curve_is_the_best_of_its_size():
    shared = {"limits": {"expected_duration": 1.0}, "criterion": {"quantile": 0.8}}
    result = planned(study(12, {"min": 3, "max": 12}, ASSUMED_WEIBULL, **shared))
    assert result["ranking"] == result["schemes"]
    assert result["size_curve"]["size"] == "failures"
    assert [row["failures"] for row in result["size_curve"]["rows"]] == list(range(3, 13))
    assert not result["size_curve"]["rows"][-1]["feasible"]
    for row in result["size_curve"]["rows"][:5]:
        alone = planned(study(12, row["failures"], ASSUMED_WEIBULL, **shared))
        assert row["value"] == pytest.approx(alone["schemes"][0]["value"], rel=1e-8)
        assert alone["size_curve"] is None


@pytest.mark.parametrize("search", [{}, {"method": "optuna", "trials": 2}])
def test_when_all_tie_the_count_is_of_the_plans_within_the_limits(search):
    def within(on_test, failures, time):
        """A spacing of exponential lives has the mean life over the units on test."""
        time -= 1000 / on_test
        if time < -1e-6 or failures == 1:
            return int(time >= -1e-6)
        return sum(within(left, failures - 1, time) for left in range(failures - 1, on_test))

    result = planned(study(20, 8, EXPONENTIAL, limits={"expected_duration": 1500}, search=search))
    assert result["ties"] == {"count": within(20, 8, 1500), "exact": True, "all": True}


@pytest.mark.parametrize("tolerance", [0.0005, 0.0012, 0.0015, 0.002])
def test_a_count_of_ties_is_true_or_a_lower_bound(tolerance):
    tables = study(10, 5, TIGHT_WEIBULL, criterion={"quantile": 0.6}, search={"tolerance": tolerance})
    ties, true = planned(tables)["ties"], sum(row["tied"] for row in planned(tables, top=126)["schemes"])
    assert ties["count"] == true if ties["exact"] else 1 < ties["count"] <= true


def test_a_comparison_counts_only_ties_within_the_limits():
    tables = study(20, 8, EXPONENTIAL, limits={"expected_duration": 1500})
    result = lifetest.compare(tables, ["type-2", "uniform", "reverse"], workers=0)
    assert result["ties"] == {"count": 2, "exact": True, "all": True}
