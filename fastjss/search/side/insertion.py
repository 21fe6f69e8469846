"""The search for shops with blocking machines or `max_wait`.

A pool of schedules is improved in short episodes of annealing by job insertion. Where a beam search suits the shop, it
starts the schedules and rebuilds parts of them. As the budget runs out, ever fewer of the best get further episodes.
"""

import math
from typing import NamedTuple

import numpy as np

from fastjss.arrays.plans import Score, timed
from fastjss.kernels.core.shop import NEVER, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.search.parallel import run_pipeline
from fastjss.search.run import Run
from fastjss.search.side.insertion_beam import BlockingSweeps
from fastjss.search.side.insertion_chain import Annealer
from fastjss.search.side.insertion_rigid import RigidSweeps
from fastjss.search.side.insertion_shop import InsertionShop, Timetable, covers
from fastjss.search.side.insertion_steps import Sweep

__all__ = ["covers", "search"]

_SECONDS_PER_OPERATION = 5e-7  # of one move; a rough figure, so that plans for the budget do not depend on the clock
_REPEATABLE_EPISODES = 4  # side by side under an evaluation budget, whatever the workers

_LONGEST_ANNEALING = 0.3  # seconds in one episode, so that improvements are offered and shared soon
_MOST_MEMBERS = 200
_FILLING_SHARE = 0.3  # of the budget at most goes to new members, even if moves are slower than planned
_COLDEST, _HOTTEST = 0.1, 1.2  # an episode's first temperature, in the price of a move's typical delay
_BLOCKING_ROOM, _MOST_ROOM = 0.5, 1.0  # in mean operations: blocking acts like the first as a `max_wait`
_COOLING = 0.3  # its last temperature over its first
_JOBS_DELAYED = 2  # by a typical move, to turn prices by job into a temperature

# Many jobs leave annealing few moves for each, so the search first tries several timetables.
_TIMETABLE_SHARE, _JOBS_PER_TIMETABLE = 0.2, 10
_TIMETABLE_MOVES = 5  # take about as long as one timetable
_LENGTH_WEIGHTS = (0.3, 1.7)  # at 0 the job that ends first is next, and at 1 the one that starts first
_DUE_WEIGHTS = (0.003, 1.0)  # an overloaded shop does best with almost none
_NOISE_JOBS = 10  # with so many jobs the noise reaches a job's length; more jobs vary enough with less
_PRICE_WEIGHTS = (0.0, 1.0)  # in lengths of a job, for each factor of e in the price of its delay

_SWEEP_HEAT = 0.3  # annealing after a beam search is cooler, so as not to undo its work
_FIRST_EFFORT = 1 / 16  # of the first beam search, for a good plan soon; it doubles with each episode
_LEAST_KEPT, _MOST_KEPT = 0.1, 0.7
_WORK_PRICES, _BOUND_WEIGHTS = (1.2, 2.0), (0.15, 0.5)  # all about as good, so drawing them gives variety for free


class Pace(NamedTuple):
    """How the budget is cut into episodes."""

    moves_per_job: int  # in one episode
    episodes_per_member: int  # sets the size of the pool
    sweep_share: float  # of the episodes that go on from a member, those that begin with a beam search
    sweep_effort: float  # a beam search's time over that of the annealing after it


_PLAIN_PACE, _BLOCKING_PACE = Pace(80, 5, 0, 0), Pace(50, 8, 0.5, 2)
_RIGID_PACE = Pace(4, 4, 1, 5)  # good schedules of rigid jobs lie far apart, so many short episodes do best


class Episode(NamedTuple):
    """One task."""

    parent: Timetable | None  # None starts afresh
    sweep: Sweep | None  # the beam search that comes first
    charge: int  # the evaluations for all but its annealing: as many as the moves that take the same time
    temperature: float
    generator: np.random.Generator


class Outcome(NamedTuple):
    """What an episode found."""

    parent: Timetable | None
    best: Timetable


