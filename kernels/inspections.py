"""The posterior variance after a test whose failures are only counted, at inspections.

Let d_i units fail in interval i and s_i survive it, and let q_i be one unit's chance to fail there. The log
likelihood is Σ d_i·ln q_i + s_i·ln(1 − q_i), which is linear in the counts. So the logs are tabulated once on
a grid over the prior, and each test's posterior on that grid is one short sum for each node. No family
matters here, and the plateaus that such likelihoods often have do the fixed grid no harm.

Each lane is one simulated test.
"""

import math
from typing import NamedTuple

from lifetest.kernels.compiling import Array, kernel, routine
from lifetest.kernels.elementary import BINARY, exp2, log
from lifetest.kernels.lanes import WIDTH, Lanes, lanes, load, maximum, store

_NEGLIGIBLE = 1e-18  # a binomial term this small no longer moves the sum of those before it


class Grid(NamedTuple):
    """One row for each node."""

    log_prior: Array  # at most 0
    log_chances: Array  # as (node, 2·interval): ln q and then ln(1 − q), for each interval
    targets: Array  # as (node, quantile): T_p or its log, less its value at the prior's centre
    target_weights: Array  # one for each quantile


class Draws(NamedTuple):
    """Both as (draw, interval)."""

    hazards: Array  # that one unit accumulates in the interval, under the draw's parameters
    uniforms: Array  # which the binomial's inverse turns into the count of failures


class Scratch(NamedTuple):
    """Each with a last axis of lanes."""

    counts: Array  # failures and then survivors, for each interval
    sums: Array  # the weighted sum of each target, and of its square
    log_factorials: Array  # from 0 to the units; the only one with no lanes


@kernel
def variances(grid: Grid, draws: Draws, units: int, schemes: Array, scratch: Scratch, out: Array) -> None:
    """Fills out[scheme, draw]. The number of draws is a multiple of the lanes."""
    blocks = out.shape[1] // WIDTH
    for index in range(len(schemes)):
        for block in range(blocks):
            for lane in range(WIDTH):
                _count(draws, block * WIDTH + lane, units, schemes[index], scratch, lane)
            store(out, index * blocks + block, _variance(grid, scratch))


@routine
def _count(draws: Draws, draw: int, units: int, scheme: Array, scratch: Scratch, lane: int) -> None:
    on_test = units
    for interval in range(len(scheme) + 1):
        hazard, uniform = draws.hazards[draw, interval], draws.uniforms[draw, interval]
        failed = _binomial_quantile(on_test, hazard, uniform, scratch.log_factorials)
        on_test -= failed
        scratch.counts[2 * interval, lane] = failed
        scratch.counts[2 * interval + 1, lane] = on_test
        if interval < len(scheme):
            on_test = max(on_test - scheme[interval], 0)


@routine
def _binomial_quantile(units: int, hazard: float, chance: float, log_factorials: Array) -> int:
    """The fewest failures at which the distribution function reaches the chance."""
    if units == 0 or hazard <= 0.0:
        return 0
    if hazard > 50.0:
        return units
    failing = -math.expm1(-hazard)
    odds, mean = math.expm1(hazard), units * failing
    # The terms below nine standard deviations add nothing, and the first of them may underflow.
    count = max(int(mean - 9.0 * math.sqrt(mean * (1.0 - failing)) - 9.0), 0)
    log_term = -(units - count) * hazard
    if count:
        log_term += log_factorials[units] - log_factorials[count] - log_factorials[units - count]
        log_term += count * math.log(failing)
    term = below = math.exp(log_term)
    while below < chance and count < units and (term > _NEGLIGIBLE or count < mean):
        term *= odds * (units - count) / (count + 1)
        below += term
        count += 1
    return count


@routine
def _variance(grid: Grid, scratch: Scratch) -> Lanes:
    terms, quantiles = grid.log_chances.shape[1], len(grid.target_weights)
    # No parameters fit better than each interval's own share of failures, so no weight exceeds 1.
    ceiling = lanes(0.0)
    for term in range(0, terms, 2):
        failed, survived = load(scratch.counts, term), load(scratch.counts, term + 1)
        for count in (failed, survived):
            ceiling += count * log(maximum(count, 1.0) / maximum(failed + survived, 1.0))
    for row in range(2 * quantiles):
        store(scratch.sums, row, lanes(0.0))
    mass = lanes(0.0)
    for node in range(len(grid.log_prior)):
        density = grid.log_prior[node] - ceiling
        for term in range(terms):
            density += load(scratch.counts, term) * grid.log_chances[node, term]
        weight = exp2(BINARY * density)
        mass += weight
        for quantile in range(quantiles):
            weighted = weight * grid.targets[node, quantile]
            store(scratch.sums, 2 * quantile, load(scratch.sums, 2 * quantile) + weighted)
            square = weighted * grid.targets[node, quantile]
            store(scratch.sums, 2 * quantile + 1, load(scratch.sums, 2 * quantile + 1) + square)
    variance = lanes(0.0)
    for quantile in range(quantiles):
        mean = load(scratch.sums, 2 * quantile) / mass
        variance += grid.target_weights[quantile] * (
            load(scratch.sums, 2 * quantile + 1) / mass - mean * mean
        )
    return variance
