"""Compiling the search for fronts ahead."""

import numpy as np

from fastjss.arrays.plans import new_plan
from fastjss.fronts.archive import Archive, Point, kept_of
from fastjss.fronts.space import Space
from fastjss.fronts.walks import new_round, walk
from fastjss.search.budget import Budget
from fastjss.search.precompile import sample_shops
from fastjss.search.run import Run


def compile_fronts() -> None:
    """Run one round of walks that may wait. Its kernels have one variant for all shops."""
    space, archive = Space(next(sample_shops()), ("makespan", "earliness")), Archive(2, 2)
    run, row = Run(space.arrays, Budget(None, 1)), space.row_of(new_plan(space.arrays, np.arange(space.arrays.size)))
    assert row
    archive.add([Point(row, 0)])
    walk(run, space, new_round(archive, [], run.generator), 1)
    kept_of(archive.values, 1)
