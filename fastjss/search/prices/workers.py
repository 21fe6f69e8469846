"""Threads for a search that shares out many tasks of about a millisecond, for which joblib's calls are too slow."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fastjss.search.run import Run

Outcome = TypeVar("Outcome")

_REPEATABLE_WIDTH = 2  # for rules, and under an evaluation budget, whatever the workers
_MOST_WIDTH = 16  # each has buffers for the whole shop


class Workers:
    """A run's workers, as a context manager. Work is cut into `width` tasks, however many threads do them."""

    def __init__(self, run: Run, repeatable: bool = False) -> None:
        self.run = run
        self.width = _REPEATABLE_WIDTH if repeatable or run.budget.repeatable else min(run.workers, _MOST_WIDTH)
        others = min(self.width, run.workers) - 1
        self._pool = ThreadPoolExecutor(others) if others else None

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, kind: type[BaseException] | None, *_details: object) -> None:
        if kind not in (None, GeneratorExit):
            self.run.stopped = self.run.stopped or "error"
        if self._pool:
            self._pool.shutdown()

    def map(self, work: Callable[[int], Outcome], count: int) -> list[Outcome]:
        """The outcomes of `work(0)` to `work(count - 1)`. The calling thread does the first."""
        if self._pool is None:
            return [work(task) for task in range(count)]
        others = [self._pool.submit(work, task) for task in range(1, count)]
        return [work(0), *(other.result() for other in others)]
