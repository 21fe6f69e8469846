"""Starting points for other solvers, and dispatching on its own."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastjss.arrays.plans import schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.dispatcher import SAFETY_FACTORS, Dispatcher
from fastjss.heuristics.rules import RULES
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.runtime.jit import Array
from fastjss.model.arguments import seed_number, whole_number
from fastjss.model.errors import InfeasibleError, InputError, unknown
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Budget, worker_count
from fastjss.search.decoding.evaluator import check_kind
from fastjss.search.run import Run
from fastjss.search.seeding.candidates import Candidates
from fastjss.search.seeding.gathering import gather

_ENCODINGS = ("keys", "sequence", "full", "schedule")
_UNCOUNTED = 10**9  # evaluations: no limit in effect, but it keeps the clock out of every decision
_THREADED_SIZE = 5000  # operations; with fewer, threads would only take turns in Python


def seeds(
    problem: Problem,
    count: int = 50,
    encoding: str = "keys",
    *,
    seed: int | None = 0,
    evaluations: int = 0,
    kind: str = "active",
) -> Any:
    """Good and different starting points for the problem's objective, best first.

    From 60,000 operations, in a shop with setups, costs or limits, only the first few rows are decoded and ranked.

    Args:
        problem: The shop.
        count: How many. Their schedules repeat only if the shop has too few.
        encoding: "keys", "sequence" or "full" for a matrix of `Decoder` rows, or "schedule" for a list of feasible
            schedules.
        seed: Fixes all random choices. With None, one is drawn.
        evaluations: Local-search moves to improve them, shared among all.
        kind: The decoder that the rows are picked for.

    Returns:
        A matrix with `count` rows, or a list of `count` schedules.

    Raises:
        InputError: An argument is wrong.
        InfeasibleError: The problem plainly has no schedule, or schedules were asked for and no feasible one was found.

    >>> import fastjss
    >>> fastjss.seeds(fastjss.read("ft06"), count=5).shape
    (5, 36)
    """
    if not isinstance(encoding, str) or encoding not in _ENCODINGS:
        raise InputError(unknown("encoding", encoding, _ENCODINGS))
    check_kind(kind)
    count, evaluations = whole_number(count, "count", 1), whole_number(evaluations, "evaluations", 0)
    arrays = Arrays(as_problem(problem))
    workers = worker_count(None) if arrays.size >= _THREADED_SIZE else 1
    run = Run(arrays, Budget(None, _UNCOUNTED), seed_number(seed), workers)
    pool = Candidates(arrays, encoding, kind, run.generator)
    gather(run, pool, count, evaluations)
    return pool.schedules(count) if encoding == "schedule" else pool.rows(count)


def dispatch(problem: Problem, priorities: str | ArrayLike | Mapping[str, float]) -> Schedule:
    """Build a schedule by non-delay dispatching: a free machine starts its waiting operation of the highest priority.

    Args:
        problem: The shop.
        priorities: A rule's name, a number per operation (counted job by job), a number per job, or a mapping from
            job names to numbers.

    Returns:
        The checked schedule.

    Raises:
        InputError: The rule is unknown, or the numbers do not match the shop.
        InfeasibleError: The schedule breaks a hard limit.

    >>> import fastjss
    >>> fastjss.dispatch(fastjss.read("ft06"), "mwkr").makespan
    61.0
    """
    dispatcher = Dispatcher(Arrays(as_problem(problem)))
    if not isinstance(priorities, str):
        rule = Priorities(-_by_operation(problem, priorities)[dispatcher.facts.owner])
    elif priorities in RULES:
        rule = RULES[priorities](dispatcher.facts)
    else:
        raise InputError(unknown("dispatching rule", priorities, RULES))
    for safety_factor in SAFETY_FACTORS if dispatcher.simulator.has_limits else SAFETY_FACTORS[:1]:
        schedule = schedule_of(dispatcher.arrays, dispatcher.plan(rule, None, safety_factor)[0])
        if schedule.verdict.feasible:
            return schedule
    raise InfeasibleError(f"dispatching by these priorities breaks a hard limit: {schedule.verdict.violations[0]}")


def _by_operation(problem: Problem, priorities: ArrayLike | Mapping[str, float]) -> Array:
    """A user's priorities as a rank for each operation."""
    names, size = problem.jobs.names, len(problem.operations)
    if isinstance(priorities, Mapping):
        for name in priorities.keys() - set(names):
            raise InputError(f"priorities: {unknown('job', name, names)}")
        for name in (name for name in names if name not in priorities):
            raise InputError(f"priorities: job {name!r} has none")
        priorities = [priorities[name] for name in names]
    try:
        values = np.asarray(priorities, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError("priorities: expected a rule's name, or numbers in a flat list") from None
    if values.ndim == 2 and len(values) == len(names) and (np.diff(problem.jobs.first) == values.shape[1]).all():
        values = values.ravel()
    if values.shape not in ((size,), (len(names),)):
        wanted = f"{size} numbers, one per operation, or {len(names)}, one per job"
        raise InputError(f"priorities: expected {wanted}; found an array of shape {values.shape}")
    if np.isnan(values).any():
        raise InputError(f"priorities: entry {np.isnan(values).argmax()} is not a number")
    ranks = np.unique(values, return_inverse=True)[1].astype(float)  # any size of number stays below urgent work
    return ranks if len(ranks) == size else ranks[problem.job_of]
