"""Why jobs take as long as they do, and where the shop holds them up most."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastjss.model.arguments import items
from fastjss.model.columns import Ints
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, ScheduleLike, planned_from
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.questions.waits import Cause, Waiting
from fastjss.replanning.events import valid_plan

_OF_RESOURCES = (Cause.RESOURCE_ABSENT, Cause.RESOURCE_BUSY)
# The waits that more of a machine would shorten. Nights are the same in any queue.
_OF_MACHINES = (
    Cause.STOP,
    Cause.QUEUE,
    Cause.CHANGEOVER,
    Cause.MAINTENANCE,
    Cause.BLOCKED,
    Cause.RESERVED,
    Cause.NO_ROOM,
)


class Part(NamedTuple):
    """Some of a job's time, on the way to the end of its operation number `step`, counted from 0.

    `subject` names the machine, the resource or, for a "part", the other job. `behind` says for how much of the time
    each other job had the machine or the resource, longest first.
    """

    step: int
    cause: str
    subject: str
    time: float
    behind: Mapping[str, float]


class Bottleneck(NamedTuple):
    """A "machine", "work centre" or "resource", with the working time that late jobs, and all jobs, wait for it."""

    name: str
    kind: str
    machines: tuple[str, ...]
    late_jobs: int
    late_wait: float
    wait: float


@dataclass(frozen=True, eq=False, repr=False)
class Explanation:
    """By job, the `parts` of the time from its release to its completion; and the `bottlenecks`, worst first."""

    schedule: Schedule
    parts: Mapping[str, tuple[Part, ...]]
    bottlenecks: tuple[Bottleneck, ...]

    def __repr__(self) -> str:
        return f"<Explanation of {len(self.parts)} jobs and {len(self.bottlenecks)} bottlenecks>"


def explain(problem: Problem, schedule: ScheduleLike, jobs: str | Iterable[str] = ()) -> Explanation:
    """Say where the time of some jobs goes, and rank the bottlenecks by how long late jobs wait for them.

    Args:
        problem: The shop.
        schedule: A feasible plan.
        jobs: The name of a job, or of several.

    Returns:
        The parts of each of these jobs' time, which add up to its flow time, and the bottlenecks.

    Raises:
        InputError: The plan is not feasible, or there is no such job.

    >>> import fastjss
    >>> problem = fastjss.from_matrices([[3], [2]], [[0], [0]])
    >>> fastjss.explain(problem, fastjss.dispatch(problem, "spt"), "J0").parts["J0"][0]
    Part(step=0, cause='queue', subject='M0', time=2.0, behind={'J1': 2.0})
    """
    schedule, names = valid_plan(problem, schedule), items(jobs, "jobs")
    return explanation_of(schedule, job_numbers(problem, names))


def job_numbers(problem: Problem, names: Iterable[str]) -> Ints:
    """The numbers of the jobs with these names."""
    numbers = {name: number for number, name in enumerate(problem.jobs.names)}
    for name in (name for name in names if not isinstance(name, str) or name not in numbers):
        raise InputError(unknown("job", name, numbers))
    return np.array([numbers[name] for name in names], np.int64)


def explanation_of(schedule: Schedule, jobs: Ints, since: float | None = None) -> Explanation:
    """`explain` for a feasible plan and for jobs by number.

    Bottlenecks go by the work that starts `since` then; by default, since the plan was last rescheduled.
    """
    since = (planned_from(schedule) or 0) if since is None else since
    is_chosen = np.isin(np.arange(len(schedule.problem.jobs)), jobs)
    waiting = Waiting(schedule, is_chosen)
    parts = _parts(waiting, is_chosen)
    by_name = {schedule.problem.jobs.names[job]: tuple(parts.get(job, ())) for job in jobs.tolist()}
    return Explanation(schedule, by_name, _ranked(waiting, schedule.start >= since))


def _sums(keys: list[Ints], ticks: Ints) -> list[list[int]]:
    """A row for each different key, in order, with the sum of its ticks at the end."""
    table = np.array(keys)[:, order := np.lexsort(keys[::-1])]
    firsts = np.flatnonzero(np.diff(table, prepend=-1).any(axis=0))
    return np.vstack([table[:, firsts], np.add.reduceat(ticks[order], firsts)]).T.tolist()


def _parts(waiting: Waiting, is_chosen: np.ndarray) -> dict[int, list[Part]]:
    problem, scale, names = waiting.problem, waiting.line.scale, waiting.problem.jobs.names
    behind: dict[tuple[int, ...], dict[str, float]] = {}
    *keys, ticks, other = waiting.ahead
    for *key, job, total in sorted(_sums([*keys, other], ticks), key=lambda row: -row[-1]):
        behind.setdefault(tuple(key), {})[names[job]] = total / scale
    *keys, ticks = (column[is_chosen[problem.job_of[waiting.parts.operation]]] for column in waiting.parts)
    parts: dict[int, list[Part]] = {}
    for operation, cause, subject, total in sorted(_sums(keys, ticks), key=lambda row: (row[0], row[1] == Cause.WORK)):
        job, owners = int(problem.job_of[operation]), problem.resources if cause in _OF_RESOURCES else problem.machines
        name = names[subject] if cause == Cause.PART else owners[subject].name
        others = behind.get((operation, cause, subject), {})
        step = operation - int(problem.jobs.first[job])
        parts.setdefault(job, []).append(Part(step, Cause(cause).name.lower(), name, total / scale, others))
    return parts


def _like_machines(problem: Problem) -> dict[str, tuple[str, ...]]:
    """Work centres for a problem that names none: the machines that can do the same operations in the same times."""
    options, owner = problem.options, problem.operation_of
    rows = np.flatnonzero(np.isnan(problem.operations.fixed_start)[owner])  # started work has kept one option only
    rows = rows[np.argsort(options.machine[rows], kind="stable")]
    edges = options.machine[rows].searchsorted(np.arange(1, len(problem.machines)))
    groups: dict[bytes, list[str]] = {}
    for machine, own in zip(problem.machines, np.split(rows, edges)):
        groups.setdefault(owner[own].tobytes() + options.duration[own].tobytes(), []).append(machine.name)
    alike = (names for key, names in groups.items() if key and len(names) > 1)
    return {" / ".join(names if len(names) < 4 else [names[0], "...", names[-1]]): tuple(names) for names in alike}


def _ranked(waiting: Waiting, counts: np.ndarray) -> tuple[Bottleneck, ...]:
    """Machines count together with the others of their work centre."""
    problem, parts = waiting.problem, waiting.parts
    names = [machine.name for machine in problem.machines]
    named = {name: tuple(own) for name, own in problem.reading.work_centres.items() if len(own) > 1}
    centres = [(name, "work centre", own) for name, own in (named or _like_machines(problem)).items()]
    centre_of = {name: number for number, centre in reversed(list(enumerate(centres))) for name in centre[2]}
    places = [*centres, *((name, "machine", (name,)) for name in names)]
    of_machine = np.array([centre_of.get(name, len(centres) + number) for number, name in enumerate(names)])
    rows = np.flatnonzero(np.isin(parts.cause, (*_OF_MACHINES, *_OF_RESOURCES)) & counts[parts.operation])
    place, by_machine = parts.subject[rows] + len(places), np.isin(parts.cause[rows], _OF_MACHINES)
    place[by_machine] = of_machine[parts.subject[rows[by_machine]]]
    places += [(resource.name, "resource", ()) for resource in problem.resources]
    job, time = problem.job_of[parts.operation[rows]], parts.ticks[rows] / waiting.line.scale
    is_late = waiting.line.lateness[job] > 0
    wait, late_wait = (np.bincount(place, time * part, len(places)).round(MAX_DECIMALS) for part in (1, is_late))
    pairs = np.unique((place * len(problem.jobs) + job)[is_late])
    late_jobs = np.bincount(pairs // len(problem.jobs), minlength=len(places))
    order = [number for number in np.lexsort((-wait, -late_wait)).tolist() if wait[number]]
    figures = list(zip(late_jobs.tolist(), late_wait.tolist(), wait.tolist()))
    return tuple(Bottleneck._make(places[number] + figures[number]) for number in order)
