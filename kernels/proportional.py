"""The posterior of a proportional-hazards family, with rate ~ Γ(a, b).

With k failures and B = b + Σ w_j·H0(t_j), the rate is G/B for G ~ Γ(a + k, 1), so that
ln H0(T_p) = ψ + ln B − ln G, where ψ = ln(−ln(1 − p)) is the point. The truth is 1 and −ln rate.
"""

from typing import NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import exp, log
from lifetest.kernels.gamma import GammaTables, upper_tail
from lifetest.kernels.lanes import Lanes, gather, lanes, load, sqrt, store
from lifetest.kernels.observing import Rows
from lifetest.kernels.scoring import Link, Nodes, Target, criteria, linked


class PriorRule(NamedTuple):
    """The prior, and a quadrature rule for its posterior."""

    rate: float  # b
    log_totals: Array  # a Gauss rule for ln G, as (node, number of failures)
    total_weights: Array
    gamma: GammaTables


class State(NamedTuple):
    centre: Lanes  # the mean of −ln rate
    table_row: Lanes  # in the gamma tables


@routine
def posterior(
    prior: PriorRule, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> State:
    """Each node keeps −ln rate."""
    exposure, failures = lanes(0.0), lanes(0.0)
    for row in range(count):
        exposure += load(rows.leaving, row) * load(rows.time, row)
        failures += load(rows.failed, row)
    log_sum = log(prior.rate + exposure * exp(load(truth, 1)))
    table_row = failures - prior.gamma.fewest
    for node in range(len(prior.log_totals)):
        store(nodes.weight, node, gather(prior.total_weights[node], table_row))
        store(nodes.first, node, log_sum - gather(prior.log_totals[node], table_row))
    return State(log_sum - gather(prior.gamma.log_mean, table_row), table_row)


@routine
def moments(prior: PriorRule, state: State, nodes: Nodes, point: float, link: Link) -> tuple[Lanes, Lanes]:
    centre, mean, square = linked(link, point + state.centre), lanes(0.0), lanes(0.0)
    for node in range(len(prior.log_totals)):
        life = linked(link, point + load(nodes.first, node)) - centre
        weighted = load(nodes.weight, node) * life
        mean, square = mean + weighted, square + weighted * life
    return centre + mean, square - mean * mean


@routine
def cdf(prior: PriorRule, state: State, nodes: Nodes, point: float, log_life: Lanes) -> Lanes:
    centre, table_row = state
    spread = sqrt(gather(prior.gamma.log_variance, table_row))
    return upper_tail(prior.gamma, table_row, (point + centre - log_life) / spread)


@routine
def sections(prior: PriorRule, state: State, nodes: Nodes, point: float) -> int:
    """With one parameter there is no mixture."""
    return 0


CRITERIA = criteria(posterior, moments, cdf, sections)
