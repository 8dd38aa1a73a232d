"""From the [model] table to a belief."""

import math
from typing import Any

from lifetest.belief import Axis, Belief
from lifetest.errors import InputError
from lifetest.families import CONSTANTS, LinearHazard, Model, make_model
from lifetest.priors import Assumed, Known, Prior, Setting, parse_setting
from lifetest.sample import Sample
from lifetest.study.model_keys import ModelTable

MOST_PILOT_TIMES = 1_000


def read_belief(table: ModelTable, pilot: Sample | None) -> Belief:
    settings = _settings(table)
    model = _model(table.family, settings)
    axes = [_axis(table, model, parameter, settings) for parameter in model.parameters]
    for name in settings:
        takes = ", ".join(axis.name for axis in axes)
        raise InputError(f"model.{name}: the {model.name} family here takes only {takes}. Remove it.")
    if len({isinstance(axis.setting, Prior) for axis in axes}) > 1:
        assumed = next(axis.name for axis in axes if isinstance(axis.setting, Assumed))
        raise InputError(
            f"model.{assumed} is a planning value, but another parameter has a prior. Give priors for both, "
            'such as "between(low, high)", or numbers for both.'
            + (' A shape that needs no estimate is "known(value)".' if table.family == "weibull" else "")
        )
    belief = Belief(model, tuple(axes), pilot)
    _check_threshold(belief)
    if pilot is not None:
        _check_pilot(belief, pilot)
    return belief


def _settings(table: ModelTable) -> dict[str, Setting]:
    given: dict[str, Any] = table.model_dump(exclude={"family", "data"}, exclude_none=True)
    return {
        name: parse_setting(spec["value"], name, f"model.{name}.value")
        if isinstance(spec, dict)
        else parse_setting(spec, name, f"model.{name}")
        for name, spec in given.items()
    }


def _model(family: str, settings: dict[str, Setting]) -> Model:
    """The model. Takes the known parameter, if there is one, out of the settings."""
    name = CONSTANTS.get(family, "shape")
    setting = settings.get(name)
    if family in CONSTANTS and not isinstance(setting, Known | Assumed):
        raise InputError(f'model.{name}: the {family} family needs it fixed. Write {name} = "known(2)".')
    if isinstance(setting, Known | Assumed) and (
        family in CONSTANTS or (family == "weibull" and isinstance(setting, Known))
    ):
        del settings[name]
        return make_model(family, {name: setting.value})
    return make_model(family)


def _axis(table: ModelTable, model: Model, parameter: str, settings: dict[str, Setting]) -> Axis:
    """The axis for one parameter. Takes the key that describes it out of the settings."""
    options = [parameter]
    if parameter == model.parameters[-1] and not isinstance(model, LinearHazard):
        options = ["rate", "scale"] if model.name == "weibull" else options
        options += ["reliability", "life"]
    given = [name for name in options if name in settings]
    if not given:
        others = f", or one of {', '.join(options[1:])} in its place" if options[1:] else ""
        raise InputError(f"model.{options[0]} is missing. The {model.name} family needs it{others}.")
    if len(given) > 1:
        raise InputError(f"model.{given[0]} and model.{given[1]} describe the same thing. Keep one of them.")
    name = given[0]
    setting = settings.pop(name)
    if isinstance(setting, Known):
        raise InputError(
            f"model.{name} cannot be known: among estimated parameters only a Weibull's shape can. "
            "Give a narrow prior, or a number as a planning value."
        )
    if name == "reliability" and table.reliability:
        return Axis(name, setting, "reliability", table.reliability.at)
    if name == "life" and table.life:
        return Axis(name, setting, "life", -math.log1p(-table.life.quantile))
    if name == parameter:
        return Axis(name, setting)
    return Axis(name, setting, "rate" if name == "rate" else "life")


def _check_threshold(belief: Belief) -> None:
    axis, threshold = belief.axes[-1], belief.model.threshold
    if not threshold or axis.role == "parameter":
        return
    earliest = axis.at if axis.role == "reliability" else math.exp(axis.coordinate(-30.0))
    if earliest <= threshold:
        raise InputError(
            f"model.{axis.name}: no unit fails before the Pareto scale of {threshold:g}, so the time must "
            "lie above it. For a life, use a number or uniform(low, high)."
        )


def _check_pilot(belief: Belief, pilot: Sample) -> None:
    if not belief.bayesian:
        raise InputError("model.data updates priors, but the model has planning values. Give priors.")
    if len(pilot.time) > MOST_PILOT_TIMES:
        raise InputError(
            f"model.data has {len(pilot.time):,} distinct times, and the limit is {MOST_PILOT_TIMES:,}. "
            "Fit it, and give the resulting intervals as between(low, high)."
        )
    impossible = pilot.time[(pilot.failed > 0) & (pilot.time < max(belief.model.threshold, 1e-300))]
    if len(impossible):
        raise InputError(
            f"model.data has a failure at time {impossible[0]:g}, which planning with the "
            f"{belief.model.name} family does not allow. Correct that row."
        )
