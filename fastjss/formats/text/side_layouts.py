"""Benchmark text with a precedence graph (DAFJS, YFJS), and with worker flexibility (FJSSP-W)."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.spec.mistakes import quote, refuse
from fastjss.formats.text.routes import WrittenRoutes, checked_problem, require_a_row_per_job, starts
from fastjss.formats.text.text_blocks import Block, blocks
from fastjss.model.calendar import ranges
from fastjss.model.columns import Ints, Links, Needs
from fastjss.model.problem import Problem
from fastjss.model.reading import Reading
from fastjss.model.resource import Resource

_SAMPLE = 20  # rows that show a file's layout


def read(source: Source, layout: str) -> list[Problem]:
    """Every instance in a file of that layout."""
    return [{"graph": graph, "workers": workers}[layout](block) for block in blocks(source)]


def is_graph(block: Block) -> bool:
    """Whether a block begins with arcs, or announces none, and goes on to longer rows."""
    lengths = block.lengths
    has_arcs = len(block.header) == 3 and len(lengths) > 0 and (lengths[0] == 2 or block.header[1] == 0)
    return bool(has_arcs and lengths.max() > 2 and len(lengths) >= block.header[0] + (block.header[1] > 0))


def graph(block: Block) -> Problem:
    """A line `operations arcs machines`, a line `before after` for each arc, and one of options for each operation.

    A job is a chain, so the graph is cut into chains, and the arcs that are left become links.
    """
    count, arcs, machines = _three_sizes(block, "operations, arcs and machines", may_be_zero=1)
    limits.require_at_most(limits.MAX_MACHINES, machines, "machines", block.label)
    lengths, values, bounds = block.lengths, block.values, starts(block.lengths)
    if len(lengths) != arcs + count:
        raise block.error(-1, f"{arcs} arcs and {count} operations are announced, but {len(lengths)} lines follow")
    _refuse_rows(block, lengths[:arcs] != 2, "expected an arc: two operations, the earlier one first")
    ends, options = values[: 2 * arcs].reshape(-1, 2), values[bounds[arcs:-1]]
    unknown = ~np.isin(ends[:, 0], np.arange(count)) | ~np.isin(ends[:, 1], np.arange(count))
    _refuse_rows(block, unknown, f"there is no such operation; the {count} operations count from 0 to {count - 1}")
    is_miscounted = np.append(np.zeros(arcs, bool), (lengths[arcs:] != 1 + 2 * options) | (options % 1 > 0))
    _refuse_rows(block, is_miscounted, "expected the number of options, and as many pairs of machine and duration")

    before, after = ends.astype(np.int64).T
    order, first_step = _chains(count, before, after)
    rows = arcs + order
    pairs = values[ranges(bounds[rows] + 1, bounds[rows + 1])[1]]
    routes = WrittenRoutes(first_step, starts(options[order]), pairs[::2], pairs[1::2])
    place = np.argsort(order)

    def complete(problem: Problem) -> Problem:
        later, earlier, job_of = place[after], place[before], problem.job_of
        is_link = (later != earlier + 1) | (job_of[later] != job_of[earlier])
        links = Links(*np.unique(np.array([later[is_link], earlier[is_link]]), axis=1))
        fact = (
            f"The graph is cut into {len(problem.jobs):,} chains, which are the jobs; {len(links):,} further arcs are "
            "links. An operation's name is its number in the file."
        )
        operations = replace(problem.operations, names=dict(enumerate(map(str, order.tolist()))))
        return replace(problem, operations=operations, links=links, reading=Reading(facts=(fact,)))

    def row_of(job: int, step: int, field: str) -> int:
        operation = order[first_step[job] + step]
        return int(np.argmax(after == operation) if field == "after" else arcs + operation)

    base = int(len(pairs) > 0 and routes.machine.min() > 0 and routes.machine.max() == machines)
    return checked_problem(block, routes, 0, base, row_of, machines, complete)


def _chains(count: int, before: Ints, after: Ints) -> tuple[Ints, Ints]:
    """The operations chain by chain, and where each chain begins. A chain follows the first arc to a free one."""
    successors: list[list[int]] = [[] for _ in range(count)]
    for source, target in zip(before.tolist(), after.tolist()):
        successors[source].append(target)
    order, first, is_free = list[int](), [0], [True] * count
    for head in range(count):
        operation = head if is_free[head] else None
        while operation is not None:
            order.append(operation)
            is_free[operation] = False
            operation = next((other for other in successors[operation] if is_free[other]), None)
        first += [len(order)] * (len(order) > first[-1])
    return np.array(order), np.array(first)


def share_with_workers(block: Block) -> float:
    """The share of a block's first rows that fit the layout with workers."""
    if len(block.header) not in (3, 4) or block.header[2] % 1 or not len(block.lengths):
        return 0
    bounds = starts(block.lengths[:_SAMPLE]).tolist()
    values = block.values[: bounds[-1]].tolist()
    return sum(_walk(values, begin, end, [], []) for begin, end in pairwise(bounds)) / (len(bounds) - 1)


