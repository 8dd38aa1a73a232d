"""The priors of a fit: read from --prior and from a study, and evaluated on their working coordinates."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from lifetest.arrays import Theta, Values
from lifetest.belief import Axis, Belief
from lifetest.errors import InputError, choose
from lifetest.families import CONSTANTS, LinearHazard, LocationScale, Model, make_model
from lifetest.engine.grids import FAR
from lifetest.engine.maximum import LOG_STEEPNESS
from lifetest.priors import Assumed, Gamma, Known, LogNormal, Normal, Prior, Survival, Uniform, parse_setting
from lifetest.sample import Sample

if TYPE_CHECKING:
    from lifetest.study import Study

PriorSource = Mapping[str, Any] | Sequence[str] | str | None

NAMES = ("shape", "rate", "scale", "lambda1", "lambda2", "mu", "sigma", "acceleration", "reliability", "life")
_LEVELS = {"rate", "scale", "mu", "reliability", "life"}  # each fixes the last parameter
_COUPLED = re.compile(r"\s*gamma\s*\(([^,]*),\s*(?:([^,*]+)\*\s*)?lambda1\s*\)\s*", re.IGNORECASE)
_FLAT = Gamma(0.0, 0.0)
# Defaults other than gamma(0, 0). Flat in its logs, the linear hazard has no posterior.
_VAGUE = {"lambda1": "gamma(0.5, 0)", "lambda2": "gamma(0.5, 0)", "mu": "flat"}


@dataclass(frozen=True)
class Stated:
    """One prior as the user gave it."""

    name: str
    spec: Any
    at: float | None = None  # the time of a reliability, or the fraction of a life

    @property
    def key(self) -> str:
        return self.name if self.at is None else f"{self.name}({self.at:.12g})"

    @property
    def fixed(self) -> bool:
        return not isinstance(self.spec, str) or self.spec.strip().lower().startswith("known")


@dataclass(frozen=True)
class PriorSet:
    belief: Belief
    factor: Gamma = _FLAT  # cut off below 1
    coupled: bool = False  # lambda2's gamma rate is multiplied by lambda1
    texts: Mapping[str, str] = field(default_factory=dict)
    defaults: tuple[str, ...] = ()  # the parameters that nobody gave a prior

    @property
    def conjugate(self) -> Gamma | None:
        """The last axis's prior, if it is a gamma on a multiple of the hazard."""
        axis = self.belief.axes[-1]
        if isinstance(self.belief.model, LocationScale) and self.belief.model.name != "weibull":
            return None
        if isinstance(axis.setting, Survival):
            return axis.setting.cumulative_hazard
        return axis.setting if axis.name == "rate" and isinstance(axis.setting, Gamma) else None

    @property
    def gamma_pair(self) -> tuple[Gamma, Gamma] | None:
        """A linear hazard's priors, if they are independent gammas."""
        first, last = self.belief.axes[0].setting, self.belief.axes[-1].setting
        independent = isinstance(self.belief.model, LinearHazard) and not self.coupled
        return (first, last) if independent and isinstance(first, Gamma) and isinstance(last, Gamma) else None

    def log_density(self, coordinates: Theta) -> Values:
        """On the axes' working coordinates, up to a constant."""
        first, last = self.belief.axes[0], self.belief.axes[-1]
        if len(coordinates) == 1:
            return axis_log_density(first, coordinates[0])
        # A rate of c·lambda1 for lambda2 makes the product lambda1·lambda2 gamma with rate c.
        second = coordinates[1] + coordinates[0] if self.coupled else coordinates[1]
        return axis_log_density(first, coordinates[0]) + axis_log_density(last, second)

    def coordinates(self, theta: Theta) -> tuple[list[Values], Values]:
        """The axes' coordinates for the model's parameters, and the last one's derivative."""
        model, axis = self.belief.model, self.belief.axes[-1]
        if axis.role == "parameter":
            return list(theta), 1.0
        point = math.log(axis.at)
        if axis.role == "life":
            return [*theta[:-1], model.log_time(point, theta)], model.log_time_gradient(point, theta)[-1]
        slope = model.log_cumulative_hazard_gradient(point, theta)[-1]
        return [*theta[:-1], model.log_cumulative_hazard(point, theta)], slope

    def bounds(self, index: int) -> tuple[tuple[float, float], tuple[float, float]]:
        """How far an axis's coordinate is followed, and the wider limits that only arithmetic sets."""
        model, axis = self.belief.model, self.belief.axes[index]
        limits = (-FAR, FAR)
        if index == 0 and isinstance(model, LocationScale):
            limits = LOG_STEEPNESS if model.steepness_power > 0 else (-LOG_STEEPNESS[1], -LOG_STEEPNESS[0])
        low, high = -math.inf, math.inf
        if isinstance(axis.setting, Uniform | Normal):
            low, high = sorted(
                float(axis.coordinate_of(end)) for end in (axis.setting.low, axis.setting.high)
            )
        elif axis.name == "mu" and axis.setting != _FLAT:
            low = 0.0
        elif axis.name == "life" and model.threshold:
            low = math.log(model.threshold)
        return (max(low, limits[0]), min(high, limits[1])), limits


