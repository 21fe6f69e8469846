"""Recombination and replacement in a pool of `Solutions`, compiled because a child's search takes under a millisecond.

Good schedules differ in which jobs go first, so most children treat jobs as wholes. A child's order is a sort by keys
that rise along each job, which is always feasible. Replacement is that of Constantino and Segura (2022).
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.batch.model import Solutions
from fastjss.kernels.runtime.jit import Array, inline, kernel
from fastjss.kernels.runtime.rng import below, uniform

KEYS_PER_POSITION = 4  # the resolution of a child's sort keys
KEY_SPAN = 4  # in lengths of the order: one for started work, one for the rest, and one for shifts to either side

_WINDOW, _BLEND, _RANDOM_JOBS, _EXCHANGE, _SHIFT = range(5)
_KINDS = (_WINDOW,) * 10 + (_BLEND,) * 4 + (_RANDOM_JOBS,) * 3 + (_EXCHANGE,) * 2 + (_SHIFT,)  # each as often as used
# Shares of the order, or of the jobs. Like the mix above, they come from trials on Lawrence's shops with due dates.
_WINDOW_REACH = 0.22  # the jobs this near to a point of the second parent take their places there
_LEAST_BLEND, _BLEND_RANGE = 0.3, 0.4
_JOBS_FROM_SECOND = 0.35
_SHIFT_RANGE = 0.8
_EXCHANGE_DRAWS = 4  # a job trades places with the nearest of so many
_TOURNAMENT = 4  # the first parent is the best of so many; replacement keeps the pool diverse in spite of it
_TIE_NOISE = 0.5  # positions


class BatchPool(NamedTuple):
    """Up to `size` members, and one more row for a newcomer."""

    members: Solutions  # size + 1 rows
    count: Array  # (1,) members so far
    distances: Array  # (size + 1, size + 1)
    started: Array  # (operations,) whether it is pinned in the past, and so comes first in every order
    positions: Array  # (2, operations) scratch: in each parent's order
    keys: Array  # (operations,) scratch
    counts: Array  # (KEY_SPAN × KEYS_PER_POSITION × operations,) scratch for sorting the keys
    stream: Array


@kernel
def breed(jobs: Array, pool: BatchPool, children: Solutions) -> None:
    """Fill `children.order` from pairs of members, of which there are at least two."""
    count, values = pool.count[0], pool.members.value
    for child in range(len(children.value)):
        first = below(pool.stream, count)
        for _ in range(_TOURNAMENT - 1):
            rival = below(pool.stream, count)
            first = rival if values[rival] < values[first] else first
        second = (first + 1 + below(pool.stream, count - 1)) % count
        for position in range(len(pool.keys)):
            pool.positions[0, pool.members.order[first, position]] = position
            pool.positions[1, pool.members.order[second, position]] = position
        _recombine(jobs, pool)
        _sort_by_keys(pool, children.order[child])


@inline
def _recombine(jobs: Array, pool: BatchPool) -> None:
    """Set a child's keys from its parents' positions."""
    stream, size, in_first = pool.stream, len(pool.keys), pool.positions[0]
    kind, chance = _KINDS[below(stream, len(_KINDS))], uniform(stream)
    one, other, gap = below(stream, len(jobs)), -1, np.inf
    for _ in range(_EXCHANGE_DRAWS if kind == _EXCHANGE else 0):
        rival = below(stream, len(jobs))
        apart = _middle(in_first, jobs[rival]) - _middle(in_first, jobs[one])
        if rival != one and abs(apart) < abs(gap):
            other, gap = rival, apart
    for number in range(len(jobs)):
        from_second, shift = 0.0, 0.0
        if kind == _WINDOW:
            from_second = 1.0 * (abs(_middle(pool.positions[1], jobs[number]) / size - chance) < _WINDOW_REACH)
        elif kind == _BLEND:
            from_second = _LEAST_BLEND + _BLEND_RANGE * chance
        elif kind == _RANDOM_JOBS:
            from_second = 1.0 * (uniform(stream) < _JOBS_FROM_SECOND)
        elif other >= 0:
            shift = gap if number == one else -gap if number == other else 0.0
        elif number == one:
            shift = (chance - 0.5) * _SHIFT_RANGE * size
        _set_keys(pool, jobs[number], from_second, shift)


@inline
def _middle(positions: Array, job: np.record) -> float:
    return 0.5 * (positions[job.first] + positions[job.last])


@inline
def _set_keys(pool: BatchPool, job: np.record, from_second: float, shift: float) -> None:
    """Blend a job's positions in the parents, and shift them."""
    key = 0
    for op in range(job.first, job.last + 1):
        place = 1.0 * pool.positions[0, op]
        if not pool.started[op]:
            place += from_second * (pool.positions[1, op] - place) + shift + _TIE_NOISE * uniform(pool.stream)
            place += 2 * len(pool.keys)
        pool.keys[op] = key = max(key, np.int64(place * KEYS_PER_POSITION))


@inline
def _sort_by_keys(pool: BatchPool, order: Array) -> None:
    keys, counts, total = pool.keys, pool.counts, 0
    for key in range(len(counts)):
        counts[key] = 0
    for key in keys:
        counts[key] += 1
    for key in range(len(counts)):
        counts[key], total = total, total + counts[key]
    for op in range(len(keys)):
        order[counts[keys[op]]] = op
        counts[keys[op]] += 1


@kernel
def admit(pool: BatchPool, children: Solutions, spread: int) -> None:
    """Add the children. Once the pool is full, each displaces a member or is dropped itself."""
    size = len(pool.distances) - 1
    for child in range(len(children.value)):
        newcomer = pool.count[0]
        _copy_row(children, child, pool.members, newcomer)
        for member in range(newcomer + 1):
            distance = _distance(pool.members, member, newcomer)
            pool.distances[member, newcomer] = pool.distances[newcomer, member] = distance
        if newcomer < size:
            pool.count[0] += 1
            continue
        dropped = _least_useful(pool, spread)
        _copy_row(pool.members, size, pool.members, dropped)
        for member in range(size):
            pool.distances[member, dropped] = pool.distances[dropped, member] = pool.distances[size, member]
        pool.distances[dropped, dropped] = 0


@inline
def _least_useful(pool: BatchPool, spread: int) -> int:
    """The worst member that is within `spread` of a better one, or else the worst. Of equals, the later row stays."""
    values, crowded, worst = pool.members.value, -1, 0
    for member in range(len(values)):
        worst = member if values[member] > values[worst] else worst
        if crowded < 0 or values[member] > values[crowded]:
            near = False
            for other in range(len(values)):
                better = (values[other] < values[member]) | ((values[other] == values[member]) & (other > member))
                near |= better & (pool.distances[member, other] <= spread)
            crowded = member if near else crowded
    return worst if crowded < 0 else crowded


@inline
def _distance(members: Solutions, a: int, b: int) -> int:
    """By how many places the turns differ, in all; 0 at equal values, or one plateau would fill the pool."""
    first, second, total = members.rank[a], members.rank[b], np.int32(0)
    for op in range(len(first)):
        total = np.int32(total + np.int16(max(first[op], second[op]) - min(first[op], second[op])))
    return 0 if members.value[a] == members.value[b] else total


@inline
def _copy_row(source: Solutions, row: int, target: Solutions, into: int) -> None:
    target.violation[into], target.value[into] = source.violation[row], source.value[row]
    for op in range(source.order.shape[1]):
        target.order[into, op], target.rank[into, op] = source.order[row, op], source.rank[row, op]
