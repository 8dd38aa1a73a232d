"""The posterior of H = λ1·t + λ2·t² + λ3·t³, where each λj is Γ(aj, bj) or may be 0.

A pattern is a set of coefficients that are not 0. Let k units fail at times x_i, and let Bj = bj + Σ w·t^j
over all that leave. Within a pattern, G = Σ λj·Bj is Γ(Σ aj + k, 1). It is independent of the shares
uj = λj·Bj/G, whose density is a Dirichlet's times Π_i Σ_j uj·j·x_i^(j−1)/Bj. A pattern's own weight is its
prior chance times Π (bj/Bj)^aj · Γ(Σ aj + k)/Γ(Σ aj), times the Dirichlet mean of that product.

All patterns share one list of nodes. The point of a quantile is −ln(1 − p), and the truth is the three λ.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import exp, log
from lifetest.kernels.gamma import GammaTables, upper_tail
from lifetest.kernels.lanes import Lanes, gather, lanes, load, maximum, minimum, sqrt, store
from lifetest.kernels.observing import Rows
from lifetest.kernels.scoring import Link, Nodes, Target, criteria

_FACTORS = 8  # so many factors between 0 and 1 share one log
Terms = tuple[Lanes, Lanes, Lanes]  # one for each power of t


class PriorRule(NamedTuple):
    """The prior, and a quadrature rule for its posterior. Tables have a row for each pattern and k."""

    rates: Array  # bj
    shapes: Array  # aj, or 0 for a coefficient that is 0, as (pattern, j)
    starts: Array  # each pattern's first node, and then the number of nodes
    shares: Array  # as (node, j)
    log_weights: Array  # of the Dirichlet's rule, for each node
    log_constants: Array  # the part of a pattern's weight that no time changes, by table row
    rows_each: int  # table rows for one pattern
    totals: Array  # a Gauss rule for G, as (node, table row)
    total_weights: Array
    gamma: GammaTables


class State(NamedTuple):
    share: Lanes  # turns a weight into a chance
    table_row: Lanes  # that of the first pattern
    scales: Terms  # 1/Bj


@routine
def time_at(hazard: Lanes, first: Lanes, second: Lanes, third: Lanes) -> Lanes:
    """Newton's method, from the first time at which one term alone reaches H. The root is over half that."""
    time = minimum(minimum(hazard / first, sqrt(hazard / second)), exp(log(hazard / third) * (1 / 3)))
    for _ in range(4):
        excess = time * (first + time * (second + time * third)) - hazard
        time -= excess / (first + time * (2.0 * second + 3.0 * time * third))
    return time


@routine
def posterior(
    prior: PriorRule, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> State:
    """Each node keeps only its weight. `extra` holds the three terms of each failure's factor."""
    first, second, third = lanes(prior.rates[0]), lanes(prior.rates[1]), lanes(prior.rates[2])
    failures = lanes(0.0)
    for row in range(count):
        time = load(rows.time, row)
        if row >= first_row:
            time = time_at(time, load(truth, 0), load(truth, 1), load(truth, 2))
            store(rows.time, row, time)
        exposure = load(rows.leaving, row) * time
        first += exposure
        second += exposure * time
        third += exposure * time * time
        failures += load(rows.failed, row)
    scales = 1.0 / first, 1.0 / second, 1.0 / third
    factors = _store_factors(rows, first_row, count, scales, nodes.extra)
    table_row = failures - prior.gamma.fewest
    log_sums = log(first), log(second), log(third)
    peak = lanes(-1e300)
    for pattern in range(len(prior.shapes)):
        base = gather(prior.log_constants, table_row + pattern * prior.rows_each)
        for power in range(3):
            base -= prior.shapes[pattern, power] * log_sums[power]
        for node in range(prior.starts[pattern], prior.starts[pattern + 1]):
            density = base + prior.log_weights[node] + _log_product(prior.shares[node], nodes.extra, factors)
            store(nodes.weight, node, density)
            peak = maximum(density, peak)
    mass = lanes(0.0)
    for node in range(len(prior.shares)):
        weight = exp(load(nodes.weight, node) - peak)
        store(nodes.weight, node, weight)
        mass += weight
    return State(1.0 / mass, table_row, scales)


@routine
def _store_factors(rows: Rows, first_row: int, count: int, scales: Terms, terms: Array) -> int:
    """A failure's terms are scaled to add up to 1. A withdrawal's are all 1, so that its factor is too."""
    factors = 0
    for row in range(count):
        if row < first_row and rows.failed[row, 0] == 0:  # a pilot test has one row for each failure
            continue
        time, failed = load(rows.time, row), load(rows.failed, row)
        parts = scales[0], 2.0 * time * scales[1], 3.0 * time * time * scales[2]
        share = failed / (parts[0] + parts[1] + parts[2])
        for power in range(3):
            store(terms, 3 * factors + power, maximum(parts[power] * share, 1.0 - failed))
        factors += 1
    return factors


@routine
def _log_product(shares: Array, terms: Array, factors: int) -> Lanes:
    total = lanes(0.0)
    for start in range(0, factors, _FACTORS):
        product = lanes(1.0)
        for at in range(3 * start, 3 * min(start + _FACTORS, factors), 3):
            product *= (
                shares[0] * load(terms, at)
                + shares[1] * load(terms, at + 1)
                + shares[2] * load(terms, at + 2)
            )
        total += log(product)
    return total


@routine
def _per_total(prior: PriorRule, state: State, node: int) -> Terms:
    """Each λj/G at a node."""
    shares, scales = prior.shares[node], state.scales
    return shares[0] * scales[0], shares[1] * scales[1], shares[2] * scales[2]


@routine
def moments(prior: PriorRule, state: State, nodes: Nodes, point: float, link: Link) -> tuple[Lanes, Lanes]:
    mean, square = lanes(0.0), lanes(0.0)
    for pattern in range(len(prior.shapes)):
        table_row = state.table_row + pattern * prior.rows_each
        for total in range(len(prior.totals)):
            hazard = point / gather(prior.totals[total], table_row)
            share = gather(prior.total_weights[total], table_row) * state.share
            for node in range(prior.starts[pattern], prior.starts[pattern + 1]):
                first, second, third = _per_total(prior, state, node)
                life = time_at(hazard, first, second, third)
                if link.log:
                    life = log(life)
                weighted = share * load(nodes.weight, node) * life
                mean += weighted
                square += weighted * life
    return mean, square - mean * mean


@routine
def cdf(prior: PriorRule, state: State, nodes: Nodes, point: float, log_life: Lanes) -> Lanes:
    """T_p is below a life when G exceeds the point over H(life)/G."""
    below, life = lanes(0.0), exp(log_life)
    for pattern in range(len(prior.shapes)):
        table_row = state.table_row + pattern * prior.rows_each
        centre = log(lanes(point)) - log_life - gather(prior.gamma.log_mean, table_row)
        scale = 1.0 / sqrt(gather(prior.gamma.log_variance, table_row))
        for node in range(prior.starts[pattern], prior.starts[pattern + 1]):
            first, second, third = _per_total(prior, state, node)
            score = (centre - log(first + life * (second + life * third))) * scale
            below += load(nodes.weight, node) * upper_tail(prior.gamma, table_row, score)
    return below * state.share


@routine
def sections(prior: PriorRule, state: State, nodes: Nodes, point: float) -> int:
    """These nodes lie in no single order."""
    return 0


CRITERIA = criteria(posterior, moments, cdf, sections)
