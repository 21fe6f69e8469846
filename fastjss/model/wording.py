"""Times and operations as a planner says them. In a shop without dates, times stay the user's own numbers."""

from datetime import timedelta
from itertools import pairwise

from fastjss.model.problem import Problem, clock_shift
from fastjss.model.ticks import MAX_DECIMALS, show

_WEEKDAYS = "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"  # strftime's would follow the locale
_PARTS = (86400, "d"), (3600, "h"), (60, "min"), (1, "s")


def moment_text(problem: Problem, time: float) -> str:
    """A point in time, as in "Tue 2027-03-09 14:30"."""
    if not (clock := problem.clock):
        return show(time)
    try:
        seconds = round(float(time) * clock.unit_seconds)
        date = clock.start + timedelta(seconds=seconds + clock_shift(clock, seconds))
    except (OverflowError, ValueError):  # past the year 9999, or no number
        return show(time)
    return f"{_WEEKDAYS[date.weekday()]} {date.isoformat(' ', 'seconds' if date.second else 'minutes')}"


def span_text(problem: Problem, length: float, exact: bool = False) -> str:
    """Time that passes, such as a delay or a wait, as in "3 d 4 h". Unless `exact`, it is rounded to two units."""
    return _length_text(problem, length, _PARTS, exact)


def work_text(problem: Problem, length: float, exact: bool = False) -> str:
    """Working time, as in "37 h 30 min". It has no days, as a working day is not 24 hours long."""
    return _length_text(problem, length, _PARTS[1:], exact)


def step_text(problem: Problem, operation: int) -> str:
    """An operation by the order book's own step, as in "WO-17 step 30"; without one, by its `Problem.label`."""
    step = problem.options.labels.get(int(problem.operations.first[operation]), {}).get("step")
    if step is None:
        return problem.label(operation)
    return f"{problem.jobs.names[problem.job_of[operation]]} step {show(step) if isinstance(step, float) else step}"


def _length_text(problem: Problem, length: float, parts: tuple[tuple[int, str], ...], exact: bool) -> str:
    if not problem.clock or not abs(length) < float("inf"):
        return show(length)
    seconds = abs(float(length)) * problem.clock.unit_seconds
    # Six decimals of an hour do not give 20 minutes exactly.
    if round(round(seconds) / problem.clock.unit_seconds, MAX_DECIMALS) == round(abs(length), MAX_DECIMALS):
        seconds = round(seconds)
    if not exact:
        step = next((small for (large, _), (small, _) in pairwise(parts) if seconds >= large), 0)
        seconds = round(seconds / step) * step if step else round(seconds, 3)
    words = []
    for size, name in parts:
        number, seconds = divmod(seconds, size) if size > 1 else (round(seconds, MAX_DECIMALS), 0)
        if number:
            words.append(f"{number:,.0f} {name}" if size > 1 else f"{show(number)} {name}")
    return ("-" if length < 0 else "") + " ".join(words) if words else "0"
