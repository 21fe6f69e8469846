"""Sets of small numbers as the bits of a word."""

from typing import Any

from llvmlite import ir

from fastjss.kernels.runtime.intrinsics import compiled_as


def _count_trailing_zeros(_typing: Any, bits: Any) -> Any:
    return bits(bits), lambda _context, builder, _types, values: builder.cttz(values[0], ir.IntType(1)(1))


@compiled_as(_count_trailing_zeros)
def lowest_bit(bits: Any) -> Any:
    """The position of the lowest set bit of a word that is not 0."""
    return type(bits)((int(bits) & -int(bits)).bit_length() - 1)
