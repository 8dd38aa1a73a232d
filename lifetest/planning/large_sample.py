"""Large-sample criteria, from the expected Fisher information."""

from functools import reduce
from itertools import combinations_with_replacement
from operator import add, mul

import numpy as np

from lifetest.arrays import Floats
from lifetest.errors import InputError
from lifetest.planning.exact.columns import Column
from lifetest.planning.exact.stretch import hazard_grid
from lifetest.planning.problem import Problem


class LargeSample:
    """Each criterion is trace(A·C) or det(A·C)^(1/k), for the covariance C of the k working parameters."""

    def __init__(self, problem: Problem) -> None:
        belief, criterion = problem.belief, problem.criterion
        own = len(belief.axes)
        self._size, self._determinant = own + bool(problem.acceleration), criterion.kind == "d-optimal"
        self._entries = list(combinations_with_replacement(range(self._size), 2))
        self.columns = [Column("information", entry=entry) for entry in self._entries]
        self._matrix = np.zeros((self._size, self._size)) if criterion.about_life else np.eye(self._size)
        stated = belief.stated_coordinates_gradient()
        self._matrix[:own, :own] = _life_matrix(problem) if criterion.about_life else stated.T @ stated
        self._volume = float(np.linalg.det(stated)) ** 2

    def values(self, information: Floats) -> Floats:
        """From the rows of `columns`. Where the parameters cannot all be estimated, the value is inf."""
        entry = dict(zip(self._entries, information, strict=True))
        entry |= {(second, first): row for (first, second), row in entry.items()}
        cofactors = {place: self._cofactor(entry, *place) for place in self._entries}
        determinant = reduce(add, (entry[0, index] * cofactors[0, index] for index in range(self._size)))
        diagonal = reduce(mul, (entry[index, index] for index in range(self._size)))
        with np.errstate(all="ignore"):
            if self._determinant:
                values = (self._volume / determinant) ** (1 / self._size)
            else:
                terms = ((1 + (a != b)) * self._matrix[a, b] * minor for (a, b), minor in cofactors.items())
                values = reduce(add, terms) / determinant
        values[determinant <= 1e-13 * diagonal + 1e-280] = np.inf
        return values

    def _cofactor(self, entry: dict[tuple[int, int], Floats], row: int, column: int) -> Floats | float:
        if self._size == 1:
            return 1.0
        if self._size == 2:
            return entry[1 - row, 1 - row] if row == column else -entry[0, 1]
        (a, b), (c, d) = (((index + 1) % 3, (index + 2) % 3) for index in (row, column))
        return entry[a, c] * entry[b, d] - entry[a, d] * entry[b, c]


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
            "criterion.log = false: with these planning values the variance of T_p is infinite, or its average "
            "over p is. Set log = true, or name a smaller criterion.quantile."
        )
    return np.einsum("aq,bq->ab", gradient, gradient)
