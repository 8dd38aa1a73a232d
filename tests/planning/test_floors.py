import numpy as np
import pytest
from scipy.optimize import linprog

import lifetest
from lifetest.criteria.covariance import GeneralisedVariance, WeightedTrace
from lifetest.optimizer import tasks
from lifetest.planning.floors.floor import Floor, floor_keys
from lifetest.planning.floors.simplex import maximise
from tests.floor_studies import floor_and_optimum, random_study
from tests.studies import ASSUMED_WEIBULL, TIGHT_WEIBULL, planned, reference, study

FEW_TRIALS = {"method": "optuna", "trials": 2}
NO_FLOOR = {"floor": None, "gap": None, "floor_is_proven": None}


def floor_of(result):
    return {key: result["search"][key] for key in NO_FLOOR}


def test_no_floor_exceeds_the_enumerated_optimum():
    gaps = []
    for seed in range(48):
        floor, optimum = floor_and_optimum(random_study(seed), 0.03)
        if np.isfinite(optimum):
            assert floor <= optimum, seed
            gaps.append(optimum / floor - 1)
    # A floor of 0 would pass too.
    assert len(gaps) > 40
    assert np.median(gaps) < 0.002


@pytest.mark.parametrize("case", reference("bounds")[:3], ids=["25, limited", "100", "100, limited"])
def test_a_large_study_is_solved_and_bounded(case):
    result = planned(case["study"] | {"search": FEW_TRIALS})
    search = result["search"]
    best = result["schemes"][0]["value"]
    assert best == pytest.approx(case["value"], rel=0.001)
    assert 0.999 * case["floor"] <= search["floor"] <= case["value"]
    assert search["gap"] == pytest.approx(best / search["floor"] - 1, abs=1e-8)
    assert search["floor_is_proven"]


def test_after_an_enumeration_the_floor_is_the_best_value():
    result = planned(study(10, 4, ASSUMED_WEIBULL, test={"censoring": "adaptive", "time_limit": 1}))
    assert floor_of(result) == {"floor": result["schemes"][0]["value"], "gap": 0, "floor_is_proven": True}


def test_there_is_none_without_a_relaxation_or_a_search():
    adaptive = study(
        10, 4, ASSUMED_WEIBULL, test={"censoring": "adaptive", "time_limit": 1}, search=FEW_TRIALS
    )
    assert floor_of(planned(adaptive)) == NO_FLOOR
    assert floor_of(lifetest.compare(study(10, 4, ASSUMED_WEIBULL), ["reverse"], workers=0)) == NO_FLOOR


def test_a_floor_above_the_best_plan_is_withheld():
    assert floor_keys(Floor(1.01, proven=True), 1.0) == NO_FLOOR


def test_with_priors_the_floor_is_an_estimate_near_the_optimum():
    tables = study(16, 7, TIGHT_WEIBULL, limits={"expected_duration": 1.0})
    optimum = planned(tables | {"search": {"method": "exhaustive"}})["schemes"][0]["value"]
    result = lifetest.plan(tables | {"search": FEW_TRIALS}, workers=0)
    assert result["search"]["floor_is_proven"] is False
    assert 0.99 * optimum < result["search"]["floor"] <= optimum * (1 + 1e-6)
    assert "That is an estimate, not a proof." in " ".join(repr(result).split())


def test_a_closed_gap_ends_the_hunt_for_value_and_not_that_for_the_curve(monkeypatch):
    tables = study(18, 8, ASSUMED_WEIBULL)
    whole = planned(tables)
    hunts = []
    run_trial = tasks.run_trial
    monkeypatch.setattr(tasks, "run_trial", lambda *given: hunts.append(given[1].hunts) or run_trial(*given))
    result = planned(tables | {"search": {"method": "optuna", "trials": 4}})
    assert hunts == [False] * 4
    assert result["recommended"]["scheme"] == whole["recommended"]["scheme"]
    for row in whole["pareto"]:
        no_longer = [
            each for each in result["pareto"] if each["expected_duration"] < 1.03 * row["expected_duration"]
        ]
        assert min(each["value"] for each in no_longer) < 1.01 * row["value"]


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_a_tangent_touches_the_merit_and_lies_above_it(size):
    random = np.random.default_rng(size)
    roots = random.normal(size=(200, size, size + 1))
    matrices = roots @ roots.transpose(0, 2, 1)
    covariances = np.linalg.inv(matrices)
    for summary in (WeightedTrace(matrices[-1]), GeneralisedVariance(size, 1.7)):
        planes = np.einsum("ab,pab->p", summary.tangent(covariances[0]), matrices)
        merits = 1 / summary.of_covariance(covariances)
        assert planes[0] == pytest.approx(merits[0])
        assert (planes >= merits * (1 - 1e-9)).all()


def test_the_simplex_method_agrees_with_scipy():
    random = np.random.default_rng(1)
    for _ in range(30):
        rows = np.vstack([random.normal(size=(8, 5)), np.ones(5)])
        bounds = np.r_[random.random(8) * (random.random(8) < 0.7), 3.0]
        gains = random.normal(size=5)
        found = maximise(gains, rows, bounds)
        highest = -linprog(-gains, rows, bounds).fun
        assert (gains @ found.point, bounds @ found.duals) == pytest.approx((highest, highest), abs=1e-8)
    assert maximise(np.ones(1), -np.ones((1, 1)), np.ones(1)) is None
