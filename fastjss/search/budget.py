"""How much search is left."""

import math
import time

from fastjss.kernels.runtime.cache import compile_clock
from fastjss.model.arguments import amount, whole_number

DEFAULT_SECONDS = 10.0
_MAX_WORKERS = 1024


class AtMost(float):
    """A time limit that the user did not ask for, so that a search which has settled may end sooner."""


class Budget:
    """A time limit and a count of evaluations, either of which may be absent. Compilation is off the clock."""

    def __init__(self, time_limit: float | None, evaluations: int | None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.evaluations = evaluations
        self.spent = 0
        self.may_settle = isinstance(time_limit, AtMost)
        self._began = time.monotonic() - compile_clock.seconds

    @property
    def seconds(self) -> float:
        """Time used so far."""
        return time.monotonic() - compile_clock.seconds - self._began

    @property
    def repeatable(self) -> bool:
        """Whether evaluations are counted out, so that no decision may depend on the clock or on the workers."""
        return self.evaluations is not None

    @property
    def left(self) -> int:
        """Evaluations that may still be made."""
        return 1 << 62 if self.evaluations is None else max(self.evaluations - self.spent, 0)

    @property
    def progress(self) -> float:
        """The share used, from 0 to 1. Under both limits the clock matters only once half the time is gone."""
        by_time = self.seconds / self.time_limit if self.time_limit else 1.0
        if self.evaluations is None:
            return min(by_time, 1.0)
        return min(max(self.spent / self.evaluations, 2 * by_time - 1), 1.0)


def new_budget(time_limit: float | None, evaluations: int | None) -> Budget:
    """A budget from a user's limits. Its clock starts now."""
    if time_limit is None and evaluations is None:
        time_limit = AtMost(DEFAULT_SECONDS)
    if isinstance(time_limit, AtMost):
        return Budget(time_limit, None)
    seconds = None if time_limit is None else amount(time_limit, "time_limit")
    return Budget(seconds, None if evaluations is None else whole_number(evaluations, "evaluations", 1))


def worker_count(workers: int | None) -> int:
    """The user's number of workers, or else the cores that this process may use."""
    if workers is not None:
        return whole_number(workers, "workers", 1, _MAX_WORKERS)
    from joblib import cpu_count

    return int(cpu_count())
