"""A problem as the batch search's `Model`, and its plans as orders and back."""

import numpy as np

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.obstacles import place
from fastjss.arrays.plans import new_plan, timed
from fastjss.arrays.shop import Arrays
from fastjss.kernels.batch.model import (
    LANE_STOP,
    LAST_TICK,
    MAX_CHAIN,
    MOVE,
    NODE,
    SETTINGS,
    STOP_BUCKETS,
    Lanes,
    Model,
    Solutions,
    Workspace,
)
from fastjss.kernels.core.objective import Peaks
from fastjss.kernels.core.shop import JOB, NEVER, TASK, Index, Plan
from fastjss.kernels.runtime.jit import Array
from fastjss.kernels.runtime.simd import LANES, new_rows
from fastjss.model.stops import stops_between
from fastjss.model.ticks import to_ticks

MAX_MOVES = 8 * LANES  # the most that `SETTINGS.max_moves` may be
_HORIZON_FACTOR = 3  # a child may be this much longer than a seed; beyond, lanes may overflow and only misjudge moves
_MAX_STOPS_EACH = 2 * STOP_BUCKETS  # per machine; with more, each step would pass too many
_MAX_STOPS = 60_000  # in all: a node's `first_stop` has 16 bits


def horizon_of(arrays: Arrays, plan: Plan) -> int | None:
    """The time that lanes must hold in a search from this plan, or None if it or its stops are too much."""
    graph, jobs, extras = timed(arrays, plan)[0], arrays.shop.jobs, arrays.extras
    dates = [graph.nodes["end"], graph.task_times.ravel(), jobs["due"][jobs["early"] > 0]]
    if extras:
        dates += [extras.changeovers, extras.tasks["preferred"] + extras.tasks["duration"]]
    horizon = _HORIZON_FACTOR * int(np.concatenate(dates).max()) + 1
    stops = [
        sum(1 + (horizon / arrays.scale / rule.every if rule.every else 0) for rule in arrays.problem.downtime_of(m))
        for m in range(arrays.shop.machine_count)
    ]
    fits = horizon < LAST_TICK // 2 and max(stops) <= _MAX_STOPS_EACH and sum(stops) + 2 * len(stops) <= _MAX_STOPS
    return horizon if fits else None


