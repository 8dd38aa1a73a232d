"""The plots of a fit at levels of stress: life against stress, and probability paper with each level."""

import math
from collections.abc import Iterable, Sequence
from itertools import cycle

from lifetest import digits
from lifetest.prose import capitalised
from lifetest.reports import theme
from lifetest.reports.analysis import data_plots, words
from lifetest.reports.analysis.axes import LEGEND, Settings, value_axis
from lifetest.reports.analysis.data_plots import Band, Line
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.escape import plot_text
from lifetest.reports.theme import BLUE, GREY, INK, VERMILION
from lifetest.results.curves import LifeLine, ProbabilityPaper, StressCurves, Survival
from lifetest.results.stress_fit import StressFit

SECTION = "Life against stress"
IN_USE = "At the use level"
_LEVEL_COLOURS = (*theme.COLOURS[1:], GREY, INK)  # blue is for the use level
_WIDEST_BAND = 1000  # times the estimate, beyond which a band runs off the plot


def for_fit(stress: StressFit, curves: StressCurves, band_name: str, unit: str | None) -> Plot:
    traces = []
    for life, colour in zip(curves.lives, (BLUE, VERMILION), strict=False):
        name = words.life_name(life.p)
        traces += _band(curves, life, f"{name}, {band_name}", colour)
        traces.append(_line(curves, life, name, {"color": colour, "width": 2.5}))
    traces += _units(stress, curves, INK, "")
    limits = [
        min(max(limit, estimate / _WIDEST_BAND), estimate * _WIDEST_BAND) if estimate > 0 else limit
        for life in curves.lives
        for estimate, *ends in zip(life.estimate, life.lower, life.upper, strict=True)
        for limit in ends
    ]
    caption = f"The bands hold at each level on its own, and widen as they are carried to {stress.use_name}."
    return _life_plot([stress], curves, traces, limits, unit, caption)


def for_several(fits: dict[str, tuple[StressFit, StressCurves]], unit: str | None, *, own_data: bool) -> Plot:
    """The first life under each of several fits, which are to the same data or each to its `own_data`."""
    traces = []
    styles = zip(cycle(theme.COLOURS), cycle(theme.DASHES), strict=False)
    for (name, (stress, curves)), (colour, dash) in zip(fits.items(), styles, strict=False):
        style = {"color": colour, "dash": dash, "width": 2}
        traces.append(_line(curves, curves.lives[0], plot_text(name), style))
        if own_data:
            traces += _units(stress, curves, colour, name)
    stress, curves = next(iter(fits.values()))
    if not own_data:
        traces += _units(stress, curves, INK, "")
    caption = f"Each line is a fit's {words.life_name(curves.lives[0].p).replace('Median', 'median')}."
    return _life_plot([each for each, _ in fits.values()], curves, traces, [], unit, caption)


def by_level(
    stress: StressFit, curves: StressCurves, band: Band, paper: ProbabilityPaper, unit: str | None
) -> list[Plot]:
    """One plot, or none if there are no failures or too many levels to tell apart."""
    if len(curves.levels) > len(_LEVEL_COLOURS) or not any(level.failures for level in stress.levels):
        return []
    in_use = band.curve
    lines = [
        Line(
            plot_text(f"Use, {stress.use_name}"), in_use.time, in_use.estimate, {"color": BLUE, "width": 2.5}
        )
    ]
    for level, colour in zip(curves.levels, _LEVEL_COLOURS, strict=False):
        lines.append(_at_level(plot_text(level.observed.group), level.survival, color=colour, width=2))
        if level.separate and curves.levels[1:]:
            lines.append(_at_level("", level.separate, color=colour, width=1.2, dash="dot"))
    observed = [level.observed for level in curves.levels]
    marks = data_plots.marked(observed, lines, _LEVEL_COLOURS)
    end = max(in_use.time[-1] / 2, *(each.end for each in observed))
    start = in_use.time[0] * 2  # the use level may be the harshest
    plot = data_plots.probability_plot(marks, lines, band, words.in_unit("Time", unit), end, paper, start)
    about = " Solid lines are the fit under the relation."
    if any(not line.name for line in lines):
        about += " Dotted lines fit each level alone: a common shape makes them parallel."
    return [plot._replace(caption=plot.caption + about)]