def search(run: Run, start: Plan | None = None) -> bool:
    """Use the budget on a shop that `covers` accepts, also from `start` if that is feasible.

    False, with nothing offered, if transport leaves some job no route that keeps its `max_wait`.
    """
    pool = _Pool(run)
    if not pool.begin(start):
        return False
    run_pipeline(run, pool.propose, pool.work, pool.admit, _REPEATABLE_EPISODES)
    return True


class _Pool:
    """The schedules, best first, and the plan for the budget."""

    def __init__(self, run: Run) -> None:
        self.run, self.model = run, InsertionShop(run.arrays)
        self.members: list[Timetable] = []
        self.sweeps, self.pace = _, pace = _sweeps_for(self.model)
        jobs, self.move_seconds = len(self.model.shop.jobs), _SECONDS_PER_OPERATION * run.arrays.size
        total = run.expected_evaluations(self.move_seconds)
        longest = min(_LONGEST_ANNEALING / self.move_seconds, total / _REPEATABLE_EPISODES)
        self.moves = max(int(min(pace.moves_per_job * jobs, longest)), 1)
        usual = self.moves * (1 + pace.sweep_share * pace.sweep_effort)
        self.size = int(min(max(total / usual / pace.episodes_per_member, 1), _MOST_MEMBERS))
        # Episodes are numbered so that those up to 0 only build a timetable.
        self.proposed = -int(min(_TIMETABLE_SHARE * total / _TIMETABLE_MOVES, jobs / _JOBS_PER_TIMETABLE))
        self.heat = _tick_price(self.model) * _typical_delay(self.model) * self.moves / (pace.moves_per_job * jobs)

    def begin(self, start: Plan | None) -> bool:
        """Admit the first schedules."""
        run, annealer = self.run, Annealer(self.model, self.run.spawn())
        if not annealer.build(_bias(self.model, None)):
            return False
        run.spend(min(run.budget.left, 1))
        self.admit(Outcome(None, annealer.best))
        if start is not None:
            graph, score = timed(run.arrays, start)
            if not score.violation:
                annealer.load(graph.nodes["start"][: run.arrays.size], start.option)
                self.admit(Outcome(None, annealer.best))
        return True

    def propose(self, left: int) -> tuple[Episode, int]:
        """The next episode, and its evaluations."""
        generator, parent = self.run.spawn(), None
        self.proposed += 1
        if self.proposed <= 0:
            return Episode(None, None, _TIMETABLE_MOVES, 0.0, generator), _TIMETABLE_MOVES
        if self.proposed >= self.size or self.run.budget.progress > _FILLING_SHARE:
            active = min(math.ceil(self.size ** (1 - self.run.budget.progress)), len(self.members))
            parent = self.members[generator.integers(active)]
        temperature = self.heat * _log_uniform(generator, _COLDEST, _HOTTEST)
        ramp = min(_FIRST_EFFORT * 2 ** min(self.proposed - 1, 64), 1)
        evaluations, afresh = (
            min(int(ramp * self.pace.sweep_effort * self.moves), left // 2),
            parent is None or ramp < 1,
        )
        if self.sweeps and (afresh or generator.random() < self.pace.sweep_share):
            kept = 0 if afresh else generator.uniform(_LEAST_KEPT, _MOST_KEPT)
            if width := int(evaluations * self.move_seconds / self.sweeps.seconds / (1 - kept)):
                prices = generator.uniform(*_WORK_PRICES), generator.uniform(*_BOUND_WEIGHTS)
                sweep = Sweep(width, bool(generator.integers(2)), kept, *prices)
                episode = Episode(parent, sweep, evaluations, _SWEEP_HEAT * temperature, generator)
                return episode, evaluations + math.ceil(evaluations / self.pace.sweep_effort)
        return Episode(parent, None, 0, temperature, generator), self.moves

    def work(self, episode: Episode, granted: int) -> tuple[Outcome, int]:
        """Run an episode, in any thread. Also gives the evaluations used."""
        annealer, generator = Annealer(self.model, episode.generator), episode.generator
        if episode.parent is None:
            annealer.build(_bias(self.model, generator))
        else:
            annealer.load(episode.parent.start, episode.parent.option)
        if episode.sweep and self.sweeps:
            given = annealer.best
            if (times := self.sweeps.sweep(self.run, given, episode.sweep, generator)) is not None:
                annealer.load(times, given.option)
        state, moves = annealer.state, granted - episode.charge
        state.temperature, state.cooling, state.goal = (
            episode.temperature,
            _COOLING ** (1 / max(moves, 1)),
            self.run.good_enough,
        )
        while state.moves < moves and state.best > state.goal and not self.run.interrupted:
            annealer.advance(moves)
        return Outcome(episode.parent, annealer.best), min(max(episode.charge + int(state.moves), 1), granted)

    def admit(self, outcome: Outcome) -> None:
        """A schedule takes its parent's place unless it is worse. The pool holds each cost once."""
        parent, found = outcome
        if parent is None or found.cost <= parent.cost:
            self.members = [member for member in self.members if member is not parent and member.cost != found.cost]
            self.members.append(found)
        self.members.sort(key=lambda member: member.cost)
        del self.members[self.size :]
        hand_in = self.run.conclude if parent is None else self.run.offer
        hand_in(self.model.plan_of(found), Score(0, found.cost))


def _sweeps_for(model: InsertionShop) -> tuple[BlockingSweeps | RigidSweeps | None, Pace]:
    """The beam search that suits the shop, if any, and the pace that goes with it."""
    if not model.routes.only_makespan or len(model.side.links) or not model.arrays.shortest.any():
        return None, _PLAIN_PACE
    if BlockingSweeps.suits(model):
        return BlockingSweeps(model), _BLOCKING_PACE
    return (RigidSweeps(model), _RIGID_PACE) if RigidSweeps.suits(model) else (None, _PLAIN_PACE)


def _bias(model: InsertionShop, generator: np.random.Generator | None) -> Array:
    """What a timetable adds to each job's completion. With a generator, by a random rule and with noise."""
    jobs = model.shop.jobs
    length = model.routes.alone - model.routes.releases[jobs["first"]]
    if generator is None:
        return -length.astype(np.float64)
    noise = generator.normal(0, generator.random() * length.mean() * _NOISE_JOBS / len(jobs), len(jobs))
    bias: Array = noise - generator.uniform(*_LENGTH_WEIGHTS) * length
    if not model.routes.only_makespan and (dated := jobs["due"] < NEVER).any():
        bias += _log_uniform(generator, *_DUE_WEIGHTS) * np.minimum(jobs["due"], jobs["due"][dated].max())
    if (priced := (prices := _job_prices(model)) > 0).any():
        prices = np.maximum(prices, prices[priced].min() / 2)
        bias -= generator.uniform(*_PRICE_WEIGHTS) * length.mean() * np.log(prices)
    return bias


def _log_uniform(generator: np.random.Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** generator.random())


def _job_prices(model: InsertionShop) -> Array:
    """By job: about what a tick of delay adds to the sums over jobs, once it is late."""
    jobs = model.shop.jobs
    prices: Array = jobs["flow"] + jobs["late"] + jobs["tardy"] / (model.mean_duration * model.longest_route)
    return prices


def _typical_delay(model: InsertionShop) -> float:
    """About how many ticks a move loses. Two mean operations with no room to wait, and one under blocking."""
    shop, waits = model.shop, model.side.operations
    blocks = model.side.machines["blocking"][shop.options["machine"][shop.operations["first_option"]]]
    room = (waits["max_wait"] - waits["min_wait"]) / model.mean_duration
    room = np.delete(np.minimum(room, np.where(np.roll(blocks, 1), _BLOCKING_ROOM, _MOST_ROOM)), shop.jobs["first"])
    mean_room = float(room.sum()) / max(len(room), 1)
    return 2 * model.mean_duration / (1 + (mean_room / _BLOCKING_ROOM) ** 2)


def _tick_price(model: InsertionShop) -> float:
    """About what it costs if a move delays the jobs that it touches by a tick."""
    return float(model.shop.peaks.prices.sum() + _JOBS_DELAYED * _job_prices(model).mean())
