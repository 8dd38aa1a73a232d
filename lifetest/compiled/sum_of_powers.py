"""The compiled posterior for the polynomial hazard, and for coefficients that may be 0."""

from functools import cached_property

import numpy as np
from scipy import special

from lifetest.arrays import Floats, Values
from lifetest.belief import Belief
from lifetest.compiled.base import Nanoseconds, Sizes
from lifetest.compiled.linear_hazard import ConjugatePowers
from lifetest.criteria import BayesianCriterion
from lifetest.kernels import rules, sum_of_powers
from lifetest.kernels.compiling import frozen
from lifetest.kernels.gamma import GammaTables

_TERMS = 3  # a family with fewer has the others at 0


class ConjugateSumOfPowers(ConjugatePowers):
    """Every coefficient's prior is a gamma, or 0 with some chance and else a gamma."""

    kernel = sum_of_powers

    def __init__(self, belief: Belief, criterion: BayesianCriterion, failures: range) -> None:
        super().__init__(belief, criterion, failures)
        self.largest = Sizes(192 if len(belief.axes) == 2 else 48, 24, 48)
        patterns = belief.zero_patterns()
        self._chances = [chance for chance, _ in patterns]
        self._rates = np.ones(_TERMS)
        self._shapes = np.zeros((len(patterns), _TERMS))
        for row, (_, pattern) in enumerate(patterns):
            for index, prior in pattern.conjugate_priors.items():
                self._shapes[row, index] = prior.shape
                self._rates[index] = prior.rate

    def prior_rule(self, sizes: Sizes) -> sum_of_powers.PriorRule:
        shares, weights = zip(*(_dirichlet_rule(shapes, sizes.outer) for shapes in self._shapes), strict=True)
        total_shapes = self._shapes.sum(axis=1)
        totals, total_weights = zip(
            *(self._total_rule(shape, sizes.inner) for shape in total_shapes), strict=True
        )
        return sum_of_powers.PriorRule(
            rates=frozen(self._rates),
            shapes=frozen(self._shapes),
            starts=frozen(np.cumsum([0, *map(len, weights)]), np.int64),
            shares=frozen(np.vstack(shares)),
            log_weights=frozen(np.log(np.maximum(np.concatenate(weights), 1e-300))),
            log_constants=frozen(self._log_constants().ravel()),
            rows_each=len(self._failures),
            totals=frozen(np.hstack(totals)),
            total_weights=frozen(np.hstack(total_weights)),
            gamma=self._stacked_tables,
        )

    def truth(self, theta: Floats, scores: Floats) -> list[Values]:
        return [*np.exp(np.minimum(theta, 340)), *[0.0] * (_TERMS - len(theta))]

    def scratch_rows(self, sizes: Sizes, rows: int) -> tuple[int, int]:
        return self._nodes(sizes), _TERMS * rows

    def nanoseconds(self, sizes: Sizes) -> Nanoseconds:
        nodes = self._nodes(sizes)
        return Nanoseconds(12.0 + 0.5 * nodes, 12.0 * nodes * sizes.inner, 4.0 * nodes)

    def _nodes(self, sizes: Sizes) -> int:
        return int((sizes.outer ** (np.count_nonzero(self._shapes, axis=1) - 1)).sum())

    def _log_constants(self) -> Floats:
        """As (pattern, number of failures)."""
        total_shapes = self._shapes.sum(axis=1, keepdims=True)
        by_pattern = np.log(self._chances) + self._shapes @ np.log(self._rates)
        rising = special.gammaln(total_shapes + np.array(self._failures_with_pilot)) - special.gammaln(
            total_shapes
        )
        return by_pattern[:, None] + rising

    @cached_property
    def _stacked_tables(self) -> GammaTables:
        """Each pattern's rows follow those of the one before."""
        each = [self._gamma_tables(shape, self._failures_with_pilot) for shape in self._shapes.sum(axis=1)]
        fewest, *tables = zip(*each, strict=True)
        return GammaTables(fewest[0], *(frozen(np.concatenate(parts)) for parts in tables))


def _dirichlet_rule(shapes: Floats, size: int) -> tuple[Floats, Floats]:
    """Shares as (node, term), and weights. Each term takes a beta's part of what the earlier ones left."""
    *earlier, last = np.flatnonzero(shapes)
    shares = np.zeros((1, _TERMS))
    shares[0, last] = 1.0
    weights = np.ones(1)
    for term in earlier:
        parts, part_weights = rules.beta_rule(shapes[term], shapes[term + 1 :].sum(), size)
        shares = np.repeat(shares, size, axis=0)
        taken = np.tile(parts, len(weights))
        shares[:, term] = shares[:, last] * taken
        shares[:, last] *= 1 - taken
        weights = np.outer(weights, part_weights).ravel()
    return shares, weights
