"""Plots of a fit, of several families, and of predictions."""

import math
from collections.abc import Callable, Sequence
from itertools import cycle
from statistics import NormalDist
from typing import Any

from lifetest.reports import digits, theme
from lifetest.reports.analysis import summary as words
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.document import Document, Row
from lifetest.reports.theme import BLUE, GREY, INK, VERMILION, Chart

Trace = dict[str, Any]

MOST_PREDICTIONS_DRAWN = 300
_PAPERS: dict[str, tuple[str, Callable[[float], float]]] = {
    "weibull": ("Weibull", lambda p: math.log(-math.log1p(-p))),
    "lognormal": ("lognormal", NormalDist().inv_cdf),
    "loglogistic": ("loglogistic", lambda p: math.log(p / (1 - p))),
}
# Ticks for probability paper, the most wanted first.
_FRACTIONS = [0.5, 0.1, 0.9, 0.01, 0.99, *(10.0**-n for n in range(3, 13))]
_FRACTIONS += [0.999, 0.3, 0.7, 0.03, 0.2, 0.05, 0.02, 0.003, 0.0003]
_GROUPS = (("", INK, "circle"), (", accelerated", VERMILION, "diamond"))


def of_fit(document: Document, curves: Document) -> list[Plot]:
    curve, band = (
        curves["survival"],
        f"{words.level(document)} {'bound' if document['interval'] == 'one-sided' else 'band'}",
    )
    lines = [(words.family(document["model"]), curve["estimate"], {"color": BLUE, "width": 2.5})]
    if "accelerated" in curve:
        lines.append(
            ("Fit, accelerated", curve["accelerated"], {"color": VERMILION, "width": 2, "dash": "dash"})
        )
    plots = _against_data(
        document, curves["observed"], curve["time"], lines, (band, curve["lower"], curve["upper"])
    )
    plots += [_density(document, density) for density in curves["densities"]]
    return plots + ([_region(document, curves["region"])] if curves["region"] else [])


def of_comparison(document: Document, curves: Document) -> list[Plot]:
    lines = [
        (words.family(name), curve["estimate"], {"color": colour, "dash": dash, "width": 2})
        for (name, curve), colour, dash in zip(
            curves["families"].items(), cycle(theme.COLOURS), cycle(theme.DASHES), strict=False
        )
    ]
    return _against_data(
        document, curves["observed"][:1], next(iter(curves["families"].values()))["time"], lines, None
    )


def of_prediction(document: Document, curves: Document) -> list[Plot]:
    rows = [row for row in document["predictions"] if row["upper"] is not None]
    step = len(rows) // MOST_PREDICTIONS_DRAWN + 1
    places, rows = list(range(1, len(rows) + 1, step)), rows[::step]
    if not rows:
        return []
    medians = [row["median"] for row in rows]
    bars = {
        "array": [row["upper"] - row["median"] for row in rows],
        "arrayminus": [row["median"] - row["lower"] for row in rows],
    }
    traces = [
        {
            "name": "Withdrawn",
            "x": [row["removed_at"] for row in rows],
            "y": places,
            "mode": "markers",
            "marker": {"color": GREY, "symbol": "line-ns-open"},
        },
        {
            "name": f"Median and {words.level(document)} interval",
            "x": medians,
            "y": places,
            "mode": "markers",
            "marker": {"color": BLUE},
            "error_x": bars | {"color": BLUE, "thickness": 1, "width": 0},
            "text": [f"Rank {row['rank']} of {row['removed']}" for row in rows],
        },
    ]
    x = _value_axis(words.in_unit("Time", document), [row[key] for row in rows for key in ("lower", "upper")])
    chart = theme.chart(
        traces,
        x,
        theme.axis("Withdrawn unit", autorange="reversed", tickformat=",d", nticks=min(len(rows) + 1, 8)),
    )
    return [
        Plot(
            "predictions",
            "Predicted failures",
            chart,
            "Each withdrawn unit, by the time it was withdrawn and then by its rank.",
        )
    ]


