"""Search for the schedule that does best when machines fail."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fastjss.arrays.plans import copy_plan, plan_of, schedule_of, score_of
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.rng import new_stream
from fastjss.kernels.simulation.replay import STEP, Scenario
from fastjss.kernels.simulation.search import BEST, Goal, RobustChain, anneal
from fastjss.model.arguments import amount, whole_number
from fastjss.model.columns import Floats
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.replanning.editing import with_times
from fastjss.replanning.histories import POLICIES, Replay, fine_arrays, lanes_for, scenario_of, without_failures
from fastjss.search.budget import Budget, new_budget, worker_count
from fastjss.search.request import Request
from fastjss.search.result import Progress, Result, with_schedule
from fastjss.search.solve import solve

_REPEATABLE_CHAINS = 2  # under an evaluation budget, whatever the workers
_ROUND_STEPS = 5 * 10**7  # steps played by a chain between two looks at the clock, at most
_FIRST_TEMPERATURE = 0.02  # the first temperature, as a share of the standard deviation between histories
_PLAIN_SHARE = 0.2  # of the budget, for the problem as it stands
_SLOWED_SHARE = 0.25  # of the rest, for the shop with slowed machines
_FRESH_HISTORIES = 4  # histories that pick the winner, for each that was searched on
_MOST_SLOWDOWN = 10  # times the work; a machine that is down for longer is avoided anyway
_CEILING = 100  # times the worst finite cost: what a history costs in which some job never ends
_CAUTIONS = 1, 0.5, 2, 1.5, 0.25, 3  # times the long-run share of repairs, for shops with side constraints
_FINALISTS = 2  # of their plans, to play through the fresh histories
_REPLAY_SHARE = 0.4  # of the time left, at the most, for playing those plans
_FEWEST_HISTORIES = 8  # however little time there is
_LEAST_ROUNDS = 20  # under an evaluation budget, so that a short run cools too


@dataclass(frozen=True)
class Robust:
    """Makes `solve` minimise the mean objective over sampled histories of breakdowns, or else its `percentile`.

    Args:
        percentile: From 0 to 100, or None for the mean.
        histories: How many to search on. More cost search time, and fit the plan less to the luck of the draw.
        policy: As for `simulate`.

    Raises:
        InputError: A value is out of range.
    """

    percentile: float | None = None
    histories: int = 512
    policy: str = "push"

    def __post_init__(self) -> None:
        object.__setattr__(self, "histories", whole_number(self.histories, "robust: histories", 2, 10**6))
        if self.percentile is not None:
            amount(self.percentile, "robust: percentile", 100)
        if not isinstance(self.policy, str) or self.policy not in POLICIES:
            raise InputError(f"robust: the policy is one of {', '.join(POLICIES)}, not {self.policy!r}")

    def _rank(self, count: int) -> int:
        """The percentile's index among so many sorted costs, or -1 for the mean."""
        return -1 if self.percentile is None else max(math.ceil(self.percentile * count / 100) - 1, 0)

    def _statistic(self, costs: Floats) -> float:
        """The mean or the percentile of these costs."""
        return float(costs.mean() if self.percentile is None else np.sort(costs)[self._rank(len(costs))])


