"""What annealing needs besides in a shop with side constraints."""

import numpy as np

from fastjss.arrays.generation import Generator
from fastjss.arrays.plans import copy_plan, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side import annealing as kinds
from fastjss.kernels.side.annealing import ListChain
from fastjss.kernels.side.timing import new_timing

# Beside the plain annealer's weights, of which a shift has 40.
_OVERTAKE, _REASSIGN, _SHIFT_JOB, _SHIFT_JOB_UNDER_LAGS, _SORT, _TIME_SETUP = 50, 25, 6, 30, 3, 4


def ready_to_anneal(arrays: Arrays, plan: Plan) -> Plan:
    """The plan, rebuilt if its order cannot keep a maximum lag, and without the holds that it does not need."""
    assert arrays.side
    score = score_of(arrays, plan)
    if score.violation and arrays.side.has_max_lags:
        plan, score = min(Generator(arrays).rebuilt(plan), (plan, score), key=lambda scored: scored[1])
    for name in ("hold", "setup_hold"):
        if getattr(plan, name).any():
            freer = plan._replace(**{name: np.zeros(arrays.size, np.int64)})
            plan, score = min((freer, score_of(arrays, freer)), (plan, score), key=lambda scored: scored[1])
    return plan


def new_list_chain(arrays: Arrays, plan: Plan) -> ListChain:
    """A chain's lists, standing at this plan."""
    shop, extras, side = arrays.shop, arrays.extras, arrays.side
    assert extras and side
    return ListChain(
        current=copy_plan(plan),
        trial=copy_plan(plan),
        timing=new_timing(extras, side, new_graph(shop, extras)),
        keys=np.zeros(arrays.size, np.int64),
        given=np.zeros(arrays.size, Index),
        scratch=np.zeros((2, len(shop.jobs)), np.int64),
    )


def list_move_kinds(arrays: Arrays) -> Array:
    """The moves in the list that the shop has a use for, each as often as it should be tried."""
    side = arrays.side
    assert side
    has_needs = len(side.needs) > 0
    weights = {
        kinds.OVERTAKE: _OVERTAKE * has_needs,
        kinds.REASSIGN: _REASSIGN * (has_needs and arrays.flexible),
        kinds.SHIFT_JOB: _SHIFT_JOB_UNDER_LAGS if side.has_max_lags else _SHIFT_JOB,
        kinds.SORT: _SORT,
        kinds.TIME_SETUP: _TIME_SETUP * bool((side.options["end_need"] > side.options["first_setup_need"]).any()),
    }
    return np.repeat(np.array(list(weights), np.uint8), list(weights.values()))
