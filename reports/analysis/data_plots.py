"""Fitted reliability against the data: over time, and on probability paper."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from typing import NamedTuple

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.analysis import words
from lifetest.reports.analysis.axes import LEGEND, Settings, paper_axis, value_axis
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.escape import plot_text
from lifetest.reports.theme import BLUE, INK, VERMILION
from lifetest.results.curves import Hazard, Observed, ProbabilityPaper, Survival

SECTION = "Fit against the data"
HAZARD_SECTION = "Hazard"
_SYMBOLS = ("circle", "diamond", "square", "triangle-up", "x")
_SLOPING = "A sloping step joins two known values: the data do not say where between them units failed."
AT_THE_END = "Failures within an interval are drawn at its end."


class Line(NamedTuple):
    name: str
    time: list[float]
    reliability: list[float]
    style: Settings


class Band(NamedTuple):
    name: str
    curve: Survival | Hazard


class Marks(NamedTuple):
    """How one group's data are drawn."""

    group: Observed
    colour: str
    symbol: str
    in_legend: bool


def against_data(
    observed: list[Observed],
    lines: list[Line],
    band: Band | None,
    paper: ProbabilityPaper,
    unit: str | None,
    colours: Sequence[str] = (),
) -> list[Plot]:
    """With `colours`, each group's data take that of its line, which names them in the legend."""
    title = words.in_unit("Time", unit)
    end = max(group.end for group in observed) or lines[0].time[-1]
    marks = marked(observed, lines, colours)
    plots = [_survival_plot(marks, lines, band, title, end)]
    if any(_positions(group) for group in observed):
        plots.insert(0, probability_plot(marks, lines, band, title, end, paper))
    return plots


def marked(observed: list[Observed], lines: list[Line], colours: Sequence[str]) -> list[Marks]:
    named = {line.name for line in lines} if colours else set()
    return [
        Marks(group, colour, symbol, plot_text(group.group) not in named)
        for group, colour, symbol in zip(observed, colours or (INK, VERMILION), cycle(_SYMBOLS))
    ]


def hazard_plot(curve: Hazard, name: str, band_name: str, unit: str | None) -> list[Plot]:
    """One plot, or none if there is no estimate to draw."""
    if not all(map(math.isfinite, curve.estimate)):
        return []
    line = Line(name, curve.time, curve.estimate, {"color": BLUE, "width": 2.5})
    traces = _fitted([line], Band(band_name, curve), lambda hazard: min(hazard, 1e300), from_zero=False)
    traces[-1].pop("hoverinfo")
    # A falling hazard has no limit at time 0, and a band can be far wider than the curve.
    later = len(curve.time) // 6
    highest = max(curve.estimate[later:])
    top = min(max(value for value in (highest, *curve.upper[later:]) if not math.isnan(value)), 3 * highest)
    x = theme.axis(words.in_unit("Time", unit), range=[0, curve.time[-1]])
    y = theme.axis(
        words.in_unit("Hazard", f"1/{unit}" if unit else None), range=[0, 1.05 * top or 1], exponentformat="e"
    )
    caption = "The rate at which units that have reached each age fail. Where it rises, they are wearing out."
    return [Plot("hazard", HAZARD_SECTION, theme.chart(traces, x, y, height=320, legend=LEGEND), caption)]


def _survival_plot(marks: list[Marks], lines: list[Line], band: Band | None, title: str, end: float) -> Plot:
    observed = [each.group for each in marks]
    traces = _fitted(lines, band, lambda reliability: reliability, from_zero=True)
    for each in marks:
        traces += _steps(each)
    # The curves fall, so each is lowest at the last of its times that the plot shows.
    last = sum(time <= 1.151 * end for time in lines[0].time) - 1
    ends = [group.steps.value[-1] for group in observed if group.steps.value]
    ends += [line.reliability[last] for line in lines]
    if band:
        ends.append(band.curve.lower[last])
    lowest = min((value for value in ends if not math.isnan(value)), default=1.0)
    margin = 0.04 * (1 - lowest) or 0.01
    x = theme.axis(title, range=[0, 1.15 * end])
    y = theme.axis("Reliability", range=[lowest - margin, 1 + margin])
    names = " or ".join(dict.fromkeys(group.estimator for group in observed))
    caption = (
        f"The fraction that survives to each time. The steps are the {names} estimate, which assumes no "
        f"family.{_about_censoring(observed, _SLOPING)}"
    )
    if band:
        caption += " The band holds at each time on its own."
    return Plot("survival", SECTION, theme.chart(traces, x, y, legend=LEGEND), caption)


