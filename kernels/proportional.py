"""The posterior of a proportional-hazards family, with rate ~ Γ(a, b).

With k failures and B = b + Σ w_j·H0(t_j), the rate is G/B for G ~ Γ(a + k, 1), so that
ln H0(T_p) = ψ + ln B − ln G, where ψ = ln(−ln(1 − p)) is the point. The truth is 1 and −ln rate.
"""

from typing import Any, NamedTuple

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import exp, log
from lifetest.kernels.gamma import GammaTables, upper_tail
from lifetest.kernels.lanes import Lanes, gather, lanes, load, sqrt, store
from lifetest.kernels.observing import Rows
from lifetest.kernels.scoring import Link, Nodes, Target, criteria, linked


class Family(NamedTuple):
    prior_rate: float  # b
    log_totals: Array  # a Gauss rule for ln G, as (node, number of failures)
    total_weights: Array
    gamma: GammaTables


@routine
def posterior(
    family: Family, truth: Array, rows: Rows, first_row: int, count: int, nodes: Nodes, target: Target
) -> Any:
    """Each node keeps −ln rate."""
    exposure, failures = lanes(0.0), lanes(0.0)
    for row in range(count):
        exposure += load(rows.leaving, row) * load(rows.time, row)
        failures += load(rows.failed, row)
    log_sum, table_row = (
        log(family.prior_rate + exposure * exp(load(truth, 1))),
        failures - family.gamma.fewest,
    )
    for node in range(len(family.log_totals)):
        store(nodes.weight, node, gather(family.total_weights[node], table_row))
        store(nodes.first, node, log_sum - gather(family.log_totals[node], table_row))
    return log_sum - gather(family.gamma.log_mean, table_row), table_row


@routine
def moments(family: Family, state: Any, nodes: Nodes, point: float, link: Link) -> Any:
    centre, mean, square = linked(link, point + state[0]), lanes(0.0), lanes(0.0)
    for node in range(len(family.log_totals)):
        life = linked(link, point + load(nodes.first, node)) - centre
        weighted = load(nodes.weight, node) * life
        mean, square = mean + weighted, square + weighted * life
    return centre + mean, square - mean * mean


@routine
def cdf(family: Family, state: Any, nodes: Nodes, point: float, log_life: Lanes) -> Lanes:
    centre, table_row = state
    spread = sqrt(gather(family.gamma.log_variance, table_row))
    return upper_tail(family.gamma, table_row, (point + centre - log_life) / spread)


@routine
def sections(family: Family, state: Any, nodes: Nodes, point: float) -> int:
    """With one parameter there is no mixture."""
    return 0


CRITERIA = criteria(posterior, moments, cdf, sections)
