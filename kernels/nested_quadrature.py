"""The posterior under any pair of independent priors, by nested adaptive quadrature.

It works in the priors' normal scores, where every prior is the standard normal and has no bounds. Tables
give the parameters at those scores. Newton steps from the truth find the mode, and the inner rule is
centred afresh at each outer node, which follows a curved or narrowing ridge. A rule that finds a mean or a
spread far from its own is laid again.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import BINARY, cubic, exp, exp2, log
from lifetest.kernels.lanes import (
    Lanes,
    any_lane,
    floor,
    gather,
    lanes,
    load,
    maximum,
    minimum,
    pick,
    sqrt,
    store,
    where,
)
from lifetest.kernels.likelihoods import (
    Form,
    Given,
    Summary,
    given,
    inner_at,
    log_life,
    log_likelihood,
    summarise,
)
from lifetest.kernels.observing import Rows
from lifetest.kernels.rules import STRETCH
from lifetest.kernels.scoring import Link, Nodes, Target, criteria, linked
from lifetest.kernels.staircase import add_powers, cumulants_of, put_section

REACH, STEPS = 32, 64  # tables run from −REACH to REACH, with STEPS entries for each unit of score
_CELLS = 2 * REACH * STEPS
_PROBE, _ATTEMPTS = 0.7, 6


class PriorRule(NamedTuple):
    """The prior, and a quadrature rule for its posterior."""

    form: Form
    outer_table: Array
    inner_table: Array  # rising
    outer_nodes: Array
    outer_log_weights: Array  # with the normal density divided out, here and below
    inner_nodes: Array
    inner_log_weights: Array
    # For intervals the inner nodes are evenly spaced in STRETCH·asinh(x/STRETCH), and this sums them.
    cumulative: Array
    spacing: float


class Ridge(NamedTuple):
    """Where the inner score's density peaks, given an outer score."""

    centre: Lanes
    width: Lanes
    slope: Lanes  # of the centre against the outer score


class Placement(NamedTuple):
    """Where an inner rule is laid."""

    centre: Lanes
    width: Lanes
    base: Lanes  # the part of the log weight that all its nodes share


class Fit(NamedTuple):
    """The mean and the spread that a rule sees, in its own widths."""

    drift: Lanes
    ratio: Lanes
    misfit: Lanes  # how far those are from 0 and 1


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
def _density(prior: PriorRule, test: Summary, fixed: Given, score: Lanes) -> Lanes:
    """The log density of the inner score."""
    inner = _parameter(prior.inner_table, score)
    return maximum(log_likelihood(prior.form, test, fixed, inner), -1e100) - 0.5 * score * score