def solve_robustly(problem: Problem, robust: Robust, request: Request) -> Result:
    """Solve as usual, then anneal on sampled histories. Histories that the search never saw pick the winner.

    The result's objective is that of its plan without breakdowns; `schedule.info["robust"]` holds the estimates.
    """
    if not isinstance(robust, Robust):
        raise InputError(f"robust: expected fastjss.Robust(...), found {robust!r}")
    if not any(machine.breakdowns for machine in problem.machines):
        raise InputError("robust: no machine of the problem has `breakdowns`")
    budget, threads = new_budget(request.time_limit, request.evaluations), worker_count(request.workers)
    arrays = fine_arrays(problem)
    searched, fresh, moves = np.random.SeedSequence(whole_number(request.seed, "seed", 0)).spawn(3)
    scenario = scenario_of(arrays, searched, robust.policy)

    plain = solve(problem, request.within(budget.share(_PLAIN_SHARE)))
    budget.spent += plain.evaluations
    halted = plain.stopped == "callback"

    def proceed(*_: object) -> bool:
        nonlocal halted
        progress = Progress(budget.seconds, budget.spent, plain.objective, plain.lower_bound)
        halted = halted or bool(request.callback and request.callback(with_schedule(progress, lambda: plain.schedule)))
        return not halted and budget.left > 0 and budget.seconds < budget.time_limit

    def solve_slowed(caution: float, share: float, seed: int) -> list[Schedule]:
        """The plan of the slowed shop, if there is time and it has one: the longer times may not fit the calendar."""
        with suppress(InfeasibleError):
            if proceed():
                afresh = replace(request, target=None, start=None, population=None, callback=lambda _: not proceed())
                slowed = solve(_slowed(problem, caution), replace(afresh, seed=seed).within(budget.share(share)))
                budget.spent += slowed.evaluations
                return [_rounded_starts(slowed.schedule, problem.decimals)]
        return []

    if arrays.side:  # the annealing's moves and timing know nothing of side constraints
        robust = _affordable(robust, Replay(arrays, plain.schedule), scenario, budget, threads)
        search, scored = _Annealing(arrays, robust, scenario, plain.schedule), []
        for turn, caution in enumerate(_CAUTIONS):
            for slowed in solve_slowed(caution, 1 / (len(_CAUTIONS) - turn), request.seed + turn):
                scored += search.timings_of(slowed, threads)
        found = [plan for _, plan in sorted(scored, key=lambda entry: entry[0])[:_FINALISTS]]
    else:
        starts = [plain.schedule, *solve_slowed(1, _SLOWED_SHARE, request.seed)]
        search = _Annealing(arrays, robust, scenario, plain.schedule)
        found = search.run(starts, np.random.default_rng(moves), budget, threads, proceed)
    schedule = search.winner([plain.schedule, *found], scenario_of(arrays, fresh, robust.policy), threads)
    stopped = "callback" if halted else "time" if budget.left else "evaluations"
    return replace(plain, schedule=schedule, seconds=budget.seconds, evaluations=budget.spent, stopped=stopped)


def _affordable(robust: Robust, replay: Replay, scenario: Scenario, budget: Budget, threads: int) -> Robust:
    """The settings with no more histories than a time limit allows. Keeps back the time for picking the winner."""
    if budget.repeatable:
        return robust
    replay.play(scenario, 1, 1)  # loads the kernel
    began = budget.seconds
    replay.play(scenario, _FEWEST_HISTORIES, 1)
    each, picking = (budget.seconds - began) / _FEWEST_HISTORIES / threads, (_FINALISTS + 1) * _FRESH_HISTORIES
    plays = 1 + 2 * len(_CAUTIONS) + picking
    count = _REPLAY_SHARE * (budget.time_limit - budget.seconds) / max(plays * each, 1e-9)
    robust = replace(robust, histories=int(min(robust.histories, max(count, _FEWEST_HISTORIES))))
    budget.time_limit = max(budget.time_limit - picking * robust.histories * each, 0)
    return robust


def _slowed(problem: Problem, caution: float) -> Problem:
    """The shop with each machine slowed by `caution` times its long-run share of repairs, which favours robustness."""
    from scipy.special import gamma

    laws = (machine.breakdowns for machine in problem.machines)
    loss = [1 / (b.repair_rate * b.weibull_scale * gamma(1 + 1 / b.weibull_shape)) if b else 0 for b in laws]
    times = problem.options.duration * (
        1 + np.minimum(np.multiply(loss, caution), _MOST_SLOWDOWN)[problem.options.machine]
    )
    places = min(problem.decimals + 1, MAX_DECIMALS)
    return with_times(problem, np.round(times, places))


def _rounded_starts(schedule: Schedule, decimals: int) -> Schedule:
    """The schedule's starts in the user's own decimals, as waits are taken over from it."""
    tasks = tuple(task._replace(start=round(task.start, decimals)) for task in schedule.maintenance)
    return replace(schedule, start=schedule.start.round(decimals), maintenance=tasks)


