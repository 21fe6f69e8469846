"""Small shops for the tests of rules, constructions and bounds."""

from hypothesis import assume
from hypothesis import strategies as st

from fastjss.arrays.plans import schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.model.errors import InfeasibleError
from tests.strategies import random_problem


def shop(*jobs, machines=None, **top):
    """A problem from jobs: dictionaries, or lists of operations, each a dictionary or (machine number, duration)."""
    jobs = [job if isinstance(job, dict) else {"operations": job} for job in jobs]
    jobs = [
        {
            "name": f"J{number}",
            **job,
            "operations": [op if isinstance(op, dict) else on(*op) for op in job["operations"]],
        }
        for number, job in enumerate(jobs)
    ]
    used = {option["machine"] for job in jobs for op in job["operations"] for option in op.get("options", [op])}
    rules = {f"M{number}": given for number, given in (machines or {}).items()}
    listed = [{"name": name, **rules.get(name, {})} for name in sorted(used)]
    return problem_from_dict({"machines": listed, "jobs": jobs, **top})


def on(machine, duration, **more):
    return {"machine": f"M{machine}", "duration": duration, **more}


def drawn(*features, **size):
    """Problems drawn by their seed, which is many times quicker than drawing each of their numbers."""
    return st.integers(0, 10**9).map(lambda seed: random_problem(seed, *features, **size))


def arrays_or_skip(data):
    """The arrays of a drawn problem; one that is plainly impossible is passed over."""
    try:
        return Arrays(problem_from_dict(data))
    except InfeasibleError:
        assume(False)


def assert_sound(arrays, plan, score):
    """The plan has every operation once, in its job's order, and its score is what the check finds."""
    position = plan.order.argsort()
    assert sorted(plan.order) == list(range(arrays.size))
    job = arrays.problem.job_of
    assert ((position[1:] > position[:-1]) | (job[1:] != job[:-1])).all()
    if not score.violation:
        verdict = schedule_of(arrays, plan).verdict
        assert verdict.violations == ()
        assert abs(verdict.objective - score.cost) < 1e-4
