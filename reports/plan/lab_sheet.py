"""The lab sheet's part of the page."""

import math

from markupsafe import Markup

from lifetest import digits
from lifetest.prose import TimeUnit
from lifetest.reports.plan import phrases
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.lab_sheet import FILE_NAME, Schedule
from lifetest.results.plan import Milestone, Pace

MOST_MILESTONES = 60  # result.json has them all

Columns = dict[Column, list[Cell]]


def schedule_tables(result: Explained) -> list[tuple[str, Table]]:
    """Each under its heading. What to expect joins a schedule that has a line for each such occasion."""
    unit = phrases.time_unit(result.facts)
    tables = []
    for index, schedule in enumerate(result.lab_sheet.schedules):
        pace = result.pace[index] if result.pace else None
        if pace is None or not pace.milestones:
            tables.append((schedule.heading, _schedule_table(schedule, {})))
            continue
        occasions = [digits.given(milestone.occasion) for milestone in pace.milestones]
        by_failure = pace.measure == "time"
        in_step = occasions[: len(schedule.steps)] == [step.occasion for step in schedule.steps]
        if in_step and by_failure == (schedule.occasion_title == "Failure"):
            expected = _expected(pace, pace.milestones[: len(schedule.steps)], unit)
            tables.append((schedule.heading, _schedule_table(schedule, expected)))
            continue
        shown = _thinned(pace.milestones)
        first = Column("Failure" if by_failure else unit.titled("Time"))
        columns = {first: [Cell(digits.given(each.occasion), each.occasion) for each in shown]}
        tables.append((schedule.heading, _schedule_table(schedule, {})))
        tables.append(("When to expect failures", Table.of_columns(columns | _expected(pace, shown, unit))))
    return tables


def pace_note(result: Explained) -> str:
    if not result.pace:
        return ""
    design = result.facts.design
    basis = "prior" if result.facts.criterion.bayesian else "planning values"
    error = max(pace.relative_se for pace in result.pace)
    accuracy = f", with standard errors of at most {digits.percent(error)}" if error else ""
    return (
        f"What to expect comes from {result.pace[0].tests:,} tests simulated under the {basis}{accuracy}. "
        f"{design.pace_note} If failures keep falling outside their ranges, the test is off "
        f"plan{': lifetest replan finds the best way to finish it' if design.can_resume else ''}."
    )


def _schedule_table(schedule: Schedule, expected: Columns) -> Table:
    steps = schedule.steps
    columns = {
        Column(schedule.occasion_title): [Cell(step.occasion) for step in steps],
        Column("What to do", False): [_action(step.action) for step in steps],
    }
    if any(step.left_on_test is not None for step in steps):
        columns[Column("Left on test")] = [Cell(digits.count(step.left_on_test or 0)) for step in steps]
    blanks = {Column(title, False): [Cell("")] * len(steps) for title in schedule.to_record}
    return Table.of_columns(columns | expected | blanks)


def _expected(pace: Pace, milestones: list[Milestone], unit: TimeUnit) -> Columns:
    def text(number: float | None) -> str:
        return "after the end" if number is None else digits.number(number)

    title = unit.titled("Typical time") if pace.measure == "time" else "Typical failures so far"
    return {
        Column(title): [Cell(text(each.typical), each.typical) for each in milestones],
        Column("9 tests in 10"): [Cell(f"{text(each.lower)} to {text(each.upper)}") for each in milestones],
    }


def _thinned(milestones: list[Milestone]) -> list[Milestone]:
    """The early failures matter most, so they are all kept."""
    early, late = milestones[: MOST_MILESTONES // 2], milestones[MOST_MILESTONES // 2 :]
    stride = math.ceil(len(late) / (MOST_MILESTONES // 2)) or 1
    return early + late[::-stride][::-1]


def _action(text: str) -> Cell:
    return Cell(text, html=Markup("<strong>{}</strong>").format(text)) if text else Cell("Withdraw none")


def fit_command(facts: StudyFacts) -> str:
    """The analysis that the plan assumed. A run folder holds the study as study.toml."""
    method = " --method bayes" if facts.criterion.bayesian else ""
    return f"lifetest fit {FILE_NAME} --study study.toml{method}"
