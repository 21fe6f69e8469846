"""The project's Numba decorators, and their disk cache.

Kernels run without the GIL and without Numba's runtime: they cannot allocate, and in return arrays passed in tuples
cost no reference counting. Callers hand in every buffer.
"""

import gc
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from fastjss.kernels.runtime.cache import KernelCache, compile_clock
from fastjss.kernels.runtime.compiler import KernelPipeline, PartPipeline

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PART_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": PartPipeline}


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk. For functions that Python calls."""
    compiled = numba.njit(**_OPTIONS, pipeline_class=KernelPipeline)(function)
    if compiled is not function:
        compiled._cache = KernelCache(function)
        compiled._compiler.compile = _on_the_compile_clock(compiled._compiler.compile)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile into each calling kernel. Python cannot call the result."""
    return cast(Function, numba.njit(**_PART_OPTIONS, forceinline=True)(function))


def subroutine(function: Function) -> Function:
    """Like `inline`, but compiled once and called: for long functions with few arrays among their arguments."""
    # Said aloud, as Numba would otherwise inherit the inlining from an `inline` caller.
    return cast(Function, numba.njit(**_PART_OPTIONS, forceinline=False)(function))


def record(**fields: Any) -> np.dtype[Any]:
    """The dtype of a table whose rows read as `table[i].field`, compiled or not."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def _on_the_compile_clock(compile_: Callable[..., Any]) -> Callable[..., Any]:
    def timed(*signature: Any) -> Any:
        compile_clock.begin()
        collects = gc.isenabled()
        gc.disable()  # it would walk through the compiler's many objects again and again
        try:
            return compile_(*signature)
        finally:
            if collects:
                gc.enable()
            compile_clock.end()

    return timed
