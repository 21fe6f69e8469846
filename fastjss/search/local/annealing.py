"""Annealing: the local search for sums over jobs, and for shops with setups, maintenance, costs or limits."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.obstacles import place
from fastjss.arrays.plans import Score, copy_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.anneal import moves as kinds
from fastjss.kernels.anneal.journal import new_journal
from fastjss.kernels.anneal.search import STATE, Chain, anneal
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.run import Run

_SLICE_SECONDS = 0.02
_QUENCH = 0.97  # from this share of a chain on, it goes back to its best and accepts nothing worse


class Cooling(NamedTuple):
    """A chain's course: the share of worsening moves accepted falls from `hot` to `cold`."""

    hot: float
    cold: float
    until: float = np.inf  # the time on the run's clock by which the chain must have cooled
    goal: float = -np.inf  # a cost that ends the chain, if the run's own does not


def seconds_per_move(arrays: Arrays) -> float:
    """A rough figure from the size alone, so that plans for the budget do not depend on the clock."""
    return 4e-7 + arrays.size**0.8 * (2e-8 if arrays.extras else 1e-8 if arrays.calendar else 6e-9)


def anneal_plan(
    run: Run, plan: Plan, moves: int, cooling: Cooling, generator: np.random.Generator, report: bool = False
) -> tuple[Plan, Score, int]:
    """The best plan seen in one chain, its score, and the moves tried. With `report`, gains are offered at once."""
    arrays, began = run.arrays, run.budget.seconds
    graph, score = timed(arrays, plan)
    journal = new_journal(graph)
    chain = new_chain(arrays, plan, score, generator)
    state, quenched, next_report = chain.state[0], False, 0.0
    state.goal = max(run.good_enough, cooling.goal)
    per_slice = max(min(int(_SLICE_SECONDS / seconds_per_move(arrays)), moves // 25), 16)
    while state.moves < moves and not run.interrupted and (state.best_violation or state.best_cost > state.goal):
        by_time = (run.budget.seconds - began) / max(cooling.until - began, 1e-9)
        share = max(state.moves / moves, 2 * by_time - 1 if run.budget.repeatable else by_time)
        if share >= 1:
            break
        if share >= _QUENCH and not quenched:
            quenched, (state.violation, state.cost) = True, timed(arrays, chain.best, graph)[1]
        _steer(state, 0 if quenched else cooling.hot * (cooling.cold / cooling.hot) ** share)
        anneal(*arrays.parts, graph, journal, chain, min(per_slice, moves - int(state.moves), 2000 + int(state.moves)))
        if report and run.budget.seconds > next_report and (state.best_violation, state.best_cost) < run.score:
            best, next_report = copy_plan(chain.best), run.budget.seconds + 0.05 + 4e-6 * arrays.size
            run.offer(best, timed(arrays, best)[1])
    return chain.best, timed(arrays, chain.best, graph)[1], max(int(state.moves), 1)


def _steer(state: np.record, acceptance: float) -> None:
    """Lower the temperature with the wanted share, and correct it ever more slowly.

    Quick corrections would heat a chain out of the deep valleys that it should stay in.
    """
    if state.acceptance and acceptance:
        state.temperature *= (acceptance / state.acceptance) ** 0.6
    slowest = 0.003 if state.violation else 0
    state.acceptance = acceptance
    state.agility = min(max(4 / (acceptance * state.moves + 1), slowest), 0.1)


def with_natural_timing(arrays: Arrays, plan: Plan) -> Plan:
    """The plan with each job waiting to end on time, work kept where an old plan had it, and the cheapest speeds."""
    plan, jobs, extras = copy_plan(plan), arrays.shop.jobs, arrays.extras
    if extras:
        terms, full = extras.options[plan.option], plan.duration
        with np.errstate(all="ignore"):
            slope = -terms["rate"] * arrays.scale / (terms["tooling"] * terms["exponent"])
            cheapest = np.where(slope > 0, slope ** (1 / (terms["exponent"] - 1)) * arrays.scale, 0)
        plan.duration[:] = np.nan_to_num(cheapest).clip(terms["shortest"], full)
        if extras.shift_price:
            plan.hold[:] = extras.operations["planned_start"].clip(0)
    if arrays.waiting_pays and arrays.problem.timing == "free":
        waiting = jobs[jobs["early"] > jobs["flow"]]
        last, machine = waiting["last"], arrays.shop.options["machine"][plan.option[waiting["last"]]]
        plan.hold[last] = place(arrays.calendar, machine, waiting["due"], plan.duration[last], False)[:, 0].clip(0)
    return plan


def new_chain(arrays: Arrays, plan: Plan, score: Score, generator: np.random.Generator) -> Chain:
    """A chain that stands at this plan."""
    states, extras = np.zeros(1, STATE), arrays.extras
    state, waiters = states[0], _waiters(arrays)
    state.violation, state.cost = state.best_violation, state.best_cost = score
    per_operation = (abs(score.cost) + 1e-3) / arrays.size
    state.temperature = 0.1 * per_operation
    state.penalty = state.usual_penalty = 10 * per_operation / max(arrays.shortest.mean(), 1)
    odd_costs = extras and (extras.shift_price or extras.machines["economics"].any())
    state.gives_up = not (odd_costs or arrays.shop.jobs["tardy"].any())
    state.focus = 0.3 if odd_costs else 0.7
    path = np.zeros(arrays.size + 1, Index)
    return Chain(states, _menu(arrays, len(waiters)), waiters, path, copy_plan(plan), new_stream(generator))


def _waiters(arrays: Arrays) -> Array:
    if not arrays.waiting_pays:
        return np.zeros(0, Index)
    extras, jobs = arrays.extras, arrays.shop.jobs
    if extras and (extras.shift_price or extras.machines["economics"].any() or extras.options["idle_setup"].max() >= 0):
        return np.arange(arrays.size, dtype=Index)
    return jobs["last"][jobs["early"] > 0]


def _menu(arrays: Arrays, waiters: int) -> Array:
    """Each kind of move that the shop has a use for, in proportion to how much there is to decide."""
    extras, flexible = arrays.extras, arrays.flexible
    weights = {
        kinds.SHIFT: 40,
        kinds.TRANSFER: 30 if flexible else 4,
        kinds.EXCHANGE: 15 if flexible else 1,
        kinds.TRADE_RUNS: 5 * flexible,
        kinds.WAIT: waiters and 4 + 8 * waiters // arrays.size,
    }
    if extras:
        weights[kinds.SPEED] = 20 * bool((extras.options["shortest"] < arrays.shop.options["duration"]).any())
        weights[kinds.SERVICE] = len(extras.tasks) and 2 + min(20 * len(extras.tasks) // arrays.size, 8)
        weights[kinds.SWITCH_ON] = 4 * (len(extras.switch_on_times) > len(extras.machines))
    return np.repeat(np.array(list(weights), np.uint8), list(weights.values()))
