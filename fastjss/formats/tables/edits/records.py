"""Edits of a plan, and the rows that were moved in a list."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from fastjss.model.schedule import Schedule

Kind = Literal["machine", "option", "start", "place", "row", "maintenance"]


class Edit(NamedTuple):
    """One changed cell or moved row, and `where` it stands.

    `subject` is an operation, or for "maintenance" a position in `Schedule.maintenance`. `value` is the machine's
    number, the option within the operation, the start, the place on the list from 1, or for "row" the operation that
    now stands above it, -1 being none. `is_on_a_list` means that it is not in the table Plan.
    """

    kind: Kind
    subject: int
    value: float
    where: str
    is_on_a_list: bool = False


@dataclass(frozen=True)
class EditedPlan:
    """The plan as it was `written`, and what has been done to the file since.

    `unread` has a sentence for each change that is no edit of the plan. `progress` names a filled cell of the
    columns for progress, if there is one.
    """

    label: str
    written: Schedule
    edits: Sequence[Edit] = ()
    unread: Sequence[str] = ()
    notes: Sequence[str] = ()
    progress: str = ""


def out_of_order(keys: Sequence[float]) -> list[int]:
    """The fewest positions without which the keys would never fall."""
    ends: list[float] = []  # the least key that ends a rising run of each length
    lasts: list[int] = []
    before = []
    for at, key in enumerate(keys):
        length = bisect_right(ends, key)
        before.append(lasts[length - 1] if length else -1)
        ends[length : length + 1], lasts[length : length + 1] = [key], [at]
    kept, at = set(), lasts[-1] if lasts else -1
    while at >= 0:
        kept.add(at)
        at = before[at]
    return [at for at in range(len(keys)) if at not in kept]


def moved_rows(operations: Sequence[int], starts: Sequence[float], where: Callable[[int], str]) -> Iterator[Edit]:
    """The edits that put one machine's operations in this order. A start of NaN marks one that is new there."""
    own = [at for at, start in enumerate(starts) if start == start]
    moved = {own[at] for at in out_of_order([starts[at] for at in own])} | set(range(len(starts))) - set(own)
    for at in sorted(moved):
        yield Edit("row", operations[at], operations[at - 1] if at else -1, where(at))
