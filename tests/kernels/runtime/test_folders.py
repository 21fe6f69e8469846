"""Which folders compiled code is written to and read from."""

import tempfile
from pathlib import Path

import pytest

from fastjss.kernels.runtime import cache, jit
from tests.effort import UNCOMPILED


def answer():
    return 42


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Begins anew with three places, of which those named refuse new files, even the superuser's."""
    touch = Path.touch

    def begin(*read_only):
        def refusing(path, **options):
            if path.parent.name in read_only:
                raise PermissionError
            touch(path, **options)

        monkeypatch.setattr(Path, "touch", refusing)
        forget()

    def forget():
        cache.cache_folder.cache_clear()
        cache._read_only_folders.cache_clear()

    monkeypatch.setattr(cache, "_places", lambda: (tmp_path / name for name in ("chosen", "package", "user")))
    monkeypatch.setattr(tempfile, "TemporaryFile", None)  # it can hang on Windows
    yield begin
    forget()


@pytest.mark.skipif(UNCOMPILED, reason="nothing is compiled")
def test_a_read_only_folder_that_was_filled_ahead_is_used(start, tmp_path):
    def loads(*read_only):
        start(*read_only)
        compiled = jit.kernel(answer)
        assert compiled() == 42
        return bool(compiled.stats.cache_hits)

    assert not loads("chosen")
    assert [loads("package"), loads("chosen", "package"), loads("chosen", "package", "user")] == [True] * 3
    assert [path.parent.name for path in tmp_path.rglob("*.*")] == ["package"]
    assert not loads()  # a new, writable choice still means an empty cache


def test_no_folder_is_taken_from_the_working_folder_for_lack_of_a_home(monkeypatch):
    monkeypatch.setattr("platformdirs.user_cache_path", lambda name: Path("~/.cache", name))
    assert all(place.is_absolute() for place in cache._places())
