"""Worker processes in a slim container, and against stand-ins for Windows and macOS."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from fastjss.campaign import layout
from fastjss.campaign.execution import killing, process
from tests.campaign.helpers import is_gone, until
from tests.cli.running import posix_only

FAMILY = """
import subprocess, sys, time
child = subprocess.Popen([sys.executable, "-Sc", "import time; time.sleep(60)"])
print(child.pid, flush=True)
time.sleep(60)
"""


@posix_only
@pytest.mark.parametrize("system", ["linux", "darwin"])
def test_a_stopped_worker_takes_its_children_along_without_psutil_and_pgrep(system, tmp_path, monkeypatch):
    if system == "linux" != sys.platform or (system == "darwin" and not shutil.which("ps")):
        pytest.skip("needs /proc or ps")
    if system == "darwin":
        (tmp_path / "ps").symlink_to(shutil.which("ps"))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr("joblib.externals.loky.backend.utils.psutil", None)
    monkeypatch.setattr(killing, "sys", SimpleNamespace(platform=system))
    with subprocess.Popen([sys.executable, "-Sc", FAMILY], stdout=subprocess.PIPE) as parent:
        child, worker = int(parent.stdout.readline()), process.WorkerProcess(1)
        worker._process = SimpleNamespace(pid=parent.pid, is_alive=lambda: True, join=parent.wait)
        worker.close()
        assert parent.returncode == -signal.SIGKILL
    until(lambda: is_gone(child))


@pytest.mark.parametrize("system", ["win32", pytest.param("darwin", marks=posix_only)])
def test_the_worker_itself_is_killed_when_the_systems_tool_is_missing(system, monkeypatch):
    killed = []
    monkeypatch.setenv("PATH", "/no/such/folder")
    monkeypatch.setattr(killing, "sys", SimpleNamespace(platform=system))
    monkeypatch.setattr(os, "kill", lambda pid, number: killed.append(pid))
    killing.kill_tree(-7)
    assert killed == [-7]


def test_on_windows_a_worker_waits_on_its_parents_handle(monkeypatch):
    events = []
    monkeypatch.setattr(process, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(process, "os", SimpleNamespace(_exit=events.append))
    monkeypatch.setattr(multiprocessing, "parent_process", lambda: SimpleNamespace(join=lambda: events.append("ended")))
    process._exit_after(1234)
    assert events == ["ended", 1]


def test_a_crash_on_windows_is_given_by_its_code():
    assert [process._cause(0xC0000005), process._cause(3)] == ["exit status 0xc0000005", "exit status 3"]


def test_no_file_is_named_like_a_device_of_windows():
    stems = [layout.file_name(name).partition(".")[0].lower() for name in ("aux", "NUL", "com1.a", "con")]
    assert not {"aux", "nul", "com1", "con"} & set(stems)
    assert layout.file_name("conveyor") == "conveyor"
