"""The Weibull posterior, with rate ~ Γ(a, b) and shape α ~ Γ(c, d).

Let k units fail at log times x_i, let w_j leave at x_j, and let B(α) = b + Σ w_j·exp(α·x_j). Given α, the
rate is G/B with G ~ Γ(a + k, 1), so ln T_p = (ψ + ln B − ln G)/α, where ψ = ln(−ln(1 − p)) is the point.
The log density of ln α is (c + k)·ln α − d·α + α·Σ x_i − (a + k)·ln B.

The first row holds the prior, as b units that leave at time 1. Times are shifted by the largest.
The truth is 1/α and ln scale.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import BINARY, exp, exp2, log, rough_exp2
from lifetest.kernels.gamma import GammaTables, upper_tail
from lifetest.kernels.lanes import Lanes, any_lane, gather, lanes, load, maximum, minimum, sqrt, store
from lifetest.kernels.observing import Rows
from lifetest.kernels.scoring import Link, Nodes, Target, criteria
from lifetest.kernels.staircase import Cumulants, put_section


class PriorRule(NamedTuple):
    """The prior, and a quadrature rule for its posterior."""

    rate_shape: float  # a
    shape_shape: float  # c
    shape_rate: float  # d
    offsets: Array  # a Gauss rule for ln α, in standard deviations from the mode
    log_weights: Array  # with the rule's own density divided out
    gamma: GammaTables


class State(NamedTuple):
    share: Lanes  # turns a weight into a chance
    table_row: Lanes  # in the gamma tables
    log_variance: Lanes  # of ln G
    shift: Lanes  # the log time that was taken from all


@routine
def _mode(
    rows: Rows, count: int, shape: Lanes, power: Lanes, decay: Lanes, events: Lanes
) -> tuple[Lanes, Lanes]:
    """The mode of ln α and the spread there, by damped Newton steps from the true shape.

    The log density is power·ln α − decay·α − events·ln B.
    """
    log_shape, spread = log(shape), lanes(1.0)
    for _ in range(30):
        total, first, second = lanes(0.0), lanes(0.0), lanes(0.0)
        for row in range(count):
            x = load(rows.time, row)
            term = load(rows.leaving, row) * rough_exp2(x * (BINARY * shape))
            moment = term * x
            total, first, second = total + term, first + moment, second + moment * x
        share = shape / total
        mean = first * share
        pull = shape * decay + events * mean
        bend = events * maximum(second * share * shape - mean * mean, 0.0)
        step = (power - pull) / (0.5 * (power + maximum(pull, 0.0)) + bend)
        step = minimum(maximum(step, -2.0), 2.0)
        log_shape, spread = log_shape + step, 1.0 / sqrt(power + bend * exp(step))
        if not any_lane(step * step > 1.5 * spread):
            break
        shape = exp(log_shape)
    return log_shape, spread


@routine
def posterior(
    prior: PriorRule, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> State:
    """Each node keeps 1/α, and ln B less the mean of ln G."""
    inverse_shape, location = load(truth, 0), load(truth, 1)
    shift = lanes(0.0)
    for row in range(count):
        x = load(rows.time, row)
        if row >= first_row:
            x = location + inverse_shape * log(x)
        store(nodes.extra, row, x)
        shift = maximum(x, shift)
    shifted = Rows(nodes.extra, rows.failed, rows.leaving, rows.planned)
    failures, decay = lanes(0.0), prior.shape_rate + prior.rate_shape * shift
    for row in range(count):
        x, failed = load(nodes.extra, row) - shift, load(rows.failed, row)
        store(nodes.extra, row, x)
        failures, decay = failures + failed, decay - failed * x
    power, events = prior.shape_shape + failures, prior.rate_shape + failures
    mode, spread = _mode(shifted, count, 1.0 / inverse_shape, power, decay, events)

    table_row = failures - prior.gamma.fewest
    log_mean, peak = gather(prior.gamma.log_mean, table_row), lanes(-1e300)
    for node in range(len(prior.offsets)):
        log_shape = mode + spread * prior.offsets[node]
        shape, total = exp(log_shape), lanes(0.0)
        for row in range(count):
            total += load(rows.leaving, row) * exp2(load(nodes.extra, row) * (BINARY * shape))
        log_total = log(total)
        density = prior.log_weights[node] + power * log_shape - decay * shape - events * log_total
        peak = maximum(density, peak)
        store(nodes.weight, node, density)
        store(nodes.first, node, 1.0 / shape)
        store(nodes.second, node, log_total - log_mean)
    mass = lanes(0.0)
    for node in range(len(prior.offsets)):
        weight = exp2(BINARY * (load(nodes.weight, node) - peak))
        store(nodes.weight, node, weight)
        mass += weight
    return State(1.0 / mass, table_row, gather(prior.gamma.log_variance, table_row), shift)


@routine
def moments(prior: PriorRule, state: State, nodes: Nodes, point: float, link: Link) -> tuple[Lanes, Lanes]:
    """Of ln T_p alone: under these priors T_p itself has no variance."""
    share, _, log_variance, shift = state
    mean, square = lanes(0.0), lanes(0.0)
    for node in range(len(prior.offsets)):
        inverse_shape, residual = load(nodes.first, node), point + load(nodes.second, node)
        weighted = load(nodes.weight, node) * inverse_shape
        mean += weighted * residual
        square += weighted * inverse_shape * (residual * residual + log_variance)
    mean *= share
    return mean + shift, square * share - mean * mean


@routine
def cdf(prior: PriorRule, state: State, nodes: Nodes, point: float, log_life: Lanes) -> Lanes:
    share, table_row, log_variance, shift = state
    below, scale = lanes(0.0), 1.0 / sqrt(log_variance)
    for node in range(len(prior.offsets)):
        score = (point + load(nodes.second, node) - (log_life - shift) / load(nodes.first, node)) * scale
        below += load(nodes.weight, node) * upper_tail(prior.gamma, table_row, score)
    return below * share


@routine
def sections(prior: PriorRule, state: State, nodes: Nodes, point: float) -> int:
    share, table_row, log_variance, shift = state
    third, fourth = gather(prior.gamma.log_third, table_row), gather(prior.gamma.log_fourth, table_row)
    for node in range(len(prior.offsets)):
        inverse_shape = load(nodes.first, node)
        mean, square = (
            (point + load(nodes.second, node)) * inverse_shape + shift,
            inverse_shape * inverse_shape,
        )
        cumulants = Cumulants(
            log_variance * square, -third * square * inverse_shape, fourth * square * square
        )
        put_section(nodes.sections, node, load(nodes.weight, node) * share, mean, cumulants)
    return len(prior.offsets)


CRITERIA = criteria(posterior, moments, cdf, sections)
