"""Circles of links, which readers and searches refuse in the same words."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from fastjss.model.problem import Problem

_MOST_SHOWN = 12  # operations of a circle: enough to find it, and still one line or two


def circle_in(problem: Problem) -> list[int]:
    """Operations of which each comes after the next, the last being the first again; none if there is no circle."""
    links = problem.links
    if (links.after < links.operation).all():
        return []
    graph: TopologicalSorter[int] = TopologicalSorter()
    linked = np.union1d(links.operation, links.after)  # the rest of a route only passes the order on
    in_one_job = np.flatnonzero(np.diff(problem.job_of[linked]) == 0)
    for later, earlier in (links.operation, links.after), (linked[in_one_job + 1], linked[in_one_job]):
        for pair in zip(later.tolist(), earlier.tolist()):
            graph.add(*pair)
    try:
        graph.prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return []


def describe_circle(problem: Problem, circle: list[int]) -> str:
    """The cause, for an error message."""
    names = [problem.label(operation) for operation in circle]
    if len(names) > _MOST_SHOWN:
        names[_MOST_SHOWN - 2 : -1] = [f"{len(names) - _MOST_SHOWN + 1:,} more"]
    return f"a circle of links, in which nothing can start: {' after '.join(names)}"
