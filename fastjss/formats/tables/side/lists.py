"""The cells that hold lists: needs, as in "2 x Crew + Jig", and links, as in "Frame step 2 + 30; Legs".

A name that would be taken apart stands in double quotes.
"""

import json
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from math import prod
from typing import NamedTuple

from fastjss.formats.sheets.writing import MAX_CELL_LENGTH
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.numbers import MAX_COUNT
from fastjss.formats.tables.parsing import cells
from fastjss.formats.words.labels import AND, OR, STEP
from fastjss.model.errors import InputError

Need = tuple[str, int]  # a resource's name, and the units
IsKnown = Callable[[str], bool]

_QUOTED = re.compile(r'(?<!\w)"(?:[^"\\]|\\.)*"')
_HIDDEN = re.compile("\0([0-9]+)\0")  # stands for a quoted name
_TOGETHER = re.compile(rf"[,;+&\n\r]|\s(?:{AND})\s", re.IGNORECASE)
_EITHER = re.compile(rf"[|/]|\s(?:{OR})\s", re.IGNORECASE)
_AMOUNT = r"(?P<units>-?\d+(?:\.\d+)?)"
_WITH_UNITS = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_AMOUNT}(?: ?[×*] ?| ?x | )(?P<name>.+)",
        rf"(?P<name>.+?)(?: ?[:=×*] ?| x ?){_AMOUNT}",
        rf"(?P<name>.+?) ?[(\[]{_AMOUNT}x?[)\]]",
        rf"{_AMOUNT}x(?P<name>.+)",
    )
]
_NEXT_LINK = re.compile(rf"[;&\n\r]|(?<!\d),|,(?!\d)|\s(?:{AND})\s", re.IGNORECASE)  # a comma in 1,5 may be decimal
_WITH_STEP = re.compile(rf"(.+?)(?:\s(?:{STEP})\.? ?|\s?[/:]\s?)([^/:]+)", re.IGNORECASE)
_WITH_INDEX = re.compile(r"(.+?) ?\[(\d{1,9})\]")
_LONGEST = 40_000  # characters; more than a workbook's cell holds
_LONGEST_ITEM = 1000  # characters, quoted names aside
_MOST_CHOICES = 10_000  # in one cell


class Link(NamedTuple):
    """A job's name; perhaps its step as the table calls it, or its index from 0; and the wait as written."""

    job: str
    step: str = ""
    position: int | None = None
    wait: str = ""


class _Text:
    """A cell's text, with its quoted names out of the way."""

    def __init__(self, text: str, is_known: IsKnown) -> None:
        if len(text) > _LONGEST or "\0" in text:
            raise InputError(f"a list may have at most {_LONGEST:,} characters, and no NUL")
        self._names: list[str] = []
        self._is_known = is_known
        self.text = _QUOTED.sub(self._hide, re.sub("[“”„]", '"', text) if '"' not in text else text)

    def _hide(self, found: re.Match[str]) -> str:
        try:
            self._names.append(json.loads(found[0], strict=False))
        except ValueError:
            self._names.append(found[0][1:-1])
        return f"\0{len(self._names) - 1}\0"

    def name(self, part: str) -> str:
        return _HIDDEN.sub(lambda found: self._names[int(found[1])], part.strip())

    def is_known(self, part: str) -> bool:
        """Whether this is one known name. A quoted name is never a part of a longer one."""
        return ("\0" not in part or bool(_HIDDEN.fullmatch(part.strip()))) and self._is_known(self.name(part))

    def split(self, separator: re.Pattern[str], part: str) -> list[str]:
        """The items of a list. A name that is known as a whole is one item."""
        items = [part] if self.is_known(part) else separator.split(part)
        if any(len(item) > _LONGEST_ITEM for item in items):
            raise InputError(f"a name of more than {_LONGEST_ITEM:,} characters must stand in double quotes")
        return [" ".join(item.split()) for item in items if item.strip()]


