"""`fastjss compile` leaves nothing for later runs to compile."""

import subprocess
import sys

import pytest

from tests.effort import UNCOMPILED

# In a process of its own, where no other test has loaded a kernel. Loading one from the disk cache counts too.
PROGRAM = """
import sys

from numba.core.dispatcher import Dispatcher

import fastjss
from fastjss.search.precompile import compile_all


def variants():
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("fastjss.kernels")]
    kernels = {item for module in modules for item in vars(module).values() if isinstance(item, Dispatcher)}
    return {(kernel.py_func.__module__, kernel.__name__, types) for kernel in kernels for types in kernel.signatures}


compile_all()
known = variants()
assert len(known) > 50
names = ["ft10", "ta71", "foundry", "periodic-5", "controllable", "priorities-6x10", "work-centres", "windows-15x10"]
names += ["tardiness-15x10", "just-in-time-15x10", "plant-15x10", "tardiness-100x20", "factory-250x30"]
names += ["la01_blocking", "la02_0_0", "la02_0_1", "factory-10x5-crew-assembly", "factory-250x30-crew-assembly"]
for problem in [*map(fastjss.read, names), fastjss.taillard(60, 60)]:
    runs = [(method, {"evaluations": 300}) for method in ("auto", "tabu", "ga", "pso", "atcs")]
    # A long budget picks other strategies. The callback ends it once the search proper is under way.
    runs.append(("auto", {"time_limit": 10, "callback": lambda progress: progress.evaluations > 1000}))
    for method, limits in runs:
        fastjss.solve(problem, method, workers=1, **limits)
        for missing in variants() - known:
            print(problem.name, method, *missing[:2])
            known.add(missing)
"""


@pytest.mark.skipif(UNCOMPILED, reason="nothing is compiled")
def test_solve_needs_no_kernel_that_compile_leaves_out():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
