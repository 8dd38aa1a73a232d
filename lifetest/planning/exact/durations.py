"""Quantiles of a test's duration, and whether its mean can be trusted."""

import math

import numpy as np
from scipy import special

from lifetest.arrays import Floats
from lifetest.designs import Hybrid, TypeOne
from lifetest.optimizer.plans import Plan
from lifetest.planning.exact.columns import DURATION, Column
from lifetest.planning.exact.hazard_interval import HazardInterval
from lifetest.planning.exact.order_statistics import OrderStatistics
from lifetest.planning.exact.sources import Source, evaluate
from lifetest.planning.problem import Problem

JUST_BEFORE = 1 - 1e-12
_SENSITIVITY = 0.03
_MOST_REFINED = 200


def mean_is_unsteady(problem: Problem) -> bool:
    """Whether the longest plan's mean duration is infinite, or hangs on where the prior's tails are cut."""
    if isinstance(problem.design, Hybrid | TypeOne):
        return False
    lattice, failures = problem.lattice, problem.failures[-1]
    stretch = HazardInterval(problem.belief.model, lattice.theta, failures, 0.0, math.inf)
    weights = np.column_stack([lattice.weights, lattice.narrower_weights])
    wide, narrow = OrderStatistics(stretch, failures, weights).table(DURATION)[-1]
    return bool(np.isinf(wide) or wide > (1 + _SENSITIVITY) * narrow)


def time_grid(problem: Problem, points: int) -> Floats:
    """Times that span the likely durations of every plan, and flank each time at which a test may stop."""
    units, lattice = problem.units[-1], problem.lattice
    fewest, most = (problem.failures[0], problem.failures[-1]) if problem.failures else (1, units)
    if problem.acceleration:
        fewest = 1
    shortest = -math.log1p(-special.betaincinv(fewest, units - fewest + 1, 0.05)) / (
        problem.acceleration or 1
    )
    longest = -math.log1p(-(0.97 ** (1 / most)))
    hazards = np.linspace(math.log(shortest), math.log(longest), 8 if problem.belief.bayesian else points)
    log_times = np.clip(problem.belief.model.log_time(hazards, lattice.theta), -690, 690)
    if problem.belief.bayesian:
        weights = np.broadcast_to(lattice.weights[:, None], log_times.shape).ravel()
        levels = special.ndtr(np.linspace(-2.6, 2.6, points))
        log_times = np.quantile(log_times.ravel(), levels, weights=weights, method="inverted_cdf")
    times, stops = np.exp(log_times.ravel()), np.array(problem.design.times)
    if isinstance(problem.design, Hybrid | TypeOne):
        times = np.r_[times[times < stops[-1]], stops * JUST_BEFORE]
    return np.unique(np.r_[times, stops])


def interpolate_quantile(times: Floats, running: Floats, level: float) -> Floats:
    """From the chance of still running, as (time, plan), whose normal score is nearly linear in ln t."""
    if len(times) == 1:
        return np.full(running.shape[1], times[0])
    scores, goal = -special.ndtri(np.clip(running, 1e-13, 1 - 1e-13)), special.ndtri(level)
    cell, plan = np.clip((scores < goal).sum(axis=0), 1, len(times) - 1), np.arange(running.shape[1])
    low, high = scores[cell - 1, plan], scores[cell, plan]
    part = np.clip((goal - low) / np.maximum(high - low, 1e-12), 0.0, 1.0)
    return times[cell - 1] * (times[cell] / times[cell - 1]) ** part


def duration_quantiles(problem: Problem, source: Source, plans: list[Plan], levels: list[float]) -> Floats:
    """As (level, plan). A plan's first estimates join its grid, which removes the error of interpolating."""
    grids = [time_grid(problem, 56)] * len(plans)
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


def chances_of_few_failures(problem: Problem, plan: Plan) -> tuple[float, float]:
    """The chance of no failure, and of exactly one."""
    design, units = problem.design, plan.layout.units
    if not isinstance(design, Hybrid | TypeOne):
        return 0.0, float(plan.layout.failures == 1)
    lattice = problem.lattice
    hazards = np.minimum(problem.belief.model.cumulative_hazard(np.array(design.times), lattice.theta), 1e6)
    steps = np.diff(hazards, prepend=0.0, axis=1)
    if isinstance(design, Hybrid):
        first, second, hazard = units, units - 1 - plan.scheme[0], hazards[:, 0]
        none, one = (
            np.exp(-first * hazard),
            first * np.exp(-second * hazard) * -np.expm1((second - first) * hazard),
        )
        return float(lattice.weights @ none), float(lattice.weights @ one) / (first - second)
    on_test = np.maximum(units - np.cumsum([0, *plan.scheme]), 0)
    spared = np.maximum(on_test - 1, 0) * steps
    before = np.cumsum(on_test * steps, axis=1) - on_test * steps
    after = np.cumsum(spared[:, ::-1], axis=1)[:, ::-1]
    one = (on_test * -np.expm1(-steps) * np.exp(-before - after)).sum(axis=1)
    return float(lattice.weights @ np.exp(-steps @ on_test)), float(lattice.weights @ one)
