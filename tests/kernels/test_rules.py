import numpy as np
import pytest
from scipy import special

from lifetest.kernels import rules


@pytest.mark.parametrize("shape", [0.3, 2.0, 40.0, 1e6])
def test_the_log_gamma_rule_has_the_right_moments(shape):
    nodes, weights = rules.log_gamma_rule(shape, range(0, 30, 7), 4)
    shapes, mean = shape + np.arange(0, 30, 7), (weights * nodes).sum(axis=0)
    np.testing.assert_allclose(mean, special.digamma(shapes), rtol=1e-9)
    for order in (2, 3):
        central = (weights * (nodes - mean) ** order).sum(axis=0)
        np.testing.assert_allclose(central, special.polygamma(order - 1, shapes), rtol=1e-6)


@pytest.mark.parametrize(("first", "second"), [(2, 2), (0.5, 0.5), (1, 1), (0.2, 7), (3000, 1500)])
def test_the_beta_rule_is_exact_for_polynomials(first, second):
    nodes, weights = rules.beta_rule(first, second, 5)
    for power in range(10):
        exact = special.poch(first, power) / special.poch(first + second, power)
        assert weights @ nodes**power == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("size", [48, 192])
def test_the_beta_rule_keeps_the_weights_of_a_far_tail(size):
    shares, weights = rules.beta_rule(500.0, 0.4, size)
    expected = special.betaln(500.0, 60.4) - special.betaln(500.0, 0.4)
    assert np.log(weights @ (1 - shares) ** 60) == pytest.approx(expected, abs=1e-8)
