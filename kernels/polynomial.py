"""A fitted polynomial in a scheme's exact sums, for sixteen schemes at a time."""

from typing import NamedTuple

from numba import uint64

from lifetest.kernels.compiling import Array, kernel
from lifetest.kernels.elementary import log
from lifetest.kernels.lanes import WIDTH, lanes, load, store


class Polynomial(NamedTuple):
    """Its variables are linear in the inputs: the log of the first sum, and each other sum over the first.

    Term 0 is the constant, and the variables come next. Each later term is the product of two before it.
    """

    weights: Array  # (variable, input)
    factors: Array  # (later term, 2)
    coefficients: Array  # of every term


@kernel
def evaluate(
    polynomial: Polynomial, offsets: Array, sums: Array, inputs: Array, terms: Array, out: Array
) -> None:
    """Fills out[0] with the polynomial, and out[1] with the sum of its variables' squares.

    `sums` and `out` have whole blocks of schemes in each row. `inputs` and `terms` are scratch.
    """
    weights, factors, coefficients = polynomial
    blocks = sums.shape[1] // WIDTH
    variables = len(offsets)
    for block in range(blocks):
        first = load(sums, block)
        share = 1.0 / first
        store(inputs, 0, log(first))
        for row in range(1, len(sums)):
            store(inputs, row, load(sums, row * blocks + block) * share)
        total = lanes(coefficients[0])
        squares = lanes(0.0)
        for index in range(uint64(variables)):
            variable = lanes(offsets[index])
            for row in range(uint64(len(sums))):
                variable += load(inputs, row) * weights[index, row]
            store(terms, index + uint64(1), variable)
            total += variable * coefficients[index + uint64(1)]
            squares += variable * variable
        for index in range(uint64(len(factors))):
            place = index + uint64(variables + 1)
            term = load(terms, factors[index, 0]) * load(terms, factors[index, 1])
            store(terms, place, term)
            total += term * coefficients[place]
        store(out, block, total)
        store(out, blocks + block, squares)
