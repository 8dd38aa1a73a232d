"""The recommended plans' precision, time and cost, against each swept key."""

import math
import textwrap
from collections import defaultdict
from itertools import pairwise
from statistics import median
from typing import Any, NamedTuple

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.escape import plot_text
from lifetest.reports.plan import axes, phrases
from lifetest.reports.sweep import words
from lifetest.reports.theme import Chart
from lifetest.results.rows import FigureName
from lifetest.results.sweep import Planned, Sweep

MOST_LINES = 12  # past this, a band stands for the other keys' values
MOST_MARKERS = 40  # on a line
MOST_TICKS = 8
SYMBOLS = ("circle", "square", "diamond")

Trace = dict[str, Any]


class Quantity(NamedTuple):
    figure: FigureName
    title: str
    remark: str = ""


def quantities(sweep: Sweep) -> dict[str, Quantity]:
    """Precision is shown by the first figure that means the same in every study."""
    studies = sweep.planned
    if not studies:
        return {}
    if all(study.recommended.precision_factor for study in studies):
        precision = Quantity("precision_factor", "Precision factor", "lower is better")
    elif title := words.value_title(studies):
        precision = Quantity("value", title, "lower is better")
    else:
        precision = Quantity("efficiency", "Efficiency", "higher is better")
    measure = words.duration_measure(studies)
    found = {
        "precision": precision,
        "time": Quantity(measure, phrases.duration_title(measure), words.time_unit(studies).name),
        "cost": Quantity("expected_cost", "Expected cost"),
    }
    return {name: quantity for name, quantity in found.items() if _having(sweep, quantity)}


def varied_keys(sweep: Sweep) -> list[str]:
    return [key for key, values in sweep.sweep.items() if len(values) > 1]


def caption(sweep: Sweep, key: str, quantity: Quantity) -> str:
    text = f"{quantity.title} of the recommended plan, against {key}."
    if len(_lines(sweep, key, quantity)) > MOST_LINES:
        return f"{text} The line is the median over the other keys' values, and the band is their range."
    others = [other for other in varied_keys(sweep) if other != key]
    return f"{text} There is a line for each {' and '.join(others)}." if others else text


def chart(sweep: Sweep, key: str, quantity: Quantity) -> Chart:
    values = sweep.sweep[key]
    is_numeric = all(map(words.is_number, values))
    labels = list(dict.fromkeys(map(words.value_text, values)))
    places = {label: place for place, label in enumerate(labels)}

    def x_of(study: Planned) -> float:
        return study.settings[key] if is_numeric else places[words.value_text(study.settings[key])]

    lines = _lines(sweep, key, quantity)
    studies = _having(sweep, quantity)
    if len(lines) > MOST_LINES:
        traces = _band([(x_of(study), study.recommended.amount(quantity.figure)) for study in studies])
    else:
        traces = []
        for number, (name, members) in enumerate(lines.items()):
            members = sorted(members, key=x_of)
            traces.append(
                _line(number, name, members, quantity, is_numeric) | {"x": list(map(x_of, members))}
            )
    x = _number_axis(key, values) if is_numeric else _label_axis(key, labels)
    heights = [study.recommended.amount(quantity.figure) for study in studies]
    y = axes.wide_axis(quantity.title, quantity.remark, heights)
    if quantity.figure == "precision_factor":
        y = axes.precision_axis(quantity.title, 1.0, heights)
    return theme.chart(traces, x, y, height=340, showlegend=1 < len(lines) <= MOST_LINES)


def _number_axis(key: str, values: list[float]) -> axes.Axis:
    """On a log scale only if the values were chosen on one."""
    least, most = min(values), max(values)
    if least > 0 and most > axes.WIDEST_LINEAR_RATIO * least and median(values) < most / 4:
        return axes.wide_axis(key, "", values)
    gaps = [later - earlier for earlier, later in pairwise(sorted(set(values)))]
    labels_fit = min(gaps, default=0) * MOST_TICKS >= most - least
    return theme.axis(key, tickvals=values) if labels_fit else theme.axis(key)


def _label_axis(key: str, labels: list[str]) -> axes.Axis:
    places = range(0, len(labels), math.ceil(len(labels) / MOST_TICKS))
    wrapped = [textwrap.wrap(labels[place], 16, max_lines=3, placeholder="…") for place in places]
    ticks = ["<br>".join(map(plot_text, lines)) for lines in wrapped]
    return theme.axis(key, tickvals=list(places), ticktext=ticks, range=[-0.5, len(labels) - 0.5])


def _having(sweep: Sweep, quantity: Quantity) -> list[Planned]:
    return [study for study in sweep.planned if study.recommended.figure(quantity.figure) is not None]


def _lines(sweep: Sweep, key: str, quantity: Quantity) -> dict[str, list[Planned]]:
    """The studies, by their values of the other keys."""
    others = [other for other in varied_keys(sweep) if other != key]
    lines: dict[str, list[Planned]] = defaultdict(list)
    for study in _having(sweep, quantity):
        lines[", ".join(words.value_text(study.settings[other]) for other in others)].append(study)
    return lines


def _line(number: int, name: str, studies: list[Planned], quantity: Quantity, is_numeric: bool) -> Trace:
    turn, place = divmod(number, len(theme.COLOURS))
    heights = [study.recommended.amount(quantity.figure) for study in studies]
    return {
        "name": plot_text(textwrap.shorten(name, 40, placeholder="…")),
        "y": heights,
        "mode": "lines" if len(studies) > MOST_MARKERS else "lines+markers",
        # Between values that are no numbers, a line only guides the eye.
        "line": {
            "color": theme.COLOURS[place],
            "width": 2 if is_numeric else 0.7,
            "dash": theme.DASHES[turn],
        },
        "marker": {"size": 8, "symbol": SYMBOLS[number % len(SYMBOLS)]},
        "hovertext": [
            _hover(study, quantity, height) for study, height in zip(studies, heights, strict=True)
        ],
        "hoverinfo": "text",
    }


def _hover(study: Planned, quantity: Quantity, height: float) -> str:
    settings = [words.settings_text({key: value}) for key, value in study.settings.items()]
    plan = f"{study.recommended.scheme_text} ({phrases.size(study.recommended)})"
    return "<br>".join(map(plot_text, [*settings, plan, f"{quantity.title}: {digits.number(height, 4)}"]))


def _band(points: list[tuple[float, float]]) -> list[Trace]:
    heights: dict[float, list[float]] = defaultdict(list)
    for x, y in sorted(points):
        heights[x].append(y)
    edge = {"x": list(heights), "mode": "lines", "line": {"width": 0, "color": theme.BLUE}}
    return [
        edge | {"name": "least", "y": list(map(min, heights.values()))},
        edge
        | {
            "name": "most",
            "y": list(map(max, heights.values())),
            "fill": "tonexty",
            "fillcolor": theme.tint(theme.BLUE),
        },
        {
            "name": "median",
            "x": list(heights),
            "y": list(map(median, heights.values())),
            "mode": "lines" if len(heights) > MOST_MARKERS else "lines+markers",
            "line": {"color": theme.BLUE},
        },
    ]
