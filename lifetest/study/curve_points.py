"""Planning values from `fails_by`: the fractions of units that have failed by some times."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from lifetest.digits import plural
from lifetest.errors import InputError
from lifetest.families import Family
from lifetest.prose import listing
from lifetest.stating import Stated, stated_for
from lifetest.study.model_keys import CurvePoint

_KEY = "fails_by"


def values_from_points(
    family: Family, points: list[CurvePoint], stated: Mapping[str, Stated]
) -> dict[str, Stated]:
    """Keys for the parameters that the study leaves open. There has to be one point for each."""
    given = [item for parameter in family.parameters if (item := stated_for(family, parameter, stated))]
    for item in given:
        if not item.fixed:
            raise InputError(
                f"model.{_KEY} gives planning values, but {item.label} is a prior. Remove one of them. For a "
                'prior on a point, write reliability = { at = 1000, value = "between(0.80, 0.95)" }.'
            )
    points = sorted(points, key=lambda point: point.time)
    _check_rising(family, points)
    *leading, last = family.parameters
    only_last_is_open = len(given) == len(leading) and not stated_for(family, last, stated)
    if len(points) == 1 and only_last_is_open and family.point_keys:
        return {"reliability": _planning_value("reliability", 1 - points[0].fraction, points[0].time)}
    if given or len(points) != len(family.parameters):
        raise _wrong_count(family, len(points), given)
    times, fractions = np.array([(point.time, point.fraction) for point in points]).T
    theta = family.through_points(np.log(times), np.log(-np.log1p(-fractions)))
    values = {name: float(value) for name, value in family.values(theta).items()} if theta else {}
    if not values or not np.isfinite(list(values.values())).all():
        raise InputError(
            f"model.{_KEY}: no {family.title} failure curve goes through these points. Check them, or use "
            'family = "weibull", whose hazard may rise or fall at any pace.'
        )
    return {name: _planning_value(name, value) for name, value in values.items()}


def _planning_value(name: str, value: float, at: float | None = None) -> Stated:
    return Stated(name, value, at, for_fit=False, written=_KEY)


def _check_rising(family: Family, points: list[CurvePoint]) -> None:
    if points and points[0].time <= family.threshold:
        raise InputError(
            f"model.{_KEY}: no unit fails before the {family.threshold_name} of {family.threshold:g}, so "
            f"time = {points[0].time:g} is too early."
        )
    for earlier, later in pairwise(points):
        if later.time == earlier.time:
            raise InputError(f"model.{_KEY} has two points at time {later.time:g}. Give different times.")
        if later.fraction <= earlier.fraction:
            raise InputError(
                f"model.{_KEY}: the fraction is {earlier.fraction:g} at time {earlier.time:g}, and "
                f"{later.fraction:g} at the later time {later.time:g}. It counts all failures so far, "
                "so it has to rise."
            )


def _wrong_count(family: Family, points: int, given: list[Stated]) -> InputError:
    needed = len(family.parameters)
    if given:
        labels = listing([item.label.removesuffix(".value") for item in given])
        return InputError(
            f"model.{_KEY} and {labels} describe the same thing. Give {plural(needed, 'point')} "
            f"alone, or remove {_KEY}."
        )
    known = "".join(f" with a known {name}" for name in family.known)
    other = ""
    if points == 2 and needed == 1:
        other = ' Two points set both parameters of family = "weibull".'
    elif points == 1 and needed == 2 and family.point_keys:
        other = f" One is enough beside a planning value for model.{family.parameters[0]}."
    return InputError(
        f"model.{_KEY} has {plural(points, 'point')}, but the {family.name} family{known} takes "
        f"{needed}: one for each parameter that the test estimates.{other}"
    )
