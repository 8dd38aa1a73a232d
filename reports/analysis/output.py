"""A summary in the terminal, as plain text, in a notebook, and as a page."""

from collections.abc import Sequence
from typing import NamedTuple

from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.analysis.words import READING
from lifetest.reports.console import Screen
from lifetest.reports.escape import terminal_text
from lifetest.reports.table import Table
from lifetest.reports.theme import Chart


class _Section(NamedTuple):
    """A part of the page. Its tables and figures hold the arguments of the template's macros."""

    heading: str
    table: tuple[str, Table, bool] | None = None  # its id, and whether a phone stacks its cells
    notes: Sequence[str] = ()
    figures: Sequence[tuple[str, Chart, str]] = ()  # each with its id and caption
    columns: bool = False


def show(summary: Summary, paths: Sequence[str]) -> None:
    """`paths` has a line for each file that was written."""
    screen = Screen()
    screen.say(summary.source)
    screen.say()
    screen.say(summary.lead, "bold")
    for finding in summary.findings:
        screen.say(finding)
    screen.say(summary.method)
    for heading, table in summary.tables.items():
        screen.say()
        if len(summary.tables) > 1:
            screen.say(heading, "bold")
        screen.table(table)
    if summary.notes:
        screen.say()
    for note in summary.notes:
        screen.say(note)
    if paths:
        screen.say()
    for path in paths:
        screen.line(path)


def plain_text(summary: Summary) -> str:
    lines = [summary.source, summary.lead, *summary.findings, summary.method]
    for heading, table in summary.tables.items():
        lines += ["", heading] if len(summary.tables) > 1 else [""]
        lines += table.plain_lines()
    lines += ["", *summary.notes, *(f"Warning: {warning}" for warning in summary.warnings)]
    return "\n".join(map(terminal_text, lines)).rstrip()


def notebook_html(summary: Summary) -> str:
    from lifetest.reports.page import render

    return render(
        "templates/notebook.html",
        title=summary.lead,
        paragraphs=[*summary.findings, summary.source, summary.method, *summary.notes],
        warnings=summary.warnings,
        tables=list(summary.tables.values()),
    )


def page(summary: Summary, plots: Sequence[Plot]) -> str:
    from lifetest.reports.page import render

    tables = _table_sections(summary)
    figures = _plot_sections(plots)
    sections = figures + tables if summary.plots_first else tables + figures
    for number, (heading, (table, note)) in enumerate(summary.asides.items(), 1):
        sections.append(_Section(heading, (f"aside-{number}", table, True), [note]))
    if summary.reading is not None:
        sections.append(_Section(READING, ("reading", summary.reading, True), [summary.source]))
    first = list(summary.first_sections)
    sections.sort(
        key=lambda section: first.index(section.heading) if section.heading in first else len(first)
    )
    return render(
        "analysis/page.html",
        title=summary.title,
        kind=summary.kind,
        source=summary.source if summary.reading is None else "",
        lead=summary.lead,
        findings=summary.findings,
        method=summary.method,
        tiles=summary.tiles,
        warnings=summary.warnings,
        sections=sections,
    )


def _table_sections(summary: Summary) -> list[_Section]:
    sections = []
    for number, (heading, table) in enumerate(summary.tables.items(), 1):
        stacked = not table.columns[0].numeric
        notes = summary.notes if number == len(summary.tables) else ()
        sections.append(_Section(heading, (f"table-{number}", table, stacked), notes))
    return sections


def _plot_sections(plots: Sequence[Plot]) -> list[_Section]:
    sections = []
    for heading in dict.fromkeys(plot.section for plot in plots):
        own = [plot for plot in plots if plot.section == heading]
        figures = [(f"plot-{plot.name.replace(' ', '-')}", plot.chart, plot.caption) for plot in own]
        sections.append(_Section(heading, figures=figures, columns=own[0].half))
    return sections
