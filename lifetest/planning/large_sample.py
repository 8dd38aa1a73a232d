"""Large-sample criteria, from the expected Fisher information."""

from itertools import combinations_with_replacement

import numpy as np

from lifetest.arrays import Floats, Values
from lifetest.criteria import LargeSampleCriterion
from lifetest.expectations.columns import Column
from lifetest.planning.problem import Problem


class LargeSample:
    """`values` turns the expectations of `columns`, a row for each, into each plan's value."""

    def __init__(self, problem: Problem) -> None:
        assert isinstance(problem.criterion, LargeSampleCriterion)
        parameters = len(problem.belief.axes) + problem.design.own_parameters
        entries = combinations_with_replacement(range(parameters), 2)
        self.columns = [Column("information", entry=(row, column)) for row, column in entries]
        self._summary = problem.criterion.summary(problem.belief, parameters)
        self._so_far: Values = 0.0
        if past := problem.belief.past:
            known = past.information(
                problem.belief.model, problem.belief.centre, problem.design.has_inspections
            )
            self._so_far = np.array([[known[column.entry]] for column in self.columns])

    def values(self, information: Floats) -> Floats:
        return self._summary.of_information(information + self._so_far)

    def tangent(self, information: Floats) -> Floats | None:
        """A constant and a slope for each column: a plane that 1/value never exceeds, and touches here."""
        so_far = np.broadcast_to(self._so_far, (len(information), 1))[:, 0]
        rows, columns = np.triu_indices(self._summary.parameters)
        matrix = np.empty((self._summary.parameters,) * 2)
        matrix[rows, columns] = matrix[columns, rows] = information + so_far
        if not np.isfinite(self.values(information[:, None])[0]):
            return None
        covariance = np.linalg.inv(matrix)
        tangent = self._summary.tangent((covariance + covariance.T) / 2)
        if tangent is None:
            return None
        slopes = tangent[rows, columns] * np.where(rows == columns, 1, 2)
        return np.r_[slopes @ so_far, slopes]
