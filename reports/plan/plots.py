"""The plots of a plan."""

import math
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.escape import plot_text
from lifetest.reports.plan import axes, phrases
from lifetest.reports.plan.axes import Axis
from lifetest.reports.theme import Chart
from lifetest.results.explained import Explained, StudyFacts
from lifetest.results.plan import PLAIN
from lifetest.results.rows import DurationName, FigureName, Row

Trace = dict[str, Any]  # as Plotly takes it

MOST_POINTS = 500  # on a page's curves: more would not show, and their labels make the page large


class Mark(NamedTuple):
    symbol: str
    colour: str
    size: int = 10


DOT = Mark("circle", theme.BLUE, 7)
CROSS = Mark("x", theme.VERMILION, 11)
STAR = Mark("star", theme.GREEN, 12)
RING = Mark("circle-open", theme.INK, 21)
STANDARD_MARKS = {
    PLAIN: Mark("square", theme.VERMILION),
    "reverse": Mark("triangle-up", theme.GREEN),
    "middle": Mark("diamond", theme.PURPLE),
    "uniform": Mark("triangle-down", theme.ORANGE),
}


class Scale(NamedTuple):
    """How a chart shows precision."""

    height: Callable[[Row], float | None]
    limit: float | None
    axis: Callable[[Sequence[float]], Axis]  # for the heights that it has to hold
    limit_name: str = "Precision limit"


class PrecisionPlot:
    """Plans as markers, with one of their figures along the bottom and their precision up the side."""

    def __init__(self, result: Explained, along: FigureName, scale: Scale) -> None:
        self._result = result
        self._along = along
        self._scale = scale
        self._traces: list[Trace] = []
        self._lines: list[dict[str, Any]] = []
        self.places: list[float] = []  # what the bottom axis has to hold

    def add(self, name: str, rows: Sequence[Row], mark: Mark, **style: Any) -> None:
        rows = [row for row in plottable(rows, self._along) if self._scale.height(row) is not None]
        if not rows:
            return
        hollow = mark.symbol.removesuffix("-open") + "-open"
        measure = self._result.search.duration_measure
        places = [row.amount(self._along) for row in rows]
        trace = {
            "name": name,
            "mode": "markers",
            "x": places,
            "y": [self._scale.height(row) for row in rows],
            "marker": {
                "symbol": [mark.symbol if row.feasible else hollow for row in rows],
                "color": mark.colour,
                "size": mark.size,
                "line": {"color": mark.colour, "width": 1.5},
            },
            "hovertext": [hover(name, row, self._result.facts, measure) for row in rows],
            "hoverinfo": "text",
            "cliponaxis": False,
        }
        self._traces.append(trace | style)
        self.places += places

    def add_curve(self, name: str, rows: Sequence[Row], mark: Mark) -> None:
        """Given schemes lie on no curve, so they are not joined."""
        if self._result.search.is_comparison:
            self.add("Given schemes", rows, DOT)
        else:
            self.add(name, rows, mark, mode="lines+markers", line={"color": mark.colour, "width": 1.5})

    def add_rival_and_recommended(self, *marked_already: Row) -> None:
        chosen, ordinary = self._result.recommended, self._result.ordinary
        if ordinary and not any(map(ordinary.same_plan, [chosen, *marked_already])):
            self.add(phrases.ordinary_name(self._result.facts), [ordinary], CROSS)
        if other := self._result.rigs and self._result.rigs.other:
            self.add(phrases.OTHER_USE, [other], STAR)
        self.add("Recommended", [chosen], RING, legendrank=1)

    def add_limit(self, name: str, place: float) -> None:
        dash = "dashdot" if self._lines else "dash"
        self._lines.append(_limit_line(name, dash, x0=place, x1=place, yref="paper"))
        self.places.append(place)

    def chart(self, x: Axis) -> Chart:
        heights = [height for trace in self._traces for height in trace["y"]]
        lines = list(self._lines)
        if limit := self._scale.limit:
            heights.append(limit)
            lines.append(_limit_line(self._scale.limit_name, "dot", y0=limit, y1=limit, xref="paper"))
        return theme.chart(self._traces, x, self._scale.axis(heights), shapes=lines)


def _limit_line(name: str, dash: str, **place: Any) -> dict[str, Any]:
    line = {"color": theme.GREY, "width": 1.5, "dash": dash}
    across = {"x0": 0, "x1": 1, "y0": 0, "y1": 1}
    return {"type": "line", "name": name, "showlegend": True, "layer": "above", "line": line} | across | place


def precision_scale(result: Explained) -> Scale:
    """The figure that the study speaks of, or the factor, or else the value."""
    facts, chosen = result.facts, result.recommended
    if not facts.criterion.is_precision:
        least = facts.limit_on("chance_of_passing")
        return Scale(
            lambda row: 100 * (row.chance_of_passing or 0.0),
            least and 100 * least,
            axes.chance_axis,
            "Least chance",
        )
    if chosen.lower_bound is not None:
        estimate = chosen.lower_bound + chosen.amount("lower_bound_within")
        distance = facts.limit_on("lower_bound_within")
        title = f"{phrases.headline([chosen], facts).title}, higher is better"
        return Scale(
            lambda row: row.lower_bound,
            distance and estimate - distance,
            partial(axes.bound_axis, title, estimate),
        )
    if result.recommended.precision_factor:
        axis = partial(axes.precision_axis, "Precision factor", 1.0)
        return Scale(lambda row: row.precision_factor, facts.limit_on("precision_factor"), axis)
    return Scale(lambda row: row.value, None, partial(axes.precision_axis, phrases.value_title(facts), 0.0))


