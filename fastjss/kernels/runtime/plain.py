"""The decorators as plain `njit` with Numba's own cache, for a Numba whose internals have changed."""

import inspect
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from fastjss.kernels.runtime.cache import cache_folder, source_stamp

_PROCESS = os.urandom(6).hex()
_STAMP_DIGITS = 16


def _known(**options: Any) -> dict[str, Any]:
    """Those of these undocumented options that Numba still has. Each only saves time."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", **_known(_nrt=False, no_cfunc_wrapper=True)}


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls, cached on disk if there is a writable folder."""
    # Numba notices a change only in the kernel's own file. It names the cached files after the function.
    function.__qualname__ += "_" + source_stamp(Path(inspect.getfile(function)))[:_STAMP_DIGITS]
    compiled = _cached(function) or numba.njit(**_OPTIONS)(function)
    _give_own_symbols(function)
    return compiled


def part(function: Callable[..., Any], inlined: bool) -> Any:
    """A function that only compiled code calls."""
    _give_own_symbols(function)
    return numba.njit(**_OPTIONS, **_known(no_cpython_wrapper=True, forceinline=inlined))(function)


def _cached(function: Callable[..., Any]) -> Any:
    """None if there is no folder, or if Numba cannot cache."""
    config: Any = numba.config
    if folder := cache_folder():
        with suppress(Exception):
            users, config.CACHE_DIR = config.CACHE_DIR, str(folder)
            try:
                return numba.njit(**_OPTIONS, cache=True)(function)
            finally:
                config.CACHE_DIR = users
    return None


def _give_own_symbols(function: Callable[..., Any]) -> None:
    """Numba numbers symbols anew in each process, so variants cached by two processes could run each other's code."""
    function.__qualname__ = f"{function.__name__}_{_PROCESS}"
