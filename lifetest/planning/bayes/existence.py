"""Whether a Bayesian criterion is finite under its prior, and whether its standard error is.

Far out in a prior, what is left of the uncertainty about a life grows with the life itself. So a variance
needs the prior's second moment of the life, an interval its first, and their standard errors twice those.
A moment diverges when its integrand, followed outwards in normal scores, stops falling.
"""

import numpy as np
from scipy import special

from lifetest.criteria import Criterion
from lifetest.errors import InputError
from lifetest.families import Weibull
from lifetest.pilot import REACH
from lifetest.planning.problem import Problem
from lifetest.priors import Gamma

_FAR, _WITHIN_DRAWS = (REACH - 10, REACH), (4.0, 6.0)


def check_existence(problem: Problem) -> list[str]:
    """Refuses an infinite criterion, and returns a warning about an unstable one."""
    belief, criterion = problem.belief, problem.criterion
    order = 2 if criterion.kind == "variance" else 1
    life = "ln T_p" if criterion.log else "T_p"
    what = f"the expected {'posterior variance' if order == 2 else 'interval length'} of {life}"
    gamma_shape = isinstance(belief.model, Weibull) and isinstance(belief.axes[0].setting, Gamma)
    keys = " and ".join(f"model.{axis.name}" for axis in belief.axes[: 1 if gamma_shape else None])
    infinite, unstable = _diverging(problem, _FAR, [order, 2 * order])
    if infinite or (gamma_shape and not criterion.log and _grows_as_shape_vanishes(problem)):
        if order == 1 and not criterion.log and not _diverging(problem, _WITHIN_DRAWS, [order])[0]:
            return [
                f"Strictly, {what} is infinite under the prior of {keys}, through values too unlikely ever "
                "to be drawn. The values shown leave those out. criterion.log = true has no such flaw."
            ]
        if not criterion.log:
            fix = "Set criterion.log = true, or use a prior with lighter tails, such as uniform(low, high)."
            if gamma_shape:
                fix += " It is finite for a stated model.life, and for lower quantiles."
        elif gamma_shape:
            fix = f"A gamma prior on the shape needs a first number above {order}, better above {2 * order}."
        else:
            fix = "Use a narrower prior, such as between(low, high)."
        raise InputError(f"{keys}: under this prior {what} is infinite, for every scheme. {fix}")
    if unstable:
        return [
            f"The criterion is unstable: under the prior of {keys}, rare draws dominate {what}, so values "
            "and their standard errors may be understated. A narrower prior cures this."
        ]
    return []


def _grows_as_shape_vanishes(problem: Problem) -> bool:
    """Whether some T_p can lie past the point of the curve that the last axis fixes.

    It then grows like exp(1/shape), which outruns any gamma prior, if only further out than scores can go.
    """
    belief, criterion = problem.belief, problem.criterion
    top = max(_weighted_quantiles(criterion), default=1 - 1e-16)
    with np.errstate(all="ignore"):
        ends = np.clip(belief.axes[-1].coordinate(np.array([-1e8, 1e8])), -1e3, 1e3)
        log_hazard = (
            np.log(-np.log1p(-top)) - 1e-12
        )  # so that rounding cannot put the stated life past itself
        near, far = (
            belief.model.log_time(log_hazard, belief.theta([shape, ends])) for shape in (-20.0, -30.0)
        )
    return bool((far > near).any())


def _weighted_quantiles(criterion: Criterion) -> list[float]:
    return [p for p, weight in zip(criterion.quantiles, criterion.weights, strict=True) if weight]


def _diverging(problem: Problem, radii: tuple[float, float], orders: list[int]) -> list[bool]:
    near, far = (_largest_integrands(problem, radius, orders) for radius in radii)
    return [not outer < inner - 1 for inner, outer in zip(near, far, strict=True)]


def _largest_integrands(problem: Problem, radius: float, orders: list[int]) -> list[float]:
    """For each order, the largest log of |life|^order × density on a sphere of normal scores."""
    belief, criterion, model = problem.belief, problem.criterion, problem.belief.model
    angles = np.linspace(0, 2 * np.pi, 4096 if len(belief.axes) == 2 else 2, endpoint=False)
    # An average over p has a tail of its own, which is one more direction.
    tilts = [0.0] if criterion.quantiles or criterion.log else [0.0, 0.5, 1.0, 1.5]
    weighted = _weighted_quantiles(criterion)
    largest = np.full(len(orders), -np.inf)
    for tilt in tilts:
        scores = [
            radius * np.cos(tilt) * part for part in (np.cos(angles), np.sin(angles))[: len(belief.axes)]
        ]
        levels = (
            special.ndtri([min(weighted), max(weighted)])
            if weighted
            else radius * np.sin(tilt) + np.array([-1, 1])
        )
        log_hazards = np.log(-special.log_ndtr(-levels))[:, None]
        typical = model.log_time(log_hazards[0] if weighted else 0.0, belief.centre)
        with np.errstate(all="ignore"):
            density = belief.pilot_log_likelihood(scores) - radius**2 / 2
            theta = belief.theta(belief.coordinates(scores))
            log_life = model.log_time(log_hazards, theta)
            # Where the shape is nearly 0, a stated life is the difference of two huge terms, and is lost.
            log_life = np.where(np.abs(log_life) < 1e-12 * np.abs(theta[-1]), 0.0, log_life)
            log_life = np.nan_to_num(log_life - typical, nan=np.inf)
            size = np.log1p(np.abs(log_life)) if criterion.log else np.logaddexp(log_life, 0.0)
            largest = np.fmax(
                largest, [np.fmax.reduce(order * size + density, axis=None) for order in orders]
            )
    return largest.tolist()
