"""Nodes that cover a whole prior, in the tiles that `kernels.inspections` takes."""

import math
from typing import NamedTuple

import numpy as np

from lifetest.arrays import Floats, Integers
from lifetest.belief import Belief
from lifetest.criteria import BayesianCriterion
from lifetest.expectations.lattice import FIBONACCI, normal_lattice
from lifetest.kernels.compiling import frozen
from lifetest.kernels.inspections import Nodes
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.planning.bayes.draws import theta_at

_WIDENING = 2.0  # criteria are largest in a prior's tails, and some simulated tests lie there
_HALF_WIDTH = 2.0  # over which a node's weight is spread, in spacings of the lattice
_NUDGE = 0.01  # in normal scores, for a slope
_LARGEST_THETA = 1e12  # past this, rounding error swamps a life
_NO_WEIGHT = -1e300


class _Points(NamedTuple):
    """Each has a last axis of points."""

    log_weights: Floats
    theta: Floats
    logs: Floats  # of each target
    half_widths: Floats  # likewise


def nearest_lattice(points: float) -> int:
    return min(FIBONACCI, key=lambda size: abs(math.log(size / points)))


def prior_nodes(
    belief: Belief, criterion: BayesianCriterion, hazards: Floats, points: int
) -> tuple[Nodes, Floats]:
    """The nodes, and the parameters at each. The targets are the quantiles with these cumulative hazards.

    Each pattern of coefficients that are 0 has a lattice of its own, and the fullest has so many points.
    """
    most_axes = len(belief.axes)
    parts = []
    for chance, pattern in belief.likely_patterns:
        size = nearest_lattice(points / 4 ** (most_axes - len(pattern.present)))
        part = _lattice(pattern, criterion, hazards, size)
        parts.append(_padded(part._replace(log_weights=part.log_weights + math.log(chance)), WIDTH))
    joined = _Points(*(np.concatenate(arrays, axis=-1) for arrays in zip(*parts, strict=True)))
    log_weights, theta, logs, half_widths = _padded(joined, WIDTH * WIDTH)

    values = logs if criterion.log else np.exp(np.minimum(logs, 340.0))
    offsets = values - values[:, [np.argmax(log_weights)]]
    # A node that lies far from the others adds to a variance, however little it weighs.
    usual = np.quantile(np.abs(offsets), 0.25, axis=1, keepdims=True) + 1e-300
    far = 2 * (np.log(np.abs(offsets) + usual) - np.log(usual)).max(axis=0)
    ceilings = (log_weights + (0.0 if criterion.needs_quantiles else far)).reshape(-1, WIDTH).max(axis=1)
    smoothed = len(hazards) if criterion.needs_quantiles else 0
    arrays = log_weights, ceilings, offsets, logs[:smoothed], 1 / half_widths[:smoothed]
    return Nodes(*map(_in_lanes, arrays)), theta


def _lattice(belief: Belief, criterion: BayesianCriterion, hazards: Floats, points: int) -> _Points:
    """In the order of tiles."""
    axes = len(belief.present)
    scores, log_weights = normal_lattice(points, axes, _WIDENING)
    order = _tile_order(scores)
    scores, log_weights = scores[:, order], log_weights[order]

    def at(scores: Floats) -> tuple[Floats, Floats]:
        all_scores = np.zeros((len(belief.axes), points))
        all_scores[belief.present] = scores
        theta = theta_at(belief, belief.prior_scores(list(all_scores)))
        return np.array(theta), criterion.target_values(belief.model, np.log(hazards)[:, None], theta)

    with np.errstate(all="ignore"):
        theta, logs = at(scores)
        # How much each target changes from a node to its neighbours, which lie further apart in the tails.
        spacings = (
            _WIDENING * math.sqrt(2 * math.pi) * np.exp((scores / _WIDENING) ** 2 / 2) / points ** (1 / axes)
        )
        squares = np.zeros(logs.shape)
        for axis in range(axes if criterion.needs_quantiles else 0):
            nudged = scores + _NUDGE * np.eye(axes)[:, [axis]]
            squares += ((at(nudged)[1] - logs) / _NUDGE * spacings[axis]) ** 2
    half_widths = np.fmax(_HALF_WIDTH * np.sqrt(squares), 1e-12)
    # A coefficient of 0 is −inf, and does no harm.
    kept = ~((np.abs(theta) > _LARGEST_THETA) & (theta > -np.inf)).any(axis=0)
    return _Points(log_weights[kept], theta[:, kept], logs[:, kept], half_widths[:, kept])


def _tile_order(scores: Floats) -> Integers:
    """Cuts the points into slabs along one axis, those along the next, and so on down to single tiles."""
    axes, points = scores.shape
    cuts = math.ceil((points / WIDTH) ** (1 / axes))
    order, slabs = np.arange(points), np.zeros(points, np.int64)
    for axis in range(axes):
        order = order[np.lexsort((scores[axis, order], slabs))]
        slabs = np.arange(points) // (WIDTH * cuts ** (axes - 1 - axis))
    return order


def _padded(points: _Points, multiple: int) -> _Points:
    """The last point is repeated, with no weight."""
    count = len(points.log_weights)
    index = np.arange(count + -count % multiple)
    padded = _Points(*(array[..., np.minimum(index, count - 1)] for array in points))
    return padded._replace(log_weights=np.where(index < count, padded.log_weights, _NO_WEIGHT))


def _in_lanes(values: Floats) -> Floats:
    laid = aligned((*values.shape[:-1], values.shape[-1] // WIDTH))
    laid[...] = values.reshape(laid.shape)
    return frozen(laid)
