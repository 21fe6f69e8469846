"""Which plans become candidates: many from the rules in a small shop, and variations of a few in a large one."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import cycle, islice
from operator import itemgetter

import numpy as np

from fastjss.arrays.plans import NO_SCORE, Score, plan_of, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.heuristics.dispatcher import Dispatcher
from fastjss.heuristics.rules import RULES
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.prices.scope import suits_prices
from fastjss.search.prices.workers import Workers
from fastjss.search.run import Run
from fastjss.search.seeding.candidates import Candidate, Candidates, Judge
from fastjss.search.seeding.orders import Ordering, Timed
from fastjss.search.seeding.rules import rule_plans
from fastjss.search.seeding.starts import seed_stream

_PATIENCE = 40  # tries in a row that bring nothing new, before the rules give way to random changes
_REPAIR_MOVES = 50_000  # of local search, if no rule keeps every hard limit
_PERTURBED_PATIENCE = 400  # like _PATIENCE, and one more for each seed asked for; nothing else is left to try
# Candidates beyond those asked for. Plain rows lose the choice of machines, and only some survive that well.
_SPARE_SHARE, _SPARE_SHARE_WITHOUT_MACHINES, _LEAST_SPARE = 0.5, 4, 10

# Operations to dispatch for each seed, by what dispatching and decoding them costs.
_EFFORT_WITH_EXTRAS, _EFFORT_FLEXIBLE, _EFFORT_CLASSIC = 30_000, 45_000, 150_000
_VARIATION_COST = 0.3  # of a dispatched plan
_USUAL_COUNT = 50  # fewer seeds get the effort of so many
_FEWEST_PLANS = 2  # the first rule, and the priced one where that suits
_BEST_RULES = 5  # become candidates
_PARENTS, _PARENT_LOSS = 3, 0.1  # variations start from so many best rows, if they cost at most this share more
_UNRANKED_SIZE, _SAMPLE = 60_000, 4  # with `Extras`, decoding fifty rows of so many operations takes seconds
_CLEAR_LEAD = 0.8  # of the first rule's cost: a priced plan below that is out of every plain rule's reach
_SHIFTED_SHARE, _SHIFT = 0.002, 2.0  # a variation moves so many of the operations, by about so many mean durations
# The most that is decoded for catching up with a rule: operations and rows, in variations and then in mutations.
_VARIED_OPERATIONS, _MOST_VARIATIONS = 800_000, 300
_CLIMBED_OPERATIONS, _MOST_CLIMBED_ROWS = 1_500_000, 10_000
_NOISE = 1e-12  # of a sum of costs

Scored = tuple[Plan, Score]


def gather(run: Run, pool: Candidates, count: int, evaluations: int) -> None:
    """Fill the pool with at least `count` candidates, if the shop has so many schedules."""
    arrays = run.arrays
    loses_machines = arrays.flexible and pool.judge.plain
    wanted = count + int(count * (_SPARE_SHARE_WITHOUT_MACHINES if loses_machines else _SPARE_SHARE)) + _LEAST_SPARE
    affordable = _affordable_plans(arrays, count)
    with Workers(run, repeatable=True) as workers:
        team = _Team(workers, pool)
        with closing(seed_stream(run, priced=True)) as stream:
            if affordable >= wanted:
                pool.gather((found.plan for found in stream), wanted, _PATIENCE)
                rules = team.best_rules()
                for plan, _ in rules:
                    pool.add_plan(plan)
            else:
                drawn = [(found.plan, found.score) for found in islice(stream, affordable)]
                stream.close()  # frees the prices
                rules = [] if _prices_lead(arrays, drawn) else team.best_rules()
                team.add_plans(sorted(drawn + rules, key=itemgetter(1))[: max(count, _BEST_RULES)], count)
        if not pool.feasible:
            pool.improve(1, _REPAIR_MOVES)
        if rules and pool.best > rules[0][1] and arrays.extras and pool.encoding == "full":
            # A row holds maintenance until its preferred time, unless it names the earlier time that the rule took.
            pool.add_plan(plan_of(arrays, schedule_of(arrays, rules[0][0])))
        team.catch_up(rules[0][1] if rules else NO_SCORE)
    pool.gather(pool.perturbed(), count, _PERTURBED_PATIENCE + count)
    if evaluations:
        pool.improve(count, evaluations)


def _affordable_plans(arrays: Arrays, count: int) -> int:
    """How many plans may be dispatched, if the other seeds are variations. Up to 5,000 operations, all that help."""
    effort = _EFFORT_WITH_EXTRAS if arrays.extras else _EFFORT_FLEXIBLE if arrays.flexible else _EFFORT_CLASSIC
    return max(int(max(count, _USUAL_COUNT) * (effort / arrays.size - _VARIATION_COST)), _FEWEST_PLANS)


def _prices_lead(arrays: Arrays, drawn: list[Scored]) -> bool:
    first, best = drawn[0][1], min(score for _, score in drawn)
    return suits_prices(arrays) and not best.violation and best.cost < _CLEAR_LEAD * first.cost


class _Team:
    """The work that goes on in two threads, with the same outcome in one."""

    def __init__(self, workers: Workers, pool: Candidates) -> None:
        self._workers, self._pool, self._arrays = workers, pool, pool.arrays
        self._generator = np.random.default_rng(workers.run.generator.bit_generator.jumped())  # type: ignore[attr-defined]
        self._judges = [pool.judge, *(Judge(pool.arrays, pool.encoding, pool.kind) for _ in range(1, workers.width))]

    def best_rules(self) -> list[Scored]:
        """The best plans of the plain rules, as `solve` builds them, best first."""

        def dispatch(part: int) -> list[Scored]:
            dispatcher = Dispatcher(self._arrays)
            best: list[Scored] = []
            for name in list(RULES)[part :: self._workers.width]:
                plan = min(rule_plans(name, dispatcher, self._generator), key=itemgetter(1))
                best = sorted([*best, plan], key=itemgetter(1))[:_BEST_RULES]
            return best

        parts = self._workers.map(dispatch, self._workers.width)
        return sorted((plan for part in parts for plan in part), key=itemgetter(1))[:_BEST_RULES]

    def add_plans(self, plans: list[Scored], count: int) -> None:
        """Add the plans, all ordered as suits the first, and then variations of the best until there are `count`."""
        pool, sources = self._pool, [Timed(self._arrays, plan) for plan, _ in plans]
        trials = self._judged([partial(_candidate, sources[0], ordering, 0) for ordering in pool.orderings])
        best = min(range(len(trials)), key=lambda number: trials[number].score)
        pool.orderings = [pool.orderings[best]]
        found = [trials[best], *self._judged([partial(_candidate, each, pool.orderings[0], 0) for each in sources[1:]])]
        for candidate in found:
            pool.add(candidate)
        bar = pool.best.violation, pool.best.cost + _PARENT_LOSS * abs(pool.best.cost)
        ranked = sorted(zip(found, sources), key=lambda pair: pair[0].score)
        parents = [source for candidate, source in ranked[:_PARENTS] if candidate.score <= bar] or sources[:1]
        if self._arrays.extras and self._arrays.size >= _UNRANKED_SIZE and pool.encoding != "schedule":
            self._add_undecoded(parents, count)
        while pool.feasible and (missing := count - pool.feasible) > 0:
            if not sum(map(pool.add, self._variations(parents, missing))):
                return

    def _add_undecoded(self, parents: list[Timed], count: int) -> None:
        """If a sample of variations are all new and feasible, add the others unseen, behind the sample's worst."""
        pool = self._pool
        if not pool.feasible or count - pool.feasible <= _SAMPLE:
            return
        sample = self._variations(parents, _SAMPLE)
        if sum(map(pool.add, sample)) < _SAMPLE:
            return
        worst = max(candidate.score for candidate in sample)
        for source, seed in zip(cycle(parents), self._generator.integers(1, 1 << 62, count - pool.feasible).tolist()):
            order = pool.orderings[0](source, _shifts(source, seed))
            pool.add(Candidate(worst, hash(order.tobytes()), source.plan, order, literal=False))

    def catch_up(self, rule: Score) -> None:
        """While the best row decodes worse than this score, vary the best, within a limit."""
        pool, size, rule = self._pool, self._arrays.size, Score(rule.violation, rule.cost + _NOISE * abs(rule.cost))
        step = 2 * len(pool.orderings)
        for _ in range(min(_VARIED_OPERATIONS // size, _MOST_VARIATIONS) // step):
            if pool.best <= rule:
                return
            best = min(reversed(pool.members.values()), key=lambda member: member.score)
            sequence = pool.judge.evaluator.job_of[best.order]
            decoded = pool.judge.evaluator.plan(sequence, None) if pool.judge.plain else best.plan
            parents = [Timed(self._arrays, decoded), Timed(self._arrays, best.plan)]
            for candidate in self._variations(parents, step):
                if candidate.score <= pool.best:
                    pool.add(candidate)
        if pool.best > rule and pool.judge.plain:
            pool.climb(rule, min(_CLIMBED_OPERATIONS // size, _MOST_CLIMBED_ROWS))

    def _variations(self, parents: list[Timed], count: int) -> list[Candidate]:
        orderings, seeds = self._pool.orderings, self._generator.integers(1, 1 << 62, count).tolist()
        return self._judged(
            [
                partial(
                    _candidate, parents[turn % len(parents)], orderings[turn // len(parents) % len(orderings)], seed
                )
                for turn, seed in enumerate(seeds)
            ]
        )

    def _judged(self, tasks: Sequence[Callable[[Judge], Candidate]]) -> list[Candidate]:
        width = self._workers.width

        def work(part: int) -> Iterator[Candidate]:
            return iter([task(self._judges[part]) for task in tasks[part::width]])

        parts = self._workers.map(work, width)
        return [next(parts[number % width]) for number in range(len(tasks))]


def _candidate(source: Timed, ordering: Ordering, seed: int, judge: Judge) -> Candidate:
    """The plan's candidate; with a seed other than 0, after shifting some operations."""
    if not seed:
        return judge.candidate(source.plan, ordering(source, None))
    return judge.candidate(source.plan, ordering(source, _shifts(source, seed)), literal=False)


def _shifts(source: Timed, seed: int) -> Array:
    """By operation: how far a variation moves it in time."""
    size, generator = source.arrays.size, np.random.default_rng(seed)
    shifts, moved = np.zeros(size), generator.integers(size, size=2 + int(_SHIFTED_SHARE * size))
    shifts[moved] = generator.normal(0, _SHIFT * source.plan.duration.mean(), len(moved))
    return shifts
