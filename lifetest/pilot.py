"""Updating a prior with a pilot test, so that draws stay a continuous function of normal scores."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.axis import REACH
from lifetest.engine.nested_grids import Density, nested_grids, transport
from lifetest.errors import InputError

__all__ = ["CONTRADICTION", "REACH", "Update", "choose_among"]

_POINTS = {1: 2049, 2: 257, 3: 65, 4: 25}  # along each axis, by the number of axes
_MOST_SCORE = 6.5
CONTRADICTION = (
    "model.data: the pilot test contradicts the prior. Check that both use the same unit of time, or widen "
    "the prior."
)


class Update:
    """Maps standard normal scores to the posterior of the priors' scores, one axis after another."""

    def __init__(self, log_likelihood: Callable[[Theta], Floats], axes: int) -> None:
        def log_posterior(tests: Integers, scores: list[Floats]) -> Floats:
            return log_likelihood(scores) - sum(score**2 for score in scores) / 2

        density = Density(
            log_posterior, lambda tests, _: (np.zeros(len(tests)), 0.6), [(-REACH, REACH)] * axes
        )
        with np.errstate(all="ignore"):
            self._grids = nested_grids(density, 1, [_POINTS[axes]] * axes)
        if not np.abs(self.transport([0.0] * axes)).max() <= REACH - 10:
            raise InputError(CONTRADICTION)
        self.log_evidence = float(self._grids[0].log_total.item()) - axes / 2 * np.log(2 * np.pi)

    def transport(self, scores: Theta) -> list[Values]:
        together = np.broadcast_arrays(*scores)
        chances = [special.ndtr(np.clip(score, -_MOST_SCORE, _MOST_SCORE)).ravel() for score in together]
        with np.errstate(all="ignore"):
            return [part.reshape(together[0].shape) for part in transport(self._grids, chances)]


def choose_among(shares: list[float], score: Floats) -> tuple[Integers, Floats]:
    """Uses a normal score to choose by these chances, and gives a fresh score from what is left of it."""
    ends = np.cumsum(shares)
    place = special.ndtr(score) * ends[-1]
    chosen = np.searchsorted(ends, place)
    above = (ends[chosen] - place) / np.array(shares)[chosen]
    return chosen, -special.ndtri(np.clip(above, 0.0, 1.0))
