"""Compiling the search for fronts ahead."""

from fastjss.fronts.front import pareto
from fastjss.search.precompile import sample_shops


def compile_fronts() -> None:
    """Its own kernels have one variant for all shops."""
    pareto(next(sample_shops()), "makespan,earliness", evaluations=3000, workers=1)
