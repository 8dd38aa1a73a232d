"""Reading the schemes that users type for a test at several levels."""

import math
from typing import TYPE_CHECKING

from lifetest.designs.base import TypedArm
from lifetest.errors import InputError
from lifetest.optimizer.arms import ArmPlan

if TYPE_CHECKING:
    from lifetest.designs.stressed import AtLevels


def in_order_of_levels(design: "AtLevels", groups: list[tuple[int, ...]], units: range) -> list[TypedArm]:
    """From schemes alone, which follow the study's list of levels."""
    choice = design.choice
    if choice.searched:
        raise InputError(
            f"does not name its levels, which this study searches. Write it as {example(design)}."
        )
    if groups == [()]:
        groups = groups * choice.count
    if len(groups) != choice.count:
        raise InputError(
            f"does not fit: this study has {choice.count} levels. Give a scheme for each with slashes "
            f"between, or name the levels, as in {example(design)}."
        )
    if design.failures_key:
        sizes = [len(scheme) + sum(scheme) for scheme in groups]
    elif len(design.times) == 1 and any(groups) and max(map(len, groups)) == 1:
        # With no withdrawal to plan, a level's one number can only be its units.
        sizes, groups = [sum(scheme) for scheme in groups], [()] * len(groups)
    elif choice.fixed_units or choice.count == 1:
        sizes = list(choice.fixed_units or [units[-1]])
    else:
        raise InputError(
            f"does not say how the units are split. Write it as {example(design)}, or set stress.units."
        )
    if choice.fixed_units not in ((), tuple(sizes)):
        raise InputError(f"splits the units as {sizes}, but stress.units = {list(choice.fixed_units)}.")
    return [*map(TypedArm, (design.stress.levels[level] for level in choice.offered), sizes, groups)]


def checked(design: "AtLevels", typed: list[TypedArm], units: range, failures: range) -> list[ArmPlan]:
    """Where withdrawals are at fixed times, a level with no counts withdraws nothing early."""
    arms = [_arm(design, arm) for arm in typed if arm.units or any(arm.scheme)]
    if len({arm.level for arm in arms}) < len(arms):
        raise InputError("names a level twice.")
    if len(arms) > design.choice.slots:
        raise InputError(f"has {len(arms)} levels, but stress.levels.count = {design.choice.count}.")
    total = sum(arm.units for arm in arms)
    if total not in units:
        raise InputError(f"has {total} units in all, but test.units = {_span(units)}.")
    if design.failures_key and (total := sum(len(arm.scheme) for arm in arms)) not in failures:
        raise InputError(
            f"has {total} counts in all, but test.failures = {_span(failures)}. Give one for each failure."
        )
    return arms


def example(design: "AtLevels") -> str:
    levels = [design.stress.levels[design.choice.usable[end]] for end in (0, -1)]
    scheme = ":0*4,15" if design.failures_key else f":{','.join('0' * (len(design.times) - 1))}".rstrip(":")
    return '"' + "/".join(f"20 at {level:.12g}{scheme}" for level in dict.fromkeys(levels)) + '"'


def _arm(design: "AtLevels", typed: TypedArm) -> ArmPlan:
    level, units, scheme = typed
    levels = design.stress.levels
    place = min(range(len(levels)), key=lambda place: abs(levels[place] - level))
    if not math.isclose(levels[place], level, rel_tol=1e-10):
        raise InputError(
            f"names the level {level:g}, which stress.levels does not allow. The nearest is "
            f"{levels[place]:g}."
        )
    if design.failures_key:
        if not scheme or len(scheme) + sum(scheme) != units:
            raise InputError(
                f"has {units} units at {level:g}, but its scheme there accounts for "
                f"{len(scheme) + sum(scheme)}: one for each failure, and those withdrawn."
            )
        return ArmPlan(place, units, scheme)
    early = len(design.times) - 1
    if len(scheme) not in (0, early) or sum(scheme) > units:
        raise InputError(
            f"does not fit at {level:g}: with {early + 1} test.{design.time_key}, give {early} counts "
            f"that add up to at most the level's {units} units. The last time ends the test."
        )
    return ArmPlan(place, units, scheme or (0,) * early)


def _span(numbers: range) -> str:
    return str(numbers[0]) if len(numbers) == 1 else f"{numbers[0]} to {numbers[-1]}"
