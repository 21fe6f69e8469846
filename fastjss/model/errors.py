"""The one family of exceptions."""

from collections.abc import Iterable
from difflib import get_close_matches


class FastjssError(Exception):
    """Base of every error that fastjss raises on purpose."""

    exit_status = 2


class InputError(FastjssError, ValueError):
    """A file, an argument or a model is wrong. The message names the place and the cause."""


class InfeasibleError(FastjssError):
    """No schedule that keeps every hard limit exists, or none was found. The message names the limit."""

    exit_status = 3


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `kind`, and which known one is nearest."""
    nearest = get_close_matches(str(name), list(known), n=1, cutoff=0)
    return f"unknown {kind} {name!r}" + (f"; the nearest known one is {nearest[0]!r}" if nearest else "")
