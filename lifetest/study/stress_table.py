"""From the [stress] or the [acceleration] table to a design that runs at several levels."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
from scipy import special

from lifetest import digits
from lifetest.axis import Axis
from lifetest.belief import Belief
from lifetest.designs import Design
from lifetest.designs.at_failures import AtFailures
from lifetest.designs.at_times import AtTimes
from lifetest.designs.level_choice import LevelChoice
from lifetest.designs.stressed import AtLevels
from lifetest.errors import InputError
from lifetest.priors import Assumed, Known, parse_setting
from lifetest.stress import STRESS_MODELS, Factor, Rescaling, stress_model
from lifetest.stress.rescaling import MOST_LOG_SPEED
from lifetest.stress.setting import Stress
from lifetest.study.schema import LevelGrid, StressTable, StudyFile

MOST_ARMS = 8
MOST_LEVELS = 200
_LARGEST_FACTOR = 1e9
_NOTABLE_CHANCE = 0.02  # that a prior gives to stress lengthening life
_FAR_SCORE = 2.0


def with_stress(design: Design, file: StudyFile, belief: Belief) -> tuple[Design, list[str]]:
    """The study's design with its levels, if it has any, and warnings about them."""
    if file.stress and file.acceleration:
        raise InputError(
            "[stress] and [acceleration] both say what stress does. Keep [stress] if it rescales life by a "
            "relation, or [acceleration] for one stressed group whose hazard is a factor higher."
        )
    if file.stress:
        return _at_levels(design, file.stress, file.limits.min_units_per_level, belief)
    if file.limits.min_units_per_level:
        raise InputError("limits.min_units_per_level needs a [stress] table. Add one, or remove the limit.")
    return _accelerated(design, file.acceleration.factor, belief) if file.acceleration else (design, [])


def _accelerated(design: Design, spec: float | str, belief: Belief) -> tuple[Design, list[str]]:
    key, relation = "acceleration.factor", Factor()
    setting = parse_setting(spec, relation.kind, key)
    if isinstance(setting, Known):
        raise InputError(
            f"{key} = {spec!r}: the test estimates it. Give a number with planning values, and a prior with "
            "priors."
        )
    stress = Stress(relation, (0.0, 1.0), Axis(relation.parameter, setting), spec)
    if not 0 < stress.typical <= math.log(_LARGEST_FACTOR):
        what = "the prior's median" if stress.has_prior else "this"
        raise InputError(f"{key} = {spec!r}: {what} should be greater than 1, and at most 1e9.")
    accelerated = design.accelerated(stress)
    _check_kind(stress, belief, key, '"between(2, 5)"')
    warnings = [
        f"The prior of {key} gives a chance of {chance} to a factor below 1. The plan keeps that part of it, "
        "but `fit` leaves it out."
        for chance in _chance_of_slowing(stress)
    ]
    return accelerated, warnings


def _at_levels(
    design: Design, table: StressTable, fewest: int | None, belief: Belief
) -> tuple[Design, list[str]]:
    if not (design.takes_stress and isinstance(design, AtFailures | AtTimes)):
        raise InputError(
            f"[stress] cannot be planned with censoring = {design.name!r}. Set test.censoring to "
            '"type-1", "interval", "type-2" or "hybrid".'
        )
    kind = stress_model(table.model, "stress.model")
    kind.check_family(belief.model, "[stress]")
    kind.check_level(table.use, "stress.use")
    relation = kind(table.use)
    offered = _offered_levels(table.levels, kind)
    levels = tuple(sorted({*offered, *([_midway(relation, *offered)] if len(offered) == 2 else [])}))
    key = f"stress.{kind.parameter}"
    stress = _stress(table, relation.tested_at(levels), levels, key)
    _check_kind(stress, belief, key, '"between(0.5, 0.9)", or "known(0.7)" if it needs no estimate')
    _check_speeds(stress, relation, key)
    choice = _choice(table, [levels.index(level) for level in offered], fewest)
    if choice.arms[-1] == 1 and not (stress.has_prior or stress.is_known):
        raise InputError(
            f"stress.levels: a test at one level cannot estimate {key}, which is needed to carry life to the "
            f'use level. Test at two or more levels, write {kind.parameter} = "known({stress.typical:g})", '
            "or give priors for it and for the model."
        )
    warnings = relation.doubts(offered, stress.typical)
    if stress.typical * relation.distance(levels[-1 if stress.typical > 0 else 0]) < 0:
        warnings.append(
            f"With {key} = {stress.spec!r}, life at every level is longer than at the use level, so this "
            "test is not accelerated. Check stress.use, stress.levels and the coefficient's sign."
        )
    return AtLevels(design, choice, belief, stress=stress, searched=design.searched), warnings


