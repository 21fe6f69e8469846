"""What a search reports, while it runs and when it ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fastjss.model.arguments import function
from fastjss.model.errors import FastjssError, InfeasibleError
from fastjss.model.schedule import Schedule


class Progress(NamedTuple):
    """A search at one moment. `objective` is the best so far: infinity until a schedule keeps every hard limit."""

    seconds: float
    evaluations: int
    objective: float
    lower_bound: float

    @property
    def schedule(self) -> Schedule | None:
        """The best schedule at that moment, built when first asked for. None while there is none, and in a trace."""
        return None


Callback = Callable[[Progress], bool | None]  # returns True to stop the search
ScheduleSource = Callable[[], Schedule | None]


class _LiveProgress(Progress):
    """What a callback gets: the same four fields, and beside them the means to build the schedule."""

    _build: ScheduleSource | None = None

    @property
    def schedule(self) -> Schedule | None:
        return self._build() if self._build else None

    def __repr__(self) -> str:
        return repr(Progress(*self))

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Progress, tuple(self)


def with_schedule(progress: Progress, source: ScheduleSource | None) -> Progress:
    """The progress for a callback, whose `schedule` comes from `source`."""
    live = _LiveProgress(*progress)
    live._build = source
    return live


def without_schedules(callback: Callback | None) -> Callback | None:
    """A user's callback for searches on variants of the problem, whose plans are no schedules of the user's."""
    if function(callback, "callback") is None:
        return None
    return lambda progress: callback(Progress(*progress))  # type: ignore[misc]


@dataclass(frozen=True)
class Result:
    """A checked schedule, and how it was found.

    `trace` has an entry for each improvement. `stopped` says why the search ended: "optimal", "target", "time",
    "evaluations", "callback", "done" for a method that builds one schedule, or "settled" when no limit was given and
    every new attempt found the same best.

    "ga" and "pso" also fill `logbook` and `hall_of_fame`, which are DEAP's classes of those names. If they
    minimised a function, `own_objective` is its value, and `lower_bound` is minus infinity.
    """

    schedule: Schedule
    lower_bound: float
    method: str
    seed: int
    seconds: float
    evaluations: int
    stopped: str
    trace: tuple[Progress, ...] = ()
    logbook: Any = field(default=None, repr=False, compare=False)
    hall_of_fame: Any = field(default=None, repr=False, compare=False)
    own_objective: float | None = field(default=None, repr=False)

    def _repr_svg_(self) -> str:
        return self.schedule._repr_svg_()

    @property
    def objective(self) -> float:
        """The schedule's objective; or, if the search minimised a function, that function's value."""
        return self.schedule.objective if self.own_objective is None else self.own_objective

    @property
    def gap(self) -> float:
        """The share of the objective that a better schedule could save at most; 0 when proven optimal."""
        distance = max(self.objective - self.lower_bound, 0)
        if distance == math.inf:
            return distance
        return distance / max(abs(self.objective), abs(self.lower_bound)) if distance else 0.0


def checked(schedule: Schedule) -> Schedule:
    """A schedule that a search holds to be feasible. If it fails the check, that is a bug."""
    if not schedule.verdict.feasible:
        raise FastjssError(f"a fault in fastjss: its schedule fails the check: {schedule.verdict.violations[0]}")
    return schedule


def none_feasible(closest: Schedule) -> InfeasibleError:
    """The error of a search without a result, with the first rules that its best plan breaks."""
    broken = "; ".join(closest.verdict.violations[:3])
    return InfeasibleError(f"found no schedule that keeps every hard limit. In the closest one: {broken}")
