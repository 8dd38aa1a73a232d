"""Finding the few best of some thousands of simulated schemes, where nothing has to be proven of the rest."""

import numpy as np

from lifetest.optimizer.plans import Layout, Plan
from lifetest.optimizer.racing import FIRST_DRAWS, Context

_SHARE = 3  # each doubling of the draws keeps one scheme in so many
_FEWEST = 16


def sifted(context: Context, layout: Layout) -> list[Plan]:
    """Successive halving among all of a layout's schemes that meet the limits."""
    objective = context.objective
    count = context.space.count_in(layout)
    schemes = np.concatenate(list(context.space.schemes(layout, 0, count, count)))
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
