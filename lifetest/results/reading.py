"""How a data file was read."""

from pydantic import ConfigDict

from lifetest.results.base import OMITTED, Typed


class GroupSize(Typed):
    units: int
    failures: int


class Reading(Typed):
    # Keys that only some layouts have pass through to the JSON.
    model_config = ConfigDict(extra="allow")

    source: str  # a path, or words such as "the table"
    rows: int
    columns: dict[str, str]  # the header for each role
    ignored_columns: list[str]
    time_unit: str | None
    failures: int
    withdrawn: int
    description: str
    groups: dict[str, GroupSize] | None = OMITTED  # in a partially accelerated test