def _efficiency_scale(result: Explained) -> Scale:
    chosen, complete = result.recommended, result.complete

    def percent(row: Row) -> float | None:
        """Against one complete test, so that plans with other units or other groups share a scale."""
        if row.same_arms(complete):
            return 100 * (row.efficiency or 0.0) or None
        return 100 * ((complete.value or 0.0) / row.amount("value")) or None

    least = None
    limit = result.facts.limit_on("precision_factor")
    if limit and chosen.precision_factor and chosen.efficiency:
        # The factor's log goes as the root of the variance.
        least = 100 * (chosen.efficiency * (math.log(chosen.precision_factor) / math.log(limit)) ** 2)
    return Scale(percent, least, axes.efficiency_axis)


def shows_efficiency(result: Explained) -> bool:
    """Efficiency is against a complete test of the same units, so it suits only plans of one size."""
    stated = not result.facts.criterion.is_precision or result.recommended.lower_bound is not None
    return not stated and not mixes_units(result)


def mixes_units(result: Explained) -> bool:
    return any(row.units != result.recommended.units for row in _trade_off_rows(result))


def _trade_off_rows(result: Explained) -> list[Row]:
    if result.search.is_comparison:
        return result.schemes[:MOST_POINTS]
    return thinned(result.pareto, MOST_POINTS)


def trade_off_chart(result: Explained) -> Chart:
    facts = result.facts
    measure = result.search.duration_measure
    scale = _efficiency_scale(result) if shows_efficiency(result) else precision_scale(result)
    plot = PrecisionPlot(result, measure, scale)
    plot.add_curve("Trade-off curve", _trade_off_rows(result), DOT._replace(size=5))
    for key, row in ({PLAIN: result.plain} if result.leaves_no_choice else result.standard).items():
        plot.add(phrases.standard_name(key, facts), [row], STANDARD_MARKS[key])
    plot.add_rival_and_recommended(result.plain)
    if limit := facts.limit_on(measure):
        plot.add_limit("Duration limit", limit)
    if limit := result.words(result.recommended).time_limit:
        plot.add_limit("Time limit", limit)
    return plot.chart(duration_axis(measure, facts, plot.places))


def duration_axis(measure: DurationName, facts: StudyFacts, times: Sequence[float]) -> Axis:
    return axes.wide_axis(phrases.duration_title(measure), axes.time_unit_name(facts), times)


def plottable(rows: Sequence[Row], along: FigureName) -> list[Row]:
    return [row for row in rows if row.value and row.figure(along) is not None]


def thinned(rows: Sequence[Row], most: int) -> list[Row]:
    """At most so many rows, evenly spread, with both ends among them."""
    if len(rows) <= most:
        return list(rows)
    return [rows[index * (len(rows) - 1) // (most - 1)] for index in range(most)]


def hover(name: str, row: Row, facts: StudyFacts, measure: DurationName) -> str:
    lines = [
        *textwrap.wrap(row.scheme_text.replace(",", ", "), 44, max_lines=8, placeholder=" …"),
        phrases.size(row),
        *(_precision_lines(row, facts) if facts.criterion.is_precision else []),
        *([f"Chance of passing {phrases.chance_of_passing(row)}"] if facts.requirement else []),
        f"{phrases.duration_title(measure)} {phrases.time_unit(facts).duration(row.figure(measure))}",
    ]
    if row.has("expected_cost"):
        lines.append(f"Expected cost {phrases.cost(row)}")
    if not row.feasible:
        lines.append("Breaks a limit")
    return "<br>".join([f"<b>{plot_text(name)}</b>", *map(plot_text, lines)])


def _precision_lines(row: Row, facts: StudyFacts) -> list[str]:
    return [
        f"{phrases.value_name(facts)} {digits.with_error(row.value, row.se)}",
        *([f"Precision factor {phrases.factor(row)}"] if row.precision_factor else []),
        *([f"Lower bound {phrases.bound(row.lower_bound)}"] if row.has("lower_bound") else []),
        f"Efficiency {phrases.efficiency(row)} for its own size",
    ]


def timeline_chart(result: Explained) -> Chart:
    """The expected number of units on test over time."""
    facts, timeline = result.facts, result.timeline

    def curve(name: str, units: list[float | None], **style: Any) -> Trace:
        label = f"{name}: %{{y:.1f}} units at %{{x:,.3~r}} {plot_text(facts.time_unit)}<extra></extra>"
        return {"name": name, "mode": "lines", "x": timeline.time, "y": units, "hovertemplate": label} | style

    area = {"fill": "tozeroy", "fillcolor": theme.tint(theme.BLUE, 0.12)}
    is_plain = result.recommended.same_plan(result.plain)
    name = "Recommended: the ordinary test" if is_plain else "Recommended"
    traces = [curve(name, timeline.recommended, line={"color": theme.BLUE, "width": 2.5}, **area)]
    if not is_plain:
        line = {"color": theme.VERMILION, "width": 2, "dash": "dash"}
        traces.append(curve(facts.design.ordinary_title, timeline.plain, line=line))
    x = theme.axis(f"Time on the clock ({axes.time_unit_name(facts)})", rangemode="tozero")
    y = theme.axis("Units on test, on average", rangemode="tozero")
    return theme.chart(traces, x, y, height=320, showlegend=True)
