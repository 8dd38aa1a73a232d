"""Tables for a gamma variable G whose shape grows by one with each failure."""

from typing import NamedTuple

import numpy as np
from scipy import special

from lifetest.kernels.compiling import Array, frozen, routine
from lifetest.kernels.elementary import cubic
from lifetest.kernels.lanes import Lanes, floor, gather, maximum, minimum

_LOWEST, _STEPS, _POINTS = -24.0, 16.0, 513  # the grid of ln G, in standard deviations from its mean


class GammaTables(NamedTuple):
    """One row for each number of failures, from `fewest` up."""

    fewest: float
    log_mean: Array  # of ln G
    log_variance: Array
    log_third: Array  # cumulants
    log_fourth: Array
    tail: Array  # P(G > g) on the grid
    slope: Array


def gamma_tables(shape: float, failures: range, with_tail: bool) -> GammaTables:
    shapes = shape + np.array(failures)
    mean, variance = special.digamma(shapes), special.polygamma(1, shapes)
    rows = slice(None if with_tail else 1)
    column, step = shapes[rows, None], np.sqrt(variance[rows, None]) / _STEPS
    log_g = np.minimum(mean[rows, None] + step * (_LOWEST * _STEPS + np.arange(_POINTS)), 700.0)
    near_zero = -np.expm1(np.minimum(column * log_g - special.gammaln(column + 1), 0.0))
    tail = np.where(log_g < -40, near_zero, special.gammaincc(column, np.exp(log_g)))
    slope = -step * np.exp(column * log_g - np.exp(log_g) - special.gammaln(column))
    third, fourth = special.polygamma(2, shapes), special.polygamma(3, shapes)
    return GammaTables(float(failures[0]), *map(frozen, (mean, variance, third, fourth, tail, slope)))


@routine
def upper_tail(tables: GammaTables, row: Lanes, score: Lanes) -> Lanes:
    """P(G > g), where ln g lies `score` standard deviations from its mean, by cubic interpolation."""
    place = minimum(maximum((score - _LOWEST) * _STEPS, 0.0), _POINTS - 1.001)
    cell = floor(place)
    index = row * _POINTS + cell
    ends = gather(tables.tail, index), gather(tables.tail, index + 1.0)
    return cubic(place - cell, ends, (gather(tables.slope, index), gather(tables.slope, index + 1.0)))
