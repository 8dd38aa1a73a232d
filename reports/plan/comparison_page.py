"""The report on several runs, and its short form for a notebook."""

import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from lifetest.reports import theme
from lifetest.reports.escape import plot_text
from lifetest.reports.page import render
from lifetest.reports.plan import axes, phrases, plots, rival, wording
from lifetest.reports.plan.comparison import Comparison, run_numbers
from lifetest.reports.plan.plots import Trace
from lifetest.reports.table import Table
from lifetest.reports.theme import Chart
from lifetest.results.explained import Explained
from lifetest.results.rows import DurationName, Row

RUNS_IN_A_TABLE = 5  # what fits across a printed page
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "cross", "x")


def comparison_page(comparison: Comparison) -> str:
    tables = named_tables(comparison)
    return render(
        "templates/comparison.html",
        title=comparison.title,
        kind="Life test plans compared",
        verdicts=comparison.verdicts(),
        caveats=comparison.caveats(),
        tables=tables,
        table_parts={name: in_parts(table) for name, table in tables.items()},
        charts=[
            (comparison_chart(comparison, runs), _caption(comparison, runs))
            for runs in _plotted_together(comparison)
        ],
        accounts=list(map(_account, comparison.names, comparison.results)),
    )


def _caption(comparison: Comparison, runs: list[int]) -> str:
    return (
        f"The {comparison.facts[runs[0]].criterion.description}, in {run_numbers(runs)}. A curve joins the "
        "best plans found for their durations, and a large marker is a recommended plan."
    )


class Account(NamedTuple):
    """What the page says of one run."""

    name: str
    upset: rival.Upset | None
    instruction: str
    text: str
    warnings: list[str]


def _account(name: str, result: Explained) -> Account:
    sentences = [*rival.verdicts(result), wording.gain(result), wording.coverage(result)]
    what_to_do = result.words(result.recommended).instruction
    return Account(name, rival.upset(result), what_to_do, " ".join(sentences), result.warnings)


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
            together.setdefault((group[0], comparison.facts[run].time_unit), []).append(run)
    return list(together.values())


def comparison_chart(comparison: Comparison, runs: list[int]) -> Chart:
    """Value against duration: each run's trade-off curve, with a large marker on its recommended plan."""
    facts = comparison.facts[runs[0]]
    measures = {comparison.results[run].search.duration_measure for run in runs}
    measure: DurationName = measures.pop() if len(measures) == 1 else "median_duration"
    traces: list[Trace] = []
    for run in runs:
        result = comparison.results[run]
        colour = theme.COLOURS[run % len(theme.COLOURS)]
        curve = plots.thinned(result.pareto, plots.MOST_POINTS // len(comparison.results))
        line = {"color": colour, "width": 1.5, "dash": theme.DASHES[run % len(theme.DASHES)]}
        marker = {"color": colour, "symbol": SYMBOLS[run % len(SYMBOLS)]}
        traces += [
            _points(comparison, run, curve, measure)
            | {"mode": "lines+markers", "line": line, "marker": {**marker, "size": 4}, "showlegend": False},
            _points(comparison, run, [result.recommended], measure)
            | {"marker": {**marker, "size": 14, "line": {"color": theme.INK, "width": 1.5}}},
        ]
    traces = [trace for trace in traces if trace["x"]]
    times, values = ([number for trace in traces for number in trace[side]] for side in "xy")
    y = axes.wide_axis(phrases.value_name(facts), facts.criterion.unit or "lower is better", values)
    return theme.chart(traces, plots.duration_axis(measure, facts, times), y, showlegend=True)


def _points(comparison: Comparison, run: int, rows: Sequence[Row], measure: DurationName) -> Trace:
    rows = sorted(plots.plottable(rows, measure), key=lambda row: row.amount(measure))
    name = "".join(textwrap.wrap(comparison.names[run], 36, max_lines=1, placeholder="…"))
    return {
        "name": plot_text(name),
        "legendgroup": str(run),
        "mode": "markers",
        "x": [row.amount(measure) for row in rows],
        "y": [row.value for row in rows],
        "hovertext": [plots.hover(name, row, comparison.facts[run], measure) for row in rows],
        "hoverinfo": "text",
    }
