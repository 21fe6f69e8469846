"""Ctrl-C, SIGTERM and Windows' Ctrl-Break, treated alike."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def on_stop_signals(handler: Callable[[], None]) -> Iterator[None]:
    """Call `handler` on these signals while the block runs. Only the main thread can receive signals."""
    names = ("SIGINT", "SIGTERM", "SIGBREAK") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {number: signal.signal(number, lambda *_: handler()) for number in numbers}
    try:
        yield
    finally:
        for number, previous in before.items():
            signal.signal(number, previous)


def raise_interrupt() -> None:
    """A handler that makes SIGTERM act as Ctrl-C does."""
    raise KeyboardInterrupt
