"""Fitted reliability against the data: over time, and on probability paper."""

import math
from collections.abc import Callable
from itertools import cycle
from typing import NamedTuple

from lifetest.reports import digits, theme
from lifetest.reports.analysis import words
from lifetest.reports.analysis.axes import LEGEND, Settings, paper_axis, value_axis
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.escape import plot_text
from lifetest.reports.theme import BLUE, INK, VERMILION
from lifetest.results.curves import Observed, ProbabilityPaper, Survival

_SECTION = "Fit against the data"
_GROUP_STYLES = ((INK, "circle"), (VERMILION, "diamond"))


class Line(NamedTuple):
    name: str
    time: list[float]
    reliability: list[float]
    style: Settings


class Band(NamedTuple):
    name: str
    curve: Survival


def against_data(
    observed: list[Observed], lines: list[Line], band: Band | None, paper: ProbabilityPaper, unit: str | None
) -> list[Plot]:
    title = words.in_unit("Time", unit)
    end = max(group.end for group in observed) or lines[0].time[-1]
    plots = [_survival_plot(observed, lines, band, title, end)]
    if any(_positions(group) for group in observed):
        plots.append(_probability_plot(observed, lines, band, title, end, paper))
    return plots


def _survival_plot(
    observed: list[Observed], lines: list[Line], band: Band | None, title: str, end: float
) -> Plot:
    traces = _fitted(lines, band, lambda reliability: reliability, from_zero=True)
    for group, (colour, _) in zip(observed, cycle(_GROUP_STYLES)):
        traces += _steps(group, colour)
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
    caption = (
        "The fraction that survives to each time. The steps are the Kaplan–Meier estimate, which assumes "
        "no family."
    )
    if band:
        caption += " The band holds at each time on its own."
    return Plot("survival", _SECTION, theme.chart(traces, x, y, legend=LEGEND), caption)


def _probability_plot(
    observed: list[Observed],
    lines: list[Line],
    band: Band | None,
    title: str,
    end: float,
    paper: ProbabilityPaper,
) -> Plot:
    def height(reliability: float) -> float:
        return paper.height(min(max(1 - reliability, 1e-15), 1 - 1e-15))

    traces = _fitted(lines, band, height, from_zero=False)
    for group, (colour, symbol) in zip(observed, cycle(_GROUP_STYLES)):
        points = _positions(group)
        traces.append(
            {
                "name": _in_group("Failures", group),
                "x": [time for time, _ in points],
                "y": [paper.height(p) for _, p in points],
                "text": [f"{digits.number(100 * p)}% failed" for _, p in points],
                "hovertemplate": "%{x}: %{text}<extra></extra>",
                "mode": "markers",
                "marker": {"color": colour, "symbol": symbol, "size": 7 if len(points) < 100 else 4},
            }
        )
    points = [point for group in observed for point in _positions(group)]
    heights = [paper.height(p) for _, p in points]
    first = min(time for time, _ in points)
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    x = value_axis(title, [first / margin, end * margin], log=True)
    y = paper_axis(paper.height, min(heights) - 0.9, max(heights) + 0.9)
    caption = (
        f"On {paper.name} paper, where that family is a straight line. Points far from the fit count "
        "against it."
    )
    return Plot("probability", _SECTION, theme.chart(traces, x, y, legend=LEGEND), caption)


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
            traces.append(
                curve(line.time, line.reliability) | {"name": line.name, "line": line.style} | hover
            )
    return traces


def _steps(group: Observed, colour: str) -> list[Settings]:
    heights = [1.0, *group.steps.value]
    steps = {
        "name": _in_group("Kaplan–Meier", group),
        "x": [0.0, *group.steps.time, group.end],
        "y": [*heights, heights[-1]],
        "mode": "lines",
        "line": {"color": colour, "width": 1.5, "shape": "hv"},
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
    return [(time, p) for time, p in zip(*group.positions, strict=True) if time > 0]


def _in_group(name: str, group: Observed) -> str:
    return f"{name}, {plot_text(group.group)}" if group.group else name
