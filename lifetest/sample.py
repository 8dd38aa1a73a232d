"""The one sample type, shared by simulated tests and users' files."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from lifetest.arrays import Floats, Integers

GROUPS = ("use", "accelerated")  # in the order in which their samples are held


@dataclass(frozen=True)
class Sample:
    """Lives as rows. Each row counts the units that had failed by `time`, and those last seen alive then.

    `last_alive` is the latest age at which a row's failed units were known to work. It equals `time` for an
    exact life, lies below it for a life in an interval, and is 0 for a left-censored one. `entry` is the age
    at which the row's units came under observation, and `stress` is their level. Each of the three is None
    where it would say nothing: all lives exact, all units new, one level.

    Rows run along the last axis. Leading axes hold many simulated tests, padded with rows that have no unit.
    """

    time: Floats
    failed: Integers
    withdrawn: Integers
    last_alive: Floats | None = None
    entry: Floats | None = None
    stress: Floats | None = None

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
    def has_intervals(self) -> bool:
        """Whether some failure is known only to lie between two ages."""
        return self.last_alive is not None and bool(((self.last_alive < self.time) & (self.failed > 0)).any())

    @property
    def has_late_entries(self) -> bool:
        return self.entry is not None and bool(((self.entry > 0) & (self.leaving > 0)).any())

    def take(self, index: Any) -> "Sample":
        """The same NumPy index applied to every column, such as a mask of rows or a slice of tests."""
        columns = {field.name: getattr(self, field.name) for field in fields(self)}
        return replace(
            self, **{name: column[index] for name, column in columns.items() if column is not None}
        )

    def __getitem__(self, test: int) -> "Sample":
        """One test of many, without its padding."""
        padded = self.take(test)
        return padded.take(padded.leaving > 0)

    def merged(self) -> "Sample":
        """One test in order of time, in which rows that differ only in their counts have become one."""
        names = [
            name for name in ("stress", "entry", "last_alive", "time") if getattr(self, name) is not None
        ]
        keys = [getattr(self, name) for name in names]
        order = np.lexsort(keys) if keys[1:] else np.argsort(self.time)
        ordered = self.take(order[self.leaving[order] > 0])
        differs = np.any(
            [getattr(ordered, name)[1:] != getattr(ordered, name)[:-1] for name in names], axis=0
        )
        if differs.all():
            return ordered
        starts = np.flatnonzero(np.concatenate([[True], differs]))
        return replace(
            ordered.take(starts),
            failed=np.add.reduceat(ordered.failed, starts),
            withdrawn=np.add.reduceat(ordered.withdrawn, starts),
        )
