"""The part of a likelihood that comes from failures known only to lie between two ages."""

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values
from lifetest.families import Family
from lifetest.families.sums import in_blocks, weighted_sum
from lifetest.newton import newton

_TINY = -600.0  # below this log, 1 − exp(−H) is H, and about to underflow


class Intervals:
    """Arrays have a row for each test. A left-censored life has a `log_start` of −inf."""

    def __init__(self, family: Family, log_start: Floats, log_end: Floats, failed: Floats) -> None:
        self.family = family
        self.from_birth = np.isneginf(log_start)
        self.log_start = np.where(self.from_birth, log_end, log_start)
        self.log_end = log_end
        self.failed = failed

    def log_chances(self, tests: Integers, theta: Theta, log_factor: Values) -> Floats:
        """Σ ln P(fails in its interval | works at its start), with the hazard multiplied by a factor."""

        def total(some: Values, factor: Floats, *own: Floats) -> list[Floats]:
            return [self._log_chances(some, self._log_growth(some, own) + factor)]

        parts = [np.zeros((len(tests), 1)) + log_factor, *theta]
        return in_blocks(total, self.failed.shape, tests, parts)[0]

    def best_multiplier(
        self, tests: Integers, theta: Theta, exact: Floats, log_exposure: Floats
    ) -> list[Floats]:
        """The log of the best factor on the hazard, and `log_chances` there.

        `exact` and `log_exposure` are the number of exact failures and ln Σ H of the rest of the sample.
        """
        return in_blocks(self._best_multiplier, self.failed.shape, tests, [exact, log_exposure, *theta])

    def _best_multiplier(
        self, tests: Values, exact: Floats, log_exposure: Floats, *theta: Floats
    ) -> list[Floats]:
        """The exposure then equals the failures, if one where H grows by z counts as z / (e^z − 1)."""
        log_growth = self._log_growth(tests, theta)
        shape = log_growth.shape[:2]
        # One problem for each test and point.
        growths = log_growth.reshape(-1, log_growth.shape[2])
        failed = np.broadcast_to(self.failed[tests, None], log_growth.shape).reshape(growths.shape)
        others = np.broadcast_to(exact[..., 0], shape).ravel()
        log_total = log_exposure.ravel()

        def excess_and_slope(rows: Integers, x: Floats) -> tuple[Floats, Floats]:
            z = np.exp(np.fmin(np.fmax(growths[rows] + x[:, None], _TINY), 6.0))
            worth = z / np.expm1(z)
            counted = failed[rows] * worth
            failures = others[rows] + counted.sum(axis=1)
            return x + log_total[rows] - np.log(failures), 1 - (counted * (1 - z - worth)).sum(
                axis=1
            ) / failures

        highest = np.log(others + failed.sum(axis=1)) - log_total
        best = newton(excess_and_slope, highest, high=highest).reshape(shape)
        return [best, self._log_chances(tests, log_growth + best[..., None])]

    def _log_growth(self, tests: Values, theta: Theta) -> Floats:
        """The log of how much H grows over each interval. `theta` has a third axis, for the rows."""
        at_end = self.family.log_cumulative_hazard(self.log_end[tests, None], theta)
        at_start = self.family.log_cumulative_hazard(self.log_start[tests, None], theta)
        share = np.where(self.from_birth[tests, None], 1.0, -np.expm1(at_start - at_end))
        return at_end + np.log(share)

    def _log_chances(self, tests: Values, log_growth: Floats) -> Floats:
        log_chance = np.where(log_growth < _TINY, log_growth, np.log(-np.expm1(-np.exp(log_growth))))
        failed = self.failed[tests]
        return weighted_sum(np.where(failed[:, None] > 0, log_chance, 0.0), failed)
