"""Tests run unit by unit from the prior, each with a posterior on one fixed lattice.

It shares no draw, no rule of censoring and no quadrature with the planner.
"""

from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from tests.naive import lifetimes, run_unit_by_unit


class Outcomes(NamedTuple):
    """One entry for each test."""

    true_reliability: np.ndarray
    chance_of_requirement: np.ndarray
    variance: np.ndarray  # of ln(−ln R)


def outcomes(study, plan, age, reliability, tests, points=1024, seed=0):
    belief, model = study.belief, study.belief.model
    random = np.random.default_rng(seed)
    truth = [part[:, None] for part in belief.draw(list(random.standard_normal((len(belief.axes), tests))))]
    lives = lifetimes(model, truth, (tests, plan.layout.units), random)
    last_alive, left_at, failed = _observed(study.design.at(plan), lives, plan.scheme)
    chances, variances = [], []
    with np.errstate(all="ignore"):
        # Each batch has its own lattice, so that the error of one does not bias the mean.
        for batch in np.array_split(np.arange(tests), max(tests // 100, 1)):
            scores = special.ndtri(qmc.Sobol(len(belief.axes), rng=random).random(points)).T
            theta = belief.draw(list(scores))
            log_hazard = model.log_cumulative_hazard(np.log(age), theta)
            weights = _posterior(model, theta, last_alive[batch], left_at[batch], failed[batch])
            chances.append(weights @ (log_hazard <= np.log(-np.log(reliability))))
            variances.append(weights @ log_hazard**2 - (weights @ log_hazard) ** 2)
    true_reliability = np.exp(-model.cumulative_hazard(age, truth))[:, 0]
    return Outcomes(true_reliability, np.concatenate(chances), np.concatenate(variances))


def mean_and_error(values):
    return values.mean(), values.std(ddof=1) / len(values) ** 0.5


def _observed(design, lives, scheme):
    """When each unit was last seen to work, when it left, and whether it had failed."""
    if design.name == "run-out":
        left_at = np.minimum(lives, design.run_out)
        return left_at, left_at, lives <= design.run_out
    if design.name == "sudden-death":
        left_at, failed = run_unit_by_unit(design, lives.reshape(-1, design.rigs), scheme)
        return left_at.reshape(lives.shape), left_at.reshape(lives.shape), failed.reshape(lives.shape)
    if design.name != "interval":
        left_at, failed = run_unit_by_unit(design, lives, scheme)
        return left_at, left_at, failed
    last_alive, left_at = np.zeros((2, *lives.shape))
    failed, on_test = np.zeros(lives.shape, bool), np.ones(lives.shape, bool)
    for time, count in zip(design.times, [*scheme, lives.shape[1]], strict=True):
        left_at[on_test] = time
        failed |= on_test & (lives <= time)
        on_test &= lives > time
        last_alive[on_test] = time
        on_test &= np.cumsum(on_test, axis=1) > count
    return last_alive, left_at, failed


def _posterior(model, theta, last_alive, left_at, failed):
    """Weights, as (test, point)."""
    total = np.zeros((len(failed), len(theta[0])))
    for start, end, broke in zip(last_alive.T, left_at.T, failed.T, strict=True):
        before = np.nan_to_num(model.cumulative_hazard(start[:, None], theta))
        total -= before
        exact, counted = broke & (start == end), broke & (start < end)
        total[exact] += model.log_hazard(np.log(end[exact, None]), theta)
        growth = model.cumulative_hazard(end[counted, None], theta) - before[counted]
        total[counted] += np.log(-np.expm1(-growth))
    return special.softmax(np.nan_to_num(total, nan=-np.inf), axis=1)
