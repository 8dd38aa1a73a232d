"""Exact intervals and unbiased estimates for the proportional-hazards families.

With S the sum of the baseline cumulative hazard over all units, rate·S is gamma with shape m in any test that
ends at its m-th failure.
"""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Integers
from lifetest.engine.likelihood import Level, Likelihood
from lifetest.errors import InputError
from lifetest.fitting.quantities import Quantity
from lifetest.newton import find_root

MOST_EARLY_FAILURES = 1000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def log_exposure(group: Level) -> Floats:
    """ln S for each test."""
    tests = np.arange(len(group.failures))
    return group.terms(tests, [np.zeros((len(tests), 1))]).log_exposure[:, 0]


def chi_square_limits(group: Level, level: float, ends_at_failure: bool) -> Floats:
    """Limits for ln rate. A test that ends at a fixed time gets the usual extra failure in its upper one."""
    tail, failures = (1 - level) / 2, group.failures
    low = np.where(failures > 0, special.gammaincinv(failures, tail), 0.0)
    high = special.gammainccinv(failures + (not ends_at_failure), tail)
    return np.log(np.column_stack([low, high])) - log_exposure(group)[:, None]


def factor_limits(likelihood: Likelihood, level: float) -> Floats:
    """Limits for the log of the acceleration factor, from the ratio of two gamma variables."""
    use, stressed = likelihood.levels.values()
    tails = np.array([1 - level, 1 + level]) / 2
    share = special.betaincinv(stressed.failures[:, None], use.failures[:, None], tails)
    return np.maximum(special.logit(share) + (log_exposure(use) - log_exposure(stressed))[:, None], 0.0)


def conditional_limits(group: Level, time_limit: float, level: float) -> Floats:
    """Limits for ln rate in adaptive tests, given the number of failures before the time limit."""
    time, failed, leaving = (
        np.atleast_2d(part) for part in (group.sample.time, group.sample.failed, group.sample.leaving)
    )
    log_total = log_exposure(group)
    log_limit = float(group.family.log_cumulative_hazard(math.log(time_limit), [0.0]))
    early = (failed * (time <= time_limit)).sum(axis=1)
    if early.max() > MOST_EARLY_FAILURES:
        raise InputError(
            f"The conditional interval has a limit of {MOST_EARLY_FAILURES:,} failures before the time "
            "limit. Use --interval likelihood."
        )
    if log_limit == -math.inf:
        return chi_square_limits(group, level, True)
    limits = np.empty((len(time), 2))
    # Tests of one plan that share the number of early failures share their withdrawals too.
    for count in np.unique(early):
        tests = np.flatnonzero(early == count)
        rows = time[tests[0]] <= time_limit
        knots = _at_risk(failed[tests[0]][rows], leaving[tests[0]][rows], int(leaving[tests[0]].sum()))
        later = int(group.failures[tests[0]] - count)
        limits[tests] = _invert(knots, later, np.exp(log_total[tests] - log_limit), level) - log_limit
    return limits


def _at_risk(failed: Integers, leaving: Integers, units: int) -> Floats:
    """The numbers on test before each early failure and after the last, in rising order."""
    before = units - np.cumsum(leaving) + leaving
    counts = [count - tie for count, ties in zip(before, failed, strict=True) for tie in range(ties)]
    return np.array([units - leaving.sum(), *counts[::-1]], dtype=float)


