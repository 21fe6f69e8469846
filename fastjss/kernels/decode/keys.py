"""Sorting random keys. NumPy sorts integers with vector instructions, far faster than any argsort, so each key is
rounded and packed with its column into one integer. The few keys that rounding made equal are put right afterwards.
"""

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, kernel

_MOVES_PER_KEY = 8  # in untying; after that a row of crowded keys is left to a true argsort


@kernel
def pack(keys: Array, low: float, factor: float, bits: int, packed: Array) -> None:
    """Put each key's distance from `low`, times `factor`, above the `bits` of its column."""
    for row in range(len(packed)):
        source, target = keys[row], packed[row]
        for column in range(len(target)):
            target[column] = (np.int64((source[column] - low) * factor) << bits) | column


@kernel
def unpack(keys: Array, packed: Array, bits: int, job_of: Array, sequences: Array, crowded: Array) -> int:
    """Turn sorted rows of `packed` into job sequences. Lists the rows given up in `crowded`, and returns how many."""
    mask, count = np.uint32((1 << bits) - 1), 0
    for row in range(len(packed)):
        source, target, tied = packed[row], sequences[row], False
        following = source[1:]
        for at in range(len(following)):
            tied |= (source[at] ^ following[at]) <= mask
        if tied and not _untie(keys[row], source, mask):
            crowded[count] = row
            count += 1
        for at in range(len(source)):
            target[at] = job_of[np.uint32(source[at] & mask)]
    return count


@inline
def _untie(keys: Array, packed: Array, mask: int) -> bool:
    """An insertion sort within each run of equal rounded keys. Says whether it finished."""
    moves = _MOVES_PER_KEY * len(packed)
    for start in range(1, len(packed)):
        moved, at = packed[start], start
        while at and (packed[at - 1] ^ moved) <= mask and keys[packed[at - 1] & mask] > keys[moved & mask]:
            packed[at - 1], packed[at] = moved, packed[at - 1]
            at, moves = at - 1, moves - 1
        if moves < 0:
            return False
    return True
