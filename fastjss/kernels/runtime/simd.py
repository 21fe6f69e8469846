"""Explicit SIMD for kernels: values of `LANES` numbers that stay in vector registers.

Vectors support `+`, `-`, `*`, `>` and `&`, and a scalar beside a vector stands for that value in every lane. The code
is portable LLVM IR, so it does not depend on the loop vectoriser. Uncompiled, a vector is a NumPy array.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import lower_builtin, models, register_model, type_callable

from fastjss.kernels.runtime.intrinsics import compiled_as
from fastjss.kernels.runtime.jit import Array

LANES = 32
_CACHE_LINE = 64  # bytes
_I32 = ir.IntType(32)

Vector = Any


def new_rows(count: int, dtype: Any) -> Array:
    """A (count, LANES) table of zeros whose rows do not straddle cache lines."""
    size = count * LANES * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(count, LANES)


class _VectorType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")  # type: ignore[no-untyped-call]


@register_model(_VectorType)  # type: ignore[no-untyped-call, untyped-decorator]
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _VectorType) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, LANES))  # type: ignore[no-untyped-call]


def _first_vector(*kinds: Any) -> Any:
    return next((kind for kind in kinds if isinstance(kind, _VectorType)), None)


def _as_vector(context: Any, builder: ir.IRBuilder, value: ir.Value, given: Any, wanted: _VectorType) -> ir.Value:
    if isinstance(given, _VectorType):
        return value
    empty = ir.Constant(context.get_value_type(wanted), None)
    first = builder.insert_element(empty, context.cast(builder, value, given, wanted.dtype), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, LANES), None))


def _lane_by_lane(for_integers: Callable[..., ir.Value], for_floats: Callable[..., ir.Value]) -> Callable[..., Any]:
    """A code generator for a function of two vectors, or of a vector and a scalar."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        kind = _first_vector(*signature.args)
        operands = [_as_vector(context, builder, *pair, kind) for pair in zip(values, signature.args)]
        return (for_floats if isinstance(kind.dtype, types.Float) else for_integers)(builder, *operands)

    return emit


def _define_operator(function: Any, emit: Callable[..., Any], result: Any = None) -> None:
    def typer(a: Any, b: Any) -> Any:
        return (result or a) if isinstance(a, _VectorType) and (a == b or isinstance(b, types.Number)) else None

    type_callable(function)(lambda _context: typer)  # type: ignore[no-untyped-call]
    for other in (_VectorType, types.Number):
        lower_builtin(function, _VectorType, other)(emit)


def _integer_above(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.icmp_signed(">", a, b)


def _float_above(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    return builder.fcmp_ordered(">", a, b)


_define_operator(operator.add, _lane_by_lane(ir.IRBuilder.add, ir.IRBuilder.fadd))
_define_operator(operator.sub, _lane_by_lane(ir.IRBuilder.sub, ir.IRBuilder.fsub))
_define_operator(operator.mul, _lane_by_lane(ir.IRBuilder.mul, ir.IRBuilder.fmul))
_define_operator(operator.and_, _lane_by_lane(ir.IRBuilder.and_, ir.IRBuilder.and_))
_define_operator(operator.gt, _lane_by_lane(_integer_above, _float_above), _VectorType(types.boolean))


def _row_address(context: Any, builder: ir.IRBuilder, table: Any, values: Any) -> ir.Value:
    data = context.make_array(table)(context, builder, values[0]).data
    vectors = builder.bitcast(data, context.get_value_type(_VectorType(table.dtype)).as_pointer())
    return cgutils.gep_inbounds(builder, vectors, values[1])  # type: ignore[no-untyped-call]


def _load(_typing: Any, table: Any, row: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        return builder.load(_row_address(context, builder, table, values), align=table.dtype.bitwidth // 8)

    return _VectorType(table.dtype)(table, types.int64), emit


@compiled_as(_load)
def load(table: Array, row: int) -> Vector:
    """A row of a table from `new_rows`."""
    return table[row].copy()


def _store(_typing: Any, table: Any, row: Any, value: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        vector = _as_vector(context, builder, values[2], value, _VectorType(table.dtype))
        builder.store(vector, _row_address(context, builder, table, values), align=table.dtype.bitwidth // 8)
        return context.get_dummy_value()

    return types.void(table, types.int64, value), emit


@compiled_as(_store)
def store(table: Array, row: int, value: Vector) -> None:
    """Overwrite a row of a table from `new_rows` with a vector or a scalar."""
    table[row] = np.asarray(value).astype(table.dtype)


def _where(_typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    kind = _first_vector(chosen, otherwise)

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        operands = [_as_vector(context, builder, *pair, kind) for pair in zip(values[1:], signature.args[1:])]
        return builder.select(values[0], *operands)

    return kind(mask, chosen, otherwise), emit


@compiled_as(_where)
def where(mask: Vector, chosen: Vector, otherwise: Vector) -> Vector:
    """`chosen` in the lanes where a comparison holds, and `otherwise` in the rest. One of them may be a scalar."""
    return np.where(mask, chosen, otherwise)


def _either(_typing: Any, condition: Any, chosen: Any, _otherwise: Any) -> Any:
    def emit(_context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        selected = builder.select(*values)
        selected.set_metadata("unpredictable", builder.module.add_metadata([]))
        return selected

    return chosen(condition, chosen, chosen), emit


@compiled_as(_either)
def either(condition: bool, chosen: Any, otherwise: Any) -> Any:
    """`where` for scalars: a choice without a branch, for conditions that hold about half the time."""
    return chosen if condition else otherwise


def _maximum(_typing: Any, a: Any, b: Any) -> Any:
    def greater(builder: ir.IRBuilder, first: ir.Value, second: ir.Value) -> ir.Value:
        return builder.select(_integer_above(builder, first, second), first, second)

    return a(a, b), _lane_by_lane(greater, greater)


@compiled_as(_maximum)
def maximum(a: Vector, b: Vector) -> Vector:
    """The greater value in each lane of an integer vector and another, or a scalar."""
    return np.maximum(a, b)


def _as_float(_typing: Any, vector: Any) -> Any:
    kind = _VectorType(types.float32)
    return kind(vector), lambda context, builder, _, values: builder.sitofp(values[0], context.get_value_type(kind))


@compiled_as(_as_float)
def as_float(vector: Vector) -> Vector:
    """An integer vector in single precision."""
    return vector.astype(np.float32)
