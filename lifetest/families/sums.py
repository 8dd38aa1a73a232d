"""The two sums over a sample that a likelihood needs. A family may bring a faster subclass."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers, Theta, Values

if TYPE_CHECKING:
    from lifetest.families.base import Family

NO_TIME = -691.0  # stands for the log of time 0
_BLOCK = 60_000  # elements in a temporary array, so that it stays in the processor's cache


class Terms(NamedTuple):
    """A log likelihood in two parts. Multiplying the hazard changes each in a simple way."""

    log_hazards: Floats  # Σ ln h over failures
    log_exposure: Floats  # ln Σ H over all units

    @property
    def log_likelihood(self) -> Floats:
        return self.log_hazards - np.exp(self.log_exposure)

    def plus(self, other: "Terms") -> "Terms":
        """The terms of two samples together."""
        log_exposure = np.logaddexp(self.log_exposure, other.log_exposure)
        return Terms(self.log_hazards + other.log_hazards, log_exposure)


class Sums:
    """Sums over exact and right-censored lives. Arrays have a row for each test. Counts may be weights."""

    reads_rows_once: ClassVar[bool] = False  # if so, a large sample need not be condensed
    row_nanoseconds: ClassVar[float] = 300.0  # roughly, for one row at one point; planning budgets by it

    def __init__(self, family: "Family", log_time: Floats, failed: Floats, leaving: Floats) -> None:
        self.family = family
        self.log_time = log_time
        self.failed = failed
        self.leaving = leaving
        self.failures = failed.sum(axis=1)
        # Fast sums measure times from the last one, so that no power of a time overflows.
        self.log_last = np.where(leaving > 0, log_time, NO_TIME).max(axis=1)
        self.log_relative = np.minimum(log_time - self.log_last[:, None], 0.0)
        self.log_relative_of_failures = (failed * self.log_relative).sum(axis=1)

    def terms(self, tests: Integers, theta: Theta) -> Terms:
        """Each parameter has a row for each of `tests`, and one column or many."""
        log_hazards, exposure = in_blocks(self._plain_sums, self.log_time.shape, tests, theta)
        return Terms(log_hazards, np.log(exposure))

    def _plain_sums(self, tests: Values, *theta: Floats) -> list[Floats]:
        log_time = self.log_time[tests, None]
        failed, leaving = self.failed[tests], self.leaving[tests]
        log_hazard = np.where(failed[:, None] > 0, self.family.log_hazard(log_time, theta), 0.0)
        hazard = np.exp(self.family.log_cumulative_hazard(log_time, theta))
        hazard = np.where(leaving[:, None] > 0, hazard, 0.0)
        return [weighted_sum(log_hazard, failed), weighted_sum(hazard, leaving)]


def in_blocks(
    over_rows: Callable[..., list[Floats]], shape: tuple[int, ...], tests: Integers, parts: Theta
) -> list[Floats]:
    """Calls `over_rows(tests, *parts)` on a few tests at a time, with a third axis for the sample's rows.

    `shape` is that of the sample. A single test is passed as a slice, which spares copying its rows.
    """
    size = max(_BLOCK // (max(part.shape[1] for part in parts) * max(shape[1], 1)), 1)
    blocks = [
        over_rows(
            tests[start : start + size] if shape[0] > 1 else slice(None),
            *(part[start : start + size, :, None] for part in parts),
        )
        for start in range(0, max(len(tests), 1), size)
    ]
    return blocks[0] if len(blocks) == 1 else [np.concatenate(each) for each in zip(*blocks, strict=True)]


def weighted_sum(values: Floats, weights: Floats) -> Floats:
    """Sums values[test, point, row] times weights[test, row] over the rows."""
    return (values @ weights[..., None])[..., 0]
