"""The sheet that tells the lab what to do, and the CSV in which it records the test."""

import csv
import io
import re
from itertools import groupby

from markupsafe import Markup

from lifetest import digits
from lifetest.reports.document import (
    GROUP_NAMES,
    Document,
    Row,
    Study,
    censoring,
    groups_of,
    moment,
    time_unit,
    with_unit,
)
from lifetest.reports.scheme import Step, steps
from lifetest.reports.table import Cell, Column, Table, csv_lines

FILE_NAME = "lab-sheet.csv"
MOST_ROWS = 24  # what fits a printed page; longer sheets join the failures at which nothing is withdrawn


def lab_sheet_csv(document: Document) -> str:
    """A data file for `fit`, with the cells that the test will decide left empty.

    Under a time limit nobody knows beforehand how many units will fail or be withdrawn. Counts printed in
    advance could end up in the data unchecked, so those designs get a row for each unit.
    """
    study, plan = document["study"], document["recommended"]
    # Other characters could be taken for separators, or for the end of the bracket.
    time = with_unit("time", study) if re.fullmatch(r"[\w ]+", time_unit(study)) else "time"
    if censoring(study) != "type-2":
        return csv_lines(
            [["serial", time, "status"], *([unit + 1, None, None] for unit in range(plan["units"]))]
        )
    if not plan.get("groups"):
        return csv_lines([["step", time, "removed"], *([s.failure, None, s.withdrawn] for s in steps(plan))])
    rows = [[s.failure, None, s.withdrawn, name] for name in GROUP_NAMES for s in steps(plan["groups"][name])]
    return csv_lines([["step", time, "removed", "group"], *rows])


def is_blank(content: bytes) -> bool:
    """Whether a file is a lab sheet in which nobody has written yet, and so may be replaced."""
    try:
        header, *rows = csv.reader(io.StringIO(content.decode()))
    except (ValueError, csv.Error):
        return not content
    columns = [header[:1], header[2:]]
    if columns == [["serial"], ["status"]]:
        return rows == [[str(unit), "", ""] for unit in range(1, len(rows) + 1)]
    known = columns in ([["step"], ["removed"]], [["step"], ["removed", "group"]])
    return known and all(len(row) == len(header) and not row[1] for row in rows)


def rules(document: Document) -> list[str]:
    """The steps of the procedure that do not depend on the scheme."""
    study, plan = document["study"], document["recommended"]
    design, start = (
        censoring(study),
        f"Start all {plan['units']:,} units together, and record each failure's time.",
    )
    if plan.get("groups"):
        start += " Assign units to the two groups at random, and count failures within each group."
    found = [
        start,
        "Choose the survivors to withdraw at random, for instance by drawing serial numbers. Never choose by "
        "how a unit looks or behaves: that would bias the result.",
    ]
    if design == "hybrid":
        limit = moment(study["test"]["time_limit"], study)
        found.append(
            f"If the test is still running at {limit}, stop it and withdraw every unit that is left."
        )
    elif design == "adaptive":
        limit = moment(study["test"]["time_limit"], study)
        found.append(
            f"At failures after {limit}, withdraw nothing, whatever the table says. Those units stay on test "
            f"until failure {plan['failures']} ends it."
        )
    elif design == "type-1":
        found.append(
            "If fewer units are left than the table asks for, withdraw them all. That ends the test."
        )
    if design == "type-2":
        found.append(f"Enter the times in {FILE_NAME}. Correct its removed column if the lab did otherwise.")
    else:
        found.append(
            f"In {FILE_NAME} each unit has a row. Enter the time at which it left the test, and its status: "
            "failed or removed."
        )
    return found


def sheets(document: Document) -> dict[str, Table]:
    """What to do at each failure or time, under a heading for each group."""
    study, plan = document["study"], document["recommended"]
    if censoring(study) == "type-1":
        return {"": _by_time(plan, study)}
    if not plan.get("groups"):
        return {"": _by_failure(plan, study)}
    return {
        f"{name}: {digits.plural(group['units'], 'unit')}": _by_failure(group, study)
        for name, group in zip(GROUP_NAMES.values(), groups_of(plan), strict=True)
    }


def _by_failure(group: Row, study: Study) -> Table:
    *early, last = steps(group)
    spans: list[list[Step]] = []
    for idle, run in groupby(early, key=lambda step: not step.withdrawn):
        stretch = list(run)
        spans += [stretch] if idle and len(early) >= MOST_ROWS else [[step] for step in stretch]
    body = []
    for span in spans:
        step = span[-1]
        name = f"{span[0].failure} to {step.failure}" if len(span) > 1 else str(step.failure)
        action = f"Withdraw {step.withdrawn:,} of the {step.survivors:,} survivors" if step.withdrawn else ""
        body.append([Cell(name), _action(action), Cell(digits.count(step.survivors - step.withdrawn))])
    left = last.withdrawn or (censoring(study) == "adaptive" and any(group["scheme"]))
    body.append(
        [Cell(str(last.failure)), _action("Stop; withdraw all that are left" if left else "Stop"), Cell("0")]
    )
    columns = [Column("Failure"), Column("What to do", False), Column("Left on test")]
    if len(spans) < len(early):
        return Table(columns, body)
    blanks = [Column(with_unit("Time", study), False), Column("Serial numbers", False)]
    return Table([*columns, *blanks], [[*cells, Cell(""), Cell("")] for cells in body])


def _by_time(plan: Row, study: Study) -> Table:
    actions = [f"Withdraw {digits.plural(count, 'survivor')}" if count else "" for count in plan["scheme"]]
    body = [
        [Cell(digits.given(time), time), _action(action), Cell(""), Cell("")]
        for time, action in zip(
            study["test"]["removal_times"], [*actions, "Stop; withdraw all that are left"], strict=True
        )
    ]
    columns = [Column(with_unit("Time", study)), Column("What to do", False)]
    return Table([*columns, Column("Failures so far", False), Column("Serial numbers", False)], body)


def _action(text: str) -> Cell:
    return Cell(text, html=Markup("<strong>{}</strong>").format(text)) if text else Cell("Withdraw none")


def fit_command(study: Study) -> str:
    """The analysis that the plan assumed. A run folder holds the study as study.toml."""
    bayesian = study["criterion"]["kind"] in ("variance", "interval-length")
    return f"lifetest fit {FILE_NAME} --study study.toml{' --method bayes' if bayesian else ''}"
