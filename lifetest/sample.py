"""The one sample type, shared by simulated tests and users' files."""

from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats, Integers


@dataclass(frozen=True)
class Sample:
    """A right-censored sample: at each time, how many units failed and how many were withdrawn.

    Rows run along the last axis, in order of time. Leading axes hold many simulated tests, padded with
    rows at which no unit leaves.
    """

    time: Floats
    failed: Integers
    withdrawn: Integers

    @property
    def leaving(self) -> Integers:
        return self.failed + self.withdrawn

    @property
    def units(self) -> Integers:
        return self.leaving.sum(axis=-1)

    @property
    def failures(self) -> Integers:
        return self.failed.sum(axis=-1)

    @property
    def duration(self) -> Floats:
        return np.where(self.leaving > 0, self.time, 0.0).max(axis=-1)

    @property
    def time_on_test(self) -> Floats:
        return (self.time * self.leaving).sum(axis=-1)

    def __getitem__(self, test: int) -> "Sample":
        """One test of many, without its padding."""
        used = self.failed[test] + self.withdrawn[test] > 0
        return Sample(self.time[test][used], self.failed[test][used], self.withdrawn[test][used])

    def merged(self) -> "Sample":
        """One test with a single row for each distinct time."""
        time, row = np.unique(self.time, return_inverse=True)
        failed, withdrawn = (np.bincount(row, n).astype(np.int64) for n in (self.failed, self.withdrawn))
        return Sample(time, failed, withdrawn)
