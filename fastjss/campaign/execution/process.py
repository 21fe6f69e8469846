"""A supervised worker process.

joblib's pool fails every run in flight when one worker dies, and cannot kill one alone. So each of its processes is
supervised singly here: a crash or an overrun costs one run, and the next run gets a new process.
"""

import ctypes
import math
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection, wait
from typing import Any

from fastjss.campaign.execution.killing import kill_tree
from fastjss.campaign.execution.worker import Task, perform
from fastjss.campaign.records import Outcome

_IDLE_SECONDS = 60.0  # on a cluster nobody tells a process that its campaign is over
_POLL_SECONDS = 0.2  # how late an overrun or a crash may be noticed
_EXIT_SECONDS = 5.0  # for a process whose pipe has closed to report its exit status
_PARENT_POLL_SECONDS = 0.5
_PR_SET_PDEATHSIG = 1  # from linux/prctl.h
_SIGKILL = 9  # which the module signal lacks on Windows
_THREAD_LIMITS = ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA", "NUMEXPR")
_starting = threading.Lock()


class WorkerProcess:
    """Runs tasks one after another in a child process. One thread calls `run`; any may call `close`."""

    def __init__(self, cores: int) -> None:
        self.cores = cores
        self._process: Any = None
        self._last_used = -math.inf
        self._closed = False
        self._lock = threading.Lock()

    def run(self, task: Task) -> Outcome:
        """Do a run, first starting a process if none is alive. A crash or an overrun is the run's outcome."""
        with self._lock:
            if self._closed:
                return Outcome("the campaign was stopped")
            if time.monotonic() - self._last_used > _IDLE_SECONDS / 2 or not self._process.is_alive():
                self._kill()
                self._start()
        try:
            self._pipe.send(task)
            outcome = self._supervise()
        except TimeoutError:
            return self._give_up(f"the run was past its time, and was killed after {task.timeout:g} s")
        except (EOFError, OSError):
            self._process.join(_EXIT_SECONDS)
            return self._give_up(f"the worker process died: {_cause(self._process.exitcode)}")
        self._last_used = time.monotonic()
        return outcome

    def close(self) -> None:
        """Kill the process, and refuse further runs."""
        with self._lock:
            self._closed = True
            self._kill()

    def _start(self) -> None:
        from joblib.externals.loky.backend.context import get_context

        limits = {f"{library}_NUM_THREADS": str(self.cores) for library in _THREAD_LIMITS}
        limits["LOKY_MAX_CPU_COUNT"] = str(self.cores)
        with _starting, _interrupts_held():
            self._pipe, theirs = multiprocessing.Pipe()
            process = get_context("loky").Process(target=_serve, args=(theirs, os.getpid()), env=limits, daemon=True)
            multiprocessing.current_process().daemon = False  # Dask's workers are daemons, which may have no children
            process.start()
            theirs.close()
        self._process = process

    def _supervise(self) -> Outcome:
        """Wait for the outcome. Any other message is the number of seconds that the run may take from now."""
        deadline = math.inf
        while True:
            if wait([self._pipe], timeout=_POLL_SECONDS):
                message = self._pipe.recv()
                if isinstance(message, Outcome):
                    return message
                deadline = time.monotonic() + message
            elif not self._process.is_alive():
                raise EOFError  # a child of its own may keep the pipe open
            elif time.monotonic() > deadline:
                raise TimeoutError

    def _give_up(self, reason: str) -> Outcome:
        with self._lock:
            self._kill()
        return Outcome(reason)

    def _kill(self) -> None:
        self._last_used = -math.inf
        if self._process is not None and self._process.is_alive():
            kill_tree(self._process.pid)
            self._process.join()


def _cause(status: int | None) -> str:
    if status is not None and -status in signal.valid_signals():
        hint = ", perhaps for lack of memory" if -status == _SIGKILL else ""
        return f"{signal.strsignal(-status)}{hint}"
    return f"exit status {status:#x}" if status and status > 255 else f"exit status {status}"  # as Windows lists them


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Block SIGINT. A child inherits the mask, so that a Ctrl-C while it starts prints no traceback."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    from joblib.externals.loky.backend import resource_tracker as loky_tracker

    for tracker in resource_tracker, loky_tracker:
        tracker.ensure_running()  # starting one clears the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(pipe: Connection, parent: int) -> None:
    """The child's main loop: do tasks until none comes for a while."""
    for name in "SIGINT", "SIGBREAK":  # the parent decides what Ctrl-C ends, and Ctrl-Break on Windows
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.SIG_IGN)
    multiprocessing.current_process().daemon = False  # a user's method may start processes
    _die_with(parent)
    with suppress(EOFError, OSError):
        while pipe.poll(_IDLE_SECONDS):
            pipe.send(perform(pipe.recv(), pipe.send))


def _die_with(parent: int) -> None:
    """Even a parent that gets SIGKILL leaves no worker behind."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)  # works also while a method holds the GIL
    threading.Thread(target=_exit_after, args=(parent,), daemon=True).start()


def _exit_after(parent: int) -> None:
    if sys.platform == "win32" and (process := multiprocessing.parent_process()):
        process.join()  # there, `getppid` stays the same when the parent has died
    else:
        while os.getppid() == parent:
            time.sleep(_PARENT_POLL_SECONDS)
    os._exit(1)
