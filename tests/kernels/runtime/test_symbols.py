import numba
import numpy as np
import pytest

from fastjss.kernels.runtime.compiler import KernelPipeline
from fastjss.kernels.runtime.jit import record


def first(table):
    return table[0].values[0]


def symbol_number(width):
    compiled = numba.njit(pipeline_class=KernelPipeline)(first)
    compiled(np.zeros(1, record(values=(np.uint16, width))))
    return compiled.overloads[compiled.signatures[0]].fndesc.uid


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_a_symbol_follows_from_the_argument_types_and_not_from_the_order_of_compiling():
    assert symbol_number(16) == symbol_number(16) != symbol_number(32)
