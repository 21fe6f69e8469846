"""Annealing: the local search for sums over jobs, and for shops with setups, maintenance, costs or limits."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.obstacles import place
from fastjss.arrays.plans import Score, copy_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.arrays.speeds import SpeedCosts
from fastjss.kernels.anneal import moves as kinds
from fastjss.kernels.anneal.journal import new_journal
from fastjss.kernels.anneal.search import STATE, Chain, anneal
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.run import Run

_SLICE_SECONDS = 0.02  # between two looks at the clock
_LEAST_SLICES = 25  # in a chain, so that it cools in small steps
_LEAST_SLICE, _FIRST_SLICE = 16, 2000  # moves; slices double from the first, while the temperature settles
_QUENCH = 0.97  # from this share of a chain on, it goes back to its best and accepts nothing worse

# A rough model of a move: a fixed part, and a part that grows a little slower than the shop, as changes die out.
_MOVE_SECONDS, _SIZE_EXPONENT = 4e-7, 0.8
_PLAIN_SECONDS, _CALENDAR_SECONDS, _EXTRAS_SECONDS = 6e-9, 1e-8, 2e-8
_SIDE_SECONDS, _LIFTING_FACTOR = 8e-8, 2
_REPORT_SECONDS, _REPORT_SECONDS_PER_OPERATION = 0.05, 4e-6  # between two offers, each of which times the whole plan

_FIRST_TEMPERATURE = 0.1  # of the cost per operation; feedback soon corrects it
_FIRST_PENALTY = 10  # times the cost per operation, for a violation as long as an operation
_COOLING_EXPONENT = 0.6  # the temperature is lowered as this power of the wanted share, ahead of the feedback
_GAIN, _MOST_GAIN = 4, 0.1  # the temperature's gain is _GAIN over the number of worsening moves accepted so far
_INFEASIBLE_GAIN = 0.003  # its least value while limits are broken, as the penalty keeps changing the scale
_TIE_PRICE = 1e-12  # per time unit, so that of equally cheap speeds the fastest wins
_PATH_SHARE = 0.7  # of moves start from a costly path
_PATH_SHARE_WITH_IRREGULAR_COSTS = 0.3  # costs of idling or of shifted starts lie off those paths


class Cooling(NamedTuple):
    """A chain's course: the share of worsening moves accepted falls from `hot` to `cold`."""

    hot: float
    cold: float
    until: float = np.inf  # the time on the run's clock by which the chain must have cooled
    goal: float = -np.inf  # a cost that ends the chain, if the run's own does not


def seconds_per_move(arrays: Arrays) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    if arrays.side:  # each move is timed in full
        return _MOVE_SECONDS + arrays.size * _SIDE_SECONDS * (_LIFTING_FACTOR if arrays.has_max_lags else 1)
    factor = _EXTRAS_SECONDS if arrays.extras else _CALENDAR_SECONDS if arrays.calendar else _PLAIN_SECONDS
    return _MOVE_SECONDS + arrays.size**_SIZE_EXPONENT * factor


