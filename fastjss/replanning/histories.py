"""Random histories of a shop, and schedules as the steps that the replay kernel takes."""

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.side.profile import larger_profile, new_profile
from fastjss.kernels.simulation.draws import FAILURE_LAW
from fastjss.kernels.simulation.replay import (
    MAINTENANCE,
    OPERATION,
    SETUP,
    SKIPPED,
    STEP,
    Histories,
    Lanes,
    PlannedSteps,
    Scenario,
    new_lanes,
    play,
)
from fastjss.kernels.simulation.side_replay import Floor, play_side
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.model.ticks import MAX_DECIMALS, to_ticks
from fastjss.replanning.editing import work_of
from fastjss.replanning.network import network_of

POLICIES = ("push", "speed-up")
MAX_HISTORIES = 10**7
_MOST_FAILURES = 10**6  # of a machine in one history
_LANES = 64  # histories that are played side by side, in vector instructions
_LANE_CELLS = 1 << 22  # fewer lanes for shops with very many jobs
_BATCH_STEPS = 1 << 24  # a batch is some milliseconds of work, so that Ctrl-C is seen
_SIDE_EFFORT = 16  # a step under side constraints takes about as long as so many in vector lanes
_BATCH = 1024  # histories, at most


class Outcomes(NamedTuple):
    """`objective` and `makespan` by history, infinite where some job never ends; the rest are means."""

    objective: Floats
    makespan: Floats
    on_time: Floats
    failures: Floats
    repair: Floats
    overdue: Floats  # by operation: whether it starts past its `max_wait`; last, whether any does


def fine_arrays(problem: Problem) -> Arrays:
    """The problem in the finest ticks that stay exact, because failures come at any time."""
    return Arrays(problem, decimals=MAX_DECIMALS)


def scenario_of(arrays: Arrays, seed: int | np.random.SeedSequence, policy: str) -> Scenario:
    """The machines' failure laws in ticks. The same seed gives the same histories."""
    problem = arrays.problem
    if policy not in POLICIES:
        raise InputError(unknown("policy", policy, POLICIES))
    most_work = np.bincount(problem.options.machine, problem.options.duration, len(problem.machines))
    laws = np.zeros(len(problem.machines), FAILURE_LAW)
    for number, machine in enumerate(problem.machines):
        if law := machine.breakdowns:
            if most_work[number] > _MOST_FAILURES * law.weibull_scale:
                raise InputError(
                    f"machine {machine.name}: breakdowns: a weibull_scale of {law.weibull_scale:g} means over "
                    f"{_MOST_FAILURES:,} failures in one plan; it must be in the problem's time unit"
                )
            laws[number] = law.weibull_scale * arrays.scale, 1 / law.weibull_shape, arrays.scale / law.repair_rate
    sequence = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return Scenario(laws, sequence.generate_state(1, np.uint64)[0], policy == "speed-up")


def without_failures(scenario: Scenario, machines: int | slice = slice(None)) -> Scenario:
    """The same histories, in which these machines never fail."""
    laws = scenario.laws.copy()
    laws["scale"][machines] = 0
    return scenario._replace(laws=laws)