def axis_log_density(axis: Axis, x: Values) -> Values:
    setting = axis.setting.cumulative_hazard if isinstance(axis.setting, Survival) else axis.setting
    assert isinstance(setting, Prior)
    if setting == _FLAT:
        return np.zeros(np.shape(x))
    if axis.name == "mu":
        value, log_slope = x, 0.0
    elif isinstance(setting, Gamma):
        return setting.shape * x - (setting.rate * np.exp(x) if setting.rate else 0.0)
    elif isinstance(setting, LogNormal):
        return -(((x - setting.mu) / setting.sigma) ** 2) / 2
    elif axis.role == "reliability":
        value, log_slope = np.exp(-np.exp(x)), x - np.exp(x)
    else:
        value, log_slope = np.exp(x), x
    if isinstance(setting, Uniform | Normal):  # rounding must not push a bound outside itself
        inside = np.clip(value, setting.low, setting.high)
        value = np.where(np.isclose(value, inside, rtol=1e-12, atol=0), inside, value)
    return setting.log_density(value) + log_slope


def read_priors(source: PriorSource) -> dict[str, Stated]:
    """From a dict, or from texts such as "rate=gamma(2, 2)" and "life(0.1)=between(800, 1500)"."""
    pairs: list[tuple[str, Any]]
    if isinstance(source, Mapping):
        pairs = [(str(key), spec) for key, spec in source.items()]
    else:
        texts = [source] if isinstance(source, str) else source or ()
        pairs = [str(text).partition("=")[::2] for text in texts]
    stated: dict[str, Stated] = {}
    for key, spec in pairs:
        match = re.fullmatch(r"\s*([A-Za-z][\w ]*?)\s*(?:\(([^()]*)\))?\s*", key)
        if not match or spec == "":
            raise InputError(f'--prior {key!r}: write NAME=SPEC, as in --prior "rate=gamma(2, 2)".')
        name, at = choose("--prior", match[1], NAMES), _number(match[2])
        if isinstance(spec, Mapping):
            at, spec = _number(spec.get("at", spec.get("quantile"))), spec.get("value")
        if name in ("reliability", "life"):
            if not isinstance(at, float) or not 0 < at < (1 if name == "life" else 1e100):
                example = (
                    "life(0.1)=between(800, 1500)"
                    if name == "life"
                    else "reliability(1000)=between(0.8, 0.95)"
                )
                raise InputError(f'--prior {key}: say which {name} it is, as in --prior "{example}".')
        elif at is not None:
            raise InputError(f"--prior {key}: write {name} without brackets.")
        if name in stated:
            raise InputError(f"--prior: {name} is given twice. Keep one.")
        stated[name] = Stated(name, _number(spec), at)
    return stated


def with_study(stated: dict[str, Stated], study: "Study", priors: bool) -> dict[str, Stated]:
    """Adds the study's known values and, if asked, its priors. What was stated directly comes first."""
    tables = {key: spec for key, spec in study.tables["model"].items() if key in NAMES}
    constant = CONSTANTS.get(study.belief.model.name)
    own = {
        name: item
        for name, item in read_priors(tables).items()
        if name == constant or (isinstance(item.spec, str) and (priors or item.fixed))
    }
    if (stated.keys() - {constant}) & _LEVELS:
        own = {name: item for name, item in own.items() if name == constant or name not in _LEVELS}
    return own | stated


