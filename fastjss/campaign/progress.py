"""Runs done and time left, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

_LOG_SECONDS = 30.0  # between lines, so that the log of a day's campaign stays readable


class RunCounter:
    """Counts runs. `stored` of them needed no work from this command."""

    def __init__(self, total: int, stored: int) -> None:
        self.total = total
        self.stored = stored
        self.done = stored
        self.failed = 0
        self.why_waiting = ""
        self._first_end: tuple[float, int] | None = None
        self._seconds_left: int | None = None

    def count(self, ended: int, failed: int) -> None:
        """Add runs that have ended. The pace counts from the first one's end, as starting up is no guide to it."""
        self.done += ended
        self.failed += failed
        if ended and self._first_end:
            began, before = self._first_end
            self._seconds_left = round((time.monotonic() - began) / (self.done - before) * (self.total - self.done))
        elif ended:
            self._first_end = time.monotonic(), self.done

    def __str__(self) -> str:
        parts = [f"{self.done:,} of {self.total:,} runs done", f"{self.failed:,} failed" * bool(self.failed)]
        if self._seconds_left:
            parts.append(f"{timedelta(seconds=self._seconds_left)} left")
        return ", ".join(filter(None, [*parts, self.why_waiting]))


class Display:
    """Shows nothing."""

    def update(self) -> None:
        """The counter may have changed."""

    def note(self, message: str) -> None:
        """Print a line at once."""


class _Log(Display):
    """An occasional line, for a batch job's log."""

    def __init__(self, counter: RunCounter) -> None:
        self._counter = counter
        self._due = 0.0

    def update(self) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _LOG_SECONDS
            self.note(str(self._counter))

    def note(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)


class _Bar(Display):
    """A live bar, for a terminal or a notebook."""

    def __init__(self, counter: RunCounter) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        self._counter = counter
        self.bar = Progress(BarColumn(), "{task.description}", console=Console(stderr=True), refresh_per_second=2)
        self._task = self.bar.add_task(str(counter), total=counter.total, completed=counter.done)

    def update(self) -> None:
        self.bar.update(self._task, description=str(self._counter), completed=self._counter.done)

    def note(self, message: str) -> None:
        self.bar.console.print(message, markup=False, highlight=False, emoji=False)


@contextmanager
def display(counter: RunCounter, shown: bool) -> Iterator[Display]:
    """The display that suits standard error, or a silent one unless `shown`."""
    if not shown:
        yield Display()
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        with (bar := _Bar(counter)).bar:
            yield bar
    else:
        yield (log := _Log(counter))
        if counter.stored < counter.total:
            log.note(str(counter))
