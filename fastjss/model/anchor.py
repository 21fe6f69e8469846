"""What ties a search to a plan that is already under way."""

from dataclasses import dataclass

from fastjss.model.columns import Floats, Ints


@dataclass(frozen=True, eq=False)
class Anchor:
    """No unpinned operation, nor its setup, starts before `now`; and leaving the old plan has a price.

    `start` and `machine` give each operation's place in the old plan: NaN and -1 for new work. The search minimises
    the objective plus `shift_price` per time unit that a start moves and `machine_price` per change of machine.
    """

    now: float
    start: Floats
    machine: Ints
    shift_price: float = 0
    machine_price: float = 0
