"""Large-sample criteria, from the expected Fisher information."""

from itertools import combinations_with_replacement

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
        self.values = problem.criterion.summary(problem.belief, parameters).of_information
