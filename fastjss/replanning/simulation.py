"""Schedules played through random breakdowns, and what comes of them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, overload

import numpy as np

from fastjss.kernels.simulation.replay import Scenario
from fastjss.model.arguments import amount, instance, seed_number, whole_number
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem, as_problem
from fastjss.model.schedule import Schedule, ScheduleLike
from fastjss.replanning.events import valid_plan
from fastjss.replanning.histories import MAX_HISTORIES, Outcomes, Replay, fine_arrays, scenario_of, without_failures
from fastjss.search.budget import worker_count

_LEAST_IMPACT_HISTORIES, _MOST_IMPACT_HISTORIES = 16, 2048  # for estimating what one machine's failures cost
_IMPACT_STEPS = 10**9  # steps played in all, to find the machines that cost most
_IMPACT_MACHINES = 100  # machines to estimate that for: those with the most repair time


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A figure's value in each history. It is infinite where some job never ends; the mean leaves those out."""

    samples: Floats

    @cached_property
    def _finite(self) -> Floats:
        return self.samples[np.isfinite(self.samples)]

    @property
    def mean(self) -> float:
        """The mean of the finite samples; NaN if there are none."""
        return float(self._finite.mean()) if len(self._finite) else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the mean, by Student's t."""
        from scipy.special import stdtrit

        count = len(self._finite)
        half = stdtrit(count - 1, 0.975) * self._finite.std(ddof=1) / math.sqrt(count) if count > 1 else math.nan
        return self.mean - float(half), self.mean + float(half)

    @property
    def median(self) -> float:
        """The 50th percentile."""
        return self.percentile(50)

    def percentile(self, percent: float) -> float:
        """The least value that a share of the histories does not exceed.

        Args:
            percent: The share, from 0 to 100.

        Returns:
            One of the samples.

        Raises:
            InputError: The share is out of range.
        """
        percent = amount(percent, "percent", 100)
        return float(np.percentile(self.samples, percent, method="inverted_cdf"))

    def __sub__(self, other: "Distribution") -> "Distribution":
        """The difference history by history, whose interval is far narrower than those of the two means."""
        if len(self.samples) != len(other.samples):
            raise InputError("only simulations of the same histories can be compared")
        with np.errstate(invalid="ignore"):
            return Distribution(np.nan_to_num(self.samples - other.samples, nan=np.inf, posinf=np.inf, neginf=-np.inf))

    def __repr__(self) -> str:
        return f"<Distribution: mean {self.mean:g}, median {self.median:g}, 95th percentile {self.percentile(95):g}>"


class MachineImpact(NamedTuple):
    """A machine's failures and repair time in a mean history, and what would be saved if it alone never failed."""

    machine: str
    failures: float
    repair_time: float
    objective: float
    makespan: float


