"""The search kernels at a fixed number of evaluations. `scripts/compare` runs these on two commits."""

import numpy as np
import pytest

import fastjss


def flexible():
    generator = np.random.default_rng(1)
    times = generator.integers(1, 100, (20, 15, 10)).astype(float)
    times[generator.permuted(np.tile(np.arange(10) > 2, (20, 15, 1)), axis=2)] = np.nan
    return fastjss.from_matrices(times)


@pytest.mark.parametrize("name", ["ft10", "la29", "la40", "ta01", "ta41", "windows-30x15", "flexible"])
def test_tabu_moves(benchmark, name):
    problem = flexible() if name == "flexible" else fastjss.read(name)
    result = benchmark.pedantic(
        fastjss.solve, (problem, "tabu"), {"evaluations": 50_000, "workers": 1}, rounds=5, warmup_rounds=1
    )
    assert result.evaluations == 50_000


@pytest.mark.parametrize("name", ["tardiness-30x15", "just-in-time-30x15", "plant-30x15", "priorities-18x30"])
def test_annealing_moves(benchmark, name):
    result = benchmark.pedantic(
        fastjss.solve, (fastjss.read(name),), {"evaluations": 100_000, "workers": 1}, rounds=5, warmup_rounds=1
    )
    assert result.evaluations == 100_000


@pytest.mark.parametrize(
    ("name", "optimum"), [("ft06", 55), ("ft20", 1165), ("la01", 666), ("la31", 1784), ("ta51", 2760)]
)
def test_time_to_the_optimum(benchmark, name, optimum):
    """The whole of `solve`, with its seeds, bound and check."""
    options = {"target": optimum, "evaluations": 20_000_000, "workers": 1}
    result = benchmark.pedantic(fastjss.solve, (fastjss.read(name),), options, rounds=3, warmup_rounds=1)
    assert result.objective == optimum


def test_dispatch_and_check(benchmark):
    result = benchmark(fastjss.solve, fastjss.taillard(1000, 100), "mwkr")
    assert result.schedule.verdict.feasible
