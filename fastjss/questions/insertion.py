"""Moving some operations as far forward in a plan as its hard limits allow, while the others keep their order."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, order_by, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array

_PLACES = 32  # tried on each machine, ever further apart; fewer in a large shop
_OPERATIONS_TIMED = 600_000  # for each option


class _Trial(NamedTuple):
    plan: Plan
    score: Score
    nodes: Array  # the operations' machines and times


def pulled_forward(arrays: Arrays, plan: Plan, operations: range) -> tuple[Plan, Score]:
    """The plan with each of these operations of whole jobs, in turn, at the first place that breaks no more limits."""
    graph = timed(arrays, plan)[0]
    steps, machine_of = arrays.shop.operations, arrays.shop.options["machine"]
    is_pinned = ~np.isnan(arrays.problem.operations.fixed_start)

    def trial(plan: Plan) -> _Trial:
        score = timed(arrays, plan, graph)[1]
        return _Trial(plan, score, graph.nodes[: arrays.size].copy())

    def moved(old: _Trial, operation: int, option: int, time: int, with_rest: bool) -> _Trial:
        job, keys = arrays.problem.job_of[operation], 2 * old.nodes["start"]
        first, end = arrays.problem.jobs.first[job : job + 2]
        own = first + np.flatnonzero(~is_pinned[first : end if with_rest else operation + 1])
        keys[own] = np.minimum(keys[own], 2 * time - 1)
        keys[operation] = 2 * time - 1
        options, durations = old.plan.option.copy(), old.plan.duration.copy()
        if option != options[operation]:
            options[operation], durations[operation] = option, arrays.shop.options["duration"][option]
        return trial(old.plan._replace(order=order_by(arrays, keys), option=options, duration=durations))

    best = trial(plan)
    for operation in (each for each in operations if not is_pinned[each]):
        old, job = best, arrays.problem.job_of[operation]
        is_first = operation == arrays.problem.jobs.first[job]
        ready = arrays.shop.jobs["release"][job] if is_first else old.nodes["end"][operation - 1]
        for option in range(steps["first_option"][operation], steps["end_option"][operation]):
            # With resources, work on any machine may be in the way.
            others = (old.nodes["machine"] == machine_of[option]) | bool(arrays.problem.resources)
            for time in _places(old.nodes, others & ~is_pinned, ready):
                if time >= best.nodes["end"][operation]:
                    break
                # A job that may not wait between its steps has to move as a whole.
                new = moved(old, operation, option, time, arrays.has_max_lags)
                if new.score.violation <= best.score.violation:
                    best = min(best, new, key=lambda each: (each.score.violation, each.nodes["end"][operation]))
                    break
    return best.plan, best.score


def _places(nodes: Array, others: Array, ready: int) -> list[int]:
    """Some starts of other work that is not over at `ready`, and the end of the last. New work goes before them."""
    ahead = others & (nodes["end"] > ready)
    times = np.unique(np.append(nodes["start"][ahead], nodes["end"][ahead].max(initial=ready)))
    most = min(_PLACES, _OPERATIONS_TIMED // len(nodes) + 2)
    places = np.geomspace(1, len(times), most).round().astype(int) - 1 if len(times) > most else slice(None)
    return np.unique(times[places]).tolist()
