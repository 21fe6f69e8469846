"""One round of walks: from the selected parents, towards the parts of the front around them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastjss.fronts.archive import Archive, Point, kept_of
from fastjss.fronts.space import Space
from fastjss.kernels.core.shop import NEVER, Index
from fastjss.kernels.fronts.walks import Aims, Finds, Rows, advance, vary_waits
from fastjss.kernels.population.genetic import Crossover, Members, cross, mutate
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.local.annealing import may_wait_of
from fastjss.search.run import Run

PARENTS = 16
_CROSSOVER = 0.1
_MUTATION, _MUTATION_BESIDE_WAITS = 1.0, 0.6
_REACH = 0.01, 1.0  # of an aim from its parent, in extents of the front; drawn on a logarithmic scale, as is the next
_TEMPERATURES = 0.03, 5.0  # in extents of the front, over the number of operations
_GENERATION_SECONDS = 4e-4  # long beside Python's share of a generation
_WALKS, _LEAST_GENERATIONS = (4, 256), 100
_ROW_SECONDS, _CLASSIC_SECONDS, _PLAIN_SECONDS, _EXTRAS_SECONDS, _SIDE_SECONDS = 3e-7, 1e-8, 4e-8, 1e-7, 3e-7
_LEAST_ROOM = 100  # for fresh points


class Round(NamedTuple):
    """All that a round needs of the search, so that it can run on any thread."""

    parents: Sequence[Point]
    known: Array  # the front's values
    extent: Array
    room: int
    generator: np.random.Generator


def seconds_per_row(space: Space) -> float:
    """A rough figure from the shop alone, so that plans for the budget do not depend on the clock."""
    arrays = space.arrays
    plain = _PLAIN_SECONDS if arrays.calendar or arrays.flexible else _CLASSIC_SECONDS
    return _ROW_SECONDS + arrays.size * (_SIDE_SECONDS if arrays.side else _EXTRAS_SECONDS if arrays.extras else plain)


def new_round(archive: Archive, others: Sequence[Point], generator: np.random.Generator) -> Round:
    """A round from the best of the front and of these others."""
    parents = archive.select(others, PARENTS, generator)
    return Round(parents, archive.values, archive.extent, max(archive.most, _LEAST_ROOM), generator)


def walk(run: Run, space: Space, task: Round, evaluations: int) -> tuple[list[Point], list[Point], int]:
    """The points that are new to the front, some at which walks ended, and the evaluations used."""
    count = min(int(_GENERATION_SECONDS / seconds_per_row(space)), evaluations // _LEAST_GENERATIONS)
    walks = _Walks(space, task, min(int(np.clip(count, *_WALKS)), evaluations))
    generations, done = evaluations // walks.count, 0
    while done < generations and not run.interrupted:
        walks.step(heat=1 - done / generations)
        done += 1
    fresh, found = walks.finds.fresh, int(walks.finds.count[0])
    kept = np.flatnonzero(kept_of(fresh.values[:found], found)).tolist() if found else []
    ends = task.generator.permutation(walks.count)[:PARENTS].tolist()
    return [Point(fresh, row) for row in kept], [Point(walks.rows, row) for row in ends], max(done * walks.count, 1)


class _Walks:
    """The kernels' memory for `count` walks."""

    def __init__(self, space: Space, task: Round, count: int) -> None:
        arrays, generator = space.arrays, task.generator
        self.space, self.count, self.stream = space, count, new_stream(generator)
        picks = np.resize(generator.permutation(len(task.parents)), count)
        self.rows = Rows(*(np.concatenate(column)[picks] for column in zip(*(point.row for point in task.parents))))
        self.children, self.violations = space.new_rows(count), np.zeros(count, np.int64)
        self.finds = Finds(task.known, space.new_rows(task.room), np.zeros(1, np.int64))
        reach, temperatures = (low * (high / low) ** generator.random(count) for low, high in (_REACH, _TEMPERATURES))
        offsets = generator.normal(size=self.rows.values.shape) * reach[:, None] * task.extent
        self.aims = Aims(
            self.rows.values + offsets, 1 / task.extent, temperatures / arrays.size, np.zeros(count, np.int64)
        )
        self.members = [Members(*rows[:2], self.violations, np.zeros(count)) for rows in (self.rows, self.children)]
        jobs, self.mates = arrays.shop.jobs, generator.permutation(count)
        marks = np.zeros(len(jobs) + arrays.shop.machine_count, np.uint8)
        self.crossover = Crossover(_CROSSOVER, space.columns.owners, marks)
        self.may_wait = may_wait_of(arrays).astype(Index)
        due = jobs["due"][arrays.shop.operations["job"][self.may_wait]]
        self.on_time = np.where(due < NEVER, due - arrays.shortest[self.may_wait], 0)

    def step(self, heat: float) -> None:
        """Give each walk one child."""
        space, stream, searched = self.space, self.stream, self.space.columns.searched
        parents, children = self.members
        cross(parents, children, self.crossover, stream, 0, self.mates)
        mutate(children, _MUTATION_BESIDE_WAITS if space.waits else _MUTATION, searched, stream, self.count)
        if space.arrays.extras:
            vary_waits(self.rows, self.children, self.may_wait, self.on_time, searched, stream)
        space.decode(self.children, self.violations)
        advance(self.rows, self.children, self.violations, self.aims, self.finds, heat, stream)
