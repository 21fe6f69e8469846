"""The best children of one level of a beam search, each key once."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

_EMPTY = -1
_ROWS_PER_CHILD = 3  # so many times the wanted children are listed before the worse ones are dropped

CHILD = record(score=np.float64, key=np.uint64, parent=np.int32, source=np.int32)  # a lower score is better
TALLY = record(count=np.int64, cutoff=np.float64)  # a child must score below the cutoff


class Shortlist(NamedTuple):
    """Children, and a hash table of them."""

    tally: Array  # (1,) of TALLY
    children: Array  # of CHILD
    table: Array  # rows of `children` by the low bits of their keys; a power of two long


def new_shortlist(wanted: int) -> Shortlist:
    """Room to find the `wanted` best."""
    rows = _ROWS_PER_CHILD * wanted
    return Shortlist(np.zeros(1, TALLY), np.empty(rows, CHILD), np.empty(2 << rows.bit_length(), np.int32))


@inline
def clear(short: Shortlist) -> None:
    """Begin a new level."""
    short.tally[0].count, short.tally[0].cutoff = 0, np.inf
    _index(short.children, short.table, np.int64(0))


@inline
def enter(short: Shortlist, wanted: int, score: float, key: int, parent: int, source: int) -> None:
    """List a child that may be among the `wanted` best, in place of a worse one with the same key."""
    tally = short.tally[0]
    if score >= tally.cutoff:
        return
    slot = _slot(short.children, short.table, key)
    if short.table[slot] == _EMPTY:
        short.table[slot], short.children[tally.count].score = tally.count, np.inf
        tally.count += 1
    child = short.children[np.uint64(short.table[slot])]
    if score < child.score:
        child.score, child.key, child.parent, child.source = score, key, parent, source
    if tally.count == len(short.children):
        _index(short.children, short.table, keep_best(short, wanted))


@inline
def keep_best(short: Shortlist, wanted: int) -> int:
    """Leave at most so many children, in the first rows. Gives their number."""
    tally = short.tally[0]
    if tally.count > wanted:
        tally.cutoff, tally.count = _select(short.children, tally.count, wanted), wanted
    return tally.count


@inline
def _slot(children: Array, table: Array, key: int) -> int:
    """Where the table holds this key, or would."""
    mask = np.uint64(len(table) - 1)
    slot = key & mask
    while table[slot] != _EMPTY and children[np.uint64(table[slot])].key != key:
        slot = (slot + np.uint64(1)) & mask
    return slot


@subroutine
def _index(children: Array, table: Array, count: int) -> None:
    """Let the table hold just the first `count` children."""
    for slot in range(np.uint64(len(table))):
        table[slot] = _EMPTY
    for row in range(count):
        table[_slot(children, table, children[row].key)] = row


@subroutine
def _select(children: Array, count: int, wanted: int) -> float:
    """Put the `wanted` best of `count` children first, by Hoare's selection. Gives the score of the next."""
    low, high = np.int64(0), count - 1
    while low < high:
        pivot, left, right = children[wanted].score, low, high
        while left <= right:
            while children[np.uint64(left)].score < pivot:
                left += 1
            while children[np.uint64(right)].score > pivot:
                right -= 1
            if left <= right:
                a, b = children[np.uint64(left)], children[np.uint64(right)]
                a.score, a.key, b.score, b.key = b.score, b.key, a.score, a.key
                a.parent, a.source, b.parent, b.source = b.parent, b.source, a.parent, a.source
                left, right = left + 1, right - 1
        low, high = left if right < wanted else low, right if wanted < left else high
    return children[wanted].score
