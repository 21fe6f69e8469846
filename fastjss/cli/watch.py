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

from fastjss.cli.console import INTERRUPTED, note, on_terminal
from fastjss.cli.signals import on_stop_signals
from fastjss.model.errors import InfeasibleError

if TYPE_CHECKING:
    from fastjss.search.result import Progress

T = TypeVar("T")

_TICK = 0.1  # seconds between looks at the search
_PATIENCE = 0.5  # seconds that an interrupted search has to come up with its first schedule


class Watch:
    """Give `callback` to the search, and the search to `run`. Afterwards `interrupted` says whether a signal came."""

    def __init__(self, *, seconds: float | None = None, evaluations: int | None = None, quiet: bool = False) -> None:
        self._limits = seconds, evaluations
        self._quiet = quiet
        self._latest: Progress | None = None
        self._signalled: float | None = None
        self._compiling = False

    @property
    def interrupted(self) -> bool:
        return self._signalled is not None

    def callback(self, progress: "Progress") -> bool:
        self._latest = progress
        return self.interrupted

    @contextmanager
    def listening(self) -> Iterator[None]:
        """Within the block a signal only asks for an early end, so that files are still written."""
        with on_stop_signals(self._signal):
            yield

    def _signal(self) -> None:
        if self._signalled is None:
            self._signalled = time.monotonic()
        elif time.monotonic() - self._signalled > 1:  # sooner, it is the same request: `timeout` signals twice
            raise KeyboardInterrupt

    def run(self, search: Callable[[], T]) -> T:
        """What `search` returns. It runs in a thread, because no signal handler runs in a thread that is compiling."""
        from fastjss.kernels.runtime.cache import compile_clock

        outcome: Future[T] = Future()
        compile_clock.listeners.append(self._note_compiling)
        try:
            with self.listening():
                threading.Thread(target=_fulfil, args=(outcome, search), daemon=True).start()
                self._wait(outcome)
        except KeyboardInterrupt:
            _abandon()
        finally:
            compile_clock.listeners.remove(self._note_compiling)
        if self.interrupted and isinstance(outcome.exception(), InfeasibleError):
            raise KeyboardInterrupt
        return outcome.result()

    def _wait(self, outcome: "Future[T]") -> None:
        with ExitStack() as stack:
            wait([outcome], 3 * _TICK)  # a run this short is not worth importing the display for
            show = None
            if on_terminal() and not self._quiet and not outcome.done():
                from fastjss.cli.progress import progress_line

                show = stack.enter_context(progress_line(*self._limits))
            told = False
            while not wait([outcome], _TICK).done:
                if show:
                    show(self._latest)
                if self._signalled is not None and time.monotonic() - self._signalled > _PATIENCE and not told:
                    if self._latest is None or math.isinf(self._latest.objective):
                        raise KeyboardInterrupt
                    note("Finishing the best schedule so far. Interrupt again to give it up.")
                    told = True

    def _note_compiling(self) -> None:
        if not self._compiling and not self._quiet:
            note("Compiling for this kind of problem. This happens once, and does not count against the time limit.")
        self._compiling = True


def _fulfil(outcome: "Future[T]", search: Callable[[], T]) -> None:
    try:
        outcome.set_result(search())
    except BaseException as error:
        outcome.set_exception(error)


def _abandon() -> NoReturn:
    """End the process at once: an orderly exit would wait for the compiler, or crash under it."""
    note("Interrupted; no schedule was written.")
    sys.stdout.flush()
    os._exit(INTERRUPTED)
