"""Linear programmes of a few dozen rows. Importing SciPy's solver takes longer than a whole floor."""

from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats

_ZERO = 1e-11


class Solution(NamedTuple):
    point: Floats
    duals: Floats  # the gain from each row's bound


def maximise(gains: Floats, rows: Floats, bounds: Floats) -> Solution | None:
    """Of gains·x, where x ≥ 0 and rows·x ≤ bounds. No bound is below 0. None if no maximum is reached."""
    count, size = rows.shape
    table = np.block([[rows, np.eye(count), bounds[:, None]], [-gains, np.zeros(count + 1)]])
    basis = size + np.arange(count)
    for _ in range(10 * (count + size)):
        entering = int(table[-1, :-1].argmin())
        if table[-1, entering] > -_ZERO:
            point = np.zeros(size + count)
            point[basis] = table[:-1, -1]
            return Solution(np.maximum(point[:size], 0.0), np.maximum(table[-1, size:-1], 0.0))
        column = table[:, entering].copy()
        blocking = np.flatnonzero(column[:-1] > _ZERO)
        if not len(blocking):
            return None
        # Among rows that block about equally soon, the nudge favours the largest pivot.
        leaving = blocking[((np.maximum(table[blocking, -1], 0.0) + _ZERO) / column[blocking]).argmin()]
        pivot_row = table[leaving] / column[leaving]
        table -= np.outer(column, pivot_row)
        table[leaving] = pivot_row
        basis[leaving] = entering
    return None