def in_use(plots: Iterable[Plot], stress: StressFit) -> list[Plot]:
    """The usual plots, of data that were carried to the use level."""
    carried = f" Each unit's age is carried to {stress.use_name} by its level's acceleration factor."
    return [
        plot._replace(section=IN_USE, caption=plot.caption + carried * (plot.section == data_plots.SECTION))
        for plot in plots
    ]


def _at_level(name: str, curve: Survival, **style: str | float) -> Line:
    return Line(name, curve.time, curve.estimate, style)


def _line(curves: StressCurves, life: LifeLine, name: str, style: Settings) -> Settings:
    return {
        "name": name,
        "x": list(map(curves.position, life.level)),
        "y": _drawable(life.estimate),
        "text": [digits.number(level) for level in life.level],
        "hovertemplate": "%{y:.4~g} at %{text}",
        "mode": "lines",
        "line": style,
    }


def _band(curves: StressCurves, life: LifeLine, name: str, colour: str) -> list[Settings]:
    edge = {
        "x": list(map(curves.position, life.level)),
        "mode": "lines",
        "line": {"width": 0},
        "hoverinfo": "skip",
    }
    return [
        edge | {"y": _drawable(life.lower), "showlegend": False},
        edge | {"y": _drawable(life.upper), "name": name, "fill": "tonexty", "fillcolor": theme.tint(colour)},
    ]


def _drawable(lives: Sequence[float]) -> list[float | None]:
    """A log axis has no place for 0 or infinity, so those are put far off the plot."""
    return [None if math.isnan(life) else min(max(life, 1e-120), 1e120) for life in lives]


def _units(stress: StressFit, curves: StressCurves, colour: str, group: str) -> list[Settings]:
    traces = []
    for name, symbol in (("Failures", "circle-open"), ("Survivors", "triangle-up-open")):
        points = [
            (level, time)
            for level, own in zip(stress.levels, curves.levels, strict=True)
            for time in (own.observed.positions if name == "Failures" else own.observed.withdrawn).time
            if time > 0
        ]
        trace = {
            "name": name,
            "x": [curves.position(level.stress) for level, _ in points],
            "y": [time for _, time in points],
            "text": [plot_text(f"{level.name} {group}".rstrip()) for level, _ in points],
            "hovertemplate": "%{y} at %{text}",
            "mode": "markers",
            "marker": {"color": colour, "symbol": symbol, "size": 7},
            "showlegend": not group,
        }
        traces += [trace] * bool(points)
    return traces


def _life_plot(
    fits: Sequence[StressFit],
    curves: StressCurves,
    traces: list[Settings],
    limits: list[float],
    unit: str | None,
    caption: str,
) -> Plot:
    stress = fits[0]
    drawn = [life for trace in traces if "hovertemplate" in trace for life in trace["y"] if life]
    lives = [life for life in (*drawn, *limits) if 1e-120 < life < 1e120] or [1.0]
    y = value_axis(words.in_unit("Time", unit), [min(lives) / 1.4, max(lives) * 1.4], log=True)
    levels = sorted({level.stress for fit in fits for level in fit.levels})
    x = _level_axis(stress, curves, levels)
    use = curves.position(stress.use)
    mark = {"type": "line", "x0": use, "x1": use, "yref": "paper", "y0": 0, "y1": 1}
    chart = theme.chart(
        traces, x, y, legend=LEGEND, shapes=[mark | {"line": {"color": GREY, "width": 1, "dash": "dot"}}]
    )
    about = f"On these scales the {stress.title} relation is a straight line. {caption}"
    if any(level.observed.estimator == "Turnbull" for level in curves.levels):
        about += f" {data_plots.AT_THE_END}"
    return Plot("stress", SECTION, chart, about)


def _level_axis(stress: StressFit, curves: StressCurves, levels: list[float]) -> Settings:
    """Ticks at the use level, and at as many tested levels as fit."""
    places = [curves.position(level) for level in (stress.use, *levels)]
    width = max(places) - min(places) or 1.0
    ticks = {places[0]: f"{digits.number(stress.use, 5)}<br>use"}
    for level in (levels[-1], *levels):
        if all(abs(curves.position(level) - other) > width / 12 for other in ticks):
            ticks[curves.position(level)] = digits.number(level, 5)
    span = [min(places) - 0.05 * width, max(places) + 0.05 * width]
    title = capitalised(stress.axis_title)
    return theme.axis(title, range=span, tickvals=list(ticks), ticktext=list(ticks.values()), tickangle=0)
