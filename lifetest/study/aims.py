"""Checking what a study asks for against its model: a reliability, a requirement, and limits on precision."""

import numpy as np

from lifetest.belief import Belief
from lifetest.criteria import Criterion, default_criterion
from lifetest.criteria.bounds import Bounds, bounds_of
from lifetest.errors import InputError
from lifetest.study.schema import StudyFile

_HAZARDS = (1e-12, 100.0)  # beyond these, a reliability is 1 or 0 to any engineer


def check_aims(file: StudyFile, criterion: Criterion, belief: Belief) -> None:
    if criterion.reliability_at:
        _check_age("criterion.reliability_at", criterion.reliability_at, belief)
    if file.requirement:
        if not belief.bayesian:
            raise InputError(
                '[requirement] needs priors in [model], such as "between(1.5, 3)", since a test passes by '
                "its posterior. Give priors, or size a test without them with `lifetest demonstrate`."
            )
        _check_age("requirement.at", file.requirement.at, belief)
    elif file.limits.min_chance_of_passing:
        raise InputError(
            "limits.min_chance_of_passing needs something to pass. Add a [requirement] table, with "
            "reliability, at and confidence."
        )
    if file.limits.precision_factor and criterion.reliability_at:
        raise InputError(
            "limits.precision_factor is a factor on a life, but criterion.reliability_at aims at a "
            "reliability. Limit its bound in place of that, as in limits.lower_bound_within = 0.05."
        )


def stated_bounds(file: StudyFile, criterion: Criterion, belief: Belief) -> Bounds | None:
    """The bounds to give with each plan, where the study speaks of bounds and not of a factor."""
    distance = file.limits.lower_bound_within
    if not (distance or criterion.reliability_at or criterion.sides == 1):
        return None
    bounds = bounds_of(criterion, belief)
    if distance is None:
        return bounds
    if not criterion.is_variance:
        raise InputError(
            "limits.lower_bound_within rests on a variance. Set criterion.kind = "
            f"{default_criterion(belief.bayesian).kind!r}, or remove the limit."
        )
    if bounds is None:
        raise InputError(
            "limits.lower_bound_within is about one life or reliability. Name it, as in criterion.quantile = "
            "0.1 or criterion.reliability_at = 1000."
        )
    if distance >= bounds.estimate:
        what, fix = criterion.lives, "Give a smaller distance, in the unit of [model]."
        if criterion.reliability_at:
            what, fix = "the reliability", "Give a smaller fraction, such as 0.05 for five percentage points."
        raise InputError(
            f"limits.lower_bound_within = {distance:g} would hold for any test: {what} is expected near "
            f"{bounds.estimate:.4g}, and a bound lies above 0. {fix}"
        )
    return bounds


def _check_age(key: str, age: float, belief: Belief) -> None:
    family = belief.model
    if age <= family.threshold:
        raise InputError(
            f"{key} = {age:g}: no unit fails before the {family.threshold_name} of {family.threshold:g}, so "
            "the reliability then is 1 whatever a test shows. Give a later age."
        )
    hazard = float(family.cumulative_hazard(age, belief.centre))
    if not _HAZARDS[0] < hazard < _HAZARDS[1]:
        median = np.exp(family.log_quantile(0.5, belief.centre))
        raise InputError(
            f"{key} = {age:g}: the model puts the median life near {median:.3g}, so the reliability at this "
            f"age is all but {0 if hazard > 1 else 1}. Check that the two share one unit of time."
        )
