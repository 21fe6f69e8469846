"""The shop as the batch search sees it, and one thread's working memory.

A maintenance task is a job of one operation here. A pin is a release with a deadline, and a skipped step runs on a
machine that only its job uses.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.objective import Peaks
from fastjss.kernels.core.shop import Index, Price, Time
from fastjss.kernels.runtime.jit import Array, record

Tick = np.uint32  # half the size of a `Time`, so that a node fills one cache line
LAST_TICK = 1 << 31  # stands for "never"; later ends are cut to it
MAX_CHAIN = 6  # operations of one job that a move may carry; longer jumps are left to recombination
STOP_BUCKETS = 256  # columns of `Model.next_stop`

NODE = record(
    job=Index,
    machine=Index,
    duration=Tick,
    release=Tick,
    setup_release=Tick,
    deadline=Tick,  # for its end
    family=Index,  # its column among its machine's changeovers
    changeovers=Index,  # where the row of changeovers from its family begins; 0 if it leaves the family as it is
    job_prev=Index,  # the void node for a job's first operation
    # The search changes the fields from here on, apart from `is_last`.
    before=Index,  # on its machine; the machine's head node for the first
    after=Index,  # the void node for the last
    position=Index,  # in the order
    parent=Index,  # the node whose end it waits for; in a copy, the original
    setup=Tick,
    end=Tick,
    first_stop=np.uint16,  # `near_stops` rows of `Model.stops`, from this one on, are near it in time
    near_stops=np.uint8,
    is_last=np.bool_,  # of its job
)

LANE_STOP = record(start=np.int32, end=np.int32, resumable=np.int32)

# Operation `op` goes just before `anchor`, which stands at `position` in the order. It carries along the rest of its
# job's operations `first` to `last`.
MOVE = record(op=Index, first=Index, last=Index, anchor=Index, position=Index)

SETTINGS = record(
    stall=Time,  # iterations without a new best that end a tabu search
    tenure=Time,  # a move may not be undone for this many iterations, or up to twice as many
    sort_every=Time,  # moves after which the order is sorted by time again
    far_moves=np.float64,  # drawn per swap, at least
    max_moves=Time,  # neighbours priced per iteration
    penalty=Price,  # per tick of violation
    breach=Time,  # ticks of violation for breaking any hard limit at all
    tie_price=Price,  # per tick of each job's completion: tells neighbours of equal cost apart
    has_setups=np.bool_,
    has_deadlines=np.bool_,
    waits=np.bool_,  # whether some job gains by ending later
    lane_limit=Time,  # the greatest time that a lane holds
    bucket_shift=Time,  # a time's column in `Model.next_stop` is the time shifted right by this
)


class Model(NamedTuple):
    """What all threads share."""

    settings: Array  # one SETTINGS
    jobs: Array  # (jobs,) of JOB
    peaks: Peaks
    changeovers: Array  # setup times, flat; the first is 0
    stops: Array  # of LANE_STOP: each machine's in order of time, between two empty ones
    next_stop: Array  # (machines, STOP_BUCKETS): the first stop that is not over when the bucket begins


class Lanes(NamedTuple):
    """A batch of schedules being timed. Each table has a column per lane, of 16 or 32 bits unless stated."""

    job_free: Array  # (jobs, lanes)
    machine_free: Array  # (machines, lanes)
    completion: Array  # (jobs, lanes) once early jobs have waited
    setups: Array  # (nodes, lanes): the setup before the node, or -1 where a lane's schedule leaves the node out
    costs: Array  # (batches, lanes) of float32, by move


class Workspace(NamedTuple):
    """One schedule under search.

    Its nodes are the operations, a void node, a head for each machine, and copies of the operations that lanes move.
    """

    nodes: Array  # of NODE
    order: Array  # (operations,) feasible, and roughly sorted by end
    steps: Array  # (nodes,) in the order that the lanes time them; otherwise scratch
    counts: Array  # (operations + 1,) scratch for counting sorts; all 0 between them
    job_time: Array  # (jobs,) scratch
    machine_time: Array  # (machines,) scratch
    latest_end: Array  # (operations,) at which it makes no job cost more
    blocked: Array  # (operations,) whether the next on its machine sets its `latest_end`
    completion: Array  # (jobs,) once early jobs have waited
    critical: Array  # (operations + 1,) those that moves start from
    on_path: Array  # (operations,) by position: whether it is one of them; all False between iterations
    visited: Array  # (nodes,) the last iteration in which a critical path led through it
    moved: Array  # (nodes,) the last iteration in which it was a move's operation or anchor
    moves: Array  # of MOVE; the last is scratch
    patched: Array  # operations whose setup the present batch changes in some lane; the count is in the last entry
    banned: Array  # (operations, jobs): the iteration until which the operation may not go before that job
    clock: Array  # (1,) the number of the iteration
    stream: Array


class Solutions(NamedTuple):
    """Schedules as rows."""

    order: Array  # (rows, operations)
    rank: Array  # (rows, operations) of int16: each operation's turn on its machine
    violation: Array  # (rows,)
    value: Array  # (rows,) the cost, with the price of the violation
