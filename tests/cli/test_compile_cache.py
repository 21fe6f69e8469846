"""The command works whatever state the compile cache is in."""

import shutil
from pathlib import Path

import pytest

import fastjss
from tests.cli.running import finished, posix_only

SOLVE = ("solve", "ft06", "--method", "spt")


def compiles(**how):
    """Whether a run, which must succeed, said that it had to compile."""
    status, output, notes = finished(*SOLVE, **how)
    assert status == 0 and "Objective" in output, notes
    return "Compiling" in notes


@pytest.fixture(scope="module")
def cache(tmp_path_factory):
    """A cache filled by the first run of a copy of fastjss that cannot write to its own folder."""
    root = tmp_path_factory.mktemp("install")
    package = root / "fastjss"
    shutil.copytree(Path(fastjss.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "kernels" / "__pycache__").touch()  # a file in the folder's place stops even the superuser
    before = set(package.rglob("*"))
    environment = {"HOME": str(root / "home"), "XDG_CACHE_HOME": "", "FASTJSS_CACHE": "", "NUMBA_CACHE_DIR": ""}
    prelude = f"import sys; sys.dont_write_bytecode = True; sys.path.insert(0, {str(root)!r})"
    how = {"prelude": prelude, "environment": environment}
    assert compiles(**how)
    assert set(package.rglob("*")) == before
    return root / "home", how


@posix_only
def test_a_read_only_install_compiles_once(cache):
    """The code goes to the user's cache folder."""
    home, how = cache
    assert list(home.rglob("*.nbc"))
    assert not compiles(**how)


@posix_only
def test_a_damaged_cache_is_rebuilt(cache):
    """Some files have one bit flipped, some are cut short and some are empty."""
    home, how = cache
    for number, path in enumerate(sorted(home.rglob("*.nbc"), key=lambda path: -path.stat().st_size)):
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes([content, content[:100], b""][number % 3])
    assert compiles(**how)
    assert not compiles(**how)
