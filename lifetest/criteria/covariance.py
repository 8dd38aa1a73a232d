"""Summaries of the covariance of the estimates, for many plans at once.

Information comes as (entry, plan), where the entries are a matrix's upper triangle, row by row.
"""

from abc import ABC, abstractmethod

import numpy as np

from lifetest.arrays import Floats

_COMPILED_SIZE = 3  # the kernel inverts matrices up to this size
_SINGULAR = 1e-13  # a determinant this small, against the product of the diagonal, is rounding error


class CovarianceSummary(ABC):
    def __init__(self, parameters: int) -> None:
        self.parameters = parameters

    @abstractmethod
    def of_covariance(self, covariance: Floats) -> Floats:
        """From matrices as (plan, row, column)."""

    def of_information(self, information: Floats) -> Floats:
        """Where the parameters cannot all be estimated, the value is inf."""
        rows, columns = np.triu_indices(self.parameters)
        matrices = np.empty((information.shape[1], self.parameters, self.parameters))
        matrices[:, rows, columns] = matrices[:, columns, rows] = information.T
        diagonal = np.diagonal(matrices, axis1=1, axis2=2).prod(axis=1)
        regular = np.linalg.det(matrices) > _SINGULAR * diagonal + 1e-280
        values = np.full(len(matrices), np.inf)
        values[regular] = self.of_covariance(np.linalg.inv(matrices[regular]))
        return values

    def tangent(self, covariance: Floats) -> Floats | None:
        """A matrix G for which no information I has a value below 1/trace(G·I), if one is known.

        The two are equal at the inverse of this covariance. A search's floor rests on it.
        """
        return None


class WeightedTrace(CovarianceSummary):
    """trace(weights · covariance), for a symmetric matrix of weights."""

    def __init__(self, weights: Floats) -> None:
        super().__init__(len(weights))
        self.weights = weights
        padded = np.pad(weights, (0, _COMPILED_SIZE))[:_COMPILED_SIZE, :_COMPILED_SIZE]
        # An entry off the diagonal stands for its mirror image too.
        self._triangle = (padded * (2 - np.eye(_COMPILED_SIZE)))[np.triu_indices(_COMPILED_SIZE)]

    def of_covariance(self, covariance: Floats) -> Floats:
        return np.einsum("ab,pab->p", self.weights, covariance)

    def tangent(self, covariance: Floats) -> Floats:
        """By the Cauchy–Schwarz inequality."""
        return covariance @ self.weights @ covariance / np.sum(self.weights * covariance) ** 2

    def of_information(self, information: Floats) -> Floats:
        if self.parameters > _COMPILED_SIZE:
            return super().of_information(information)
        return _compiled(information, self._triangle)


class GeneralisedVariance(CovarianceSummary):
    """The k-th root of the determinant, after a change of the k parameters that has the given Jacobian."""

    def __init__(self, parameters: int, jacobian: float) -> None:
        super().__init__(parameters)
        self._jacobian = jacobian

    def of_covariance(self, covariance: Floats) -> Floats:
        return self._root(np.linalg.det(covariance))

    def of_information(self, information: Floats) -> Floats:
        if self.parameters > _COMPILED_SIZE:
            return super().of_information(information)
        return self._root(_compiled(information, np.empty(0)))

    def tangent(self, covariance: Floats) -> Floats:
        """The geometric mean of the eigenvalues of covariance·I is at most their arithmetic mean."""
        return covariance / (self.parameters * self._root(np.linalg.det(covariance)))

    def _root(self, determinant: Floats) -> Floats:
        return (self._jacobian**2 * determinant) ** (1 / self.parameters)


def _compiled(information: Floats, triangle: Floats) -> Floats:
    from lifetest.kernels.compiling import frozen
    from lifetest.kernels.information import inverse_criteria

    values = np.empty(information.shape[1])
    inverse_criteria(np.ascontiguousarray(information), frozen(triangle), values)
    return values
