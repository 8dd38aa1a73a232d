"""What a lab is told to do, and the file in which it records the test."""

from collections.abc import Sequence

from lifetest.results.base import Typed

FILE_NAME = "lab-sheet.csv"


class Step(Typed):
    """One line of a schedule."""

    occasion: str  # a failure's number, a run of them, or a time
    action: str  # empty when nothing is withdrawn
    left_on_test: int | None = None  # where the plan fixes it


class Schedule(Typed):
    """What to do with one group of units."""

    heading: str
    occasion_title: str
    steps: list[Step]
    to_record: list[str]  # the titles of columns that the lab fills in by hand


class LabSheet(Typed):
    rules: list[str]
    schedules: list[Schedule]
    # Of the data file, header first. None is for the lab to fill in.
    blank_rows: Sequence[Sequence[str | int | float | None]]
