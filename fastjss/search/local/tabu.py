"""Tabu search on the makespan of a whole plan, or of a stretch of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, new_plan, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.kernels.tabu.neighbours import CHOICE, STATE, TABU_SLOTS, Alternatives, Memory
from fastjss.kernels.tabu.network import Frontier, Network, build_network
from fastjss.kernels.tabu.search import tabu_search
from fastjss.model.errors import InputError
from fastjss.search.run import Run

_SLICE_SECONDS = 0.02  # between two looks at the clock
_MAX_MOVES = 1 << 30  # move numbers are 32 bits wide
_MAX_TENURE = 1_000_000
_NARROW_HORIZON = 1 << 30  # below this, a head plus a tail fits 32 bits

# A rough model of a move: choosing it takes a fixed time, and retiming grows with the operations.
_MOVE_SECONDS, _SECONDS_PER_OPERATION = 4e-7, 1.6e-9
_CALENDAR_FACTOR = _FLEXIBLE_FACTOR = 3  # both value each candidate by placing work again

# The tenure grows with the jobs per machine, as the blocks of a critical path do.
_LEAST_TENURE, _MOST_TENURE_BY_SHAPE = 2, 10
_CALENDAR_TENURE = 4  # more, as estimates under downtime are less exact and lead back more often
_TRANSFER_TENURE = 20
_WORK_WEIGHT = 0.5  # a slower machine takes time from other operations, which the path through this one does not show


@dataclass(frozen=True)
class TabuParameters:
    """Tabu search. Where the objective is not the makespan alone, or the shop has setups or the like, it anneals."""

    tenure: int = 0  # the least number of moves for which a move may not be undone; 0 picks it from the shop's shape
    stall: int = 200_000  # moves without a new best before the search goes back to the best

    def __post_init__(self) -> None:
        if not (0 <= self.tenure <= _MAX_TENURE and 1 <= self.stall <= _MAX_MOVES):
            raise InputError(f"tabu: tenure must be 0 to {_MAX_TENURE:,} and stall 1 to {_MAX_MOVES:,}")


class Stretch(NamedTuple):
    """Operations that take time, in a feasible order, with the state of the shop before and after them."""

    ops: Array
    heads: Frontier
    tails: Frontier  # `jobs` has one entry per operation of the stretch
    horizon: int | None = None  # where the tails are counted from; None for a whole plan


class TabuResult(NamedTuple):
    """A stretch after tabu search."""

    ops: Array
    option: Array  # by entry of `ops`
    makespan: int
    moves: int


def seconds_per_move(arrays: Arrays, size: int) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    factor = (_CALENDAR_FACTOR if arrays.calendar else 1) * (_FLEXIBLE_FACTOR if arrays.flexible else 1)
    return (_MOVE_SECONDS + _SECONDS_PER_OPERATION * size) * factor


def working_order(arrays: Arrays, plan: Plan) -> tuple[Array, Array]:
    """The order without skipped steps, and the options. A step that may be skipped always is: it costs no time."""
    option = plan.option.copy()
    free = np.flatnonzero(arrays.shop.options["duration"] == 0)
    if not len(free):
        return plan.order, option
    option[arrays.problem.operation_of[arrays.usable[free]]] = free
    return plan.order[arrays.shortest[plan.order] > 0], option


def whole_plan(arrays: Arrays, ops: Array, option: Array) -> Plan:
    """The inverse of `working_order`: each skipped step goes right after its job's previous one."""
    if len(ops) < arrays.size:
        place = np.full(arrays.size, -1)
        place[ops] = np.arange(len(ops))
        offset = arrays.problem.job_of * (arrays.size + 1)
        ops = np.argsort(np.maximum.accumulate(place + offset) - offset, kind="stable")
    return new_plan(arrays, ops, option)


def first_heads(arrays: Arrays) -> Frontier:
    """The shop before any work: jobs are ready at their releases, and machines at 0."""
    return Frontier(arrays.shop.jobs["release"].copy(), np.zeros(arrays.shop.machine_count, np.int64))


def last_tails(arrays: Arrays, jobs: int) -> Frontier:
    """The shop after all work, with so many entries for jobs: nothing needs any more time."""
    return Frontier(np.zeros(jobs, np.int64), np.zeros(arrays.shop.machine_count, np.int64))


def whole_stretch(arrays: Arrays, ops: Array) -> Stretch:
    """All of a plan's working order as one stretch."""
    return Stretch(ops, first_heads(arrays), last_tails(arrays, len(ops)))


