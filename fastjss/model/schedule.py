"""Where and when everything happens."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from fastjss.model.arguments import described
from fastjss.model.checking.check import Verdict, check
from fastjss.model.columns import Floats, Ints, _ComparedByContent
from fastjss.model.errors import InputError
from fastjss.model.notebook import SVG_RENDERERS
from fastjss.model.ticks import MAX_TIME
from fastjss.model.timetable import Service as Service
from fastjss.model.timetable import Timetable, options_on, stated_choices


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Timetable, _ComparedByContent):
    """Columns with one entry per operation, counted job by job, in the problem's time unit.

    Schedules are equal, and hash alike, if their problems are equal and all agrees but their `info`.

    Args:
        problem: The problem that is scheduled.
        machine: Each operation's machine, as an index into `problem.machines`.
        start: When each operation starts.
        end: When each operation ends, pauses included.
        setup_start: When each operation's setup starts; NaN where there is none.
        setup_end: When each operation's setup ends; NaN where there is none.
        maintenance: The tasks that are done, each as (machine, task, start, end).
        switch_on: When each machine is switched on. Default: 0.
        info: Further fields of the schedule file, such as the method and the seed.
        choice: Each operation's option, counted from 0 within the operation, or -1. It is needed only where two
            options share the operation's machine.
    """

    def _content(self) -> tuple[Any, ...]:
        # The machine implies the option, unless two options share one.
        is_implied = not self.problem.resources or len(self.machine) != len(self.problem.operations)
        times = self.start, self.end, self.setup_start, self.setup_end, sorted(self.maintenance), self.switch_on
        return self.machine, None if is_implied else self.option, times, self.problem

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name!r}: {len(self.start)} operations, makespan {self.makespan:g}>"

    def _repr_svg_(self) -> str:
        return SVG_RENDERERS["schedule"](self)

    @cached_property
    def verdict(self) -> Verdict:
        """What the feasibility check says of this schedule."""
        return check(self.problem, self)

    @property
    def objective(self) -> float:
        """The problem's weighted sum of terms."""
        return self.verdict.objective

    @property
    def terms(self) -> Mapping[str, float]:
        """The value of every objective term, weighted or not."""
        return self.verdict.terms

    @property
    def completion(self) -> Floats:
        """When each job ends."""
        return self.end[self.problem.jobs.last]

    @property
    def makespan(self) -> float:
        """When the last job ends."""
        return float(self.completion.max())

    @cached_property
    def option(self) -> Ints:
        """Each operation's row in `problem.options`; -1 where it stands on a machine that cannot do it."""
        return options_on(self.problem, self.machine, self.choice)

    def arrays(self) -> dict[str, np.ndarray]:
        """The schedule as columns, which `pandas.DataFrame` takes as they are.

        Returns:
            An array for each of job, index, machine, start, end, setup_start and setup_end. Jobs and machines go by
            their names. If any operation has two options on its machine, also for option, which is -1 for the others.
        """
        problem, job = self.problem, self.problem.job_of
        choice = stated_choices(problem, self.option)
        return {
            "job": np.array(list(problem.jobs.names), dtype=object)[job],
            "index": np.arange(len(job)) - problem.jobs.first[job],
            "machine": np.array([machine.name for machine in problem.machines], dtype=object)[self.machine],
            **{name: np.array(getattr(self, name)) for name in ("start", "end", "setup_start", "setup_end")},
            **({} if choice is None else {"option": choice}),
        }

    def records(self) -> list[dict[str, Any]]:
        """A dictionary for each operation, as in the schedule file.

        Returns:
            The fields job, index, machine, start and end; setup_start and setup_end where there is a setup; and
            option where the operation has two on its machine.

        >>> import fastjss
        >>> fastjss.solve(fastjss.from_matrices([[3, 2]], [[1, 0]])).schedule.records()[1]
        {'job': 'J0', 'index': 1, 'machine': 'M0', 'start': 3.0, 'end': 5.0}
        """
        arrays = self.arrays()
        columns = [column.tolist() for column in list(arrays.values())[:5]]
        records = [{"job": j, "index": i, "machine": m, "start": s, "end": e} for j, i, m, s, e in zip(*columns)]
        for row in np.flatnonzero(~np.isnan(self.setup_start)).tolist():
            records[row] |= {"setup_start": float(self.setup_start[row]), "setup_end": float(self.setup_end[row])}
        for row in np.flatnonzero(arrays.get("option", np.zeros(0)) >= 0).tolist():
            records[row]["option"] = int(arrays["option"][row])
        return records


class _HoldsSchedule(Protocol):
    @property
    def schedule(self) -> Schedule: ...


ScheduleLike = Schedule | _HoldsSchedule


def unwrapped(value: Any) -> Any:
    """The schedule of a `Result`, or of any other answer that has one. Anything else stays as it is."""
    inner = getattr(value, "schedule", None)
    return inner if isinstance(inner, Schedule) else value


def as_schedule(value: Any, name: str = "schedule", wanted: str = "a Schedule or a Result") -> Schedule:
    """The schedule that a caller's argument is or holds."""
    if isinstance(schedule := unwrapped(value), Schedule):
        return schedule
    advice = "; fastjss.read_schedule opens a file" if isinstance(value, str | os.PathLike) else ""
    raise InputError(f"{name}: expected {wanted}, found {described(value)}{advice}")


def planned_from(schedule: Schedule) -> float | None:
    """The `now` of a plan that was made while work was under way. What starts before it is the past."""
    record = schedule.info.get("rescheduling")
    now = record.get("now") if isinstance(record, Mapping) else None
    return float(now) if isinstance(now, int | float) and 0 <= now <= MAX_TIME else None
