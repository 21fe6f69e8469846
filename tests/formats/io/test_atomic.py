"""Writing files, against stand-ins for Windows and for network disks."""

import errno
import os
from types import SimpleNamespace

import pytest

import fastjss
from fastjss.formats.io import atomic


def on_windows(monkeypatch, refusals):
    replace, left = os.replace, iter(range(refusals, -1, -1))

    def in_use(draft, target):
        if next(left):
            raise PermissionError(errno.EACCES, "Access is denied")
        replace(draft, target)

    monkeypatch.setattr(os, "replace", in_use)
    monkeypatch.setattr(atomic, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(atomic, "time", SimpleNamespace(sleep=lambda seconds: None))


def test_a_file_that_is_open_for_a_moment_is_replaced(tmp_path, monkeypatch):
    on_windows(monkeypatch, 3)
    atomic.write_atomically(tmp_path / "plan", b"new")
    assert (tmp_path / "plan").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_kept(tmp_path, monkeypatch):
    (tmp_path / "plan").write_bytes(b"old")
    on_windows(monkeypatch, 1000)
    with pytest.raises(fastjss.InputError, match="plan: cannot be written: Access is denied"):
        atomic.write_atomically(tmp_path / "plan", b"new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_a_disk_that_cannot_sync_is_no_error_but_a_full_one_is(tmp_path, monkeypatch):
    codes = iter([errno.ENOTSUP, errno.ENOSPC])

    def fail(descriptor):
        raise OSError(next(codes), "refused")

    monkeypatch.setattr(os, "fsync", fail)
    atomic.write_atomically(tmp_path / "plan", b"first")
    with pytest.raises(fastjss.InputError):
        atomic.write_atomically(tmp_path / "plan", b"second")
    assert (tmp_path / "plan").read_bytes() == b"first"
