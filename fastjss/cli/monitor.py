"""Run a search while showing its progress and listening for Ctrl-C and SIGTERM."""

import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, NoReturn, TypeVar

from fastjss.cli.console import INTERRUPTED, on_terminal, print_note
from fastjss.cli.signals import on_stop_signals
from fastjss.model.errors import InfeasibleError

if TYPE_CHECKING:
    from fastjss.model.problem import Problem
    from fastjss.search.result import Progress

T = TypeVar("T")

_POLL_SECONDS = 0.1  # between redraws of the progress line
_DISPLAY_DELAY_SECONDS = 0.3  # a shorter run is not worth importing the display for
_FIRST_SCHEDULE_SECONDS = 0.5  # that an interrupted search has to find its first schedule
_SAME_SIGNAL_SECONDS = 1.0  # a second signal within this time is the same request: `timeout` signals twice


class SearchMonitor:
    """Runs a search, shows its progress and lets a signal end it early.

    Give `callback` to the search, and the search to `run`. `seconds` and `evaluations` scale the progress bar.
    The `problem` lets the line give its objective in days and hours.
    """

    def __init__(
        self,
        *,
        seconds: float | None = None,
        evaluations: int | None = None,
        quiet: bool = False,
        problem: "Problem | None" = None,
    ) -> None:
        self._limits, self._problem = (seconds, evaluations), problem
        self._quiet = quiet
        self._latest: Progress | None = None
        self._signalled: float | None = None
        self._compiling = False

    @property
    def interrupted(self) -> bool:
        """Whether a signal has come."""
        return self._signalled is not None

    def callback(self, progress: "Progress") -> bool:
        """Record the search's progress, and return whether it should stop."""
        self._latest = progress
        return self.interrupted

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Within the block a signal only asks for an early end, so that files are still written."""
        with on_stop_signals(self._signal):
            yield

    def _signal(self) -> None:
        if self._signalled is None:
            self._signalled = time.monotonic()
        elif time.monotonic() - self._signalled > _SAME_SIGNAL_SECONDS:
            raise KeyboardInterrupt

    def run(self, search: Callable[[], T]) -> T:
        """What `search` returns. It runs in a thread, because no signal handler runs in a thread that is compiling."""
        from fastjss.kernels.runtime.cache import compile_clock

        outcome: Future[T] = Future()
        compile_clock.listeners.append(self._note_compiling)
        try:
            with self.catching_signals():
                threading.Thread(target=_run_into, args=(outcome, search), daemon=True).start()
                self._wait(outcome)
        except KeyboardInterrupt:
            _exit_at_once()
        finally:
            compile_clock.listeners.remove(self._note_compiling)
        if self.interrupted and isinstance(outcome.exception(), InfeasibleError):
            raise KeyboardInterrupt
        return outcome.result()

    def _wait(self, outcome: "Future[T]") -> None:
        with ExitStack() as stack:
            wait([outcome], _DISPLAY_DELAY_SECONDS)
            show = None
            if on_terminal() and not self._quiet and not outcome.done():
                from fastjss.cli.progress import progress_line

                show = stack.enter_context(progress_line(*self._limits, self._problem))
            told = False
            while not wait([outcome], _POLL_SECONDS).done:
                if show:
                    show(self._latest)
                waited = 0 if self._signalled is None else time.monotonic() - self._signalled
                if waited > _FIRST_SCHEDULE_SECONDS and not told:
                    if self._latest is None or math.isinf(self._latest.objective):
                        raise KeyboardInterrupt
                    print_note("Finishing the best schedule so far. Interrupt again to give it up.")
                    told = True

    def _note_compiling(self) -> None:
        if not self._compiling and not self._quiet:
            print_note(
                "Compiling for this kind of problem. This happens once, and does not count against the time limit."
            )
        self._compiling = True


def seconds_left(time_limit: float | None, evaluations: int | None, reading: float, read_at: float) -> float | None:
    """A command's time limit for its search: less the seconds of `reading`, and those of importing since `read_at`."""
    from fastjss.search.budget import DEFAULT_SECONDS, AtMost

    if time_limit is None and evaluations is not None:
        return None
    left = max((DEFAULT_SECONDS if time_limit is None else time_limit) - reading, 0)
    # Importing counts too, but must leave a very short limit some time to search.
    left = max(left - (time.monotonic() - read_at), left / 2)
    return AtMost(left) if time_limit is None else left


def _run_into(outcome: "Future[T]", search: Callable[[], T]) -> None:
    try:
        outcome.set_result(search())
    except BaseException as error:
        outcome.set_exception(error)


def _exit_at_once() -> NoReturn:
    """End the process at once: an orderly exit would wait for the compiler, or crash under it."""
    print_note("Interrupted; no schedule was written.")
    sys.stdout.flush()
    os._exit(INTERRUPTED)
