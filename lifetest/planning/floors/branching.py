"""Lowering the ceiling on merit: the region with the highest is priced more closely, or else split."""

from collections.abc import Callable

from lifetest.planning.floors.pricing import Branch, Terms

_SHARE_OF_GAP = 0.03  # a region is split once better prices could close no more of its gap than this
_WIDEST_GAP = 0.02  # that counts for this, as a share of the ceiling
_FINEST = 1e-6
_MOST_RULES = 40  # for one region


def lowest_ceiling(
    roots: list[Branch],
    terms: Terms,
    try_near: Callable[[Branch], tuple[float, float]],
    tolerance: float,
    seconds: float,
) -> float:
    """Ends when a plan is within `tolerance` of the ceiling, or the estimated work reaches `seconds`.

    `try_near` scores plans like a branch's best rule. It gives the highest merit so far, and its own cost.
    """
    branches = list(roots)
    tried: set[Branch] = set()
    merit = 0.0
    while branches:
        branch = max(branches, key=lambda each: each.ceiling)
        if branch.ceiling <= merit * (1 + tolerance) or seconds <= 0:
            break
        gap = min(branch.ceiling - merit, _WIDEST_GAP * branch.ceiling)
        precision = max(_SHARE_OF_GAP * gap, _FINEST * branch.ceiling)
        if not branch.rules and branch.room:
            # A root starts from the prices that suit its rivals.
            priced = [root for root in roots if root.rules]
            if priced and branch in roots:
                branch.offer = max(priced, key=lambda root: root.ceiling).offer
            seconds -= branch.step(terms, precision)
        elif branch.room > precision and len(branch.rules) < _MOST_RULES:
            seconds -= branch.step(terms, precision)
        elif branch.rules and branch not in tried:
            tried.add(branch)
            merit, cost = try_near(branch)
            seconds -= cost
        elif parts := branch.parts():
            branches.remove(branch)
            branches += parts
        else:
            break
    if not tried and branches and branch.rules and branch.ceiling > 0:
        try_near(branch)
    return max([merit, *(each.ceiling for each in branches)])
