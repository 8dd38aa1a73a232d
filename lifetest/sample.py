"""The one sample type, shared by simulated tests and users' files."""

from dataclasses import dataclass

import numpy as np

from lifetest.arrays import Floats, Integers

GROUPS = ("use", "accelerated")  # in the order in which their samples are held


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

    def __getitem__(self, test: int) -> "Sample":
        """One test of many, without its padding."""
        used = self.failed[test] + self.withdrawn[test] > 0
        return Sample(self.time[test][used], self.failed[test][used], self.withdrawn[test][used])

    def merged(self) -> "Sample":
        """One test in order of time, with a single row for each time at which a unit left."""
        order = np.argsort(self.time)
        order = order[self.leaving[order] > 0]
        time, failed, withdrawn = self.time[order], self.failed[order], self.withdrawn[order]
        starts = np.flatnonzero(np.concatenate([[True], time[1:] != time[:-1]]))
        if len(starts) >= len(time):
            return Sample(time, failed, withdrawn)
        return Sample(time[starts], np.add.reduceat(failed, starts), np.add.reduceat(withdrawn, starts))
