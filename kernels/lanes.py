"""Lanes: 16 floats that compiled code treats as one number.

Each lane holds one simulated test. The type is an LLVM vector, so every operation on it is a vector
instruction on any processor, and no loop has to be recognised by the vectoriser.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

WIDTH = 16
FLOATS, WORDS, INDICES = (
    ir.VectorType(kind, WIDTH) for kind in (ir.DoubleType(), ir.IntType(64), ir.IntType(32))
)

Lanes = Any  # for annotations
Mask = Any  # one truth value a lane


def aligned(shape: tuple[int, ...]) -> NDArray[np.float64]:
    """Zeros with a last axis of lanes. Rows start on a cache line, since a load across two takes longer."""
    size = math.prod(shape) * WIDTH
    memory = np.zeros(size + 8)
    start = -memory.__array_interface__["data"][0] % 64 // 8
    return memory[start : start + size].reshape(*shape, WIDTH)


class _Vector(types.Type):
    def __init__(self, name: str) -> None:
        super().__init__(name)


_LANES, _MASK = _Vector("Lanes"), _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, FLOATS if kind == _LANES else ir.VectorType(ir.IntType(1), WIDTH))


def constant(value: float, kind: Any = FLOATS) -> Any:
    return ir.Constant(kind, [value] * WIDTH)


def call(builder: Any, name: str, *vectors: Any) -> Any:
    """Calls one of LLVM's own functions on vectors of floats."""
    signature = ir.FunctionType(FLOATS, [FLOATS] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, vectors)


def clamp(builder: Any, vector: Any, low: Any, high: Any) -> Any:
    """NaN becomes `low`."""
    vector = builder.select(builder.fcmp_ordered(">", vector, low), vector, low)
    return builder.select(builder.fcmp_ordered("<", vector, high), vector, high)


def _spread(builder: Any, number: Any) -> Any:
    first = builder.insert_element(FLOATS(ir.Undefined), number, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, constant(0, INDICES))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Hands `emit` the builder and the arguments, with plain numbers spread over all lanes."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [
            value
            if kind in (_LANES, _MASK)
            else _spread(builder, context.cast(builder, value, kind, types.float64))
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    return lower


def unary(emit: Callable[..., Any]) -> Any:
    """A compiled function of one Lanes, from a function that emits its instructions."""
    return intrinsic(lambda _, x: (_LANES(x), _lowering(emit)))


def _operator(symbol: Any, result: _Vector, emit: Callable[..., Any], operand: _Vector = _LANES) -> None:
    def typer(x: Any, y: Any = None) -> _Vector | None:
        return result if operand in (x, y) else None

    type_callable(symbol)(lambda _: typer)
    for pair in ((_Vector,), (_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector)):
        lower_builtin(symbol, *pair)(_lowering(emit))


def _define_operators() -> None:
    for name, instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
        for symbol in (getattr(operator, name), getattr(operator, f"i{name}")):
            _operator(
                symbol, _LANES, lambda b, x, y, op=instruction: getattr(b, op)(x, y, flags=["contract"])
            )
    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
        _operator(getattr(operator, name), _MASK, lambda b, x, y, sign=sign: b.fcmp_ordered(sign, x, y))
    _operator(operator.and_, _MASK, lambda b, x, y: b.and_(x, y), _MASK)
    _operator(operator.neg, _LANES, lambda b, x: b.fneg(x))
    _operator(abs, _LANES, lambda b, x: call(b, "fabs", x))


_define_operators()

lanes = unary(lambda builder, x: x)
sqrt = unary(lambda builder, x: call(builder, "sqrt", x))
floor = unary(lambda builder, x: builder.sitofp(builder.fptosi(x, INDICES), FLOATS))  # of values from 0 up


@intrinsic
def minimum(_: Any, x: Any, y: Any) -> Any:
    """Gives y where either is NaN."""
    return _LANES(x, y), _lowering(lambda b, x, y: b.select(b.fcmp_ordered("<", x, y), x, y))


@intrinsic
def maximum(_: Any, x: Any, y: Any) -> Any:
    """Gives y where either is NaN."""
    return _LANES(x, y), _lowering(lambda b, x, y: b.select(b.fcmp_ordered(">", x, y), x, y))


@intrinsic
def where(_: Any, mask: Any, x: Any, y: Any) -> Any:
    return _LANES(mask, x, y), _lowering(lambda b, mask, x, y: b.select(mask, x, y))


@intrinsic
def any_lane(_: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return types.boolean(mask), _lowering(
        lambda b, mask: b.icmp_unsigned("!=", b.bitcast(mask, bits), bits(0))
    )


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.gep(builder.bitcast(array.data, FLOATS.as_pointer()), [arguments[1]])


def _is_plain(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """One row of an array, taken as rows of 16 floats."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8, typ=FLOATS)

    return (_LANES(array, types.intp), lower) if _is_plain(array) else None


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return (types.none(array, types.intp, _LANES), lower) if _is_plain(array) else None


def _gathering(stride: int) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        rows = builder.sitofp(builder.sdiv(array.nitems, array.nitems.type(stride)), ir.DoubleType())
        last = builder.fsub(_spread(builder, rows), constant(1.0))
        indices = builder.fptosi(clamp(builder, arguments[1], constant(0.0), last), INDICES)
        found = FLOATS(ir.Undefined)
        for lane in range(WIDTH):
            at = builder.mul(builder.extract_element(indices, cgutils.int32_t(lane)), cgutils.int32_t(stride))
            pointer = builder.gep(array.data, [builder.add(at, cgutils.int32_t(lane % stride))])
            found = builder.insert_element(found, builder.load(pointer), cgutils.int32_t(lane))
        return found

    return intrinsic(lambda _, array, index: (_LANES(array, _LANES), lower) if _is_plain(array) else None)


# Both keep their index inside the array.
gather = _gathering(1)  # each lane's entry of a flattened table
pick = _gathering(WIDTH)  # each lane's own value, from the row that the lane names


@intrinsic
def column_of(_: Any, counts: Any, first_row: Any, column: Any) -> Any:
    """One column of a table of int16, over 16 rows. Past the end of the table, its last row repeats."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        rows, width = cgutils.unpack_tuple(builder, array.shape)
        found, last = ir.VectorType(ir.IntType(16), WIDTH)(ir.Undefined), builder.sub(rows, rows.type(1))
        for lane in range(WIDTH):
            row = builder.add(arguments[1], rows.type(lane))
            row = builder.select(builder.icmp_signed("<", row, last), row, last)
            pointer = builder.gep(array.data, [builder.add(builder.mul(row, width), arguments[2])])
            found = builder.insert_element(found, builder.load(pointer), cgutils.int32_t(lane))
        return builder.sitofp(found, FLOATS)

    fits = counts.dtype == types.int16 and counts.layout == "C"
    return (_LANES(counts, types.intp, types.intp), lower) if fits else None
