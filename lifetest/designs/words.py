"""Phrases that the designs' instructions and lab sheets share."""

from typing import TYPE_CHECKING

from lifetest import digits
from lifetest.prose import TimeUnit, capitalised
from lifetest.results.lab_sheet import FILE_NAME

if TYPE_CHECKING:
    from lifetest.past import Past

MOST_CLAUSES = 4  # a longer instruction points to the lab sheet

STOP_AND_CLEAR = "Stop; withdraw all that are left"
AT_RANDOM = (
    "Choose the survivors to withdraw at random, for instance by drawing serial numbers. Never choose by "
    "how a unit looks or behaves: that would bias the result."
)
IF_FEWER_ARE_LEFT = "If fewer units are left than the table asks for, withdraw them all. That ends the test."
ROW_FOR_EACH_UNIT = (
    f"In {FILE_NAME} each unit has a row. Enter the time at which it left the test, and its status: "
    "failed or removed."
)


def start_together(units: int, past: "Past | None" = None) -> str:
    if past:
        return (
            f"Keep the {units:,} running units on test, and record each failure's time from the very start."
        )
    return f"Start all {units:,} units together, and record each failure's time."


def rows_for_each_unit(
    units: int, unit: TimeUnit, title: str = "serial", past: "Past | None" = None
) -> list[list[str | int | None]]:
    """A data file for a test in which nobody knows beforehand how many units will fail or be withdrawn.

    Counts that were printed in advance could end up in the data unchecked.
    """
    fates: list[list[str | None]] = []
    for time, failed, removed in zip(past.time, past.failed, past.removed, strict=True) if past else ():
        fates += [[f"{time:.12g}", status] for status in ["failed"] * failed + ["removed"] * removed]
    fates += [[None, None]] * units
    return [[title, unit.csv_header, "status"], *([serial, *fate] for serial, fate in enumerate(fates, 1))]


def withdrawals(clauses: list[str], early: tuple[int, ...], occasions: str) -> str:
    """Joins a clause for each early withdrawal, or sums them up when there are many."""
    if len(clauses) > MOST_CLAUSES:
        stages = sum(count > 0 for count in early)
        return f"withdraw {sum(early):,} survivors in all, at the {stages} {occasions} on the lab sheet"
    return "; ".join(clauses) or "withdraw nothing early"


def two_sentences(opening: str, rule: str) -> str:
    return f"{capitalised(opening)}. {capitalised(rule)}."


def failures_to_expect(expected: float, chance_of_none: float) -> str:
    return (
        f"Expect {digits.number(expected)} failures on average; the chance of none is "
        f"{digits.chance(chance_of_none)}."
    )


def chance_of_reaching(moment: str, failure: int, chance: float) -> str:
    return f"The chance of reaching {moment} before failure {failure} is {digits.chance(chance)}."
