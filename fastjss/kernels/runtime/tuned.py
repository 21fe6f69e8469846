"""The decorators with our own pipelines and cache, and the test of whether this Numba can take them."""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import binding

from fastjss.kernels.runtime.cache import cache_folder, compile_clock
from fastjss.kernels.runtime.compiler import KernelPipeline, PartPipeline
from fastjss.kernels.runtime.storage import KernelCache

_LAST_TESTED = 0, 68
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PART_OPTIONS: dict[str, Any] = {**_OPTIONS, "no_cpython_wrapper": True, "pipeline_class": PartPipeline}
# What `compiler.py`, `lowering.py` and `storage.py` call or override. An override of what is gone would fail silently.
_INTERNALS = {
    "caching.CompileResultCacheImpl": "_locator_classes filename_base",
    "caching.FunctionCache": "_impl_class _load_overload _save_overload load_overload save_overload",
    "caching.IndexDataCacheFile": "_dump _open_for_write load save",
    "codegen.JITCodeLibrary": "_optimize_functions _optimize_final_module enable_object_caching finalize",
    "codegen.JITCPUCodegen": "_module_pass_manager _pass_builder",
    "compiler.Compiler": "define_pipelines",
    "cpu.CPUTargetOptions": "_nrt no_cfunc_wrapper no_cpython_wrapper",
    "lowering.Lower": "_find_singly_assigned_variable delvar",
    "typed_passes.NativeLowering": "lowering_class",
}
_PASSES = "add_sroa_pass", "add_instruction_combine_pass", "add_simplify_cfg_pass"


def kernel(function: Callable[..., Any]) -> Any:
    """A function that Python calls, cached on disk."""
    compiled = numba.njit(**_OPTIONS, pipeline_class=KernelPipeline)(function)
    compiled._cache = KernelCache(function)
    return compiled


def part(function: Callable[..., Any], inlined: bool) -> Any:
    """A function that only compiled code calls."""
    # Always said aloud, as Numba would otherwise inherit the inlining from a caller.
    return numba.njit(**_PART_OPTIONS, forceinline=inlined)(function)


def ensure_supported() -> None:
    """Raise an error of any kind if an internal is missing. A Numba later than those tested must also pass a trial."""
    for owner, names in _INTERNALS.items():
        attrgetter(*names.split())(attrgetter(owner)(numba.core))
    attrgetter(*_PASSES)(binding.create_new_function_pass_manager())
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        compiled = kernel(_trial)
        if numba.version_info.short > _LAST_TESTED:
            _run_trial(compiled)


class _Sample(NamedTuple):
    values: Any
    factor: int


def _scaled(sample: _Sample, index: int) -> int:
    return sample.values[index] * sample.factor


_scaled_part = part(_scaled, inlined=True)


def _trial(sample: _Sample) -> int:
    total = 0
    for index in range(len(sample.values)):
        total += _scaled_part(sample, index)
    return total


def _run_trial(compiled: Any) -> None:
    """Compile, store and load a small kernel. Once it is in the cache, this only loads it."""
    sample = _Sample(np.arange(4), 7)
    compile_clock.kernels.add(compiled)
    results = {compiled(sample)}
    if not compiled.stats.cache_hits and cache_folder():
        results.add(kernel(_trial)(sample))
    if compiled.stats.cache_path is None:
        raise RuntimeError("a trial kernel did not take our cache")
    if results != {42}:
        raise RuntimeError("a trial kernel gave a wrong result")
