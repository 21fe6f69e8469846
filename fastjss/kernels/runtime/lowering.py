"""Less LLVM code for the named tuples of arrays that kernels pass around.

Numba takes such a tuple apart for each call, seven words to an array, puts it together in the callee, and reloads it
from the stack at each use. LLVM removes all that again, but writing and removing it takes long.
"""

from collections import Counter
from typing import Any

from numba import types
from numba.core import ir
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import models, register_model


class _WholeTupleModel(models.TupleModel):
    """Passed as one value."""

    def get_argument_type(self) -> Any:
        return self.get_value_type()

    def as_argument(self, _builder: Any, value: Any) -> Any:
        return value

    def from_argument(self, _builder: Any, value: Any) -> Any:
        return value


@register_model(types.NamedTuple)
def _tuple_model(manager: Any, kind: types.NamedTuple) -> models.TupleModel:
    """Other packages' tuples keep Numba's own model."""
    is_ours = kind.instance_class.__module__.startswith("fastjss.")
    return (_WholeTupleModel if is_ours else models.TupleModel)(manager, kind)


class _Lower(Lower):
    def _find_singly_assigned_variable(self) -> None:
        """Also keep off the stack the arrays and tuples that only the entry block sets: it dominates every use."""
        super()._find_singly_assigned_variable()
        assigned = {
            label: [step.target.name for step in block.find_insts(ir.Assign)] for label, block in self.blocks.items()
        }
        counts = Counter(name for names in assigned.values() for name in names)
        self._singly_assigned_vars |= {
            name
            for name in assigned[min(assigned)]
            if counts[name] == 1 and isinstance(self.typeof(name), types.BaseNamedTuple | types.Array)
        }

    def delvar(self, name: str) -> None:
        """Kernels count no references, so there is nothing to release."""


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):
    """Numba's lowering pass, for functions that are compiled without its runtime."""

    _name = "fastjss_lowering"

    @property
    def lowering_class(self) -> type[Lower]:
        return _Lower
