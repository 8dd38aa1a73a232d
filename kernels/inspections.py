"""Posteriors after tests whose failures are only counted, at inspections.

Let d_i units fail in interval i and s_i survive it, and let x_i be the hazard that one unit accumulates
there. The log likelihood is Σ d_i·ln q_i − s_i·x_i, with q_i = 1 − exp(−x_i). That is linear in the counts.
So x and ln q are tabulated once at nodes that cover the prior, and a test's posterior at a node is one short
sum. No family matters here, and the plateaus that such likelihoods often have do fixed nodes no harm.

A large test's posterior covers few of the nodes. So they come in tiles of 16 neighbours, and the tiles in
groups of 16. The range of each x within a tile bounds the likelihood there, and most tiles are skipped.

Lanes are 16 tests while failures are counted. After that each test is taken alone, and lanes are the tiles of
a group or the nodes of a tile.
"""

import math
from typing import NamedTuple

from lifetest.kernels.compiling import Array, kernel, routine
from lifetest.kernels.elementary import BINARY, chance_of_failure, exp, exp2, log
from lifetest.kernels.lanes import WIDTH, Lanes, any_lane, lanes, load, maximum, minimum, store, where

VARIANCE, QUANTILE, CHANCE_BELOW = range(3)
MOST_UNITS = 1000  # past this, a binomial's first term may underflow
DEPTH = 16.0  # a tile is skipped if its log density is surely so far below the peak
_FAILED, _SURVIVED, _BEST_LOG_CHANCE, _BEST_HAZARD = range(4)


class Nodes(NamedTuple):
    """Each has a last axis of lanes. A target is what the criterion is about, for one of its quantiles."""

    log_weights: Array  # of the prior, for each tile
    ceilings: Array  # for each group: each tile's largest log weight, raised where a target is extreme
    offsets: Array  # as (target, tile): the target less a typical value, which keeps a variance's digits
    logs: Array  # likewise, the target on a log scale; only where quantiles are needed
    sharpness: Array  # likewise, one over the half-width across which a node's weight is spread


class Tables(NamedTuple):
    """For one choice of times, each with a last axis of lanes."""

    terms: Array  # as (tile, interval, 2): ln q and x
    ranges: Array  # as (group, interval, 4): each tile's least and largest ln q, and the same of x


class Draws(NamedTuple):
    """Blocks of 16 draws, as (block, interval, lane)."""

    hazards: Array  # H at the interval's end, under the draw's parameters
    uniforms: Array  # which the binomial's inverse turns into the count of failures


class Question(NamedTuple):
    kind: int  # one of the three above
    argument: float  # a chance for QUANTILE, and a value on the log scale for CHANCE_BELOW
    score: float  # the chance's normal score
    accuracy: float  # of a quantile, as a share of its tail, before a last step that about squares it


class Scratch(NamedTuple):
    counts: Array  # as (interval, 4, lane): d and s, and the ln q and x that fit them best
    bounds: Array  # of the log density in each tile, as (group, lane)
    tiles: Array  # the numbers of those that were not skipped
    weights: Array  # at their nodes, as (tile, lane)
    spare: Array  # one row of lanes


