"""What `read_data` returns: the samples, and the record of how they were read."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.data import words
from lifetest.results.reading import ColumnReading, GroupSize, Reading
from lifetest.sample import GROUPS, Sample

if TYPE_CHECKING:
    from lifetest.stress.scaling import Scaling


@dataclass(frozen=True, repr=False)
class Data:
    """A test's lives, with equal rows merged, and a record of how they were read."""

    # One for each of `levels`. Or use conditions, then accelerated stress if there was such a group.
    groups: tuple[Sample, ...]
    source: str = "the data"
    form: str = ""
    columns: Mapping[str, str] = field(default_factory=dict)
    ignored: tuple[str, ...] = ()
    codes: str = ""
    rows: int = 0
    time_unit: str = ""
    warnings: tuple[str, ...] = ()
    earliest_failure_row: str = ""
    roles: tuple[ColumnReading, ...] = ()
    # With `by`, each value's own data, in order of appearance. `groups` still holds all the rows.
    parts: Mapping[str, "Data"] = field(default_factory=dict)
    running: tuple[int, ...] = ()  # in a test still running, each group's units on test
    now: float | None = None  # their age, at which `groups` has them as withdrawn
    unstarted: int = 0  # those among them that wait for a rig, and so have the age 0
    counts_to_come: tuple[int, ...] = ()  # the withdrawals that a sheet has printed for failures to come
    modes: tuple[str, ...] = ()
    mode: str | None = None
    levels: tuple[float, ...] = ()  # of a stress column, in rising order
    level_unit: str = ""
    scaling: "Scaling | None" = None  # how life changes with the level, once a fit has said so

    @property
    def units(self) -> int:
        return sum(int(group.units) for group in self.groups)

    @property
    def failures(self) -> int:
        return sum(int(group.failures) for group in self.groups)

    @property
    def accelerated(self) -> bool:
        return len(self.groups) == 2 and not self.levels

    @property
    def has_intervals(self) -> bool:
        return any(group.has_intervals for group in self.groups)

    @property
    def has_late_entries(self) -> bool:
        return any(group.has_late_entries for group in self.groups)

    def __repr__(self) -> str:
        return self.describe()

    @cached_property
    def reading(self) -> Reading:
        interval, left, late = self._partly_known
        counts = {
            name: GroupSize(units=int(group.units), failures=int(group.failures))
            for name, group in zip(GROUPS, self.groups, strict=False)
        }
        return Reading(
            source=self.source,
            rows=self.rows,
            columns=dict(self.columns),
            ignored_columns=list(self.ignored),
            time_unit=self.time_unit or None,
            failures=self.failures,
            withdrawn=self.units - self.failures,
            description=self.describe(),
            groups=counts if self.accelerated else None,
            units=self.units,
            exact_failures=self.failures - interval - left,
            interval_failures=interval,
            left_censored_failures=left,
            late_entries=late,
            roles=list(self.roles),
            running=sum(self.running) or None,
            unstarted=self.unstarted or None,
            now=self.now,
            modes=list(self.modes) or None,
            mode=self.mode,
        )

    def to_dict(self) -> dict[str, Any]:
        return self.reading.to_json()

    def describe(self) -> str:
        order = list(self.columns.values())
        used = sorted((column for column in self.roles if column.used), key=lambda c: order.index(c.name))
        columns = ", ".join(
            f"{column.role} from {column.name!r}" + (f" ({column.note})" if column.note else "")
            for column in used
        )
        sentences = [
            f"Read {self.rows:,} row{'s' * (self.rows != 1)} of {self.source} ({self.form}): {columns}.",
            self._describe_units(),
        ]
        if self.mode is not None:
            sentences.append(f"Only the mode {self.mode!r} counts as a failure.")
        elif self.modes:
            sentences.append(f"Every mode counts: {words.some(list(self.modes), 8)}.")
        if self.ignored:
            sentences.append(f"Ignored: {words.some(list(self.ignored), 12)}.")
        return " ".join(sentences)

    def to_frame(self) -> Any:
        """A DataFrame in the general layout, with ends and entry ages if the data have them."""
        import pandas as pd

        frames = []
        for name, group in zip(self.levels or GROUPS, self.groups, strict=False):
            for status, count in (("failed", group.failed), ("removed", group.withdrawn)):
                columns: dict[str, Any] = {"group": name} if self.accelerated else {}
                if self.levels:
                    columns[f"stress ({self.level_unit})" if self.level_unit else "stress"] = name
                if self.has_late_entries:
                    columns["entry"] = 0.0 if group.entry is None else group.entry
                if self.has_intervals:
                    known = group.last_alive is None or status == "removed"
                    columns |= {"lower": group.time if known else group.last_alive, "upper": group.time}
                else:
                    columns["time"] = group.time
                frames.append(pd.DataFrame(columns | {"status": status, "count": count}))
        key = "upper" if self.has_intervals else "time"
        return pd.concat(frames).query("count > 0").sort_values(key, kind="stable", ignore_index=True)

    @cached_property
    def _partly_known(self) -> tuple[int, int, int]:
        """The numbers of failures in an interval, of left-censored failures, and of late entries."""
        interval = left = late = 0
        for group in self.groups:
            if group.last_alive is not None:
                inexact = np.where(group.last_alive < group.time, group.failed, 0)
                interval += int(inexact[group.last_alive > 0].sum())
                left += int(inexact[group.last_alive == 0].sum())
            if group.entry is not None:
                late += int(group.leaving[group.entry > 0].sum())
        return interval, left, late

    def _describe_units(self) -> str:
        interval, left, late = self._partly_known
        failed = f"{self.failures:,} failed"
        if interval or left:
            kinds = {
                "at known times": self.failures - interval - left,
                "between two times": interval,
                "before they were first checked": left,
            }
            failed += f" ({', '.join(f'{count:,} {kind}' for kind, count in kinds.items() if count)})"
        running = sum(self.running)
        counts = [failed, f"{self.units - self.failures - running:,} withdrawn"]
        if running > self.unstarted:
            counts.append(f"{running - self.unstarted:,} still on test at {self.now:g}")
        if self.unstarted:
            counts.append(f"{self.unstarted:,} not yet started")
        entered = f" {late:,} came under observation late." if late else ""
        return f"{self.units:,} unit{'s' * (self.units != 1)}: {', '.join(counts)}.{entered}"
