"""From the [model] table to a belief."""

from typing import Any

from lifetest.axis import REACH, Axis
from lifetest.belief import Belief
from lifetest.errors import InputError, suggestion
from lifetest.families import FAMILIES, Family
from lifetest.priors import Assumed, Prior
from lifetest.sample import Sample
from lifetest.stating import (
    Stated,
    axis_for,
    before_threshold,
    by_usual_keys,
    check_mean_exists,
    stated_for,
    with_constant,
)
from lifetest.study.curve_points import values_from_points
from lifetest.study.model_keys import ModelTable

MOST_PILOT_TIMES = 1_000


def read_belief(table: ModelTable, pilot: Sample | None) -> Belief:
    kind = FAMILIES[table.family]
    stated = by_usual_keys(kind, _stated(table))
    family = with_constant(kind, stated, 'Write model.{} = "known(2)".')
    for name in stated:
        if name not in kind.all_keys():
            raise InputError(f"model.{name} is not a key of the {family.name} family. {_instead(kind, name)}")
    if table.fails_by is not None:
        stated |= values_from_points(family, table.fails_by, stated)
    axes = [_axis(family, parameter, stated) for parameter in family.parameters]
    assumed = [stated[axis.name].written or axis.name for axis in axes if isinstance(axis.setting, Assumed)]
    if assumed and any(isinstance(axis.setting, Prior) for axis in axes):
        may_fix = family.constant in family.parameters
        raise InputError(
            f"model.{assumed[0]} is a planning value, but another parameter has a prior. Give priors for "
            'all, such as "between(low, high)", or numbers for all.'
            + (f' A {family.constant} that needs no estimate is "known(value)".' if may_fix else "")
        )
    check_mean_exists(family, axes, for_fit=False)
    belief = Belief(family, tuple(axes), pilot)
    if pilot is not None:
        _check_pilot(belief, pilot)
    return belief


def _stated(table: ModelTable) -> dict[str, Stated]:
    given: dict[str, Any] = table.model_dump(exclude={"family", "fails_by", "data"}, exclude_none=True)
    return {
        name: Stated(name, spec["value"], spec.get("at", spec.get("quantile")), for_fit=False)
        if isinstance(spec, dict)
        else Stated(name, spec, for_fit=False)
        for name, spec in given.items()
    }


def _instead(family: type[Family], key: str) -> str:
    """Advice on a key that belongs to another family."""
    for other in FAMILIES.values():
        if key in other.aliases:
            own = ", ".join(family.all_keys())
            return f"It is the {other.aliases[key]} of the {other.name} family. This one takes {own}."
    return suggestion(key, family.all_keys())


def _axis(family: Family, parameter: str, stated: dict[str, Stated]) -> Axis:
    item = stated_for(family, parameter, stated)
    if item is None:
        usual, *others = family.keys(parameter)
        instead = f", or one of {', '.join(others)} in its place" if others else ""
        raise InputError(f"model.{usual} is missing. The {family.name} family needs it{instead}.")
    axis = axis_for(family, parameter, item)
    # A fit cuts a life's prior off at a threshold, but draws do not.
    if axis.role in ("life", "mean") and family.threshold and axis.coordinate(-REACH) <= axis.lowest:
        raise before_threshold(family, item)
    return axis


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
