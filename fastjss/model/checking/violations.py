"""Collects the broken rules of a schedule."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

MOST_OF_A_KIND = 20  # enough to show a pattern, and still one screen


class Violations:
    """Messages, with a cap on each kind so that a wholly wrong schedule is as quick to check as a right one."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def where(self, broken: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        """Report each position at which `broken` holds."""
        if broken.any():
            rows = np.flatnonzero(broken)
            self._add([describe(row) for row in rows[:MOST_OF_A_KIND].tolist()], len(rows))

    def each(self, messages: Sequence[str]) -> None:
        """Report messages of one kind."""
        self._add(messages[:MOST_OF_A_KIND], len(messages))

    def _add(self, shown: Sequence[str], count: int) -> None:
        self.messages += shown
        if count > len(shown):
            self.messages.append(f"and {count - len(shown):,} more of that kind")
