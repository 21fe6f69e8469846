"""Checks on the numbers that callers pass in."""

import math
from numbers import Integral, Real
from typing import Any

from fastjss.model.errors import InputError


def is_number(value: Any) -> bool:
    """Whether this is a finite number, and not a truth value."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def amount(value: Any, name: str, most: float = math.inf, signed: bool = False) -> float:
    """The value as a float from 0 to `most`, or of any sign; else an InputError that names it."""
    if not is_number(value) or value > most or (value < 0 and not signed):
        wanted = "" if signed else " of 0 or more" if most == math.inf else f" from 0 to {most:,.0f}"
        raise InputError(f"{name} must be a number{wanted}, not {value!r}")
    return float(value)


def whole_number(value: Any, name: str, least: int, most: int = 2**63 - 1) -> int:
    """The value as an int from `least` to `most`; else an InputError that names it."""
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) <= most:
        wanted = f"of {least} or more" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {wanted}, not {value!r}")
    return int(value)
