"""A report's charts of precision, in the order of the study's aim: against time, size or cost."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lifetest.reports import phrases, plots, theme
from lifetest.reports.document import Document, Row, same_plan
from lifetest.reports.theme import Chart

SIZE_TITLES = {"units": "Units on test", "failures": "Failures at which the test stops"}


class Panel(NamedTuple):
    """A chart with its words."""

    id: str
    heading: str
    chart: Chart
    caption: str


def panels(document: Document) -> list[Panel]:
    """The first sets precision against what the study minimises."""
    aim, found = document["study"]["search"]["minimize"], [_time_panel(document)]
    if curve := document.get("size_curve"):
        found.insert(0 if aim == "units" else 1, _size_panel(document, curve["size"], curve["rows"]))
    elif aim == "units" and len({row["units"] for row in document["schemes"]}) > 1:
        found.insert(0, _listed_panel(document, "units", "Units on test", "size"))
    if aim == "cost" and document["recommended"]["expected_cost"] is not None:
        found.insert(0, _listed_panel(document, "expected_cost", "Expected cost", "cost"))
    return found


def first_figure(document: Document) -> Any:
    return theme.as_figure(panels(document)[0].chart)


def _time_panel(document: Document) -> Panel:
    searched = document["search"]["method"] != "compare"
    caption = "Each point on the curve is the most precise plan found for its duration. " if searched else ""
    if plots.shows_efficiency(document):
        heading = "Efficiency against test time"
        units = document["recommended"]["units"]
        caption += f"Running all {units} units to failure has an efficiency of 100%."
    else:
        heading = "Precision against test time"
        caption += "Plans differ in their units."
    return Panel("trade-off", heading, plots.trade_off_chart(document), caption + _hollow(document))


def _size_panel(document: Document, size: str, rows: Sequence[Row]) -> Panel:
    caption = f"Each point is the most precise plan found with so many {size}." + _hollow(document)
    chart = _chart(document, size, SIZE_TITLES[size], "Best found", rows, joined=True)
    return Panel("size-curve", f"Precision against the number of {size}", chart, caption)


def _listed_panel(document: Document, key: str, title: str, noun: str) -> Panel:
    rows = [*document.get("ranking", []), *document["schemes"]]
    if document["search"]["method"] == "compare":
        chart = _chart(document, key, title, "Given schemes", document["schemes"], joined=False)
        caption = "Each point is one of the given schemes."
    else:
        rows += [*document["pareto"], *(document.get("size_curve") or {}).get("rows", [])]
        chart = _chart(document, key, title, "Best found", _front(rows, key), joined=True)
        caption = f"Each point is the most precise plan found for its {noun}."
    return Panel(f"{noun}-curve", f"Precision against {noun}", chart, caption + _hollow(document))


def _front(rows: Sequence[Row], key: str) -> list[Row]:
    kept: list[Row] = []
    for row in sorted(plots.plottable(rows, key), key=lambda row: (row[key], row["value"])):
        if not kept or row["value"] < kept[-1]["value"]:
            kept.append(row)
    return kept


def _hollow(document: Document) -> str:
    limits = phrases.limits(document["study"])
    return f" Hollow markers break a limit: {'; '.join(limits)}." if limits else ""


def _chart(
    document: Document, key: str, title: str, name: str, rows: Sequence[Row], *, joined: bool
) -> Chart:
    study, chosen = document["study"], document["recommended"]
    scale = plots.precision_scale(document)
    curve = plots.points(document, key, scale, name, plots.thinned(rows, plots.MOST_POINTS), plots.DOT)
    traces = [curve | plots.JOINED if joined else curve]
    if (ordinary := document.get("ordinary")) and not same_plan(ordinary, chosen):
        traces.append(plots.points(document, key, scale, plots.RIVAL_NAME, [ordinary], plots.CROSS))
    traces.append(plots.points(document, key, scale, "Recommended", [chosen], plots.RING) | {"legendrank": 1})
    traces = [trace for trace in traces if trace["x"]]
    places: list[Any] = [place for trace in traces for place in trace["x"]]
    shapes = []
    if budget := (study.get("limits") or {}).get(key):
        places.append(budget)
        shapes.append(plots.limit_line("Cost limit", "dash", x0=budget, x1=budget, yref="paper"))
    x = plots.wide_axis(title, "", places)
    if key in SIZE_TITLES and max(places, default=0) - min(places, default=0) < 8:
        x |= {"dtick": 1}
    return plots.precision_chart(traces, x, scale, shapes)