def _stress(table: StressTable, relation: Rescaling, levels: tuple[float, ...], key: str) -> Stress:
    given = dict(table.model_extra or {})
    spec = given.pop(relation.parameter, None)
    for other in given:
        owner = next(name for name, kind in STRESS_MODELS.items() if kind.parameter == other)
        raise InputError(
            f"stress.{other} belongs to model = {owner!r}. The {relation.title} relation takes "
            f"{relation.parameter}: {relation.formula}."
        )
    if spec is None:
        raise InputError(f"{key} is missing. The {relation.title} relation needs it: {relation.formula}.")
    setting = parse_setting(spec, relation.kind, key)
    is_known = isinstance(setting, Known)
    stated = Assumed(setting.value) if isinstance(setting, Known) else setting
    return Stress(relation, levels, Axis(relation.parameter, stated, kind=relation.kind), spec, is_known)


def _check_kind(stress: Stress, belief: Belief, key: str, example: str) -> None:
    if stress.has_prior and not belief.bayesian:
        raise InputError(
            f"{key} has a prior, but [model] has planning values. Give priors for all, or numbers for all."
        )
    if belief.bayesian and not (stress.has_prior or stress.is_known):
        raise InputError(
            f"{key} is a planning value, but [model] has priors. Give it a prior too, such as {example}. Or "
            'give numbers as planning values in [model], with criterion.kind = "asymptotic-variance".'
        )


def _check_speeds(stress: Stress, relation: Rescaling, key: str) -> None:
    coefficients = stress.coefficient.coordinate(np.array([-_FAR_SCORE, _FAR_SCORE]))
    for level in (stress.levels[0], stress.levels[-1]):
        log_speed = float(np.abs(coefficients * relation.distance(level)).max())
        if not log_speed <= MOST_LOG_SPEED:
            doubts = " ".join(relation.doubts(stress.levels, stress.typical))
            raise InputError(
                f"{key} = {stress.spec!r} changes life by a factor near 1e{log_speed / math.log(10):.0f} "
                f"between the use level and {relation.level_in_words(level)}. Check its unit: "
                f"{relation.formula}. {doubts}".rstrip()
            )


def _chance_of_slowing(stress: Stress) -> list[str]:
    """In words, if it is worth a mention."""
    scores = np.linspace(-6, 0, 601)
    below = stress.coefficient.coordinate(scores) < 0
    chance = float(special.ndtr(scores[below][-1])) if below.any() else 0.0
    return [digits.percent(chance, decimals=0)] if chance > _NOTABLE_CHANCE else []


def _offered_levels(given: list[float] | LevelGrid, kind: type[Rescaling]) -> list[float]:
    """In the study's order."""
    if isinstance(given, list):
        if not 1 <= len(given) <= MOST_ARMS:
            raise InputError(
                f"stress.levels: list from 1 to {MOST_ARMS} levels. To choose among more, write "
                "{ count = 2, min = 60, max = 120, step = 5 }."
            )
        for place, level in enumerate(given):
            kind.check_level(level, "stress.levels")
            if level in given[:place]:
                raise InputError(f"stress.levels has {level:g} twice. List each level once.")
        return given
    kind.check_level(given.min, "stress.levels.min")
    if given.min > given.max:
        raise InputError(f"stress.levels: min = {given.min:g} is above max = {given.max:g}. Swap them.")
    low, high, step = (Decimal(repr(number)) for number in (given.min, given.max, given.step))
    if (high - low) / step > MOST_LEVELS:
        raise InputError(
            f"stress.levels: step = {given.step:g} gives more than the limit of {MOST_LEVELS} steps. Use a "
            f"step of at least {(given.max - given.min) / MOST_LEVELS:g}."
        )
    levels = sorted(
        {*(float(low + number * step) for number in range(int((high - low) / step) + 1)), given.max}
    )
    if given.count > min(len(levels), MOST_ARMS):
        raise InputError(
            f"stress.levels.count = {given.count} is more than "
            + (
                f"the limit of {MOST_ARMS}."
                if given.count > MOST_ARMS
                else f"the {len(levels)} in the range."
            )
            + " Lower it."
        )
    return levels


def _midway(relation: Rescaling, first: float, second: float) -> float:
    """A round level near the middle of two, for a plan that can check the relation."""
    middle = float(relation.level_at((relation.position(first) + relation.position(second)) / 2))
    return round(middle, 1 - math.floor(math.log10(abs(second - first))))


def _choice(table: StressTable, offered: list[int], fewest: int | None) -> LevelChoice:
    searched = isinstance(table.levels, LevelGrid)
    count = table.levels.count if isinstance(table.levels, LevelGrid) else len(offered)
    choice = LevelChoice(tuple(offered), count, searched, fewest or 0)
    if table.units is None:
        return choice
    if len(table.units) != count:
        raise InputError(
            f"stress.units has {len(table.units)} numbers. Give one for each of the {count} levels."
        )
    if not any(table.units) or (searched and not all(table.units)):
        raise InputError("stress.units: give units to some level, and to each of those that are searched.")
    if fewest and min(table.units) < fewest:
        raise InputError(
            f"stress.units gives a level {min(table.units)} units, but limits.min_units_per_level = "
            f"{fewest}. Remove one of the two."
        )
    return replace(choice, fixed_units=tuple(table.units))
