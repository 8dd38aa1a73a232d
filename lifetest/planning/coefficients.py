"""The same problem with stress that acts less or more strongly than was thought."""

from dataclasses import replace

from lifetest.planning.problem import Problem
from lifetest.stress import Rescaling

_CHANGES = {"a third lower": 2 / 3, "a third higher": 4 / 3}


def other_coefficients(problem: Problem) -> list[tuple[str, Problem]]:
    """Each with its description. There are none without a [stress] table, or with the use level alone."""
    stress = problem.design.stress
    if (
        stress is None
        or not isinstance(relation := stress.relation, Rescaling)
        or stress.levels == (relation.use,)
    ):
        return []
    changed = {words: stress.scaled(factor) for words, factor in _CHANGES.items()}
    return [
        (
            f"{relation.coefficient_title} {words}, at {relation.coefficient_in_words(other.typical)}",
            replace(problem, design=replace(problem.design, stress=other)),
        )
        for words, other in changed.items()
    ]
