"""The pool of a memetic algorithm: local optima that recombine, and are kept apart while there is budget left."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, new_plan, order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.parallel import REPEATABLE_WIDTH, run_pipeline
from fastjss.search.run import Run

_SPREAD = 0.45  # of the first members' mean distance: how far apart members should be at the start
_KEPT_SEEDS = 2  # the other first members start from random orders
_TINY_SHOP = 20  # operations; up to here first members get random machines too
_IMMIGRANTS = 0.5  # of a tiny shop's searches start at random: children only ever get their parents' machines
_OTHER_MACHINE_DISTANCE = 3  # an operation on another machine counts like one that is this many places away
_BLEND = 0.3, 0.7  # the range of the first parent's share; a child nearer to a parent falls back into it
_JOB_CROSSOVERS, _JOB_SHIFTS = 0.3, 0.3  # shares of the children, where jobs have costs of their own
_JOBS_FROM_FIRST = 0.75  # in a job crossover
_SHIFTED_JOBS, _SHIFT_DEVIATION = 2, 0.25  # the deviation is a share of the whole order
_TIE_NOISE = 1e-3  # well under one position

# Takes a plan, whether it is a child, the evaluations granted and a stream; gives a plan, its score and those used.
LocalSearch = Callable[[Plan, bool, int, np.random.Generator], tuple[Plan, Score, int]]


class Member(NamedTuple):
    """A plan with what it takes to compare and to blend it."""

    plan: Plan
    score: Score
    work: int  # of two equal scores, the one with less work has more room to improve
    position: Array  # by operation, in the overall order
    rank: Array  # by operation, in its machine's order
    machine: Array  # by operation; options that share one differ too little to count


class Pool:
    """Members too close to a better one go first, and "too close" shrinks to nothing as the budget runs out.

    The idea is that of Constantino and Segura (2022).
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self.members: list[Member] = []
        self._distances = np.zeros((size + 1, size + 1))
        self._first_spread = 0.0

    def admit(self, newcomer: Member, progress: float) -> None:
        """Add a member; if that is one too many, drop the worst crowded one, or else the worst."""
        members, count = self.members, len(self.members)
        members.append(newcomer)
        apart = [_distance(newcomer, member) for member in members]
        self._distances[count, : count + 1] = self._distances[: count + 1, count] = apart
        if count < self.size:
            return
        self._first_spread = self._first_spread or _SPREAD * self._distances.sum() / (count * (count + 1))
        ranking = sorted(range(count + 1), key=lambda i: (members[i].score, members[i].work, -i))
        close = self._distances[np.ix_(ranking, ranking)] <= self._first_spread * (1 - progress)
        crowded = np.flatnonzero(np.tril(close, -1).any(axis=1))
        dropped = ranking[crowded[-1] if len(crowded) else -1]
        members[dropped] = newcomer
        self._distances[dropped] = self._distances[:, dropped] = self._distances[count].copy()
        self._distances[dropped, dropped] = 0
        members.pop()

    def parents(self, generator: np.random.Generator) -> tuple[Member, Member]:
        """Two different members at random."""
        first, second = generator.choice(len(self.members), 2, replace=False)
        return self.members[first], self.members[second]


def initial_plans(run: Run, seeds: list[Plan], size: int) -> list[Plan]:
    """The best seeds, then random orders. Seeds are too much alike: a pool of them alone ends clearly worse."""
    kept = seeds[: max(_KEPT_SEEDS, len(run.starts) + (0 if run.population is None else len(run.population)))]
    return [*kept, *(_shuffled(run, seeds[i % len(seeds)]) for i in range(size - len(kept)))]


def _shuffled(run: Run, seed: Plan) -> Plan:
    """A seed's machines in a random order. A tiny shop can afford random machines too."""
    arrays, rows = run.arrays, run.arrays.shop.operations
    order = order_by(arrays, run.generator.random(arrays.size))
    if arrays.size > _TINY_SHOP:
        return seed._replace(order=order)
    return new_plan(arrays, order, run.generator.integers(rows["first_option"], rows["end_option"]))


