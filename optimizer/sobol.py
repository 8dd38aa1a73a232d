"""Scrambled Sobol points, the same as those of `scipy.stats.qmc.Sobol`.

Importing `scipy.stats` takes longer than a small study's whole search. So only its table of direction numbers
is read, and its own engine serves where that table cannot be found.
"""

from functools import cache
from pathlib import Path

import numpy as np
import scipy
from numpy.typing import NDArray

from lifetest.optimizer.plans import Floats

_BITS = 30
_HALF_STEP = 2.0 ** -(_BITS + 1)
_TABLE = Path(scipy.__file__).parent / "stats" / "_sobol_direction_numbers.npz"
_PLACES = np.arange(_BITS, dtype=np.uint32)

Words = NDArray[np.uint32]  # binary fractions of `_BITS` digits


def sobol_points(draws: int, dimensions: int, *seed: int) -> Floats:
    """Points strictly inside the unit cube. Each aligned run of 2^k of them is evenly spread by itself."""
    random = np.random.default_rng(list(seed))
    try:
        directions = _directions(dimensions)
    except (OSError, KeyError):
        from scipy.stats import qmc

        return qmc.Sobol(dimensions, bits=_BITS, rng=random).random(draws) + _HALF_STEP
    random = random.spawn(1)[0]
    doublings = (draws - 1).bit_length()
    words = np.empty((dimensions, 1 << doublings), np.uint32)
    words[:, 0] = random.integers(2, size=(dimensions, _BITS), dtype=np.uint32) @ (1 << _PLACES)
    steps = _scrambled(directions[:, :doublings], random)
    for doubling in range(doublings):
        # In Gray-code order, the next points mirror those so far with one more direction added.
        made = 1 << doubling
        words[:, made : 2 * made] = words[:, made - 1 :: -1] ^ steps[:, doubling, None]
    return (words[:, :draws] * 2.0**-_BITS + _HALF_STEP).T


def _scrambled(directions: Words, random: np.random.Generator) -> Words:
    """Multiplies the digits in each dimension by a random unit lower triangular matrix, modulo 2."""
    matrices = np.tril(random.integers(2, size=(len(directions), _BITS, _BITS), dtype=np.uint32))
    matrices[:, _PLACES, _PLACES] = 1
    worths = 1 << _PLACES[::-1]
    rows = matrices @ worths
    digits = np.bitwise_count(directions[:, :, None] & rows[:, None, :]) & 1
    return digits.astype(np.uint32) @ worths


@cache
def _directions(dimensions: int) -> Words:
    """As (dimension, doubling). Each dimension's numbers follow the recurrence of a primitive polynomial."""
    polynomials, first_numbers = _table()
    numbers = [[1] * _BITS]
    for polynomial, first in zip(
        polynomials[1:dimensions].tolist(), first_numbers[1:dimensions].tolist(), strict=True
    ):
        degree = polynomial.bit_length() - 1
        lags = [lag for lag in range(1, degree + 1) if polynomial >> (degree - lag) & 1]
        row = first[:degree]
        while len(row) < _BITS:
            number = row[-degree]
            for lag in lags:
                number ^= row[-lag] << lag
            row.append(number)
        numbers.append(row)
    return np.array(numbers, np.uint32) << _PLACES[::-1]


@cache
def _table() -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    with np.load(_TABLE, allow_pickle=False) as table:
        return table["poly"], table["vinit"]
