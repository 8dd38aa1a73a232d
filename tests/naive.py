"""Slow, obvious twins of the planning kernels."""

import numpy as np
from scipy import special


def lifetimes(model, theta, shape, random, factor=1.0):
    return np.exp(model.log_time(np.log(random.exponential(size=shape) / factor), theta))


def run_unit_by_unit(design, lives, scheme):
    """When each unit left, and whether it failed, as (test, unit). Units are alike, so the first ones go."""
    left_at, failed = lives.copy(), np.ones(lives.shape, bool)

    def withdraw(time, count):
        alive = failed & (lives > time)
        chosen = alive & (np.cumsum(alive, axis=1) <= count)
        left_at[chosen], failed[chosen] = np.broadcast_to(time, lives.shape)[chosen], False

    everyone = lives.shape[1]
    if design.name == "type-1":
        for time, count in zip(design.times, [*scheme, everyone], strict=True):
            withdraw(time, count)
        return left_at, failed
    for stage, count in enumerate(scheme):
        last = stage == len(scheme) - 1
        if count or last:
            time = np.sort(np.where(failed, lives, np.inf), axis=1)[:, [stage]]
            if design.name == "adaptive":
                count = np.where(time <= design.time_limit, count, 0)
            withdraw(time, everyone if last else count)
    if design.name == "hybrid":
        return np.minimum(left_at, design.time_limit), failed & (left_at <= design.time_limit)
    return left_at, failed


def maximum_likelihood(model, start, times, failed):
    """Steps with the outer product of the units' scores in place of the Hessian. One column a parameter."""
    theta, log_times = np.tile(np.array(start, float), (len(times), 1)), np.log(times)
    for _ in range(5):
        parts = list(theta.T[:, :, None])
        hazards = np.exp(model.log_cumulative_hazard(log_times, parts))
        scores = failed * np.array(model.log_hazard_gradient(log_times, parts))
        scores -= hazards * np.array(model.log_cumulative_hazard_gradient(log_times, parts))
        step = np.linalg.solve(np.einsum("atu,btu->tab", scores, scores), scores.sum(axis=2).T[:, :, None])
        theta += np.clip(step[:, :, 0], -0.5, 0.5)
    return list(theta.T)


def posterior_criterion(belief, criterion, sample):
    """The criterion after one test, from the posterior on a fine lattice of the priors' normal scores."""
    model, dimensions = belief.model, len(belief.axes)
    index = np.arange(17711)
    unit = np.array([(index + 0.5) / 17711, (index * 10946 % 17711 + 0.5) / 17711])[:dimensions]
    grid = np.linspace(-12, 12, 4801)
    tables = [axis.coordinate(grid) for axis in belief.axes]
    low, high = np.full((dimensions, 1), -9.0), np.full((dimensions, 1), 9.0)
    for _ in range(2):
        scores = low + (high - low) * unit
        theta = belief.theta(
            [np.interp(score, grid, table) for score, table in zip(scores, tables, strict=True)]
        )
        density, columns = -(scores**2).sum(axis=0) / 2, [part[:, None] for part in theta]
        for test in filter(None, [sample, belief.pilot]):
            density += model.log_likelihood(np.log(test.time), test.failed, test.leaving, columns)
        held = scores[:, density > np.nanmax(density) - 20]
        low, high = held.min(axis=1, keepdims=True) - 0.2, held.max(axis=1, keepdims=True) + 0.2
    weights = np.exp(np.nan_to_num(density - np.nanmax(density), nan=-np.inf))
    theta, weights = [part[weights > 1e-14] for part in theta], weights[weights > 1e-14] / weights.sum()
    quantiles, shares = criterion.quantiles, criterion.weights
    if not quantiles:
        levels = np.linspace(-5.5, 5.5, 23)
        quantiles, shares = special.ndtr(levels), special.softmax(-(levels**2) / 2)
    total = 0.0
    for p, share in zip(quantiles, shares, strict=True):
        life = model.log_quantile(p, theta)
        life = life if criterion.log else np.exp(life)
        if criterion.kind == "variance":
            total += share * weights @ (life - weights @ life) ** 2
        else:
            order = np.argsort(life)
            below = np.cumsum(weights[order]) - weights[order] / 2
            ends = np.interp([(1 - criterion.level) / 2, (1 + criterion.level) / 2], below, life[order])
            total += share * (ends[1] - ends[0])
    return total


def compositions(parts, total):
    """Every way to write a total as so many counts, in lexicographic order."""
    if parts == 1:
        return [(total,)]
    return [(first, *rest) for first in range(total + 1) for rest in compositions(parts - 1, total - first)]
