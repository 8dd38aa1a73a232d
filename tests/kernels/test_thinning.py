"""The banded thinning kernel against whole matrices of binomial chances."""

import numpy as np
import pytest
from scipy import stats

import lifetest
from lifetest.expectations.columns import FAILURES, Column
from lifetest.optimizer.plans import Layout
from lifetest.planning.problem import Problem
from tests.studies import study


@pytest.mark.parametrize("rate", [1e-12, 0.02, 0.7, 3.0, 900.0])
@pytest.mark.parametrize("units", [1, 7, 300])
def test_bands_lose_nothing(units, rate):
    test = {"censoring": "type-1", "removal_times": [1, 2, 3, 4]}
    problem = Problem.of(
        lifetest.Study(study(units, None, {"family": "exponential", "rate": rate}, test=test))
    )
    schemes = np.random.default_rng(0).integers(0, units // 3 + 1, (12, 3)).astype(np.int16)
    schemes[1:4, :2] = schemes[0, :2]
    tables = problem.source().expectations([FAILURES, Column("running", 3.5), Column("on_test", 3.5)])
    counts, chance = np.arange(units + 1), -np.expm1(-rate)
    thinning = stats.binom.pmf(counts, counts[:, None], np.exp(-rate))
    for scheme, found in zip(schemes, tables.of(Layout(units, 0), schemes).T, strict=True):
        law = (counts == units).astype(float)
        failures = units * chance
        for removed in scheme:
            law = np.bincount(np.maximum(counts - removed, 0), law @ thinning, units + 1)
            failures += law @ counts * chance
        running = law @ (1 - (-np.expm1(-rate / 2)) ** counts)
        assert found == pytest.approx([failures, running, law @ counts * np.exp(-rate / 2)], 1e-10, 1e-15)
