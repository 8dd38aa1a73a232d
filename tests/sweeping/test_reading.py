"""The [sweep] table."""

import datetime
import math

import numpy as np
import pytest

import lifetest
from lifetest.sweeping.grid import MOST_STUDIES, Grid
from tests.studies import TIGHT_WEIBULL, study
from tests.sweeping.sweeps import BASE, SIZES_AND_AIMS, swept


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"test.unit": [10]}, "test.unit is not a key of the study. Did you mean 'units'?"),
        ({"tests.units": [10]}, "Did you mean 'test'?"),
        ({"units": [10]}, "It belongs under [test]. Keys here are written as in"),
        ({"test": [{"unit": 10}]}, "test.unit is not a key"),
        ({"test.units.most": [10]}, "test.units.most is not a key"),
        ({"test.units.max": [10]}, "since test.units is no table"),
        ({"model.mu": [1, 2]}, "No combination in [sweep] is a valid study"),
        ({"test.units": []}, "'test.units' is an empty list"),
        ({"test.units": 10}, "write a list of values"),
        ({"test.units": "10, 20"}, "write a list of values"),
        ({"test.units": [10], "test": {"units": [11]}}, "has 'test.units' twice"),
        ({"model.shape": [1, math.nan]}, "has the value nan"),
        ({"model.shape": [datetime.date(2020, 1, 1)]}, "Give finite numbers, text, lists or tables"),
        ({}, "must be a table that lists the values"),
        ([1, 2], "must be a table that lists the values"),
        (None, "has no [sweep] table"),
        ({"search.seed": range(MOST_STUDIES + 1)}, "20,001 combinations (20,001), past the limit of 20,000"),
        (dict.fromkeys(["search.seed", "test.units", "model.shape"], range(1, 10**4)), "past the limit"),
    ],
)
def test_a_bad_table_is_refused_before_any_work(table, words, tmp_path):
    with pytest.raises(lifetest.InputError) as refusal:
        swept(BASE | {"sweep": table}, out=tmp_path / "run")
    assert words in str(refusal.value)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "options", [{"workers": -1}, {"top": 0}, {"max_time": 0}, {"address": "nowhere", "workers": 1}]
)
def test_bad_options_are_refused_before_any_work(options, tmp_path):
    with pytest.raises(lifetest.InputError):
        swept(SIZES_AND_AIMS, out=tmp_path / "run", **options)
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    "call", [lifetest.plan, lifetest.Study, lambda tables: lifetest.compare(tables, ["reverse"])]
)
def test_a_sweep_is_not_taken_for_one_study(call):
    with pytest.raises(lifetest.InputError, match="Run `lifetest sweep` on it"):
        call(SIZES_AND_AIMS)


def test_keys_may_be_unquoted_or_deep_and_pilot_files_lie_beside_the_study(tmp_path):
    (tmp_path / "pilot.csv").write_text("time,status\n500,F\n900,S\n")
    path = tmp_path / "seals.toml"
    path.write_text("""
        test = { failures = 4 }
        model = { family = "weibull", shape = "between(1, 3)", data = "pilot.csv", life = { quantile = 0.5 } }
        [sweep]
        test.units = [8, 9]
        "model.life.value" = ["between(500, 900)"]
    """)
    grid = Grid(path)
    assert grid.combinations[1] == {"test.units": 9, "model.life.value": "between(500, 900)"}
    last = grid.study(grid.combinations[1])
    assert (last.name, last.units, last.belief.pilot.time.tolist()) == ("seals", range(9, 10), [500, 900])
    assert last.tables["model"]["life"] == {"quantile": 0.5, "value": "between(500, 900)"}


def test_python_may_give_ranges_tuples_and_arrays():
    lists = {"test.units": range(8, 10), "search.seed": (1,), "model.shape": np.array([1.5])}
    assert Grid(BASE | {"sweep": lists}).values == {
        "test.units": [8, 9],
        "search.seed": [1],
        "model.shape": [1.5],
    }


def test_a_swept_table_replaces_the_files_and_names_what_that_leaves_out():
    sizes = [{"units": 8, "failures": 4}, {"units": 12, "failures": 6}]
    tables = study(20, 9, TIGHT_WEIBULL, test={"censoring": "hybrid", "time_limit": 2})
    grid = Grid(tables | {"sweep": {"test.units": [10], "test": sizes}})
    assert grid.study(grid.combinations[1]).tables["test"] == {
        "units": 10,
        "failures": 6,
        "censoring": "type-2",
    }
    (warning,) = grid.warnings()
    assert "no study uses test.censoring and test.time_limit" in warning
