"""The posterior under any pair of independent priors, by nested adaptive Gauss–Hermite quadrature.

It works in the priors' normal scores, where every prior is the standard normal and has no bounds. Tables
give the parameters at those scores. Newton steps from the truth find the mode, and the inner rule is
centred afresh at each outer node, which follows a curved or narrowing ridge.
"""

import math
from typing import Any, NamedTuple

from kernels.compiling import Array, routine
from kernels.elementary import BINARY, exp, exp2, log, normal_cdf
from kernels.lanes import Lanes, any_lane, floor, gather, lanes, load, maximum, minimum, sqrt, store, where
from kernels.likelihoods import Form, Summary, given, inner_at, log_life, log_likelihood, summarise
from kernels.observing import Rows
from kernels.scoring import Link, Nodes, Target, criteria, linked

REACH, STEPS = 32, 64  # tables run from −REACH to REACH, with STEPS entries for each unit of score
_CELLS = 2 * REACH * STEPS


class Family(NamedTuple):
    form: Form
    outer_table: Array
    inner_table: Array  # rising
    outer_nodes: Array
    outer_log_weights: Array  # with the normal density divided out, here and below
    inner_nodes: Array
    inner_log_weights: Array
    hermite: Array  # orthonormal polynomials at the inner nodes, as (degree, node)


@routine
def _parameter(table: Array, score: Lanes) -> Lanes:
    place = minimum(maximum((score + REACH) * STEPS, 0.0), _CELLS - 0.001)
    cell = floor(place)
    left = gather(table, cell)
    return left + (place - cell) * (gather(table, cell + 1.0) - left)


@routine
def _score(table: Array, parameter: Lanes) -> Lanes:
    """The inverse of `_parameter`, by bisection."""
    cell, stride = lanes(0.0), _CELLS // 2
    while stride:
        cell = where(gather(table, cell + stride) <= parameter, cell + stride, cell)
        stride //= 2
    left = gather(table, cell)
    part = minimum(maximum((parameter - left) / (gather(table, cell + 1.0) - left), 0.0), 1.0)
    return (cell + part) * (1 / STEPS) - REACH


@routine
def _density(family: Family, test: Summary, fixed: Any, score: Lanes) -> Lanes:
    """The log density of the inner score."""
    inner = _parameter(family.inner_table, score)
    return maximum(log_likelihood(family.form, test, fixed, inner), -1e100) - 0.5 * score * score


@routine
def _newton(down: Lanes, middle: Lanes, up: Lanes, reach: Lanes) -> Any:
    """The step to the peak and the spread there, from values `reach` apart. The prior's spread is 1."""
    spread = reach / sqrt(maximum(2.0 * middle - down - up, 0.5 * reach * reach))
    step = 0.5 * (up - down) / reach * spread * spread
    return minimum(maximum(step, -3.0 * spread), 3.0 * spread), maximum(spread, 0.02 * reach)


@routine
def _ridge(family: Family, test: Summary, fixed: Any, centre: Lanes, spread: Lanes) -> Any:
    """The mode and spread of the inner score, and the log of its mass by Laplace's method."""
    peak = lanes(0.0)
    for _ in range(20):
        reach = 0.7 * spread
        down = _density(family, test, fixed, centre - reach)
        middle = _density(family, test, fixed, centre)
        up = _density(family, test, fixed, centre + reach)
        step, spread = _newton(down, middle, up, reach)
        centre, peak = centre + step, middle + 0.25 * (up - down) * step / reach
        if not any_lane(abs(step) + 0.5 * abs(reach - 0.7 * spread) > 1.2 * spread):
            break
    return centre, spread, peak + log(spread)


@routine
def _mode(family: Family, test: Summary, outer: Lanes, inner: Lanes) -> Any:
    """Newton steps on the outer score's marginal density, and the line that the ridge follows there."""
    spread, width, slope = 1.0 / sqrt(4.0 + test.failures), 1.0 / sqrt(4.0 + test.failures), lanes(0.0)
    for _ in range(20):
        reach = 0.7 * spread
        inner, width, middle = _section(family, test, outer, inner, width)
        if len(family.outer_nodes) == 1:
            break
        below, _width, down = _section(family, test, outer - reach, inner - slope * reach, width)
        above, _width, up = _section(family, test, outer + reach, 2.0 * inner - below, width)
        slope = 0.5 * (above - below) / reach
        step, spread = _newton(down, middle, up, reach)
        outer, inner = outer + step, inner + slope * step
        if not any_lane(abs(step) + 0.5 * abs(reach - 0.7 * spread) > 2.0 * spread):
            break
    return outer, spread, inner, width, slope


@routine
def _section(family: Family, test: Summary, outer: Lanes, inner: Lanes, width: Lanes) -> Any:
    fixed = given(family.form, test, _parameter(family.outer_table, outer))
    inner, width, mass = _ridge(family, test, fixed, inner, width)
    return inner, width, mass - 0.5 * outer * outer


@routine
def _fill(family: Family, test: Summary, fixed: Any, nodes: Nodes, start: int, place: Any) -> Any:
    """Lays the inner rule. Gives its largest log weight, and the mean and spread that it sees, in widths."""
    centre, width, base = place
    peak = lanes(-1e300)
    for at in range(len(family.inner_nodes)):
        score = centre + width * family.inner_nodes[at]
        inner = _parameter(family.inner_table, score)
        density = base + family.inner_log_weights[at] - 0.5 * score * score
        density = maximum(density + log_likelihood(family.form, test, fixed, inner), -1e100)
        peak = maximum(density, peak)
        store(nodes.weight, start + at, density)
        store(nodes.second, start + at, inner)
    mass, first, second = lanes(0.0), lanes(0.0), lanes(0.0)
    for at in range(len(family.inner_nodes)):
        weight, node = exp2(BINARY * (load(nodes.weight, start + at) - peak)), family.inner_nodes[at]
        mass, first, second = mass + weight, first + weight * node, second + weight * (node * node)
    mean = first / mass
    return peak, mean, sqrt(maximum(second / mass - mean * mean, 0.1))


