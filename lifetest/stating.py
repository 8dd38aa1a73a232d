"""From what a user states, in a study's [model] table or with --prior, to a family and its axes."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lifetest.axis import Axis
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.priors import Assumed, Known, parse_setting

_NEARLY_ALL = (-3.09, 3.09)  # normal scores that leave out 0.1% on each side
_COUPLED = re.compile(r"\s*gamma\s*\(([^,]*),\s*(?:([^,*]+)\*\s*)?([a-z]\w*)\s*\)\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Stated:
    """One key as the user gave it."""

    name: str
    spec: Any  # a number, or a text such as "gamma(2, 2)"
    at: float | None = None  # the time of a reliability, or the fraction of a life
    for_fit: bool = True  # a fit takes improper and coupled priors, and a study takes planning values
    written: str = ""  # the key that the user wrote, if that is not `name`

    @property
    def key(self) -> str:
        return self.name if self.at is None else f"{self.name}({self.at:.12g})"

    @property
    def label(self) -> str:
        """What an error calls it."""
        if self.for_fit:
            return f"--prior {self.written or self.key}"
        if self.written:
            return f"model.{self.written}"
        return f"model.{self.name}" if self.at is None else f"model.{self.name}.value"

    @property
    def says_known(self) -> bool:
        return isinstance(self.spec, str) and self.spec.strip().lower().startswith("known")

    @property
    def fixed(self) -> bool:
        return self.says_known or not isinstance(self.spec, str)


def by_usual_keys(family: type[Family], stated: Mapping[str, Stated]) -> dict[str, Stated]:
    """With the family's aliases, such as a Weibull's beta, under the keys that they stand for."""
    usual: dict[str, Stated] = {}
    for key, item in stated.items():
        name = family.aliases.get(key, key)
        if name in usual:
            raise same_thing(usual[name], item)
        usual[name] = item if name == key else replace(item, name=name, written=key)
    return usual


def same_thing(*items: Stated) -> InputError:
    first, second = (item.label.removesuffix(".value") for item in items[:2])
    return InputError(f"{first} and {second} describe the same thing. Keep one of them.")


def with_constant(family: type[Family], stated: Mapping[str, Stated], how_to_fix: str) -> Family:
    """The family, with its constant if that is known. `how_to_fix` has a {} for the constant's name."""
    name = family.constant
    if name is None:
        return family()
    item, required = stated.get(name), name not in family.parameters
    # In a study, a bare number for a parameter is a planning value, which the test still estimates.
    if item is not None and (item.fixed if required or item.for_fit else item.says_known):
        setting = parse_setting(item.spec, family.kind(name), item.label)
        assert isinstance(setting, Known | Assumed)
        return family.given(setting.value)
    if required:
        raise InputError(f"The {family.name} family needs a known {name}. {how_to_fix.format(name)}")
    return family()


def stated_for(family: Family, parameter: str, stated: Mapping[str, Stated]) -> Stated | None:
    """The one key that states a parameter, if any does."""
    given = [stated[key] for key in family.keys(parameter) if key in stated]
    if given[1:]:
        raise same_thing(*given)
    return given[0] if given else None


def axis_for(family: Family, parameter: str, item: Stated) -> Axis:
    spec, coupled_to = item.spec, None
    earlier = family.parameters[: family.parameters.index(parameter)]
    match = _COUPLED.fullmatch(str(spec)) if item.for_fit and item.name == parameter else None
    if match and match[3].lower() in earlier and family.kind(match[3].lower()) != "signed":
        spec, coupled_to = f"gamma({match[1]}, {match[2] or 1})", earlier.index(match[3].lower())
    kind = family.kind(item.name)
    setting = parse_setting(spec, kind, item.label, improper=item.for_fit)
    if isinstance(setting, Known) or (item.for_fit and item.fixed):
        others = f"only {family.constant}" if family.constant else "no key"
        number = "" if item.for_fit else ", or a number as a planning value"
        raise InputError(
            f"{item.label} = {spec!r}: in the {family.name} family, {others} can be fixed. Give a prior, "
            f"such as between(low, high){number}."
        )
    axis = Axis(item.name, setting, kind=kind, coupled_to=coupled_to)
    if item.name == parameter:
        return axis
    if item.name == "rate":
        return replace(axis, role="rate")
    if item.name == "reliability":
        assert item.at is not None
        if item.at <= family.threshold:
            raise before_threshold(family, item)
        return replace(axis, role="reliability", at=item.at)
    lowest = math.log(family.threshold) if family.threshold else -math.inf
    if item.name == "mean_life":
        return replace(axis, role="mean", lowest=lowest)
    # A scale is the life at which H is 1.
    cumulative_hazard = 1.0 if item.at is None else -math.log1p(-item.at)
    return replace(axis, role="life", at=cumulative_hazard, lowest=lowest)


def check_mean_exists(family: Family, axes: Sequence[Axis], for_fit: bool) -> None:
    """A mean life can stand for the last parameter only where the other one leaves it finite."""
    if axes[-1].role != "mean" or len(axes) != 2:
        return
    first = axes[0]
    ends = first.coordinate(_NEARLY_ALL) if first.bulk else np.array([-3.0, 3.0])
    with np.errstate(all="ignore"):
        if np.isfinite(family.log_mean_life([ends, 0.0])).all():
            return
    prefix = "--prior " if for_fit else "model."
    raise InputError(
        f"{prefix}mean_life: a {family.title} life has a finite mean only {family.mean_needs}, and "
        f"{prefix}{first.name} does not keep to that. Narrow it, or give the median life instead."
    )


def before_threshold(family: Family, item: Stated) -> InputError:
    return InputError(
        f"{item.label}: no unit fails before the {family.threshold_name} of {family.threshold:g}, so the "
        "time must lie above it. For a life, use a number or uniform(low, high)."
    )
