"""Compiling ahead, so that no later run has to."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.model.columns import Jobs, Operations, Options
from fastjss.model.errors import InfeasibleError
from fastjss.model.machine import Downtime, Machine
from fastjss.model.problem import Problem
from fastjss.search.bounds import lower_bound
from fastjss.search.budget import Budget
from fastjss.search.local.strategy import improve_plan
from fastjss.search.methods import METHODS
from fastjss.search.request import Request
from fastjss.search.run import Run
from fastjss.search.seeding.starts import first_plans
from fastjss.search.solve import solve

_EVALUATIONS = 400  # enough for every method to get past its seeds
_BOUND_SECONDS = 0.03  # enough for the Lagrangian bound not to be skipped
_JOBS, _MACHINES = 10, 8
_LONGEST_TIMES = 99, 99_999, 999_999_999  # of an operation, so that schedules need 16, 32 and 64 bits


def precompile(problem: Problem, method: str, parameters: Mapping[str, Any] | None = None) -> None:
    """Compile what this method needs for this problem, by a very short run."""
    with suppress(InfeasibleError):
        solve(
            problem, Request(method=method, parameters=parameters, time_limit=0.5, evaluations=_EVALUATIONS, workers=1)
        )


def compile_all() -> None:
    """Compile every method and decoder for every kind of shop."""
    from fastjss.search.decoding.decoder import Decoder

    for problem in sample_shops():
        for method in METHODS:
            solve(problem, Request(method=method, evaluations=_EVALUATIONS, workers=1))
        keys = np.random.default_rng(0).random((64, len(problem.operations)))
        for kind in ("semi-active", "active", "non-delay"):
            decoder = Decoder(problem, kind)
            decoder.terms(keys)
            decoder.evaluate(problem.job_of[np.argsort(keys)])
            decoder.encode(decoder.schedule(keys[0]))
        _compile_for_large_searches(Arrays(problem))
    _compile_priced_search()
    _compile_gap_widths()
    _compile_job_insertion()
    _compile_side_tabu()
    _compile_side_constraints()
    _compile_stepping()


def _compile_for_large_searches(arrays: Arrays) -> None:
    """Run the parts that `solve` uses only on larger shops or budgets than the samples have."""
    from fastjss.search.local.windows import run_windows
    from fastjss.search.population.slack import mutate_within_slack
    from fastjss.search.seeding.candidates import Candidates

    run = Run(arrays, Budget(None, _EVALUATIONS))
    mutate_within_slack(arrays, first_plans(run, 1)[0], run.generator)
    lower_bound(arrays, _BOUND_SECONDS)
    Candidates(arrays, "keys", "active", run.generator).add_plan(first_plans(run, 1)[0])
    if arrays.only_makespan:
        run_windows(run)


def _compile_priced_search() -> None:
    """Its kernels have one variant for all shops."""
    from fastjss.formats.spec.factories import factory

    solve(factory(100, 10), Request(evaluations=20_000, workers=1))


def _compile_side_constraints() -> None:
    """The kernels for any shop with side constraints have one variant each."""
    from fastjss.search.decoding.decoder import Decoder

    problem = sample_side_shop()
    for method in ("auto", "ga", "ranked"):
        solve(problem, Request(method=method, evaluations=_EVALUATIONS, workers=1))
    arrays = Arrays(problem)
    run = Run(arrays, Budget(None, _EVALUATIONS))
    improve_plan(run, first_plans(run, 1)[0], 1, run.generator)
    for objective in (problem.objective, {"makespan": 1}):
        lower_bound(Arrays(replace(sample_side_shop(_JOBS), objective=objective)), _BOUND_SECONDS)
    Decoder(problem).evaluate(problem.job_of[None])


def _compile_stepping() -> None:
    """Its kernel has one variant for all shops."""
    from fastjss.search.stepping.batch import Batch

    Batch([_random_shop(1, 1, _LONGEST_TIMES[0])], 1, "active").advance(np.zeros(1, np.int64))


def _compile_side_tabu() -> None:
    """Its kernels have one variant with downtime, and one without."""
    plain = replace(_random_shop(_JOBS, 2, _LONGEST_TIMES[0]), transport={"M0": {"M1": 5}})
    for problem in plain, replace(plain, downtime=(Downtime(100, 120, 200),)):
        arrays = Arrays(problem)
        run = Run(arrays, Budget(None, _EVALUATIONS))
        improve_plan(run, first_plans(run, 1)[0], 1, run.generator)


def _compile_job_insertion() -> None:
    """Its kernels have one variant for all shops, but blocking and no-wait shops each have their own beam search."""
    plain = _random_shop(_JOBS, 1, _LONGEST_TIMES[0])
    no_wait = np.where(np.arange(len(plain.operations)) % _MACHINES, 0, np.nan)
    for problem in (
        replace(plain, machines=tuple(replace(machine, blocking=True) for machine in plain.machines)),
        replace(plain, operations=replace(plain.operations, max_wait=no_wait)),
    ):
        solve(problem, Request(evaluations=_EVALUATIONS, workers=1))


def _compile_gap_widths() -> None:
    """The active decoder of classic shops has a variant for each width of vector and of time."""
    from fastjss.kernels.decode.classic import WIDTHS
    from fastjss.search.decoding.decoder import Decoder

    for width, longest in product(WIDTHS, _LONGEST_TIMES[:2]):
        problem = _random_shop(width - 2, 1, longest)
        decoder = Decoder(problem)
        decoder.evaluate(np.zeros((1, decoder.width)))
        decoder.evaluate(problem.job_of[None])


def sample_shops() -> Iterator[Problem]:
    """One small shop for each variant of the kernels: by choice of machines, width of times, downtime and extras."""
    for choices, longest in product((1, 2), _LONGEST_TIMES):
        plain = _random_shop(_JOBS, choices, longest)
        stopping = replace(plain, downtime=(Downtime(100, 120, 200), Downtime(50, 60, resumable=True)))
        yield from (plain, replace(plain, objective={"tardiness": 1}))
        if (choices, longest) == (1, _LONGEST_TIMES[1]):
            yield replace(plain, objective={"tardiness": 1, "earliness": 1})
        if longest == _LONGEST_TIMES[0]:
            yield from (stopping, replace(stopping, objective={"tardiness": 1, "earliness": 1}))
            yield replace(stopping, machines=tuple(replace(m, setups={"J0": {"J1": 5}}) for m in plain.machines))


def sample_side_shop(orders: int = 60) -> Problem:
    """A shop with resources, links and waits; by default just large enough for prices."""
    from fastjss.formats.spec.factories import factory

    return factory(orders, 8, crew=True, assembly=True)


def _random_shop(jobs: int, choices: int, longest: int) -> Problem:
    """Each job visits every machine, or one of so many `choices` for it."""
    generator = np.random.default_rng(1)
    routes = generator.permuted(np.tile(np.arange(_MACHINES), (jobs, 1)), axis=1).reshape(-1, 1)
    return Problem(
        tuple(Machine(f"M{number}") for number in range(_MACHINES)),
        Jobs([f"J{number}" for number in range(jobs)], np.arange(jobs + 1) * _MACHINES, due=np.full(jobs, 300.0)),
        Operations(np.arange(len(routes) + 1) * choices),
        Options(
            ((routes + np.arange(choices)) % _MACHINES).ravel(),
            generator.integers(1, longest, len(routes) * choices).astype(np.float64),
        ),
    )
