"""Failures in a test with replacement, when lives are Weibull and the rate is not constant after all."""

import math

import numpy as np

from lifetest.arrays import Floats

USUAL_UNITS = [1, 5, 20]  # among which a total time is shared, if the user has not said
MOST_RENEWALS = 100  # with more, a life spans too few cells of the grid
_CELLS = 4096


def renewals_at_most(failures: int, units: int, mean_lives: float, shape: float) -> float:
    """The chance of at most so many failures in all, when each position runs for so many mean lives."""
    one = _failures_in_one_position(failures, mean_lives, shape)
    total = np.ones(1)
    # The sum over positions, by repeated squaring. Counts above `failures` are never needed.
    for bit in f"{units:b}":
        total = np.convolve(total, total)[: failures + 1]
        if bit == "1":
            total = np.convolve(total, one)[: failures + 1]
    return min(float(total.sum()), 1.0)


def _failures_in_one_position(failures: int, mean_lives: float, shape: float) -> Floats:
    """The chances of 0, 1, … failures. There are k or more if the sum of k lives ends within the test."""
    ages = np.linspace(0, mean_lives * math.gamma(1 + 1 / shape), _CELLS)
    ended = -np.expm1(-(ages**shape))
    # Half of each cell's chance goes to either end of it.
    in_cell = np.diff(ended)
    one_life = np.fft.rfft((np.append(in_cell, 0) + np.append(0, in_cell)) / 2, 2 * _CELLS)
    at_least = np.zeros(failures + 2)
    at_least[0] = 1
    for count in range(1, failures + 2):
        at_least[count] = ended[-1]
        if ended[-1] < 1e-18:
            break
        ended = np.fft.irfft(np.fft.rfft(ended, 2 * _CELLS) * one_life)[:_CELLS]
    return np.maximum(-np.diff(at_least), 0)
