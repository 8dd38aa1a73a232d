import numpy as np
import pytest

from lifetest.priors import Gamma
from lifetest.tabulated import Tabulated


@pytest.mark.parametrize("shape", [0.001, 0.3, 2, 40, 1e6])
def test_many_gamma_quantiles_are_the_same_as_a_few(shape):
    scores = np.linspace(-35, 35, 2000)
    prior = Gamma(shape, 3.0)
    few_at_a_time = np.concatenate([prior.log_quantile(part) for part in scores.reshape(-1, 20)])
    assert prior.log_quantile(scores) == pytest.approx(few_at_a_time, rel=1e-12, abs=1e-12)


def test_the_function_itself_serves_at_a_kink_and_beyond_the_table():
    scores = np.array([[0.29, 0.31, 5.5], [40.0, -np.inf, np.nan]])
    np.testing.assert_allclose(Tabulated(lambda x: np.abs(x - 0.3))(scores), np.abs(scores - 0.3), rtol=1e-12)
