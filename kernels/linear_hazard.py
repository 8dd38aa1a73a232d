"""The linear hazard's posterior, with λ1 ~ Γ(a, b) and λ2 ~ Γ(c, d).

Let k units fail at times x_i, and let B1 = b + Σ w_j·t_j and B2 = d + Σ w_j·t_j² over all that leave. Then
G = λ1·B1 + λ2·B2 is Γ(a + c + k, 1), and independent of u = λ1·B1/G, whose density is a beta's times
Π (u/B1 + 2·x_i·(1 − u)/B2). The point of a quantile is h = −ln(1 − p), and the truth is λ1 and λ2.
"""

from typing import Any, NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import exp, log
from lifetest.kernels.gamma import GammaTables, upper_tail
from lifetest.kernels.lanes import Lanes, gather, lanes, load, sqrt, store
from lifetest.kernels.observing import Rows
from lifetest.kernels.scoring import Link, Nodes, Target, criteria
from lifetest.kernels.staircase import add_powers, cumulants_of, put_section

_FACTORS = 128  # so many factors between 0 and 2 can be multiplied without rescaling


class PriorRule(NamedTuple):
    """The prior, and a quadrature rule for its posterior."""

    first_rate: float  # b
    second_rate: float  # d
    shares: Array  # a Gauss–Jacobi rule for u
    share_weights: Array
    totals: Array  # a Gauss rule for G, as (node, number of failures)
    total_weights: Array
    gamma: GammaTables


class State(NamedTuple):
    share: Lanes  # turns a weight into a chance
    table_row: Lanes  # in the gamma tables


@routine
def time_at(hazard: Any, first: Lanes, second: Lanes) -> Lanes:
    """The root of λ1·t + λ2·t² = H."""
    return (2.0 * hazard) / (first + sqrt(first * first + (4.0 * hazard) * second))


@routine
def posterior(
    prior: PriorRule, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> State:
    """Each node of u keeps λ1/G and λ2/G. The rule for G goes in `extra`."""
    first_sum, second_sum, failures = lanes(prior.first_rate), lanes(prior.second_rate), lanes(0.0)
    for row in range(count):
        time = load(rows.time, row)
        if row >= first_row:
            time = time_at(time, load(truth, 0), load(truth, 1))
            store(rows.time, row, time)
        exposure = load(rows.leaving, row) * time
        first_sum, second_sum = first_sum + exposure, second_sum + exposure * time
        failures += load(rows.failed, row)
    first_scale, second_scale = 1.0 / first_sum, 1.0 / second_sum
    ratio, factors = 2.0 * first_sum * second_scale, 0
    for row in range(count):
        # Up to a constant, a failure's factor is 1 + tilt·(2u − 1), and a withdrawal has no tilt.
        odds = ratio * load(rows.time, row)
        tilt = (1.0 - odds) / (1.0 + odds)
        if row >= first_row:
            store(nodes.extra, factors, tilt * load(rows.failed, row))
            factors += 1
        elif rows.failed[row, 0] > 0:  # a pilot test has one row for each failure
            store(nodes.extra, factors, tilt)
            factors += 1
    share = lanes(1.0)
    for node in range(len(prior.shares)):
        store(nodes.weight, node, lanes(prior.share_weights[node]))
        store(nodes.first, node, prior.shares[node] * first_scale)
        store(nodes.second, node, (1.0 - prior.shares[node]) * second_scale)
    for start in range(0, factors, _FACTORS):
        mass = lanes(0.0)
        for node in range(len(prior.shares)):
            weight, lean = load(nodes.weight, node) * share, 2.0 * prior.shares[node] - 1.0
            for factor in range(start, min(start + _FACTORS, factors)):
                weight *= 1.0 + load(nodes.extra, factor) * lean
            store(nodes.weight, node, weight)
            mass += weight
        share = 1.0 / mass
    table_row = failures - prior.gamma.fewest
    for node in range(len(prior.totals)):
        if prior.totals.shape[1] == 1:
            total, weight = lanes(prior.totals[node, 0]), lanes(prior.total_weights[node, 0])
        else:
            total, weight = (
                gather(prior.totals[node], table_row),
                gather(prior.total_weights[node], table_row),
            )
        store(nodes.extra, 2 * node, total)
        store(nodes.extra, 2 * node + 1, weight * share)
    return State(share, table_row)


@routine
def moments(prior: PriorRule, state: State, nodes: Nodes, point: float, link: Link) -> tuple[Lanes, Lanes]:
    mean, square = lanes(0.0), lanes(0.0)
    for outer in range(len(prior.totals)):
        hazard, inner_mean, inner_square = point / load(nodes.extra, 2 * outer), lanes(0.0), lanes(0.0)
        for node in range(len(prior.shares)):
            life = time_at(hazard, load(nodes.first, node), load(nodes.second, node))
            if link.log:
                life = log(life)
            weighted = load(nodes.weight, node) * life
            inner_mean, inner_square = inner_mean + weighted, inner_square + weighted * life
        weight = load(nodes.extra, 2 * outer + 1)
        mean, square = mean + weight * inner_mean, square + weight * inner_square
    return mean, square - mean * mean


@routine
def cdf(prior: PriorRule, state: State, nodes: Nodes, point: float, log_life: Lanes) -> Lanes:
    share, table_row = state
    centre = log(lanes(point)) - log_life - gather(prior.gamma.log_mean, table_row)
    below, life, scale = lanes(0.0), exp(log_life), 1.0 / sqrt(gather(prior.gamma.log_variance, table_row))
    for node in range(len(prior.shares)):
        score = (centre - log(load(nodes.first, node) + load(nodes.second, node) * life)) * scale
        below += load(nodes.weight, node) * upper_tail(prior.gamma, table_row, score)
    return below * share


@routine
def sections(prior: PriorRule, state: State, nodes: Nodes, point: float) -> int:
    zero = lanes(0.0)
    for node in range(len(prior.shares)):
        first, second = load(nodes.first, node), load(nodes.second, node)
        centre = log(time_at(point / load(nodes.extra, 2 * (len(prior.totals) // 2)), first, second))
        sums = zero, zero, zero, zero, zero
        for inner in range(len(prior.totals)):
            life = log(time_at(point / load(nodes.extra, 2 * inner), first, second))
            sums = add_powers(sums, load(nodes.extra, 2 * inner + 1), life - centre)
        mean, cumulants = cumulants_of(sums)
        put_section(nodes.sections, node, load(nodes.weight, node) * state.share, centre + mean, cumulants)
    return len(prior.shares)


CRITERIA = criteria(posterior, moments, cdf, sections)
