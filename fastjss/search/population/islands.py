"""What the GA and the swarm share: a population split into islands, each bred by one worker at a time."""

import math
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import NO_SCORE, Score, score_of
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.population.genetic import Members, best_of, survive
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.rng import new_stream
from fastjss.search.decoding.evaluator import Interrupted
from fastjss.search.parallel import run_pipeline
from fastjss.search.population.rounds import Census, Immigrant, Migration, Rounds
from fastjss.search.population.scoring import new_evaluator
from fastjss.search.population.sizing import PopulationParameters, Sizes
from fastjss.search.population.slack import mutate_within_slack
from fastjss.search.run import Run
from fastjss.search.seeding.rows import Row, best_given_rows, row_of
from fastjss.search.seeding.starts import best_seeds

_SEED_TRIES = 200  # later seeds vary the best rule's settings, and in large shops beat the first ones by far
_REPAIR_SHARE = 0.8  # of the budget, at most, for finding a first plan that keeps every hard limit
_LEAST_REPAIR = 100  # evaluations; with fewer, local search is not worth starting
_COOLING = 0.02  # the share of `tolerance` that is left at the end
_FIRST_TEMPERATURE = 1e-4  # of the best cost
_TEMPERATURE_GAIN = 0.1  # the largest change of the temperature's logarithm after a batch

# Breeding and the slack mutation share an island's time by what each has lately gained.
_SLACK_COST = 3  # decoded rows that take as long as one slack mutation
_LEAST_SHARE = 0.05  # that either of them keeps
_GAIN_MEMORY = 0.9  # the weight of earlier turns


