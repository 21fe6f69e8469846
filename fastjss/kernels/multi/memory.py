"""What a tabu search keeps between two slices, and its scratch space."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index, Time
from fastjss.kernels.runtime.jit import Array, record

STATE = record(
    move=Time,  # how many were made
    makespan=Time,
    work=Time,  # the operations' total time
    best=Time,  # the best makespan
    best_work=Time,  # the `work` of the best
    improved=Time,  # the move that found the best
    stall=Time,  # moves without a new best after which the search ends
    goal=Time,  # a makespan that ends the search
    horizon=Time,  # tails are counted back from here, which matters under downtime
    tenure=Time,  # the least moves for which a reordering may not be undone
    transfer_tenure=Time,  # the most for which an operation must keep a new option or unit
    finished=np.bool_,
    stuck=np.bool_,  # whether the last look found no allowed move, so that the next one ignores the tabus
    value=Time,  # of the best move so far, which the next two and `Memory.chosen` describe
    mover=Index,
    mode=Index,
    visit=Time,  # counts the operations whose moves were valued
    gaps=Index,  # how many are listed for the present one
)
# The operation that is lifted out of its chains, while its moves are valued.
LIFTED = record(
    op=Index,
    start=Time,
    ready=Time,  # by its job and its links, transport aside
    rest=Time,  # the same for its tail
    offset=Time,  # what the path through it lacks of the makespan, which is 0 without downtime
    bits=Time,  # the flags that hold wherever it goes
    credit=Time,  # the price of its present work, and some noise that breaks ties
    must_stay=np.bool_,  # whether a change of mode or unit is tabu
    entry=Index,  # its neighbours on the critical path
    exit=Index,
    inside=Index,  # the unit on which it lies inside a block, or NO_UNIT
    patches=Index,  # the rows of `Memory.patches` in use
)
# A place in a chain. `head` and `tail` are what it leaves the lifted operation, setups included; `bits` are the
# flags of `gaps.py`.
GAP = record(head=Time, tail=Time, bits=Time, port=Index, source=Index, target=Index, unit=Index)  # before `port`
# A group's rows of `Memory.gaps`, if `visit` is the state's.
LISTING = record(visit=Time, first=Index, end=Index)
PATCH = record(end=Time, tail=Time, op=Index)  # times to put back


class Memory(NamedTuple):
    """A tabu search between two slices."""

    state: Array  # (1,) of STATE
    tabu: Array  # (TABU_SLOTS,) by hashed pair (a, b): the move until which a may not come ahead of b again
    tabu_until: Array  # by operation: the move until which it keeps its option and its units
    best_ready: Array  # by operation: when it may start in the best schedule
    best_mode: Array
    stream: Array  # its random numbers
    marks: Array  # (2 × nodes,) for `restore_order`
    path: Array  # (nodes,) a critical path, from its end
    onward: Array  # by node: the next on that path, which is a ring through nowhere; NO_UNIT off it
    lifted: Array  # (1,) of LIFTED
    patches: Array  # of PATCH
    left: Array  # by unit: the last visit in which it lost the lifted operation
    cursor: Array  # by unit: a port of its chain, near the last gaps listed
    gaps: Array  # of GAP
    listings: Array  # (groups,) of LISTING
    picked: Array  # by need of the move being valued: its row of `gaps`
    chosen: Array  # by need of the best move: the port before which it goes
    loads: Array  # by machine: its work
    shares: Array  # by machine: a moving mean of its load over the makespan
    prices: Array  # by machine: what a tick of work there adds to a move's value
