"""The makespan search for shops of up to some thousand operations: tabu search inside a recombining pool."""

from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, score_of
from fastjss.kernels.jit import Array
from fastjss.kernels.shop import NEVER, Plan
from fastjss.search.pipeline import run_pipeline
from fastjss.search.pool import Member, Pool, member_of
from fastjss.search.run import Run
from fastjss.search.starts import first_plans
from fastjss.search.tabu import (
    T,
    TabuParameters,
    search_stretch,
    seconds_per_move,
    whole_plan,
    whole_stretch,
    working_order,
)


class _Task(NamedTuple):
    source: Plan | tuple[Member, Member]
    generator: np.random.Generator


class _Child(NamedTuple):
    member: Member
    plan: Plan
    score: Score


def run_memetic(run: Run) -> None:
    """Fill the pool from the seeds, then breed until the budget ends. Both pool and searches grow with the budget."""
    arrays = run.arrays
    moves = run.expected_evaluations(seconds_per_move(arrays, arrays.size))
    effort = moves / (arrays.size * 30_000)  # 1 for ten seconds on two cores at 30 jobs and 15 machines
    pool = Pool(int(np.clip(T.get("pool", 10) * effort**0.35, 4, 40)))
    stall = int(np.clip(min(T.get("stall", 15_000) * effort**0.3, moves / 50), 100, 300_000))
    parameters = TabuParameters(stall=stall)
    seeds = first_plans(run, pool.size)[::-1]

    def propose(_left: int) -> tuple[_Task, int] | None:
        if not seeds and len(pool.members) < 2:
            return (_Task(run.best, run.spawn()), 25 * stall) if run.best else None
        return _Task(seeds.pop() if seeds else pool.parents(run.generator), run.spawn()), 25 * stall

    def work(task: _Task, granted: int) -> tuple[_Child, int]:
        if isinstance(task.source, Plan):
            ops, option = working_order(arrays, task.source)
        else:
            ops, option = _blend(*task.source, np.flatnonzero(arrays.shortest), task.generator)
        found = search_stretch(run, whole_stretch(arrays, ops), option, granted, parameters, task.generator)
        option[found.ops] = found.option
        plan = whole_plan(arrays, found.ops, option)
        score = Score(0, found.makespan * arrays.shop.makespan_price)
        if found.makespan >= NEVER or len(ops) < arrays.size:
            score = score_of(arrays, plan)
        return (_Child(member_of(arrays, found, option), plan, score)), found.moves

    def admit(child: _Child) -> None:
        pool.admit(child.member, run.budget.progress)
        run.conclude(child.plan, child.score)

    run_pipeline(run, propose, work, admit, width=min(pool.size, 8))


def _blend(a: Member, b: Member, ops: Array, generator: np.random.Generator) -> tuple[Array, Array]:
    """A point on a path between two schedules: a blend of two feasible orders is one too, and keeps all they share."""
    share = generator.uniform(0.3, 0.7)
    position = share * a.position[ops] + (1 - share) * b.position[ops] + 1e-3 * generator.random(len(ops))
    option = np.where(generator.random(len(a.option)) < share, a.option, b.option)
    return ops[np.argsort(position)].astype(option.dtype), option
