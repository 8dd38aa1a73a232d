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
from lifetest.relaxations.base import Region, Relaxation, Rule

_PROGRAMME_SECONDS = 2e-3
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
        from scipy.optimize import linprog  # slow to import, and an enumeration has no use for it

        planes = np.array(self._planes)
        scale = max(abs(self._lowest), 1e-3 * float(np.max(figures @ planes.T)), 1e-300)
        excess = np.minimum(figures @ limits.T, _MOST_EXCESS)
        prices = self.offer.prices / scale
        near = [(max(price / 2 - _LEAST_STEP, 0), 2 * price + _LEAST_STEP) for price in prices]
        found = linprog(
            np.r_[np.zeros(len(planes) + len(prices)), 1.0],
            A_ub=np.column_stack([figures @ planes.T / scale, -excess, -np.ones(len(figures))]),
            b_ub=np.zeros(len(figures)),
            A_eq=[np.r_[np.ones(len(planes)), np.zeros(len(prices) + 1)]],
            b_eq=[1.0],
            bounds=[(0, None)] * len(planes) + near + [(None, None)],
        )
        if not found.success:
            return None
        # The solver's rounding must not make a weight negative, or a mean of planes less than one.
        weights, prices = np.split(np.maximum(found.x[:-1], 0.0), [len(planes)])
        shares = np.maximum(-found.ineqlin.marginals, 0.0)
        offer = Offer(weights @ planes / weights.sum(), prices * scale)
        return offer, shares / shares.sum(), found.fun * scale