class _Annealing:
    """Simulated annealing in which each move is played through the same histories."""

    def __init__(self, arrays: Arrays, robust: Robust, scenario: Scenario, plain: Schedule) -> None:
        self.arrays, self.robust = arrays, robust
        costs = Replay(arrays, plain).play(scenario, robust.histories, 1).objective
        finite = np.append(costs[np.isfinite(costs)], plain.objective)
        self.temperature = _FIRST_TEMPERATURE * float(finite.std())
        grain = max(arrays.scale // 10**arrays.problem.decimals, 1) * arrays.waiting_pays
        ceiling = _CEILING * (float(np.abs(finite).max()) + 1)
        self.goal = Goal(scenario, without_failures(scenario), robust._rank(robust.histories), ceiling, grain)

    def run(
        self,
        starts: list[Schedule],
        generator: np.random.Generator,
        budget: Budget,
        threads: int,
        proceed: Callable[[], bool],
    ) -> list[Schedule]:
        """Anneal from the best of `starts` until the budget is spent. Returns each chain's best."""
        tried = [self._chain(plan, generator) for start in starts for plan in self._plans_of(start)]
        first = min(tried, key=lambda chain: chain.values[BEST])
        if math.isinf(first.values[BEST]):
            return []
        chains = [
            self._chain(first.best, generator) for _ in range(_REPEATABLE_CHAINS if budget.repeatable else threads)
        ]
        most, begun = max(_ROUND_STEPS // (self.arrays.size * self.robust.histories), 1), budget.progress
        if budget.repeatable:
            most = max(min(most, budget.left // (_LEAST_ROUNDS * len(chains))), 1)
        with ThreadPoolExecutor(threads) as pool:
            while proceed():
                temperature = self.temperature * max(1 - budget.progress, 0) / max(1 - begun, 1e-9)
                total = min(most * len(chains), budget.left)
                shares = [(total + number) // len(chains) for number in range(len(chains))]
                list(pool.map(self._advance, chains, shares, [temperature] * len(chains)))
                budget.spent += total
        return [schedule_of(self.arrays, chain.best) for chain in chains]

    def timings_of(self, slowed: Schedule, threads: int) -> list[tuple[float, Schedule]]:
        """The feasible ones among a slowed plan's timings at the true speeds, each with its value in the histories."""
        plans = [plan for plan in self._plans_of(slowed) if not score_of(self.arrays, plan).violation]
        schedules = [schedule_of(self.arrays, plan) for plan in plans]
        return [(self._value(each, self.goal.scenario, self.robust.histories, threads)[0], each) for each in schedules]

    def _value(self, schedule: Schedule, scenario: Scenario, count: int, threads: int) -> tuple[float, float]:
        """The statistic in so many histories, and the share of them that keep every `max_wait`."""
        outcomes = Replay(self.arrays, schedule).play(scenario, count, threads)
        return self.robust._statistic(np.minimum(outcomes.objective, self.goal.ceiling)), 1 - float(
            outcomes.overdue[-1]
        )

    def winner(self, schedules: list[Schedule], scenario: Scenario, threads: int) -> Schedule:
        """The best in these histories. The first is the plain optimum, and wins a tie."""
        count = _FRESH_HISTORIES * self.robust.histories
        schedules = [schedule for schedule in schedules if schedule.verdict.feasible]
        values, waits_kept = zip(*(self._value(schedule, scenario, count, threads) for schedule in schedules))
        best = int(np.argmin(values))
        summary = {
            "statistic": "mean" if self.robust.percentile is None else f"percentile {self.robust.percentile:g}",
            "policy": self.robust.policy,
            "histories": count,
            "estimate": values[best],
            "plain_objective": schedules[0].objective,
            "plain_estimate": values[0],
        }
        if "max_wait" in self.arrays.problem.side_constraints:
            summary["all_waits_kept"] = waits_kept[best]
        kept = {key: value for key, value in schedules[0].info.items() if key != "objective"}
        return replace(schedules[best], info={**kept, "robust": summary})

    def _plans_of(self, schedule: Schedule) -> Iterator[Plan]:
        """The schedule's orders as early as possible and, where waiting may pay, with all or only its last waits."""
        yield plan_of(self.arrays, schedule)
        if self.arrays.waiting_pays or self.arrays.side:  # there the starts also say who gets a resource first
            yield plan_of(self.arrays, schedule, keep_starts=True)
        if self.arrays.waiting_pays:
            plan = plan_of(self.arrays, schedule, keep_starts=True)
            plan.hold[~np.isin(np.arange(self.arrays.size), schedule.problem.jobs.last)] = 0
            yield plan

    def _chain(self, plan: Plan, generator: np.random.Generator) -> RobustChain:
        """A chain that starts from this plan, and has scored it."""
        shop, _, extras = self.arrays.parts
        count, most_steps = self.robust.histories, self.arrays.size * (2 if extras else 1) + len(plan.slots)
        chain = RobustChain(
            plan=copy_plan(plan),
            trial=copy_plan(plan),
            best=copy_plan(plan),
            values=np.full(3, np.inf),
            costs=np.full(count, self.goal.ceiling),
            trial_costs=np.zeros(count),
            scratch=np.zeros(count),
            makespans=np.zeros(count, np.int64),
            graph=new_graph(shop, extras),
            lanes=lanes_for(self.arrays),
            steps=np.zeros((2, most_steps), STEP),
            counts=np.zeros(2, np.int64),
            marks=np.zeros(len(shop.jobs) + shop.machine_count + 1, np.int64),
            stream=new_stream(generator),
        )
        self._advance(chain, 1, 0.0)
        return chain

    def _advance(self, chain: RobustChain, moves: int, temperature: float) -> None:
        anneal(*self.arrays.parts, self.goal, chain, moves, temperature)