def workers(block: Block) -> Problem:
    """Flexible text in which each machine of an operation lists its workers, with a duration for each."""
    _, _, count = _three_sizes(block, "jobs, machines and workers")
    limits.require_at_most(limits.MAX_MACHINES, count, "workers", block.label)
    require_a_row_per_job(block)
    values, bounds = block.values, starts(block.lengths)
    numbers, heads, lists = values.tolist(), list[int](), list[int]()
    fits = [_walk(numbers, *span, heads, lists) for span in pairwise(bounds.tolist())]
    _refuse_rows(block, ~np.array(fits), "the counts of operations, machines and workers do not match the line")
    at = np.array(lists, dtype=np.int64)
    owner, rank = ranges(np.zeros_like(at), values[at + 1].astype(np.int64))
    positions = at[owner] + 2 + 2 * rank
    machine, worker = values[at[owner]], values[positions]
    base = 0 if (worker == 0).any() else 1
    unknown = positions[(worker < base) | (worker >= base + count) | (worker % 1 > 0)]
    span = f"the {count} workers count from {base} to {base + count - 1}"
    causes = ((bounds.searchsorted(at, side="right"), values[at]) for at in unknown)
    refuse(block.label, (f"line {block.numbers[n]}: there is no worker {name:.15g}; {span}" for n, name in causes))

    def complete(problem: Problem) -> Problem:
        needs = Needs(np.arange(len(worker)), (worker - base).astype(np.int64), np.ones(len(worker), np.int64))
        return replace(
            problem,
            resources=tuple(Resource(f"W{base + number}") for number in range(count)),
            options=replace(problem.options, needs=needs),
            reading=Reading(facts=(f"Each option is a machine with one of {count:,} workers.",)),
        )

    first_option = positions.searchsorted([*heads, len(values)])
    routes = WrittenRoutes(starts(values[bounds[:-1]]), first_option, machine, values[positions + 1])
    return checked_problem(block, routes, 1, 0 if (machine == 0).any() else 1, complete=complete)


def _walk(numbers: list[float], begin: int, end: int, heads: list[int], lists: list[int]) -> bool:
    """Note where each operation of a row begins, and each machine's list. Say whether they fill the row exactly."""

    def is_count(at: int) -> bool:
        return at < end and 0 < numbers[at] < end - at and numbers[at].is_integer()

    position = begin + 1
    for _ in range(int(numbers[begin]) if is_count(begin) else 0):
        if not is_count(position):
            return False
        heads.append(position)
        position += 1
        for _ in range(int(numbers[position - 1])):
            if not is_count(position + 1):
                return False
            lists.append(position)
            position += 2 + 2 * int(numbers[position + 1])
    return position == end > begin + 1


def _three_sizes(block: Block, names: str, may_be_zero: int = -1) -> list[int]:
    """The first three numbers. The one at the position `may_be_zero` may be 0."""
    sizes = block.header[:3]
    if len(sizes) < 3 or any(size % 1 or size < (at != may_be_zero) for at, size in enumerate(sizes)):
        raise block.error(-1, f"expected the numbers of {names}, found {quote(block.lines[0])}")
    return list(map(int, sizes))


def _refuse_rows(block: Block, is_wrong: np.ndarray, cause: str) -> None:
    refuse(block.label, (f"line {block.numbers[row + 1]}: {cause}" for row in np.flatnonzero(is_wrong)))
