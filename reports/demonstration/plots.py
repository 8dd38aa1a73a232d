"""The chance of passing against the truth, and the confidence against the true shape."""

from lifetest import digits
from lifetest.reports import theme
from lifetest.reports.analysis import axes
from lifetest.reports.analysis.summary import Plot
from lifetest.results.demonstration import Curves, Demonstration

_OTHER_COLOURS = theme.COLOURS[1:]


def plots(result: Demonstration, curves: Curves) -> list[Plot]:
    return [_passing(result, curves), *([_shape(result, curves)] if curves.wrong_shape else [])]


def _passing(result: Demonstration, curves: Curves) -> Plot:
    traces = []
    others = 0
    for plan, chances in curves.passing:
        if plan == result.headline:
            line: axes.Settings = {"color": theme.BLUE, "width": 3.5}
        else:
            line = {"color": _OTHER_COLOURS[others], "dash": theme.DASHES[others], "width": 1.5}
            others += 1
        name = f"{digits.plural(plan.allowed_failures, 'failure')} allowed"
        traces.append(_curve(name, curves.values, chances, line))

    required = result.requirement.reliability or result.requirement.mean_life or 0
    traces.append(_upright("Required", required, "dash"))
    if true := result.true_reliability or result.true_mean_life:
        traces.append(_upright("Expected", true, "dot"))
    is_mean_life = result.requirement.mean_life is not None
    x = axes.value_axis(f"True {result.quantity}", curves.values, log=is_mean_life)
    if not is_mean_life:
        # Plotly would round ticks such as 0.9999995 to 1.
        x |= {"tickformat": ".13~f", "hoverformat": ".13~f", "nticks": 4 if required > 0.9999 else 6}
    if not result.headline.shows_requirement:
        caption = "The chance that no unit fails. Even that result would not show the requirement."
    else:
        caption = (
            "Left of the required value a pass is a mistake, and right of it a fail is. A test that allows "
            "more failures is larger, and tells the two sides apart better."
        )
        if result.solved_for == "confidence":
            caption = (
                "The same test under each rule that shows the requirement. The thick line is the fairest."
            )
    chart = theme.chart(traces, x, _chance_axis("Chance of passing"), legend=axes.LEGEND)
    return Plot("passing", "Chance of passing", chart, caption)


def _shape(result: Demonstration, curves: Curves) -> Plot:
    traces = []
    for index, units in enumerate(dict.fromkeys(row.units for row in curves.wrong_shape)):
        rows = [row for row in curves.wrong_shape if row.units == units]
        line = {"color": theme.COLOURS[index], "dash": theme.DASHES[index], "width": 2.5}
        shapes = [row.shape for row in rows]
        traces.append(_curve(digits.plural(units, "unit"), shapes, [row.confidence for row in rows], line))
    span = [curves.wrong_shape[0].shape, curves.wrong_shape[-1].shape]
    wanted = [result.requirement.confidence] * 2
    traces.append(_curve("Required", span, wanted, {"color": theme.GREY, "dash": "dash", "width": 1.2}))
    traces.append(_upright("Assumed", result.shape or 1, "dot"))
    x = axes.value_axis("True Weibull shape", span, log=False)
    chart = theme.chart(traces, x, _chance_axis("Confidence"), legend=axes.LEGEND, height=340)
    failures = digits.plural(result.headline.allowed_failures, "failure")
    caption = f"The confidence in the requirement when the test ends with {failures}. {result.shape_caption}"
    return Plot("shape", "If the shape is wrong", chart, caption)


def _curve(name: str, x: list[float], y: list[float], line: axes.Settings) -> axes.Settings:
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": line}


def _upright(name: str, x: float, dash: str) -> axes.Settings:
    return _curve(name, [x, x], [0, 1], {"color": theme.INK, "dash": dash, "width": 1.2})


def _chance_axis(title: str) -> axes.Settings:
    return theme.axis(title, range=[0, 1.02], tickformat=".0%", hoverformat=".1%")
