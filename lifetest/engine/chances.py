"""A distribution function, from the quantiles that the engine gives."""

from collections.abc import Callable

import numpy as np
from scipy import special

from lifetest.arrays import Floats

_SCORES = np.array([-5.0, -2.5, -1.0, 1.0, 2.5, 5.0])
_STEPS = 3


def chance_below(quantiles: Callable[[Floats], Floats], value: float) -> Floats:
    """For each test, by false position in normal scores, along which quantiles lie nearly on a line.

    `quantiles` takes chances, and answers by test and chance. Beyond five scores the chance is 0 or 1.
    """
    gaps = quantiles(special.ndtr(_SCORES)) - value
    passed = (gaps < 0).sum(axis=1)
    cell = np.clip(passed - 1, 0, len(_SCORES) - 2)
    tests = np.arange(len(gaps))
    low, high = _SCORES[cell], _SCORES[cell + 1]
    low_gap, high_gap = gaps[tests, cell], gaps[tests, cell + 1]
    for step in range(_STEPS + 1):
        with np.errstate(all="ignore"):
            share = np.nan_to_num(np.clip(low_gap / (low_gap - high_gap), 0.0, 1.0), nan=0.5)
        score = low + (high - low) * share
        if step < _STEPS:
            gap = quantiles(special.ndtr(score)[:, None])[:, 0] - value
            low, low_gap = np.where(gap < 0, (score, gap), (low, low_gap))
            high, high_gap = np.where(gap < 0, (high, high_gap), (score, gap))
    outside = [np.isnan(gaps).any(axis=1), passed == 0, passed == len(_SCORES)]
    return np.select(outside, [np.nan, 0.0, 1.0], special.ndtr(score))
