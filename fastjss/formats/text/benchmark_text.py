"""The three layouts of benchmark text: standard (OR-Library), Taillard and flexible."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.spec.mistakes import Place, refuse, worded
from fastjss.formats.spec.numbers import denoised, plain_list
from fastjss.formats.spec.validation import problem_mistakes
from fastjss.formats.text.setup_matrices import split_off_matrices, with_setups
from fastjss.formats.text.text_blocks import Block, blocks
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem
from fastjss.model.reading import Reading
from fastjss.model.ticks import show


class _WrittenRoutes(NamedTuple):
    """Each job's first operation, each operation's first option, and each option's machine and time as written."""

    first_step: Ints
    first_option: Ints
    machine: Floats
    duration: Floats


def read(source: Source, layout: str | None = None) -> list[Problem]:
    """Every instance in a file, in the given layout or else the one that its numbers fit."""
    if layout:
        return [_LAYOUTS[layout](block) for block in blocks(source)]
    return [_recognised(block, source.suffix) for block in blocks(source)]


def dump(problem: Problem, layout: str = "standard") -> bytes:
    """A problem's routes as text."""
    sizes = f"{len(problem.jobs)} {len(problem.machines)}"
    lines = {"standard": _standard_lines, "taillard": _taillard_lines, "flexible": _flexible_lines}[layout]
    if layout == "flexible":
        sizes += f" {show(round(len(problem.options) / len(problem.operations), 2))}"
    elif len(problem.options) > len(problem.operations):
        raise InputError(f"{layout} text cannot hold alternative machines; flexible text (.fjs) can")
    return "\n".join([sizes, *lines(problem), ""]).encode()


def _recognised(block: Block, suffix: str) -> Problem:
    if (parts := split_off_matrices(block)) and _is_mostly_flexible(parts[0]):
        with suppress(InputError):  # a Taillard shop of one machine has the same shape
            return _taillard(block)
        return _flexible(block)
    if _is_taillard(block):
        return _taillard(block)
    if len(block.header) == 3:
        return _flexible(block)
    from_zero = partial(_standard, base=0)
    readers: list[Callable[[Block], Problem]] = [_flexible, from_zero] if suffix == ".fjs" else [from_zero, _flexible]
    errors = {}
    for reader in readers:
        try:
            return reader(block)
        except InputError as error:
            errors[reader] = error
    if suffix == ".fjs" or _is_mostly_flexible(block):
        with suppress(InputError):
            return _standard(block)
        raise errors[_flexible]
    return _standard(block)


def _is_taillard(block: Block) -> bool:
    """Taillard text has two rows per job, or more if they wrap; the other layouts have one, also in a square shop."""
    (jobs, machines), lengths = block.sizes, block.lengths
    if block.has_captions or len(lengths) == jobs:
        return block.has_captions
    wraps = len(lengths) > 2 * jobs and lengths.sum() == 2 * jobs * machines
    return wraps or len(block.header) > 3 or (len(lengths) > jobs and np.median(lengths) == machines)


def _is_mostly_flexible(block: Block) -> bool:
    bounds = _starts(block.lengths[:20]).tolist()
    values = block.values[: bounds[-1]].tolist()
    return 2 * sum(_walk(values, begin, end, []) for begin, end in pairwise(bounds)) > len(bounds) - 1


def _starts(counts: np.ndarray) -> Ints:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def _require_a_row_per_job(block: Block) -> None:
    jobs, rows = block.sizes[0], len(block.lengths)
    if rows != jobs:
        raise block.error(-1, f"{jobs} jobs are announced, but {rows} lines of numbers follow")


