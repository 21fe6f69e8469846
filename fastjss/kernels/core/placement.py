"""The steps by which every kernel places an operation."""

from fastjss.kernels.core.calendar import Calendar, earliest
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import inline


@inline
def place_work(calendar: Calendar | None, machine: int, ready: int, work: int) -> tuple[int, int, int]:
    """Place any work, even none; what no longer fits ignores the downtime. Returns (start, end, violation)."""
    if calendar is not None and work:
        start, end = earliest(calendar, machine, ready, work)
        if start < NEVER:
            return start, end, 0
        return ready, ready + work, work + max(ready - calendar.hours[machine].steady, 0)
    return ready, ready + work, 0
