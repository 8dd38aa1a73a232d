import numpy as np
import pytest

from lifetest.optimizer import bank, revision
from lifetest.optimizer.sobol import sobol_points


@pytest.fixture
def maker(tmp_path, monkeypatch):
    monkeypatch.setenv("LIFETEST_CACHE", str(tmp_path / "cache"))

    def make():
        make.calls += 1
        return sobol_points(64, 3, 1)

    make.calls = 0
    return make


def test_a_bank_is_made_once_for_each_recipe(maker):
    first, again, _ = (bank.cached(recipe, maker) for recipe in (["a"], ["a"], ["b"]))
    assert maker.calls == 2
    np.testing.assert_array_equal(first, again)


@pytest.mark.parametrize("damage", [lambda b: b[:200], lambda b: b"", lambda b: b[:300] + b"\xff" + b[301:]])
def test_a_damaged_cache_costs_time_only(maker, damage):
    first = bank.cached("a", maker)
    (path,) = bank.cache_folder().iterdir()
    path.write_bytes(damage(path.read_bytes()))
    np.testing.assert_array_equal(bank.cached("a", maker), first)
    bank.cached("a", maker)
    assert maker.calls == 2


def test_a_bank_is_used_only_by_the_code_and_the_processor_that_made_it(maker, monkeypatch):
    bank.cached("a", maker)
    monkeypatch.setattr(revision, "REVISION", revision.REVISION + 1)
    bank.cached("a", maker)
    monkeypatch.setattr(bank, "processor", lambda: ("x86_64", "another", ""))
    bank.cached("a", maker)
    bank.cached("a", maker)
    assert maker.calls == 3


def test_an_unwritable_cache_costs_time_only(maker):
    bank.cache_folder().write_text("a file where the folder should be")
    np.testing.assert_array_equal(bank.cached("a", maker), bank.cached("a", maker))


def test_old_banks_make_room(maker, monkeypatch):
    monkeypatch.setattr(bank, "MOST_CACHE_BYTES", 4000)
    for recipe in range(5):
        bank.cached(recipe, maker)
    assert len(list(bank.cache_folder().iterdir())) == 2
