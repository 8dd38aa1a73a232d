"""Criteria of the inverse of many small information matrices."""

import math

from lifetest.kernels.compiling import Array, kernel


@kernel
def inverse_criteria(entries: Array, weights: Array, out: Array) -> None:
    """trace(weights·I⁻¹), or det(I⁻¹) when `weights` is empty, and inf where I is singular.

    Each column of `entries` is the upper triangle of one I, by rows, for 1, 2 or 3 parameters. A smaller one
    is completed to 3 × 3 with the identity, and `weights` is that triangle with its off-diagonal doubled.
    """
    count = len(entries)
    for index in range(len(out)):
        a, b, c, d, e, f = entries[0, index], 0.0, 0.0, 1.0, 0.0, 1.0
        if count == 3:
            b, d = entries[1, index], entries[2, index]
        elif count == 6:
            b, c, d = entries[1, index], entries[2, index], entries[3, index]
            e, f = entries[4, index], entries[5, index]
        first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
        determinant, top = a * first + b * second + c * third, 1.0
        if len(weights):
            top = weights[0] * first + weights[1] * second + weights[2] * third
            top += weights[3] * (a * f - c * c) + weights[4] * (b * c - a * e) + weights[5] * (a * d - b * b)
        out[index] = top / determinant if determinant > 1e-13 * a * d * f + 1e-280 else math.inf
