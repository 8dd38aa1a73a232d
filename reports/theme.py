"""The look of every plot. Figures are plain dicts, so that writing a page does not import Plotly."""

import textwrap
from collections.abc import Sequence
from typing import Any

from lifetest.reports.escape import plot_text

Chart = dict[str, Any]  # {"data": [trace, …], "layout": {…}}, as Plotly takes it

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash")
INK, GREY, GRID = "#1b2733", "#5b6875", "#e6eaee"
LONGEST_TITLE_LINE = 46
LEGEND = {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"}
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, "Liberation Sans", Arial, sans-serif'


def tint(colour: str, opacity: float = 0.15) -> str:
    """A see-through version of a #rrggbb colour, for bands and areas."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def axis(title: str, **settings: Any) -> dict[str, Any]:
    """An axis. Its title may hold users' text, and wraps so that a phone shows all of it."""
    lines = textwrap.wrap(title, LONGEST_TITLE_LINE, break_on_hyphens=False)
    return {
        "title": {"text": "<br>".join(map(plot_text, lines)), "standoff": 10, "font": {"size": 14}},
        "automargin": True,
        "gridcolor": GRID,
        "linecolor": "#aab4be",
        "zeroline": False,
        "exponentformat": "power",
        "minexponent": 6,
        "separatethousands": True,
        **settings,
    }


def chart(traces: Sequence[dict[str, Any]], x: dict[str, Any], y: dict[str, Any], **layout: Any) -> Chart:
    """A figure with the given axes. Users' text in traces must go through `plot_text`."""
    return {
        "data": [{"type": "scatter", **trace} for trace in traces],
        "layout": {
            "template": {"layout": {"colorway": list(COLOURS)}},
            "font": {"family": FONT, "size": 13, "color": INK},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "height": 400,
            "margin": {"l": 10, "r": 16, "t": 10, "b": 10},
            "legend": dict(LEGEND),
            "hovermode": "closest",
            "hoverlabel": {"align": "left", "bgcolor": "white", "font": {"family": FONT, "color": INK}},
            "xaxis": x,
            "yaxis": y,
            **layout,
        },
    }


def as_figure(figure: Chart) -> Any:
    """The chart as a Plotly Figure."""
    from plotly.graph_objects import Figure

    return Figure(figure)
