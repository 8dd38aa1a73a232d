"""Levels and coefficients as a command's options give them."""

import math
import re
from numbers import Real
from typing import Any

from lifetest.errors import InputError
from lifetest.stress.rescaling import MOST_LOG_SPEED, Rescaling

_LEVEL = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*([^\d\s.,][^\d]{0,19})?")


def split_level(given: Any, option: str) -> tuple[float, str]:
    """A number, and the text of its unit if one follows it."""
    if isinstance(given, Real) and not isinstance(given, bool):
        return float(given), ""
    if isinstance(given, str) and (found := _LEVEL.fullmatch(given.replace("−", "-"))):
        return float(found[1]), (found[2] or "").strip()
    raise InputError(f"{option} must be a level of stress, such as 50, 50C or 323.15K, not {given!r}.")


def unit_of(kind: type[Rescaling], given: Any, option: str) -> str:
    """The unit that a level names, or "" for a bare number."""
    text = split_level(given, option)[1]
    unit = kind.unit_named("", text, f"{option} {given}")
    if text and not unit:
        raise InputError(
            f"{option} {given}: {text!r} is no unit of {kind.level_title}. Use {kind.level_unit}."
        )
    return unit


def read_level(kind: type[Rescaling], given: Any, option: str, beside: str, other: str) -> float:
    """In the relation's own unit. `beside` is the unit of `other`, with which it will be compared."""
    number, unit = split_level(given, option)[0], unit_of(kind, given, option)
    if kind.level_unit and not unit and beside not in ("", kind.level_unit):
        either = (f"{option} {number:g}{each.lstrip('°')}" for each in (kind.level_unit, beside))
        raise InputError(
            f"{option} {number:g} could be in {kind.level_unit}, or in {beside} as {other} is. Write "
            f"{' or '.join(either)}."
        )
    if not kind.level_unit and unit and beside and unit.strip("° ") != beside.strip("° "):
        raise InputError(f"{option} is in {unit}, but {other} is in {beside}. Give both in one unit.")
    level = kind.in_own_unit(number, unit)
    kind.check_level(level, option)
    return level


def check_speed(relation: Rescaling, coefficient: float, level: float, key: str) -> None:
    """Refuses an acceleration that only a slip in a unit could give."""
    log_speed = abs(coefficient * float(relation.distance(level)))
    if not log_speed <= MOST_LOG_SPEED:
        raise InputError(
            f"{key} = {coefficient:g} changes life by a factor near 1e{log_speed / math.log(10):.0f} between "
            f"the use level and {relation.level_in_words(level)}. Check its unit: {relation.formula}. "
            f"{' '.join(relation.doubts((), coefficient))}".rstrip()
        )
