"""Cumulative hazards at many values of the parameters, for times that a search keeps changing."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from lifetest.arrays import Floats
from lifetest.families import Family

_MOST_KEPT = 1 << 22  # numbers
NUMBER_SECONDS = 3e-9  # roughly, to fetch one, given that most have been kept


class Hazards:
    """Each column of `theta` is one point. A step of a search moves few of its times, so rows are kept."""

    def __init__(self, family: Family, theta: Floats) -> None:
        self._family = family
        self._theta = theta
        self._kept: dict[float, Floats] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_kept": {}}

    def at(self, times: Sequence[float], points: slice = slice(None)) -> Floats:
        """As (time, point). They are finite, so that two may be subtracted."""
        return np.array([self._row(time)[points] for time in times])

    def _row(self, time: float) -> Floats:
        row = self._kept.pop(time, None)
        if row is None:
            with np.errstate(all="ignore"):
                row = np.minimum(self._family.cumulative_hazard(time, list(self._theta)), 1e250)
            if len(self._kept) * len(row) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]  # the one that was used longest ago
        self._kept[time] = row
        return row
