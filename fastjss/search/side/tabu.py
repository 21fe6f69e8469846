"""The makespan search for shops with resources, links, waits and transport: tabu search inside a recombining pool."""

from weakref import WeakKeyDictionary

import numpy as np

from fastjss.arrays.plans import Score, new_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.multi.neighbours import MOST_MOVERS
from fastjss.kernels.multi.search import search_network
from fastjss.search.local.pool import evolve, initial_plans
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans
from fastjss.search.side.tabu_shop import ChainShop, covers

_SLICE_SECONDS = 0.02  # between two looks at the clock
_MAX_MOVES = 1 << 30  # move numbers are 32 bits wide
_TENURE, _TRANSFER_TENURE = 2, 10  # results hardly change between a third and three times these

# A rough model of a move. Choosing it takes a time for each operation of a critical path, which grows with the units
# that it could take. Retiming takes one for each operation of the shop, which grows as the graph outgrows the caches.
_PATH_IN_LOADS = 2  # a path has about so many times the operations of one machine
_SECONDS_PER_MOVER, _SECONDS_PER_UNIT, _SECONDS_PER_OPERATION = 2.5e-7, 1e-7, 1.2e-8
_CACHED_OPERATIONS, _MOST_SLOWDOWN, _CALENDAR_FACTOR = 2_500, 10, 3

# Effort is the budget in this unit: about 1 for ten seconds on two cores at 240 operations with named workers. The
# laws below are empirical.
_MOVES_PER_OPERATION = 6_000
_POOL_SIZE, _POOL_EXPONENT, _POOL_RANGE = 16, 0.35, (4, 40)
_STALLS_PER_MEMBER, _STALL_RANGE = 50, (50, 100_000)  # in the whole budget, so that the pool has time to converge
_STALLS_PER_SEARCH = 25  # at most, for a search that keeps improving
_ROUND_SECONDS = 0.25  # of one search that goes on from the best plan
_REPEATABLE_SEARCHES = 2  # side by side under an evaluation budget, whatever the workers

_SMALL_SHOP = 500  # operations; beyond, annealing has too few moves to compete

_SHOPS: WeakKeyDictionary[Arrays, ChainShop] = WeakKeyDictionary()


def suits(arrays: Arrays) -> bool:
    """Whether this search covers the shop, and beats annealing on it.

    Tying work to single units of a crew loses up to 2% in small shops where the order is all there is to decide.
    """
    if not covers(arrays):
        return False
    assert arrays.extras
    has_crews = np.diff(_chain_shop(arrays).model.first_unit).max() > 1
    return bool(not has_crews or arrays.flexible or arrays.extras.changeovers.any() or arrays.size > _SMALL_SHOP)


def search(run: Run) -> None:
    """Use the budget on a shop that `covers` accepts. The pool and its tabu searches both grow with the budget."""
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays))
    effort = moves / (arrays.size * _MOVES_PER_OPERATION)
    size = int(np.clip(_POOL_SIZE * effort**_POOL_EXPONENT, *_POOL_RANGE))
    stall = int(np.clip(moves / (size * _STALLS_PER_MEMBER), *_STALL_RANGE))
    seeds = first_plans(run, size)
    if moves < arrays.size**2:  # a pool would not converge, as measured from 120 to 2,000 operations
        _follow_the_best(run, moves)
        return

    def improve(plan: Plan, is_child: bool, granted: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
        return _search_from(run, plan if is_child else _by_start(arrays, plan), granted, stall, generator)

    evolve(run, initial_plans(run, seeds, size), size, improve, _STALLS_PER_SEARCH * stall)


def tabu_plan(run: Run, plan: Plan, moves: int, generator: np.random.Generator) -> tuple[Plan, Score, int]:
    """A plan that is no worse, its score, and the moves made. Thread-safe; it neither spends nor offers."""
    return _search_from(run, _by_start(run.arrays, plan), moves, _MAX_MOVES, generator)


def seconds_per_move(arrays: Arrays) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    shop, size = _chain_shop(arrays), arrays.size
    movers = min(_PATH_IN_LOADS * size / arrays.shop.machine_count, MOST_MOVERS, size)
    choosing = movers * (_SECONDS_PER_MOVER + _SECONDS_PER_UNIT * shop.mean_candidates)
    retiming = size * _SECONDS_PER_OPERATION * min(1 + size / _CACHED_OPERATIONS, _MOST_SLOWDOWN)
    return (choosing + retiming) * (1 if shop.calendar is None else _CALENDAR_FACTOR)


def _chain_shop(arrays: Arrays) -> ChainShop:
    return _SHOPS.get(arrays) or _SHOPS.setdefault(arrays, ChainShop(arrays))


def _follow_the_best(run: Run, moves: float) -> None:
    """Short searches, each from the best plan so far, or from a later one that is as good."""
    width = _REPEATABLE_SEARCHES if run.budget.repeatable else run.workers
    moves_each = max(int(min(_ROUND_SECONDS / seconds_per_move(run.arrays), moves / width)), 1)
    assert run.best
    leader = run.best

    def propose(_left: int) -> tuple[tuple[Plan, np.random.Generator], int]:
        return (leader, run.spawn()), moves_each

    def work(task: tuple[Plan, np.random.Generator], granted: int) -> tuple[tuple[Plan, Score], int]:
        plan, score, used = tabu_plan(run, task[0], granted, task[1])
        return (plan, score), used

    def admit(outcome: tuple[Plan, Score]) -> None:
        nonlocal leader
        leader = outcome[0] if outcome[1] <= run.score else leader
        run.conclude(*outcome)

    run_pipeline(run, propose, work, admit, width)


def _by_start(arrays: Arrays, plan: Plan) -> Plan:
    """The plan in the order of its starts. In its own, work may take a resource ahead of work that is listed before."""
    start = timed(arrays, plan)[0].nodes["start"]
    return plan._replace(order=plan.order[np.argsort(start[plan.order], kind="stable")])


def _search_from(
    run: Run, plan: Plan, moves: int, stall: int, generator: np.random.Generator
) -> tuple[Plan, Score, int]:
    """Search from a plan's order and options, until `moves` are made, it stalls or the run is interrupted."""
    arrays, price = run.arrays, run.arrays.shop.makespan_price
    shop = _chain_shop(arrays)
    net, _ = shop.network(plan.order, shop.mode_of[plan.option])
    memory = shop.memory(net, generator)
    state = memory.state[0]
    state.stall, state.tenure, state.transfer_tenure = stall, _TENURE, _TRANSFER_TENURE
    if run.good_enough > 0:
        state.goal = min(run.good_enough / price, NEVER // 2)
    moves, per_slice = min(moves, _MAX_MOVES), int(_SLICE_SECONDS / seconds_per_move(arrays)) + 1
    while True:
        search_network(shop.calendar, shop.model, net, memory, min(per_slice, moves - int(state.move)))
        if state.finished or state.move >= moves or run.interrupted:
            break
    net, (start, setup_start) = shop.network(np.argsort(memory.best_ready, kind="stable"), memory.best_mode)
    best = new_plan(arrays, net.order[np.argsort(start[net.order], kind="stable")], shop.option_of[memory.best_mode])
    score = Score(0, float(price * net.end.max()))
    return best._replace(hold=start, setup_hold=setup_start), score, min(max(int(state.move), 1), moves)