@kernel
def tabulate(hazards: Array, tables: Tables) -> None:
    """From H at each inspection, as (interval, tile, lane)."""
    intervals, tiles, _ = hazards.shape
    for tile in range(tiles):
        opening = lanes(0.0)
        for interval in range(intervals):
            closing = load(hazards, interval * tiles + tile)
            step = maximum(closing - opening, 0.0)
            opening = closing
            store(tables.terms, 2 * (tile * intervals + interval), log(chance_of_failure(step)))
            store(tables.terms, 2 * (tile * intervals + interval) + 1, step)
    for tile in range(tiles):
        for interval in range(intervals):
            for term in range(2):
                least = largest = tables.terms[tile, interval, term, 0]
                for lane in range(1, WIDTH):
                    least = min(least, tables.terms[tile, interval, term, lane])
                    largest = max(largest, tables.terms[tile, interval, term, lane])
                tables.ranges[tile // WIDTH, interval, 2 * term, tile % WIDTH] = least
                tables.ranges[tile // WIDTH, interval, 2 * term + 1, tile % WIDTH] = largest


@kernel
def answer(
    nodes: Nodes,
    tables: Tables,
    draws: Draws,
    units: int,
    schemes: Array,
    question: Question,
    scratch: Scratch,
    out: Array,
) -> None:
    """out[target, scheme, draw] answers the question after that draw's test under that scheme."""
    for block in range(len(draws.hazards)):
        for index in range(len(schemes)):
            _count(draws.hazards[block], draws.uniforms[block], units, schemes[index], scratch.counts)
            for lane in range(WIDTH):
                used = _posterior(nodes, tables, lane, scratch)
                for target in range(len(out)):
                    if question.kind == VARIANCE:
                        found = _moments(nodes.offsets[target], used, scratch)[1]
                    elif question.kind == QUANTILE:
                        found = _quantile(nodes, target, used, question, scratch)
                    else:
                        found = _distribution(nodes, target, used, question.argument, scratch)[0]
                    out[target, index, block * WIDTH + lane] = found


@routine
def _count(hazards: Array, uniforms: Array, units: int, scheme: Array, counts: Array) -> None:
    on_test, opening = lanes(units), lanes(0.0)
    for interval in range(len(scheme) + 1):
        closing = load(hazards, interval)
        failed = _binomial_quantile(on_test, maximum(closing - opening, 0.0), load(uniforms, interval))
        survived = on_test - failed
        share = 1.0 / maximum(on_test, 1.0)
        store(counts, 4 * interval + _FAILED, failed)
        store(counts, 4 * interval + _SURVIVED, survived)
        store(counts, 4 * interval + _BEST_LOG_CHANCE, log(failed * share))
        store(counts, 4 * interval + _BEST_HAZARD, -log(survived * share))
        opening = closing
        if interval < len(scheme):
            on_test = maximum(survived - scheme[interval], 0.0)


@routine
def _binomial_quantile(units: Lanes, hazard: Lanes, chance: Lanes) -> Lanes:
    """The fewest failures at which the distribution function reaches the chance.

    Where most units fail it counts the survivors, so that the first term does not underflow.
    """
    failing = chance_of_failure(hazard)
    most_fail = failing > 0.5
    rare = where(most_fail, exp(-hazard), failing)
    wanted = minimum(where(most_fail, 1.0 - chance, chance), 1.0 - 1e-9)
    odds = rare / (1.0 - rare)
    term = exp(units * where(most_fail, log(failing), -hazard))
    below, count = term, lanes(0.0)
    for step in range(MOST_UNITS):
        short = (below < wanted) & (units > step)
        if not any_lane(short):
            break
        count = where(short, step + 1.0, count)
        term *= odds * (units - step) * (1.0 / (step + 1))
        below = where(short, below + term, below)
    return where(most_fail, units - count, count)


@routine
def _posterior(nodes: Nodes, tables: Tables, lane: int, scratch: Scratch) -> int:
    """Fills the scratch's `tiles` and `weights`, and returns how many are in use."""
    bounds = scratch.bounds
    peak = _largest(
        _log_density(nodes, tables, _bound_tiles(nodes, tables, lane, scratch), lane, scratch), scratch
    )
    used = 0
    for group in range(len(bounds)):
        if not any_lane(load(bounds, group) >= peak - DEPTH):
            continue
        for member in range(WIDTH):
            if bounds[group, member] >= peak - DEPTH:
                tile = group * WIDTH + member
                density = _log_density(nodes, tables, tile, lane, scratch)
                if any_lane(density > peak + 1.0):
                    peak = _largest(density, scratch)
                scratch.tiles[used] = tile
                store(scratch.weights, used, density)
                used += 1
    mass = lanes(0.0)
    for at in range(used):
        weight = exp2(BINARY * (load(scratch.weights, at) - (peak + 1.0)))
        store(scratch.weights, at, weight)
        mass += weight
    share = 1.0 / _total(mass, scratch)
    for at in range(used):
        store(scratch.weights, at, load(scratch.weights, at) * share)
    return used


@routine
def _bound_tiles(nodes: Nodes, tables: Tables, lane: int, scratch: Scratch) -> int:
    """Fills the scratch's `bounds`, and returns the tile with the highest.

    An interval's part of the likelihood has one peak, so within a range it is largest nearest to that peak.
    """
    counts, ranges = scratch.counts, tables.ranges
    intervals = ranges.shape[1]
    highest, its_group = lanes(-math.inf), lanes(0.0)
    for group in range(len(ranges)):
        bound = load(nodes.ceilings, group)
        for interval in range(intervals):
            row = 4 * (group * intervals + interval)
            log_chance = maximum(counts[interval, _BEST_LOG_CHANCE, lane], load(ranges, row))
            hazard = maximum(counts[interval, _BEST_HAZARD, lane], load(ranges, row + 2))
            bound += counts[interval, _FAILED, lane] * minimum(log_chance, load(ranges, row + 1))
            bound -= counts[interval, _SURVIVED, lane] * minimum(hazard, load(ranges, row + 3))
        store(scratch.bounds, group, bound)
        its_group = where(bound > highest, group, its_group)
        highest = maximum(bound, highest)
    store(scratch.spare, 0, highest)
    best = 0
    for member in range(1, WIDTH):
        if scratch.spare[member] > scratch.spare[best]:
            best = member
    store(scratch.spare, 0, its_group)
    return int(scratch.spare[best]) * WIDTH + best


@routine
def _log_density(nodes: Nodes, tables: Tables, tile: int, lane: int, scratch: Scratch) -> Lanes:
    intervals = tables.terms.shape[1]
    gained, lost = load(nodes.log_weights, tile), lanes(0.0)
    for interval in range(intervals):
        row = 2 * (tile * intervals + interval)
        gained += scratch.counts[interval, _FAILED, lane] * load(tables.terms, row)
        lost += scratch.counts[interval, _SURVIVED, lane] * load(tables.terms, row + 1)
    return gained - lost


@routine
def _moments(values: Array, used: int, scratch: Scratch) -> tuple[float, float]:
    """The mean and the variance."""
    first, second = lanes(0.0), lanes(0.0)
    for at in range(used):
        value = load(values, scratch.tiles[at])
        weighted = load(scratch.weights, at) * value
        first += weighted
        second += weighted * value
    mean = _total(first, scratch)
    return mean, abs(_total(second, scratch) - mean * mean)


@routine
def _distribution(
    nodes: Nodes, target: int, used: int, point: float, scratch: Scratch
) -> tuple[float, float]:
    """The distribution function and the density.

    Bare nodes would make a staircase. So each is spread over its neighbours by 105/64·(1 − u²)²·(1 − 3u²),
    which dips below 0 at its edges and thereby adds no variance.
    """
    logs, sharpness = nodes.logs[target], nodes.sharpness[target]
    below, density = lanes(0.0), lanes(0.0)
    for at in range(used):
        tile, weight = scratch.tiles[at], load(scratch.weights, at)
        slope = load(sharpness, tile)
        u = minimum(maximum((point - load(logs, tile)) * slope, -1.0), 1.0)
        square = u * u
        below += weight * u * (1.0 - square * (5 / 3 - square * (7 / 5 - square * (3 / 7))))
        density += weight * slope * (1.0 - square) * (1.0 - square) * (1.0 - 3.0 * square)
    return 0.5 + 105 / 64 * _total(below, scratch), 105 / 64 * _total(density, scratch)


@routine
def _quantile(nodes: Nodes, target: int, used: int, question: Question, scratch: Scratch) -> float:
    """Newton steps from a normal's quantile, inside a bracket that starts from Chebyshev's inequality."""
    mean, variance = _moments(nodes.logs[target], used, scratch)
    tail = min(question.argument, 1.0 - question.argument)
    reach = 2.0 * math.sqrt(variance / tail)
    low, high = mean - reach, mean + reach
    guess = mean + question.score * math.sqrt(variance)
    for _ in range(40):
        below, density = _distribution(nodes, target, used, guess, scratch)
        gap = below - question.argument
        low, high = (guess, high) if gap < 0.0 else (low, guess)
        stepped = guess - gap / density
        inside = low <= stepped <= high
        if abs(gap) <= question.accuracy * tail:
            return stepped if inside else guess
        guess = stepped if inside else 0.5 * (low + high)
    return guess


@routine
def _total(values: Lanes, scratch: Scratch) -> float:
    store(scratch.spare, 0, values)
    total = 0.0
    for lane in range(WIDTH):
        total += scratch.spare[lane]
    return total


@routine
def _largest(values: Lanes, scratch: Scratch) -> float:
    store(scratch.spare, 0, values)
    largest = scratch.spare[0]
    for lane in range(1, WIDTH):
        largest = max(largest, scratch.spare[lane])
    return float(largest)
