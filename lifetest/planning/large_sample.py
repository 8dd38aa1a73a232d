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
