"""Compilation in a worker: once, and outside the runs."""

import sqlite3
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import lru_cache

from fastjss.campaign.locks import exclusive
from fastjss.campaign.variants import Variant
from fastjss.formats.spec.features import fields_used
from fastjss.model.problem import Problem

COMPILE_SECONDS = 600.0  # the longest that a run waits for the compiler

_LOCK_FILES = 256  # so that workers with different kinds of problem rarely wait for each other

_loaded: set[tuple] = set()


def compile_for(problem: Problem, variant: Variant) -> None:
    """Load or compile the kernels, unless this process has them from a problem of the same kind."""
    from fastjss.search.precompile import precompile

    key = variant.method, repr(variant.parameters), _kind(problem)
    if key not in _loaded:
        with _compile_lock(f"compile-{zlib.crc32(repr(key).encode()) % _LOCK_FILES}.lock"):
            precompile(problem, variant.method, variant.own_parameters)
        _loaded.add(key)


@lru_cache(maxsize=1)
def _kind(problem: Problem) -> tuple:
    """Roughly what picks the kernels. One that is missed here compiles in its run, off that run's clock."""
    sizes = len(problem.operations), int(problem.options.duration.sum() * 10**problem.decimals)
    return *fields_used(problem), *problem.objective, *(len(str(size)) for size in sizes)


@contextmanager
def on_compile(listener: Callable[[], None]) -> Iterator[None]:
    """Call `listener` whenever a kernel has to be compiled."""
    from fastjss.kernels.runtime.cache import compile_clock

    compile_clock.listeners.append(listener)
    try:
        yield
    finally:
        compile_clock.listeners.remove(listener)


@contextmanager
def _compile_lock(lock: str) -> Iterator[None]:
    """The first worker to miss a kernel compiles all; the others wait, then load them. A warm cache needs no lock."""
    from fastjss.kernels.runtime.cache import cache_folder

    folder, asked = cache_folder(), False

    def acquire() -> None:
        nonlocal asked
        if folder and not asked:
            asked = True
            with suppress(sqlite3.Error):  # as from another user's lock file; the lock only saves work
                if not held.enter_context(exclusive(folder / lock, wait_seconds=0)):
                    with exclusive(folder / lock, COMPILE_SECONDS):
                        pass

    with ExitStack() as held, on_compile(acquire):
        yield
