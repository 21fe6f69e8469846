"""The gap search of `classic.py` as vector instructions, in portable LLVM IR, with its plain Python version."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils

from fastjss.kernels.runtime.intrinsics import compiled_as, greater

_I32 = ir.IntType(32)


def _fill_gap(_typing: Any, gaps: Any, ready: Any, work: Any) -> Any:
    """Type and emit `fill_gap`: compare all gaps at once, and insert into the sorted vectors without a loop."""
    field = gaps.typeof("starts")

    def emit(_context: Any, builder: ir.IRBuilder, _signature: Any, values: Any) -> ir.Value:
        vectors = _Vectors(builder, ir.VectorType(ir.IntType(field.dtype.bitwidth), field.shape[0]))
        starts_at, ends_at = (vectors.address(values[0], gaps.offset(name)) for name in ("starts", "ends"))
        starts, ends = builder.load(starts_at, align=2), builder.load(ends_at, align=2)
        begins = vectors.extreme(">", starts, vectors.splat(values[1]))
        fits = builder.icmp_unsigned("<=", builder.add(begins, vectors.splat(values[2])), ends)
        start = greater(builder, vectors.lane(starts_at, vectors.first_true(fits)), values[1])
        builder.store(vectors.insert(ends, start), ends_at, align=2)
        builder.store(vectors.insert(starts, builder.add(start, values[2])), starts_at, align=2)
        return start

    return numba.uint32(gaps, numba.uint32, numba.uint32), emit


@compiled_as(_fill_gap)
def fill_gap(gaps: Any, ready: Any, work: Any) -> Any:
    """Cut `work` out of the first of a machine's gaps with room for it from `ready` on, and return its start.

    `gaps.starts` and `gaps.ends` are sorted, and padded with the greatest number they can hold.
    """
    begins = np.maximum(gaps.starts.astype(np.int64), int(ready))
    start = begins[np.argmax(begins + work <= gaps.ends)]
    gaps.starts[:] = np.sort(np.append(gaps.starts, start + work))[:-1]
    gaps.ends[:] = np.sort(np.append(gaps.ends, start))[:-1]
    return np.uint32(start)


class _Vectors:
    """Emits operations on vectors of unsigned lanes. LLVM splits them to suit the processor."""

    def __init__(self, builder: ir.IRBuilder, kind: ir.VectorType) -> None:
        self.builder, self.kind = builder, kind

    def address(self, record: ir.Value, offset: int) -> ir.Value:
        return cgutils.get_record_member(self.builder, record, offset, self.kind)

    def lane(self, address: ir.Value, index: ir.Value) -> ir.Value:
        lanes = self.builder.bitcast(address, self.kind.element.as_pointer())
        return self.builder.zext(self.builder.load(self.builder.gep(lanes, [index])), _I32)

    def splat(self, value: ir.Value) -> ir.Value:
        single = self.builder.insert_element(self.kind(None), self.builder.trunc(value, self.kind.element), _I32(0))
        return self._shuffle(single, [0] * self.kind.count)

    def extreme(self, comparison: str, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.select(self.builder.icmp_unsigned(comparison, a, b), a, b)

    def first_true(self, flags: ir.Value) -> ir.Value:
        """The last lane counts as true, so that even a malformed row stays within bounds."""
        bits, index = ir.IntType(self.kind.count), ir.IntType(64)
        mask = self.builder.or_(self.builder.bitcast(flags, bits), bits(1 << self.kind.count - 1))
        first = self.builder.cttz(mask, ir.IntType(1)(1))
        return self.builder.trunc(first, index) if bits.width > 64 else self.builder.zext(first, index)

    def insert(self, ascending: ir.Value, value: ir.Value) -> ir.Value:
        """Put a value in its place in a sorted vector; the last lane drops out."""
        shifted = self._shuffle(ascending, [self.kind.count, *range(self.kind.count - 1)])
        return self.extreme("<", self.extreme(">", shifted, self.splat(value)), ascending)

    def _shuffle(self, vector: ir.Value, lanes: list[int]) -> ir.Value:
        return self.builder.shuffle_vector(vector, self.kind(None), ir.VectorType(_I32, len(lanes))(lanes))
