"""A plot with a row for each quantity, and the estimators side by side in it."""

from itertools import cycle
from typing import NamedTuple

from lifetest.reports import theme

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "x", "triangle-down", "star")


class Dot(NamedTuple):
    label: str  # its row
    value: float
    se: float


def dot_plot(series: dict[str, list[Dot]], labels: list[str], title: str, mark: float) -> theme.Chart:
    """Each dot has a bar of two standard errors, and a line stands at the value `mark`."""
    colours = cycle(theme.COLOURS)
    symbols = cycle(_SYMBOLS)
    traces = []
    for place, (name, dots) in enumerate(series.items()):
        colour = next(colours)
        offset = 0.7 * ((place + 0.5) / len(series) - 0.5)
        bars = {"array": [2 * dot.se for dot in dots], "color": colour, "thickness": 1.2, "width": 0}
        traces.append(
            {
                "name": name,
                "x": [dot.value for dot in dots],
                "y": [labels.index(dot.label) + offset for dot in dots],
                "text": [dot.label for dot in dots],
                "hovertemplate": "%{text}: %{x:.3g}",
                "error_x": bars,
                "mode": "markers",
                "marker": {"color": colour, "symbol": next(symbols), "size": 8},
            }
        )
    rule = {"type": "line", "layer": "below", "line": {"color": theme.INK, "width": 1, "dash": "dot"}}
    stripe = {
        "type": "rect",
        "layer": "below",
        "line": {"width": 0},
        "fillcolor": theme.tint(theme.GREY, 0.07),
    }
    shapes = [rule | {"x0": mark, "x1": mark, "yref": "paper", "y0": 0, "y1": 1}]
    for row in range(0, len(labels), 2):
        shapes.append(stripe | {"xref": "paper", "x0": 0, "x1": 1, "y0": row - 0.5, "y1": row + 0.5})
    rows = list(range(len(labels)))
    x = theme.axis(title, nticks=5, tickangle=0)
    y = theme.axis("", tickvals=rows, ticktext=labels, range=[len(labels) - 0.5, -0.5], showgrid=False)
    height = 110 + len(labels) * max(13 * len(series), 30)
    return theme.chart(traces, x, y, shapes=shapes, height=height, showlegend=True)