@routine
def posterior(
    family: Family, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> Any:
    """Each outer node keeps its parameter and the inner rule's centre and width; each inner one, its own."""
    test = summarise(family.form, truth, rows, first_row, count)
    outers, inners = len(family.outer_nodes), len(family.inner_nodes)
    mode, spread, middle, middle_width, slope = _mode(family, test, load(truth, 2), load(truth, 3))
    peak, half = lanes(-1e300), outers // 2
    last, centre, width, trend, growth = 0.0, middle, middle_width, slope, lanes(0.0)
    for turn in range(outers):
        # Outwards from the mode, upwards and then downwards, so that each node starts from its neighbour.
        node = half + turn if half + turn < outers else outers - 1 - turn
        if node == half - 1:
            last, centre, width, trend = family.outer_nodes[half], middle, middle_width, slope
        offset = family.outer_nodes[node]
        score, move = mode + spread * offset, spread * (offset - last)
        fixed = given(family.form, test, _parameter(family.outer_table, score))
        guess, reach = centre + trend * move, width * exp(growth * move)
        for attempt in range(2):
            base = family.outer_log_weights[node] - 0.5 * score * score + log(reach)
            top, drift, ratio = _fill(family, test, fixed, nodes, node * inners, (guess, reach, base))
            # A node of little weight may fit loosely, unless the rule has missed its ridge altogether.
            misfit = abs(drift) + 2.0 * abs(ratio - 1.0)
            if attempt or not any_lane(misfit > where(top > peak - 4.0, 0.7, 1.5)):
                break
            guess, reach, _ = _ridge(family, test, fixed, guess + drift * reach, reach)
        store(nodes.first, 3 * node, fixed[1])
        store(nodes.first, 3 * node + 1, guess)
        store(nodes.first, 3 * node + 2, reach)
        found, reach, peak = guess + drift * reach, ratio * reach, maximum(top, peak)
        if turn:
            trend, growth = (found - centre) / move, minimum(maximum(log(reach / width) / move, -2.0), 2.0)
        if turn < 2:
            middle, middle_width, slope = (middle, middle_width, trend) if turn else (found, reach, trend)
        last, centre, width = offset, found, reach
    mass = lanes(0.0)
    for node in range(outers * inners):
        weight = exp(load(nodes.weight, node) - peak)
        store(nodes.weight, node, weight)
        mass += weight
    if target.score:
        _expand(family, nodes)
    return 1.0 / mass


@routine
def _expand(family: Family, nodes: Nodes) -> None:
    """Writes each inner density as a Hermite series, whose integral is known."""
    inners = len(family.inner_nodes)
    for start in range(0, len(family.outer_nodes) * inners, inners):
        for degree in range(inners):
            coefficient = lanes(0.0)
            for at in range(inners):
                coefficient += load(nodes.weight, start + at) * family.hermite[degree, at]
            store(nodes.extra, start + degree, coefficient)


@routine
def moments(family: Family, share: Lanes, nodes: Nodes, point: float, link: Link) -> Any:
    outers, inners = len(family.outer_nodes), len(family.inner_nodes)
    value, inner = (
        load(nodes.first, 3 * (outers // 2)),
        load(nodes.second, outers // 2 * inners + inners // 2),
    )
    centre, mean, square = linked(link, log_life(family.form, value, inner, point)), lanes(0.0), lanes(0.0)
    for node in range(outers):
        value = load(nodes.first, 3 * node)
        for at in range(node * inners, (node + 1) * inners):
            life = linked(link, log_life(family.form, value, load(nodes.second, at), point)) - centre
            weight = load(nodes.weight, at)
            weighted = where(weight > 1e-200, weight * life, 0.0)
            mean, square = mean + weighted, square + weighted * life
    mean *= share
    return centre + mean, square * share - mean * mean


@routine
def cdf(family: Family, share: Lanes, nodes: Nodes, point: float, life: Lanes) -> Lanes:
    inners, below = len(family.inner_nodes), lanes(0.0)
    for node in range(len(family.outer_nodes)):
        inner, rising = inner_at(family.form, load(nodes.first, 3 * node), life, point)
        x = (_score(family.inner_table, inner) - load(nodes.first, 3 * node + 1)) / load(
            nodes.first, 3 * node + 2
        )
        x = minimum(maximum(x, -20.0), 20.0)
        series, polynomial, previous = lanes(0.0), lanes(1.0), lanes(0.0)
        for degree in range(1, inners):
            scaled = polynomial * (1 / math.sqrt(degree))
            series += load(nodes.extra, node * inners + degree) * scaled
            polynomial, previous = x * scaled - math.sqrt((degree - 1) / degree) * previous, polynomial
        mass = load(nodes.extra, node * inners)
        lower = mass * normal_cdf(x) - series * exp(-0.5 * x * x) * (1 / math.sqrt(2 * math.pi))
        below += lower if rising else mass - lower
    return below * share


CRITERIA = criteria(posterior, moments, cdf)