class BatchShop:
    """The model of a shop with one option per operation. The caller fills in the search's own `model.settings`."""

    def __init__(self, arrays: Arrays, horizon: int) -> None:
        self.arrays, extras = arrays, arrays.extras
        self._tasks = extras.tasks if extras else np.zeros(0, TASK)
        self._lane_type = np.int16 if horizon <= np.iinfo(np.int16).max else np.int32
        self.size = arrays.size + len(self._tasks)
        self.started = np.zeros(self.size, np.bool_)  # pinned in the past
        jobs = self._jobs()
        self.job_of = np.repeat(np.arange(len(jobs)), jobs["last"] - jobs["first"] + 1)
        self._machine_of = self._machines()
        self._machine_count = max(int(self._machine_of.max()) + 1, arrays.shop.machine_count)
        self._nodes = self._new_nodes(jobs)
        changeovers = np.append(0, extras.changeovers if extras else 0).astype(np.uint32)
        settings, shift = np.zeros(1, SETTINGS), (horizon // STOP_BUCKETS).bit_length()
        settings["lane_limit"], settings["bucket_shift"] = np.iinfo(self._lane_type).max, shift
        settings["has_setups"], settings["waits"] = changeovers.any(), jobs["early"].any()
        settings["has_deadlines"] = (self._nodes["deadline"][: self.size] < LAST_TICK).any()
        prices, offsets = arrays.shop.peaks
        peaks = Peaks(prices, np.pad(offsets, ((0, 0), (0, len(self._tasks))), constant_values=NEVER))
        self.model = Model(settings, jobs, peaks, changeovers, *self._stops(horizon, shift))
        self.calendar = arrays.calendar  # None picks the plain kernel, which cannot wait
        if self.calendar is None and jobs["early"].any():
            self.calendar = build_calendar(arrays.problem, arrays.scale)

    def _jobs(self) -> Array:
        """The shop's jobs, and then one for each maintenance task."""
        tasks, added = self._tasks, np.zeros(len(self._tasks), JOB)
        added["first"] = added["last"] = np.arange(self.arrays.size, self.size)
        added["release"] = tasks["earliest"]
        added["early"] = tasks["early"]
        added["late"] = tasks["late"]
        added["due"], added["deadline"] = (tasks[date] + tasks["duration"] for date in ("preferred", "latest"))
        return np.concatenate([self.arrays.shop.jobs, added], dtype=JOB)

    def _machines(self) -> Array:
        """Each operation's machine. A job with skipped steps gets one of its own for them."""
        options = self.arrays.shop.options
        machine = np.append(options["machine"], self._tasks["machine"])
        skipped = np.flatnonzero(options["duration"] == 0)
        machine[skipped] = self.arrays.shop.machine_count + np.unique(self.job_of[skipped], return_inverse=True)[1]
        return machine

    def _new_nodes(self, jobs: Array) -> Array:
        """What never changes about the nodes, with room for the copies of a batch."""
        nodes = np.zeros(self.size + 1 + self._machine_count + MAX_CHAIN * LANES, NODE)
        ops, heads = nodes[: self.size], nodes[self.size + 1 :][: self._machine_count]
        nodes["position"][self.size], heads["changeovers"] = self.size, 1
        ops["job"], ops["machine"] = self.job_of, self._machine_of
        ops["duration"] = np.append(self.arrays.shop.options["duration"], self._tasks["duration"])
        ops["job_prev"], ops["deadline"] = np.arange(self.size) - 1, LAST_TICK
        ops["job_prev"][jobs["first"]], ops["release"][jobs["first"]] = self.size, jobs["release"]
        ops["is_last"][jobs["last"]], ops["deadline"][jobs["last"]] = True, jobs["deadline"].clip(0, LAST_TICK)
        if self.arrays.extras:
            self._add_extras(ops[: self.arrays.size], heads[: self.arrays.shop.machine_count])
        return nodes

    def _add_extras(self, ops: Array, heads: Array) -> None:
        """Give the shop's own operations and machines their families, pins and the present time."""
        extras, machine = self.arrays.extras, self.arrays.shop.options["machine"]
        assert extras
        square, width = 1 + extras.machines["changeovers"].astype(np.int64), extras.machines["families"]
        family, works = extras.options["family"], ops["duration"] > 0
        heads["changeovers"] = square + width * extras.machines["initial_family"]
        ops["family"], ops["changeovers"] = family * works, (square[machine] + width[machine] * family) * works
        pin = extras.operations["fixed_start"]
        pinned_end = place(self.arrays.calendar, machine, pin.clip(0), ops["duration"])[:, 1]
        self.started[: len(ops)] = started = (pin >= 0) & (pin < extras.now)
        ops["release"] = np.maximum(ops["release"], np.where(pin >= 0, pin, extras.now))
        ops["setup_release"] = extras.now * ~started
        ops["deadline"] = np.where(pin >= 0, np.minimum(ops["deadline"], pinned_end), ops["deadline"])

    def _stops(self, horizon: int, shift: int) -> tuple[Array, Array]:
        """The tables `Model.stops` and `Model.next_stop`."""
        problem, scale = self.arrays.problem, self.arrays.scale
        next_stop, tables = np.ones((self._machine_count, STOP_BUCKETS), np.uint16), [np.zeros(2, LANE_STOP)]
        for machine in range(len(problem.machines)):
            starts, ends, resumable = stops_between(problem, machine, 0, horizon / scale)
            if len(starts):
                table = np.zeros(len(starts) + 2, LANE_STOP)
                own = table[1:-1]
                own["start"] = to_ticks(starts, scale)
                own["end"] = to_ticks(ends, scale)
                own["resumable"] = resumable
                passed = np.searchsorted(own["end"], np.arange(STOP_BUCKETS) << shift, "right")
                next_stop[machine] = sum(map(len, tables)) + 1 + passed
                tables.append(table)
        return np.concatenate(tables, dtype=LANE_STOP) if len(tables) > 1 else np.zeros(0, LANE_STOP), next_stop

    def new_solutions(self, count: int) -> Solutions:
        """Room for some rows."""
        order, rank = np.zeros((count, self.size), Index), np.zeros((count, self.size), np.int16)
        return Solutions(order, rank, np.zeros(count, np.int64), np.zeros(count))

    def new_memory(self) -> tuple[Workspace, Lanes]:
        """What one thread needs to search."""
        size = self.size
        jobs = len(self.model.jobs)
        machines = self._machine_count
        nodes = len(self._nodes)
        work = Workspace(
            nodes=self._nodes.copy(),
            order=np.zeros(size, Index),
            steps=np.zeros(nodes + MAX_MOVES, Index),
            counts=np.zeros(size + 1, Index),
            job_time=np.zeros(jobs, np.int64),
            machine_time=np.zeros(machines, np.int64),
            latest_end=np.zeros(size, np.int64),
            blocked=np.zeros(size, np.bool_),
            completion=np.zeros(jobs, np.int64),
            critical=np.zeros(size + 1, Index),
            on_path=np.zeros(size, np.bool_),
            visited=np.zeros(nodes, np.int64),
            moved=np.zeros(nodes, np.int64),
            moves=np.zeros(MAX_MOVES + 2, MOVE),
            patched=np.zeros(2 * MAX_CHAIN * LANES + 1, Index),
            banned=np.zeros((size, jobs), np.int64),
            clock=np.zeros(1, np.int64),
            stream=np.ones(1, np.uint64),
        )
        times = (new_rows(count, self._lane_type) for count in (jobs, machines, jobs, nodes))
        return work, Lanes(*times, new_rows(MAX_MOVES // LANES, np.float32))  # type: ignore[call-arg]

    def order_of(self, plan: Plan) -> Array:
        """A plan's operations and maintenance tasks, by their ends."""
        graph = timed(self.arrays, plan)[0]
        return np.argsort(np.append(graph.nodes["end"][: self.arrays.size], graph.task_times[:, 1]), kind="stable")

    def plan_of(self, work: Workspace) -> Plan:
        """The schedule that a workspace has timed, with the waits of its early jobs."""
        arrays = self.arrays
        jobs = self.model.jobs
        count = self.arrays.size
        ops = work.nodes[: self.size]
        plan, hold = new_plan(arrays, work.order[work.order < count]), np.zeros(self.size, np.int64)
        end = work.latest_end if self.model.settings["waits"][0] else ops["end"]
        start = place(self.calendar, ops["machine"], end, ops["duration"], forward=False)[:, 0]
        waiting = jobs["last"][jobs["early"] > 0]
        hold[waiting] = start[waiting]
        turn = np.lexsort((start[count:], self._tasks["machine"]))
        plan.hold[:], plan.slots["task"] = hold[:count], turn
        plan.slots["trigger"], plan.slots["hold"] = start[count:][turn], hold[count:][turn]
        return plan
