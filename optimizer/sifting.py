"""Finding the few best of some thousands of simulated schemes, where nothing has to be proven of the rest."""

import numpy as np

from lifetest.optimizer.plans import Layout, Plan, Schemes
from lifetest.optimizer.racing import FIRST_DRAWS, Context, Racer

_SHARE = 3  # each doubling of the draws keeps one scheme in so many
_FEWEST = 16
_USUAL_DRAWS = 2 * FIRST_DRAWS  # that sifting spends on a scheme


def sifted(context: Context, layout: Layout, schemes: Schemes) -> list[Plan]:
    """Successive halving among those that meet the limits."""
    objective = context.objective
    schemes = schemes[(objective.measure(layout, schemes).excess <= 0).all(axis=0)]
    totals = np.zeros(len(schemes))
    start = 0
    while len(schemes) > _FEWEST and start < objective.draws:
        stop = max(2 * start, FIRST_DRAWS)
        totals += objective.sample(layout, schemes, start, stop).sum(axis=1)
        kept = np.sort(np.argsort(totals, kind="stable")[: max(len(schemes) // _SHARE, _FEWEST)])
        schemes = schemes[kept]
        totals = totals[kept]
        start = stop
    best = schemes[np.argsort(totals, kind="stable")[:_FEWEST]]
    return [Plan(layout, tuple(scheme)) for scheme in best.tolist()]


def sift_layout(context: Context, racer: Racer, layout: Layout) -> None:
    count = context.space.count_in(layout)
    for schemes in context.space.schemes(layout, 0, count, count):
        racer.offer_plans(sifted(context, layout, schemes))


def descend(context: Context, racer: Racer, seconds: float, random: np.random.Generator) -> None:
    """Moves the racer's best plan to its best neighbour, until it has no better one or the time is spent.

    That is enough where no limit leaves a narrow ridge to follow.
    """
    left = None
    while seconds > 0 and racer.archive.entries and (plan := racer.archive.entries[0].plan) != left:
        each = context.seconds(plan.layout, _USUAL_DRAWS)
        neighbours = context.space.neighbours(plan, max(int(seconds / 3 / each), _FEWEST), random)
        if len(neighbours):
            racer.offer_plans(sifted(context, plan.layout, neighbours))
        seconds -= each * len(neighbours) + _FEWEST * context.seconds(plan.layout, context.objective.draws)
        left = plan
