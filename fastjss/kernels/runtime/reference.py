"""Passing a named tuple of arrays by reference.

Numba hands a function seven words for each array in a tuple. With dozens of arrays, that is most of what it compiles,
and of what a call costs. A reference is one word, and its fields read like the tuple's.
"""

from typing import TypeVar

from fastjss.kernels.runtime.intrinsics import compiled_as
from fastjss.kernels.runtime.jit import inline, note_fallback

Fields = TypeVar("Fields")

try:
    from fastjss.kernels.runtime.reference_type import type_reference

    _compiled = compiled_as(type_reference)
except (ImportError, AttributeError) as error:
    note_fallback(error, "copies its tuples of arrays")
    _compiled = inline


@_compiled
def by_reference(fields: Fields) -> Fields:
    """A reference to a named tuple, valid until the calling function returns. Tuples within it become references."""
    return fields
