"""The limits of a search that has several stages."""

from typing import Any

from fastjss.replanning.events import amount, whole_number
from fastjss.search.budget import Budget

_DEFAULT_SECONDS = 10.0


def new_budget(time_limit: float | None, evaluations: int | None) -> Budget:
    """A budget whose clock starts now."""
    if time_limit is None and evaluations is None:
        time_limit = _DEFAULT_SECONDS
    seconds = None if time_limit is None else amount(time_limit, "time_limit")
    return Budget(seconds, None if evaluations is None else whole_number(evaluations, "evaluations", 1))


def share_of(budget: Budget, share: float) -> dict[str, Any]:
    """A share of what is left, as the limits of `solve`."""
    seconds = share * max(budget.time_limit - budget.seconds, 0)
    return {
        "time_limit": seconds if seconds < float("inf") else None,
        "evaluations": max(int(share * budget.left), 1) if budget.repeatable else None,
    }


def worker_count(workers: int | None) -> int:
    """All cores, unless told otherwise."""
    if workers is None:
        from joblib import cpu_count

        return int(cpu_count())
    return whole_number(workers, "workers", 1)
