"""The posterior variance of ln H(t) = ln(−ln R(t)), for each posterior kernel. `target.log_time` is t.

Where a gamma variable G multiplies the hazard, ln H is ln G plus a term that is independent of it.
"""

from typing import Any

from lifetest.kernels import linear_hazard, nested_quadrature, proportional, sum_of_powers, weibull
from lifetest.kernels.compiling import routine
from lifetest.kernels.elementary import exp, log, normal_log_survival, softplus
from lifetest.kernels.lanes import Lanes, gather, lanes, load, maximum, minimum, where
from lifetest.kernels.likelihoods import LINEAR_HAZARD, LOGNORMAL, WEIBULL, Form, offset_at
from lifetest.kernels.scoring import Nodes, Target, scoring_kernel

Sums = tuple[Lanes, Lanes]  # weighted sums of x and x²


@routine
def _add(sums: Sums, weight: Lanes, x: Lanes) -> Sums:
    weighted = where(weight > 1e-200, weight * x, 0.0)
    return sums[0] + weighted, sums[1] + weighted * x


@routine
def _variance(sums: Sums, share: Lanes) -> Lanes:
    mean = sums[0] * share
    return sums[1] * share - mean * mean


@routine
def of_proportional(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
    return gather(prior.gamma.log_variance, state.table_row)


@routine
def of_weibull(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
    sums = lanes(0.0), lanes(0.0)
    for node in range(len(prior.offsets)):
        mean = (target.log_time - state.shift) / load(nodes.first, node) - load(nodes.second, node)
        sums = _add(sums, load(nodes.weight, node), mean)
    return _variance(sums, state.share) + state.log_variance


@routine
def of_linear_hazard(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
    time = exp(lanes(target.log_time))
    sums = lanes(0.0), lanes(0.0)
    for node in range(len(prior.shares)):
        per_total = time * (load(nodes.first, node) + time * load(nodes.second, node))
        sums = _add(sums, load(nodes.weight, node), log(per_total))
    return _variance(sums, state.share) + gather(prior.gamma.log_variance, state.table_row)


@routine
def of_sum_of_powers(prior: Any, state: Any, nodes: Nodes, point: float, target: Target) -> Lanes:
    """Each pattern of coefficients has a G of its own."""
    time = exp(lanes(target.log_time))
    scales = state.scales
    sums = lanes(0.0), lanes(0.0)
    within = lanes(0.0)
    for pattern in range(len(prior.shapes)):
        table_row = state.table_row + pattern * prior.rows_each
        log_mean, log_variance = (
            gather(prior.gamma.log_mean, table_row),
            gather(prior.gamma.log_variance, table_row),
        )
        for node in range(prior.starts[pattern], prior.starts[pattern + 1]):
            shares, weight = prior.shares[node], load(nodes.weight, node)
            later = shares[1] * scales[1] + time * shares[2] * scales[2]
            sums = _add(sums, weight, log_mean + log(time * (shares[0] * scales[0] + time * later)))
            within += weight * log_variance
    return _variance(sums, state.share) + within * state.share


@routine
def of_nested(prior: Any, share: Lanes, nodes: Nodes, point: float, target: Target) -> Lanes:
    inners = len(prior.inner_nodes)
    log_time = lanes(target.log_time)
    sums = lanes(0.0), lanes(0.0)
    for node in range(len(prior.outer_nodes)):
        value = load(nodes.first, 3 * node)
        offset = offset_at(prior.form, value)
        for at in range(node * inners, (node + 1) * inners):
            log_hazard = _log_hazard(prior.form, value, load(nodes.second, at), offset, log_time)
            sums = _add(sums, load(nodes.weight, at), log_hazard)
    return _variance(sums, share)


@routine
def _log_hazard(form: Form, value: Lanes, inner: Lanes, offset: Lanes, log_time: Lanes) -> Lanes:
    """ln H, from the outer and the inner parameter as `likelihoods` has them."""
    if form.kind == LINEAR_HAZARD:
        first, second = (exp(inner), value) if form.inner_first else (value, exp(inner))
        return log_time + log(first + second * exp(log_time))
    residual = value * (log_time - inner) + offset if form.inner_first else inner + value * log_time
    if form.kind == WEIBULL:
        return residual
    if form.kind == LOGNORMAL:
        # Far to the left, H is F·(1 + F/2), and the survival's log would have lost its digits.
        log_failed = normal_log_survival(-minimum(residual, 0.0))
        early = log_failed + 0.5 * exp(log_failed)
        return where(residual < -3.0, early, log(-normal_log_survival(maximum(residual, -3.0))))
    return where(residual < -30.0, residual, log(softplus(residual)))


VARIANCES = {
    module: scoring_kernel(module.posterior, variance)
    for module, variance in (
        (proportional, of_proportional),
        (weibull, of_weibull),
        (linear_hazard, of_linear_hazard),
        (sum_of_powers, of_sum_of_powers),
        (nested_quadrature, of_nested),
    )
}
