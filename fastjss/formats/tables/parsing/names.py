"""The names of jobs, machines or families in a file."""

from collections.abc import Iterable

from fastjss.formats.words.spelling import folded


class Names:
    """Numbers for names, in order of appearance. Spellings that differ only in case or spaces are one name."""

    def __init__(self, declared: Iterable[str] = ()) -> None:
        self.names = list(dict.fromkeys(declared))
        self._exact = {name: number for number, name in enumerate(self.names)}
        self._folded: dict[str, int] = {}
        for number, name in enumerate(self.names):
            self._folded.setdefault(folded(name), number)

    def find(self, name: str) -> int:
        """A name's number, or -1."""
        return self._exact[name] if name in self._exact else self._folded.get(folded(name), -1)

    def add(self, name: str) -> int:
        """A name's number, new if need be; -1 for no name."""
        if not name:
            return -1
        if name in self._exact:
            return self._exact[name]
        number = self._folded.setdefault(folded(name), len(self.names))
        if number == len(self.names):
            self._exact[name] = number
            self.names.append(name)
        return number

    def spelled(self, name: str) -> str:
        """A name as it was first spelled."""
        return self.names[self.add(name)] if name else ""
