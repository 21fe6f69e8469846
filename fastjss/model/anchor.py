"""What ties a search to a plan that is already under way."""

from dataclasses import dataclass

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS


@dataclass(frozen=True, eq=False)
class Anchor:
    """No unpinned operation, nor its setup, starts before `now`; and leaving the old plan has a price.

    `start`, `machine` and `crew` give each operation's place in the old plan: NaN and -1 for new work. The search
    minimises the objective plus `shift_price` per time unit that a start moves and `machine_price` per operation that
    changes machine or resources.
    """

    now: float
    start: Floats
    machine: Ints
    shift_price: float = 0
    machine_price: float = 0
    crew: Ints | None = None  # as `crews` numbers them

    def reassigns(self, problem: Problem, options: Ints) -> np.ndarray:
        """Which of these rows of `problem.options` take their operation to another machine or to other resources."""
        owner = problem.operation_of[options]
        differs = problem.options.machine[options] != self.machine[owner]
        if self.crew is not None and len(problem.options.needs):
            differs |= crews(problem)[options] != self.crew[owner]
        return differs & (self.machine[owner] >= 0)

    def movement(self, problem: Problem, start: Floats, option: Ints) -> tuple[Floats, np.ndarray]:
        """By operation: how much later it starts, and whether it has changed machine or resources."""
        return np.nan_to_num(start - self.start).round(MAX_DECIMALS), self.reassigns(problem, option)

    def price(self, shift: Floats, reassigned: np.ndarray) -> float:
        """The price of a `movement`."""
        return float(self.shift_price * np.abs(shift).sum() + self.machine_price * reassigned.sum())


def crews(problem: Problem) -> Ints:
    """By option, a number that is the same where the needs are: a sum of random numbers, one for each resource."""
    needs, numbers = problem.options.needs, np.zeros(len(problem.options), np.int64)
    marks = np.random.default_rng(0).integers(1 << 62, size=len(problem.resources))
    np.add.at(numbers, needs.option, marks[needs.resource] * needs.units)
    return numbers