class Island:
    """Members, and the generations that follow from them. Subclasses say how rows are held and how children arise."""

    order_type: type = Index

    def __init__(self, run: Run, parameters: PopulationParameters, sizes: Sizes, first_rows: list[Row]) -> None:
        self.run = run
        self.sizes = sizes
        self.tolerance = parameters.tolerance
        self.evaluator = new_evaluator(run, sizes.kind, stops=True)
        self.generator = run.spawn()
        self.stream = new_stream(self.generator)
        self.members, self.children = self._new_members(sizes.members), self._new_members(sizes.batch)
        self.sequences = self.children.orders  # the children's, once they are evaluated
        self._first_rows = first_rows
        self._first = 0  # the member that has the next child
        self._evaluated = 0  # first rows and children so far
        self._temperature = 0.0
        self._best = NO_SCORE
        self._gains = [0.0, 0.0]  # lately, for each decoded row's time: by breeding, and by the slack mutation
        self._mutated: tuple[Plan, Score] | None = None  # the last good outcome of the slack mutation
        self._unreported: Row | Plan | None = None  # what scored `_best`, until the run has heard of it

    def order_of(self, sequence: Array) -> Array:
        """A job sequence as members hold it."""
        return sequence

    def sequence_of(self, order: Array) -> Array:
        """The inverse of `order_of`."""
        return order

    def breed(self, first: int, count: int) -> None:
        """Make and evaluate a child each for `count` members from `first` on."""
        raise NotImplementedError

    def evaluate(self, count: int) -> None:
        """Score the first `count` children."""
        children = self.children
        self.evaluator.score(self.sequences[:count], children.choices[:count], children.violations, children.costs)

    def on_first_rows(self, first: int, count: int) -> None:
        """Called when members have got their first rows."""

    def evolve(
        self, evaluations: int, progress: float, immigrants: list[Immigrant]
    ) -> tuple[tuple[Plan, Score] | None, int]:
        """Breed for a while. Returns the best plan if it may be the run's best, and the evaluations used."""
        self._admit(immigrants)
        used = 0
        with suppress(Interrupted):
            while used < evaluations and not (used and (self.run.interrupted or self._is_good_enough())):
                used += self._step(evaluations - used, progress)
            if isinstance(self._unreported, Row) and self._best < self.run.score:
                self._unreported = self.evaluator.plan(*self._unreported)
        found, self._unreported = self._unreported, None
        return (found, self._best) if isinstance(found, Plan) else None, used

    def census(self) -> Census:
        """The members that have a row so far. They are not copied, so it holds only until the island breeds again."""
        count = min(self._evaluated, self.sizes.members)
        members = Members(*(column[:count] for column in self.members))
        return Census(members, max(self._evaluated // self.sizes.members - 1, 0), self.sequence_of)

    def _step(self, evaluations: int, progress: float) -> int:
        """Breed one batch, or give the best member a slack mutation. Returns the evaluations used."""
        if not self.sizes.slack_mutation or self._evaluated < self.sizes.members:
            return self._breed_batch(evaluations, progress)
        before, total = self._best, sum(self._gains)
        share = min(max(self._gains[1] / total, _LEAST_SHARE), 1 - _LEAST_SHARE) if total else 0.5
        odds = share / _SLACK_COST / ((1 - share) / self.sizes.batch)
        by_slack = self.generator.random() < odds / (1 + odds)
        used = self._mutate_best() if by_slack else self._breed_batch(evaluations, progress)
        gain = max(before.cost - self._best.cost, 0) / (_SLACK_COST if by_slack else used)
        self._gains[by_slack] += (1 - _GAIN_MEMORY) * (gain - self._gains[by_slack])
        return used

    def _mutate_best(self) -> int:
        """Replace the best member by its slack mutation, unless that is worse. Returns the evaluations used."""
        members, arrays = self.members, self.run.arrays
        best = best_of(members.violations, members.costs, self.sizes.members)
        score = Score(int(members.violations[best]), float(members.costs[best]))
        if self._mutated is None or self._mutated[1] != score:
            self._mutated = self.evaluator.plan(self.sequence_of(members.orders[best]), members.choices[best]), score
        child = mutate_within_slack(arrays, self._mutated[0], self.generator)
        if (child_score := score_of(arrays, child)) <= score:
            self._mutated = child, child_score
            self._write(members, best, child, child_score)
        return 1

    def _write(self, members: Members, row: int, plan: Plan, score: Score) -> None:
        """Store a plan as a row, and note it if it is the island's best."""
        sequence, members.choices[row] = row_of(self.run.arrays, plan)
        members.orders[row] = self.order_of(sequence)
        members.violations[row], members.costs[row] = score
        if score < self._best:
            self._best, self._unreported = score, plan

    def _breed_batch(self, evaluations: int, progress: float) -> int:
        """Let the next members have their children. Returns the evaluations used."""
        first, initialising = self._first, self._evaluated < self.sizes.members
        used = count = min(self.sizes.batch, self.sizes.members - first, evaluations)
        if initialising:
            self._initialise(count)
        else:
            self.breed(first, count)
        self._note_best_child(count)
        if self.sizes.local_effort and used < evaluations and not self.run.interrupted:
            used += self._improve_child(min(self.sizes.local_effort, evaluations - used))
        worse, accepted = survive(self.members, first, self.children, count, self._temperature, self.stream)
        self._adapt_temperature(worse, accepted, progress)
        if initialising:
            self.on_first_rows(first, count)
        self._first = (first + count) % self.sizes.members
        self._evaluated += count
        return used

    def _new_members(self, count: int) -> Members:
        orders: Array = np.zeros((count, self.run.arrays.size), self.order_type)
        choices = np.zeros((count, self.evaluator.columns.count))
        return Members(orders, choices, np.full(count, NO_SCORE.violation), np.full(count, NO_SCORE.cost))

    def _initialise(self, count: int) -> None:
        """Evaluate first rows: the given ones, and then random ones."""
        for child in range(count):
            sequence, choices = self._first_rows.pop(0) if self._first_rows else self._random_row()
            self.children.orders[child], self.children.choices[child] = self.order_of(sequence), choices
        self.evaluate(count)

    def _random_row(self) -> Row:
        columns = self.evaluator.columns
        redrawn = self.generator.random(columns.count) < self.generator.random() ** 2
        choices = np.where(redrawn, self.generator.random(columns.count), columns.defaults[0])
        return Row(self.generator.permutation(self.evaluator.job_of), choices)

    def _note_best_child(self, count: int) -> None:
        children = self.children
        best = best_of(children.violations, children.costs, count)
        score = Score(int(children.violations[best]), float(children.costs[best]))
        if score < self._best:
            self._best, self._unreported = score, Row(self.sequences[best].copy(), children.choices[best].copy())

    def _improve_child(self, evaluations: int) -> int:
        """Run local search from the only child, and write the result back into its row. Returns the moves made."""
        from fastjss.search.local.strategy import improve_plan

        children = self.children
        plan = self.evaluator.plan(self.sequences[0], children.choices[0])
        plan, score, used = improve_plan(self.run, plan, evaluations, self.generator)
        if self.run.own_objective:  # the search has followed the problem's objective, and may have spoilt the user's
            sequence, choices = row_of(self.run.arrays, plan)
            violations, costs = np.zeros(1, np.int64), np.zeros(1)
            self.evaluator.score(sequence[None], choices[None], violations, costs)
            plan, score = self.evaluator.plan(sequence, choices), Score(int(violations[0]), float(costs[0]))
            if score > (children.violations[0], children.costs[0]):
                return used
        self._write(children, 0, plan, score)
        return used

    def _is_good_enough(self) -> bool:
        return not self._best.violation and self._best.cost <= self.run.goal

    def _admit(self, immigrants: list[Immigrant]) -> None:
        """Each takes the place that migration gave it, unless a better member has been bred there meanwhile."""
        members = self.members
        for place, source, row in immigrants:
            if (source.violations[row], source.costs[row]) < (members.violations[place], members.costs[place]):
                for column, values in zip(members, source):
                    column[place] = values[row]

    def _adapt_temperature(self, worse: int, accepted: int, progress: float) -> None:
        """Steer the temperature so that the wanted share of worse children survives, whatever the scale of costs."""
        wanted = worse * self.tolerance * _COOLING**progress
        if wanted and self._best.cost < math.inf:
            self._temperature = self._temperature or _FIRST_TEMPERATURE * (abs(self._best.cost) or 1)
            self._temperature *= math.exp(_TEMPERATURE_GAIN * max(min(wanted - accepted, 1), -1))


def _first_rows(run: Run, sizes: Sizes) -> list[Row]:
    """At most one row per member: the user's first, then seeds. Afterwards the run has a plan, whatever its budget."""
    room = sizes.islands * sizes.members
    rows = [row_of(run.arrays, plan) for plan in run.starts]
    rows += best_given_rows(run, new_evaluator(run, sizes.kind), room)
    if len(rows) < room or run.score.violation or run.best is None:
        seeds = best_seeds(run, room - len(rows), _SEED_TRIES, priced=True)
        rows += [row_of(run.arrays, seed.plan) for seed in seeds]
    if run.score.violation and run.budget.left > _LEAST_REPAIR:
        from fastjss.search.local.chains import repair

        repair(run, _REPAIR_SHARE)  # breeding alone seldom finds the first plan that keeps every hard limit
        assert run.best
        rows.insert(0, row_of(run.arrays, run.best))
    return rows[:room]


class _Task(NamedTuple):
    number: int
    progress: float
    immigrants: list[Immigrant]


def run_islands(
    run: Run, sizes: Sizes, new_island: Callable[[list[Row]], Island], migrate: Migration | None = None
) -> None:
    """Set up the islands and breed them until the run is over. `migrate` replaces the usual ring."""
    first_rows = _first_rows(run, sizes)
    rounds = Rounds(run, sizes, migrate)
    if run.over:
        rounds.finish([])
        return
    islands = [new_island(first_rows[number :: sizes.islands]) for number in range(sizes.islands)]
    idle = deque(range(sizes.islands))

    def propose(_left: int) -> tuple[_Task, int] | None:
        if not idle:
            return None
        number = idle.popleft()
        return _Task(number, run.budget.progress, rounds.immigrants.pop(number, [])), sizes.epoch

    def work(task: _Task, granted: int) -> tuple[tuple[int, tuple[Plan, Score] | None], int]:
        found, used = islands[task.number].evolve(granted, task.progress, task.immigrants)
        return (task.number, found), used

    def admit(outcome: tuple[int, tuple[Plan, Score] | None]) -> None:
        number, found = outcome
        if found:
            run.offer(*found)
        rounds.visit(number, islands[number].census())
        idle.append(number)

    run_pipeline(run, propose, work, admit, sizes.islands)
    # Once the goal is met, how far the other islands have got depends on the workers.
    cut_short = run.budget.repeatable and run.stopped in ("optimal", "target")
    rounds.finish([islands[number].census() for number in (sorted(idle) if cut_short else range(sizes.islands))])
