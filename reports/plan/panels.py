"""A report's charts of precision, in the order of the study's aim: against time, size or cost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lifetest.prose import capitalised
from lifetest.reports import theme
from lifetest.reports.plan import axes, phrases, plots
from lifetest.reports.theme import Chart
from lifetest.results.explained import Explained
from lifetest.results.plan import SizeCurve
from lifetest.results.rows import FigureName, Row, undominated

TITLES: dict[FigureName, str] = {
    "units": "Units on test",
    "failures": "Failures at which the test stops",
    "expected_cost": "Expected cost",
}


class Panel(NamedTuple):
    """A chart with its words."""

    id: str
    heading: str
    chart: Chart
    caption: str


def panels(result: Explained) -> list[Panel]:
    """The first sets precision against what the study minimises."""
    aim = result.facts.minimize
    found = [_time_panel(result)]
    if result.size_curve:
        found.insert(0 if aim == "units" else 1, _size_panel(result, result.size_curve))
    elif aim == "units" and len({row.units for row in result.schemes}) > 1:
        found.insert(0, _listed_panel(result, "units", "size"))
    if aim == "cost" and result.recommended.expected_cost is not None:
        found.insert(0, _listed_panel(result, "expected_cost", "cost"))
    hollow = f" Hollow markers break a limit: {phrases.limits(result.facts)}." if result.facts.limits else ""
    return [panel._replace(caption=panel.caption + hollow) for panel in found]


def first_figure(result: Explained) -> Any:
    return theme.as_figure(panels(result)[0].chart)


def _time_panel(result: Explained) -> Panel:
    searched = not result.search.is_comparison
    caption = f"Each point on the curve is {_best(result)} for its duration. " if searched else ""
    if plots.shows_efficiency(result):
        heading = "Efficiency against test time"
        caption += f"Running all {result.recommended.units} units to failure has an efficiency of 100%."
    else:
        heading = _heading(result, "test time")
        caption += "Plans differ in their units." * plots.mixes_units(result)
    return Panel("trade-off", heading, plots.trade_off_chart(result), caption)


def _size_panel(result: Explained, curve: SizeCurve) -> Panel:
    caption = f"Each point is {_best(result)} with so many {curve.size}."
    chart = _chart(result, curve.size, curve.rows)
    return Panel("size-curve", _heading(result, f"the number of {curve.size}"), chart, caption)


def _listed_panel(result: Explained, along: FigureName, noun: str) -> Panel:
    """From the plans that the result lists for other reasons."""
    rows = result.schemes
    caption = "Each point is one of the given schemes."
    if not result.search.is_comparison:
        rows = [*result.ranked, *rows, *result.pareto, *(result.size_curve.rows if result.size_curve else [])]
        rows = undominated(plots.plottable(rows, along), along)
        caption = f"Each point is {_best(result)} for its {noun}."
    return Panel(f"{noun}-curve", _heading(result, noun), _chart(result, along, rows), caption)


def _heading(result: Explained, along: str) -> str:
    return f"{capitalised(result.facts.criterion.merit)} against {along}"


def _best(result: Explained) -> str:
    criterion = result.facts.criterion
    return (
        "the most precise plan found"
        if criterion.is_precision
        else f"the plan found most {criterion.adjective}"
    )


def _chart(result: Explained, along: FigureName, rows: Sequence[Row]) -> Chart:
    plot = plots.PrecisionPlot(result, along, plots.precision_scale(result))
    plot.add_curve("Best found", plots.thinned(rows, plots.MOST_POINTS), plots.DOT)
    plot.add_rival_and_recommended()
    if budget := result.facts.limit_on(along):
        plot.add_limit("Cost limit", budget)
    x = axes.wide_axis(TITLES[along], "", plot.places)
    if along in ("units", "failures") and max(plot.places, default=0) - min(plot.places, default=0) < 8:
        x |= {"dtick": 1}
    return plot.chart(x)
