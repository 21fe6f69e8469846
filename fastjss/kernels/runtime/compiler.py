"""Numba pipelines that optimise each kernel once.

Numba optimises every function and emits its machine code on its own, and then again within each caller. For kernels
made of many small functions that multiplies the time of a first run. Here such parts stay plain IR until a kernel
links them in.
"""

import hashlib
from typing import Any

from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NativeLowering

from fastjss.kernels.runtime.lowering import LeanLowering


class _Library(JITCodeLibrary):
    """Only tidies each function, as the kernel is optimised as a whole."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes = binding.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_instruction_combine_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())


class _PartLibrary(_Library):
    """The IR of one function that only compiled code calls."""

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    @property
    def codegen(self) -> Any:
        return _NoMachineCode(self._codegen)


class _NoMachineCode:
    """Numba's code generator, for a library that is never turned into machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: object) -> None:
        """There is no machine code to write the environment's address into."""


class _KernelLibrary(_Library):
    """A kernel with all its parts, callers first: the linker drops what nothing calls yet."""

    def finalize(self) -> None:
        callees_first: dict[Any, None] = {}

        def visit(library: Any) -> None:
            if library not in callees_first:
                for callee in library._linking_libraries if isinstance(library, _PartLibrary) else ():
                    visit(callee)
                callees_first[library] = None

        for library in self._linking_libraries:
            visit(library)
        self._linking_libraries = list(reversed(callees_first))
        super().finalize()

    def _optimize_final_module(self) -> None:
        """One round, where Numba has a second for reference counts. Private parts may drop unused arguments."""
        for function in self._final_module.functions:
            if function.linkage == binding.Linkage.linkonce_odr:
                function.linkage = binding.Linkage.internal
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)


class PartPipeline(Compiler):
    """For functions that only compiled code calls."""

    library_class: Any = _PartLibrary

    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        # Numba tells symbols apart by counters that start anew in each process, so two variants that were cached by
        # different processes could share a symbol and run each other's code.
        self.state.func_id.unique_id = int.from_bytes(hashlib.sha256(repr(self.state.args).encode()).digest()[:6])
        self.state.library = self.library_class(self.state.targetctx.codegen(), name)
        self.state.library.enable_object_caching()
        (pipeline,) = super().define_pipelines()
        pipeline.passes = [(LeanLowering if step is NativeLowering else step, text) for step, text in pipeline.passes]
        pipeline.finalize()
        return [pipeline]


class KernelPipeline(PartPipeline):
    """For functions that Python calls."""

    library_class = _KernelLibrary
