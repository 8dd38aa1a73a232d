"""Prior-predictive draws: parameters from the prior, and the standard exponentials that drive a test."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Theta, Values
from lifetest.belief import Belief
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH
from lifetest.optimizer.bank import cached
from lifetest.optimizer.memory import remembered
from lifetest.optimizer.sobol import sobol_points

# Criteria are largest in a prior's tails, so those are drawn more often and weighted down.
_WIDENING = 1.3
SEARCH, FINAL, CALIBRATION, SCENARIO = range(4)  # independent streams of draws


class Bank(NamedTuple):
    """One column for each draw."""

    weights: Floats  # with a mean of 1
    scores: Floats  # each prior's normal score
    theta: Floats
    exponentials: Floats


def draw_bank(belief: Belief, draws: int, events: int, *seed: int) -> Bank:
    """`events` is how many exponentials each draw has."""
    recipe = _recipe(belief, draws, events, seed)
    return _unstack(remembered(recipe, lambda: _stack(belief, draws, events, seed)), len(belief.axes))


def cached_bank(belief: Belief, draws: int, events: int, *seed: int) -> Bank:
    recipe = _recipe(belief, draws, events, seed)
    return _unstack(cached(recipe, lambda: _stack(belief, draws, events, seed)), len(belief.axes))


def _recipe(belief: Belief, draws: int, events: int, seed: tuple[int, ...]) -> list[object]:
    """All that decides a bank."""
    pilot = belief.pilot and [None if part is None else part.tolist() for part in vars(belief.pilot).values()]
    model = [type(belief.model).__name__, vars(belief.model)]
    return [_WIDENING, model, repr(belief.every_axis), repr(belief.past), pilot, draws, events, seed]


def in_blocks(rows: Floats) -> Floats:
    """From (row, draw) to the (block, row, lane) that kernels take."""
    return frozen(rows.reshape(len(rows), -1, WIDTH).transpose(1, 0, 2))


def _stack(belief: Belief, draws: int, events: int, seed: tuple[int, ...]) -> Floats:
    axes = len(belief.axes)
    points = sobol_points(draws, axes + events, *seed).T
    standard = special.ndtri(points[:axes])
    weights = np.exp((1 - _WIDENING**2) / 2 * (standard**2).sum(axis=0))
    scores = belief.prior_scores(list(_WIDENING * standard))
    theta = theta_at(belief, scores)
    exponentials = -np.log(points[axes:])
    # A test that is running already starts from new like any other, and has no failure until now.
    exponentials[0] += belief.spent_hazard(theta)
    return np.vstack([weights / weights.mean(), *scores, *theta, exponentials])


def theta_at(belief: Belief, prior_scores: Theta) -> list[Values]:
    """The parameters at many of the priors' scores."""
    return belief.theta(belief.coordinates(prior_scores))


def _unstack(rows: Floats, axes: int) -> Bank:
    return Bank(rows[0], rows[1 : 1 + axes], rows[1 + axes : 1 + 2 * axes], rows[1 + 2 * axes :])
