"""What a reader has to say about a file that it accepts."""

from collections.abc import Collection, Iterable
from itertools import islice

from fastjss.formats.spec.mistakes import quote

_MOST_LISTED = 8  # keeps a sentence to a line or two


class Notes:
    """Collects sentences. `facts` say how the file was read, `warnings` what may not be as its author meant it."""

    def __init__(self) -> None:
        self.facts: list[str] = []
        self.warnings: list[str] = []

    def fact(self, sentence: str) -> None:
        """Say how something was read."""
        if sentence not in self.facts:
            self.facts.append(sentence)

    def warn(self, sentence: str) -> None:
        """Say what the user should look at."""
        if sentence not in self.warnings:
            self.warnings.append(sentence)


def listed(items: Collection[object]) -> str:
    """The first few items with commas between them, and the number of the others."""
    shown = ", ".join(map(str, islice(items, _MOST_LISTED)))
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED:,} more"


def quoted(names: Iterable[object]) -> str:
    """`listed` for the user's own names."""
    return listed([quote(name) for name in names])
