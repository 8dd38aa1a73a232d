import numpy as np
import pytest
from scipy.stats import qmc

from lifetest.optimizer import sobol


@pytest.mark.parametrize(("draws", "dimensions"), [(1, 1), (2, 3), (1024, 14), (64, 700)])
def test_the_points_are_those_of_scipy(draws, dimensions):
    theirs = qmc.Sobol(dimensions, bits=30, rng=np.random.default_rng([1, 2])).random(draws)
    assert (sobol.sobol_points(draws, dimensions, 1, 2) == theirs + 2.0**-31).all()


def test_scipy_makes_them_when_its_table_has_moved(monkeypatch, tmp_path):
    ours = sobol.sobol_points(64, 5, 3)
    monkeypatch.setattr(sobol, "_TABLE", tmp_path / "gone.npz")
    sobol._table.cache_clear()
    sobol._directions.cache_clear()
    assert (sobol.sobol_points(64, 5, 3) == ours).all()
