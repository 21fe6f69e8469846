"""Starting points for other solvers, and dispatching on its own."""

from collections.abc import Iterator, Mapping
from itertools import cycle, islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastjss.arrays.plans import Score, new_plan, order_by, schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.dispatcher import SAFETY_FACTORS, Dispatcher
from fastjss.heuristics.rules import RULES
from fastjss.heuristics.seeding import fingerprint_of
from fastjss.kernels.construct.priorities import Priorities
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.model.arguments import whole_number
from fastjss.model.errors import InfeasibleError, InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Budget
from fastjss.search.decoding.evaluator import Evaluator, check_kind
from fastjss.search.decoding.rows import decode_row, encode_plan
from fastjss.search.run import Run
from fastjss.search.seeding.starts import seed_stream

_ENCODINGS = ("keys", "sequence", "full", "schedule")
_PATIENCE = 40  # tries in a row that bring nothing new, before the rules give way to random changes
_UNCOUNTED = 10**9  # evaluations: no limit in effect, but it keeps the clock out of every decision
_REPAIR_MOVES = 50_000  # of local search, if no rule keeps every hard limit
# Candidates beyond those asked for. Plain rows lose the choice of machines, and only some survive that well.
_SPARE_SHARE, _SPARE_SHARE_WITHOUT_MACHINES, _LEAST_SPARE = 0.5, 4, 10
_PERTURBED_PATIENCE = 400  # like _PATIENCE, and one more for each seed asked for; nothing else is left to try
_STRENGTH_PER_REPEAT, _MOST_STRENGTH = 0.1, 2  # of a perturbation: shifts of so many lengths of the order
_KEY_JITTER = 0.4  # of the distance between two keys: too little to change the order