def constants(family: str, stated: Mapping[str, Stated]) -> dict[str, float]:
    """The parameter that is fixed, if the family has one."""
    name = CONSTANTS.get(family, "shape")
    item = stated.get(name)
    if family in CONSTANTS and (item is None or not item.fixed):
        raise InputError(f'The {family} family needs a known {name}. Add --prior "{name}=known(2)".')
    if item is None or not item.fixed or family not in (*CONSTANTS, "weibull"):
        return {}
    setting = parse_setting(item.spec, name, f"--prior {name}")
    assert isinstance(setting, Known | Assumed)
    return {name: setting.value}


def applicable(family: str, stated: Mapping[str, Stated], accelerated: bool) -> dict[str, Stated]:
    """Those of the priors that a family can use."""
    names = {*_level_names(make_model(family, {"shape": 1.0, "scale": 1.0} if family in CONSTANTS else None))}
    names |= set(make_model(family).parameters) if family not in CONSTANTS else set()
    names |= {"acceleration"} if accelerated else set()
    return {
        name: item
        for name, item in stated.items()
        if (name == CONSTANTS.get(family) or (name, family) == ("shape", "weibull"))
        or (name in names and not item.fixed)
    }


def make_priors(
    family: str, stated: Mapping[str, Stated], accelerated: bool, pilot: Sample | None = None
) -> PriorSet:
    """Parameters that were given no prior get one that no change of the time unit affects."""
    known = constants(family, stated)
    model, left = (
        make_model(family, known),
        {name: item for name, item in stated.items() if name not in known},
    )
    texts, defaults, axes, coupled = {}, [], [], False
    for parameter in [*model.parameters, *["acceleration"] * accelerated]:
        options = _level_names(model) if parameter == model.parameters[-1] else [parameter]
        given = [left.pop(name) for name in options if name in left]
        if len(given) > 1:
            raise InputError(
                f"--prior: {given[0].name} and {given[1].name} describe the same thing. Keep one."
            )
        item = given[0] if given else Stated(options[0], _VAGUE.get(parameter, "gamma(0, 0)"))
        defaults += [] if given else [item.name]
        texts[item.key] = " ".join(str(item.spec).split())
        match = _COUPLED.fullmatch(str(item.spec)) if item.name == "lambda2" else None
        coupled |= bool(match)
        axes.append(_axis(model, item, f"gamma({match[1]}, {match[2] or 1})" if match else item.spec))
    for name in left:
        takes = ", ".join([*model.parameters[:-1], *_level_names(model)])
        why = "the data have no accelerated group" if name == "acceleration" else f"this model takes {takes}"
        raise InputError(
            f"--prior {name}: it is not a parameter of the {family} fit, since {why}. Remove it."
        )
    factor = axes.pop().setting if accelerated else _FLAT
    if not isinstance(factor, Gamma):
        raise InputError(
            "--prior acceleration: use gamma(shape, rate) or between(low, high). It is cut off at 1."
        )
    return PriorSet(Belief(model, tuple(axes), pilot), factor, coupled, texts, tuple(defaults))


def _level_names(model: Model) -> list[str]:
    if isinstance(model, LinearHazard):
        return ["lambda2"]
    return [*(["rate", "scale"] if model.name == "weibull" else model.parameters[-1:]), "reliability", "life"]


def _axis(model: Model, item: Stated, spec: Any) -> Axis:
    name, key = item.name, f"--prior {item.key}"
    if item.fixed:
        raise InputError(
            f"{key} = {spec!r}: among estimated parameters only a Weibull's shape can be fixed. Give a "
            "prior, such as between(low, high)."
        )
    flat = spec.strip().lower() == "flat"
    setting = _FLAT if flat else parse_setting(spec, name, key, improper=True)
    assert isinstance(setting, Prior)
    if name == "reliability":
        assert item.at is not None
        if item.at <= model.threshold:
            raise InputError(f"{key}: no unit fails before the Pareto scale. Choose a later time.")
        return Axis(name, Survival(_FLAT) if flat else setting, "reliability", item.at)
    if name == "life":
        return Axis(name, setting, "life", -math.log1p(-(item.at or 0.0)))
    return Axis(
        name,
        setting,
        "parameter" if name in (*model.parameters, "acceleration") else "rate" if name == "rate" else "life",
    )


def _number(text: Any) -> Any:
    """The number that a text holds, or else the text."""
    try:
        return float(text)
    except (TypeError, ValueError):
        return text