def tabu_plan(
    run: Run,
    plan: Plan,
    moves: int,
    parameters: TabuParameters,
    generator: np.random.Generator,
    finishing: bool = False,
) -> tuple[Plan, Score, int]:
    """The best plan of one search, its score, and the moves made. `finishing` suits a plan that is already good."""
    ops, option = working_order(run.arrays, plan)
    found = search_stretch(run, whole_stretch(run.arrays, ops), option, moves, parameters, generator, finishing)
    option[found.ops] = found.option
    improved = whole_plan(run.arrays, found.ops, option)
    return improved, score_of(run.arrays, improved), found.moves


def search_stretch(
    run: Run,
    stretch: Stretch,
    option: Array,
    moves: int,
    parameters: TabuParameters,
    generator: np.random.Generator,
    finishing: bool = False,
) -> TabuResult:
    """Search until `moves` are made, the search stalls or the run is interrupted. `option` goes by operation."""
    arrays, ops = run.arrays, stretch.ops
    net, jobs = _network(arrays, stretch, option)
    alternatives = _alternatives(arrays, ops, option) if arrays.flexible else None
    memory = _memory(arrays, net, jobs, generator)
    state = memory.state[0]
    state.best, state.goal = 2 * NEVER, -1
    state.stall, state.horizon = parameters.stall, stretch.horizon or 0
    state.relative = not finishing
    state.follows_best = stretch.horizon is None
    if stretch.horizon is None and run.good_enough > 0:
        state.goal = min(run.good_enough / arrays.shop.makespan_price, NEVER // 2)
    state.tenure = parameters.tenure or _usual_tenure(arrays, jobs, finishing)
    state.transfer_tenure, state.work_weight = _TRANSFER_TENURE, _WORK_WEIGHT
    moves, per_slice = min(moves, _MAX_MOVES), int(_SLICE_SECONDS / seconds_per_move(arrays, len(ops))) + 1
    while True:
        tabu_search(arrays.calendar, net, alternatives, memory, min(per_slice, moves - int(state.move)))
        if state.finished or state.move >= moves or run.interrupted:
            break
    chosen = (alternatives.best_option if alternatives else option[ops])[memory.best_order]
    return TabuResult(ops[memory.best_order], chosen, int(state.best), min(max(int(state.move), 1), moves))


def _usual_tenure(arrays: Arrays, jobs: int, finishing: bool) -> int:
    by_shape = min(jobs // arrays.shop.machine_count, _MOST_TENURE_BY_SHAPE)
    return _LEAST_TENURE + by_shape + (0 if arrays.calendar is None or finishing else _CALENDAR_TENURE)


def _network(arrays: Arrays, stretch: Stretch, option: Array) -> tuple[Network, int]:
    """The stretch's network, and the number of jobs in it."""
    shop, count = arrays.shop, len(stretch.ops)
    size = count + shop.machine_count + min(len(shop.jobs), count)
    width = np.int32 if arrays.calendar is None and arrays.horizon < _NARROW_HORIZON else np.int64
    net = Network(np.zeros(count, Index), *np.zeros((6, size), Index), *np.zeros((3, size), width))
    seen = np.empty(len(shop.jobs), np.int64)
    return net, build_network(shop, stretch.ops, option, stretch.heads, stretch.tails, seen, net)


def _memory(arrays: Arrays, net: Network, jobs: int, generator: np.random.Generator) -> Memory:
    """An empty tabu list. Also links each job node to its job's last operation, as `Memory.exits` needs."""
    count, machines = len(net.order), arrays.shop.machine_count
    job_nodes = np.arange(count + machines, count + machines + jobs)
    net.before[job_nodes] = net.job_prev[job_nodes]
    rings = np.arange(count, count + machines)
    exits = np.concatenate(
        [rings if arrays.flexible else rings[net.before[rings] < count], job_nodes[net.tail[job_nodes] > 0]]
    )
    return Memory(
        state=np.zeros(1, STATE),
        choices=np.zeros(2, CHOICE),
        tabu=np.zeros(TABU_SLOTS, np.int32),
        marks=np.zeros(2 * len(net.end), np.int32),
        exits=exits.astype(Index),
        best_order=net.order.copy(),
        stream=new_stream(generator),
    )


def _alternatives(arrays: Arrays, ops: Array, option: Array) -> Alternatives:
    """The choice of machines for these operations, which stand at their `option`."""
    shop, rows = arrays.shop, arrays.shop.operations[ops]
    room = np.minimum(arrays.options_per_machine, len(ops)) + 1
    sequence_start = (np.cumsum(room) - room).astype(Index)
    return Alternatives(
        options=shop.options,
        first_option=rows["first_option"].copy(),
        end_option=rows["end_option"].copy(),
        option=option[ops],
        best_option=option[ops],
        tabu_until=np.zeros(len(ops), np.int32),
        sequences=np.empty(room.sum(), Index),
        sequence_start=sequence_start,
        sequence_end=sequence_start.copy(),
    )
