import os
import subprocess
import sys
from pathlib import Path
from shutil import copytree, ignore_patterns

import pytest

import fastjss
from fastjss.kernels.runtime.cache import source_stamp
from tests.effort import UNCOMPILED

CALLEE = "from fastjss.kernels.runtime.jit import inline\n\n\n@inline\ndef value():\n    return {}\n"
CALLER = """from fastjss.kernels.one.callee import value
from fastjss.kernels.runtime.jit import kernel


@kernel
def call():
    return value()
"""
RUN = "from fastjss.kernels.two.caller import call; print(call(), bool(call.stats.cache_hits))"


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    "statement",
    [
        "from fastjss.kernels.one.middle import step",
        "from fastjss.kernels.one.middle import (\n    other,\n    step,\n)",
        "from fastjss.kernels.one import middle as steps",
        "import fastjss.kernels.one.middle",
        "try:\n    import fastjss.kernels.one.middle as steps",
    ],
)
def test_a_stamp_follows_imports_through_folders_and_ignores_other_files(tmp_path, statement):
    files = {"two/caller.py": statement, "one/middle.py": "from fastjss.kernels.three.deep import a"}
    files |= {"three/deep.py": "a = 1", "three/unused.py": "b = 1"}
    edits = {"same": {}, "unused": {"three/unused.py": "b = 2"}, "deep": {"three/deep.py": "a = 2"}}
    roots = (write(tmp_path / name, files | edit) for name, edit in edits.items())
    same, unused, deep = (source_stamp(root / "two/caller.py", root) for root in roots)
    assert same == unused != deep


@pytest.mark.skipif(UNCOMPILED, reason="nothing is compiled")
def test_an_edit_in_another_folder_compiles_the_caller_again(tmp_path):
    kernels = tmp_path / "fastjss/kernels"
    copytree(Path(fastjss.__file__).parent / "kernels/runtime", kernels / "runtime", ignore=ignore_patterns("*.pyc"))
    write(kernels, {"../__init__.py": "", "two/caller.py": CALLER})

    def run(value):
        write(kernels, {"one/callee.py": CALLEE.format(value)})
        environment = os.environ | {"FASTJSS_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", RUN], cwd=tmp_path, env=environment, text=True).split()

    assert [run(1), run(1), run(2)] == [["1", "False"], ["1", "True"], ["2", "False"]]
