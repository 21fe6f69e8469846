"""Rounds of local search on a weighted sum, each from a plan on or near the front."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import order_by
from fastjss.fronts.archive import Archive, Point
from fastjss.fronts.space import Space
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.budget import Budget
from fastjss.search.local.strategy import improve_plan
from fastjss.search.run import Run

_CONCENTRATION = 0.6  # of the Dirichlet law for weights; under 1, so that the front's ends get their share
_PULL_STAGES = 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1  # shares of the moves after which a pull reports
_BLEND = 0.25, 0.75  # the range of the first parent's share


class Descent(NamedTuple):
    """All that a round needs of the search, so that it can run on any thread."""

    start: Plan
    weights: Array
    stages: tuple[float, ...]
    generator: np.random.Generator


def weighted_descent(space: Space, archive: Archive, generator: np.random.Generator) -> Descent:
    """For random weights, from the point that is best for them."""
    weights = generator.dirichlet(np.full(len(space.terms), _CONCENTRATION)) / archive.extent
    return Descent(space.plan_of(archive.best_for(weights, 1)[0]), weights, (1,), generator)


def pull(space: Space, archive: Archive, generator: np.random.Generator, term: int | None = None) -> Descent:
    """For one term alone, which passes points that no weighted sum prefers.

    It leads across a gap; or, for a given `term`, from the point that is best in all the others.
    """
    if term is None:
        one, other = _gap(archive, generator)
        term = int(np.argmax((one.row.values[0] - other.row.values[0]) / archive.extent))
    else:
        (one,) = archive.best_for((np.arange(len(space.terms)) != term) / archive.extent, 1)
    return Descent(space.plan_of(one), np.eye(len(space.terms))[term], _PULL_STAGES, generator)


def blend(space: Space, archive: Archive, generator: np.random.Generator) -> Descent:
    """From an order between those on both sides of a gap, for weights that rate both about the same."""
    one, other = _gap(archive, generator)
    first, second, share = space.plan_of(one), space.plan_of(other), generator.uniform(*_BLEND)
    order = order_by(space.arrays, share * np.argsort(first.order) + (1 - share) * np.argsort(second.order))
    apart = np.abs(one.row.values[0] - other.row.values[0])
    return Descent(first._replace(order=order), 1 / (apart + archive.extent / len(archive)), (1,), generator)


def descend(parent: Run, space: Space, task: Descent, moves: int) -> tuple[list[Point], list[Point], int]:
    """The point after each stage, no further parents, and the evaluations used."""
    run = Run(space.weighted(task.weights), Budget(None, moves), callback=lambda _: parent.interrupted)
    plan, points, used = task.start, [], 0
    for stage in task.stages:
        if int(stage * moves) > used and not parent.interrupted:
            plan, _, more = improve_plan(run, plan, int(stage * moves) - used, task.generator)
            used += more
            if row := space.row_of(plan):
                points.append(Point(row, 0, plan))
    return points, [], max(used, 1)


def _gap(archive: Archive, generator: np.random.Generator) -> tuple[Point, Point]:
    """Two points that are neighbours in some term, in either order. The further apart, the likelier."""
    if len(archive) == 1:
        return archive.points[0], archive.points[0]
    order = np.argsort(archive.values[:, generator.integers(archive.values.shape[1])], kind="stable")
    widths = np.abs(np.diff(archive.values[order], axis=0) / archive.extent).sum(axis=1)
    at = generator.choice(len(widths), p=widths / widths.sum())
    one, other = generator.permutation(order[at : at + 2]).tolist()
    return archive.points[one], archive.points[other]
