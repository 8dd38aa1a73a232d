"""The lab sheet's part of the page."""

from markupsafe import Markup

from lifetest import digits
from lifetest.reports.table import Cell, Column, Table
from lifetest.results.explained import StudyFacts
from lifetest.results.lab_sheet import FILE_NAME, Schedule


def schedule_table(schedule: Schedule) -> Table:
    counted = any(step.left_on_test is not None for step in schedule.steps)
    columns = [Column(schedule.occasion_title), Column("What to do", False)]
    columns += [Column("Left on test")] if counted else []
    columns += [Column(title, False) for title in schedule.to_record]
    body = []
    for step in schedule.steps:
        left = [] if step.left_on_test is None else [Cell(digits.count(step.left_on_test))]
        cells = [Cell(step.occasion), _action(step.action), *left]
        body.append(cells + [Cell("")] * (len(columns) - len(cells)))
    return Table(columns, body)


def _action(text: str) -> Cell:
    return Cell(text, html=Markup("<strong>{}</strong>").format(text)) if text else Cell("Withdraw none")


def fit_command(facts: StudyFacts) -> str:
    """The analysis that the plan assumed. A run folder holds the study as study.toml."""
    method = " --method bayes" if facts.criterion.bayesian else ""
    return f"lifetest fit {FILE_NAME} --study study.toml{method}"
