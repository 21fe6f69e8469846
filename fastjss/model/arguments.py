"""Checks on the values that callers pass in."""

import math
import os
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np

from fastjss.model.errors import InputError

T = TypeVar("T")


def is_number(value: Any) -> bool:
    """Whether this is a finite number, and not a truth value."""
    if isinstance(value, Integral):
        return not isinstance(value, bool) and abs(int(value)) < 1e308  # `isfinite` overflows on a larger one
    return isinstance(value, Real) and math.isfinite(value)


def amount(value: Any, name: str, most: float = math.inf, signed: bool = False) -> float:
    """The value as a float from 0 to `most`, or of any sign; else an InputError that names it."""
    value = scalar(value)
    if not is_number(value) or value > most or (value < 0 and not signed):
        wanted = "" if signed else " of 0 or more" if most == math.inf else f" from 0 to {most:,.0f}"
        raise InputError(f"{name} must be a number{wanted}, not {described(value)}")
    return float(value)


def whole_number(value: Any, name: str, least: int, most: int = 2**63 - 1) -> int:
    """The value, which may be a float such as 1e3, as an int from `least` to `most`; else an InputError."""
    value = scalar(value)
    if not is_number(value) or value % 1 or not least <= int(value) <= most:
        wanted = f"of {least} or more" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise InputError(f"{name} must be a whole number {wanted}, not {described(value)}")
    return int(value)


def seed_number(seed: Any, most: int = 2**63 - 1) -> int:
    """The user's seed, or one drawn from a NumPy `Generator` or, for None, from the system. Record what it returns."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(np.random.default_rng(seed).integers(2**31))
    return whole_number(seed, "seed", 0, most)


def truth(value: Any, name: str) -> bool:
    """The value as a bool. As in any test of Python's, None and numbers will do."""
    value = scalar(value)
    if value is not None and not isinstance(value, Real):
        raise InputError(f"{name} must be True or False, not {described(value)}")
    return bool(value)


def instance(value: Any, kind: type[T], name: str) -> T:
    """The value, if it is of this class."""
    if not isinstance(value, kind):
        article = "an" if kind.__name__[0] in "AEIOU" else "a"
        wanted = "text" if kind is str else f"{article} {kind.__name__}"
        raise InputError(f"{name}: expected {wanted}, found {described(value)}")
    return value


def function(value: T, name: str) -> T:
    """The value, if it can be called or is None."""
    if value is not None and not callable(value):
        raise InputError(f"{name}: expected a function, found {described(value)}")
    return value


def items(value: Any, name: str) -> list[Any]:
    """The entries of a list, an array or any other iterable. Text is one entry, and None has none."""
    value = scalar(value)
    if value is None or isinstance(value, str):
        return [] if value is None else [value]
    if not isinstance(value, Iterable) or isinstance(value, bytes):
        raise InputError(f"{name}: expected a list, found {described(value)}")
    return list(value)


def mapping(value: Any, name: str) -> Mapping[Any, Any]:
    """The value, if it is a mapping. None is an empty one."""
    return {} if value is None else instance(value, Mapping, name)  # type: ignore[type-abstract]


def path_text(value: Any, name: str) -> str:
    """A path, given as text or as a path object."""
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or "\0" in path:
        raise InputError(f"{name}: expected a path, found {described(value)}")
    return path


def scalar(value: Any) -> Any:
    """Python's own value for a NumPy scalar or an array without axes. Anything else stays as it is."""
    is_single = isinstance(value, np.generic | np.ndarray) and not value.ndim and value.dtype.kind in "biufU"
    return value.item() if is_single else value


def described(value: Any) -> str:
    """A wrong value for a message: a short form of plain data, and the class of anything else."""
    is_plain = value is None or isinstance(value, str | bytes | Real | list | tuple | dict | set | os.PathLike)
    return _SHORT.repr(value) if is_plain else f"an object of class {type(value).__name__}"


_SHORT = reprlib.Repr()
_SHORT.maxstring, _SHORT.maxother, _SHORT.maxlevel = 80, 80, 2
