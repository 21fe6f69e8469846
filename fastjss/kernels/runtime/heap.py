"""Binary heaps in one shared table of ENTRY: each owns the rows from its `begin` on, and its caller keeps its `size`.

The least key is on top; of equal keys, the least member.
"""

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, record

ENTRY = record(key=np.float64, member=np.int64)  # ticks have at most 15 digits, so they are exact as keys


@inline
def push(table: Array, begin: int, size: int, key: float, member: int) -> None:
    """Add an entry to a heap that has `size` entries so far."""
    hole = size
    while hole > 0:
        parent = table[np.uint64(begin + ((hole - 1) >> 1))]
        if not _precedes(key, member, parent.key, parent.member):
            break
        table[np.uint64(begin + hole)] = parent
        hole = (hole - 1) >> 1
    entry = table[np.uint64(begin + hole)]
    entry.key, entry.member = key, member


@inline
def remove(table: Array, begin: int, size: int, place: int) -> None:
    """Take out the entry at `place`, 0 being the top, of a heap that has `size` entries so far."""
    last = size - 1
    key, member = table[begin + last].key, table[begin + last].member
    # Floyd's bottom-up deletion: the hole sinks to a leaf and the last entry rises, for half the comparisons.
    while 2 * place + 2 <= last:
        child = 2 * place + 1
        left, right = table[np.uint64(begin + child)], table[np.uint64(begin + child + 1)]
        child += _precedes(right.key, right.member, left.key, left.member)
        table[np.uint64(begin + place)] = table[np.uint64(begin + child)]
        place = child
    if place < last:
        push(table, begin, place, key, member)


@inline
def _precedes(key: float, member: int, other_key: float, other_member: int) -> bool:
    return (key < other_key) | ((key == other_key) & (member < other_member))