def _invert(knots: Floats, later: int, total: Floats, level: float) -> Floats:
    """Limits for ln x, where x = rate·H0(limit), from `total` = S / H0(limit).

    The part b of the total that falls before the limit has a density proportional to e^(−x·b) times the
    B-spline on the numbers at risk. The rest is gamma with shape `later` and rate x. No term is negative.
    """
    tails = np.array([1 - level, 1 + level]) / 2
    if len(knots) == 1:
        return np.log(special.gammaincinv(later, tails) / (total - knots[0])[:, None])
    shares = np.concatenate([np.linspace(0, 1, 17), np.geomspace(1e-4, 0.25, 12)])
    inner = knots[np.unique(np.linspace(0, len(knots) - 1, 3 * math.isqrt(len(knots)) + 8).astype(int))]
    edges = np.unique(np.concatenate([inner, knots[0] + (knots[-1] - knots[0]) * shares]))
    nodes, log_weights = (part.ravel() for part in _spline_rule(knots, edges[:-1], edges[1:]))
    # The integrand bends where b reaches the total, so each test gets its own rule for that panel.
    cut = np.minimum(total, knots[-1])
    start = edges[np.maximum(np.searchsorted(edges, cut) - 1, 0)]
    own_nodes, own_log_weights = _spline_rule(knots, start, cut)

    def excess(some: Integers, log_x: Floats) -> Floats:
        test, x = some // 2, np.exp(log_x)[..., None]
        tilted = log_weights - x * nodes
        largest = tilted.max(axis=-1, keepdims=True)
        mass = np.exp(tilted - largest)
        own = np.exp(own_log_weights[test, None] - x * own_nodes[test, None] - largest)
        below = np.where(nodes < start[test, None, None], mass, 0.0)
        if later:
            matter = below > 1e-13
            below[matter] *= special.gammainc(later, (x * (total[test, None, None] - nodes))[matter])
            own *= special.gammainc(later, x * (total[test, None, None] - own_nodes[test, None]))
        chance = np.minimum((below.sum(axis=-1) + own.sum(axis=-1)) / mass.sum(axis=-1), 1.0)
        return special.ndtri(chance) - special.ndtri(tails[some % 2, None])

    guess = np.log(special.gammaincinv(later + len(knots) - 1, tails) / total[:, None]).ravel()
    # When the whole test ends before the limit, even a rate of 0 may make so small a total likely enough.
    floor = guess - 30
    at_zero = excess(np.arange(len(guess)), floor[:, None])[:, 0] >= 0
    roots = find_root(excess, np.where(at_zero, np.nan, guess), floor, guess + 30)
    return np.where(at_zero, -np.inf, roots).reshape(-1, 2)


def _spline_rule(knots: Floats, starts: Floats, stops: Floats) -> tuple[Floats, Floats]:
    """Gauss nodes in each panel, and the logs of their weights times the B-spline (Cox–de Boor, in logs)."""
    half = (stops - starts)[:, None] / 2
    nodes = starts[:, None] + half * (1 + _NODES)
    x = nodes[..., None]
    log_gap = np.log(np.abs(x - knots))
    spline = np.where((x >= knots[:-1]) & (x < knots[1:]), -np.log(np.diff(knots)), -np.inf)
    for order in range(2, len(knots)):
        both = np.logaddexp(log_gap[..., :-order] + spline[..., :-1], log_gap[..., order:] + spline[..., 1:])
        spline = both - np.log(knots[order:] - knots[:-order])
    return nodes, spline[..., 0] + np.log(half * _WEIGHTS)


def unbiased_estimates(likelihood: Likelihood, quantities: Sequence[Quantity]) -> Floats:
    """The minimum-variance unbiased estimates, or NaN for a quantity that has none."""
    family, failures = likelihood.family, likelihood.failures
    log_total = likelihood.log_exposure([0.0])
    columns = []
    for quantity in quantities:
        at_unit_rate = quantity.working(family, [np.zeros(1)])
        if quantity.kind == "reliability":
            left = -np.expm1(at_unit_rate - log_total)
            column = np.where(left > 0, np.abs(left) ** (failures - 1), 0.0)
        elif quantity.kind == "hazard" or quantity.name in family.parameters:
            column = np.where(failures > 1, (failures - 1) * np.exp(at_unit_rate - log_total), np.nan)
        else:
            fraction = quantity.at if quantity.kind == "quantile" else None
            column = family.unbiased_life(partial(quantity.working, family), fraction, failures, log_total)
        columns.append(column)
    return np.column_stack(columns)
