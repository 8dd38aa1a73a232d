"""Quadrature rules for the kernels."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy import special

from lifetest.kernels.compiling import Array

STRETCH = 3.0


def gauss_rule(points: Array, weights: Array, size: int) -> tuple[Array, Array]:
    """The Gauss rule of a distribution given as weighted points along the last axis, by Lanczos' method."""
    weights = weights / weights.sum(axis=-1, keepdims=True)
    mean = (weights * points).sum(axis=-1, keepdims=True)
    spread = np.sqrt((weights * (points - mean) ** 2).sum(axis=-1, keepdims=True))
    standard, basis = (points - mean) / spread, [np.sqrt(weights)]
    matrix = np.zeros((*points.shape[:-1], size, size))
    for degree in range(size):
        following = standard * basis[-1]
        matrix[..., degree, degree] = (following * basis[-1]).sum(axis=-1)
        if degree + 1 < size:
            for earlier in basis[::-1]:
                following = following - earlier * (following * earlier).sum(axis=-1, keepdims=True)
            length = matrix[..., degree + 1, degree] = np.sqrt((following**2).sum(axis=-1))
            basis.append(following / length[..., None])
    nodes, vectors = np.linalg.eigh(matrix)
    return mean + spread * nodes, vectors[..., 0, :] ** 2


@lru_cache(maxsize=64)
def log_gamma_rule(shape: float, extra: range, size: int, power: float = 0.0) -> tuple[Array, Array]:
    """Nodes of ln G and their weights, as (node, row), for G ~ Γ(shape + extra[row], 1).

    The rule is exact for polynomials in ln G, or in G^power.
    """
    shapes = shape + np.array(extra)[:, None]
    spread = np.minimum(1 / np.sqrt(shapes), 1.0)
    low, high = -np.arcsinh((36 / shapes + 9 / np.sqrt(shapes)) / spread), np.arcsinh(9.0)
    stretched = low + (high - low) * np.linspace(0, 1, 160 + 4 * size)
    offsets = spread * np.sinh(stretched) + np.log(np.maximum(shapes, 1.0) / shapes)
    weights = np.cosh(stretched) * np.exp(shapes * (offsets - np.expm1(offsets)))
    nodes, weights = gauss_rule(np.exp(power * offsets) if power else offsets, weights, size)
    return (np.log(shapes) + (np.log(nodes) / power if power else nodes)).T, weights.T


def skewed_rule(shape: float, size: int) -> tuple[Array, Array]:
    """Offsets from a mode, in standard deviations, and log weights for a density skewed like ln Γ(shape)."""
    nodes, weights = log_gamma_rule(shape, range(1), size)
    offsets = nodes[:, 0] - np.log(shape)
    return offsets * np.sqrt(shape), np.log(np.maximum(weights[:, 0], 1e-300)) - shape * (
        offsets - np.expm1(offsets)
    )


def hermite_rule(size: int) -> tuple[Array, Array]:
    """Nodes, and log weights with the normal density divided out."""
    nodes, weights = hermegauss(size)
    return nodes, np.log(weights) + nodes**2 / 2


def stretched_rule(size: int) -> tuple[Array, Array, Array, float]:
    """A trapezoid rule whose steps lengthen in the tails.

    Gives its nodes and log weights, a matrix that turns weighted values into integrals up to each node, and
    the spacing before stretching.
    """
    even, spacing = np.linspace(-2.3 * size**0.25, 2.3 * size**0.25, size, retstep=True)
    cumulative = 0.5 + special.sici(np.pi * np.subtract.outer(range(size), range(size)))[0] / np.pi
    cumulative[0], cumulative[-1] = 0.0, 1.0
    return STRETCH * np.sinh(even / STRETCH), np.log(np.cosh(even / STRETCH)), cumulative, float(spacing)


def beta_rule(first: float, second: float, size: int) -> tuple[Array, Array]:
    """The Gauss–Jacobi rule of a beta distribution, from its recurrence, which no large shape overflows."""
    degree, both = np.arange(1, size, dtype=float), first + second
    twice = 2 * degree + both - 2
    diagonal = np.r_[(first - second) / both, (first - second) * (both - 2) / (twice * (twice + 2))]
    ratio = np.ones(size - 1)
    ratio[1:] = (degree[1:] + both - 2) / (twice[1:] - 1)
    products = 4 * degree * (degree + first - 1) * (degree + second - 1) * ratio / (twice**2 * (twice + 1))
    beside = np.sqrt(products)
    nodes = np.linalg.eigvalsh(np.diag(diagonal) + np.diag(beside, -1))
    return np.clip((nodes + 1) / 2, 1e-300, 1 - 1e-16), _christoffel_weights(nodes, diagonal, beside)


def _christoffel_weights(nodes: Array, diagonal: Array, beside: Array) -> Array:
    """One over the sum of the squared orthonormal polynomials.

    Eigenvectors would lose the smallest weights, and data can move a posterior that far into a prior's tail.
    """
    earlier, current, squares = np.zeros_like(nodes), np.ones_like(nodes), np.ones_like(nodes)
    with np.errstate(over="ignore", invalid="ignore"):
        for centre, before, after in zip(diagonal, np.r_[0.0, beside], beside, strict=False):
            earlier, current = current, ((nodes - centre) * current - before * earlier) / after
            squares += current**2
    weights = np.nan_to_num(1 / squares)
    return weights / weights.sum()
