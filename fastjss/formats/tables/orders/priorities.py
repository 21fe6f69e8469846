"""A column of priorities as weights. People count priorities both ways, so numbers alone do not say which."""

import re

import numpy as np

from fastjss.formats.spec.mistakes import quote
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import Certainty
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.columns import MASSES
from fastjss.formats.words.labels import URGENCIES
from fastjss.formats.words.spelling import key_of, keys

_MASSES = keys(MASSES)
_MOST = ("high", "hoch", "hochst", "urgent", "most", "top", "first", "dringend", "haut", "alt", "hoog", "max")
_LEAST = ("low", "least", "last", "niedrig", "bas", "baj", "baix", "laag")


def settle_priorities(sheet: Sheet) -> str:
    """Turn a column of priorities or ranks into the column of weights. Returns the question that this leaves open."""
    present = [name for name in ("weight", "rank", "priority") if name in sheet]
    present.sort(key=lambda name: sheet.meanings[name].certainty)
    for name in present[1:]:
        sheet.set_aside(name)
    if not present:
        return ""
    if (name := present[0]) == "weight":
        _check_for_mass(sheet)
        return ""
    title, texts, question = quote(sheet.title(name)), sheet.names_at(sheet.positions[name]), ""
    if texts and all(_urgency(text) for text in texts):
        sheet.replace(name, sheet.parsed(name, lambda cell: _urgency(cells.text(cell)) or ""))
        weights = sorted({(_urgency(text), text.lower()) for text in texts})
        sheet.log.fact(f"{title} gives the weights: {', '.join(f'{text} {weight}' for weight, text in weights)}.")
    elif texts and all(len(text) == 1 and "A" <= text.upper() <= "F" for text in texts):
        sheet.replace(name, [ord(text.upper()) - ord("A") + 1 if text else "" for text in sheet.texts(name)])
        _reverse(sheet, name, "A")
    elif texts and all(re.fullmatch(r"[Pp]\d", text) for text in texts):
        sheet.replace(name, [text[1:] for text in sheet.texts(name)])
        _reverse(sheet, name, "the lowest number")
    elif sheet.meanings[name].certainty != Certainty.NAMED_BY_USER and any(
        text[0].isalpha() and not cells.is_blank(text) for text in texts
    ):
        sheet.set_aside(name)
        return ""
    elif (is_first := name == "rank" or _one_is_most_urgent(sheet.header(name).aside)) is None:
        if len(texts) > 1 or (texts - {"1"} and not all(map(cells.text, sheet.column(name)))):
            rank, weight = (sheet.flag(ours, sheet.title(name)) for ours in ("rank", "weight"))
            question = (
                f"{title} can count either way: give {rank} if 1 is the most urgent, "
                f"or {weight} if a higher number counts more"
            )
            sheet.log.warn(f"{question}. An objective that weighs jobs needs to know.")
    elif is_first:
        _reverse(sheet, name, "the lowest number")
    sheet.rename(name, "weight")
    return question


def _urgency(text: str) -> int:
    """The weight of a word such as "High" or "1 - High"; 0 for any other text."""
    return URGENCIES.get(key_of(text).strip("0123456789"), 0)


def _check_for_mass(sheet: Sheet) -> None:
    """The weight of a part is not the importance of its job."""
    meaning, title = sheet.meanings["weight"], sheet.title("weight")
    if meaning.certainty == Certainty.NAMED_BY_USER:
        return
    at = sheet.positions["weight"]
    units = [re.sub(r"[\d.,\s]", "", text).lower() for text in sheet.names_at(at)]
    beside = [text.lower() for text in sheet.names_at(at + 1)] if at + 1 in sheet.unused else []
    if any(texts and set(texts) <= _MASSES for texts in (units, beside)):
        sheet.set_aside("weight")
    elif meaning.certainty == Certainty.VAGUE:
        advice = f"If it is a mass, give {sheet.flag('ignore', title)}"
        sheet.log.warn(f"{quote(title)} is read as the importance of each job. {advice}.")


def _reverse(sheet: Sheet, name: str, first: str) -> None:
    """Ranks as weights: the last rank, like an empty cell, weighs 1, and each rank before it 1 more."""
    ranks = sheet.numbers(name)
    weights = np.fmax.reduce(ranks, initial=-np.inf) + 1 - ranks
    sheet.replace(name, ["" if np.isnan(weight) else weight for weight in weights.tolist()])
    top = np.fmax.reduce(weights, initial=1)
    sheet.log.fact(
        f"In {quote(sheet.title(name))}, {first} is the most urgent: the weights run from {top:g} down to 1."
    )


def _one_is_most_urgent(aside: tuple[str, ...]) -> bool | None:
    """What a header says in brackets, as in "Priority (1 = high)" or "(5 = highest)"; None if nothing."""
    numbers = [word for word in aside if word.isdigit()]
    sides = [word.startswith(_MOST) for word in aside if word.startswith(_MOST + _LEAST)]
    if not numbers or not sides or (len(numbers) > 1 and len(sides) == 1):
        return None
    return sides[0] == (numbers[0] in ("0", "1"))
