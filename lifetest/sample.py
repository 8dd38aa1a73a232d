"""The one sample type, shared by simulated tests and users' files."""

from collections.abc import Iterable, Mapping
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

    @property
    def is_plain(self) -> bool:
        """Whether every unit was watched from new, and every failure's time is exact."""
        return not (self.has_intervals or self.has_late_entries)

    @property
    def interval_start(self) -> Floats:
        """The age after which each row's failures happened. No unit fails before it has entered."""
        start = self.time if self.last_alive is None else self.last_alive
        return start if self.entry is None else np.maximum(start, self.entry)

    @classmethod
    def at_levels(cls, samples: Mapping[float, "Sample"]) -> "Sample":
        """One sample, from one for each level of stress."""
        parts = list(samples.values())

        def joined(columns: Iterable[Any]) -> Any:
            pairs = zip(columns, parts, strict=True)
            return np.concatenate([np.broadcast_to(each, part.time.shape) for each, part in pairs], axis=-1)

        last_alive = joined(part.interval_start for part in parts)
        entry = joined(0.0 if part.entry is None else part.entry for part in parts)
        return cls(
            joined(part.time for part in parts),
            joined(part.failed for part in parts),
            joined(part.withdrawn for part in parts),
            last_alive if any(part.has_intervals for part in parts) else None,
            entry if entry.any() else None,
            joined(map(float, samples)),
        )

    def by_level(self) -> dict[float, "Sample"]:
        """A sample for each level of stress, lowest first. Without levels, the only one is 0."""
        if self.stress is None:
            return {0.0: self}
        samples = {}
        for level in np.unique(self.stress).tolist():
            here = self.stress == level
            alone = replace(self, failed=self.failed * here, withdrawn=self.withdrawn * here, stress=None)
            samples[level] = alone.take((..., np.atleast_2d(here).any(axis=0)))
        return samples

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
