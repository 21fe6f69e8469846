"""Small shops with a plan each."""

from contextlib import suppress

import fastjss
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.json.schedule_json import schedule_from_dict
from tests.side_mixes import random_mix
from tests.strategies import random_problem


def random_plans(seeds):
    """Each seed with a feasible plan of a shop with any features; the odd ones have side constraints."""
    for seed in seeds:
        problem = problem_from_dict((random_mix if seed % 2 else random_problem)(seed, jobs=5))
        with suppress(fastjss.InfeasibleError, fastjss.InputError):
            yield seed, fastjss.improve(problem, fastjss.dispatch(problem, "spt"), 100)


def planned(data, rows, **parts):
    """The shop's plan from rows of job, index, machine, start, end and perhaps the setup's start and end."""
    fields = "job", "index", "machine", "start", "end", "setup_start", "setup_end"
    return schedule_from_dict(
        {"operations": [dict(zip(fields, row)) for row in rows], **parts}, problem_from_dict(data)
    )


def job(name, *steps, **fields):
    """A job from steps of machine, duration and perhaps further fields."""
    operations = [{"machine": machine, "duration": time, **dict(*more)} for machine, time, *more in steps]
    return {"name": name, "operations": operations, **fields}


def machines(*names):
    return [{"name": name} for name in names]
