"""Problems from matrices, and Taillard's random job shops."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastjss.formats.io.limits import MAX_MACHINES, MAX_OPERATIONS, require_at_most
from fastjss.formats.spec.mistakes import Place, quote, refuse, spell, worded
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.spec.objective import with_objective
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.model.arguments import is_number, scalar, seed_number
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem

_MODULUS, _MULTIPLIER = 2**31 - 1, 16807  # of the generator in Taillard (1993)


def from_matrices(
    durations: ArrayLike,
    machines: ArrayLike | None = None,
    *,
    release: ArrayLike | None = None,
    due: ArrayLike | None = None,
    deadline: ArrayLike | None = None,
    weight: ArrayLike | None = None,
    objective: Mapping[str, float] | str = "makespan",
    name: str = "",
) -> Problem:
    """A problem with a row for each job and a column for each step. Jobs are J0, J1, …, and machines M0, M1, …

    Args:
        durations: The time of each step. Rows may differ in length. For a flexible shop, `durations[job, step,
            machine]`, with NaN where a machine cannot do a step.
        machines: The machine of each step, from 0. Rows may end in -1. Left out for a flexible shop.
        release: The earliest start: one value for all jobs or one for each, as for the next three.
        due: When a job should be complete; NaN is none.
        deadline: When a job must be complete; NaN is none.
        weight: How much a job counts.
        objective: The weight of each term, or text such as "tardiness=2,makespan".
        name: A label for messages and reports.

    Returns:
        The problem.

    Raises:
        InputError: The shapes disagree, or a value breaks a rule of the problem file.

    >>> import fastjss
    >>> fastjss.from_matrices(durations=[[3, 2], [2, 4]], machines=[[0, 1], [1, 0]], name="two by two")
    <Problem 'two by two': 2 jobs, 2 machines, 4 operations>
    """
    if not isinstance(name, str):
        raise InputError(f"name: expected text, found {quote(name)}")
    count, first, operations, options = _flexible(durations) if machines is None else _fixed(durations, machines)
    given = {"release": release, "due": due, "deadline": deadline, "weight": weight}
    columns: Any = {key: _per_job(values, key, len(first) - 1) for key, values in given.items() if values is not None}
    jobs = Jobs([f"J{job}" for job in range(len(first) - 1)], first, **columns)
    problem = Problem(tuple(Machine(f"M{number}") for number in range(count)), jobs, operations, options, name=name)
    refuse("from_matrices", worded(problem_mistakes(problem), _locate))
    return with_objective(problem, objective)


def taillard(jobs: int, machines: int, time_seed: int | None = 1, machine_seed: int | None = 2) -> Problem:
    """A random job shop by Taillard's generator: each job visits each machine once, for 1 to 99.

    Args:
        jobs: The number of jobs.
        machines: The number of machines.
        time_seed: Seeds the durations; from 1 to 2**31 - 2.
        machine_seed: Seeds the routes, likewise. A seed that is None is drawn, and the problem's name records it.

    Returns:
        The problem, with the makespan as its objective.

    Raises:
        InputError: An argument is no whole number in its range, or the shop is beyond the size limits.

    The published seeds give the published instances, here ta01:

    >>> import fastjss
    >>> fastjss.taillard(15, 15, 840612802, 398197754).route("J0")[:2]
    [{'M6': 94.0}, {'M12': 66.0}]
    """
    time_seed, machine_seed = (
        1 + seed_number(None) % (_MODULUS - 1) if seed is None else seed for seed in (time_seed, machine_seed)
    )
    given = {"jobs": jobs, "machines": machines, "time_seed": time_seed, "machine_seed": machine_seed}
    for key, value in given.items():
        if not is_number(scalar(value)) or value % 1 or not 0 < value < _MODULUS:
            raise InputError(f"{key}: expected a whole number from 1 to {_MODULUS - 1}, found {quote(value)}")
    jobs, machines, time_seed, machine_seed = map(int, given.values())
    require_at_most(MAX_OPERATIONS, jobs * machines, "operations", "taillard")
    require_at_most(MAX_MACHINES, machines, "machines", "taillard")
    durations = 1 + (_uniform(time_seed, jobs, machines) * 99).astype(np.int64)
    steps, rows = np.arange(machines), np.arange(jobs)
    swaps = steps + (_uniform(machine_seed, jobs, machines) * (machines - steps)).astype(np.int64)
    routes = np.tile(steps, (jobs, 1))
    for step, other in enumerate(swaps.T):
        routes[rows, other], routes[rows, step] = routes[rows, step], routes[rows, other]
    return from_matrices(durations, routes, name=f"taillard-{jobs}x{machines}-{time_seed}-{machine_seed}")


def _uniform(seed: int, rows: int, columns: int) -> Floats:
    """The generator's first draws, in (0, 1). Jumping ahead doubles their number at each pass."""
    states = np.array([seed * _MULTIPLIER % _MODULUS], dtype=np.int64)
    while len(states) < rows * columns:
        states = np.concatenate([states, states * pow(_MULTIPLIER, len(states), _MODULUS) % _MODULUS])
    return states[: rows * columns].reshape(rows, columns) / _MODULUS


