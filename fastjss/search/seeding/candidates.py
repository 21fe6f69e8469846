"""The candidates for a user's seeds, judged as the user will see them: rows by what they decode to."""

from collections import Counter
from collections.abc import Iterator
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import NO_SCORE, Score, new_plan, order_by, schedule_of, timed
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import prices_of
from fastjss.heuristics.seeding import fingerprint_of
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.model.errors import InfeasibleError
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Budget
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator
from fastjss.search.decoding.rows import encode_plan
from fastjss.search.run import Run
from fastjss.search.seeding.orders import Ordering, Timed, orderings_for
from fastjss.search.seeding.rows import places_of

_STRENGTH_PER_REPEAT, _MOST_STRENGTH = 0.1, 2  # of a perturbation: shifts of so many lengths of the order
_SPARING_SIZE, _TRIALS = 1000, 12  # from so many operations, only the two best orderings outlast so many plans
_CLIMBERS = 16  # mutations of one row that are decoded together
_LONG_ROW = 10_000  # operations
_KEY_JITTER = 0.4  # of the distance between two keys: too little to change the order


class Candidate(NamedTuple):
    """A plan, and the order of the row that stands for it. The score and the fingerprint are the row's."""

    score: Score
    fingerprint: int
    plan: Plan
    order: Array
    literal: bool = True  # whether a full row asks for exactly this order


class _Evaluator(Evaluator):
    def identified(self, sequence: Array, choices: Array | None) -> tuple[Score, int]:
        """A row's score and a fingerprint, without timing it again."""
        outcome = violations, costs = np.zeros(1, np.int64), np.zeros(1)
        row = sequence[None], None if choices is None else choices[None]
        if self._buffers and not self.arrays.side:
            self.score(*row, *outcome)
            fingerprint = fingerprint_of(self._buffers.graph, self._buffers.plan)
        else:  # rows whose jobs all end alike count as the same
            tally = prices_of(self.arrays).new_tally(1, charges=False)
            self.score(*row, *outcome, tally)
            fingerprint = hash((tally.completions.tobytes(), costs.tobytes()))
        return Score(int(violations[0]), float(costs[0])), fingerprint


class Judge:
    """Makes candidates, in one thread's memory."""

    def __init__(self, arrays: Arrays, encoding: str, kind: str) -> None:
        self.arrays, self.encoding = arrays, encoding
        self.plain = encoding in ("keys", "sequence")
        self.evaluator = _Evaluator(arrays, kind, waits=encoding == "schedule")
        self._graph = new_graph(arrays.shop, arrays.extras)

    def candidate(self, plan: Plan, order: Array, literal: bool = True) -> Candidate:
        """The plan's choices with this order. Unless that is taken literally, the decoder may fill gaps."""
        seen = plan
        if self.encoding != "schedule" or not literal:
            row = self.evaluator.job_of[order], None if self.plain else _choices(self.arrays, plan, literal)
            if self.encoding != "schedule" and self.arrays.size >= _LONG_ROW:
                return Candidate(*self.evaluator.identified(*row), plan, order, literal)
            seen = self.evaluator.plan(*row)
        score = timed(self.arrays, seen, self._graph)[1]
        plan = seen if self.encoding == "schedule" else plan
        return Candidate(score, fingerprint_of(self._graph, seen), plan, order, literal)


