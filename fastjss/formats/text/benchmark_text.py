"""Benchmark text: its standard (OR-Library), Taillard and flexible layouts, and which layout a file has."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.spec.numbers import plain_list
from fastjss.formats.text.routes import WrittenRoutes, checked_problem, require_a_row_per_job, starts
from fastjss.formats.text.setup_matrices import split_off_matrices, with_setups
from fastjss.formats.text.side_layouts import graph, is_graph, share_with_workers, workers
from fastjss.formats.text.text_blocks import Block, blocks
from fastjss.model.columns import Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.reading import Reading
from fastjss.model.ticks import show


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
    if is_graph(block):
        return graph(block)
    if suffix == ".fjsw":
        return workers(block)
    if len(block.lengths) <= block.sizes[0] and (share := share_with_workers(block)) > 1 / 2:
        return _flexible_or_with_workers(block, fits_both=share == 1)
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


def _flexible_or_with_workers(block: Block, fits_both: bool) -> Problem:
    """Files with workers are named .fjs too, and have the same line of sizes."""
    try:
        problem = _flexible(block)
    except InputError:
        return workers(block)
    warning = "The numbers also fit the layout with workers. To read them so, give --format workers."
    warnings = (*problem.reading.warnings, *[warning] * fits_both)
    return replace(problem, reading=replace(problem.reading, warnings=warnings))


def _is_taillard(block: Block) -> bool:
    """Taillard text has two rows per job, or more if they wrap; the other layouts have one, also in a square shop."""
    (jobs, machines), lengths = block.sizes, block.lengths
    if block.has_captions or len(lengths) == jobs:
        return block.has_captions
    wraps = len(lengths) > 2 * jobs and lengths.sum() == 2 * jobs * machines
    return wraps or len(block.header) > 3 or (len(lengths) > jobs and np.median(lengths) == machines)


def _is_mostly_flexible(block: Block) -> bool:
    bounds = starts(block.lengths[:20]).tolist()
    values = block.values[: bounds[-1]].tolist()
    return 2 * sum(_walk(values, begin, end, []) for begin, end in pairwise(bounds)) > len(bounds) - 1


def _standard(block: Block, base: int | None = None) -> Problem:
    """Machines count from `base`. By default that is 0, unless no 0 occurs and the number of machines does."""
    require_a_row_per_job(block)
    limits.require_at_most(limits.MAX_OPERATIONS, block.lengths.sum() // 2 - block.sizes[0], "operations", block.label)
    values, lengths = block.values, block.lengths
    odd = [f"line {block.numbers[row + 1]}: " for row in np.flatnonzero(lengths % 2)[:1000]]
    refuse(block.label, (f"{line}expected pairs of machine and duration, but one number is left over" for line in odd))
    machine, duration = values[::2], values[1::2]
    last = starts(lengths // 2)[1:] - 1
    closed = (machine[last] == -1) & (duration[last] == -1)
    machine, duration = np.delete(machine, last[closed]), np.delete(duration, last[closed])
    first = starts(lengths // 2 - closed)
    if base is None:
        base = int(len(machine) > 0 and machine.min() > 0 and machine.max() == block.sizes[1])
    problem = checked_problem(block, WrittenRoutes(first, np.arange(len(machine) + 1), machine, duration), base, base)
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
    return checked_problem(block, WrittenRoutes(first, np.arange(size + 1), values[size:], values[:size]), 1, 1, row_of)


def _flexible(block: Block) -> Problem:
    if parts := split_off_matrices(block):
        return with_setups(_flexible(parts[0]), parts[1])
    require_a_row_per_job(block)
    values, bounds = block.values, starts(block.lengths)
    numbers, heads = values.tolist(), list[int]()
    broken = [row for row, span in enumerate(pairwise(bounds.tolist())) if not _walk(numbers, *span, heads)]
    cause = "the counts of operations and options do not match the numbers in the line"
    refuse(block.label, (f"line {block.numbers[row + 1]}: {cause}" for row in broken))
    is_pair = np.ones(len(values), dtype=bool)
    is_pair[heads] = is_pair[bounds[:-1]] = False
    machine, duration = values[is_pair][::2], values[is_pair][1::2]
    first_step, first_option = starts(values[bounds[:-1]]), starts(values[heads])
    base = 0 if (machine == 0).any() else 1
    routes = _without_repeats(WrittenRoutes(first_step, first_option, machine, duration))
    problem = checked_problem(block, routes, 1, base)
    if repeats := len(machine) - len(routes.machine):
        warning = f"Where an operation lists a machine more than once, its shortest time counts ({repeats:,} dropped)."
        return replace(problem, reading=Reading(warnings=(warning,)))
    return problem


def _without_repeats(routes: WrittenRoutes) -> WrittenRoutes:
    """Keep the shortest of an operation's options on one machine: nothing is gained by a longer one."""
    owner = np.repeat(np.arange(len(routes.first_option) - 1), np.diff(routes.first_option))
    if ((np.diff(owner) > 0) | (np.diff(routes.machine) > 0)).all():
        return routes
    order = np.lexsort((routes.duration, routes.machine, owner))
    kept = np.ones(len(owner), dtype=bool)
    kept[order[1:]] = (np.diff(owner[order]) != 0) | (np.diff(routes.machine[order]) != 0)
    return WrittenRoutes(
        routes.first_step, starts(kept)[routes.first_option], routes.machine[kept], routes.duration[kept]
    )


def _walk(numbers: list[float], begin: int, end: int, heads: list[int]) -> bool:
    """Note where each operation of a flexible row begins, and say whether they fill the row exactly."""
    steps, position = numbers[begin], begin + 1
    while steps > 0 and position < end and numbers[position] >= 0 and numbers[position].is_integer():
        heads.append(position)
        position += 1 + 2 * int(numbers[position])
        steps -= 1
    return steps == 0 and position == end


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
