"""Updating a prior with a pilot test, so that draws stay a continuous function of normal scores."""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.axis import REACH
from lifetest.engine.nested_grids import Density, nested_grids, transport
from lifetest.errors import InputError

__all__ = ["REACH", "MixtureUpdate", "Update"]

_POINTS = {1: 2049, 2: 257, 3: 65, 4: 25}  # along each axis, by the number of axes
_MOST_SCORE = 6.5
_CONTRADICTION = (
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
            raise InputError(_CONTRADICTION)
        self.log_evidence = float(self._grids[0].log_total.item())  # up to a constant

    def transport(self, scores: Theta) -> list[Values]:
        together = np.broadcast_arrays(*scores)
        chances = [special.ndtr(np.clip(score, -_MOST_SCORE, _MOST_SCORE)).ravel() for score in together]
        with np.errstate(all="ignore"):
            return [part.reshape(together[0].shape) for part in transport(self._grids, chances)]


class MixtureUpdate:
    """The same for a mixture of priors. One grid over them all would blur the jumps between them."""

    def __init__(self, priors: Sequence[tuple[float, Callable[[Theta], Floats]]], axes: int) -> None:
        """Each of `priors` is a chance, and the log likelihood of that prior's scores."""
        self._updates: dict[int, Update] = {}
        for index, (_, log_likelihood) in enumerate(priors):
            with suppress(InputError):  # the pilot test rules this one out
                self._updates[index] = Update(log_likelihood, axes)
        if not self._updates:
            raise InputError(_CONTRADICTION)
        self._shares = special.softmax(
            [np.log(priors[index][0]) + update.log_evidence for index, update in self._updates.items()]
        )

    def transport(self, scores: Theta) -> tuple[Integers, Floats]:
        """Which prior each draw is from, and its scores there. The first score makes that choice too."""
        moved = np.array(np.broadcast_arrays(*scores), float)
        ends = np.cumsum(self._shares)
        place = special.ndtr(moved[0]) * ends[-1]
        chosen = np.searchsorted(ends, place)
        within = (ends[chosen] - place) / np.maximum(self._shares[chosen], 1e-300)
        moved[0] = -special.ndtri(np.clip(within, 0.0, 1.0))
        for position, update in enumerate(self._updates.values()):
            if (members := chosen == position).any():
                moved[:, members] = update.transport(list(moved[:, members]))
        return np.array(list(self._updates))[chosen], moved
