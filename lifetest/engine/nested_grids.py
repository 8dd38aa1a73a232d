"""A density of several variables as nested grids: one for the first, one for the second at each of its
points, and so on. Each grid finds its own peak, so ridges, bounds and long tails need no special care.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.engine.grids import Grid, grid_from, locate


class Density(NamedTuple):
    """Both functions take indices of tests, and variables that have a row for each of those."""

    log_value: Callable[[Integers, list[Floats]], Floats]
    guess: Callable[[Integers, list[Floats]], tuple[Floats, Values]]  # the next one's peak and spread
    bounds: Sequence[tuple[float, float]]  # of each variable


def nested_grids(density: Density, tests: int, sizes: Sequence[int]) -> list[Grid]:
    """A grid for each variable, indexed by test, by the point of the variables before it, and by its own."""
    grids = _grids(density, np.arange(tests), [], sizes)
    return [grid.reshaped(tests, -1) for grid in grids]


def transport(grids: Sequence[Grid], chances: Theta) -> list[Floats]:
    """For one test, each variable's quantile given the values before it. Uniform chances give draws.

    A value lies between two points of its grid. The next one is interpolated between the grids at those two.
    """
    corners: list[tuple[Integers, Values]] = [(np.zeros(len(chances[0]), np.int64), 1.0)]  # row and weight
    values = []
    for grid, chance in zip(grids, chances, strict=True):
        points = grid.points[0]
        value: Values = 0.0
        next_corners = []
        for row, weight in corners:
            cell, along = _invert(grid, row, chance)
            value = value + weight * ((1 - along) * points[row, cell] + along * points[row, cell + 1])
            below = row * points.shape[1] + cell
            next_corners += [(below, weight * (1 - along)), (below + 1, weight * along)]
        corners = next_corners
        values.append(value)
    return values


def _grids(density: Density, tests: Integers, held: list[Floats], sizes: Sequence[int]) -> list[Grid]:
    if not sizes:
        return []
    start, width = density.guess(tests, held)
    placement = locate(_marginal(density, tests, held), start, width, density.bounds[len(held)])
    points, spacing = placement.points(sizes[0])
    inner = _grids(density, *_one_a_row(tests, held, points), sizes[1:]) if sizes[1:] else []
    values = inner[0].log_total.reshape(points.shape) if inner else density.log_value(tests, [*held, points])
    return [grid_from(points, spacing, values), *inner]


def _marginal(density: Density, tests: Integers, held: list[Floats]) -> Callable[[Integers, Floats], Floats]:
    """The log density of the next variable, with the later ones integrated out roughly."""

    def log_marginal(rows: Integers, points: Floats) -> Floats:
        before = [part[rows] for part in held]
        if len(held) == len(density.bounds) - 1:
            return density.log_value(tests[rows], [*before, points])
        each, fixed = _one_a_row(tests[rows], before, points)
        start, width = density.guess(each, fixed)
        inner = locate(_marginal(density, each, fixed), start, width, density.bounds[len(fixed)])
        return inner.log_total.reshape(points.shape)

    return log_marginal


def _one_a_row(tests: Integers, held: list[Floats], points: Floats) -> tuple[Integers, list[Floats]]:
    count = points.shape[1]
    return np.repeat(tests, count), [
        *(np.repeat(part, count, axis=0) for part in held),
        points.reshape(-1, 1),
    ]


def _invert(grid: Grid, rows: Integers, chances: Floats) -> tuple[Integers, Floats]:
    """The cell that holds each quantile, and how far along it, taking the density as linear there."""
    cdf, density = np.nan_to_num(grid.cdf[0]), grid.density[0]
    size = cdf.shape[1]
    if len(cdf) == 1:  # one distribution serves every row
        rows = 0 * rows
    stacked = (cdf + 2 * np.arange(len(cdf))[:, None]).ravel()  # so that one search serves all rows
    cell = np.clip(np.searchsorted(stacked, chances + 2 * rows, side="right") - 1 - rows * size, 0, size - 2)
    share = (chances - cdf[rows, cell]) / (cdf[rows, cell + 1] - cdf[rows, cell])
    share = np.clip(np.nan_to_num(share), 0, 1)
    start, stop = density[rows, cell] + 1e-150, density[rows, cell + 1] + 1e-150
    return cell, share * (start + stop) / (start + np.sqrt(start**2 + share * (stop**2 - start**2)))
