"""Selection, crossover, mutation and survival, for many members in one call."""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import DRAWS, below, draw, uniform

FURTHER_CHANGE = 0.3  # the chance that a mutation makes one more change
_NUDGE_RANGE = 6  # a nudge's size runs from 1 down to e to minus this, so that speeds can settle finely


class Members(NamedTuple):
    """A population, a row per member."""

    orders: Array  # (members, operations): job sequences in the GA, and keys in the swarm
    choices: Array  # (members, columns): the columns of a row that follow its keys
    violations: Array  # (members,)
    costs: Array  # (members,)


class Crossover(NamedTuple):
    """The settings and the memory of `cross`."""

    rate: float  # the share of children that take some jobs from a mate
    owners: Array  # by column of choices: its job, or its machine numbered after the jobs
    marks: Array  # (jobs + machines,) scratch: whether the child takes it from the mate


@kernel
def select(members: Members, tournament: int, stream: Array, mates: Array) -> None:
    """Fill `mates` with the winners of tournaments."""
    for child in range(len(mates)):
        winner = below(stream, len(members.costs))
        for _ in range(1, tournament):
            rival = below(stream, len(members.costs))
            winner = rival if is_better(members, rival, winner) else winner
        mates[child] = winner


@kernel
def cross(members: Members, children: Members, crossover: Crossover, stream: Array, first: int, mates: Array) -> None:
    """Make the children of the members from `first` on, by job order crossover.

    The parent's jobs keep their places, and those taken from the mate fill the rest in the mate's order. A choice goes
    with its owner.
    """
    rate, owners, marks = crossover
    for child in range(len(mates)):
        own, other = members.orders[first + child], members.orders[mates[child]]
        order = children.orders[child]
        copy_row(members.choices[first + child], children.choices[child])
        if uniform(stream) >= rate:
            copy_row(own, order)
            continue
        share = np.int64(uniform(stream) * DRAWS)
        for job in range(len(marks)):
            marks[job] = draw(stream) < share
        _interleave(own, other, marks, order)
        for column in range(len(owners)):
            if marks[owners[column]]:
                children.choices[child, column] = members.choices[mates[child], column]


@kernel
def mutate(children: Members, rate: float, searched: int, stream: Array, count: int) -> None:
    """Change a share `rate` of the first `count` children: move a job's turn, or alter one of `searched` choices."""
    for child in range(count):
        order, chance = children.orders[child], rate
        clear_literal(children.choices[child], searched)
        while uniform(stream) < chance:
            chance = FURTHER_CHANGE
            if not alter_choice(children.choices[child], searched, len(order), stream):
                source = below(stream, len(order))
                _move(order, source, min(max(source + np.int64(move_distance(len(order), stream)), 0), len(order) - 1))


@kernel
def survive(
    members: Members, first: int, children: Members, count: int, temperature: float, stream: Array
) -> tuple[int, int]:
    """Let each child take its parent's place unless it is worse; then by the Metropolis rule at this `temperature`.

    Returns how many were worse, and how many of those were accepted.
    """
    worse = accepted = 0
    for child in range(count):
        parent = first + child
        excess = children.violations[child] - members.violations[parent]
        loss = children.costs[child] - members.costs[parent]
        if excess > 0:
            continue
        if not excess and loss > 0:
            worse += 1
            if loss >= -temperature * math.log(uniform(stream)):
                continue
            accepted += 1
        copy_row(children.orders[child], members.orders[parent])
        copy_row(children.choices[child], members.choices[parent])
        members.violations[parent], members.costs[parent] = children.violations[child], children.costs[child]
    return worse, accepted


@kernel
def best_of(violations: Array, costs: Array, count: int) -> int:
    """The first of `count` rows with the least violation and then the least cost."""
    best = 0
    for row in range(1, count):
        if violations[row] < violations[best] or (violations[row] == violations[best] and costs[row] < costs[best]):
            best = row
    return best


@inline
def is_better(members: Members, one: int, other: int) -> bool:
    """Whether one member beats another."""
    excess = members.violations[one] - members.violations[other]
    return excess < 0 or (excess == 0 and members.costs[one] < members.costs[other])


@inline
def copy_row(source: Array, target: Array) -> None:
    """Copy the first entries of `source` over `target`, as kernels have no slice assignment."""
    for column in range(len(target)):
        target[column] = source[column]


@inline
def clear_literal(choices: Array, searched: int) -> None:
    """Clear the literal column, if there is one, so that the decoder may fill gaps in a changed order."""
    if searched < len(choices):
        choices[searched] = 0


@inline
def alter_choice(choices: Array, searched: int, size: int, stream: Array) -> bool:
    """Perhaps draw a choice anew or nudge it, and say whether. Each of `size` operations counts as two choices."""
    if not searched or below(stream, searched + 2 * size) >= searched:
        return False
    column = below(stream, searched)
    nudged = choices[column] + (2 * uniform(stream) - 1) * math.exp(-_NUDGE_RANGE * uniform(stream))
    choices[column] = uniform(stream) if draw(stream) & 3 else min(max(nudged, 0.0), 1.0)  # one in four is nudged
    return True


@inline
def move_distance(size: int, stream: Array) -> float:
    """How many places to move an entry, either way: from one to half the row, on a logarithmic scale."""
    distance = math.exp(math.log(0.5 * size + 1) * math.sqrt(uniform(stream)))
    return distance if draw(stream) & 1 else -distance


@inline
def _interleave(own: Array, other: Array, marks: Array, order: Array) -> None:
    """Without branches: first the mate's marked jobs go to the front of `order`, then from the back to their places."""
    taken = np.uint64(0)
    for job in other:
        order[taken] = job
        taken += np.uint64(marks[job])
    for position in range(len(own) - 1, -1, -1):
        job = own[np.uint64(position)]
        taken -= np.uint64(marks[job])
        order[np.uint64(position)] = job ^ (job ^ order[taken]) * marks[job]


@inline
def _move(order: Array, source: int, target: int) -> None:
    """Move one entry to another position, shifting those in between."""
    job, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        order[np.uint64(position)] = order[np.uint64(position + step)]
    order[target] = job
