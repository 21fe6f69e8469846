"""Killing a process with all that it started.

joblib's own function needs `psutil` or `pgrep`, and a slim container has neither.
"""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_TOOL_SECONDS = 10.0


def kill_tree(pid: int) -> None:
    """Kill a process, and those of its descendants that the system lets us find."""
    if sys.platform == "win32":
        _output_of("taskkill", "/F", "/T", "/PID", str(pid))
        with suppress(OSError):
            os.kill(pid, signal.SIGTERM)  # on Windows this cannot be caught
        return
    children: dict[int, list[int]] = {}
    for child, parent in _parents_in_proc() if sys.platform == "linux" else _parents_from_ps():
        children.setdefault(parent, []).append(child)
    doomed = [pid]
    while doomed:
        process = doomed.pop()
        doomed += children.pop(process, ())
        with suppress(OSError):  # it may have ended meanwhile
            os.kill(process, signal.SIGKILL)


def _parents_in_proc() -> Iterator[tuple[int, int]]:
    """The id of each process, and its parent's."""
    with suppress(OSError):
        for name in filter(str.isdigit, os.listdir("/proc")):
            with suppress(OSError, IndexError):
                after_name = Path("/proc", name, "stat").read_bytes().rpartition(b")")[2]
                yield int(name), int(after_name.split()[1])


def _parents_from_ps() -> Iterator[tuple[int, int]]:
    ids = map(int, _output_of("ps", "-A", "-o", "pid=", "-o", "ppid=").split())
    return zip(ids, ids)


def _output_of(*command: str) -> bytes:
    """What a tool of the system prints; nothing if it is missing or fails."""
    no_window = getattr(subprocess, "CREATE_NO_WINDOW", 0)
    try:
        return subprocess.check_output(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=_TOOL_SECONDS, creationflags=no_window
        )
    except (OSError, subprocess.SubprocessError):
        return b""
