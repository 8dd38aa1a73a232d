"""A demonstration's answer, headline figures and tables."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from lifetest import digits
from lifetest.reports.analysis import output
from lifetest.reports.analysis.summary import Summary
from lifetest.reports.console import Screen
from lifetest.reports.demonstration import numbers
from lifetest.reports.table import Cell, Column, Table, Tile
from lifetest.results.demonstration import Demonstration, Plan


def summary(result: Demonstration) -> Summary:
    return Summary(
        kind="Demonstration test",
        title=result.title,
        source="Times are in the unit of the requirement.",
        lead=result.answer,
        method=result.method,
        tables={"Tests by allowed failures": _plans(result)},
        notes=result.notes,
        warnings=result.warnings,
        tiles=_tiles(result),
    )


def plain_text(result: Demonstration) -> str:
    return output.plain_text(replace(summary(result), source="")).lstrip()


def show(result: Demonstration, paths: Sequence[str]) -> None:
    """No data were read, so the answer is the first line."""
    screen = Screen()
    screen.say(result.answer, "bold")
    screen.say(result.method)
    screen.say()
    screen.table(_plans(result))
    screen.say()
    for note in result.notes:
        screen.say(note)
    for path in paths:
        screen.line(path)


def _tiles(result: Demonstration) -> list[Tile]:
    plan = result.headline
    tiles = []
    if plan.units is not None:
        tiles.append(Tile("Units", digits.count(plan.units), "", ""))
    if plan.time is not None:
        tiles.append(Tile(_time_title(result), numbers.time(plan.time), "", ""))
    if result.acceleration_factor is not None:
        tiles.append(Tile("Acceleration factor", digits.number(result.acceleration_factor, 4), "", ""))
    if plan.shows_requirement:
        tiles.append(Tile("Allowed failures", digits.count(plan.allowed_failures), "", ""))
    else:
        tiles.append(Tile("Confidence", numbers.confidence(plan.confidence), "", "if no unit fails"))
    if plan.chance_of_passing is not None:
        tiles.append(
            Tile(
                "Chance of passing",
                digits.chance(plan.chance_of_passing),
                "",
                "for the product that you expect",
            )
        )
    if plan.chance_at_requirement is not None:
        chance = digits.chance(plan.chance_at_requirement)
        tiles.append(Tile("Borderline product", chance, "", "its chance of passing"))
    return tiles


def _time_title(result: Demonstration) -> str:
    return "Time per unit" if result.requirement.mean_life is None else "Total time"


def _plans(result: Demonstration) -> Table:
    plans = list(result.plans)
    if result.recommended and result.recommended not in plans:
        plans.append(result.recommended)
    value = numbers.reliability if result.requirement.mean_life is None else numbers.mean_life
    columns: dict[Column, list[Cell]] = {}

    def add(column: Column, read: Callable[[Plan], float | None], text: Callable[[float], str]) -> None:
        """A column that no plan has a value for is left out."""
        values = list(map(read, plans))
        if any(each is not None for each in values):
            columns[column] = [Cell(digits.MISSING if each is None else text(each), each) for each in values]

    is_given = result.solved_for == "confidence"
    first = "Failures" if is_given else "Allowed failures"
    add(Column(first, key="allowed_failures"), lambda plan: plan.allowed_failures, _count)
    if is_given:
        add(Column("Confidence", key="confidence"), lambda plan: plan.confidence, numbers.confidence)
        shown = f"Shown at {numbers.level(result.requirement.confidence)}"
        add(Column(shown, key="lower_bound"), lambda plan: plan.lower_bound, value)
        columns[Column("Passes")] = [Cell("yes" if plan.shows_requirement else "no") for plan in plans]
    else:
        add(Column("Units", key="units"), lambda plan: plan.units, _count)
        add(Column("Time per unit", key="time_per_unit"), lambda plan: plan.time_per_unit, numbers.time)
        add(Column(_time_title(result), key="time"), lambda plan: plan.time, numbers.time)
    add(
        Column("Chance of passing", key="chance_of_passing"),
        lambda plan: plan.chance_of_passing,
        digits.chance,
    )
    add(
        Column("Likely to pass from", key="likely_to_pass_from"), lambda plan: plan.likely_to_pass_from, value
    )
    if result.prior:
        borderline = Column("Borderline product passes", key="chance_at_requirement", minor=True)
        add(borderline, lambda plan: plan.chance_at_requirement, digits.chance)
    rows = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows, highlight=plans.index(result.headline))


def _count(value: float) -> str:
    return digits.count(int(value))
