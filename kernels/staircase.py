"""The distribution of ln T_p where it hangs on the outer parameter almost alone.

Every posterior is a mixture over the nodes of an outer rule. If ln T_p varies little within each node, as
under a tight life prior with p far from it, the mixture's distribution function is a staircase, and an
interval's ends stick to its steps. So the order of integration is turned round. The small spread within a
node gets a normal's Gauss rule, bent to the node's skewness and kurtosis. Each point of that rule traces a
curve across the nodes, and the outer parameter's mass is summed wherever the curve lies below the given life.

A Gauss rule is, very nearly, a trapezoid rule in the node's number. All interpolation is in that number.
"""

from typing import NamedTuple

from numpy.polynomial.hermite_e import hermegauss

from lifetest.kernels.compiling import Array, routine
from lifetest.kernels.elementary import cubic
from lifetest.kernels.lanes import Lanes, Mask, any_lane, lanes, load, maximum, minimum, sqrt, store, where

FEWEST_SECTIONS = 16  # with fewer, interpolation is no better than the steps
CURVES = 5
# In spreads within a node: how far ln T_p must move with one standard deviation of the outer parameter for
# the curves to be accurate, and with one node for the steps to matter.
_STEEP, _COARSE = 2.0, 0.6
_REACH = 3.5  # a heavy node counts even when only its tail reaches a life
_SCORES, _WEIGHTS = hermegauss(CURVES)
_WEIGHTS /= _WEIGHTS.sum()


class Sections(NamedTuple):
    """One row for each outer node, in order."""

    mass: Array
    mean: Array  # of ln T_p, given the node
    spread: Array
    below: Array  # the mass up to the node's own position
    curves: Array  # CURVES rows for each node


class Cumulants(NamedTuple):
    second: Lanes
    third: Lanes
    fourth: Lanes


Powers = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]  # weighted sums of x⁰ to x⁴


@routine
def put_section(sections: Sections, node: int, mass: Lanes, mean: Lanes, cumulants: Cumulants) -> None:
    """From the cumulants of ln T_p given the node, by the Cornish–Fisher expansion."""
    variance = maximum(cumulants.second, 1e-100)
    spread = sqrt(variance)
    skewness = minimum(maximum(cumulants.third / (variance * spread), -2.0), 2.0)
    kurtosis = minimum(maximum(cumulants.fourth / (variance * variance), -2.0), 6.0)
    second = skewness * (1 / 6)
    third = kurtosis * (1 / 24) - 2.0 * second * second
    first = sqrt(maximum(1.0 - 2.0 * second * second - 6.0 * third * third, 0.0))
    store(sections.mass, node, mass)
    store(sections.mean, node, mean)
    store(sections.spread, node, spread)
    for curve in range(CURVES):
        z = _SCORES[curve]
        bent = first * z + second * (z * z - 1.0) + third * (z * (z * z - 3.0))
        store(sections.curves, node * CURVES + curve, mean + spread * bent)


@routine
def add_powers(sums: Powers, weight: Lanes, x: Lanes) -> Powers:
    once, square = weight * x, x * x
    twice = once * x
    return (
        sums[0] + weight,
        sums[1] + once,
        sums[2] + twice,
        sums[3] + once * square,
        sums[4] + twice * square,
    )


@routine
def cumulants_of(sums: Powers) -> tuple[Lanes, Cumulants]:
    """The mean, and the next three cumulants."""
    mean, second, third, fourth = sums[1] / sums[0], sums[2] / sums[0], sums[3] / sums[0], sums[4] / sums[0]
    square = mean * mean
    variance = second - square
    central_fourth = fourth - 4.0 * mean * third + square * (6.0 * second - 3.0 * square)
    return mean, Cumulants(
        variance,
        third - mean * (3.0 * variance + square),
        central_fourth - 3.0 * variance * variance,
    )


@routine
def accumulate(sections: Sections, count: int) -> None:
    """Fills `below`, by the Euler–Maclaurin formula."""
    total = lanes(0.0)
    for node in range(count):
        mass = load(sections.mass, node)
        near = _mass(sections, count, node + 1) - _mass(sections, count, node - 1)
        far = _mass(sections, count, node + 2) - _mass(sections, count, node - 2)
        store(sections.below, node, total + 0.5 * mass - near * (1 / 24) + (far - 2.0 * near) * (11 / 1440))
        total += mass


@routine
def _mass(sections: Sections, count: int, node: int) -> Lanes:
    return load(sections.mass, node) if 0 <= node < count else lanes(0.0)


@routine
def cdf_across(sections: Sections, count: int, log_life: Lanes) -> Lanes:
    """P(ln T_p ≤ log_life). A curve adds the mass up to where it rises past the life, less where it falls."""
    total = lanes(0.0)
    for curve in range(CURVES):
        below = lanes(0.0)
        left = _gap(sections, 0, curve, log_life)
        for node in range(count - 1):
            right = _gap(sections, node + 1, curve, log_life)
            sign = where(left < 0.0, 1.0, 0.0) - where(right < 0.0, 1.0, 0.0)
            if any_lane(abs(sign) > 0.0):
                before = _gap(sections, max(node - 1, 0), curve, log_life)
                after = _gap(sections, min(node + 2, count - 1), curve, log_life)
                ends = load(sections.below, node), load(sections.below, node + 1)
                slopes = load(sections.mass, node), load(sections.mass, node + 1)
                below += sign * cubic(_crossing(before, left, right, after), ends, slopes)
            left = right
        total += _WEIGHTS[curve] * (below + where(left < 0.0, 1.0, 0.0))
    return total


@routine
def _gap(sections: Sections, node: int, curve: int, log_life: Lanes) -> Lanes:
    return load(sections.curves, node * CURVES + curve) - log_life


@routine
def _crossing(before: Lanes, left: Lanes, right: Lanes, after: Lanes) -> Lanes:
    """Where, from 0 to 1, the cubic through four evenly spaced values is zero between the middle two."""
    slopes = (
        (6.0 * right - 2.0 * before - 3.0 * left - after) * (1 / 6),
        (before + 3.0 * right + 2.0 * after - 6.0 * left) * (1 / 6),
    )
    part = lanes(0.0)
    for _ in range(5):
        part = minimum(maximum(part - cubic(part, (left, right), slopes) / (right - left), 0.0), 1.0)
    return part


@routine
def is_staircase(sections: Sections, count: int, log_life: Lanes) -> Mask:
    """Whether, around this life, the step from one node to the next is large beside the spread in each."""
    steps, spreads, heaviest = lanes(0.0), lanes(0.0), lanes(0.0)
    for node in range(count - 1):
        left, right = load(sections.mean, node), load(sections.mean, node + 1)
        spread = 0.5 * (load(sections.spread, node) + load(sections.spread, node + 1))
        mass = load(sections.mass, node) + load(sections.mass, node + 1)
        reach = _REACH * spread
        near = (minimum(left, right) - reach <= log_life) & (maximum(left, right) + reach >= log_life)
        steps += where(near, mass * abs(right - left), 0.0)
        spreads += where(near, mass * spread, 0.0)
        heaviest = maximum(load(sections.mass, node), heaviest)
    # Nodes of a normal lie √(2π) times the heaviest one's mass apart, in standard deviations.
    return steps > maximum((_STEEP * 2.5) * heaviest, _COARSE) * spreads
