"""The machines and times of a schedule: all that the feasibility check reads of it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from fastjss.model.arguments import described, mapping
from fastjss.model.columns import DEFAULT, Floats, Ints, _PickledByFields, fill_columns, freeze_index
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem


def options_on(problem: Problem, machine: Ints, choice: Ints | None = None) -> Ints:
    """Each operation's row in `problem.options`: the one on its `machine` that agrees with its `choice`, if it has one.

    The row is -1 where no option fits, or more than one.
    """
    options, owner = problem.options, problem.operation_of
    if len(options) == len(machine) and choice is None:
        return np.where(options.machine == machine, np.arange(len(machine)), -1)
    used = np.flatnonzero(options.machine == machine[owner])
    if choice is not None:
        wanted = choice[owner[used]]
        used = used[(wanted < 0) | (wanted == used - problem.operations.first[owner[used]])]
    chosen = np.full(len(machine), -1)
    chosen[owner[used]] = used
    chosen[owner[used[1:]][np.diff(owner[used]) == 0]] = -1
    return chosen


def stated_choices(problem: Problem, option: Ints) -> Ints | None:
    """Each operation's `choice` where another of its options has the same machine, else -1. None if there is none."""
    if not problem.resources:
        return None
    options, owner = problem.options, problem.operation_of
    sharing = np.bincount(owner[options.machine == options.machine[option][owner]], minlength=len(option))
    is_stated = (sharing > 1) & (option >= 0)
    return np.where(is_stated, option - problem.operations.first[:-1], -1) if is_stated.any() else None


class Service(NamedTuple):
    """Maintenance task number `task` of a machine, as scheduled."""

    machine: int
    task: int
    start: float
    end: float


@dataclass(frozen=True, eq=False, repr=False)
class Timetable(_PickledByFields):
    """The fields of a `Schedule`, which documents them and adds what is computed from them."""

    problem: Problem
    machine: Ints
    start: Floats
    end: Floats
    setup_start: Floats = DEFAULT
    setup_end: Floats = DEFAULT
    maintenance: tuple[Service, ...] = ()
    switch_on: Floats = DEFAULT
    info: Mapping[str, Any] = field(default_factory=dict)
    choice: Ints | None = None

    def __post_init__(self) -> None:
        as_problem(self.problem)
        object.__setattr__(self, "info", mapping(self.info, "info"))
        object.__setattr__(self, "maintenance", _services(self.maintenance))
        freeze_index(self, "machine")
        if self.choice is not None:
            freeze_index(self, "choice")
        fill_columns(self, len(self.machine), start=0, end=0, setup_start=np.nan, setup_end=np.nan)
        fill_columns(self, len(self.problem.machines), switch_on=0)


def _services(given: Any) -> tuple[Service, ...]:
    try:
        return tuple(
            task if isinstance(task, Service) else Service(int(task[0]), int(task[1]), *map(float, task[2:]))
            for task in (() if given is None else given)
        )
    except (TypeError, ValueError, LookupError, OverflowError):
        wanted = "a list of (machine, task, start, end)"
        raise InputError(f"maintenance: expected {wanted}, found {described(given)}") from None
