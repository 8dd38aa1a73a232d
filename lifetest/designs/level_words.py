"""The instructions and the lab sheet of a test at several levels, from those of its arms."""

from typing import TYPE_CHECKING

from lifetest import digits
from lifetest.designs import words
from lifetest.designs.base import Outlook
from lifetest.optimizer.plans import Plan
from lifetest.prose import TimeUnit, capitalised, listing
from lifetest.results.lab_sheet import FILE_NAME, LabSheet, Schedule

if TYPE_CHECKING:
    from lifetest.designs.stressed import AtLevels

_MOST_LISTED = 8  # an instruction with more inspections than this points to the lab sheet


def split(design: "AtLevels", plan: Plan) -> str:
    return listing([f"{arm.units:,} at {arm.name}" for arm in design.arms(plan)])


def instruction(design: "AtLevels", plan: Plan, unit: TimeUnit) -> str:
    named = _named_plans(design, plan)
    where = f": {split(design, plan)}" if len(named) > 1 else f" at {next(iter(named))}"
    sentences = [f"Put {digits.plural(plan.layout.units, 'unit')} on test{where}."]
    if design.has_inspections:
        times = design.at(plan).times
        when = unit.moments(times) if len(times) <= _MOST_LISTED else "the times on the lab sheet"
        sentences.append(f"Count the failures at {when}.")
    rules = {name: design.rule.rule(own, unit) for name, own in named.items()}
    if len(set(rules.values())) > 1:
        return " ".join(sentences + [f"At {name}: {rule}." for name, rule in rules.items()])
    rule = rules.popitem()[1]
    return " ".join([*sentences, f"At each level: {rule}." if len(named) > 1 else f"{capitalised(rule)}."])


def ending(design: "AtLevels", plan: Plan, unit: TimeUnit) -> str:
    named = _named_plans(design, plan)
    if not design.failures_key:
        endings = {name: design.rule.ending(own, unit) for name, own in named.items()}
        if len(set(endings.values())) == 1:
            return endings.popitem()[1]
        return listing([f"{text} at {name}" for name, text in endings.items()])
    text = listing([f"failure {own.layout.failures} at {name}" for name, own in named.items()])
    limit = design.time_limit_of(plan)
    return f"{text}, or {unit.moment(limit)} if that is sooner" if limit else text


def chances(design: "AtLevels", plan: Plan, outlook: Outlook, unit: TimeUnit) -> str:
    text = words.failures_to_expect(outlook.expected_failures, outlook.chance_of_no_failure)
    if limit := design.time_limit_of(plan):
        chance = digits.chance(outlook.chance_past_time_limit)
        text += f" The chance that some level is still running at {unit.moment(limit)} is {chance}."
    return text


def lab_sheet(design: "AtLevels", plan: Plan, unit: TimeUnit) -> LabSheet:
    """The rule's own sheet for each level, one after another, with a column that names the level."""
    rule, relation = design.rule, design.relation
    whole = rule.lab_sheet(rule.plain_plan(plan.layout), unit)
    header = whole.blank_rows[0]
    schedules: list[Schedule] = []
    rows: list[list[str | int | float | None]] = []
    for arm, (_, own) in zip(design.arms(plan), design.own_plans(plan), strict=True):
        sheet = rule.lab_sheet(own, unit)
        heading = f"At {arm.name}: {digits.plural(arm.units, 'unit')}"
        if header[0] == "serial":
            heading += f", serial numbers {len(rows) + 1} to {len(rows) + arm.units}"
        schedules += [schedule.model_copy(update={"heading": heading}) for schedule in sheet.schedules]
        level = int(arm.level) if arm.level.is_integer() else arm.level
        rows += [[*row, level] for row in sheet.blank_rows[1:]]
    if header[0] == "serial":
        rows = [[serial, *row[1:]] for serial, row in enumerate(rows, 1)]
    assigning = (
        "Assign the units to the levels at random. Each level is a test of its own: it follows its own "
        "table, counts its own failures, and ends without ending the others. If a level is run at another "
        f"{relation.level_title}, correct that column of {FILE_NAME}."
    )
    return LabSheet(
        rules=[whole.rules[0], assigning, *whole.rules[1:]],
        schedules=schedules,
        blank_rows=[[*header, relation.heading()], *rows],
    )


def _named_plans(design: "AtLevels", plan: Plan) -> dict[str, Plan]:
    return {arm.name: own for arm, (_, own) in zip(design.arms(plan), design.own_plans(plan), strict=True)}