def parse_needs(cell: str, is_known: IsKnown) -> list[tuple[Need, ...]]:
    """Each way to meet a cell's needs. The names are as written, and need not be known."""
    if is_known(cell):
        return [((cell, 1),)]
    if cells.is_blank(cell) or cell == "0":
        return [()]
    text = _Text(cell, is_known)
    parts, groups = text.split(_TOGETHER, text.text), []
    for part in parts:
        is_bracketed = part[0] + part[-1] == "()" and not text.is_known(part)
        choices = text.split(_EITHER, part[1:-1] if is_bracketed else part)
        if len(choices) > 1 and len(parts) > 1 and not is_bracketed:
            raise InputError(
                f"{quote(cell)} can mean two things; write it like (Ann or Bob) + Jig, or Ann or Bob or Cy"
            )
        groups.append([_need(text, choice) for choice in choices])
    if not (groups and all(groups)):
        raise InputError(f"{quote(cell)} names no resource")
    if prod(map(len, groups)) > _MOST_CHOICES:
        raise InputError(f"this cell gives more than {_MOST_CHOICES:,} choices; make like workers one resource")
    return list(product(*groups))


def _need(text: _Text, item: str) -> Need:
    fits = [] if text.is_known(item) else [found for form in _WITH_UNITS if (found := form.fullmatch(item))]
    if not fits:
        if item.isdigit() and not text.is_known(item):
            raise InputError(f"{item} names no resource; write it like {item} x Crew")
        return text.name(item), 1
    found = next((found for found in fits if text.is_known(found["name"])), fits[0])
    if (units := float(found["units"])) % 1 or not 0 <= units <= MAX_COUNT:
        raise InputError(f"the units in {quote(text.name(item))} must be a whole number from 0 to 10^9")
    return text.name(found["name"]), int(units)


def parse_links(cell: str, is_known: IsKnown) -> list[Link]:
    """The links in a cell. The jobs' names are as written, and need not be known."""
    if is_known(cell):
        return [Link(cell)]
    if cells.is_blank(cell):
        return []
    text, links = _Text(cell, is_known), list[Link]()
    for item in text.split(_NEXT_LINK, text.text):
        target, plus, wait = (item, "", "") if text.is_known(item) else item.partition("+")
        if plus and text.is_known(wait):
            advice = "part jobs by semicolons, or put a wait in brackets, as in Frame + (30)"
            raise InputError(f"in {quote(text.name(item))}, what follows + could be a job; {advice}")
        targets = text.split(re.compile(","), target) or [""]
        links += [_link(text, each) for each in targets]
        links[-1] = links[-1]._replace(wait=text.name(wait).strip("() "))
    return links


def _link(text: _Text, item: str) -> Link:
    if not text.is_known(item):
        if found := _WITH_INDEX.fullmatch(item):
            return Link(text.name(found[1]), position=int(found[2]))
        if found := _WITH_STEP.fullmatch(item):
            return Link(text.name(found[1]), text.name(found[2]))
    return Link(text.name(item))


def spell_needs(needs: Mapping[str, int], is_known: IsKnown) -> str:
    """The cell that `parse_needs` reads back as these units of each resource."""

    def spelt(write: Callable[[str], str]) -> str:
        return " + ".join(f"{units} x " * (units != 1) + write(name) for name, units in needs.items())

    return _unless_misread(spelt, partial(parse_needs, is_known=is_known), [tuple(needs.items())])


def spell_links(links: list[Link], is_known: IsKnown) -> str:
    """The cell that `parse_links` reads back as these links, which go by steps."""

    def spelt(write: Callable[[str], str]) -> str:
        waits = (f"({link.wait})" if is_known(link.wait) else link.wait for link in links)
        ends = (f" step {link.step}" * bool(link.step) + f" + {wait}" * bool(wait) for link, wait in zip(links, waits))
        return "; ".join(write(link.job) + end for link, end in zip(links, ends))

    return _unless_misread(spelt, partial(parse_links, is_known=is_known), links)


def _unless_misread(spelt: Callable[[Callable[[str], str]], str], parse: Callable[[str], object], meant: object) -> str:
    """A cell with its names as they are, or else in quotes."""
    for write in str, partial(json.dumps, ensure_ascii=False):
        with suppress(InputError):
            if len(cell := spelt(write)) <= MAX_CELL_LENGTH // 2 and parse(cell) == meant:
                return cell
    raise InputError(f"a cell cannot keep {quote(spelt(str))}; write .json")
