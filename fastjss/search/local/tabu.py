"""Tabu search on the makespan of a whole plan, or of a stretch of it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, new_plan, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.kernels.tabu.neighbours import BAN_SLOTS, CHOICE, STATE, Alternatives, Memory
from fastjss.kernels.tabu.network import Frontier, Network, connect
from fastjss.kernels.tabu.search import tabu_search
from fastjss.model.errors import InputError
from fastjss.search.run import Run

_SLICE_SECONDS = 0.02
_MAX_MOVES = 1 << 30  # move numbers are 32 bits wide


@dataclass(frozen=True)
class TabuParameters:
    """Tabu search. Where the objective is not the makespan alone, or the shop has setups or the like, it anneals."""

    tenure: int = 0  # the least number of moves for which a move may not be undone; 0 picks it from the shop's shape
    stall: int = 200_000  # moves without a new best before the search goes back to the best

    def __post_init__(self) -> None:
        if not (0 <= self.tenure <= 1_000_000 and 1 <= self.stall <= _MAX_MOVES):
            raise InputError(f"tabu: tenure must be 0 to 1,000,000 and stall 1 to {_MAX_MOVES:,}")


class Stretch(NamedTuple):
    """Operations that take time, in a feasible order, with the state of the shop before and after them."""

    ops: Array
    heads: Frontier
    tails: Frontier  # `jobs` has one entry per operation of the stretch
    horizon: int | None = None  # where the tails are counted from; None for a whole plan


class Found(NamedTuple):
    """A stretch after tabu search."""

    ops: Array
    option: Array  # by entry of `ops`
    makespan: int
    moves: int


def seconds_per_move(arrays: Arrays, size: int) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    return (4e-7 + 1.6e-9 * size) * (3 if arrays.calendar else 1) * (3 if arrays.flexible else 1)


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


def whole_stretch(arrays: Arrays, ops: Array) -> Stretch:
    """All of a plan's working order as one stretch."""
    at_rest = np.zeros(arrays.shop.machine_count, np.int64)
    heads = Frontier(arrays.shop.jobs["release"].copy(), at_rest)
    return Stretch(ops, heads, Frontier(np.zeros(len(ops), np.int64), at_rest))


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
) -> Found:
    """Search until `moves` are made, the search stalls or the run is interrupted. `option` goes by operation."""
    arrays, ops = run.arrays, stretch.ops
    net, jobs = _network(arrays, stretch, option)
    alternatives = _alternatives(arrays, ops, option) if arrays.flexible else None
    memory = _memory(arrays, net, jobs, generator)
    state = memory.state[0]
    state.best, state.stall, state.goal, state.horizon = 2 * NEVER, parameters.stall, -1, stretch.horizon or 0
    state.relative = not finishing
    state.follows_best = stretch.horizon is None
    if stretch.horizon is None and run.good_enough > 0:
        state.goal = min(run.good_enough / arrays.shop.makespan_price, NEVER // 2)
    usual_tenure = 2 + min(jobs // arrays.shop.machine_count, 10) + (0 if arrays.calendar is None or finishing else 4)
    state.tenure, state.transfer_tenure, state.thrift = parameters.tenure or usual_tenure, 20, 0.5
    moves, per_slice = min(moves, _MAX_MOVES), int(_SLICE_SECONDS / seconds_per_move(arrays, len(ops))) + 1
    while True:
        tabu_search(arrays.calendar, net, alternatives, memory, min(per_slice, moves - int(state.move)))
        if state.finished or state.move >= moves or run.interrupted:
            break
    chosen = (alternatives.best_option if alternatives else option[ops])[memory.best_order]
    return Found(ops[memory.best_order], chosen, int(state.best), min(max(int(state.move), 1), moves))


def _network(arrays: Arrays, stretch: Stretch, option: Array) -> tuple[Network, int]:
    shop, count = arrays.shop, len(stretch.ops)
    size = count + shop.machine_count + min(len(shop.jobs), count)
    width = np.int32 if arrays.calendar is None and arrays.horizon < 2**30 else np.int64
    net = Network(np.zeros(count, Index), *np.zeros((6, size), Index), *np.zeros((3, size), width))
    seen = np.empty(len(shop.jobs), np.int64)
    return net, connect(shop, stretch.ops, option, stretch.heads, stretch.tails, seen, net)


def _memory(arrays: Arrays, net: Network, jobs: int, generator: np.random.Generator) -> Memory:
    count, machines = len(net.order), arrays.shop.machine_count
    job_nodes = np.arange(count + machines, count + machines + jobs)
    net.before[job_nodes] = net.job_prev[job_nodes]
    rings = np.arange(count, count + machines)
    exits = np.concatenate(
        [rings if arrays.flexible else rings[net.before[rings] < count], job_nodes[net.tail[job_nodes] > 0]]
    )
    banned, marks = np.zeros(BAN_SLOTS, np.int32), np.zeros(2 * len(net.end), np.int32)
    tables = np.zeros(1, STATE), np.zeros(2, CHOICE)
    return Memory(*tables, banned, marks, exits.astype(Index), net.order.copy(), new_stream(generator))


def _alternatives(arrays: Arrays, ops: Array, option: Array) -> Alternatives:
    shop, rows = arrays.shop, arrays.shop.operations[ops]
    room = np.minimum(arrays.options_per_machine, len(ops)) + 1
    lane_start = (np.cumsum(room) - room).astype(Index)
    first, last, settled = rows["first_option"].copy(), rows["end_option"].copy(), np.zeros(len(ops), np.int32)
    lanes = np.empty(room.sum(), Index)
    return Alternatives(
        shop.options, first, last, option[ops], option[ops], settled, lanes, lane_start, lane_start.copy()
    )
