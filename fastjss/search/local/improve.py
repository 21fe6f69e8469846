"""Local search on a user's own schedule or row."""

import numpy as np
from numpy.typing import ArrayLike

from fastjss.arrays.plans import score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.runtime.jit import Array
from fastjss.model.arguments import whole_number
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.budget import new_budget
from fastjss.search.decoding.rows import as_matrix, encode_plan, plan_of_row
from fastjss.search.local.strategy import improve_plan
from fastjss.search.methods import Method
from fastjss.search.request import Request
from fastjss.search.run import Run
from fastjss.search.solve import run_method


def improve_schedule(problem: Problem, schedule: Schedule, evaluations: int, seed: int) -> Schedule:
    """Search from this schedule alone, so that different schedules lead to different results."""

    def search(run: Run, _parameters: None) -> None:
        plan, score, used = improve_plan(run, run.starts[0], run.budget.left, run.spawn())
        run.spend(used)
        run.offer(plan, score)

    budget = new_budget(None, whole_number(evaluations, "evaluations", 1))
    request = Request(method="improve", seed=seed, workers=1, start=schedule)
    return run_method(problem, request, Method("", object, search), None, budget).schedule


def improve_row(problem: Problem, row: ArrayLike, evaluations: int, seed: int) -> Array:
    """Search from a row's plan, and encode the result like the row.

    A plain row cannot hold every choice that the search makes. If the result then decodes worse, the given row returns.
    """
    arrays = Arrays(problem)
    given = as_matrix(arrays, row, single=True)[0]
    budget = new_budget(None, whole_number(evaluations, "evaluations", 1))
    run, plan = Run(arrays, budget, whole_number(seed, "seed", 0)), plan_of_row(arrays, given)
    encoding = "sequence" if given.dtype.kind != "f" else "keys" if len(given) == arrays.size else "full"
    found = encode_plan(arrays, improve_plan(run, plan, budget.left, run.spawn())[0], encoding)
    return found if score_of(arrays, plan_of_row(arrays, found)) <= score_of(arrays, plan) else np.array(given)