def lanes_for(arrays: Arrays) -> Lanes:
    """State for one thread."""
    rows = len(arrays.shop.jobs) + 5 * arrays.shop.machine_count  # `Lanes` has five tables by machine
    return new_lanes(arrays.shop, min(max(_LANE_CELLS // rows, 1), _LANES))


class Replay:
    """A feasible schedule, ready to be played."""

    def __init__(self, arrays: Arrays, schedule: Schedule) -> None:
        self.arrays, self.planned = arrays, schedule.objective
        steps, owners = _steps(arrays, schedule)
        self.steps = steps[np.lexsort((steps["end"], steps["start"]))]
        self.switch_on = to_ticks(schedule.switch_on, arrays.scale)
        self.effort = len(steps) * (_SIDE_EFFORT if arrays.side else 1)  # of one history
        if arrays.side:
            self._network, self._places = network_of(arrays, steps, owners, self.switch_on)

    def play(self, scenario: Scenario, histories: int, workers: int) -> Outcomes:
        """Play the first `histories` of the scenario. The number of workers changes nothing but the speed."""
        costs, makespans = np.empty(histories), np.empty(histories, np.int64)
        width = 1 if self.arrays.side else _LANES
        size = min(max(_BATCH_STEPS // self.effort // width, 1) * width, _BATCH)

        def batch(first: int) -> tuple[Array, ...]:
            return self._batch(scenario, first, costs[first : first + size], makespans[first : first + size])

        undisturbed = np.empty(1)
        self._batch(without_failures(scenario), 0, undisturbed, makespans[:1])
        firsts = range(0, histories, size)
        if min(workers, len(firsts)) == 1:
            totals = list(map(batch, firsts))
        else:
            with ThreadPoolExecutor(workers) as pool:  # joblib's polling would take longer than the work
                totals = list(pool.map(batch, firsts))
        on_time, failures, repair, overdue = (np.sum(column, axis=0) / histories for column in zip(*totals))
        makespan = np.where(makespans < NEVER, makespans / self.arrays.scale, np.inf)
        objective = np.round(self.planned + (costs - undisturbed[0]), MAX_DECIMALS)
        return Outcomes(objective, makespan, on_time, failures, repair / self.arrays.scale, overdue)

    def _batch(self, scenario: Scenario, first: int, costs: Array, makespans: Array) -> tuple[Array, ...]:
        """Play histories from number `first` on. Returns the sums of the `Outcomes` that are means."""
        if self.arrays.side:
            return self._side_batch(scenario, Histories(first, costs, makespans))
        lanes = lanes_for(self.arrays)
        timetable = PlannedSteps(self.steps.copy(), self.switch_on)
        play(*self.arrays.parts, scenario, timetable, lanes, Histories(first, costs, makespans))
        return lanes.on_time, lanes.failures, lanes.repair, np.zeros(1)

    def _side_batch(self, scenario: Scenario, histories: Histories) -> tuple[Array, ...]:
        """`_batch` under side constraints. Each failure adds a booking, so the profile may have to grow."""
        (shop, calendar, extras), side, given = self.arrays.full_parts, self.arrays.side, self._network
        assert side
        profile = new_profile(side)
        while True:
            spans, overdue, lanes = np.zeros_like(given.spans), np.zeros_like(given.overdue), new_lanes(shop, 1)
            network = given._replace(spans=spans, overdue=overdue, profile=profile, lanes=lanes)
            play_side(Floor(shop, calendar, extras, side), scenario, network, histories)
            if not profile.overflowed[0]:
                return lanes.on_time, lanes.failures, lanes.repair, overdue[np.append(self._places, -1)]
            profile = larger_profile(profile)


def _steps(arrays: Arrays, schedule: Schedule) -> tuple[Array, Array]:
    """Every activity, the operations first; and the operation that each is or sets up for, or -1."""
    problem, work = arrays.problem, work_of(schedule)

    def table(kind: Array | int, machine: Array, *times: Array) -> Array:
        steps = np.zeros(len(machine), STEP)
        steps["kind"], steps["machine"] = kind, machine
        steps["start"], steps["end"], steps["work"] = (to_ticks(column, arrays.scale) for column in times)
        return steps

    parts = [table(np.where(work > 0, OPERATION, SKIPPED), schedule.machine, schedule.start, schedule.end, work)]
    parts[0]["job"], parts[0]["row"] = problem.job_of, np.searchsorted(arrays.usable, schedule.option)
    if (has := schedule.setup_end > schedule.setup_start).any():
        spans = schedule.machine[has], schedule.setup_start[has], schedule.setup_end[has]
        parts.append(table(SETUP, *spans, open_time(problem, *spans)))
        parts[-1]["row"] = parts[0]["row"][has]
    if arrays.extras and schedule.maintenance:
        machine, task, start, end = map(np.array, zip(*schedule.maintenance))
        parts.append(table(MAINTENANCE, machine, start, end, open_time(problem, machine, start, end)))
        parts[-1]["row"] = arrays.extras.machines["first_task"][machine] + task
    steps = np.concatenate(parts, dtype=STEP)
    owners = np.concatenate([np.arange(len(has)), np.flatnonzero(has)])
    return steps, np.append(owners, np.full(len(steps) - len(owners), -1))
