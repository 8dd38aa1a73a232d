"""Axes and legends that the plots of fits and predictions share."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from lifetest.reports import digits, theme

Settings = dict[str, Any]  # of a trace, a line or an axis, as Plotly takes them

# Plotly would reverse the entries of a plot that has a filled band.
LEGEND = theme.LEGEND | {"traceorder": "normal"}

# Ticks for probability paper, the most wanted first.
_FRACTIONS = [0.5, 0.1, 0.9, 0.01, 0.99, *(10.0**-n for n in range(3, 13))]
_FRACTIONS += [0.999, 0.3, 0.7, 0.03, 0.2, 0.05, 0.02, 0.003, 0.0003]


def paper_axis(height: Callable[[float], float], low: float, high: float) -> Settings:
    """Round fractions failed, as many as fit between two heights without crowding."""
    least_gap = (high - low) / 13
    ticks: dict[float, float] = {}
    for p in _FRACTIONS:
        if low < height(p) < high and all(abs(height(p) - other) > least_gap for other in ticks.values()):
            ticks[p] = height(p)
    labels = [f"{digits.number(100 * p, 5)}%" for p in ticks]
    return theme.axis("Fraction failed", range=[low, high], tickvals=list(ticks.values()), ticktext=labels)


def value_axis(title: str, values: Sequence[float], log: bool | None = None) -> Settings:
    """By default in logs when the values span a wide range. Asking for logs also asks for no margin."""
    finite = [value for value in values if math.isfinite(value)]
    low, high = min(finite, default=0.0), max(finite, default=0.0)
    in_logs = high > 30 * low if log is None else log
    if in_logs and low > 0:
        return _log_axis(title, math.log10(low), math.log10(high), margin=0 if log else 0.04)
    margin = 0.03 * (high - low)
    span = {"range": [low - margin, high + margin]} if margin else {}
    return theme.axis(title, nticks=6, tickangle=0, minexponent=4, **span)


def _log_axis(title: str, start: float, stop: float, margin: float) -> Settings:
    """`start` and `stop` are powers of ten, and `margin` is a share of the span."""
    decades = stop - start
    ticks: Settings = {"nticks": 5}
    if decades > 0.7:
        powers = range(max(math.floor(start), -307), min(math.ceil(stop), 307) + 1, math.ceil(decades / 5))
        multiples = (1, 2, 5) if decades < 2 else (1,)
        marks = [multiple * 10.0**power for power in powers for multiple in multiples]
        labels = [digits.number(mark) if 1e-4 <= mark < 1e6 else f"{mark:.0e}" for mark in marks]
        ticks = {"tickvals": marks, "ticktext": labels}
    span = [start - margin * decades, stop + margin * decades]
    return theme.axis(title, type="log", range=span, tickangle=0, **ticks)