def _standard(block: Block, base: int | None = None) -> Problem:
    """Machines count from `base`. By default that is 0, unless no 0 occurs and the number of machines does."""
    _require_a_row_per_job(block)
    limits.require_at_most(limits.MAX_OPERATIONS, block.lengths.sum() // 2 - block.sizes[0], "operations", block.label)
    values, lengths = block.values, block.lengths
    odd = [f"line {block.numbers[row + 1]}: " for row in np.flatnonzero(lengths % 2)[:1000]]
    refuse(block.label, (f"{line}expected pairs of machine and duration, but one number is left over" for line in odd))
    machine, duration = values[::2], values[1::2]
    last = _starts(lengths // 2)[1:] - 1
    closed = (machine[last] == -1) & (duration[last] == -1)
    machine, duration = np.delete(machine, last[closed]), np.delete(duration, last[closed])
    first = _starts(lengths // 2 - closed)
    if base is None:
        base = int(len(machine) > 0 and machine.min() > 0 and machine.max() == block.sizes[1])
    problem = _problem(block, _WrittenRoutes(first, np.arange(len(machine) + 1), machine, duration), base, base)
    return replace(problem, reading=Reading(facts=("The machines count from 1.",))) if base else problem


def _taillard(block: Block) -> Problem:
    (jobs, machines), values = block.sizes, block.values
    size, ends = jobs * machines, np.cumsum(block.lengths)
    for row in np.flatnonzero((ends - block.lengths) // machines != (ends - 1) // machines)[:1]:
        row = row if (block.lengths[:row] == machines).all() else np.flatnonzero(block.lengths != machines)[0]
        raise block.error(int(row), f"expected {machines} numbers, one per machine, found {block.lengths[row]}")
    if len(values) != 2 * size:
        wanted = f"{jobs} rows of {machines} times and as many of machines"
        raise block.error(-1, f"expected {wanted}, {2 * size} numbers in all, found {len(values)}")

    def row_of(job: int, step: int, field: str) -> int:
        return int(np.searchsorted(ends, job * machines + step + size * (field == "machine"), side="right"))

    first = np.arange(jobs + 1) * machines
    return _problem(block, _WrittenRoutes(first, np.arange(size + 1), values[size:], values[:size]), 1, 1, row_of)


def _flexible(block: Block) -> Problem:
    if parts := split_off_matrices(block):
        return with_setups(_flexible(parts[0]), parts[1])
    _require_a_row_per_job(block)
    values, bounds = block.values, _starts(block.lengths)
    numbers, heads = values.tolist(), list[int]()
    broken = [row for row, span in enumerate(pairwise(bounds.tolist())) if not _walk(numbers, *span, heads)]
    cause = "the counts of operations and options do not match the numbers in the line"
    refuse(block.label, (f"line {block.numbers[row + 1]}: {cause}" for row in broken))
    is_pair = np.ones(len(values), dtype=bool)
    is_pair[heads] = is_pair[bounds[:-1]] = False
    machine, duration = values[is_pair][::2], values[is_pair][1::2]
    first_step, first_option = _starts(values[bounds[:-1]]), _starts(values[heads])
    base = 0 if (machine == 0).any() else 1
    routes = _without_repeats(_WrittenRoutes(first_step, first_option, machine, duration))
    problem = _problem(block, routes, 1, base)
    if repeats := len(machine) - len(routes.machine):
        warning = f"Where an operation lists a machine more than once, its shortest time counts ({repeats:,} dropped)."
        return replace(problem, reading=Reading(warnings=(warning,)))
    return problem


def _without_repeats(routes: _WrittenRoutes) -> _WrittenRoutes:
    """Keep the shortest of an operation's options on one machine: nothing is gained by a longer one."""
    owner = np.repeat(np.arange(len(routes.first_option) - 1), np.diff(routes.first_option))
    if ((np.diff(owner) > 0) | (np.diff(routes.machine) > 0)).all():
        return routes
    order = np.lexsort((routes.duration, routes.machine, owner))
    kept = np.ones(len(owner), dtype=bool)
    kept[order[1:]] = (np.diff(owner[order]) != 0) | (np.diff(routes.machine[order]) != 0)
    return _WrittenRoutes(
        routes.first_step, _starts(kept)[routes.first_option], routes.machine[kept], routes.duration[kept]
    )


def _walk(numbers: list[float], begin: int, end: int, heads: list[int]) -> bool:
    """Note where each operation of a flexible row begins, and say whether they fill the row exactly."""
    steps, position = numbers[begin], begin + 1
    while steps > 0 and position < end and numbers[position] >= 0 and numbers[position].is_integer():
        heads.append(position)
        position += 1 + 2 * int(numbers[position])
        steps -= 1
    return steps == 0 and position == end


def _problem(
    block: Block,
    routes: _WrittenRoutes,
    job_base: int,
    machine_base: int,
    row_of: Callable[[int, int, str], int] = lambda job, *_: job,
) -> Problem:
    """The bases are the numbers of the first job and machine. `row_of` finds a job's step's field in the text."""
    first_step, first_option, machine, duration = routes
    jobs, machines = block.sizes
    index = machine - machine_base
    exists = (index >= 0) & (index < machines) & (np.rint(index) == index)
    problem = Problem(
        tuple(Machine(f"M{machine_base + number}") for number in range(machines)),
        Jobs([f"J{job_base + number}" for number in range(jobs)], first_step),
        Operations(first_option),
        Options(np.where(exists, index, -1).astype(np.int64), denoised(duration)),
        name=block.name,
    )

    def locate(place: Place) -> str:
        if len(place) < 2:
            return ""
        job, step, field = int(place[1]), int(place[3]) if len(place) > 3 else 0, str(place[-1])
        return f"line {block.numbers[row_of(job, step, field) + 1]}, {field} of J{job_base + job}[{step}]"

    def messages() -> Iterable[str]:
        span = f"the {machines} machines count from {machine_base} to {machine_base + machines - 1}"
        for option in np.flatnonzero(~exists):
            step = problem.operation_of[option]
            job = problem.job_of[step]
            where = locate(("jobs", job, "operations", step - first_step[job], "machine"))
            yield f"{where}: there is no machine {machine[option]:.15g}; {span}"
        yield from worded(problem_mistakes(problem), locate)

    refuse(block.label, messages())
    return problem


_LAYOUTS: dict[str, Callable[[Block], Problem]] = {"standard": _standard, "taillard": _taillard, "flexible": _flexible}


def _durations(problem: Problem) -> list[str]:
    return [str(time) if isinstance(time, int) else show(time) for time in plain_list(problem.options.duration)]


def _joined(words: list[str], first: Ints) -> list[str]:
    return [" ".join(words[begin:end]) for begin, end in pairwise(first.tolist())]


def _pairs(problem: Problem, base: int) -> list[str]:
    return list(map("{} {}".format, (problem.options.machine + base).tolist(), _durations(problem)))


def _standard_lines(problem: Problem) -> list[str]:
    return _joined(_pairs(problem, 0), problem.jobs.first)


def _taillard_lines(problem: Problem) -> list[str]:
    first = problem.jobs.first
    if (np.diff(first) != len(problem.machines)).any():
        raise InputError("Taillard text needs as many operations in every job as there are machines")
    machines = list(map(str, (problem.options.machine + 1).tolist()))
    return ["Times", *_joined(_durations(problem), first), "Machines", *_joined(machines, first)]


def _flexible_lines(problem: Problem) -> list[str]:
    def counted(words: list[str], first: Ints) -> list[str]:
        return list(map("{} {}".format, np.diff(first).tolist(), _joined(words, first)))

    return counted(counted(_pairs(problem, 1), problem.operations.first), problem.jobs.first)
