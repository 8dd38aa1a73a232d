"""Bounding one region of plans.

A plan's merit lies under each tangent plane, and within the limits a price on their excess only adds to it.
So under any plane and prices, the best rule's reward is a ceiling on the merit.
A small linear programme over the rules met so far proposes the plane and the prices to try next.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats
from lifetest.optimizer.time_grid import Times
from lifetest.planning.floors.simplex import maximise
from lifetest.relaxations.base import Region, Relaxation, Rule

_PROGRAMME_SECONDS = 5e-4
_MOST_EXCESS = 1e3  # that the programme is told of
_LEAST_STEP = 0.02  # by which a price may move, as a share of the merit


class Terms(NamedTuple):
    """Planes and limits are rows of weights on a rule's figures."""

    tangent: Callable[[Floats], Floats | None]  # the plane at some figures
    limits: Floats  # each sum is at most 0


class Offer(NamedTuple):
    plane: Floats
    prices: Floats


class Branch:
    """`ceiling` is always valid. Each `step` may lower it, by about `room` in all."""

    def __init__(
        self, relaxation: Relaxation, times: Times, region: Region, offer: Offer, ceiling: float = math.inf
    ) -> None:
        self.relaxation = relaxation
        self.times = times
        self.region = region
        self.ceiling = ceiling
        self.room = math.inf
        self.offer = offer  # the one that gave the lowest reward
        self.rules: list[Rule] = []
        self._shares = np.ones(1)  # of the rules, in the best mixture
        self._lowest = math.inf
        self._planes = [offer.plane]

    @property
    def moments(self) -> Floats:
        mixed = zip(self._shares, self.rules, strict=False)
        return np.sum([share * rule.moments for share, rule in mixed], axis=0)

    def step(self, terms: Terms, precision: float) -> float:
        """Tries one more offer, unless there is no room for it. Gives a rough cost in seconds."""
        offer = self.offer
        seconds = 0.0
        if self.rules:
            offer, seconds = self._next_offer(terms, precision)
            if self.room <= precision:
                return seconds
        rule = self.relaxation.best(offer.plane - offer.prices @ terms.limits, self.region)
        if not (math.isfinite(rule.reward) and np.isfinite(rule.figures).all()):
            self.room = 0.0
            return seconds
        self.rules.append(rule)
        self.ceiling = min(self.ceiling, rule.reward)
        self.room = math.inf
        if rule.reward < self._lowest:
            self._lowest = rule.reward
            self.offer = offer
        return seconds + self.relaxation.seconds(self.region)

    def parts(self) -> list["Branch"]:
        regions = self.relaxation.split(self.region, self.moments) if self.rules else []
        return [Branch(self.relaxation, self.times, each, self.offer, self.ceiling) for each in regions]

    def _next_offer(self, terms: Terms, precision: float) -> tuple[Offer, float]:
        """Adds tangents at the best mixture, for as long as that is cheaper than trying a poor offer."""
        figures = np.array([rule.figures for rule in self.rules])
        rounds = min(2 + int(self.relaxation.seconds(self.region) / _PROGRAMME_SECONDS), 8)
        offer = self.offer
        seconds = 0.0
        for _ in range(rounds):
            seconds += _PROGRAMME_SECONDS
            solved = self._solve(figures, terms.limits)
            if solved is None:
                self.room = 0.0
                break
            offer, self._shares, reached = solved
            mixed = self._shares @ figures
            tangent = terms.tangent(mixed)
            overstated = 0.0 if tangent is None else max(float((offer.plane - tangent) @ mixed), 0.0)
            self.room = self._lowest - reached + overstated
            if tangent is None or overstated <= max(precision, self.room) / 4:
                break
            self._planes.append(tangent)
        return offer, seconds

    def _solve(self, figures: Floats, limits: Floats) -> tuple[Offer, Floats, float] | None:
        """The offer that leaves the known rules the least reward, their best mixture, and that reward.

        Prices stay near the best so far, or the first few rules would drive them to extremes.
        """
        planes = np.array(self._planes)
        merits = figures @ planes.T
        scale = max(abs(self._lowest), 1e-3 * float(merits.max()), 1e-300)
        merits /= scale
        excess = np.minimum(figures @ limits.T, _MOST_EXCESS)
        least = np.maximum(self.offer.prices / scale / 2 - _LEAST_STEP, 0.0)
        most = 2 * self.offer.prices / scale + _LEAST_STEP
        # From the first plane at the least prices, the unknowns are the share of each other plane, the rise
        # of each price, and the fall in the highest reward.
        rewards = merits[:, 0] - excess @ least
        others = len(planes) - 1
        unknowns = np.eye(others + len(least) + 1)
        under_highest = np.column_stack([merits[:, 1:] - merits[:, :1], -excess, np.ones(len(figures))])
        rows = np.vstack([under_highest, unknowns[:others].sum(axis=0), unknowns[others:-1]])
        found = maximise(unknowns[-1], rows, np.r_[rewards.max() - rewards, 1.0, most - least])
        if found is None:
            return None
        # Whatever the solver's rounding, the offer is a mean of planes, with no price below 0.
        weights = np.r_[max(1 - found.point[:others].sum(), 0.0), found.point[:others]]
        offer = Offer(weights @ planes / weights.sum(), (least + found.point[others:-1]) * scale)
        shares = found.duals[: len(figures)]
        return offer, shares / shares.sum(), (rewards.max() - found.point[-1]) * scale
