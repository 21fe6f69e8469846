"""A problem from a matrix of times and a matrix of machines, whose numbers may count from 0 or from 1."""

from dataclasses import replace

import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.spec.generate import from_matrices
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.machine import Machine
from fastjss.model.problem import Problem


def problem_of(durations: Floats, machines: Floats, label: str, name: str) -> Problem:
    """A row is a job. Machines keep the file's numbers, and jobs count from the same number as they do."""
    limits.require_at_most(limits.MAX_OPERATIONS, durations.size, "operations", label)
    base = 0 if (machines == 0).any() else 1
    try:
        problem = from_matrices(durations, np.where(machines > 0, machines - base, machines), name=name)
    except InputError as error:
        raise InputError(f"{label}: {str(error).removeprefix('from_matrices: ')}") from None
    if base == 0:
        return problem
    jobs = replace(problem.jobs, names=[f"J{job + 1}" for job in range(len(problem.jobs))])
    return replace(problem, jobs=jobs, machines=tuple(Machine(f"M{m + 1}") for m in range(len(problem.machines))))