def seeds(
    problem: Problem,
    count: int = 50,
    encoding: str = "keys",
    *,
    seed: int = 0,
    evaluations: int = 0,
    kind: str = "active",
) -> Any:
    """Good and different starting points for the problem's objective, best first.

    Args:
        problem: The shop.
        count: How many. Their schedules repeat only if the shop has too few.
        encoding: "keys", "sequence" or "full" for a matrix of `Decoder` rows, or "schedule" for a list of feasible
            schedules.
        seed: Fixes all random choices.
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
    run = Run(_arrays_of(problem), Budget(None, _UNCOUNTED), whole_number(seed, "seed", 0))
    pool = _Candidates(run.arrays, encoding, kind, run.generator)
    loses_machines = pool.arrays.flexible and encoding in ("keys", "sequence")
    spare = int(count * (_SPARE_SHARE_WITHOUT_MACHINES if loses_machines else _SPARE_SHARE)) + _LEAST_SPARE
    pool.gather((found.plan for found in seed_stream(run, priced=True)), count + spare, _PATIENCE)
    if not pool.feasible:
        pool.improve(1, _REPAIR_MOVES)
    pool.gather(pool.perturbed(), count, _PERTURBED_PATIENCE + count)
    if evaluations:
        pool.improve(count, evaluations)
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
    dispatcher = Dispatcher(_arrays_of(problem))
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


def _arrays_of(problem: Problem) -> Arrays:
    if not isinstance(problem, Problem):
        raise InputError(f"expected a Problem, as from fastjss.read, not {type(problem).__name__}")
    return Arrays(problem)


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
    except (TypeError, ValueError):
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


class _Candidates:
    """Plans, one for each schedule, judged as the user will see them: rows by what they decode to."""

    def __init__(self, arrays: Arrays, encoding: str, kind: str, generator: np.random.Generator) -> None:
        self.arrays = arrays
        self.encoding = encoding
        self.generator = generator
        self.evaluator = None if encoding == "schedule" else Evaluator(arrays, kind)
        self.graph = new_graph(arrays.shop, arrays.extras)
        self.members: dict[int, tuple[Score, Plan]] = {}  # by fingerprint
        self.by_sequence: dict[int, Plan] = {}  # feasible plans by job sequence; several may give one schedule
        self.feasible = 0  # members that keep every hard limit
        self.repeats = 0  # plans in a row that brought nothing new

    def add(self, plan: Plan) -> bool:
        """Say whether the plan is new and feasible."""
        seen = plan
        if self.evaluator:
            seen = decode_row(self.evaluator, encode_plan(self.arrays, plan, self.encoding))
        _, score = timed(self.arrays, seen, self.graph)
        fingerprint = fingerprint_of(self.graph, seen)
        known = self.members.get(fingerprint)
        new = known is None or score < known[0]
        self.feasible += not score.violation and (known is None or known[0].violation > 0)
        if new:
            self.members[fingerprint] = score, plan
        if not score.violation and self.encoding == "sequence":
            self.by_sequence.setdefault(hash(self.arrays.shop.operations["job"][plan.order].tobytes()), plan)
        return new and not score.violation

    def gather(self, plans: Iterator[Plan], wanted: int, patience: int) -> None:
        """Add plans until there are enough feasible ones, or too many in a row bring nothing."""
        self.repeats = 0
        while self.feasible < wanted and self.repeats < patience:
            self.repeats = 0 if self.add(next(plans)) else self.repeats + 1

    def ranked(self) -> list[Plan]:
        """The members, best first."""
        return [plan for _, plan in sorted(self.members.values(), key=lambda member: member[0])]

    def perturbed(self) -> Iterator[Plan]:
        """The best members with operations shifted and machines drawn anew; the more so, the more that repeats."""
        arrays, generator = self.arrays, self.generator
        operations = arrays.shop.operations
        for plan in cycle(self.ranked()[: max(self.feasible, 1)]):
            strength = generator.random() * min(_STRENGTH_PER_REPEAT * (1 + self.repeats), _MOST_STRENGTH)
            times = np.empty(arrays.size)
            times[plan.order] = np.arange(arrays.size) + generator.normal(0, 1 + strength * arrays.size, arrays.size)
            shifted = plan._replace(order=order_by(arrays, times))
            if arrays.flexible and generator.random() < 0.5:
                drawn = generator.integers(operations["first_option"], operations["end_option"])
                option = np.where(generator.random(arrays.size) < strength, drawn, plan.option)
                shifted = new_plan(arrays, shifted.order, option)
            yield shifted

    def improve(self, count: int, evaluations: int) -> None:
        """Add what local search makes of the best members."""
        from fastjss.search.local.strategy import improve_plan

        plans, run = self.ranked()[:count], Run(self.arrays, Budget(None, evaluations))
        for done, plan in enumerate(plans):
            improved, _, used = improve_plan(run, plan, evaluations // (len(plans) - done), self.generator)
            evaluations -= used
            self.add(improved)

    def schedules(self, count: int) -> list[Schedule]:
        """The best feasible schedules, repeated if there are too few."""
        plans = self.ranked()
        found = [schedule_of(self.arrays, plan) for plan in plans[: max(min(count, self.feasible), 1)]]
        if not self.feasible:
            raise InfeasibleError(f"found no seed that keeps every hard limit: {found[0].verdict.violations[0]}")
        return list(islice(cycle(found), count))

    def rows(self, count: int) -> Array:
        """The best rows. A shop with too few schedules gives other rows for the same ones, as far as there are any."""
        arrays = self.arrays
        rows = [
            encode_plan(arrays, plan, self.encoding) for plan in self.ranked()[: min(count, self.feasible or count)]
        ]
        distinct = len(rows)
        if distinct < count:
            rows += [encode_plan(arrays, plan, self.encoding) for plan in self.by_sequence.values()]
            rows = list({row.tobytes(): row for row in rows}.values())
        matrix = np.array(list(islice(cycle(rows), count)))
        if self.encoding != "sequence":
            spare = matrix[distinct:, : arrays.size]
            spare += self.generator.uniform(-_KEY_JITTER, _KEY_JITTER, spare.shape) / arrays.size
        return matrix
