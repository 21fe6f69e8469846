"""Mistakes in an input, collected so that one message can list them all."""

from collections.abc import Callable, Iterable
from itertools import islice
from typing import NamedTuple

from fastjss.formats.io.limits import MAX_MISTAKES
from fastjss.model.errors import InputError

Place = tuple[str | int, ...]  # a path into the problem file, such as ("jobs", 2, "due")


class Mistake(NamedTuple):
    """What is wrong, and where."""

    place: Place
    cause: str


def spell(place: Place) -> str:
    """A place as a path: jobs[2].due."""
    return "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in place).removeprefix(".")


def quote(value: object) -> str:
    """A user's value for a message, cut short if it is long."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def worded(mistakes: Iterable[Mistake], locate: Callable[[Place], str] = spell) -> Iterable[str]:
    """Each mistake as "place: cause"."""
    for place, cause in mistakes:
        where = locate(place)
        yield f"{where}: {cause}" if where else cause


def refuse(source: str, messages: Iterable[str], error: type[InputError] = InputError) -> None:
    """Raise one error that lists the messages, if there are any."""
    found = list(islice(messages, MAX_MISTAKES + 1))
    lines = list(dict.fromkeys(found[:MAX_MISTAKES]))
    if len(lines) == 1:
        raise error(f"{source}: {lines[0]}")
    if lines:
        count = f"the first {len(lines)} of many mistakes" if len(found) > MAX_MISTAKES else f"{len(lines)} mistakes"
        raise error("\n  ".join([f"{source}: {count}:", *lines]))
