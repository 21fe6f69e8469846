"""A header such as "Run time (min/100 pcs)", taken apart into its words, its unit and the pieces that it is for."""

import re
from functools import lru_cache
from typing import NamedTuple

from fastjss.formats.words import columns
from fastjss.formats.words.calendar import UNIT_WORDS
from fastjss.formats.words.spelling import joined, key_of, keys, words_of

_NUMBER_WORDS = keys(columns.NUMBER_WORDS)
_NAME_WORDS = keys(columns.NAME_WORDS)
_FILLERS = keys(columns.FILLERS)
_PER = keys(columns.PER)
_PIECES = keys(columns.PIECES)
_EACH = keys(columns.EACH)
_LOTS = keys(columns.LOTS)
_WHOLE, _MASSES, _REMARKS = keys(columns.WHOLE), keys(columns.MASSES), keys(columns.REMARKS)
_LETTER_UNITS = {"m": "minutes", "u": "hours", "j": "days"}  # these count only alone in brackets
_ASIDE = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_GLUED_SUFFIX = re.compile(r"(.{2,}?)(s?nummer|s?nr|id|no|num|number|code|name)")  # as in JOBNO and Auftragsnummer
_ELAPSED_FORMAT = re.compile(r"\b(h+|std|mm|min):(?:m+|min|ss|sec)\b")
_LONGEST = 200  # characters; anything longer is no header


class Header(NamedTuple):
    """`keys` are the spellings to look up, from the most literal to the most reduced.

    `pieces` is the number of pieces that a time is for, if the header says; 0 stands for the whole lot. `is_rate` means
    pieces per time. `aside` holds the words in brackets that were not understood. `colon` is what stands before the
    colon in a cell such as 1:30. `words` are those that carry the meaning.
    """

    keys: tuple[str, ...] = ()
    unit: str | None = None
    pieces: float | None = None
    is_rate: bool = False
    aside: tuple[str, ...] = ()
    is_name: bool = False
    colon: str | None = None
    words: tuple[str, ...] = ()

    @property
    def is_mass(self) -> bool:
        """Whether the header names a unit such as kg."""
        return bool(_MASSES.intersection(self.aside))


@lru_cache(4096)
def parse_header(cell: object) -> Header:
    """The parts of a header. One that starts with # has no keys, unless it reads like "# of machines"."""
    text = re.sub(r"(?i)^# ?(of\b|(?=machines))", "number of ", str(cell).strip()[:_LONGEST])
    if text.startswith("#"):
        return Header()
    text = re.sub(r"(?i)^s/u\b", "setup", text)  # and no seconds per unit
    elapsed = _ELAPSED_FORMAT.search(text.lower())
    colon = elapsed and ("minutes" if elapsed[1] in ("mm", "min") else "hours")
    text = re.sub(r"(?i)\b(h+|std|mm|min)(:(m+|min|ss|sec))+\b", "", text) if elapsed else text
    outside = _ASIDE.sub(" ", text)
    aside = _measure(words_of(" ".join(_ASIDE.findall(text)).replace("/", " per ")), is_aside=True)
    if not aside.unit and "".join(aside.aside) in _LETTER_UNITS and "length" not in outside.lower():
        aside = aside._replace(unit=_LETTER_UNITS[aside.aside[0]], aside=())
    main = _measure(words_of(outside.replace("/", " per ")), is_aside=False)
    words = [columns.SHORT_FORMS.get(word, word) for word in main.aside if word != "per"]
    reduced = [word for word in words if word not in _FILLERS]
    stem = [word for word in reduced if word not in _NUMBER_WORDS and word not in _NAME_WORDS]
    found = [key_of(outside), joined(words), joined(reduced)]
    is_name = bool(_NAME_WORDS.intersection(words))
    if main.unit or main.pieces is not None:  # "Setup hours" is a setup time, and "Machine hours" no machine
        if reduced or main.unit in ("seconds", "minutes", "hours"):
            found += [joined([*reduced, "time"]), joined([*reduced, "zeit"])]
    else:
        found.append(joined(stem or [word for word in words if word not in _NUMBER_WORDS]))  # "N° OF"
        if len(stem) == 1 < len(reduced) and stem[0].endswith(("trags", "gangs")):  # "Auftrags-Nr."
            found.append(stem[0][:-1])
        if glued := _GLUED_SUFFIX.fullmatch(found[-1]):
            found += [glued[1], glued[1] + "s"] if glued[2].startswith("s") else [glued[1]]
            is_name |= glued[2] == "name"
    return Header(
        keys=tuple(filter(None, dict.fromkeys(found))),
        unit=aside.unit or main.unit,
        pieces=main.pieces if aside.pieces is None else aside.pieces,
        is_rate=aside.is_rate or main.is_rate,
        aside=tuple(word for word in aside.aside if word not in _FILLERS),
        is_name=is_name,
        colon=colon,
        words=tuple(stem),
    )


def is_remark(cell: object) -> bool:
    """Whether a column is there for people only."""
    text = str(cell).strip()
    key = key_of(text)
    described = key.removesuffix("s") in _REMARKS or key.endswith("description") or key.startswith("customer")
    return described or text.startswith(("#", "Unnamed: "))


def _measure(words: list[str], is_aside: bool) -> Header:
    """Take the unit and the pieces out of some words. The other words are returned as the `aside`."""
    rest: list[str] = []
    unit = None
    pieces = None
    is_rate = False
    at = 0
    while at < len(words):
        word, following = words[at], [*words[at + 1 : at + 3], "", ""]
        count = float(following[0]) if following[0].isascii() and following[0].isdigit() else None
        if word in _PER and (count or following[0] in _PIECES):
            pieces, at = count or 1, at + 1 + bool(count and following[1] in _PIECES)
        elif word in _PER and following[0] in _LOTS:
            pieces, at = 0, at + 1
        elif word in _PER and following[0] in UNIT_WORDS and rest and rest[-1] in _PIECES:
            rest.pop()
            unit, is_rate, at = UNIT_WORDS[following[0]], True, at + 1
        elif word in _PER and following[0] in UNIT_WORDS and unit:  # hours per day
            return Header(aside=tuple(words))
        elif word in _EACH or word in _WHOLE:
            pieces = float(word in _EACH)
        elif unit is None and _is_unit(words, at, is_aside):
            unit = UNIT_WORDS[word]
        else:
            rest.append(word)
        at += 1
    return Header(unit=unit, pieces=pieces, is_rate=is_rate, aside=tuple(rest))


def _is_unit(words: list[str], at: int, is_aside: bool) -> bool:
    """Short units could be other words: "Std time" is a standard time, and "Min qty" a least quantity."""
    word, later = words[at], words[at + 1 :]
    if word not in UNIT_WORDS or (word == "std" and any(other in UNIT_WORDS for other in later)):
        return False
    if word == "std" and later and is_aside and later[0] not in _PER:
        return False
    return is_aside or len(word) > 3 or word in ("hrs", "ore") or not later or later[0] in _PER or later[0] in _EACH
