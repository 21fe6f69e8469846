"""Runs done and time left, on standard error."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

_LOG_SECONDS = 30.0


class Tally:
    """Counts runs. `stored` of them needed no work from this command."""

    def __init__(self, total: int, stored: int) -> None:
        self.total = total
        self.stored = stored
        self.done = stored
        self.failed = 0
        self.waiting = ""
        self._since: tuple[float, int] | None = None
        self._left: int | None = None

    def count(self, ended: int, failed: int) -> None:
        """The pace is taken from the first run's end on, as starting and compiling are no guide to it."""
        self.done += ended
        self.failed += failed
        if ended and self._since:
            began, before = self._since
            self._left = round((time.monotonic() - began) / (self.done - before) * (self.total - self.done))
        elif ended:
            self._since = time.monotonic(), self.done

    def __str__(self) -> str:
        parts = [f"{self.done:,} of {self.total:,} runs done", f"{self.failed:,} failed" * bool(self.failed)]
        if self._left:
            parts.append(f"{timedelta(seconds=self._left)} left")
        return ", ".join(filter(None, [*parts, self.waiting]))


class Display:
    """Shows nothing."""

    def update(self) -> None:
        """The tally may have changed."""

    def note(self, message: str) -> None:
        """Print a line at once."""


class _Log(Display):
    """An occasional line, for a batch job's log."""

    def __init__(self, tally: Tally) -> None:
        self._tally = tally
        self._due = 0.0

    def update(self) -> None:
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _LOG_SECONDS
            self.note(str(self._tally))

    def note(self, message: str) -> None:
        print(message, file=sys.stderr, flush=True)


class _Bar(Display):
    def __init__(self, tally: Tally) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, Progress

        self._tally = tally
        self.bar = Progress(BarColumn(), "{task.description}", console=Console(stderr=True), refresh_per_second=2)
        self._task = self.bar.add_task(str(tally), total=tally.total, completed=tally.done)

    def update(self) -> None:
        self.bar.update(self._task, description=str(self._tally), completed=self._tally.done)

    def note(self, message: str) -> None:
        self.bar.console.print(message, markup=False, highlight=False, emoji=False)


@contextmanager
def display(tally: Tally, shown: bool) -> Iterator[Display]:
    if not shown:
        yield Display()
    elif sys.stderr.isatty() or "ipykernel" in sys.modules:
        with (bar := _Bar(tally)).bar:
            yield bar
    else:
        yield (log := _Log(tally))
        if tally.stored < tally.total:
            log.note(str(tally))
