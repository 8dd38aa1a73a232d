"""Whether a Bayesian criterion is finite under its prior, and whether its standard error is.

Far out in a prior, what is left of the uncertainty about a life grows with the life itself. So a criterion
needs the prior's moment of the life of the order `power`, and its standard error needs twice that order.
A moment diverges when its integrand, followed outwards in normal scores, stops falling.
"""

from itertools import product

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.axis import REACH
from lifetest.belief import Belief
from lifetest.criteria import Criterion
from lifetest.errors import InputError
from lifetest.expectations.lattice import unit_lattice
from lifetest.planning.problem import Problem

_WITHIN_DRAWS = (4.0, 6.0)
# Pairs of distances from the prior's centre. The furthest at which the family's arithmetic holds is used.
_RADII = [(REACH - 10, REACH), (10.0, 15.0), (6.0, 9.0), _WITHIN_DRAWS]
_VANISHING = (-20.0, -30.0)  # logs of a parameter on its way to 0
_EXPLOSIVE = 1e3  # a change in ln T_p between those two that no power of the parameter makes


def check_existence(problem: Problem) -> list[str]:
    """Refuses an infinite criterion, and returns a warning about an unstable one."""
    belief, criterion = problem.belief, problem.criterion
    order = criterion.power
    if not order:
        return []  # a chance is finite under any prior
    target = "ln(−ln R)" if criterion.reliability_at else "ln T_p" if criterion.log else "T_p"
    what = f"the expected posterior {criterion.noun} of {target}"
    gamma_shape = not criterion.reliability_at and _has_gamma_shape(belief)
    keys = " and ".join(f"model.{axis.name}" for axis in belief.axes[: 1 if gamma_shape else None])
    infinite, unstable = _diverging(problem, _RADII, [order, 2 * order])
    if infinite or (gamma_shape and not criterion.log and _grows_as_shape_vanishes(problem)):
        if order == 1 and not criterion.log and not _diverging(problem, [_WITHIN_DRAWS], [order])[0]:
            return [
                f"Strictly, {what} is infinite under the prior of {keys}, through values too unlikely ever "
                "to be drawn. The values shown leave those out. criterion.log = true has no such flaw."
            ]
        fix = _fix(criterion, gamma_shape)
        raise InputError(f"{keys}: under this prior {what} is infinite, for every scheme. {fix}")
    if unstable:
        return [
            f"The criterion is unstable: under the prior of {keys}, rare draws dominate {what}, so values "
            "and their standard errors may be understated. A narrower prior cures this."
        ]
    return []


def _fix(criterion: Criterion, gamma_shape: bool) -> str:
    if not criterion.log:
        fix = "Set criterion.log = true, or use a prior with lighter tails, such as uniform(low, high)."
        return f"{fix} It is finite for a stated model.life, and for lower quantiles." if gamma_shape else fix
    if gamma_shape:
        order = criterion.power
        return f"A gamma prior on the shape needs a first number above {order}, better above {2 * order}."
    return "Use a narrower prior, such as between(low, high)."


def _has_gamma_shape(belief: Belief) -> bool:
    """Whether the first of several parameters has a gamma prior, and lives spread like its reciprocal."""
    if len(belief.axes) == 1 or belief.axes[0].gamma is None:
        return False
    others = belief.coordinates_of(belief.centre)[1:]
    return bool((np.abs(_change_as_shape_vanishes(belief, np.array([-3.3, 0.3]), others)) > _EXPLOSIVE).any())


def _grows_as_shape_vanishes(problem: Problem) -> bool:
    """Whether some T_p can lie past the point of the curve that the last axis fixes.

    It then grows like exp(1/shape), which outruns any gamma prior, if only further out than scores can go.
    """
    belief = problem.belief
    top = max(_weighted_quantiles(problem.criterion), default=1 - 1e-16)
    with np.errstate(all="ignore"):
        ends = [np.clip(axis.coordinate(np.array([-1e8, 1e8])), -1e3, 1e3) for axis in belief.axes[1:]]
    corners = list(np.array(list(product(*ends))).T)
    return bool((_change_as_shape_vanishes(belief, np.log(-np.log1p(-top)), corners) > _EXPLOSIVE).any())


