"""A sweep, as the terminal shows it."""

from collections.abc import Sequence

from lifetest.reports.console import Screen
from lifetest.reports.escape import terminal_text
from lifetest.reports.sweep import tables, words
from lifetest.results.sweep import Sweep

MOST_ROWS = 60
MOST_REFUSALS = 20


def show_sweep(sweep: Sweep, report: str | None = None, saved_tables: Sequence[str] = ()) -> None:
    """`report` is the path to print, if it is not the sweep's own."""
    screen = Screen()
    screen.say(f"{sweep.name}: {words.subtitle(sweep)}")
    screen.say()
    headline, *details = words.verdict(sweep)
    screen.say(headline, "bold")
    for paragraph in filter(None, [*details, words.ordinary_note(sweep)]):
        screen.say(paragraph)
    if sweep.planned:
        screen.say()
        screen.table(tables.plans(sweep, brief=True, most=MOST_ROWS))
        _say_rest(screen, len(sweep.planned) - MOST_ROWS)
        screen.say("0*4 stands for 0,0,0,0. Efficiency is against running every unit to failure.", "dim")
    if sweep.safest[1:] and any(group.others for group in sweep.safest):
        screen.say()
        screen.table(tables.safest(sweep, MOST_ROWS))
        _say_rest(screen, len(sweep.safest) - MOST_ROWS)
        screen.say("A loss is the share by which a plan is worse than a setting's own best.", "dim")
    remarks = [
        f"Refused, for {words.settings_text(study.settings)}: {' '.join(study.refused.splitlines())}"
        for study in sweep.refused[:MOST_REFUSALS]
    ]
    if remarks:
        screen.say()
        for remark in remarks:
            screen.say(remark)
        _say_rest(screen, len(sweep.refused) - MOST_REFUSALS)
    if report := report or sweep.run.report:
        screen.say()
        for table in saved_tables:
            screen.line(f"Table: {table}")
        screen.line(f"Report: {report}")


def plain_text(sweep: Sweep) -> str:
    lines = [f"{sweep.name}: {words.subtitle(sweep)}", *words.verdict(sweep), words.ordinary_note(sweep)]
    lines += [f"Warning: {warning}" for warning in words.warnings(sweep)]
    return "\n".join(map(terminal_text, filter(None, lines)))


def _say_rest(screen: Screen, count: int) -> None:
    if count > 0:
        screen.say(f"The report has {count:,} more.")
