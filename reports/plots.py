"""The plots of a plan."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from lifetest.reports import digits, phrases, theme, wording
from lifetest.reports.document import (
    Document,
    Row,
    Study,
    duration,
    groups_of,
    same_plan,
    standard_name,
    time_unit,
)
from lifetest.reports.escape import plot_text
from lifetest.reports.scheme import scheme_text
from lifetest.reports.theme import Chart

STANDARD_MARKS = {
    "type-2": ("square", theme.VERMILION),
    "reverse": ("triangle-up", theme.GREEN),
    "middle": ("diamond", theme.PURPLE),
    "uniform": ("triangle-down", theme.ORANGE),
}
MEASURE_NAMES = {"expected_duration": "Mean duration", "median_duration": "Median duration"}
NAMELESS_UNIT = "model's time units"
WIDEST_LINEAR_RATIO = 20
MOST_POINTS = 500  # on a page's curves: more would not show, and their labels make the page large


def trade_off_figure(document: Document) -> Any:
    """Efficiency against test time, as a Plotly Figure."""
    return theme.as_figure(trade_off_chart(document))


def trade_off_chart(document: Document) -> Chart:
    study, key, chosen = document["study"], document["search"]["duration_measure"], document["recommended"]

    def points(name: str, rows: Sequence[Row], symbol: str, colour: str, size: int) -> dict[str, Any]:
        rows = [row for row in plottable(rows, key) if _efficiency(row, document)]
        symbols = [symbol if row["feasible"] else symbol.removesuffix("-open") + "-open" for row in rows]
        return {
            "name": name,
            "mode": "markers",
            "x": [row[key] for row in rows],
            "y": [100 * _efficiency(row, document) for row in rows],
            "marker": {
                "symbol": symbols,
                "color": colour,
                "size": size,
                "line": {"color": colour, "width": 1.5},
            },
            "hovertext": [hover(name, row, study, key, _efficiency(row, document)) for row in rows],
            "hoverinfo": "text",
            "cliponaxis": False,
        }

    if document["search"]["method"] == "compare":
        traces = [points("Given schemes", document["schemes"][:MOST_POINTS], "circle", theme.BLUE, 8)]
    else:
        curve = points("Trade-off curve", thinned(document["pareto"], MOST_POINTS), "circle", theme.BLUE, 5)
        traces = [curve | {"mode": "lines+markers", "line": {"color": theme.BLUE, "width": 1.5}}]
    for name, row in document["standard"].items():
        traces.append(points(standard_name(name, study), [row], *STANDARD_MARKS[name], 10))
    traces.append(points("Recommended", [chosen], "circle-open", theme.INK, 21) | {"legendrank": 1})
    traces = [trace for trace in traces if trace["x"]]

    times, heights = ([value for trace in traces for value in trace[side]] for side in "xy")
    shapes: list[dict[str, Any]] = []
    for name, time in _time_limits(study, key).items():
        times.append(time)
        shapes.append(_limit_line(name, "dash" if not shapes else "dashdot", x0=time, x1=time, yref="paper"))
    if (height := _least_efficiency(document)) is not None:
        heights.append(100 * height)
        shapes.append(_limit_line("Precision limit", "dot", y0=100 * height, y1=100 * height, xref="paper"))
    return theme.chart(
        traces,
        time_axis(MEASURE_NAMES[key], study, times),
        theme.axis(
            "Efficiency (% of complete test)",
            ticksuffix="%",
            range=_padded(heights, least=2),
        ),
        shapes=shapes,
    )


def plottable(rows: Sequence[Row], key: str) -> list[Row]:
    return [row for row in rows if row["value"] and row[key] is not None]


def thinned(rows: Sequence[Row], most: int) -> list[Row]:
    """At most so many rows, evenly spread, with both ends among them."""
    if len(rows) <= most:
        return list(rows)
    return [rows[index * (len(rows) - 1) // (most - 1)] for index in range(most)]


def _efficiency(row: Row, document: Document) -> float:
    """Against one complete test, so that plans with other units or other groups share a scale."""
    complete = document["complete"]
    if [group["units"] for group in groups_of(row)] == [group["units"] for group in groups_of(complete)]:
        return row["efficiency"] or 0.0
    return (complete["value"] or 0.0) / row["value"]


def _time_limits(study: Study, key: str) -> dict[str, float]:
    limits = {
        "Duration limit": (study.get("limits") or {}).get(key),
        "Time limit": study["test"].get("time_limit"),
    }
    return {name: time for name, time in limits.items() if time}


def _least_efficiency(document: Document) -> float | None:
    """The efficiency at which the precision factor reaches its limit. The factor's log goes as √variance."""
    limit, chosen = (document["study"].get("limits") or {}).get("precision_factor"), document["recommended"]
    if not limit or not chosen.get("precision_factor"):
        return None
    return chosen["efficiency"] * (math.log(chosen["precision_factor"]) / math.log(limit)) ** 2


