"""Plots of a fit's parameters: posterior densities, and the joint region of two."""

from lifetest.reports import theme
from lifetest.reports.analysis import words
from lifetest.reports.analysis.axes import LEGEND, Settings, value_axis
from lifetest.reports.analysis.summary import Plot
from lifetest.reports.theme import BLUE, INK, VERMILION
from lifetest.results.curves import Density, Region
from lifetest.results.fit import Fit


def parameter_title(fit: Fit, name: str) -> str:
    if fit.stress and name == fit.stress.coefficient:
        return words.in_unit(fit.stress.coefficient_title, fit.stress.coefficient_unit)
    return words.in_unit(name, fit.time_unit) if fit.parameters[name].is_time else name


def density_plot(fit: Fit, curve: Density) -> Plot:
    x, y = curve.value, curve.density
    inside = [index for index, value in enumerate(x) if curve.lower <= value <= curve.upper]
    interval = {
        "x": [x[index] for index in inside],
        "y": [y[index] for index in inside],
        "mode": "none",
        "fill": "tozeroy",
        "fillcolor": theme.tint(BLUE, 0.2),
        "hoverinfo": "skip",
    }
    traces = [interval, _line("", x, y, color=BLUE, width=2)]
    if x[0] <= curve.estimate <= x[-1]:
        traces.append(_line("Estimate", [curve.estimate] * 2, [0, max(y)], color=INK, width=1, dash="dot"))
    title = words.in_unit(curve.name, fit.time_unit) if curve.is_time else curve.name
    y_title = "Density per decade" if curve.log else "Density"
    y_axis = theme.axis(y_title, rangemode="tozero", showticklabels=False)
    chart = theme.chart(traces, value_axis(title, x, curve.log), y_axis, height=250, showlegend=False)
    caption = f"The posterior of {curve.name}, with its estimate and {words.level(fit.level)} interval."
    return Plot(curve.name, "Posterior", chart, caption, half=True)


def region_plot(fit: Fit, region: Region) -> Plot:
    name = f"{words.level(fit.level)} {'highest-density' if fit.bayesian else 'likelihood'} region"
    rim = _line(name, _closed(region.x), _closed(region.y), color=BLUE, width=1.5)
    traces = [rim | {"fill": "toself", "fillcolor": theme.tint(BLUE)}]
    corners = fit.joint_credible_set.corners if fit.joint_credible_set else []
    x = [value for value, _ in corners]
    y = [value for _, value in corners]
    if corners:
        traces.append(_line("Exact credible set", _closed(x), _closed(y), color=VERMILION, dash="dash"))
    traces.append(
        {
            "name": "Estimate",
            "x": [fit.parameters[region.x_name].estimate],
            "y": [fit.parameters[region.y_name].estimate],
            "mode": "markers",
            "marker": {"color": INK, "size": 8},
        }
    )
    x_axis = _parameter_axis(fit, region.x_name, region.x + x)
    y_axis = _parameter_axis(fit, region.y_name, region.y + y)
    evidence = "the data and the priors" if fit.bayesian else "the data"
    caption = f"The pairs of {region.x_name} and {region.y_name} that {evidence} support."
    return Plot("region", "Joint region", theme.chart(traces, x_axis, y_axis, legend=LEGEND), caption)


def _parameter_axis(fit: Fit, name: str, values: list[float]) -> Settings:
    """Only a time may go in logs."""
    return value_axis(parameter_title(fit, name), values, None if fit.parameters[name].is_time else False)


def _line(name: str, x: list[float], y: list[float], **style: str | float) -> Settings:
    return {"name": name, "x": x, "y": y, "mode": "lines", "line": style}


def _closed(values: list[float]) -> list[float]:
    return [*values, values[0]]
