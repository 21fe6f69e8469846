"""The front so far in a DEAP hall of fame, and DEAP's NSGA-II selection of where to search next."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from deap import base, tools

from fastjss.kernels.core.shop import Plan
from fastjss.kernels.fronts.dominance import prune
from fastjss.kernels.fronts.walks import Rows
from fastjss.kernels.runtime.jit import Array

# DEAP compares two points in about a microsecond. Beyond so many pairs at a time it would take over 5% of the search.
_MOST_PAIRS = 1500
_LEAST_EXTENT = 0.05  # of a term's value, where the front has a single one


class Point:
    """A feasible schedule as a DEAP individual: one row, and the plan if local search made it. Never changed."""

    __slots__ = ("fitness", "plan", "row")

    def __init__(self, rows: Rows, number: int, plan: Plan | None = None) -> None:
        self.row, self.plan = Rows(*(column[number : number + 1].copy() for column in rows)), plan
        self.fitness = _fitness_class(rows.values.shape[1])(rows.values[number].tolist())

    def __deepcopy__(self, _memo: Any) -> "Point":
        return self


@cache
def _fitness_class(terms: int) -> type:
    return type("Fitness", (base.Fitness,), {"weights": (-1.0,) * terms})


class Archive:
    """Up to `most` points of which none covers another, sorted by their values."""

    def __init__(self, terms: int, most: int) -> None:
        self.most, self.values = most, np.zeros((0, terms))
        self.points = tools.ParetoFront(similar=lambda _one, _other: True)  # one schedule for equal values

    def __len__(self) -> int:
        return len(self.points)

    @property
    def extent(self) -> Array:
        """Each term's range over the front; never 0."""
        return _extent(self.values)

    def covers(self, values: Array) -> bool:
        """Whether some point is in no term worse than these values."""
        return bool((self.values <= values).all(axis=1).any())

    def gains(self, points: Sequence[Point]) -> Array:
        """By what share of the extent each point beats its best substitute on the front; 0 if it is covered."""
        values = np.array([point.row.values[0] for point in points]).reshape(-1, self.values.shape[1])
        excesses = (
            np.subtract.outer(own, new) / extent for own, new, extent in zip(self.values.T, values.T, self.extent)
        )
        return reduce(np.maximum, excesses).min(axis=0).clip(0, 1)

    def add(self, points: Sequence[Point]) -> None:
        """Keep those that no other covers. If there are then too many, drop those that are missed least."""
        if not points:
            return
        known = len(self.points)
        if len(points) * (known + len(points)) <= _MOST_PAIRS and known + len(points) <= self.most:
            self.points.update(points)
        else:
            kept = kept_of(np.concatenate([self.values, *(point.row.values for point in points)]), self.most)
            for number in np.flatnonzero(~kept[:known])[::-1].tolist():
                self.points.remove(number)
            for number in np.flatnonzero(kept[known:]).tolist():
                self.points.insert(points[number])
        self.values = np.concatenate([point.row.values for point in self.points])

    def best_for(self, weights: Array, count: int) -> list[Point]:
        """The points of the least weighted sums."""
        return [self.points[number] for number in np.argsort(self.values @ weights, kind="stable")[:count].tolist()]

    def select(self, others: Sequence[Point], count: int, generator: np.random.Generator) -> list[Point]:
        """Up to `count` parents by rank and crowding, from the others and a sample of the front."""
        sample = generator.permutation(len(self.points))[: count + count // 2].tolist()
        candidates = {point.fitness.wvalues: point for point in (*(self.points[number] for number in sample), *others)}
        return tools.selNSGA2(list(candidates.values()), count, nd="log")


def kept_of(values: Array, most: int) -> Array:
    """A mask of at most so many points, none of which covers another. The best in each term stay."""
    spared, kept = np.zeros(len(values), np.bool_), np.ones(len(values), np.bool_)
    spared[[np.lexsort(np.roll(values, term, axis=1).T)[0] for term in range(values.shape[1])]] = True
    scaled = values / 2.0 ** np.ceil(np.log2(_extent(values)))  # by powers of two, which keep values apart
    prune(scaled, most, spared, kept, np.empty(len(values)), np.empty(len(values), np.int64))
    return kept


def _extent(values: Array) -> Array:
    extent = np.ptp(values, axis=0)
    return np.where(extent > 0, extent, np.where(values[0], _LEAST_EXTENT * np.abs(values[0]), 1))
