"""Points and weights for averaging over a prior."""

import math
from functools import cache
from itertools import count, islice
from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.belief import Belief

CENTRAL, NARROWER = 0.9999, 0.999  # shares of each prior
_POINTS = {1: 2584, 2: 2584, 3: 4181, 4: 10946}  # by the number of axes
_WIDENING = 1.5
_CANDIDATES = 32  # for each generator after the second
_GOLDEN = (1 + math.sqrt(5)) / 2
FIBONACCI = tuple(round(_GOLDEN**index / math.sqrt(5)) for index in range(11, 28))  # 89 to 196,418


class Lattice(NamedTuple):
    theta: list[Floats]  # one column for each parameter
    weights: Floats
    narrower_weights: Floats


def unit_lattice(points: int, dimensions: int) -> list[Floats]:
    """Evenly spread points in the unit cube. A Fibonacci number of them spreads best."""
    index = np.arange(points)
    return [(index * generator % points + 0.5) / points for generator in _generators(points, dimensions)]


@cache
def _generators(points: int, dimensions: int) -> tuple[int, ...]:
    """After the Fibonacci pair, each is the candidate with the least error on smooth periodic functions."""
    if dimensions <= 2:
        return (1, round(points / _GOLDEN))[:dimensions]

    def error_factor(generator: int) -> Floats:
        x = np.arange(points) * generator % points / points
        return 1 + 2 * np.pi**2 * (x * x - x + 1 / 6)

    earlier = _generators(points, dimensions - 1)
    so_far = np.prod([error_factor(generator) for generator in earlier], axis=0)
    spread_out = (round(points * (step * math.sqrt(2) % 1)) for step in count(1))
    candidates = islice((each for each in spread_out if math.gcd(each, points) == 1), _CANDIDATES)
    return (*earlier, min(candidates, key=lambda generator: so_far @ error_factor(generator)))


def normal_lattice(points: int, dimensions: int, widening: float) -> tuple[Floats, Floats]:
    """Standard normal scores with no cut, spread so many times as wide, and the logs of their weights."""
    standard = special.ndtri(unit_lattice(points, dimensions))
    log_weights = (1 - widening**2) / 2 * (standard**2).sum(axis=0)
    return widening * standard, log_weights - special.logsumexp(log_weights)


def whole_prior(belief: Belief, points: int) -> tuple[list[Floats], Floats]:
    """Parameters as columns, and their weights, for bounded quantities. No tail needs to be cut for those."""
    if not belief.bayesian:
        return prior_lattice(belief)[:2]
    scores, log_weights = normal_lattice(points, len(belief.axes), _WIDENING)
    return [part[:, None] for part in np.broadcast_arrays(*belief.draw(list(scores)))], np.exp(log_weights)


def prior_lattice(belief: Belief) -> Lattice:
    """Over the central part of the prior. Planning values are a lattice of one point."""
    if not belief.bayesian:
        return Lattice([np.full((1, 1), part) for part in belief.centre], np.ones(1), np.ones(1))
    reach, narrower = special.ndtri((1 + np.array([CENTRAL, NARROWER])) / 2)
    scores = reach * (2 * np.array(unit_lattice(_POINTS[len(belief.axes)], len(belief.axes))) - 1)
    weights = np.exp(-(scores**2).sum(axis=0) / 2)
    inner = weights * (np.abs(scores) < narrower).all(axis=0)
    theta = [part[:, None] for part in np.broadcast_arrays(*belief.draw(list(scores)))]
    return Lattice(theta, weights / weights.sum(), inner / inner.sum())
