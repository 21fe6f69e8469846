"""The limits that a user sets on a search, and the budget that counts against them."""

import math
import time
from dataclasses import dataclass

from fastjss.model.arguments import amount, is_number, scalar, whole_number

DEFAULT_SECONDS = 10.0  # the time limit of a search that is given no limit at all
_MAX_WORKERS = 1024
_UNLIMITED = 1 << 62  # evaluations; sums of it still fit the kernels' 64-bit integers


class AtMost(float):
    """A time limit that the user did not ask for, so that a search which has settled may end sooner."""


@dataclass(frozen=True)
class Limits:
    """Seconds and evaluations, of which at least one is set."""

    time_limit: float | None
    evaluations: int | None


def checked_limits(time_limit: float | None, evaluations: int | None) -> Limits:
    """Validate a user's limits. With neither, the limit is at most `DEFAULT_SECONDS`."""
    if time_limit is None and evaluations is None:
        time_limit = AtMost(DEFAULT_SECONDS)
    if time_limit is not None and not isinstance(time_limit, AtMost):
        time_limit = amount(time_limit, "time_limit")
    return Limits(time_limit, None if evaluations is None else whole_number(evaluations, "evaluations", 1))


class Budget:
    """Counts the time and the evaluations that one search has used. The clock stands still during compilation."""

    def __init__(self, time_limit: float | None, evaluations: int | None) -> None:
        from fastjss.kernels.runtime.cache import compile_clock  # late, so that checking limits does not load Numba

        self.time_limit = math.inf if time_limit is None else time_limit
        self.evaluations = evaluations
        self.spent = 0
        self.may_settle = isinstance(time_limit, AtMost)
        self._compile_clock = compile_clock
        self._began = time.perf_counter() - compile_clock.seconds  # on Windows, `monotonic` may step by 16 ms

    @property
    def seconds(self) -> float:
        """Time used so far."""
        return time.perf_counter() - self._compile_clock.seconds - self._began

    @property
    def repeatable(self) -> bool:
        """Whether evaluations are limited, so that no decision may depend on the clock or on the workers."""
        return self.evaluations is not None

    @property
    def left(self) -> int:
        """Evaluations that may still be made."""
        return _UNLIMITED if self.evaluations is None else max(self.evaluations - self.spent, 0)

    @property
    def progress(self) -> float:
        """The share used, from 0 to 1. Under both limits the clock matters only once half the time is gone."""
        by_time = self.seconds / self.time_limit if self.time_limit else 1.0
        if self.evaluations is None:
            return min(by_time, 1.0)
        return min(max(self.spent / self.evaluations, 2 * by_time - 1), 1.0)

    def share(self, share: float) -> Limits:
        """A share of what is left, as the limits for one stage of a longer search."""
        seconds = share * max(self.time_limit - self.seconds, 0)
        if self.may_settle:
            seconds = AtMost(seconds)
        evaluations = max(int(share * self.left), 1) if self.repeatable else None
        return Limits(seconds if math.isfinite(seconds) else None, evaluations)


def new_budget(time_limit: float | None, evaluations: int | None) -> Budget:
    """A budget from a user's limits. Its clock starts now."""
    limits = checked_limits(time_limit, evaluations)
    return Budget(limits.time_limit, limits.evaluations)


def worker_count(workers: int | None) -> int:
    """The user's number of workers. None and -1 are all the cores that this process may use, -2 all but one."""
    given = -1 if workers is None else scalar(workers)
    if not (is_number(given) and given < 0 and given % 1 == 0):
        return whole_number(given, "workers", 1, _MAX_WORKERS)
    from joblib import cpu_count

    return max(int(cpu_count() + 1 + given), 1)
