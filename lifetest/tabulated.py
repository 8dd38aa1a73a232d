"""A costly smooth function of a normal score, as polynomials that match it to rounding error."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from lifetest.arrays import Floats

_REACH = 32  # panels one score wide run this far to either side
_DEGREE = 10
_NODES = chebyshev.chebpts1(_DEGREE + 1)
_PROBES = np.array([-1.0, 0.14, 1.0])  # between the nodes, where a panel's error is largest
_TOLERANCE = 2e-13


class Tabulated:
    """The function itself still serves beyond the panels, and on any that a polynomial does not fit."""

    def __init__(self, function: Callable[[Floats], Floats]) -> None:
        self._function = function
        middles = np.arange(-_REACH, _REACH) + 0.5
        at_nodes = function(middles + _NODES[:, None] / 2)
        at_probes = function(middles + _PROBES[:, None] / 2)
        self._coefficients = np.linalg.solve(np.vander(_NODES), at_nodes)  # as (power, panel), highest first
        errors = np.abs(np.vander(_PROBES, _DEGREE + 1) @ self._coefficients - at_probes)
        self._fits = (errors <= _TOLERANCE * np.maximum(np.abs(at_probes), 1.0)).all(axis=0)

    def __call__(self, scores: Floats) -> Floats:
        within = np.abs(scores) < _REACH
        inside = np.where(within, scores, 0.0)
        starts = np.floor(inside)
        panels = starts.astype(np.intp) + _REACH
        places = 2 * (inside - starts) - 1
        values = self._coefficients[0][panels]
        for coefficients in self._coefficients[1:]:
            values *= places
            values += coefficients[panels]
        missed = ~(within & self._fits[panels])
        if missed.any():
            values[missed] = self._function(scores[missed])
        return values
