"""What a search reports, while it runs and when it ends."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from fastjss.model.schedule import Schedule


class Progress(NamedTuple):
    """A search at one moment. `objective` is the best so far: infinity until a schedule keeps every hard limit."""

    seconds: float
    evaluations: int
    objective: float
    lower_bound: float


Callback = Callable[[Progress], bool | None]  # returns True to stop the search


@dataclass(frozen=True)
class Result:
    """A checked schedule, and how it was found.

    `trace` has an entry for each improvement. `stopped` says why the search ended: "optimal", "target", "time",
    "evaluations", "callback", "done" for a method that builds one schedule, or "settled" when no limit was given and
    every new attempt found the same best.
    """

    schedule: Schedule
    lower_bound: float
    method: str
    seed: int
    seconds: float
    evaluations: int
    stopped: str
    trace: tuple[Progress, ...] = ()

    def _repr_svg_(self) -> str:
        return self.schedule._repr_svg_()

    @property
    def objective(self) -> float:
        """The schedule's objective."""
        return self.schedule.objective

    @property
    def gap(self) -> float:
        """The share of the objective that a better schedule could save at most; 0 when proven optimal."""
        distance = max(self.objective - self.lower_bound, 0)
        return distance / max(abs(self.objective), abs(self.lower_bound)) if distance else 0.0
