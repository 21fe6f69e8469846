"""Small shops and plans for the replanning tests."""

from contextlib import suppress

import numpy as np

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from tests.side_mixes import random_mix
from tests.strategies import random_problem


def law(scale=30, shape=2, rate=0.5):
    return {"breakdowns": {"weibull_scale": scale, "weibull_shape": shape, "repair_rate": rate}}


def shop(machines, jobs, **fields):
    """Machines as {name: fields}; jobs as {name: operations} or {name: (operations, fields)}.

    An operation is a (machine, duration) pair, or a dictionary.
    """

    def job(name, given):
        steps, extra = given if isinstance(given, tuple) else (given, {})
        steps = [step if isinstance(step, dict) else {"machine": step[0], "duration": step[1]} for step in steps]
        return {"name": name, "operations": steps, **extra}

    data = {"machines": [{"name": name, **own} for name, own in machines.items()]}
    return problem_from_dict(data | {"jobs": [job(*entry) for entry in jobs.items()]} | fields)


def plan(problem, starts, **columns):
    """The schedule with these starts, in which every operation takes its first option and never pauses."""
    first = problem.operations.first[:-1]
    starts = np.array(starts, dtype=float)
    ends = starts + problem.options.duration[first]
    return fastjss.Schedule(problem, problem.options.machine[first], starts, ends, **columns)


def speed(machine, duration, least, rate=0, tooling=0, exponent=-1):
    compression = {"min_duration": least, "rate": rate, "tooling": tooling, "exponent": exponent}
    return {"machine": machine, "duration": duration, "compression": compression}


def solved_shops(seeds, **extra):
    """(seed, problem, schedule) for the feasible ones among random shops with any features, `extra` on each machine.

    At the end it asserts that at least four in five were feasible.
    """
    return _solved({seed: random_problem(seed) for seed in seeds}, extra, 0.8)


def solved_mixes(seeds, *features, **extra):
    """Like `solved_shops`, with side constraints. At least two in three must be feasible."""
    return _solved({seed: random_mix(seed, *features) for seed in seeds}, extra, 2 / 3)


def _solved(shops, extra, least_share):
    solved = 0
    for seed, data in shops.items():
        problem = problem_from_dict(data | {"machines": [machine | extra for machine in data["machines"]]})
        schedule = None
        with suppress(fastjss.InfeasibleError):
            schedule = fastjss.solve(problem, evaluations=500, workers=1).schedule
        if schedule:
            solved += 1
            yield seed, problem, schedule
    assert solved >= least_share * len(shops)
