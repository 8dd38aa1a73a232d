"""The estimate behind `auto`, against the work that whole searches then do. Nothing here is timed."""

from dataclasses import replace
from itertools import count

import pytest

import lifetest
from lifetest.optimizer import workload
from lifetest.optimizer.journal import Journal
from lifetest.optimizer.runner import Runner
from lifetest.optimizer.search import Search
from lifetest.planning.method import choose_method, standards_of, workload_of
from lifetest.planning.setup import prepare
from tests.studies import ASSUMED_WEIBULL, TIGHT_WEIBULL, planned, study, without_run

MANY_SIZES = study(300, {"min": 10, "max": 300}, ASSUMED_WEIBULL, limits={"max_stages": 2})
CLOSE_RACES = study(
    20,
    8,
    {
        "family": "lognormal",
        "sigma": "between(0.1, 1)",
        "life": {"quantile": 0.1, "value": "between(500, 50000)"},
    },
    test={"censoring": "hybrid", "time_limit": 3000},
)


def prepared(tables):
    checked = lifetest.Study(tables)
    return checked, prepare(checked, 20)


@pytest.mark.parametrize("units", [300, {"min": 250, "max": 300}], ids=["every size", "a grid of sizes"])
def test_each_size_is_priced_by_its_own_count_and_cost(units):
    checked, context = prepared(MANY_SIZES | {"test": MANY_SIZES["test"] | {"units": units}})
    space = context.space
    whole = sum(space.count_in(layout) * context.seconds(layout) for layout in space.layouts())
    assert workload_of(checked, context).seconds == pytest.approx(whole, rel=0.05)
    assert choose_method(checked, context).method == "optuna"


def test_races_that_never_end_early_are_priced_in_full():
    checked, context = prepared(CLOSE_RACES)
    assert workload_of(checked, context).draws > 0.7 * context.objective.draws


@pytest.mark.parametrize("limits", [{}, {"expected_duration": 0.7}], ids=["free", "limited"])
def test_the_sample_foresees_the_draws_of_the_whole_search(limits, monkeypatch):
    monkeypatch.setattr(workload, "_QUICK_SECONDS", 0.0)
    checked, context = prepared(study(21, 9, TIGHT_WEIBULL, limits=limits))
    expected = workload_of(checked, context)
    meter = workload.Meter(context.objective)
    metered = replace(context, objective=meter, samples={})
    search = Search(Runner(metered, Journal()), standards_of(checked), context.seed)
    search.exhaustive(expected)
    on_incumbents = sum(map(len, metered.samples.values()))
    draws = (meter.spent / meter.seconds(context.space.largest)[1] - on_incumbents) / context.space.count
    assert search.done == context.space.count
    assert 0.5 < expected.draws / draws < 2


def test_a_sampled_estimate_reads_no_clock_and_resumes_to_the_same_answer(tmp_path, monkeypatch):
    monkeypatch.setattr(workload, "_QUICK_SECONDS", 0.0)
    tables = study(14, 6, TIGHT_WEIBULL)
    first = workload_of(*prepared(tables))
    assert first.pilot
    with monkeypatch.context() as patch:
        for clock in ("monotonic", "perf_counter", "process_time"):
            patch.setattr(f"time.{clock}", count(step=1000.0).__next__)
        assert workload_of(*prepared(tables)) == first
    assert planned(tables, out=tmp_path, max_time=1e-6)["search"]["partial"]
    assert without_run(planned(tables, out=tmp_path)) == without_run(planned(tables))


def test_a_small_study_spends_no_draw_on_its_estimate(monkeypatch):
    checked, context = prepared(study(12, 5, TIGHT_WEIBULL))
    monkeypatch.setattr(context.objective, "sample", None)
    assert 0 < workload_of(checked, context).seconds < 1
