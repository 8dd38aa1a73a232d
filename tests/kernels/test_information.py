import numpy as np
import pytest

from lifetest.kernels.information import inverse_criteria


@pytest.mark.parametrize("size", [1, 2, 3])
def test_criteria_match_the_inverse(size):
    roots = np.random.default_rng(size).normal(size=(21, size, 5))
    weights, *matrices = roots @ roots.transpose(0, 2, 1)
    entries, out = np.array([matrix[np.triu_indices(size)] for matrix in matrices]).T.copy(), np.empty(20)
    inverse_criteria(entries, (np.pad(weights, (0, 3 - size)) * (2 - np.eye(3)))[np.triu_indices(3)], out)
    np.testing.assert_allclose(out, np.trace(weights @ np.linalg.inv(matrices), axis1=1, axis2=2))
    entries[:, 0] = size > 1
    inverse_criteria(entries, np.empty(0), out)
    np.testing.assert_allclose(out, [np.inf, *(1 / np.linalg.det(matrices[1:]))])