def probability_plot(
    marks: list[Marks],
    lines: list[Line],
    band: Band | None,
    title: str,
    end: float,
    paper: ProbabilityPaper,
    start: float = math.inf,
) -> Plot:
    """It runs from the first failure, or from an earlier `start`, to `end`."""

    def height(reliability: float) -> float:
        return paper.height(min(max(1 - reliability, 1e-15), 1 - 1e-15))

    traces = _fitted(lines, band, height, from_zero=False)
    observed = [each.group for each in marks]
    for group, colour, symbol, in_legend in marks:
        points = _positions(group)
        traces.append(
            {
                "name": _in_group("Failures", group),
                "x": [time for time, _ in points],
                "y": [paper.height(p) for _, p in points],
                "text": [f"{digits.number(100 * p)}% failed" for _, p in points],
                "hovertemplate": "%{x}: %{text}<extra></extra>",
                "mode": "markers",
                "showlegend": in_legend,
                "marker": {"color": colour, "symbol": symbol, "size": 7 if len(points) < 100 else 4},
            }
        )
    points = [point for group in observed for point in _positions(group)]
    heights = [paper.height(p) for _, p in points]
    first = min(start, *(time for time, _ in points))
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    x = value_axis(title, [first / margin, end * margin], log=True)
    y = paper_axis(paper.height, min(heights) - 0.9, max(heights) + 0.9)
    caption = (
        f"On {paper.name} paper, where that family is a straight line. Points far from the fit count "
        f"against it.{_about_censoring(observed, AT_THE_END)}"
    )
    return Plot("probability", SECTION, theme.chart(traces, x, y, legend=LEGEND), caption)


def _fitted(
    lines: list[Line], band: Band | None, height: Callable[[float], float], *, from_zero: bool
) -> list[Settings]:
    """The band and the lines, with each reliability at its height on the plot."""

    def curve(times: list[float], reliabilities: list[float]) -> Settings:
        if from_zero:
            times, reliabilities = [0.0, *times], [1.0, *reliabilities]
        heights = [None if math.isnan(value) else height(value) for value in reliabilities]
        return {"x": times, "y": heights, "mode": "lines"}

    traces = []
    if band and not math.isnan(band.curve.lower[-1]):
        edge = {"line": {"width": 0}, "hoverinfo": "skip"}
        fill = {"name": band.name, "fill": "tonexty", "fillcolor": theme.tint(BLUE)}
        traces.append(curve(band.curve.time, band.curve.lower) | edge | {"showlegend": False})
        traces.append(curve(band.curve.time, band.curve.upper) | edge | fill)
    hover = {} if from_zero else {"hoverinfo": "skip"}  # a height on probability paper would mean nothing
    for line in lines:
        if not math.isnan(line.reliability[-1]):
            named = {"name": line.name} if line.name else {"showlegend": False}
            traces.append(curve(line.time, line.reliability) | named | {"line": line.style} | hover)
    return traces


def _about_censoring(observed: list[Observed], about_intervals: str) -> str:
    text = ""
    if any(group.estimator == "Turnbull" for group in observed):
        text += f" {about_intervals}"
    if any(group.since for group in observed):
        text += " No unit was watched from new, so the data start from the fit's value at the first entry."
    return text


def _steps(marks: Marks) -> list[Settings]:
    group, colour = marks.group, marks.colour
    start = [] if group.since else [(0.0, 1.0)]
    times, heights = zip(*start, *zip(*group.steps, strict=True), strict=True)
    steps = {
        "name": _in_group(group.estimator, group),
        "x": [*times, group.end],
        "y": [*heights, heights[-1]],
        "mode": "lines",
        "line": {"color": colour, "width": 1.5},
        "showlegend": marks.in_legend,
    }
    withdrawals = {
        "name": "Withdrawn",
        "x": group.withdrawn.time,
        "y": group.withdrawn.value,
        "mode": "markers",
        "marker": {"color": colour, "symbol": "line-ns-open", "size": 9},
        "showlegend": not group.group,
    }
    return [steps, withdrawals] if group.withdrawn.time else [steps]


def _positions(group: Observed) -> list[tuple[float, float]]:
    """Each failure's time and fraction failed. One at time 0 has no place on a log axis."""
    return [(time, p) for time, p in zip(*group.positions, strict=True) if time > 0 and 0 < p < 1]


def _in_group(name: str, group: Observed) -> str:
    return f"{name}, {plot_text(group.group)}" if group.group else name
