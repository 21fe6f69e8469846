"""Hints to LLVM that Numba cannot express, each beside its plain twin."""

from collections.abc import Callable
from typing import Any, cast

import numba
from llvmlite import ir
from numba.extending import intrinsic

from fastjss.kernels.runtime.jit import Function


def compiled_as(typer: Callable[..., Any]) -> Callable[[Function], Function]:
    """Replace a function by an intrinsic, unless kernels run uncompiled."""

    def choose(plain: Function) -> Function:
        return plain if numba.config.DISABLE_JIT else cast(Function, intrinsic(typer))  # type: ignore[attr-defined]

    return choose


def greater(builder: ir.IRBuilder, a: ir.Value, b: ir.Value) -> ir.Value:
    """The code of `later`."""
    # An empty assembly hides the pattern, or LLVM would make a maximum of it and forget the hint.
    same = builder.asm(ir.FunctionType(a.type, [a.type]), "", "=r,0", [a], False)
    chosen = builder.select(builder.icmp_unsigned("<", a, b), b, same)
    chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
    return chosen


def _later(_typing: Any, a: Any, b: Any) -> Any:
    kind = numba.int64 if a.signed and b.signed and a.bitwidth == 64 else numba.uint32
    return kind(kind, kind), lambda _context, builder, _types, values: greater(builder, *values)


@compiled_as(_later)
def later(a: Any, b: Any) -> Any:
    """The greater of two times from 0 on: both `Time`, or else of at most 32 bits.

    LLVM turns `max` in a loop into a branch, which here fails half the time.
    """
    return max(a, b)