def _against_data(
    document: Document,
    observed: list[Row],
    times: list[float],
    lines: list[tuple[str, list[float], Trace]],
    band: tuple[str, list[float], list[float]] | None,
) -> list[Plot]:
    def fitted(scale: Callable[[float], float | None], start: bool) -> list[Trace]:
        """The band and the lines, with each reliability put on the plot's scale."""
        x, traces = [0.0] * start + times, []

        def scaled(values: list[float]) -> list[float | None]:
            return [None if math.isnan(value) else scale(value) for value in [1.0] * start + values]

        if band and not math.isnan(band[1][-1]):
            edge = {"x": x, "mode": "lines", "line": {"width": 0}, "hoverinfo": "skip"}
            traces.append(edge | {"y": scaled(band[1]), "showlegend": False})
            traces.append(
                edge
                | {"y": scaled(band[2]), "name": band[0], "fill": "tonexty", "fillcolor": theme.tint(BLUE)}
            )
        hover = {} if start else {"hoverinfo": "skip"}
        return traces + [
            {"name": name, "x": x, "y": scaled(values), "mode": "lines", "line": line} | hover
            for name, values, line in lines
            if not math.isnan(values[-1])
        ]

    end = max(group["end"] for group in observed) or times[-1]
    x = theme.axis(words.in_unit("Time", document), range=[0, 1.15 * end])
    lowest = min([row["estimate"] for group in observed for row in group["steps"][-1:]], default=1.0)
    inside = sum(time <= 1.151 * end for time in times) - 1
    lowest = min(
        value
        for value in [lowest, *(line[1][inside] for line in lines), *([band[1][inside]] if band else [])]
        if not math.isnan(value)
    )
    margin = 0.04 * (1 - lowest) or 0.01
    y = theme.axis("Reliability", range=[lowest - margin, 1 + margin])
    survival = theme.chart(fitted(lambda value: value, True) + _steps(observed), x, y, legend=_legend())
    caption = (
        "The fraction that survives to each time. The steps are the Kaplan–Meier estimate, which assumes "
        "no family."
    )
    plots = [
        Plot(
            "survival",
            "Fit against the data",
            survival,
            caption + " The band holds at each time on its own." * bool(band),
        )
    ]
    points = [
        [(t, p) for t, p in zip(*group["positions"].values(), strict=True) if t > 0] for group in observed
    ]
    if not any(points):
        return plots
    paper, height = _PAPERS.get(document.get("best") or document["model"], _PAPERS["weibull"])
    traces = fitted(lambda value: height(min(max(1 - value, 1e-15), 1 - 1e-15)), False)
    for group, (suffix, colour, symbol) in zip(points, _GROUPS, strict=False):
        traces.append(
            {
                "name": f"Failures{suffix}",
                "x": [time for time, _ in group],
                "y": [height(p) for _, p in group],
                "text": [f"{digits.number(100 * p)}% failed" for _, p in group],
                "hovertemplate": "%{x}: %{text}<extra></extra>",
                "mode": "markers",
                "marker": {"color": colour, "symbol": symbol, "size": 7 if len(group) < 100 else 4},
            }
        )
    heights = [height(p) for group in points for _, p in group]
    first = min(time for group in points for time, _ in group)
    margin = min(max((end / first) ** 0.12, 1.0005), 2) if first < end else 2
    x = _value_axis(words.in_unit("Time", document), [first / margin, end * margin], log=True)
    chart = theme.chart(
        traces, x, _paper_axis(height, min(heights) - 0.9, max(heights) + 0.9), legend=_legend()
    )
    caption = (
        f"On {paper} paper, where that family is a straight line. Points far from the fit count against it."
    )
    return [*plots, Plot("probability", "Fit against the data", chart, caption)]


def _legend() -> Trace:
    """Plotly would reverse the entries of a plot that has a filled band."""
    return theme.LEGEND | {"traceorder": "normal"}


def _steps(observed: list[Row]) -> list[Trace]:
    traces: list[Trace] = []
    for group, (suffix, colour, _) in zip(observed, _GROUPS, strict=False):
        heights = [1.0, *(row["estimate"] for row in group["steps"])]
        times = [0.0, *(row["time"] for row in group["steps"]), group["end"]]
        line = {"color": colour, "width": 1.5, "shape": "hv"}
        traces.append(
            {
                "name": f"Kaplan–Meier{suffix}",
                "x": times,
                "y": [*heights, heights[-1]],
                "mode": "lines",
                "line": line,
            }
        )
        if group["withdrawn"]["time"]:
            marker = {"color": colour, "symbol": "line-ns-open", "size": 9}
            where = {"x": group["withdrawn"]["time"], "y": group["withdrawn"]["reliability"]}
            traces.append(
                {"name": "Withdrawn", **where, "mode": "markers", "marker": marker, "showlegend": not suffix}
            )
    return traces


