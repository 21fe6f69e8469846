"""What happens between the islands, by DEAP: migration, the statistics in a logbook, and the hall of fame.

No island waits for another. Once a round is due, each hands in a copy of some members when it next ends a task, and the
last one to do so completes the round.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from deap import tools

from fastjss.kernels.population.genetic import Members
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError
from fastjss.search.population.individuals import Individual, Member, individuals_of
from fastjss.search.population.sizing import Sizes
from fastjss.search.run import Run
from fastjss.search.seeding.rows import keys_of, row_of

Migration = Callable[[list[list[Member]]], Any]  # changes the islands' lists in place, as `tools.migRing` does


class Census(NamedTuple):
    """An island at one moment."""

    members: Members
    generation: int
    sequence_of: Callable[[Array], Array]  # turns a row of `members.orders` into a job sequence


class Immigrant(NamedTuple):
    """A row of `source`, on its way to a place on an island."""

    place: int
    source: Members
    row: int


class _Report(NamedTuple):
    generation: int
    costs: Array  # of the members that keep every hard limit
    places: Array  # on the island, of the members that may migrate or be replaced
    copies: Members  # of those


class Rounds:
    """Gives the run a logbook and a hall of fame, and keeps them. Call it only where tasks are admitted."""

    def __init__(self, run: Run, sizes: Sizes, migrate: Migration | None) -> None:
        self.immigrants: dict[int, list[Immigrant]] = {}  # by island, until its next task
        self._run, self._sizes, self._migrate = run, sizes, migrate
        self._reports: dict[int, _Report] = {}
        self._due = 0.0  # the budget's progress at the next round
        self._statistics = tools.Statistics()
        for name, function in ("min", np.min), ("avg", np.mean), ("std", np.std), ("max", np.max):
            self._statistics.register(name, _summary, function)
        self._hall = tools.HallOfFame(sizes.famous, _equally_fit)
        run.logbook = tools.Logbook()
        run.logbook.header = ["gen", "evaluations", "seconds", "feasible", *self._statistics.fields]

    def visit(self, number: int, census: Census) -> None:
        """Take an island's report if one is due, and complete the round if it is the last."""
        members, progress = census.members, self._run.budget.progress
        if progress < self._due or number in self._reports or len(members.costs) < self._sizes.members:
            return
        self._honour(census)
        order = np.lexsort((members.costs, members.violations))
        places = np.arange(len(order)) if self._migrate else order[[0, -1]]
        self._reports[number] = _Report(census.generation, _feasible_costs(members), places, _copy(members, places))
        if len(self._reports) == self._sizes.islands:
            reports, self._reports = [self._reports[island] for island in range(self._sizes.islands)], {}
            self._record([report.generation for report in reports], [report.costs for report in reports])
            if len(reports) > 1:
                self._exchange(reports)
            self._due = progress + 1 / self._sizes.rounds

    def finish(self, islands: list[Census]) -> None:
        """Record the last state of the islands, and give the run its hall of fame as full rows."""
        run, arrays = self._run, self._run.arrays
        for census in islands:
            self._honour(census)
        if islands and run.logbook.select("evaluations")[-1:] != [run.budget.spent]:
            self._record([census.generation for census in islands], [_feasible_costs(c.members) for c in islands])
        if run.best and not run.score.violation:  # it may be a seed, or have given way to a worse child
            sequence, choices = row_of(arrays, run.best)
            best = Members(sequence[None], choices[None], np.zeros(1, np.int64), np.array([run.score.cost]))
            self._honour(Census(best, 0, lambda order: order))
        run.hall_of_fame = hall = tools.HallOfFame(self._sizes.famous, _equally_fit)
        for member in self._hall:
            row = Individual(keys_of(arrays, member.members.orders[0]).tolist() + member.members.choices[0].tolist())
            row.fitness = member.fitness
            hall.insert(row)

    def _honour(self, census: Census) -> None:
        """Offer the hall of fame those members that can enter it."""
        members, hall = census.members, self._hall
        bar = hall[-1].fitness.values[0] if len(hall) == hall.maxsize else np.inf
        rows = np.flatnonzero((members.violations == 0) & (members.costs < bar))
        if not len(rows):
            return
        costs, first = np.unique(
            members.costs[rows] if self._run.own_objective else members.costs[rows].round(6), return_index=True
        )
        known = {-fitness.wvalues[0] for fitness in hall.keys}
        for cost, row in zip(costs[: hall.maxsize].tolist(), rows[first].tolist()):
            if cost not in known:
                copy = _copy(members, [row])
                hall.update([Member(copy._replace(orders=census.sequence_of(copy.orders[0])[None]), 0, cost)])

    def _record(self, generations: list[int], costs: list[Array]) -> None:
        budget, together = self._run.budget, np.concatenate(costs)
        facts = {"gen": min(generations), "evaluations": budget.spent, "seconds": budget.seconds}
        self._run.logbook.record(**facts, feasible=len(together), **self._statistics.compile([together]))

    def _exchange(self, reports: list[_Report]) -> None:
        """By default each island's best goes to the place of the next island's worst."""
        before = [individuals_of(report.copies) for report in reports]
        after = [list(island) for island in before]
        if self._migrate:
            self._migrate(after)
        else:
            tools.migRing(after, 1, tools.selBest, tools.selWorst)
        for number, (report, old, new) in enumerate(zip(reports, before, after)):
            if len(new) != len(old) or not all(isinstance(member, Member) for member in new):
                raise InputError("ga: migrate must exchange individuals between the lists, and keep their lengths")
            self.immigrants[number] = [
                Immigrant(place, member.members, member.row)
                for place, resident, member in zip(report.places.tolist(), old, new)
                if member is not resident
            ]


def _equally_fit(one: Any, other: Any) -> bool:
    """Many rows give one schedule, so the hall of fame takes only one row for each objective."""
    return bool(one.fitness.wvalues == other.fitness.wvalues)


def _summary(function: Callable[[Array], float], values: tuple[Array]) -> float:
    return float(function(values[0])) if len(values[0]) else np.nan


def _feasible_costs(members: Members) -> Array:
    return members.costs[(members.violations == 0) & (members.costs < np.inf)]


def _copy(members: Members, rows: Array | list[int]) -> Members:
    return Members(*(column[rows] for column in members))
