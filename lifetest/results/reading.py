"""How a data file was read: the `data` key of a fit or a prediction."""

from lifetest.results.base import OMITTED, Typed


class ColumnReading(Typed):
    name: str
    role: str  # what it was used as; or why it is harmless, such as "serial numbers"; or "in doubt"
    used: bool
    note: str | None = OMITTED  # how its codes were read, or the warning about it


class GroupSize(Typed):
    units: int
    failures: int


class Reading(Typed):
    source: str
    rows: int
    columns: dict[str, str]  # the headers of the used columns, by role
    ignored_columns: list[str]
    time_unit: str | None
    failures: int
    withdrawn: int  # all survivors, with those still on test
    description: str
    groups: dict[str, GroupSize] | None = OMITTED  # of an accelerated test

    # Results saved by the first release lack the rest.
    units: int | None = OMITTED
    exact_failures: int | None = OMITTED
    interval_failures: int | None = OMITTED
    left_censored_failures: int | None = OMITTED
    late_entries: int | None = OMITTED
    roles: list[ColumnReading] | None = OMITTED  # every column, in the file's order

    # These apply to some files only.
    running: int | None = OMITTED  # survivors that are still on test
    now: float | None = OMITTED  # their age
    unstarted: int | None = OMITTED  # those among them that wait for a rig
    modes: list[str] | None = OMITTED
    mode: str | None = OMITTED  # the only one that counted
