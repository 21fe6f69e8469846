"""Rows as DEAP's individuals."""

from collections.abc import Iterable
from copy import deepcopy
from typing import TYPE_CHECKING

from deap import base

from fastjss.model.errors import InputError

if TYPE_CHECKING:  # `interop.deap` imports this module, and loads no kernels
    from fastjss.kernels.population.genetic import Members

_PUBLIC_HOME = "fastjss.interop.deap"  # where users and their pickles find the classes
_PER_VIOLATION = 1e200  # so that a member which breaks a hard limit is less fit than any that keeps them all


class Fitness(base.Fitness):
    """One objective, the lower the better."""

    __module__ = _PUBLIC_HOME
    weights = (-1.0,)


class Individual(list):
    """A row with a fitness. A plain class, unlike those of DEAP's `creator`, pickles and clashes with nothing.

    Args:
        genes: The row's keys or job numbers.

    Raises:
        InputError: `genes` is no row.
    """

    __module__ = _PUBLIC_HOME

    def __init__(self, genes: Iterable[float] = ()) -> None:
        try:
            super().__init__(genes)
        except TypeError:
            raise InputError(f"genes: expected a row of numbers, found {genes!r}") from None
        self.fitness = Fitness()

    def __deepcopy__(self, memo: dict) -> "Individual":
        # DEAP clones every offspring, and a deep copy gene by gene would take longer than decoding.
        clone = type(self).__new__(type(self))
        clone.extend(self)
        vars(clone).update(deepcopy(vars(self), memo))
        return clone


class Member:
    """Stands for a row of `members` where DEAP only compares fitness, which spares a list of its genes."""

    __slots__ = ("fitness", "members", "row")

    def __init__(self, members: "Members", row: int, value: float) -> None:
        self.members, self.row, self.fitness = members, row, Fitness()
        self.fitness.wvalues = (-value,)

    def __len__(self) -> int:
        return int(self.members.orders.shape[1])

    def __deepcopy__(self, memo: dict) -> "Member":
        return Member(self.members, self.row, -self.fitness.wvalues[0])


def individuals_of(members: "Members") -> list[Member]:
    """All members. Their fitness is their cost, or a huge number that grows with their violation."""
    values = members.costs.copy()
    broken = members.violations > 0
    values[broken] = _PER_VIOLATION * members.violations[broken]
    return [Member(members, row, value) for row, value in enumerate(values.tolist())]
