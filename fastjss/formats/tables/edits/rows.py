"""What the order of a plan's rows shows. They were written machine by machine, and by start.

A CSV file keeps no copy of its cells. There, a changed machine shows in a row that stands among those of another, and
a changed start in a row whose `duration` no longer lies between its start and its end.
"""

from collections.abc import Callable
from itertools import groupby, pairwise

import numpy as np

from fastjss.formats.tables.edits.records import out_of_order
from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time

_MOST_STRAYS = 200  # more rows than this among those of other machines come from sorting, not from edits
_TOLERANCE = 2e-6

Fits = Callable[[int, int], bool]  # whether an operation, as its row has it, can have been on a machine


def is_by_machine(machine: Ints, start: Floats, job: Ints) -> bool:
    """Whether rows with these columns still stand machine by machine, but for a few."""
    strays = int(np.count_nonzero(np.diff(machine))) + 1 - len(np.unique(machine))
    is_by_job = int(np.count_nonzero(np.diff(job))) + 1 == len(np.unique(job)) < len(job)
    is_sorted = is_by_job or bool((np.diff(start) >= 0).all())
    return not strays or (not is_sorted and strays <= 2 * min(max(3, len(machine) // 10), _MOST_STRAYS))


def former_machines(plan: Schedule, rows: Ints, duration: Floats) -> Ints:
    """Each operation's machine by where its row stands, and by its `duration`. `rows` lists them as the file does."""
    problem, first_option = plan.problem, plan.problem.operations.first
    able = np.where(_fitting(problem, duration), problem.options.machine, -1)

    def fits(operation: int, host: int) -> bool:
        return host in able[first_option[operation] : first_option[operation + 1]]

    machine, start, end = plan.machine[rows].copy(), plan.start[rows], plan.end[rows]
    follows = np.concatenate([[False], start[1:] >= end[:-1], [False]])  # each row, and the one after the last
    for _ in range(_MOST_STRAYS):
        edges = np.flatnonzero(np.diff(machine, prepend=-1, append=-1)).tolist()
        found = []
        for first, stop in pairwise(edges):
            hosts = [int(machine[at]) for at, fits in ((first - 1, follows[first]), (stop, follows[stop])) if fits]
            is_inside = len(hosts) == 2 and hosts[0] == hosts[1]
            if is_inside or not _is_in_turn(machine, first, stop):
                hosts = [host for host in hosts if all(fits(operation, host) for operation in rows[first:stop])]
                is_alone = np.count_nonzero(machine == machine[first]) == stop - first
                found += [(not is_inside, is_alone, stop - first, first, stop, host) for host in hosts]
        if not found:
            break
        *_, first, stop, host = min(found)
        machine[first:stop] = host
    former = np.empty_like(machine)
    former[rows] = _with_block_ends(plan, rows, machine, follows, fits)
    # A machine's only row has no neighbours, but its duration may tell.
    is_settled = np.logical_or.reduceat(able == former[problem.operation_of], first_option[:-1])
    return np.where(is_settled, former, np.maximum.reduceat(able, first_option[:-1]))


def _is_in_turn(machine: Ints, first: int, stop: int) -> bool:
    """Whether a block of rows stands between those of an earlier and of a later machine."""
    return bool(
        (first == 0 or machine[first - 1] < machine[first]) and (machine[stop : stop + 1] > machine[first]).all()
    )


def _with_block_ends(plan: Schedule, rows: Ints, machine: Ints, follows: np.ndarray, fits: Fits) -> Ints:
    """A list's last row that is given to the next machine joins that block, as a first row joins the one before.

    It shows by an overlap there, by its time being out of order, or by its duration.
    """
    start, end = plan.start[rows], plan.end[rows]
    for edge in (np.flatnonzero((np.diff(machine) != 0) & follows[1:-1]) + 1).tolist():
        for row, host, joint in (edge, machine[edge - 1], edge + 1), (edge - 1, machine[edge], edge - 1):
            is_joined = 0 < joint < len(rows) and machine[joint] == machine[joint - 1]
            overlaps = (machine == machine[row]) & (start < end[row]) & (end > start[row])
            is_odd = (is_joined and not follows[joint]) or overlaps.sum() > 1 or not fits(rows[row], machine[row])
            if is_odd and fits(rows[row], host):
                machine[row] = host
                break
    return machine


def _fitting(problem: Problem, duration: Floats) -> np.ndarray:
    """The options that take their operation's `duration`; all of an operation that has no such option."""
    options, wanted = problem.options, duration[problem.operation_of]
    fitting = (options.shortest - _TOLERANCE <= wanted) & (wanted <= options.duration + _TOLERANCE)
    return fitting | ~np.logical_or.reduceat(fitting, problem.operations.first[:-1])[problem.operation_of]


def former_starts(plan: Schedule, machine: Ints, duration: Floats) -> Floats:
    """Each operation's start; where that no longer fits its end and its `duration`, a start that roughly does."""
    work = open_time(plan.problem, machine, plan.start, np.maximum(plan.end, plan.start))
    is_changed = (np.abs(work - duration) > _TOLERANCE) | (plan.start > plan.end)
    # A start that is moved within a stop leaves the work as it was, but no work starts there.
    step = 10.0**-plan.problem.decimals
    is_changed |= (duration > 0) & (open_time(plan.problem, machine, plan.start, plan.start + step) == 0)
    return np.where(is_changed, np.round(plan.end - np.nan_to_num(duration), 6), plan.start)


def left_their_machine(given: Schedule, written: Schedule, rows: Ints) -> np.ndarray:
    """The operations whose rows no longer stand with those of the machine for which they were written."""
    old, has_left = written.machine[rows], np.zeros(len(rows), bool)
    if np.count_nonzero(np.diff(old)) + 1 > len(np.unique(old)):
        is_alone = (np.diff(old, prepend=-1) != 0) & (np.diff(old, append=-1) != 0) & (np.bincount(old)[old] > 1)
        has_left[rows] = is_alone & (given.machine[rows] != old)
        middles = {machine: block[len(block) // 2] for machine, block in blocks_of(old).items()}
        rest = rows[~has_left[rows]]
        has_left[rest[out_of_order([middles[machine] for machine in written.machine[rest].tolist()])]] = True
    return has_left


def blocks_of(machine: Ints) -> dict[int, list[int]]:
    """The positions of each machine's rows."""
    order = np.argsort(machine, kind="stable").tolist()
    return {number: list(rows) for number, rows in groupby(order, machine.tolist().__getitem__)}
