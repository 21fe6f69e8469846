"""The project's Numba decorators, and their disk cache.

Kernels run without the GIL and without Numba's runtime: they cannot allocate, and in return arrays passed in tuples
cost no reference counting. Callers hand in every buffer.

`tuned.py` compiles them where Numba has the internals that it needs, and `plain.py` elsewhere.
"""

import logging
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

from fastjss.kernels.runtime.cache import compile_clock

Function = TypeVar("Function", bound=Callable[..., Any])
Array = NDArray[Any]


def note_fallback(error: Exception, instead: str) -> None:
    """Tell the user that this Numba lacks something, and what fastjss does `instead`."""
    cause = str(error).strip().partition("\n")[0] or type(error).__name__
    logging.getLogger("fastjss").warning(
        f"Numba {numba.__version__} lacks a private interface ({cause}), so fastjss {instead}. "
        "It may compile and search more slowly. Upgrade fastjss, or install an earlier Numba."
    )


def _choose_decorators() -> ModuleType:
    try:
        import fastjss.kernels.runtime.tuned as decorators

        decorators.ensure_supported()
    except Exception as error:  # internals can change in any way
        note_fallback(error, "falls back to plain njit and its cache")
        import fastjss.kernels.runtime.plain as decorators  # type: ignore[no-redef]
    return decorators


_decorators = _choose_decorators()


def kernel(function: Function) -> Function:
    """Compile on first call, and keep the machine code on disk. For functions that Python calls."""
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    compiled = _decorators.kernel(function)
    compile_clock.kernels.add(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """Compile into each calling kernel. Python cannot call the result."""
    return cast(Function, _decorators.part(function, inlined=True))


def subroutine(function: Function) -> Function:
    """Like `inline`, but compiled once and called: for long functions with few arrays among their arguments."""
    return cast(Function, _decorators.part(function, inlined=False))


def record(**fields: Any) -> np.dtype[Any]:
    """The dtype of a table whose rows read as `table[i].field`, compiled or not."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))
