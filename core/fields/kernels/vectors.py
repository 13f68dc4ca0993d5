"""A vector of float32 lanes for kernels.

It is LLVM's own vector type, so the code is vectorised by construction and not at the optimiser's
discretion. LLVM maps 16 lanes to one AVX-512, two AVX2 or four NEON registers.
"""

from __future__ import annotations

import operator
from typing import Any, Callable

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
# The element of the arrays that `load` and `store` work on.
VECTOR_DTYPE = np.dtype([("lanes", np.float32, (LANES,))])

_INT = ir.IntType(32)
_LLVM_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class Vector(types.Type):
    """Numba's type for a vector of LANES float32 values."""

    def __init__(self) -> None:
        # Numba tells types apart by name, and the package may be loaded twice in a process.
        super().__init__(name=f"{__name__}.Vector")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, _LLVM_VECTOR)


_VECTOR = Vector()


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT, len(order))(order))


def _operands(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The arguments as vectors: a number fills every lane."""
    vectors = []
    for kind, value in zip(signature.args, values):
        if not isinstance(kind, Vector):
            number = context.cast(builder, value, kind, types.float32)
            first = builder.insert_element(_LLVM_VECTOR(None), number, _INT(0))
            value = _shuffle(builder, first, [0] * LANES)
        vectors.append(value)
    return vectors


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    return builder.gep(builder.bitcast(array.data, _LLVM_VECTOR.as_pointer()), [values[1]])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector at an index of an array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=4)

    return _VECTOR(array, types.intp), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector at an index of an array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return types.void(array, types.intp, vector), emit


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring an element of any array into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0i8")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # read, keep, data

    return types.void(array, types.intp), emit


@intrinsic
def filled(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _VECTOR(number), lambda *call: _operands(*call)[0]


@intrinsic
def where_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """The choice `then if left < right else otherwise`, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        a, b, c, d = _operands(context, builder, signature, values)
        return builder.select(builder.fcmp_ordered("<", a, b), c, d)

    return _VECTOR(left, right, then, otherwise), emit


def _minimum(builder: Any, left: Any, right: Any) -> Any:
    """By the bits as unsigned integers: one instruction everywhere, and NaN is above inf."""
    a, b = (builder.bitcast(each, ir.VectorType(_INT, left.type.count)) for each in (left, right))
    return builder.bitcast(builder.select(builder.icmp_unsigned("<", a, b), a, b), left.type)


@intrinsic
def lesser(_: Any, left: Any, right: Any) -> Any:
    """The lane-wise minimum of values that are not negative. A number always beats NaN."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _minimum(builder, *_operands(context, builder, signature, values))

    return _VECTOR(left, right), emit


@intrinsic
def root(_: Any, vector: Any) -> Any:
    """The square root of each lane's magnitude."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (value,) = values
        kind = ir.FunctionType(value.type, [value.type])
        for name in ("fabs", "sqrt"):
            full_name = f"llvm.{name}.v{LANES}f32"
            function = cgutils.get_or_insert_function(builder.module, kind, full_name)
            value = builder.call(function, [value])
        return value

    return vector(vector), emit


def _reduction(combine: Callable[[Any, Any, Any], Any]) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (value,), half = values, LANES // 2
        while half:
            halves = (_shuffle(builder, value, list(range(at, at + half))) for at in (0, half))
            value, half = combine(builder, *halves), half // 2
        return builder.extract_element(value, _INT(0))

    return emit


@intrinsic
def greatest(_: Any, vector: Any) -> Any:
    """The greatest of the lanes."""
    return types.float32(vector), _reduction(
        lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b)
    )


@intrinsic
def least(_: Any, vector: Any) -> Any:
    """The least of the lanes, none of which is negative."""
    return types.float32(vector), _reduction(_minimum)


@intrinsic
def lane_sum(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""
    return types.float32(vector), _reduction(lambda builder, a, b: builder.fadd(a, b))


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @type_callable(operation)
    def declare(context: Any) -> Any:
        return lambda left, right: left if isinstance(left, Vector) else None

    @lower_builtin(operation, Vector, Vector)
    @lower_builtin(operation, Vector, types.Float)
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = _operands(context, builder, signature, values)
        return getattr(builder, instruction)(*operands, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
