"""Where and when everything happens."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fastjss.model.columns import _DEFAULT, Floats, Ints, _Pickled, _settle, _settle_index
from fastjss.model.problem import Problem

if TYPE_CHECKING:
    from fastjss.model.checking.check import Verdict


class Service(NamedTuple):
    """Maintenance task number `task` of a machine, as scheduled."""

    machine: int
    task: int
    start: float
    end: float


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(_Pickled):
    """Columns with one entry per operation, counted job by job, in the problem's time unit.

    `machine` indexes `problem.machines`. The setup columns are NaN where there is no setup. `switch_on` has one entry
    per machine. `info` holds further fields of the schedule file, such as the method and the seed.
    """

    problem: Problem
    machine: Ints
    start: Floats
    end: Floats
    setup_start: Floats = _DEFAULT
    setup_end: Floats = _DEFAULT
    maintenance: tuple[Service, ...] = ()
    switch_on: Floats = _DEFAULT
    info: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        _settle_index(self, "machine")
        _settle(self, len(self.machine), start=0, end=0, setup_start=np.nan, setup_end=np.nan)
        _settle(self, len(self.problem.machines), switch_on=0)

    def __repr__(self) -> str:
        return f"<Schedule of {self.problem.name!r}: {len(self.start)} operations, makespan {self.makespan:g}>"

    def _repr_svg_(self) -> str:
        """A Gantt chart for notebooks, reached by its public name because the model imports nothing else of ours."""
        return import_module("fastjss").gantt(self)._repr_svg_()

    @cached_property
    def verdict(self) -> "Verdict":
        """What the feasibility check says of this schedule."""
        from fastjss.model.checking.check import check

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
        owner = self.problem.operation_of
        used = np.flatnonzero(self.problem.options.machine == self.machine[owner])
        chosen = np.full(len(self.machine), -1)
        chosen[owner[used]] = used
        return chosen

    def arrays(self) -> dict[str, np.ndarray]:
        """The columns of the schedule file, with names for jobs and machines; `pandas.DataFrame` takes them as is."""
        problem, job = self.problem, self.problem.job_of
        return {
            "job": np.array(list(problem.jobs.names), dtype=object)[job],
            "index": np.arange(len(job)) - problem.jobs.first[job],
            "machine": np.array([machine.name for machine in problem.machines], dtype=object)[self.machine],
            **{name: np.array(getattr(self, name)) for name in ("start", "end", "setup_start", "setup_end")},
        }

    def records(self) -> list[dict[str, Any]]:
        """A dictionary for each operation, as in the schedule file: the setup fields appear where there is a setup.

        >>> import fastjss
        >>> fastjss.solve(fastjss.from_matrices([[3, 2]], [[1, 0]])).schedule.records()[1]
        {'job': 'J0', 'index': 1, 'machine': 'M0', 'start': 3.0, 'end': 5.0}
        """
        columns = [column.tolist() for column in list(self.arrays().values())[:5]]
        records = [{"job": j, "index": i, "machine": m, "start": s, "end": e} for j, i, m, s, e in zip(*columns)]
        for row in np.flatnonzero(~np.isnan(self.setup_start)).tolist():
            records[row] |= {"setup_start": float(self.setup_start[row]), "setup_end": float(self.setup_end[row])}
        return records