def _paper_axis(height: Callable[[float], float], low: float, high: float) -> Trace:
    """Round fractions, as many as fit without crowding."""
    ticks: dict[float, float] = {}
    for p in _FRACTIONS:
        if low < height(p) < high and all(
            abs(height(p) - other) > (high - low) / 13 for other in ticks.values()
        ):
            ticks[p] = height(p)
    labels = [f"{digits.number(100 * p, 5)}%" for p in ticks]
    return theme.axis("Fraction failed", range=[low, high], tickvals=list(ticks.values()), ticktext=labels)


def _value_axis(title: str, values: Sequence[float], log: bool | None = None) -> Trace:
    """In logs when the values span a wide range. Asking for logs also asks for no margin."""
    values = [value for value in values if math.isfinite(value)]
    low, high = min(values, default=0.0), max(values, default=0.0)
    if low <= 0 or not (high > 30 * low if log is None else log):
        margin = 0.03 * (high - low)
        span = {"range": [low - margin, high + margin]} if margin else {}
        return theme.axis(title, nticks=6, tickangle=0, minexponent=4, **span)
    start, stop = math.log10(low), math.log10(high)
    margin, decades = 0 if log else 0.04 * (stop - start), stop - start
    ticks: Trace = {"nticks": 5}
    if decades > 0.7:
        powers = range(max(math.floor(start), -307), min(math.ceil(stop), 307) + 1, math.ceil(decades / 5))
        marks = [step * 10.0**power for power in powers for step in ((1, 2, 5) if decades < 2 else (1,))]
        ticks = {
            "tickvals": marks,
            "ticktext": [digits.number(x) if 1e-4 <= x < 1e6 else f"{x:.0e}" for x in marks],
        }
    return theme.axis(title, type="log", range=[start - margin, stop + margin], tickangle=0, **ticks)


def _density(document: Document, density: Row) -> Plot:
    x, y, name = density["value"], density["density"], density["name"]
    inside = [index for index, value in enumerate(x) if density["lower"] <= value <= density["upper"]]
    shaded = {"x": [x[index] for index in inside], "y": [y[index] for index in inside], "fill": "tozeroy"}
    traces = [
        shaded | {"mode": "none", "fillcolor": theme.tint(BLUE, 0.2), "hoverinfo": "skip"},
        {"name": "", "x": x, "y": y, "mode": "lines", "line": {"color": BLUE, "width": 2}},
    ]
    if x[0] <= density["estimate"] <= x[-1]:
        traces.append(
            {
                "name": "Estimate",
                "x": [density["estimate"]] * 2,
                "y": [0, max(y)],
                "mode": "lines",
                "line": {"color": INK, "width": 1, "dash": "dot"},
            }
        )
    title = words.in_unit(name, document) if density["is_time"] else name
    height = theme.axis(
        "Density per decade" if density["log"] else "Density", rangemode="tozero", showticklabels=False
    )
    chart = theme.chart(traces, _value_axis(title, x, density["log"]), height, height=250, showlegend=False)
    return Plot(
        name,
        "Posterior",
        chart,
        f"The posterior of {name}, with its estimate and {words.level(document)} interval.",
        True,
    )


def _region(document: Document, rim: Row) -> Plot:
    first, second = (name for name in document["parameters"] if name in rim)
    bayesian = "dic" in document
    name = f"{words.level(document)} {'highest-density' if bayesian else 'likelihood'} region"
    loop = {"mode": "lines", "x": [*rim[first], rim[first][0]], "y": [*rim[second], rim[second][0]]}
    traces = [
        loop
        | {
            "name": name,
            "fill": "toself",
            "fillcolor": theme.tint(BLUE),
            "line": {"color": BLUE, "width": 1.5},
        }
    ]
    caption = f"The pairs of {first} and {second} that the data{' and the priors' * bayesian} support."
    if found := document.get("joint_credible_set"):
        x, y = zip(*found["corners"], found["corners"][0], strict=True)
        traces.append(
            {
                "name": "Exact credible set",
                "x": x,
                "y": y,
                "mode": "lines",
                "line": {"color": VERMILION, "dash": "dash"},
            }
        )
        rim = {first: [*rim[first], *x], second: [*rim[second], *y]}
    x, y = ((document["parameters"][each]["estimate"],) for each in (first, second))
    traces.append(
        {"name": "Estimate", "x": x, "y": y, "mode": "markers", "marker": {"color": INK, "size": 8}}
    )
    axes = [
        _value_axis(
            words.in_unit(each, document) if each == "scale" else each,
            rim[each],
            None if each == "scale" else False,
        )
        for each in (first, second)
    ]
    chart: Chart = theme.chart(traces, *axes, legend=_legend())
    return Plot("region", "Joint region", chart, caption)