def _limit_line(name: str, dash: str, **place: Any) -> dict[str, Any]:
    line = {"color": theme.GREY, "width": 1.5, "dash": dash}
    across = {"x0": 0, "x1": 1, "y0": 0, "y1": 1}
    return {
        "type": "line",
        "name": name,
        "showlegend": True,
        "layer": "above",
        "line": line,
        **across,
        **place,
    }


def time_axis(title: str, study: Study, times: Sequence[float]) -> dict[str, Any]:
    return wide_axis(title, time_unit(study) or NAMELESS_UNIT, times)


def wide_axis(title: str, remark: str, values: Sequence[float]) -> dict[str, Any]:
    """An axis that holds all the values, on a log scale when they lie far apart."""
    if values and min(values) > 0 and max(values) > WIDEST_LINEAR_RATIO * min(values):
        span = _padded([math.log10(value) for value in values], least=0)
        ticks = {
            "dtick": "D2" if span[1] - span[0] < 2.5 else math.ceil((span[1] - span[0]) / 6),
            "minorloglabels": "complete",
            "exponentformat": "none" if span[0] > -4 and span[1] < 7 else "power",
        }
        return theme.axis(f"{title} ({remark}, log scale)", type="log", range=span, **ticks)
    return theme.axis(f"{title} ({remark})", range=_padded(values, least=0.05 * max(values, default=0)))


def _padded(values: Sequence[float], least: float) -> list[float]:
    """A range round the values, wide enough that differences within the noise do not fill the plot."""
    low, high = min(values, default=0), max(values, default=1)
    margin = 0.07 * (high - low) + max(least - (high - low), 0) / 2
    return [low - margin, high + margin]


def hover(name: str, row: Row, study: Study, key: str, plotted: float | None = None) -> str:
    efficiency = digits.percent(row["efficiency"], row.get("efficiency_se"))
    if plotted not in (None, row["efficiency"]):
        efficiency = f"{digits.percent(plotted, decimals=0)} here, {efficiency} for its own size"
    size = digits.plural(row["units"], "unit")
    if row["failures"]:
        size += f", {digits.plural(row['failures'], 'failure')}"
    lines = [
        *textwrap.wrap(scheme_text(row).replace(",", ", "), 44, max_lines=8, placeholder=" …"),
        size,
        f"{phrases.value_name(study)} {digits.with_error(row['value'], row['se'])}",
        f"Efficiency {efficiency}",
        f"{MEASURE_NAMES[key]} {duration(row[key], study)}",
    ]
    if "expected_cost" in row:
        lines.append(f"Expected cost {wording.cost(row)}")
    if not row["feasible"]:
        lines.append("Breaks a limit")
    return "<br>".join([f"<b>{plot_text(name)}</b>", *map(plot_text, lines)])


def timeline_chart(document: Document) -> Chart:
    """The expected number of units on test over time."""
    study, timeline = document["study"], document["timeline"]

    def curve(name: str, key: str, **style: Any) -> dict[str, Any]:
        label = f"{name}: %{{y:.1f}} units at %{{x:,.3~r}} {plot_text(time_unit(study))}<extra></extra>"
        return {
            "name": name,
            "mode": "lines",
            "x": timeline["time"],
            "y": timeline[key],
            "hovertemplate": label,
            **style,
        }

    area = {"fill": "tozeroy", "fillcolor": theme.tint(theme.BLUE, 0.12)}
    is_ordinary = same_plan(document["recommended"], document["standard"]["type-2"])
    name = "Recommended: the ordinary test" if is_ordinary else "Recommended"
    traces = [curve(name, "recommended", line={"color": theme.BLUE, "width": 2.5}, **area)]
    if not is_ordinary:
        line = {"color": theme.VERMILION, "width": 2, "dash": "dash"}
        traces.append(curve(standard_name("type-2", study), "type-2", line=line))
    unit = time_unit(study) or NAMELESS_UNIT
    x = theme.axis(f"Time on the clock ({unit})", rangemode="tozero")
    return theme.chart(
        traces, x, theme.axis("Units on test, on average", rangemode="tozero"), height=320, showlegend=True
    )