class Simulation:
    """One schedule in every history.

    `objective` and `makespan` are distributions. `on_time` is each job's chance to meet its due date and its deadline;
    NaN if it has neither. `unfinished` is the share of histories in which work is pushed into downtime without end.
    `waits_kept` is each operation's chance to start within its `max_wait`, NaN if it has none, and `all_waits_kept`
    the share of histories in which all do. `seed` gives the same histories again.
    """

    def __init__(
        self, schedule: Schedule, replay: Replay, scenario: Scenario, histories: int, workers: int, seed: int
    ) -> None:
        self._replay = replay
        self._scenario = scenario
        self._workers = workers
        self._outcomes = outcomes = replay.play(scenario, histories, workers)
        jobs = schedule.problem.jobs
        self.schedule, self.histories, self.seed = schedule, histories, seed
        self.objective, self.makespan = Distribution(outcomes.objective), Distribution(outcomes.makespan)
        self.on_time: Floats = np.where(np.isnan(np.fmin(jobs.due, jobs.deadline)), np.nan, outcomes.on_time)
        self.waits_kept: Floats = np.full(len(schedule.start), np.nan)
        if len(limited := np.flatnonzero(~np.isnan(schedule.problem.operations.max_wait))):
            self.waits_kept[limited] = 1 - outcomes.overdue[limited]
        self.all_waits_kept = 1 - float(outcomes.overdue[-1])
        self.unfinished = float(np.isinf(outcomes.makespan).mean())

    @cached_property
    def machines(self) -> tuple[MachineImpact, ...]:
        """The machines that fail, the costliest first. Each is measured by playing again without its failures."""
        outcomes, names = self._outcomes, [machine.name for machine in self.schedule.problem.machines]
        failing = np.argsort(-outcomes.repair, kind="stable")[
            : min(np.count_nonzero(outcomes.failures), _IMPACT_MACHINES)
        ]
        affordable = _IMPACT_STEPS // (self._replay.effort * max(len(failing), 1))
        count = min(self.histories, _MOST_IMPACT_HISTORIES, max(affordable, _LEAST_IMPACT_HISTORIES))
        found = []
        for machine in failing.tolist():
            spared = self._replay.play(without_failures(self._scenario, machine), count, self._workers)
            exposure = float(outcomes.failures[machine]), float(outcomes.repair[machine])
            found.append(MachineImpact(names[machine], *exposure, *_savings(outcomes, spared)))
        return tuple(sorted(found, key=lambda impact: (-impact.objective, -impact.makespan)))

    def __repr__(self) -> str:
        return f"<Simulation of {self.histories:,} histories: mean objective {self.objective.mean:g}>"


def _savings(outcomes: Outcomes, spared: Outcomes) -> tuple[float, ...]:
    """The mean objective and makespan saved, over the histories that both have played."""
    pairs = (outcomes.objective, spared.objective), (outcomes.makespan, spared.makespan)
    return tuple((Distribution(actual[: len(without)]) - Distribution(without)).mean for actual, without in pairs)


@overload
def simulate(
    problem: Problem,
    schedule: ScheduleLike,
    histories: int = ...,
    *,
    policy: str = ...,
    seed: int | None = ...,
    workers: int | None = ...,
) -> Simulation: ...
@overload
def simulate(
    problem: Problem,
    schedule: Sequence[ScheduleLike],
    histories: int = ...,
    *,
    policy: str = ...,
    seed: int | None = ...,
    workers: int | None = ...,
) -> list[Simulation]: ...
def simulate(
    problem: Problem,
    schedule: ScheduleLike | Sequence[ScheduleLike],
    histories: int = 10_000,
    *,
    policy: str = "push",
    seed: int | None = 0,
    workers: int | None = None,
) -> Simulation | list[Simulation]:
    """Play a schedule, or each of a list, through the same random histories of failures and repairs.

    Machines keep their orders, and nothing starts before its planned time. Resources, links, `min_wait`, transport and
    blocking hold. A `max_wait` gives way, and its breaches are counted.

    Args:
        problem: The shop. Machines without `breakdowns` never fail.
        schedule: A feasible schedule, or a list of them.
        histories: How many to draw.
        policy: With "push", late work pushes later work right. With "speed-up", it also runs faster, as far as its
            compression allows, to regain the plan.
        seed: Fixes the histories, whatever the schedule and the workers.
        workers: Threads to use. By default, one per core.

    Returns:
        A simulation, or a list with one for each schedule.

    Raises:
        InputError: A schedule is not feasible, or an argument is wrong.
    """
    histories, seed = whole_number(histories, "histories", 1, MAX_HISTORIES), seed_number(seed)
    problem, threads = as_problem(problem), worker_count(workers)
    if isinstance(schedule, Sequence) and not isinstance(schedule, str | bytes):
        plans = [valid_plan(problem, plan, f"schedule {number}") for number, plan in enumerate(schedule, 1)]
    else:
        plans = [valid_plan(problem, schedule)]
    arrays = fine_arrays(problem)
    scenario = scenario_of(arrays, seed, instance(policy, str, "policy"))
    results = [Simulation(plan, Replay(arrays, plan), scenario, histories, threads, seed) for plan in plans]
    return results if isinstance(schedule, Sequence) else results[0]
