"""The rules for resources, links, waits, transport and blocking, and where an operation stands in a problem file."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fastjss.formats.spec.features import needs_by_option
from fastjss.formats.spec.mistakes import Mistake, Place, quote
from fastjss.formats.spec.numbers import faults
from fastjss.model.circles import circle_in, describe_circle
from fastjss.model.errors import unknown
from fastjss.model.problem import Problem


def operation_place(problem: Problem, operation: int) -> Place:
    """Where an operation stands in a problem file."""
    job = int(problem.job_of[operation])
    return "jobs", job, "operations", int(operation - problem.jobs.first[job])


def option_place(problem: Problem, option: int) -> Place:
    """Where an option stands in a problem file that spells out `options`."""
    operation = int(problem.operation_of[option])
    return *operation_place(problem, operation), "options", int(option - problem.operations.first[operation])


def side_mistakes(problem: Problem) -> Iterator[Mistake]:
    """What is wrong with the waits, the links and the transport, or with the timing beside them."""
    for part in (_timing, _waits, _links, _transport):
        yield from part(problem)


def repeated_options(problem: Problem) -> Iterator[Mistake]:
    """The options that have the machine and the needs of an earlier one of their operation."""
    options = problem.options
    pairs = problem.operation_of * (len(problem.machines) + 1) + options.machine
    order = np.argsort(pairs, kind="stable")
    repeats = np.flatnonzero(np.diff(pairs[order]) == 0)
    if not len(repeats):
        return
    both = [needs_by_option(problem, needs) for needs in (options.needs, options.setup_needs)]
    seen, rows = set(), order[np.union1d(repeats, repeats + 1)]
    for row, pair in zip(rows.tolist(), pairs[rows].tolist()):
        key = pair, *(frozenset(needs.get(row, {}).items()) for needs in both)
        if key in seen and options.machine[row] >= 0:
            cause = f"{quote(problem.machines[options.machine[row]].name)} is given twice for this operation"
            yield Mistake(
                (*option_place(problem, row), "machine"), cause + ", with the same needs" * bool(problem.resources)
            )
        seen.add(key)


def _timing(problem: Problem) -> Iterator[Mistake]:
    if problem.timing == "earliest":
        beside = ["resources"] * bool(problem.resources)
        beside += [name for name in problem.side_constraints if name in ("max_wait", "blocking")]
        if beside:
            cause = f"'earliest' cannot stand beside {' and '.join(beside)}, for which work may have to wait"
            yield Mistake(("timing",), f"{cause}; use 'free'")


def _waits(problem: Problem) -> Iterator[Mistake]:
    operations, first = problem.operations, problem.jobs.first
    firsts = first[:-1][np.diff(first) > 0]
    for name, is_given, advice in (
        ("min_wait", operations.min_wait[firsts] > 0, "give the job a release"),
        ("max_wait", operations.max_wait[firsts] >= 0, "leave it out"),
    ):
        for row in firsts[is_given].tolist():
            cause = f"a wait counts from the job's previous operation, and this is its first; {advice}"
            yield Mistake((*operation_place(problem, row), name), cause)


def _links(problem: Problem) -> Iterator[Mistake]:
    links = problem.links

    def place(row: int) -> Place:
        operation = int(links.operation[row])
        return *operation_place(problem, operation), "after", row - int(links.operation.searchsorted(operation))

    for row, cause in faults(links.min_wait, "time"):
        yield Mistake((*place(row), "min_wait"), cause)
    if circle := circle_in(problem):
        rows = {pair: row for row, pair in enumerate(zip(links.operation.tolist(), links.after.tolist()))}
        row = next(rows[pair] for pair in pairwise(circle) if pair in rows)
        yield Mistake(place(row), describe_circle(problem, circle))


def _transport(problem: Problem) -> Iterator[Mistake]:
    known = dict.fromkeys(machine.name for machine in problem.machines) if problem.transport else {}
    for source, row in problem.transport.items():
        targets = list(row)
        for name, place in (source, (source,)), *((target, (source, target)) for target in targets):
            if name not in known:
                yield Mistake(("transport", *place), unknown("machine", name, list(known)[:1000]))
        for column, cause in faults(list(row.values()), "time"):
            yield Mistake(("transport", source, targets[column]), cause)
