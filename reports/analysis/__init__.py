"""Fits, predictions and simulations: in the terminal, in a notebook, and as a page.

Each function takes the kind of result (fit, comparison, prediction or simulation) and its JSON document.
"""

from collections.abc import Sequence

from lifetest.reports.analysis import fit_plots, fit_summary, simulation
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.console import Screen
from lifetest.reports.document import Document
from lifetest.reports.escape import terminal_text
from lifetest.reports.theme import Chart, as_figure

__all__ = ["as_figure", "charts", "notebook_html", "page", "plain_text", "show"]

_SUMMARIES = {
    "fit": fit_summary.of_fit,
    "comparison": fit_summary.of_comparison,
    "prediction": fit_summary.of_prediction,
    "simulation": simulation.summary,
}
_PLOTS = {
    "fit": fit_plots.of_fit,
    "comparison": fit_plots.of_comparison,
    "prediction": fit_plots.of_prediction,
    "simulation": simulation.plots,
}


def show(kind: str, document: Document, paths: Sequence[str]) -> None:
    screen, summary = Screen(), _SUMMARIES[kind](document)
    screen.say(summary.source)
    screen.say()
    screen.say(summary.lead, "bold")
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


def plain_text(kind: str, document: Document) -> str:
    summary = _SUMMARIES[kind](document)
    lines = [summary.source, summary.lead, summary.method]
    for heading, table in summary.tables.items():
        lines += ["", heading] if len(summary.tables) > 1 else [""]
        lines += table.plain_lines()
    lines += ["", *summary.notes, *(f"Warning: {warning}" for warning in document["warnings"])]
    return "\n".join(map(terminal_text, lines)).rstrip()


def notebook_html(kind: str, document: Document) -> str:
    from lifetest.reports.page import render

    summary = _SUMMARIES[kind](document)
    return render(
        "templates/notebook.html",
        title=summary.lead,
        paragraphs=[summary.source, summary.method, *summary.notes],
        warnings=document["warnings"],
        tables=list(summary.tables.values()),
    )


def charts(kind: str, document: Document, curves: Document) -> dict[str, Chart]:
    return {plot.name: plot.chart for plot in _PLOTS[kind](document, curves)}


def page(kind: str, document: Document, curves: Document) -> str:
    from lifetest.reports.page import render

    summary = _SUMMARIES[kind](document)
    sections: dict[str, list[Plot]] = {}
    for plot in _PLOTS[kind](document, curves):
        sections.setdefault(plot.section, []).append(plot)
    return render(
        "analysis/page.html",
        title=summary.title,
        kind=summary.kind,
        summary=summary,
        sections=sections,
        plots_first=kind == "simulation",
        warnings=document["warnings"],
    )