class Candidates:
    """One candidate for each schedule."""

    def __init__(self, arrays: Arrays, encoding: str, kind: str, generator: np.random.Generator) -> None:
        self.arrays, self.encoding, self.kind, self.generator = arrays, encoding, kind, generator
        self.judge = Judge(arrays, encoding, kind)
        self.orderings = orderings_for(arrays, kind, self.judge.plain)
        self.members: dict[int, Candidate] = {}  # by fingerprint
        self.by_sequence: dict[int, Candidate] = {}  # feasible ones by job sequence; several may give one schedule
        self.feasible = 0  # members that keep every hard limit
        self.best = NO_SCORE
        self.repeats = 0  # plans in a row that brought nothing new
        self._wins: Counter[Ordering] = Counter()

    def add(self, candidate: Candidate) -> bool:
        """Say whether it is new and feasible."""
        score, known = candidate.score, self.members.get(candidate.fingerprint)
        new = known is None or score < known.score
        self.feasible += not score.violation and (known is None or known.score.violation > 0)
        self.best = min(self.best, score)
        if new:
            self.members[candidate.fingerprint] = candidate
        if not score.violation and self.encoding == "sequence":
            self.by_sequence.setdefault(hash(self.judge.evaluator.job_of[candidate.order].tobytes()), candidate)
        return new and not score.violation

    def add_plan(self, plan: Plan) -> bool:
        """Add it in the order that decodes best."""
        source = Timed(self.arrays, plan)
        tried = {ordering: self.judge.candidate(plan, ordering(source, None)) for ordering in self.orderings}
        winner = min(tried, key=lambda ordering: tried[ordering].score)
        if self.arrays.size >= _SPARING_SIZE:
            self._wins[winner] += 1
            if self._wins.total() == _TRIALS:
                self.orderings = [ordering for ordering, _ in self._wins.most_common(2)]
        return self.add(tried[winner])

    def gather(self, plans: Iterator[Plan], wanted: int, patience: int) -> None:
        """Add plans until there are enough feasible ones, or too many in a row bring nothing."""
        self.repeats = 0
        while self.feasible < wanted and self.repeats < patience:
            self.repeats = 0 if self.add_plan(next(plans)) else self.repeats + 1

    def ranked(self) -> list[Candidate]:
        """The members, best first."""
        return sorted(self.members.values(), key=lambda member: member.score)

    def perturbed(self) -> Iterator[Plan]:
        """The best members with operations shifted and machines drawn anew; the more so, the more that repeats."""
        arrays, generator = self.arrays, self.generator
        operations = arrays.shop.operations
        for plan in cycle([member.plan for member in self.ranked()[: max(self.feasible, 1)]]):
            strength = generator.random() * min(_STRENGTH_PER_REPEAT * (1 + self.repeats), _MOST_STRENGTH)
            times = np.empty(arrays.size)
            times[plan.order] = np.arange(arrays.size) + generator.normal(0, 1 + strength * arrays.size, arrays.size)
            shifted = plan._replace(order=order_by(arrays, times))
            if arrays.flexible and generator.random() < 0.5:
                drawn = generator.integers(operations["first_option"], operations["end_option"])
                option = np.where(generator.random(arrays.size) < strength, drawn, plan.option)
                shifted = new_plan(arrays, shifted.order, option)
            yield shifted

    def climb(self, rule: Score, rows: int) -> None:
        """Mutate the best plain row as the GA does, until it is no worse than `rule` or so many have been decoded."""
        from fastjss.kernels.population.genetic import Members, best_of, mutate

        best, evaluator, stream = self.ranked()[0], self.judge.evaluator, new_stream(self.generator)
        sequence, score = evaluator.job_of[best.order], best.score
        orders = np.tile(sequence, (_CLIMBERS, 1))
        children = Members(orders, np.zeros((_CLIMBERS, 0)), np.zeros(_CLIMBERS, np.int64), np.zeros(_CLIMBERS))
        for _ in range(rows // _CLIMBERS):
            orders[:] = sequence
            mutate(children, 1.0, 0, stream, _CLIMBERS)
            evaluator.score(orders, None, children.violations, children.costs)
            row = best_of(children.violations, children.costs, _CLIMBERS)
            if (found := Score(int(children.violations[row]), float(children.costs[row]))) <= score:
                sequence, score = orders[row].copy(), found
            if score <= rule:
                break
        if score < best.score:
            order = np.argsort(places_of(self.arrays, sequence)).astype(sequence.dtype)
            self.add(self.judge.candidate(evaluator.plan(sequence, None), order))

    def improve(self, count: int, evaluations: int) -> None:
        """Add what local search makes of the best members."""
        from fastjss.search.local.strategy import improve_plan

        members, run = self.ranked()[:count], Run(self.arrays, Budget(None, evaluations))
        for done, member in enumerate(members):
            improved, _, used = improve_plan(run, member.plan, evaluations // (len(members) - done), self.generator)
            evaluations -= used
            self.add_plan(improved)

    def schedules(self, count: int) -> list[Schedule]:
        """The best feasible schedules, repeated if there are too few."""
        found = [schedule_of(self.arrays, member.plan) for member in self.ranked()[: max(min(count, self.feasible), 1)]]
        if not self.feasible:
            raise InfeasibleError(f"found no seed that keeps every hard limit: {found[0].verdict.violations[0]}")
        return list(islice(cycle(found), count))

    def rows(self, count: int) -> Array:
        """The best rows. A shop with too few schedules gives other rows for the same ones, as far as there are any."""
        arrays, members = self.arrays, self.ranked()[: min(count, self.feasible or count)]
        distinct = len(members)
        if distinct < count:
            members = list(
                {self._row(each).tobytes(): each for each in (*members, *self.by_sequence.values())}.values()
            )
        first = self._row(members[0])
        matrix = np.empty((count, len(first)), first.dtype)
        for row, member in zip(matrix, cycle(members)):
            row[:] = self._row(member)
        if self.encoding != "sequence":
            spare = matrix[distinct:, : arrays.size]
            spare += self.generator.uniform(-_KEY_JITTER, _KEY_JITTER, spare.shape) / arrays.size
        return matrix

    def _row(self, member: Candidate) -> Array:
        row = encode_plan(self.arrays, member.plan._replace(order=member.order), self.encoding)
        if self.encoding == "full" and self.arrays.extras:
            row[-1] = member.literal
        return row


def _choices(arrays: Arrays, plan: Plan, literal: bool) -> Array:
    choices = columns_of(arrays).encode(plan)
    if arrays.extras:
        choices[-1] = literal
    return choices
