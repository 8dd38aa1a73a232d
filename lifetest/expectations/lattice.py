"""Points and weights for averaging over a prior."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.belief import Belief

CENTRAL, NARROWER = 0.9999, 0.999  # shares of each prior
POINTS = 2584
_WIDENING = 1.5
FIBONACCI = (
    89,
    144,
    233,
    377,
    610,
    987,
    1597,
    2584,
    4181,
    6765,
    10946,
    17711,
    28657,
    46368,
    75025,
    121393,
    196418,
)


class Lattice(NamedTuple):
    theta: list[Floats]  # one column for each parameter
    weights: Floats
    narrower_weights: Floats


def unit_lattice(points: int, dimensions: int) -> list[Floats]:
    """Evenly spread points in the unit interval or square. A Fibonacci number of them spreads best."""
    index = np.arange(points)
    return [(index + 0.5) / points, (index * round(points * 0.6180339887498949) % points + 0.5) / points][
        :dimensions
    ]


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


def prior_lattice(belief: Belief, points: int = POINTS) -> Lattice:
    """Over the central part of the prior. Planning values are a lattice of one point."""
    if not belief.bayesian:
        return Lattice([np.full((1, 1), part) for part in belief.centre], np.ones(1), np.ones(1))
    reach, narrower = special.ndtri((1 + np.array([CENTRAL, NARROWER])) / 2)
    scores = reach * (2 * np.array(unit_lattice(points, len(belief.axes))) - 1)
    weights = np.exp(-(scores**2).sum(axis=0) / 2)
    inner = weights * (np.abs(scores) < narrower).all(axis=0)
    theta = [part[:, None] for part in np.broadcast_arrays(*belief.draw(list(scores)))]
    return Lattice(theta, weights / weights.sum(), inner / inner.sum())