def anneal_plan(
    run: Run, plan: Plan, moves: int, cooling: Cooling, generator: np.random.Generator, report: bool = False
) -> tuple[Plan, Score, int]:
    """The best plan seen in one chain, its score, and the moves tried. With `report`, gains are offered at once."""
    arrays, began = run.arrays, run.budget.seconds
    annealer = (_ListAnnealer if arrays.side else _Annealer)(arrays, plan, generator)
    chain = annealer.chain
    state, quenched, next_report = chain.state[0], False, 0.0
    state.goal = max(run.good_enough, cooling.goal)
    in_time = int(_SLICE_SECONDS / seconds_per_move(arrays))
    least = min(_LEAST_SLICE, in_time + 1) if arrays.side else _LEAST_SLICE  # there one move may fill a slice
    per_slice = max(min(in_time, moves // _LEAST_SLICES), least)
    while state.moves < moves and not run.interrupted and (state.best_violation or state.best_cost > state.goal):
        by_time = (run.budget.seconds - began) / max(cooling.until - began, 1e-9)
        # Under an evaluation budget the clock only takes over if it runs well ahead of the moves.
        share = max(state.moves / moves, 2 * by_time - 1 if run.budget.repeatable else by_time)
        if share >= 1:
            break
        if share >= _QUENCH and not quenched:
            quenched = True
            annealer.go_to(chain.best)
        _steer(state, 0 if quenched else cooling.hot * (cooling.cold / cooling.hot) ** share)
        done = int(state.moves)
        annealer.anneal(min(per_slice, moves - done, _FIRST_SLICE + done))
        if report and run.budget.seconds > next_report and (state.best_violation, state.best_cost) < run.score:
            best = copy_plan(chain.best)
            next_report = run.budget.seconds + _REPORT_SECONDS + _REPORT_SECONDS_PER_OPERATION * arrays.size
            run.offer(best, timed(arrays, best)[1])
    return chain.best, timed(arrays, chain.best, annealer.graph)[1], max(int(state.moves), 1)


class _Annealer:
    """A chain with the kernel's memory."""

    def __init__(self, arrays: Arrays, plan: Plan, generator: np.random.Generator) -> None:
        self.arrays = arrays
        self.graph, score = timed(arrays, plan)
        self.journal, self.chain = new_journal(self.graph), new_chain(arrays, plan, score, generator)

    def go_to(self, plan: Plan) -> None:
        state = self.chain.state[0]
        state.violation, state.cost = timed(self.arrays, plan, self.graph)[1]

    def anneal(self, moves: int) -> None:
        anneal(*self.arrays.parts, self.graph, self.journal, self.chain, moves)


class _ListAnnealer(_Annealer):
    """The same for a shop with side constraints."""

    def __init__(self, arrays: Arrays, plan: Plan, generator: np.random.Generator) -> None:
        from fastjss.search.side.lists import list_move_kinds, new_list_chain, ready_to_anneal

        plan = ready_to_anneal(arrays, plan)
        super().__init__(arrays, plan, generator)
        self.chain = self.chain._replace(move_kinds=np.append(self.chain.move_kinds, list_move_kinds(arrays)))
        self.lists = new_list_chain(arrays, plan)

    def go_to(self, plan: Plan) -> None:
        super().go_to(plan)
        self.lists = self.lists._replace(current=copy_plan(plan))

    def anneal(self, moves: int) -> None:
        from fastjss.kernels.side.annealing import anneal_list
        from fastjss.kernels.side.timing import with_more_room

        anneal_list(self.arrays.full_parts, self.graph, self.journal, self.chain, self.lists, moves)
        if self.lists.timing.profile.overflowed[0]:
            self.lists = self.lists._replace(timing=with_more_room(self.lists.timing))


def _steer(state: np.record, acceptance: float) -> None:
    """Lower the temperature with the wanted share, and correct it ever more slowly.

    Quick corrections would heat a chain out of the good local optima that it should stay near.
    """
    if state.acceptance and acceptance:
        state.temperature *= (acceptance / state.acceptance) ** _COOLING_EXPONENT
    least_gain = _INFEASIBLE_GAIN if state.violation else 0
    state.acceptance = acceptance
    state.temperature_gain = min(max(_GAIN / (acceptance * state.moves + 1), least_gain), _MOST_GAIN)


def with_natural_timing(arrays: Arrays, plan: Plan) -> Plan:
    """The plan with each job waiting to end on time, work kept where an old plan had it, and the cheapest speeds."""
    plan, jobs, extras = copy_plan(plan), arrays.shop.jobs, arrays.extras
    if extras:
        terms = extras.options[plan.option]
        curves = SpeedCosts(terms["rate"] * arrays.scale + _TIE_PRICE, terms["tooling"], terms["exponent"])
        cheapest = curves.cheapest(terms["shortest"] / arrays.scale, plan.duration / arrays.scale)
        plan.duration[:] = np.rint(cheapest * arrays.scale)
        if extras.shift_price:
            plan.hold[:] = extras.operations["planned_start"].clip(0)
    if arrays.waiting_pays and arrays.problem.timing == "free":
        waiting = jobs[jobs["early"] > jobs["flow"]]
        last, machine = waiting["last"], arrays.shop.options["machine"][plan.option[waiting["last"]]]
        plan.hold[last] = place(arrays.calendar, machine, waiting["due"], plan.duration[last], False)[:, 0].clip(0)
    return plan


def new_chain(arrays: Arrays, plan: Plan, score: Score, generator: np.random.Generator) -> Chain:
    """A chain that stands at this plan."""
    states, may_wait = np.zeros(1, STATE), may_wait_of(arrays)
    state = states[0]
    state.violation, state.cost = state.best_violation, state.best_cost = score
    per_operation = (abs(score.cost) + 1e-3) / arrays.size  # never 0
    state.temperature = _FIRST_TEMPERATURE * per_operation
    state.penalty = state.base_penalty = _FIRST_PENALTY * per_operation / max(arrays.shortest.mean(), 1)
    irregular = _has_irregular_costs(arrays)
    state.cuts_off = not (irregular or arrays.shop.jobs["tardy"].any())
    state.path_share = _PATH_SHARE_WITH_IRREGULAR_COSTS if irregular else _PATH_SHARE
    path = np.zeros(arrays.size + 1, Index)
    return Chain(states, _move_kinds(arrays, len(may_wait)), may_wait, path, copy_plan(plan), new_stream(generator))


def _has_irregular_costs(arrays: Arrays) -> bool:
    """Whether costs hang on when any operation starts, and not only on when jobs end."""
    extras = arrays.extras
    return bool(extras and (extras.shift_price or extras.machines["economics"].any()))


def may_wait_of(arrays: Arrays) -> Array:
    """The operations that may gain by waiting."""
    if not arrays.waiting_pays:
        return np.zeros(0, Index)
    extras, jobs = arrays.extras, arrays.shop.jobs
    if _has_irregular_costs(arrays) or (extras and extras.options["idle_setup"].max() >= 0):
        return np.arange(arrays.size, dtype=Index)
    return jobs["last"][jobs["early"] > 0]


def _move_kinds(arrays: Arrays, waiting: int) -> Array:
    """Each kind of move that the shop has a use for, in proportion to how much there is to decide.

    Without a choice of machines, transfers and exchanges still make long moves on one machine.
    """
    extras, flexible = arrays.extras, arrays.flexible
    weights = {
        kinds.SHIFT: 40,
        kinds.TRANSFER: 30 if flexible else 4,
        kinds.EXCHANGE: 15 if flexible else 1,
        kinds.TRADE_RUNS: 5 * flexible,
        kinds.WAIT: waiting and 4 + 8 * waiting // arrays.size,
    }
    if extras:
        weights[kinds.SPEED] = 20 * bool((extras.options["shortest"] < arrays.shop.options["duration"]).any())
        weights[kinds.MAINTENANCE] = len(extras.tasks) and 2 + min(20 * len(extras.tasks) // arrays.size, 8)
        weights[kinds.SWITCH_ON] = 4 * (len(extras.switch_on_times) > len(extras.machines))
    return np.repeat(np.array(list(weights), np.uint8), list(weights.values()))
