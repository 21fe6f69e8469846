"""Compiling ahead, so that no later run has to."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from fastjss.model.columns import Jobs, Operations, Options
from fastjss.model.errors import InfeasibleError
from fastjss.model.machine import Downtime, Machine
from fastjss.model.problem import Problem
from fastjss.search.methods import METHODS
from fastjss.search.request import Request
from fastjss.search.solve import solve


def precompile(problem: Problem, method: str, parameters: Mapping[str, Any] | None = None) -> None:
    """Compile what this method needs for this problem, by a very short run."""
    with suppress(InfeasibleError):
        solve(problem, Request(method=method, parameters=parameters, time_limit=0.5, evaluations=400, workers=1))


def compile_all() -> None:
    """Compile every method and decoder for every kind of shop."""
    from fastjss.search.decoding.decoder import Decoder

    for problem in sample_shops():
        for method in METHODS:
            solve(problem, Request(method=method, evaluations=400, workers=1))
        keys = np.random.default_rng(0).random((64, len(problem.operations)))
        for kind in ("semi-active", "active", "non-delay"):
            decoder = Decoder(problem, kind)
            decoder.evaluate(keys)
            decoder.evaluate(problem.job_of[np.argsort(keys)])
            decoder.encode(decoder.schedule(keys[0]))
    _compile_windows()
    _compile_priced_search()


def _compile_windows() -> None:
    from fastjss.arrays.shop import Arrays
    from fastjss.search.budget import Budget
    from fastjss.search.local.windows import run_windows
    from fastjss.search.run import Run

    for arrays in map(Arrays, sample_shops()):
        if arrays.only_makespan:
            run_windows(Run(arrays, Budget(None, 400)))


def _compile_priced_search() -> None:
    """Its kernels have one variant for all shops."""
    from fastjss.formats.spec.factories import factory

    solve(factory(100, 10), Request(evaluations=20_000, workers=1))


def sample_shops() -> Iterator[Problem]:
    """One small shop for each variant of the kernels: by choice of machines, width of times, downtime and extras."""
    generator, jobs, machines = np.random.default_rng(1), 10, 8
    routes = generator.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1).reshape(-1, 1)
    for choices, longest in product((1, 2), (99, 99_999, 999_999_999)):
        options = Options(
            ((routes + np.arange(choices)) % machines).ravel(),
            generator.integers(1, longest, len(routes) * choices).astype(np.float64),
        )
        plain = Problem(
            tuple(Machine(f"M{number}") for number in range(machines)),
            Jobs([f"J{number}" for number in range(jobs)], np.arange(jobs + 1) * machines, due=np.full(jobs, 300.0)),
            Operations(np.arange(len(routes) + 1) * choices),
            options,
        )
        stopping = replace(plain, downtime=(Downtime(100, 120, 200), Downtime(50, 60, resumable=True)))
        yield from (plain, replace(plain, objective={"tardiness": 1}))
        if longest < 100:
            yield from (stopping, replace(stopping, objective={"tardiness": 1, "earliness": 1}))
            yield replace(stopping, machines=tuple(replace(m, setups={"J0": {"J1": 5}}) for m in plain.machines))
