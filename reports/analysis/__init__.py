"""Fits, predictions and simulations: in the terminal, in a notebook, and as a page.

`fit`, `comparison`, `prediction` and `simulation` each turn a typed result into a `summary` and `plots`.
`output` shows those.
"""

# The rest of this file is an adapter for callers that hold a result's JSON and curves as dicts.

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

from lifetest.reports import phrases
from lifetest.reports.analysis import comparison, fit, output, prediction, simulation
from lifetest.reports.analysis.summary import Plot, Summary
from lifetest.reports.scheme import scheme_text
from lifetest.reports.theme import Chart, as_figure
from lifetest.results import curves as shapes
from lifetest.results.fit import FamilyComparison, Fit
from lifetest.results.prediction import Prediction
from lifetest.results.simulation import Simulation

__all__ = ["as_figure", "charts", "notebook_html", "page", "plain_text", "show"]

Json = dict[str, Any]

_MODULES = {"fit": fit, "comparison": comparison, "prediction": prediction, "simulation": simulation}
_WEIBULL_PAPER = shapes.ProbabilityPaper("Weibull", lambda p: math.log(-math.log1p(-p)))
_PAPERS = {
    "lognormal": shapes.ProbabilityPaper("lognormal", NormalDist().inv_cdf),
    "loglogistic": shapes.ProbabilityPaper("loglogistic", lambda p: math.log(p / (1 - p))),
}


def show(kind: str, document: Json, paths: Sequence[str]) -> None:
    output.show(_summary(kind, document), paths)


def plain_text(kind: str, document: Json) -> str:
    return output.plain_text(_summary(kind, document))


def notebook_html(kind: str, document: Json) -> str:
    return output.notebook_html(_summary(kind, document))


def charts(kind: str, document: Json, curves: Json) -> dict[str, Chart]:
    return {plot.name: plot.chart for plot in _plots(kind, document, curves)}


def page(kind: str, document: Json, curves: Json) -> str:
    return output.page(_summary(kind, document), _plots(kind, document, curves))


def _summary(kind: str, document: Json) -> Summary:
    return _MODULES[kind].summary(_typed(kind, document))


def _plots(kind: str, document: Json, curves: Json) -> list[Plot]:
    result = _typed(kind, document)
    if not curves:
        return _MODULES[kind].plots(result)
    observed = list(map(_observed, curves["observed"], ("", "accelerated")))
    paper = _PAPERS.get(document.get("best") or document["model"], _WEIBULL_PAPER)
    if kind == "comparison":
        lines = [shapes.Survival(**curve) for curve in curves["families"].values()]
        return comparison.plots(result, shapes.ComparisonCurves(observed[0], lines, paper))
    region = None
    if rim := curves["region"]:
        x, y = (name for name in result.parameters if name in rim)
        region = shapes.Region(x, y, rim[x], rim[y])
    survival = shapes.Survival(**curves["survival"])
    densities = [shapes.Density(**density) for density in curves["densities"]]
    return fit.plots(result, shapes.FitCurves(observed, survival, paper, densities, region))


def _typed(kind: str, document: Json) -> Any:
    if kind == "comparison":
        return FamilyComparison.from_json(document | {"models": list(map(_titled, document["models"]))})
    if kind == "prediction":
        return Prediction.from_json(_titled(document))
    if kind == "simulation":
        plan = f"{document['censoring']} censoring, scheme {scheme_text(document)}"
        return Simulation.from_json(document | {"setting": f"{plan}, {_title(document)} lives"})
    parameters = {
        name: row | {"is_time": name == "scale", "headline": name in ("shape", "acceleration")}
        for name, row in document["parameters"].items()
    }
    return Fit.from_json(_titled(document) | {"parameters": parameters})


def _title(document: Json) -> str:
    return phrases.capitalised(phrases.family_name(document["model"]))


def _titled(document: Json) -> Json:
    return document | {"family_title": _title(document)}


def _observed(group: Json, name: str) -> shapes.Observed:
    steps = shapes.Points(*([step[key] for step in group["steps"]] for key in ("time", "estimate")))
    withdrawn, positions = (shapes.Points(*group[key].values()) for key in ("withdrawn", "positions"))
    return shapes.Observed(name, group["end"], steps, withdrawn, positions)
