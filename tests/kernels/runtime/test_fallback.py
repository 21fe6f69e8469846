"""Plain `njit` takes over when Numba's internals have changed."""

import runpy
import sys
from importlib import import_module

import numba
import numpy as np
import pytest
from numba.core import caching, lowering

from fastjss.kernels.runtime import cache, compiler, jit, plain, storage, tuned
from tests.effort import UNCOMPILED

pytestmark = pytest.mark.skipif(UNCOMPILED, reason="nothing is compiled")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for module in cache, plain, storage, tuned:
        monkeypatch.setattr(module, "cache_folder", lambda: tmp_path)
    return tmp_path


def test_this_numba_passes_the_trial_for_later_ones(monkeypatch, caplog, folder):
    monkeypatch.setattr(tuned, "_LAST_TESTED", (0, 0))
    assert jit._choose_decorators() is tuned
    assert list(folder.glob("tuned._trial*.nbc"))
    assert not caplog.records


def test_a_missing_method_is_named_in_the_note(monkeypatch, caplog):
    monkeypatch.delattr(lowering.Lower, "_find_singly_assigned_variable")
    assert jit._choose_decorators() is plain
    assert "'_find_singly_assigned_variable'), so fastjss falls back to plain njit" in caplog.text


def test_a_missing_class_falls_back(monkeypatch):
    monkeypatch.delattr(caching, "_CacheLocator")
    for module in tuned, storage:
        monkeypatch.delitem(sys.modules, module.__name__)
    assert jit._choose_decorators() is plain


def test_a_later_numba_that_fails_only_in_compiling_falls_back(monkeypatch):
    monkeypatch.setattr(tuned, "_LAST_TESTED", (0, 0))
    monkeypatch.setattr(cache, "_read_only_folders", list)
    monkeypatch.setattr(compiler._KernelLibrary, "finalize", lambda library: library.renamed)
    assert jit._choose_decorators() is plain


def test_without_its_type_a_reference_is_the_tuple_itself(monkeypatch, caplog):
    reference = import_module("fastjss.kernels.runtime.reference")
    monkeypatch.setitem(sys.modules, "fastjss.kernels.runtime.reference_type", None)
    by_reference = runpy.run_path(reference.__file__)["by_reference"]
    factor = numba.njit(**plain._OPTIONS)(lambda sample: by_reference(sample).factor)
    assert factor(tuned._Sample(np.arange(2), 7)) == 7
    assert "copies its tuples" in caplog.text


def test_the_plain_cache_serves_nothing_stale_when_only_a_callee_changes(folder, monkeypatch):
    (folder / "caller.py").write_text(
        "from fastjss.kernels.runtime import plain\n"
        "value = plain.part(lambda: VALUE, inlined=True)\n"
        "@plain.kernel\n"
        "def call():\n"
        "    return value()\n"
    )

    def run(value, process):
        monkeypatch.setattr(plain, "source_stamp", lambda file: str(value))
        monkeypatch.setattr(plain, "_PROCESS", process)
        names = {"VALUE": value, "__name__": __name__}
        exec(compile((folder / "caller.py").read_text(), folder / "caller.py", "exec"), names)
        call = names["call"]
        return call(), bool(call.stats.cache_hits), call.overloads[()].fndesc.qualname

    assert [run(1, "a"), run(1, "b"), run(2, "c")] == [(1, False, "call_a"), (1, True, "call_a"), (2, False, "call_c")]
    assert list(folder.rglob("*.nbi"))
    assert str(folder) != numba.config.CACHE_DIR