def evolve(run: Run, seeds: list[Plan], size: int, search: LocalSearch, evaluations_each: int) -> None:
    """Fill a pool by local search from the seeds, then search from blends of its members until the budget ends."""
    pool, waiting = Pool(size), seeds[::-1]
    takes_immigrants = run.arrays.flexible and run.arrays.size <= _TINY_SHOP
    Task = tuple[Plan | tuple[Member, Member], np.random.Generator]

    def propose(_left: int) -> tuple[Task, int]:
        if not waiting and len(pool.members) < 2:
            waiting.append(seeds[0])
        elif not waiting and takes_immigrants and run.generator.random() < _IMMIGRANTS:
            waiting.append(_shuffled(run, seeds[0]))
        return (waiting.pop() if waiting else pool.parents(run.generator), run.spawn()), evaluations_each

    def work(task: Task, granted: int) -> tuple[Member, int]:
        source, generator = task
        begin = source if isinstance(source, Plan) else _recombine(run.arrays, *source, generator)
        plan, score, used = search(begin, begin is not source, granted, generator)
        return _member(run.arrays, plan, score), used

    def admit(member: Member) -> None:
        pool.admit(member, run.budget.progress)
        run.conclude(member.plan, member.score)

    run_pipeline(run, propose, work, admit, min(size, REPEATABLE_WIDTH))


def _member(arrays: Arrays, plan: Plan, score: Score) -> Member:
    places = np.arange(arrays.size)
    position, rank = np.zeros((2, arrays.size), np.int32)
    machines = arrays.shop.options["machine"][plan.option]
    machine = machines[plan.order]
    by_machine = np.argsort(machine, kind="stable")
    position[plan.order] = places
    rank[plan.order[by_machine]] = places - np.searchsorted(machine[by_machine], machine[by_machine])
    return Member(plan, score, int(plan.duration.sum()), position, rank, machines)


def _recombine(arrays: Arrays, a: Member, b: Member, generator: np.random.Generator) -> Plan:
    """A point on a path between two plans: a blend of two feasible orders is one too, and keeps all they share.

    Where jobs have costs of their own, a child may instead take whole jobs from each parent, or have some jobs shifted.
    """
    count, jobs, job_of = arrays.size, len(arrays.shop.jobs), arrays.problem.job_of
    share, shift = np.full(jobs, generator.uniform(*_BLEND)), np.zeros(jobs)
    if not arrays.only_makespan:
        kind = generator.random()
        if kind < _JOB_CROSSOVERS:
            share = generator.random(jobs) < _JOBS_FROM_FIRST
        elif kind < _JOB_CROSSOVERS + _JOB_SHIFTS:
            share[:] = 1
            distances = generator.normal(0, count * _SHIFT_DEVIATION, _SHIFTED_JOBS)
            shift[generator.integers(jobs, size=_SHIFTED_JOBS)] = distances
    share = share[job_of].astype(float)
    keys = share * a.position + (1 - share) * b.position + shift[job_of]
    keys += _TIE_NOISE * generator.random(count)
    order = order_by(arrays, keys) if arrays.side else np.argsort(keys)
    from_a = generator.random(count) < share
    option, duration, hold, rest = (np.where(from_a, mine, yours) for mine, yours in zip(a.plan[1:5], b.plan[1:5]))
    child = a.plan._replace(order=order.astype(Index), option=option, duration=duration, hold=hold, rest=rest)
    return child._replace(setup_hold=np.zeros_like(child.setup_hold))


def _distance(a: Member, b: Member) -> int:
    """By how many places the operations' turns on their machines differ, in all."""
    return int(np.where(a.machine == b.machine, np.abs(a.rank - b.rank), _OTHER_MACHINE_DISTANCE).sum())
