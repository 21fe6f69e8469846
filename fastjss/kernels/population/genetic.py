"""Selection, crossover, mutation and survival, for many members in one call."""

import math
from typing import NamedTuple

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below, draw, uniform


class Members(NamedTuple):
    """A population, a row per member. `orders` are job sequences in the GA and keys in the swarm."""

    orders: Array
    choices: Array
    violations: Array
    costs: Array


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
def cross(
    members: Members,
    children: Members,
    rate: float,
    owners: Array,
    marks: Array,
    stream: Array,
    first: int,
    mates: Array,
) -> None:
    """Make the children of the members from `first` on. A share `rate` take some jobs from their mate.

    This is job order crossover: the other jobs keep their places, and the mate's fill the rest in the mate's order.
    A choice goes with its owner. `marks` has room for a flag for each: the jobs, and then the machines.
    """
    for child in range(len(mates)):
        own, other, order = members.orders[first + child], members.orders[mates[child]], children.orders[child]
        copy_row(members.choices[first + child], children.choices[child])
        if uniform(stream) >= rate:
            copy_row(own, order)
            continue
        share = np.int64(uniform(stream) * 2147483648.0)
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
        take_order_loosely(children.choices[child], searched)
        while uniform(stream) < chance:
            chance = 0.3
            if not alter_choice(children.choices[child], searched, len(order), stream):
                source = below(stream, len(order))
                _move(order, source, min(max(source + np.int64(leap(len(order), stream)), 0), len(order) - 1))


@kernel
def survive(
    members: Members, first: int, children: Members, count: int, temperature: float, stream: Array
) -> tuple[int, int]:
    """Each child takes its parent's place unless it is worse; by chance even then, the more so the hotter.

    Returns how many were worse, and how many of those survived.
    """
    worse = lucky = 0
    for child in range(count):
        parent = first + child
        breach, loss = (
            children.violations[child] - members.violations[parent],
            children.costs[child] - members.costs[parent],
        )
        if breach > 0:
            continue
        if not breach and loss > 0:
            worse += 1
            if loss >= -temperature * math.log(uniform(stream)):
                continue
            lucky += 1
        copy_row(children.orders[child], members.orders[parent])
        copy_row(children.choices[child], members.choices[parent])
        members.violations[parent], members.costs[parent] = children.violations[child], children.costs[child]
    return worse, lucky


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
    breach = members.violations[one] - members.violations[other]
    return breach < 0 or (breach == 0 and members.costs[one] < members.costs[other])


@inline
def copy_row(source: Array, target: Array) -> None:
    """Kernels have no slice assignment."""
    for column in range(len(target)):
        target[column] = source[column]


@inline
def take_order_loosely(choices: Array, searched: int) -> None:
    """Clear the literal column, if there is one: a changed order is for the decoder to make sense of."""
    if searched < len(choices):
        choices[searched] = 0


@inline
def alter_choice(choices: Array, searched: int, size: int, stream: Array) -> bool:
    """Perhaps draw a choice anew, or nudge it. Says whether it did; the order of `size` operations gets the rest."""
    if not searched or below(stream, searched + 2 * size) >= searched:
        return False
    column = below(stream, searched)
    nudged = choices[column] + (2 * uniform(stream) - 1) * math.exp(-6 * uniform(stream))
    choices[column] = uniform(stream) if draw(stream) & 3 else min(max(nudged, 0.0), 1.0)
    return True


@inline
def leap(size: int, stream: Array) -> float:
    """How many places to move an operation, either way: from next door to half the row, mostly between."""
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
    job, step = order[source], 1 if target > source else -1
    for position in range(source, target, step):
        order[np.uint64(position)] = order[np.uint64(position + step)]
    order[target] = job
