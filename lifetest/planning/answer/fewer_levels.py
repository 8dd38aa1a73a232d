"""Every level of stress needs a chamber of its own, so a plan gives way to a tie that has fewer levels."""

from dataclasses import replace

import numpy as np

from lifetest.optimizer.archive import value_ceiling
from lifetest.optimizer.arms import unpacked
from lifetest.optimizer.level_space import LevelSpace
from lifetest.optimizer.plans import Goal, Plan
from lifetest.optimizer.racing import Context
from lifetest.optimizer.tasks import best_within
from lifetest.planning.answer.ledger import Ledger
from lifetest.planning.answer.rivals import BARELY_LONGER
from lifetest.planning.setup import StudyContext

_SECONDS = 0.4  # of searching, for each level that is dropped


def with_fewest_levels(context: StudyContext, ledger: Ledger, plan: Plan, best: float) -> Plan:
    """The plan itself, unless one of its size is as precise and barely worse in the study's aim."""
    goal = context.goal
    allowance = BARELY_LONGER if goal.by_value else 1 + goal.tolerance
    highest_aim = allowance * _aim(context, plan)
    while simpler := _best_with_one_fewer(context, plan):
        if _aim(context, simpler) > highest_aim or ledger.values([simpler])[0] > value_ceiling(best, goal):
            break
        plan = simpler
    return plan


def _best_with_one_fewer(context: StudyContext, plan: Plan) -> Plan | None:
    space = context.space
    if not isinstance(space, LevelSpace) or (used := len(unpacked(plan.scheme))) <= space.arms[0]:
        return None
    space = replace(space.of_size(plan.layout), arms=range(space.arms[0], used))
    starts = list(filter(space.contains, space.without_an_arm(plan)))
    search = Context(context.objective, space, Goal(1, context.goal.tolerance, curve=False))
    return best_within(search, starts, _SECONDS, [context.seed]) if starts else None


def _aim(context: StudyContext, plan: Plan) -> float:
    return float(context.objective.measure(plan.layout, np.array([plan.scheme], np.int16)).aim[0])