def _change_as_shape_vanishes(belief: Belief, log_hazard: Floats, others: list[Floats]) -> Floats:
    with np.errstate(all="ignore"):
        near, far = (
            belief.model.log_time(log_hazard, belief.theta([shape, *others])) for shape in _VANISHING
        )
        return np.asarray(far - near)


def _weighted_quantiles(criterion: Criterion) -> list[float]:
    return [p for p, weight in zip(criterion.quantiles, criterion.weights, strict=True) if weight]


def _diverging(problem: Problem, radii: list[tuple[float, float]], orders: list[int]) -> list[bool]:
    """For each order, whether the moment diverges under any pattern of coefficients that are 0."""
    diverging = np.zeros(len(orders), bool)
    for _, pattern in problem.belief.zero_patterns():
        for pair in radii:
            near, far = (_largest_integrands(problem, pattern, radius, orders) for radius in pair)
            if not np.isnan([near, far]).any():
                break
        diverging |= ~(far < near - 1)
    return diverging.tolist()


def _largest_integrands(problem: Problem, pattern: Belief, radius: float, orders: list[int]) -> Floats:
    """For each order, the largest log of |life|^order × density on a sphere of normal scores.

    It is NaN where the family's arithmetic gives out.
    """
    criterion, model = problem.criterion, pattern.model
    weighted = _weighted_quantiles(criterion)
    # An average over p has a tail of its own, which is one more direction.
    tilts = [0.0] if weighted or criterion.log else [0.0, 0.5, 1.0, 1.5]
    largest = np.full(len(orders), -np.inf)
    for tilt in tilts:
        scores = list(radius * np.cos(tilt) * _directions(pattern))
        if weighted:
            levels = special.ndtri([min(weighted), max(weighted)])
        else:
            levels = radius * np.sin(tilt) + np.array([-1, 1])
        log_hazards = np.log(-special.log_ndtr(-levels))[:, None]
        with np.errstate(all="ignore"):
            typical = criterion.target_values(
                model, log_hazards[0] if weighted else 0.0, problem.belief.centre
            )
            density = pattern.pilot_log_likelihood(scores) - radius**2 / 2
            theta = pattern.theta(pattern.coordinates(scores))
            log_life = criterion.target_values(model, log_hazards, theta)
            # Where the shape is nearly 0, a stated life is the difference of two huge terms, and is lost.
            rounding = 1e-12 * np.abs(np.nan_to_num(theta[-1], neginf=0.0))
            log_life = np.where(np.abs(log_life) < rounding, 0.0, log_life) - typical
            size = np.log1p(np.abs(log_life)) if criterion.log else np.logaddexp(log_life, 0.0)
            size = np.where(np.isneginf(log_life), np.nan, size)
            possible = np.broadcast_to(density > -np.inf, size.shape)
            integrands = [np.max(order * size + density, where=possible, initial=-np.inf) for order in orders]
        largest = np.maximum(largest, integrands)
    return largest


def _directions(belief: Belief) -> Floats:
    """Unit vectors in the scores of the coefficients that are not 0, as (axis, direction)."""
    present = [not axis.absent for axis in belief.axes]
    count = sum(present)
    if count <= 2:
        angles = np.linspace(0, 2 * np.pi, 4096 if count == 2 else 2, endpoint=False)
        vectors = np.array([np.cos(angles), np.sin(angles)])[:count]
    else:
        vectors = np.hstack([special.ndtri(unit_lattice(10946, count)), np.eye(count), -np.eye(count)])
    directions = np.zeros((len(present), vectors.shape[1]))
    directions[present] = vectors / np.linalg.norm(vectors, axis=0)
    return directions
