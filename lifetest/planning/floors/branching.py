"""Lowering the ceiling on merit: the region with the highest is priced more closely, or else split."""

import heapq
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NamedTuple

from lifetest.optimizer.runner import Stopped
from lifetest.planning.floors.pricing import Branch, Terms

_SHARE_OF_GAP = 0.03  # a region is split once better prices could close no more of its gap than this
_WIDEST_GAP = 0.02  # that counts for this, as a share of the ceiling
_FINEST = 1e-6
_MOST_RULES = 40  # for one region


class Effort(NamedTuple):
    """In estimated seconds, so that no clock changes a floor."""

    seconds: float  # after which no region is split
    most_seconds: float  # for the prices of the whole regions, without which a floor is worth little


def lowest_ceiling(
    roots: list[Branch],
    terms: Terms,
    try_near: Callable[[Branch], tuple[float, float]],
    tolerance: float,
    effort: Effort,
) -> float:
    """Ends when a plan is within `tolerance` of the ceiling, the effort is spent, or the run is stopped.

    `try_near` scores plans like a branch's best rule. It gives the highest merit so far, and its own cost.
    """
    spent = _price_roots(roots, terms, effort.most_seconds)
    order = count()
    heap = sorted((-root.ceiling, next(order), root) for root in roots)
    whole = set(roots)
    tried: set[Branch] = set()
    merit = 0.0
    while (branch := heap[0][2]).rules or branch not in whole:
        allowed = effort.most_seconds if branch in whole else effort.seconds
        if branch.ceiling <= merit * (1 + tolerance) or (tried and spent >= allowed):
            break
        following = [branch]
        if tried and _has_room(branch, merit):
            try:
                spent += branch.step(terms, _precision(branch, merit))
            except Stopped:
                break
        elif branch.rules and branch not in tried:
            tried.add(branch)
            merit, cost = try_near(branch)
            spent += cost
        elif spent >= effort.seconds or not (following := branch.parts()):
            break
        heapq.heappop(heap)
        for each in following:
            heapq.heappush(heap, (-each.ceiling, next(order), each))
    return branch.ceiling


def _price_roots(roots: list[Branch], terms: Terms, seconds: float) -> float:
    """Each starts from the prices of the one before, and goes on while it is the highest. Gives the cost."""
    spent = highest = 0.0
    offer = roots[0].offer
    with suppress(Stopped):
        for root in roots:
            root.offer = offer
            spent += root.step(terms, 0.0)
            while root.ceiling > highest and _has_room(root, 0.0) and spent < seconds:
                spent += root.step(terms, _precision(root, 0.0))
            highest = max(highest, root.ceiling)
            offer = root.offer
    return spent


def _precision(branch: Branch, merit: float) -> float:
    gap = min(branch.ceiling - merit, _WIDEST_GAP * branch.ceiling)
    return max(_SHARE_OF_GAP * gap, _FINEST * branch.ceiling)


def _has_room(branch: Branch, merit: float) -> bool:
    return branch.room > _precision(branch, merit) and len(branch.rules) < _MOST_RULES
