"""Dominance between points, which have a value for each term. Less is better."""

import numpy as np

from fastjss.kernels.runtime.jit import Array, inline, kernel


@inline
def covers(one: Array, other: Array) -> bool:
    """Whether a point is in no term worse than another."""
    worse = False
    for term in range(len(one)):
        worse |= one[term] > other[term]
    return not worse


@kernel
def prune(values: Array, most: int, spared: Array, kept: Array, losses: Array, substitutes: Array) -> None:
    """Clear `kept` for every point that another covers, and then for the least missed until `most` are left.

    A point's loss is by how much its best substitute is worse in any term: the additive epsilon indicator. Those
    `spared` go only if covered. The last two arguments are scratch space by point.
    """
    left, dropped = len(values), -1
    for point in range(len(values)):
        substitutes[point] = dropped
    while left > 1:
        least = -1
        for point in range(len(values)):
            if kept[point]:
                if substitutes[point] == dropped:
                    losses[point], substitutes[point] = _best_substitute(values, kept, point)
                may_go = losses[point] <= 0 or (left > most and not spared[point])
                if may_go and (least < 0 or losses[point] <= losses[least]):
                    least = point
        if least < 0:
            return
        kept[least], dropped, left = False, least, left - 1


@inline
def _best_substitute(values: Array, kept: Array, point: int) -> tuple[float, int]:
    best, found = np.inf, np.int64(0)
    for other in range(len(values)):
        loss = -np.inf
        for term in range(values.shape[1]):
            loss = max(loss, values[other, term] - values[point, term])
        if loss < best and kept[other] and other != point:
            best, found = loss, np.int64(other)
    return best, found
