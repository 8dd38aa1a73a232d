"""Large-sample criteria, from the expected Fisher information."""

from itertools import combinations_with_replacement

import numpy as np

from lifetest.arrays import Floats
from lifetest.errors import InputError
from lifetest.kernels.compiling import frozen
from lifetest.kernels.information import inverse_criteria
from lifetest.planning.exact.columns import Column
from lifetest.planning.exact.hazard_interval import hazard_grid
from lifetest.planning.problem import Problem


class LargeSample:
    """Each criterion is trace(A·C) or det(A·C)^(1/k), for the covariance C of the k working parameters."""

    def __init__(self, problem: Problem) -> None:
        belief, criterion = problem.belief, problem.criterion
        own, stated = len(belief.axes), belief.stated_coordinates_gradient()
        self._size = own + bool(problem.acceleration)
        entries = combinations_with_replacement(range(self._size), 2)
        self.columns = [Column("information", entry=entry) for entry in entries]
        matrix = np.diag([float(index < self._size and not criterion.about_life) for index in range(3)])
        matrix[:own, :own] = _life_matrix(problem) if criterion.about_life else stated.T @ stated
        weights = (matrix * (2 - np.eye(3)))[np.triu_indices(3)]
        self._weights = frozen([] if criterion.kind == "d-optimal" else weights)
        self._volume = float(np.linalg.det(stated)) ** 2

    def values(self, information: Floats) -> Floats:
        """From the rows of `columns`. Where the parameters cannot all be estimated, the value is inf."""
        values = np.empty(information.shape[1])
        inverse_criteria(np.ascontiguousarray(information), self._weights, values)
        return values if len(self._weights) else (self._volume * values) ** (1 / self._size)


def _life_matrix(problem: Problem) -> Floats:
    """The weighted mean over p of g·gᵀ, for the gradient g of T_p or ln T_p."""
    model, theta, criterion = problem.belief.model, problem.belief.centre, problem.criterion
    if criterion.quantiles:
        hazards, weights = -np.log1p(-np.array(criterion.quantiles)), np.array(criterion.weights)
        log_weights = np.log(np.maximum(weights, 1e-300))
    else:
        hazards, weights = hazard_grid(1)
        log_weights = np.log(weights) - hazards
    with np.errstate(over="ignore", invalid="ignore"):
        if not criterion.log:
            log_weights += 2 * model.log_time(np.log(hazards), theta)
        gradient = np.array(model.log_time_gradient(np.log(hazards), theta)) * np.exp(log_weights / 2)
        terms = (gradient**2).sum(axis=0)
    if not np.isfinite(terms.sum()) or (not criterion.quantiles and terms[-1] > 1e-9 * terms.sum()):
        raise InputError(
            "criterion.log = false: with these planning values the variance of T_p is infinite, or its "
            "average over p is. Set log = true, or name a smaller criterion.quantile."
        )
    return np.einsum("aq,bq->ab", gradient, gradient)
