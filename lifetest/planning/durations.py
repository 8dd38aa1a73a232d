"""Quantiles of a test's duration, and whether its mean can be trusted."""

import math

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.expectations.columns import DURATION, Column, Source, evaluate
from lifetest.expectations.hazard_interval import HazardInterval
from lifetest.expectations.order_statistics import OrderStatistics
from lifetest.optimizer.plans import Plan
from lifetest.planning.problem import Problem

JUST_BEFORE = 1 - 1e-12
_SENSITIVITY = 0.03
_MOST_REFINED = 200
_EXTENSION = 1.15 ** np.arange(1, 13)
_MOST_EXTENSIONS = 8


def mean_is_unsteady(problem: Problem) -> bool:
    """Whether the longest plan's mean duration is infinite, or hangs on where the prior's tails are cut."""
    if problem.design.may_stop_early:
        return False
    lattice = problem.lattice
    failures = problem.failures[-1]
    lifetime = HazardInterval(problem.belief.ahead, lattice.theta, failures, 0.0, math.inf)
    weights = np.column_stack([lattice.weights, lattice.narrower_weights])
    wide, narrow = OrderStatistics(lifetime, failures, weights).table(DURATION)[-1]
    return bool(np.isinf(wide) or wide > (1 + _SENSITIVITY) * narrow)


def time_grid(problem: Problem, points: int) -> Floats:
    """Times that span the likely durations of every plan, and flank each time at which a test may stop."""
    lattice = problem.lattice
    shortest, longest = problem.design.likely_end_hazards(problem.units, problem.failures)
    hazards = np.linspace(math.log(shortest), math.log(longest), 8 if problem.belief.bayesian else points)
    log_times = np.clip(problem.belief.ahead.log_time(hazards, lattice.theta), -690, 690)
    if problem.belief.bayesian:
        weights = np.broadcast_to(lattice.weights[:, None], log_times.shape).ravel()
        levels = special.ndtr(np.linspace(-2.6, 2.6, points))
        log_times = np.quantile(log_times.ravel(), levels, weights=weights, method="inverted_cdf")
    times = np.exp(log_times.ravel())
    stops = np.array(problem.design.times)
    if problem.design.may_stop_early:
        times = np.r_[times[times < stops[-1]], stops * JUST_BEFORE]
    return np.unique(np.r_[times, stops])


def interpolate_quantile(times: Floats, running: Floats, level: float) -> Floats:
    """From the chance of still running, as (time, plan), whose normal score is nearly linear in ln t."""
    if len(times) == 1:
        return np.full(running.shape[1], times[0])
    scores = -special.ndtri(np.clip(running, 1e-13, 1 - 1e-13))
    goal = special.ndtri(level)
    cell = np.clip((scores < goal).sum(axis=0), 1, len(times) - 1)
    plan = np.arange(running.shape[1])
    low, high = scores[cell - 1, plan], scores[cell, plan]
    part = np.clip((goal - low) / np.maximum(high - low, 1e-12), 0.0, 1.0)
    return times[cell - 1] * (times[cell] / times[cell - 1]) ** part


def duration_quantiles(problem: Problem, source: Source, plans: list[Plan], levels: list[float]) -> Floats:
    """As (level, plan). A plan's first estimates join its grid, which removes the error of interpolating."""
    if problem.design.simulates_durations:
        return evaluate(source, [Column("duration_quantile", level) for level in levels], plans)
    grids = [_bracketing(time_grid(problem, 56), source, plans, levels)] * len(plans)
    chances: dict[float, Floats] = {}
    # Where tables are costly, only the first plans are refined.
    refined = range(min(len(plans), max(source.columns_at_once, 8), _MOST_REFINED))
    found = np.empty((len(levels), len(plans)))
    for chosen in [range(len(plans))] + [refined] * (1 if problem.belief.bayesian else 2):
        if times := sorted({time for index in chosen for time in grids[index]} - set(chances)):
            table = evaluate(source, [Column("running", time) for time in times], plans[: len(chosen)])
            chances |= dict(zip(times, table, strict=True))
        for index in chosen:
            running = np.array([[chances[time][index]] for time in grids[index]])
            found[:, index] = [interpolate_quantile(grids[index], running, level)[0] for level in levels]
            grids[index] = np.union1d(grids[index], found[:, index])
    for stop in problem.design.times:
        found[np.abs(found - stop) < 1e-11 * stop] = stop
    return found


def _bracketing(times: Floats, source: Source, plans: list[Plan], levels: list[float]) -> Floats:
    """The grid, carried further out on any side where some plan's quantile lies beyond it."""
    for _ in range(_MOST_EXTENSIONS):
        first, last = evaluate(source, [Column("running", times[0]), Column("running", times[-1])], plans)
        earlier = times[0] * _EXTENSION[::-1] ** -1 if 1 - first.min() > min(levels) else []
        later = times[-1] * _EXTENSION if 1 - last.max() < max(levels) and times[-1] < 1e290 else []
        if not len(earlier) and not len(later):
            break
        times = np.r_[earlier, times, later]
    return times


def chances_of_few_failures(problem: Problem, plan: Plan) -> tuple[float, float]:
    """The chance of no failure, and of exactly one."""
    return problem.design.chances_of_few(problem, plan)
