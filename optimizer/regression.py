"""A polynomial that predicts the log of a simulated value from a scheme's exact sums."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from lifetest.kernels import polynomial
from lifetest.kernels.compiling import frozen
from lifetest.kernels.lanes import WIDTH, aligned
from lifetest.optimizer.plans import Floats, Layout

_MOST_VARIABLES = 10
# How many of the leading variables enter the terms of degree 2, 3 and 4.
_SHAPES = ((), (3,), (4, 3), (6, 4, 2), (8, 5, 3))
_PLANS_PER_TERM = 3
_LEAST_SPREAD = 1e-4  # of a direction, where each input has a spread of 1
_RIDGE = 1e-6
_CORE = 0.8  # of the fitted plans
_REACH = 1.5  # past the farthest fitted plan, in squared distance


class Observations(NamedTuple):
    """Plans that were scored in full. Each array has the plans along its last axis."""

    sums: Floats
    sizes: Floats
    log_values: Floats

    def only(self, chosen: np.ndarray) -> "Observations":
        return Observations(*(array[..., chosen] for array in self))


def sizes_of(layout: Layout) -> Floats:
    return np.log1p([layout.units, layout.failures])


@dataclass(frozen=True)
class Fit:
    polynomial: polynomial.Polynomial
    offsets: Floats  # of the variables
    by_size: Floats  # what the layout adds to them, as (variable, size)
    reach: float  # the squared distance from the centre within which the fit has seen plans
    core: float  # and within which most of them lie

    def log_values(self, layout: Layout, sums: Floats) -> Floats:
        return self.predict(layout, sums)[0]

    def predict(self, layout: Layout, sums: Floats) -> Floats:
        """Two rows: each scheme's log value, and its squared distance from the centre of the fitted plans."""
        count = sums.shape[1]
        if count % WIDTH or not sums.flags.c_contiguous:
            padded = np.ones((len(sums), -(-count // WIDTH) * WIDTH))
            padded[:, :count] = sums
            sums = padded
        weights, factors, coefficients = self.polynomial
        # Pickling makes arrays writable again, and the kernel would be compiled apart for those.
        arrays = polynomial.Polynomial(frozen(weights), frozen(factors, np.int64), frozen(coefficients))
        offsets = self.offsets + self.by_size @ sizes_of(layout)
        out = np.empty((2, sums.shape[1]))
        polynomial.evaluate(arrays, offsets, sums, aligned((len(sums),)), aligned((len(coefficients),)), out)
        return out[:, :count]


def fit_to(seen: Observations, leading: int, importance: Floats) -> tuple[Fit, Floats]:
    """The polynomial that best predicts each plan from the others, and its own value at each plan.

    The first `leading` sums are thought to matter most. `importance` multiplies each plan's error.
    """
    inputs = _inputs(seen)
    centre = inputs.mean(axis=1)
    level = float(seen.log_values.mean())
    target = seen.log_values - level
    trials = []
    for weights in _directions(inputs, leading):
        variables = weights @ (inputs - centre[:, None])
        for shape in _SHAPES:
            factors = _factors(len(variables), shape)
            if not shape or (1 + len(variables) + len(factors)) * _PLANS_PER_TERM <= len(target):
                terms = _terms(variables, factors)
                coefficients, error = _solve(terms * importance, target * importance)
                trials.append((error, weights, variables, factors, coefficients, coefficients @ terms))
    _, weights, variables, factors, coefficients, fitted = min(trials, key=lambda trial: trial[0])
    coefficients[0] += level
    sums = len(seen.sums)
    distances = (variables**2).sum(axis=0)
    fit = Fit(
        polynomial.Polynomial(weights[:, :sums].copy(), factors, coefficients),
        offsets=-weights @ centre,
        by_size=weights[:, sums:].copy(),
        reach=_REACH * float(distances.max()),
        core=max(float(np.quantile(distances, _CORE)), 1.0),
    )
    return fit, fitted + level


def _inputs(seen: Observations) -> Floats:
    return np.vstack([np.log(seen.sums[0]), seen.sums[1:] / seen.sums[0], seen.sizes])


def _directions(inputs: Floats, leading: int) -> Iterator[Floats]:
    """Ways to turn the inputs into uncorrelated variables of spread 1, as (variable, input)."""
    spread = inputs.std(axis=1)
    varies = spread > 1e-7 * np.abs(inputs).mean(axis=1)
    scaling = np.diag(np.where(varies, 1 / np.where(varies, spread, 1.0), 0.0))
    centred = (inputs - inputs.mean(axis=1, keepdims=True)) / math.sqrt(inputs.shape[1])

    def whitened(weights: Floats) -> Floats:
        axes, spreads, _ = np.linalg.svd(weights @ centred, full_matrices=False)
        kept = spreads > _LEAST_SPREAD
        return (axes[:, kept] / spreads[kept]).T @ weights

    first = whitened(scaling[:leading])
    others = scaling[leading:]
    unexplained = others - (others @ centred) @ (first @ centred).T @ first
    yield np.vstack([first, whitened(unexplained)])[:_MOST_VARIABLES]
    yield whitened(scaling)[:_MOST_VARIABLES]


def _factors(variables: int, shape: tuple[int, ...]) -> np.ndarray:
    """For each term past the linear ones, the places of the two terms whose product it is."""
    places: dict[tuple[int, ...], int] = {(index,): 1 + index for index in range(variables)}
    factors = []
    for degree, among in enumerate(shape, 2):
        for term in combinations_with_replacement(range(min(among, variables)), degree):
            factors.append((places[term[:-1]], places[term[-1:]]))
            places[term] = 1 + len(places)
    return np.array(factors, np.int64).reshape(-1, 2)


def _terms(variables: Floats, factors: np.ndarray) -> Floats:
    terms = [np.ones(variables.shape[1]), *variables]
    for first, second in factors.tolist():
        terms.append(terms[first] * terms[second])
    return np.array(terms)


def _solve(terms: Floats, target: Floats) -> tuple[Floats, float]:
    """Least squares, with the mean squared error of predicting each point from the others."""
    products = terms @ terms.T
    influence = np.linalg.solve(products + _RIDGE * np.diag(np.diag(products) + 1e-9), terms)
    coefficients = influence @ target
    leverage = np.einsum("ij,ij->j", influence, terms)
    errors = (coefficients @ terms - target) / np.maximum(1 - leverage, 1e-6)
    return coefficients, float(np.mean(errors**2))