@routine
def _newton(down: Lanes, middle: Lanes, up: Lanes, spread: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """From values _PROBE spreads apart: the step to the peak, its spread, and how unsettled both are."""
    reach = _PROBE * spread
    seen = reach / sqrt(maximum(2.0 * middle - down - up, 0.5 * reach * reach))  # the prior's spread is 1
    step = minimum(maximum(0.5 * (up - down) / reach * seen * seen, -3.0 * spread), 3.0 * spread)
    # On a steep wall the spread says nothing about the peak, and Newton's steps would stall.
    on_wall = (seen < 0.5 * spread) & (maximum(down, up) > middle)
    step = where(on_wall, where(up > down, reach, -reach), step)
    unsettled = (abs(step) + _PROBE * abs(spread - seen)) / seen
    return step, where(on_wall, spread, minimum(maximum(seen, 0.3 * spread), 2.0 * spread)), unsettled


@routine
def _ridge(
    prior: PriorRule, test: Summary, fixed: Given, centre: Lanes, spread: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The mode and spread of the inner score, and the log of its mass by Laplace's method."""
    peak = lanes(0.0)
    for _ in range(40):
        reach = _PROBE * spread
        down = _density(prior, test, fixed, centre - reach)
        middle = _density(prior, test, fixed, centre)
        up = _density(prior, test, fixed, centre + reach)
        step, spread, unsettled = _newton(down, middle, up, spread)
        centre, peak = centre + step, middle + 0.25 * (up - down) * step / reach
        if not any_lane(unsettled > 1.3):
            break
    return centre, spread, peak + log(spread)


@routine
def _mode(prior: PriorRule, test: Summary, outer: Lanes, inner: Lanes) -> tuple[Lanes, Lanes, Ridge]:
    """Newton steps on the outer score's marginal density, and the line that the ridge follows there."""
    spread = 2.0 / sqrt(4.0 + test.failures)
    width = 1.4 / sqrt(4.0 + test.failures)
    slope = lanes(0.0)
    for _ in range(40):
        reach = _PROBE * spread
        inner, width, middle = _section(prior, test, outer, inner, width)
        if len(prior.outer_nodes) == 1:
            break
        below, _width, down = _section(prior, test, outer - reach, inner - slope * reach, width)
        above, _width, up = _section(prior, test, outer + reach, 2.0 * inner - below, width)
        slope = 0.5 * (above - below) / reach
        step, spread, unsettled = _newton(down, middle, up, spread)
        outer, inner = outer + step, inner + slope * step
        if not any_lane(unsettled > 2.0):
            break
    return outer, spread, Ridge(inner, width, slope)


@routine
def _section(
    prior: PriorRule, test: Summary, outer: Lanes, inner: Lanes, width: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """As `_ridge`, at an outer score, and with that score's own prior in the mass."""
    fixed = given(prior.form, test, _parameter(prior.outer_table, outer))
    inner, width, mass = _ridge(prior, test, fixed, inner, width)
    return inner, width, mass - 0.5 * outer * outer


@routine
def _fill(
    prior: PriorRule, test: Summary, fixed: Given, nodes: Nodes, start: int, place: Placement
) -> tuple[Lanes, Fit]:
    """Lays the inner rule. Gives its largest log weight, and its fit."""
    centre, width, base = place
    peak = lanes(-1e300)
    for at in range(len(prior.inner_nodes)):
        score = centre + width * prior.inner_nodes[at]
        inner = _parameter(prior.inner_table, score)
        density = base + prior.inner_log_weights[at] - 0.5 * score * score
        density = maximum(density + log_likelihood(prior.form, test, fixed, inner), -1e100)
        peak = maximum(density, peak)
        store(nodes.weight, start + at, density)
        store(nodes.second, start + at, inner)
    mass, first, second = lanes(0.0), lanes(0.0), lanes(0.0)
    for at in range(len(prior.inner_nodes)):
        weight, node = exp2(BINARY * (load(nodes.weight, start + at) - peak)), prior.inner_nodes[at]
        mass, first, second = mass + weight, first + weight * node, second + weight * (node * node)
    return peak, _fit(mass, first, second)


@routine
def _fit(mass: Lanes, first: Lanes, second: Lanes) -> Fit:
    """From a rule's weighted sums of 1, its nodes and their squares."""
    drift = first / mass
    ratio = sqrt(maximum(second / mass - drift * drift, 0.1))
    return Fit(drift, ratio, abs(drift) + 3.0 * abs(ratio - 1.0) / maximum(ratio, 1.0))


@routine
def _lay(prior: PriorRule, test: Summary, nodes: Nodes, mode: Lanes, spread: Lanes, ridge: Ridge) -> Lanes:
    """Lays every node outwards from the mode, so that each starts from its neighbour. Gives the peak."""
    outers, inners = len(prior.outer_nodes), len(prior.inner_nodes)
    middle, middle_width, slope = ridge
    peak = lanes(-1e300)
    half = outers // 2
    last = 0.0  # the offset of the node before
    centre, width, trend = middle, middle_width, slope  # the ridge at that node
    growth = lanes(0.0)  # of the log of its width
    for turn in range(outers):
        node = half + turn if half + turn < outers else outers - 1 - turn
        if node == half - 1:
            last, centre, width, trend = prior.outer_nodes[half], middle, middle_width, slope
        offset = prior.outer_nodes[node]
        score, move = mode + spread * offset, spread * (offset - last)
        fixed = given(prior.form, test, _parameter(prior.outer_table, score))
        found, reach = centre + trend * move, minimum(width * exp(growth * move), 2.0)
        store(nodes.first, 3 * node, fixed.value)
        for _ in range(_ATTEMPTS):
            store(nodes.first, 3 * node + 1, found)
            store(nodes.first, 3 * node + 2, reach)
            base = prior.outer_log_weights[node] - 0.5 * score * score + log(reach)
            top, (drift, ratio, misfit) = _fill(
                prior, test, fixed, nodes, node * inners, Placement(found, reach, base)
            )
            found, reach = found + drift * reach, ratio * reach
            # A node of little weight may fit loosely, unless the rule has missed its ridge altogether.
            if not any_lane(misfit > where(top > peak - 4.0, 0.9, where(top > peak - 40.0, 2.0, 1e9))):
                break
            if any_lane(abs(drift) > 1.5):
                nearer, narrower, _mass = _ridge(prior, test, fixed, found, reach)
                found, reach = (
                    where(abs(drift) > 1.5, nearer, found),
                    where(abs(drift) > 1.5, narrower, reach),
                )
        peak = maximum(top, peak)
        if turn:
            trend, growth = (found - centre) / move, minimum(maximum(log(reach / width) / move, -2.0), 2.0)
        if turn < 2:
            middle, middle_width, slope = (middle, middle_width, trend) if turn else (found, reach, trend)
        last, centre, width = offset, found, reach
    return peak


@routine
def posterior(
    prior: PriorRule, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> Lanes:
    """Each outer node keeps its parameter and the inner rule's centre and width; each inner one, its own.

    The state is just the share that turns a weight into a chance.
    """
    test = summarise(prior.form, truth, rows, first_row, count)
    outers, inners = len(prior.outer_nodes), len(prior.inner_nodes)
    mode, spread, (centre, width, slope) = _mode(prior, test, load(truth, 2), load(truth, 3))
    for _ in range(_ATTEMPTS):
        peak = _lay(prior, test, nodes, mode, spread, Ridge(centre, width, slope))
        mass, first, second = lanes(0.0), lanes(0.0), lanes(0.0)
        for node in range(outers):
            share, offset = lanes(0.0), prior.outer_nodes[node]
            for at in range(node * inners, (node + 1) * inners):
                weight = exp(load(nodes.weight, at) - peak)
                store(nodes.weight, at, weight)
                share += weight
            mass, first, second = mass + share, first + share * offset, second + share * (offset * offset)
        drift, ratio, misfit = _fit(mass, first, second)
        if outers == 1 or not any_lane(misfit > 1.0):
            break
        mode, centre, spread = mode + drift * spread, centre + slope * drift * spread, ratio * spread
    for start in range(0, outers * inners if target.score else 0, inners):
        for node in range(inners):
            below = lanes(0.0)
            for at in range(inners):
                below += load(nodes.weight, start + at) * prior.cumulative[node, at]
            store(nodes.extra, start + node, below)
    return 1.0 / mass


@routine
def moments(prior: PriorRule, share: Lanes, nodes: Nodes, point: float, link: Link) -> tuple[Lanes, Lanes]:
    outers, inners = len(prior.outer_nodes), len(prior.inner_nodes)
    value, inner = (
        load(nodes.first, 3 * (outers // 2)),
        load(nodes.second, outers // 2 * inners + inners // 2),
    )
    centre, mean, square = linked(link, log_life(prior.form, value, inner, point)), lanes(0.0), lanes(0.0)
    for node in range(outers):
        value = load(nodes.first, 3 * node)
        for at in range(node * inners, (node + 1) * inners):
            life = linked(link, log_life(prior.form, value, load(nodes.second, at), point)) - centre
            weight = load(nodes.weight, at)
            weighted = where(weight > 1e-200, weight * life, 0.0)
            mean, square = mean + weighted, square + weighted * life
    mean *= share
    return centre + mean, square * share - mean * mean


@routine
def cdf(prior: PriorRule, share: Lanes, nodes: Nodes, point: float, life: Lanes) -> Lanes:
    inners, below = len(prior.inner_nodes), lanes(0.0)
    for node in range(len(prior.outer_nodes)):
        inner, rising = inner_at(prior.form, load(nodes.first, 3 * node), life, point)
        x = (_score(prior.inner_table, inner) - load(nodes.first, 3 * node + 1)) / load(
            nodes.first, 3 * node + 2
        )
        size = abs(x) * (1 / STRETCH)
        steps = log(size + sqrt(1.0 + size * size)) * (STRETCH / prior.spacing)
        place = minimum(maximum(0.5 * (inners - 1) + where(x < 0.0, -steps, steps), 0.0), inners - 1.001)
        cell = floor(place)
        row = cell + node * inners
        ends = pick(nodes.extra, row), pick(nodes.extra, row + 1.0)
        lower = cubic(place - cell, ends, (pick(nodes.weight, row), pick(nodes.weight, row + 1.0)))
        below += lower if rising else load(nodes.extra, (node + 1) * inners - 1) - lower
    return below * share


@routine
def sections(prior: PriorRule, share: Lanes, nodes: Nodes, point: float) -> int:
    inners, zero = len(prior.inner_nodes), lanes(0.0)
    for node in range(len(prior.outer_nodes)):
        value = load(nodes.first, 3 * node)
        centre = log_life(prior.form, value, load(nodes.second, node * inners + inners // 2), point)
        sums = zero, zero, zero, zero, zero
        for at in range(node * inners, (node + 1) * inners):
            life = log_life(prior.form, value, load(nodes.second, at), point)
            sums = add_powers(sums, load(nodes.weight, at), life - centre)
        mean, cumulants = cumulants_of(sums)
        put_section(nodes.sections, node, sums[0] * share, centre + mean, cumulants)
    return len(prior.outer_nodes)


CRITERIA = criteria(posterior, moments, cdf, sections)
