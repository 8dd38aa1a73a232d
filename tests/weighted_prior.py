"""Posteriors as weights on points of the prior: slow, obvious, and good to about 0.3% with enough points."""

from itertools import product

import numpy as np
from scipy import special

WIDENING = 1.5


def weighted_prior(belief, count):
    """Parameters as (axis, point), and log weights. Each pattern of zeros gets so many points."""
    steps = np.sqrt([2.0, 3.0, 5.0])[: len(belief.axes), None]
    standard = special.ndtri((0.5 + steps * np.arange(count)) % 1)
    knots = np.linspace(-8, 8, 1001)
    theta, log_weights = [], []
    for cases in product(*(axis.cases() for axis in belief.axes)):
        chances, axes = zip(*cases, strict=True)
        if all(axis.absent for axis in axes):
            continue
        coordinates = [
            np.full(count, -np.inf) if axis.absent else np.interp(score, knots, axis.coordinate(knots))
            for axis, score in zip(axes, WIDENING * standard, strict=True)
        ]
        theta.append(belief.theta(coordinates))
        log_weights.append(np.log(np.prod(chances)) + (1 - WIDENING**2) / 2 * (standard**2).sum(axis=0))
    theta, log_weights = np.hstack(theta), np.concatenate(log_weights)
    if belief.pilot is not None:
        log_weights = log_weights + log_likelihood(belief.model, belief.pilot, theta)
    return theta, log_weights


def log_likelihood(model, test, theta):
    """Of one test, whose failures are all timed or all counted."""
    columns = list(theta[..., None])
    if test.last_alive is None:
        return model.log_likelihood(np.log(test.time), test.failed, test.leaving, columns)
    before = model.cumulative_hazard(np.maximum(test.last_alive, 1e-300), columns)
    after = model.cumulative_hazard(test.time, columns)
    log_chances = np.log(np.maximum(-np.expm1(before - after), 1e-300)) - before
    return log_chances @ test.failed - after @ test.withdrawn


def criterion_after(belief, criterion, tests, count=30_000):
    """The criterion after each of a list of tests."""
    theta, log_prior = weighted_prior(belief, count)
    lives = [belief.model.log_quantile(p, list(theta)) for p in criterion.quantiles]
    values = np.zeros(len(tests))
    for index, test in enumerate(tests):
        weights = special.softmax(log_prior + log_likelihood(belief.model, test, theta))
        for life, share in zip(lives if criterion.log else np.exp(lives), criterion.weights, strict=True):
            values[index] += share * summary(criterion, life, weights)
    return values


def summary(criterion, life, weights):
    if not criterion.needs_quantiles:
        return weights @ (life - weights @ life) ** 2
    order = np.argsort(life)
    below = np.cumsum(weights[order]) - weights[order] / 2
    low, high = np.interp([(1 - criterion.level) / 2, (1 + criterion.level) / 2], below, life[order])
    return high - low