def _fixed(durations: ArrayLike, machines: ArrayLike) -> tuple[int, Ints, Operations, Options]:
    times, numbers = _matrix(durations, "durations"), _matrix(machines, "machines")
    if times.shape != numbers.shape:
        raise InputError(f"durations has the shape {times.shape}, but machines {numbers.shape}")
    present = ~np.isnan(numbers) & (numbers != -1)
    valid = (numbers >= 0) & (numbers < MAX_MACHINES) & (np.rint(numbers) == numbers)
    _forbid(present & ~valid, "machines", f"expected a whole number from 0 to {MAX_MACHINES - 1}")
    _forbid(present & np.isnan(times), "durations", "this step has a machine, but no duration")
    _forbid(~present & (times > 0), "machines", "this step has a duration, but no machine")
    options = Options(numbers[present].astype(np.int64), denoised(times[present]))
    return int(options.machine.max(initial=-1)) + 1, _first(present), Operations(np.arange(len(options) + 1)), options


def _flexible(durations: ArrayLike) -> tuple[int, Ints, Operations, Options]:
    times = _numbers(durations, "durations")
    if times.ndim != 3:
        raise InputError("durations: without machines, expected three axes: job, step and machine")
    able = ~np.isnan(times)
    present = able.sum(axis=2) > 0
    options = Options(np.nonzero(able)[2], denoised(times[able]))
    return times.shape[2], _first(present), Operations(np.append(0, able[present].sum(axis=1).cumsum())), options


def _first(present: np.ndarray) -> Ints:
    """Each job's first operation. Only the end of a row may be empty."""
    _forbid(~present[:, :-1] & present[:, 1:], "durations", "this step has no machine, but a later one has")
    return np.append(0, present.sum(axis=1).cumsum())


def _forbid(wrong: np.ndarray, what: str, cause: str) -> None:
    if wrong.any():
        raise InputError(f"from_matrices: {what}{spell(tuple(np.argwhere(wrong)[0].tolist()))}: {cause}")


def _numbers(values: Any, what: str) -> Floats:
    try:
        if np.asarray(values).dtype.kind not in "iufO":
            raise TypeError
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what}: expected an array of numbers, found {quote(values)}") from None


def _matrix(values: Any, what: str) -> Floats:
    """Rows of numbers, the shorter ones filled up with NaN."""
    if isinstance(values, list | tuple) and all(isinstance(row, list | tuple | np.ndarray) for row in values):
        width = max(map(len, values), default=0)
        values = [row if len(row) == width else [*row, *[np.nan] * (width - len(row))] for row in values]
    matrix = _numbers(values, what)
    if not matrix.size:
        raise InputError(f"{what}: no jobs, or no operations")
    if matrix.ndim != 2:
        raise InputError(f"{what}: expected a matrix with a row for each job, found the shape {matrix.shape}")
    return matrix


def _per_job(values: ArrayLike, what: str, jobs: int) -> Floats:
    column = _numbers(values, what)
    if column.shape not in ((), (jobs,)):
        raise InputError(f"{what}: expected one number, or one for each of {jobs} jobs; found the shape {column.shape}")
    column = np.broadcast_to(column, jobs)
    if what in ("release", "weight"):
        _forbid(np.isnan(column), what, "expected a number, found NaN")
    return denoised(column)


def _locate(place: Place) -> str:
    """A place in a problem file as one in the arguments."""
    if len(place) > 3:
        return spell(("durations", place[1], place[3]))
    return spell(("durations" if place[2] == "operations" else place[2], place[1])) if len(place) == 3 else spell(place)
