"""Benchmark text, cut into instances: runs of lines of numbers, between titles, captions and rules."""

import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.source import Source
from fastjss.formats.spec.mistakes import quote
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError

NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_DIGITS = re.compile(r"[0-9 \t]+")
_SIZES_WITH_MEAN = re.compile(
    r"(\d+\s+\d+\s+\d+)\s*\([\d.]+\)"
)  # files with workers may add the mean number of options
_TITLE = re.compile(r"instance\s+(\S+)", re.IGNORECASE)
_BARE_TITLE = re.compile(r"[a-zA-Z][\w.-]{0,40}")
_CAPTION = re.compile(r"(?:processing\s+)?(?:times|machines)\s*:?", re.IGNORECASE)


@dataclass
class Block:
    """One instance: a line of sizes, then its rows. `numbers` holds each line's number in the file."""

    label: str
    name: str = ""
    lines: list[str] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)
    has_captions: bool = False
    bare_title: str = ""

    def error(self, row: int, cause: str) -> InputError:
        """An error in a row; -1 is the line of sizes."""
        return InputError(f"{self.label}: line {self.numbers[row + 1]}: {cause}")

    @cached_property
    def header(self) -> list[float]:
        """The numbers in the first line."""
        return self._parse(0, 1).tolist()

    @cached_property
    def sizes(self) -> tuple[int, int]:
        """The numbers of jobs and of machines."""
        if self.header[0] == 0:
            raise self.error(-1, "no jobs")
        if len(self.header) < 2 or any(size < 1 or size % 1 for size in self.header[:2]):
            raise self.error(-1, f"expected the numbers of jobs and of machines, found {quote(self.lines[0])}")
        where = f"{self.label}: line {self.numbers[0]}"
        limits.require_at_most(limits.MAX_OPERATIONS, self.header[0], "jobs", where)
        limits.require_at_most(limits.MAX_MACHINES, self.header[1], "machines", where)
        return int(self.header[0]), int(self.header[1])

    @cached_property
    def lengths(self) -> Ints:
        """How many numbers each row has."""
        return np.array([_count(line) for line in self.lines[1:]], dtype=np.int64)

    @cached_property
    def values(self) -> Floats:
        """The numbers of all rows, end to end."""
        limits.require_at_most(4 * limits.MAX_OPERATIONS, int(self.lengths.sum()), "numbers", self.label)
        return self._parse(1, len(self.lines))

    def _parse(self, begin: int, end: int) -> Floats:
        lines = self.lines[begin:end]
        count = self.lengths.sum() if begin else _count(lines[0])
        try:
            with warnings.catch_warnings(action="error"):  # older NumPy only warns of text that is no number
                values = np.fromstring(" ".join(lines), sep=" ") if lines else np.empty(0)
            if len(values) == count and np.isfinite(values).all():
                return values
        except (ValueError, DeprecationWarning):
            pass
        for row, line in enumerate(lines, begin - 1):
            for word in line.split():
                if not NUMBER.fullmatch(word) or not np.isfinite(float(word)):
                    raise self.error(row, f"{quote(word)} is not a number")
        return np.array(" ".join(lines).split(), dtype=np.float64)


def blocks(source: Source) -> list[Block]:
    """The instances in a file, each with a name of its own."""
    limits.require_few_lines(source.text, source.label)
    found = [part for block in _runs(source) for part in _apart(block)]
    if any(block.name for block in found):  # what comes before the first title is a preface
        found = found[next(index for index, block in enumerate(found) if block.name) :]
    if not found:
        wanted = "a line with the numbers of jobs and of machines, a table headed job, machine, duration, or JSON"
        raise InputError(f"{source.label}: no jobs: expected {wanted}")
    for number, block in enumerate(found, 1):
        block.name = block.name or (block.bare_title or f"{source.name}-{number}" if len(found) > 1 else source.name)
    return found


def is_numeric(line: str) -> bool:
    """Whether a line is meant as numbers, though it may hold a slip of the pen."""
    if _DIGITS.fullmatch(line):
        return True
    words = line.split(maxsplit=40)[:40]
    count = sum(bool(NUMBER.fullmatch(word)) for word in words)
    return 2 * count > len(words) or (2 * count == len(words) and bool(NUMBER.fullmatch(words[0])))


def _count(line: str) -> int:
    if len(line) < 2**20:
        return len(line.split())
    blank = np.frombuffer(line.encode(), dtype=np.uint8) <= ord(" ")  # no list of words for a huge line
    return int(np.count_nonzero(blank[:-1] & ~blank[1:])) + 1


def _runs(source: Source) -> Iterator[Block]:
    block = Block(source.label)
    for number, raw in enumerate(source.text.splitlines(), 1):
        line = raw.partition("#")[0].strip()
        if not block.lines and (sizes := _SIZES_WITH_MEAN.fullmatch(line)):
            line = sizes[1]
        if not line:
            continue
        if is_numeric(line):
            block.lines.append(line)
            block.numbers.append(number)
        elif block.lines and _CAPTION.fullmatch(line):
            block.has_captions = True
        else:
            if block.lines:
                yield block
                block = Block(source.label)
            if title := _TITLE.fullmatch(line):
                block.name = title[1]
            elif _BARE_TITLE.fullmatch(line):
                block.bare_title = line
    if block.lines:
        yield block


def _apart(block: Block) -> Iterator[Block]:
    """Part Taillard instances that follow one another with no caption between them."""
    begin, lines = 0, block.lines
    while len(header := lines[begin].split(maxsplit=6)) == 6 and re.fullmatch("[0-9]{1,8}", header[0]):
        end = begin + 1 + 2 * int(header[0])
        if end >= len(lines) or len(lines[end].split(maxsplit=6)) != 6:
            break
        yield Block(block.label, "", lines[begin:end], block.numbers[begin:end], block.has_captions)
        begin = end
    yield Block(block.label, "", lines[begin:], block.numbers[begin:], block.has_captions) if begin else block
