"""The plots of a plan."""

import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from lifetest import digits
from lifetest.reports import phrases, theme, wording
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
RIVAL_NAME = "Ordinary, as precise"
LEAST_SPAN = 0.25  # of an axis, as a share of its largest value, so that a small gain is no cliff
NAMELESS_UNIT = "model's time units"
WIDEST_LINEAR_RATIO = 20
MOST_POINTS = 500  # on a page's curves: more would not show, and their labels make the page large


class Mark(NamedTuple):
    symbol: str
    colour: str
    size: int


DOT = Mark("circle", theme.BLUE, 7)
CROSS = Mark("x", theme.VERMILION, 11)
RING = Mark("circle-open", theme.INK, 21)
JOINED = {"mode": "lines+markers", "line": {"color": theme.BLUE, "width": 1.5}}


class Scale(NamedTuple):
    """How a chart shows precision."""

    height: Callable[[Row], float | None]
    limit: float | None
    axis: Callable[[Sequence[float]], dict[str, Any]]  # for the heights that it has to hold


def shows_efficiency(document: Document) -> bool:
    """Efficiency is against a complete test of the same units, so it suits only plans of one size."""
    return len({row["units"] for row in [document["recommended"], *_curve(document)]}) == 1


def precision_scale(document: Document) -> Scale:
    """The factor, or else the value. The axis starts at perfect knowledge, so a small gain looks small."""
    study = document["study"]
    key, title, perfect = "value", phrases.value_title(study), 0.0
    if document["recommended"].get("precision_factor"):
        key, title, perfect = "precision_factor", "Precision factor", 1.0

    def axis(heights: Sequence[float]) -> dict[str, Any]:
        excess = [height - perfect for height in heights] or [1.0]
        if max(excess) > WIDEST_LINEAR_RATIO * min(excess) and max(heights) > 5 * min(heights):
            return _log_axis(f"{title} (log scale)", heights)
        return theme.axis(f"{title}, lower is better", range=[perfect, perfect + 1.15 * max(excess)])

    return Scale(lambda row: row.get(key), (study.get("limits") or {}).get(key), axis)


def _efficiency_scale(document: Document) -> Scale:
    def axis(heights: Sequence[float]) -> dict[str, Any]:
        low, high = _padded(heights, least=LEAST_SPAN * max(heights, default=0))
        spare = max(high - 101, 0) if max(heights, default=0) <= 100 else 0
        title = "Efficiency (% of complete test)"
        return theme.axis(title, ticksuffix="%", range=[max(low - spare, 0), high - spare])

    least = _least_efficiency(document)
    return Scale(lambda row: 100 * _efficiency(row, document), least and 100 * least, axis)


def points(
    document: Document, key: str, scale: Scale, name: str, rows: Sequence[Row], mark: Mark
) -> dict[str, Any]:
    """Plans as markers, with their figure `key` along the bottom."""
    rows = [row for row in plottable(rows, key) if scale.height(row)]
    hollow = mark.symbol.removesuffix("-open") + "-open"
    return {
        "name": name,
        "mode": "markers",
        "x": [row[key] for row in rows],
        "y": [scale.height(row) for row in rows],
        "marker": {
            "symbol": [mark.symbol if row["feasible"] else hollow for row in rows],
            "color": mark.colour,
            "size": mark.size,
            "line": {"color": mark.colour, "width": 1.5},
        },
        "hovertext": [
            hover(name, row, document["study"], document["search"]["duration_measure"]) for row in rows
        ],
        "hoverinfo": "text",
        "cliponaxis": False,
    }


def precision_chart(
    traces: list[dict[str, Any]], x: dict[str, Any], scale: Scale, shapes: list[dict[str, Any]]
) -> Chart:
    heights = [height for trace in traces for height in trace["y"]]
    if scale.limit:
        heights.append(scale.limit)
        shapes = [*shapes, limit_line("Precision limit", "dot", y0=scale.limit, y1=scale.limit, xref="paper")]
    return theme.chart(traces, x, scale.axis(heights), shapes=shapes)


def _curve(document: Document) -> list[Row]:
    if document["search"]["method"] == "compare":
        return document["schemes"][:MOST_POINTS]
    return thinned(document["pareto"], MOST_POINTS)


def trade_off_chart(document: Document) -> Chart:
    study, key, chosen = document["study"], document["search"]["duration_measure"], document["recommended"]
    scale = _efficiency_scale(document) if shows_efficiency(document) else precision_scale(document)
    marked = partial(points, document, key, scale)
    if document["search"]["method"] == "compare":
        traces = [marked("Given schemes", _curve(document), DOT)]
    else:
        traces = [marked("Trade-off curve", _curve(document), DOT._replace(size=5)) | JOINED]
    for name, row in document["standard"].items():
        traces.append(marked(standard_name(name, study), [row], Mark(*STANDARD_MARKS[name], 10)))
    ordinary = document.get("ordinary")
    if ordinary and not any(same_plan(ordinary, row) for row in (chosen, document["standard"]["type-2"])):
        traces.append(marked(RIVAL_NAME, [ordinary], CROSS))
    traces.append(marked("Recommended", [chosen], RING) | {"legendrank": 1})
    traces = [trace for trace in traces if trace["x"]]

    times = [time for trace in traces for time in trace["x"]]
    shapes: list[dict[str, Any]] = []
    for name, time in _time_limits(study, key).items():
        times.append(time)
        shapes.append(limit_line(name, "dash" if not shapes else "dashdot", x0=time, x1=time, yref="paper"))
    return precision_chart(traces, time_axis(phrases.DURATION_NAMES[key], study, times), scale, shapes)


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


def limit_line(name: str, dash: str, **place: Any) -> dict[str, Any]:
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
        return _log_axis(f"{title} ({f'{remark}, ' if remark else ''}log scale)", values)
    span = _padded(values, least=LEAST_SPAN * max(values, default=0))
    return theme.axis(f"{title} ({remark})" if remark else title, range=span)


def _log_axis(title: str, values: Sequence[float]) -> dict[str, Any]:
    span = _padded([math.log10(value) for value in values], least=0)
    ticks = {
        "dtick": "D2" if span[1] - span[0] < 2.5 else math.ceil((span[1] - span[0]) / 6),
        "minorloglabels": "complete",
        "exponentformat": "none" if span[0] > -4 and span[1] < 7 else "power",
    }
    return theme.axis(title, type="log", range=span, **ticks)


def _padded(values: Sequence[float], least: float) -> list[float]:
    """A range round the values, wide enough that differences within the noise do not fill the plot."""
    low, high = min(values, default=0), max(values, default=1)
    margin = 0.07 * (high - low) + max(least - (high - low), 0) / 2
    return [low - margin, high + margin]


def hover(name: str, row: Row, study: Study, key: str) -> str:
    size = digits.plural(row["units"], "unit")
    if row["failures"]:
        size += f", {digits.plural(row['failures'], 'failure')}"
    lines = [
        *textwrap.wrap(scheme_text(row).replace(",", ", "), 44, max_lines=8, placeholder=" …"),
        size,
        f"{phrases.value_name(study)} {digits.with_error(row['value'], row['se'])}",
        *([f"Precision factor {wording.factor(row)}"] if row.get("precision_factor") else []),
        f"Efficiency {digits.percent(row['efficiency'], row.get('efficiency_se'))} for its own size",
        f"{phrases.DURATION_NAMES[key]} {duration(row[key], study)}",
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
