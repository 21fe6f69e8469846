"""A pool of good schedules that stays spread out for as long as there is time to use the spread."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.jit import Array
from fastjss.search.tabu import Found, T

_MOVED = 3  # an operation on another machine counts like one that is this many places away


class Member(NamedTuple):
    """A schedule, in columns by operation."""

    quality: tuple[int, int]  # makespan, then total work
    position: Array  # in the overall order
    rank: Array  # in its machine's order
    option: Array


def member_of(arrays: Arrays, found: Found, option: Array) -> Member:
    """`option` is complete, skipped steps included."""
    position, rank = np.zeros((2, arrays.size), np.int32)
    position[found.ops] = np.arange(len(found.ops))
    machine = arrays.shop.options["machine"][found.option]
    by_machine = np.argsort(machine, kind="stable")
    lanes = machine[by_machine]
    rank[found.ops[by_machine]] = np.arange(len(lanes)) - np.searchsorted(lanes, lanes)
    return Member((found.makespan, found.work), position, rank, option)


class Pool:
    """Members too close to a better one go first, and "too close" shrinks to nothing as the budget runs out.

    The idea is that of Constantino and Segura (2022).
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Member] = []
        self._distances = np.zeros((size + 1, size + 1))
        self._first_spread = 0.0

    def admit(self, newcomer: Member, progress: float) -> None:
        """Add a member; if that is one too many, drop the worst crowded one, or else the worst."""
        count = len(self.members)
        apart = [_distance(newcomer, member) for member in self.members]
        self._distances[count, :count] = self._distances[:count, count] = apart
        self._distances[count, count] = 0
        self.members.append(newcomer)
        if count < self.size:
            return
        self._first_spread = self._first_spread or T.get("apart", 0.35) * self._distances.sum() / (count * (count + 1))
        ranking = sorted(range(count + 1), key=lambda i: (self.members[i].quality, -i))
        close = self._distances[np.ix_(ranking, ranking)] <= self._first_spread * (1 - progress)
        crowded = np.flatnonzero(np.tril(close, -1).any(axis=1))
        dropped = ranking[crowded[-1] if len(crowded) else -1]
        self.members[dropped] = newcomer
        self._distances[dropped] = self._distances[:, dropped] = self._distances[count].copy()
        self._distances[dropped, dropped] = 0
        self.members.pop()

    def parents(self, generator: np.random.Generator) -> tuple[Member, Member]:
        """Two different members at random."""
        first, second = generator.choice(len(self.members), 2, replace=False)
        return self.members[first], self.members[second]


def _distance(a: Member, b: Member) -> int:
    return int(np.where(a.option == b.option, np.abs(a.rank - b.rank), _MOVED).sum())
