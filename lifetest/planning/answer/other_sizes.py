"""Looking among a study's other sizes for an ordinary test that ties with a plan."""

from itertools import chain, islice

from lifetest.optimizer.plans import Plan
from lifetest.optimizer.tasks import search_value
from lifetest.planning.answer.ladders import lowest_rungs
from lifetest.planning.rows import Describer
from lifetest.planning.setup import StudyContext

_MOST_LADDERS = 120  # the nearest sizes come first; one far off is much longer or much dearer
_MOST_RESCORED = 6
_SEARCH_ERROR = 0.01  # how far the ratio of two values may be off, on the search's few draws


def tying_elsewhere(
    context: StudyContext, describer: Describer, plan: Plan, longer: float, no_larger: bool
) -> list[Plan]:
    """Allowed ordinary tests that may tie, cost no more, and take at most `longer` times as long."""
    space = context.space
    units = plan.layout.units
    own = describer.demands(plan)

    def too_much(rival: Plan) -> bool:
        if space.failures and rival.layout.failures not in space.failures:
            return rival.layout.failures > space.failures[-1]
        its = describer.demands(rival)
        return (
            not its.within_limits or its.duration > longer * own.duration or its.cost > own.cost * (1 + 1e-9)
        )

    sizes = sorted(space.units, key=lambda size: abs(size - units))
    nearest = (
        context.objective.problem.design.ordinary_tests(plan, size)
        for size in sizes
        if size <= units or not no_larger
    )
    found = list(islice(chain.from_iterable(nearest), _MOST_LADDERS))
    rungs = lowest_rungs(found, lambda plans: [too_much(each) for each in plans])
    longest = [ladder.at(rung - 1) for ladder, rung in zip(found, rungs, strict=True) if rung]
    values = {rival: search_value(context, rival) for rival in longest if space.contains(rival)}
    bar = search_value(context, plan) * (1 + context.goal.tolerance + _SEARCH_ERROR)
    tying = [rival for rival, value in values.items() if value <= bar]
    return sorted(tying, key=values.__getitem__)[:_MOST_RESCORED]
