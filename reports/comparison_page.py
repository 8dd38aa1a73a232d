"""The report on several runs, and its short form for a notebook."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from lifetest.reports import phrases, plots, rival, theme, wording
from lifetest.reports.comparison import Comparison, run_numbers
from lifetest.reports.document import Document, Row, time_unit
from lifetest.reports.escape import plot_text
from lifetest.reports.page import render
from lifetest.reports.scheme import instruction
from lifetest.reports.table import Table
from lifetest.reports.theme import Chart

RUNS_IN_A_TABLE = 5  # what fits across a printed page
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")


def comparison_page(comparison: Comparison) -> str:
    plotted = _plotted_together(comparison)
    return render(
        "templates/comparison.html",
        title=comparison.title,
        kind="Life test plans compared",
        comparison=comparison,
        phrases=phrases,
        accounts=list(map(_account, comparison.names, comparison.documents)),
        run_numbers=run_numbers,
        tables=named_tables(comparison),
        in_parts=in_parts,
        charts=[(runs, comparison_chart(comparison, runs)) for runs in plotted],
    )


class Account(NamedTuple):
    """What the page says of one run."""

    name: str
    upset: rival.Upset | None
    instruction: str
    text: str
    warnings: list[str]


def _account(name: str, document: Document) -> Account:
    sentences = [*rival.verdicts(document), wording.gain(document), wording.coverage(document)]
    what_to_do = instruction(document["recommended"], document["study"])
    return Account(name, rival.upset(document), what_to_do, " ".join(sentences), document["warnings"])


def named_tables(comparison: Comparison) -> dict[str, Table]:
    found = {"runs": comparison.plans(), "differences": comparison.differences()}
    return {name: table for name, table in found.items() if table.rows}


def in_parts(table: Table) -> list[Table]:
    """A table with a column for each run, cut into tables that fit a page."""

    def part(line: Sequence[Any], start: int) -> list[Any]:
        return [line[0], *line[start : start + RUNS_IN_A_TABLE]]

    return [
        Table(part(table.columns, start), [part(row, start) for row in table.rows])
        for start in range(1, len(table.columns), RUNS_IN_A_TABLE)
    ]


def notebook_html(comparison: Comparison) -> str:
    return render(
        "templates/notebook.html",
        title=comparison.title,
        paragraphs=comparison.verdicts(),
        warnings=comparison.caveats(),
        tables=named_tables(comparison).values(),
    )


def comparison_figure(comparison: Comparison) -> Any:
    """The largest set of runs that may share a plot, as a Plotly Figure."""
    return theme.as_figure(comparison_chart(comparison, max(_plotted_together(comparison), key=len)))


def _plotted_together(comparison: Comparison) -> list[list[int]]:
    """Runs share a plot only when both of its axes mean the same for them."""
    together: dict[tuple[int, str], list[int]] = {}
    for group in comparison.groups:
        for run in group:
            together.setdefault((group[0], time_unit(comparison.studies[run])), []).append(run)
    return list(together.values())


def comparison_chart(comparison: Comparison, runs: list[int]) -> Chart:
    """Value against duration: each run's trade-off curve, with a large marker on its recommended plan."""
    study = comparison.studies[runs[0]]
    measures = {comparison.documents[run]["search"]["duration_measure"] for run in runs}
    key = measures.pop() if len(measures) == 1 else "median_duration"
    traces: list[dict[str, Any]] = []
    for run in runs:
        document, colour = comparison.documents[run], theme.COLOURS[run % len(theme.COLOURS)]
        curve = plots.thinned(document["pareto"], plots.MOST_POINTS // len(comparison.documents))
        line = {"color": colour, "width": 1.5, "dash": theme.DASHES[run % len(theme.DASHES)]}
        marker = {"color": colour, "symbol": SYMBOLS[run % len(SYMBOLS)]}
        traces += [
            _points(comparison, run, curve, key)
            | {"mode": "lines+markers", "line": line, "marker": {**marker, "size": 4}, "showlegend": False},
            _points(comparison, run, [document["recommended"]], key)
            | {"marker": {**marker, "size": 14, "line": {"color": theme.INK, "width": 1.5}}},
        ]
    traces = [trace for trace in traces if trace["x"]]
    times, values = ([number for trace in traces for number in trace[side]] for side in "xy")
    y = plots.wide_axis(phrases.value_name(study), phrases.value_unit(study) or "lower is better", values)
    return theme.chart(traces, plots.time_axis(phrases.DURATION_NAMES[key], study, times), y, showlegend=True)


def _points(comparison: Comparison, run: int, rows: Sequence[Row], key: str) -> dict[str, Any]:
    rows = sorted(plots.plottable(rows, key), key=lambda row: row[key])
    name = "".join(textwrap.wrap(comparison.names[run], 36, max_lines=1, placeholder="…"))
    return {
        "name": plot_text(name),
        "legendgroup": str(run),
        "mode": "markers",
        "x": [row[key] for row in rows],
        "y": [row["value"] for row in rows],
        "hovertext": [plots.hover(name, row, comparison.studies[run], key) for row in rows],
        "hoverinfo": "text",
    }
