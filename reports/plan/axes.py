"""Axes on which a small difference looks small."""

import math
from collections.abc import Sequence
from typing import Any

from lifetest.reports import theme
from lifetest.results.explained import StudyFacts

Axis = dict[str, Any]  # as Plotly takes it

LEAST_SPAN = 0.25  # of an axis, as a share of its largest value
WIDEST_LINEAR_RATIO = 20


def time_unit_name(facts: StudyFacts) -> str:
    return facts.time_unit or "model's time units"


def wide_axis(title: str, remark: str, values: Sequence[float]) -> Axis:
    """An axis that holds all the values, on a log scale when they lie far apart."""
    if values and min(values) > 0 and max(values) > WIDEST_LINEAR_RATIO * min(values):
        return _log_axis(f"{title} ({f'{remark}, ' if remark else ''}log scale)", values)
    span = _padded(values, least=LEAST_SPAN * max(values, default=0))
    return theme.axis(f"{title} ({remark})" if remark else title, range=span)


def precision_axis(title: str, perfect: float, values: Sequence[float]) -> Axis:
    """It starts at the value of perfect knowledge."""
    excess = [value - perfect for value in values] or [1.0]
    if max(excess) > WIDEST_LINEAR_RATIO * min(excess) and max(values) > 5 * min(values):
        return _log_axis(f"{title} (log scale)", values)
    return theme.axis(f"{title}, lower is better", range=[perfect, perfect + 1.15 * max(excess)])


def bound_axis(title: str, estimate: float, bounds: Sequence[float]) -> Axis:
    """It ends at the estimate, which is the bound under perfect knowledge."""
    return theme.axis(title, range=[estimate - 1.15 * (estimate - min(bounds, default=0.0)), estimate])


def chance_axis(percents: Sequence[float]) -> Axis:
    top = min(1.15 * max(percents, default=0.0) + 1, 101)
    return theme.axis("Chance of passing", ticksuffix="%", range=[0, top])


def efficiency_axis(percents: Sequence[float]) -> Axis:
    highest = max(percents, default=0)
    low, high = _padded(percents, least=LEAST_SPAN * highest)
    spare = max(high - 101, 0) if highest <= 100 else 0
    span = [max(low - spare, 0), high - spare]
    return theme.axis("Efficiency (% of complete test)", ticksuffix="%", range=span)


def _log_axis(title: str, values: Sequence[float]) -> Axis:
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
