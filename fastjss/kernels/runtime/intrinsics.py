"""Hints to LLVM that Numba cannot express, each beside the Python function that runs when kernels are not compiled."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from fastjss.kernels.runtime.jit import Array, Function


def compiled_as(typer: Callable[..., Any]) -> Callable[[Function], Function]:
    """Replace a function by an intrinsic, unless kernels run uncompiled."""

    def choose(plain: Function) -> Function:
        return plain if numba.config.DISABLE_JIT else cast(Function, intrinsic(typer))  # type: ignore[attr-defined]

    return choose


def greater(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    """Emit the code of `later`: signed for 64 bits, and unsigned for fewer."""
    # An empty assembly hides the pattern, or LLVM would make a maximum of it and forget the hint.
    same = builder.asm(ir.FunctionType(a.type, [a.type]), "", "=r,0", [a], False)
    compare = builder.icmp_signed if a.type.width == 64 else builder.icmp_unsigned
    chosen = builder.select(compare("<", a, b), b, same)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _later(_typing: Any, a: Any, b: Any) -> Any:
    kind = numba.int64 if a.signed and b.signed and a.bitwidth == 64 else numba.uint32
    return kind(kind, kind), lambda _context, builder, _types, values: greater(builder, *values)


@compiled_as(_later)
def later(a: Any, b: Any) -> Any:
    """The greater of two times: both `Time`, or else both from 0 on and of at most 32 bits.

    LLVM turns `max` in a loop into a branch, which here fails half the time.
    """
    return max(a, b)


def _fixed_stride(_typing: Any, table: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        array = context.make_array(table)(context, builder, values[0])
        array.strides = cgutils.pack_array(builder, [context.get_constant(numba.intp, table.dtype.size)])
        if context.enable_nrt:  # only where plain `njit` cannot do without it
            context.nrt.incref(builder, table, values[0])
        return array._getvalue()

    return (table(table), emit) if table.layout == "C" and table.ndim == 1 else None


@compiled_as(_fixed_stride)
def fixed_stride(table: Array) -> Array:
    """The same contiguous table of records, with its stride as a constant: then views of its fields cost nothing."""
    return table


def _never_inline(_typing: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, _signature: Any, _values: Any) -> ir.Value:
        builder.function.attributes.add("noinline")
        return context.get_dummy_value()

    return numba.void(), emit


@compiled_as(_never_inline)
def never_inline() -> None:
    """Keep the calling function from being inlined, so that its loop has all registers to itself."""
