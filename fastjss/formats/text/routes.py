"""The numbers of benchmark text as a checked problem, whatever their layout."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from fastjss.formats.spec.mistakes import Place, refuse, worded
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.text.text_blocks import Block
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem


class WrittenRoutes(NamedTuple):
    """Each job's first operation, each operation's first option, and each option's machine and time as written."""

    first_step: Ints
    first_option: Ints
    machine: Floats
    duration: Floats


def starts(counts: np.ndarray) -> Ints:
    """Where each of some runs begins, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def require_a_row_per_job(block: Block) -> None:
    """Refuse a block with more or fewer rows than jobs."""
    jobs, rows = block.sizes[0], len(block.lengths)
    if rows != jobs:
        raise block.error(-1, f"{jobs} jobs are announced, but {rows} lines of numbers follow")


def checked_problem(
    block: Block,
    routes: WrittenRoutes,
    job_base: int,
    machine_base: int,
    row_of: Callable[[int, int, str], int] = lambda job, *_: job,
    machines: int | None = None,
    complete: Callable[[Problem], Problem] = lambda problem: problem,
) -> Problem:
    """The bases are the numbers of the first job and machine. `row_of` finds a job's step's field in the text.

    `machines` replaces the block's second size, and `complete` adds what the layout has beyond routes.
    """
    first_step, first_option, machine, duration = routes
    count = machines or block.sizes[1]
    index = machine - machine_base
    exists = (index >= 0) & (index < count) & (np.rint(index) == index)
    plain = Problem(
        tuple(Machine(f"M{machine_base + number}") for number in range(count)),
        Jobs([f"J{job_base + number}" for number in range(len(first_step) - 1)], first_step),
        Operations(first_option),
        Options(np.where(exists, index, -1).astype(np.int64), denoised(duration)),
        name=block.name,
    )
    problem = complete(plain)

    def locate(place: Place) -> str:
        if len(place) < 2:
            return ""
        job, step = int(place[1]), int(place[3]) if len(place) > 3 else 0
        field = next(part for part in reversed(place) if isinstance(part, str))
        return f"line {block.numbers[row_of(job, step, field) + 1]}, {field} of J{job_base + job}[{step}]"

    def messages() -> Iterable[str]:
        span = f"the {count} machines count from {machine_base} to {machine_base + count - 1}"
        for option in np.flatnonzero(~exists):
            step = problem.operation_of[option]
            job = problem.job_of[step]
            where = locate(("jobs", job, "operations", step - first_step[job], "machine"))
            yield f"{where}: there is no machine {machine[option]:.15g}; {span}"
        yield from worded(problem_mistakes(problem), locate)

    refuse(block.label, messages())
    return problem
