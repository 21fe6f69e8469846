"""Helpers for comparing problems."""

from fastjss.formats.json.problem_json import problem_to_dict


def content(problem):
    """Everything of a problem but its name."""
    return {key: value for key, value in problem_to_dict(problem).items() if key != "name"}


def routes(problem):
    """A problem's numbers, names aside."""
    columns = problem.jobs.first, problem.operations.first, problem.options.machine, problem.options.duration
    return [column.tolist() for column in columns]


def one_job(operation=None, job=None, machine=None, **top):
    """The smallest problem, with further fields."""
    operations = [{"machine": "M", "duration": 2, **(operation or {})}]
    jobs = [{"name": "J", "operations": operations, **(job or {})}]
    return {"machines": [{"name": "M", **(machine or {})}], "jobs": jobs, **top}
