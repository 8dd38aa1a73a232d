"""What each level of a plan can expect."""

import numpy as np

from lifetest.designs.stressed import AtLevels
from lifetest.expectations.columns import FAILURES, Source
from lifetest.optimizer.arms import unpacked
from lifetest.optimizer.plans import Plan
from lifetest.planning.problem import Problem
from lifetest.results.rows import LevelGroup


class LevelFigures:
    def __init__(self, problem: Problem, source: Source) -> None:
        assert isinstance(problem.design, AtLevels)
        self._problem = problem
        self._design = problem.design
        self._failures = source.expectations([FAILURES])

    def described(self, plan: Plan, groups: list[LevelGroup]) -> list[LevelGroup]:
        design = self._design
        chances = design.arm_chances(self._problem, plan)[0] @ self._problem.joint_lattice.weights
        figures = {}
        for arm, chance in zip(unpacked(plan.scheme), chances.tolist(), strict=True):
            layout, scheme = design.plan_of([arm], plan.layout.times)
            failures = float(layout.failures)
            if design.may_stop_early:
                failures = float(self._failures.of(layout, np.array([scheme], np.int16))[0, 0])
                chance = max(chance, 1e-300)  # it may underflow, but is never 0
            figures[design.stress.levels[arm.level]] = failures, chance

        def described(group: LevelGroup) -> LevelGroup:
            failures, chance = (float(f"{number:.10g}") for number in figures.get(group.stress, (0.0, 1.0)))
            return LevelGroup(**group.given(), expected_failures=failures, chance_of_no_failure=chance)

        return list(map(described, groups))
