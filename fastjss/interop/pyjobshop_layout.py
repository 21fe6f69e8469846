"""Which of PyJobShop's resources are machines, and which of its tasks are operations, in what routes."""

from collections import defaultdict
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from fastjss.interop.support import refuse

ORDER_CONSTRAINTS = ("end_before_start", "end_at_start", "start_at_end", "start_before_end")


@dataclass
class Lag:
    """The limits on the time from the end of one task to the start of another. `trip` is a task between them."""

    least: int | None = None
    most: int | None = None
    trip: int | None = None
    direct: int | None = None  # beside a trip: a least time that includes it


class Absent(NamedTuple):
    """A task that only takes units of a Renewable away at a fixed time."""

    resource: int
    start: int
    end: int
    units: int


class Layout:
    """How `ProblemData` maps to a problem.

    Attributes:
        machines: The Machines, but for those that only ever serve beside an earlier one, as workers and tools do.
        resources: Those others, and the Renewables.
        lags: The limits between pairs of tasks.
        initial: The tasks that only stand for a machine's initial family, each with its resource.
        absences: The tasks that only stand for an absence.
        trips: The tasks that only stand for transport, each with the tasks before and after it.
        routes: The other tasks, in chains. Each job's chain that ends last comes first, in the order of the jobs.
    """

    def __init__(self, data: Any) -> None:
        self.data, is_machine = data, set(data.machine_idcs)
        leading = {min(is_machine.intersection(mode.resources), default=-1) for mode in data.modes}
        self.machines = [r for r in data.machine_idcs if r in leading or not data.resource2modes(r)]
        self.resources = sorted({*data.renewable_idcs, *is_machine}.difference(self.machines))
        self.lags = _lags(data)
        self.initial: dict[int, int] = {}
        self.absences: dict[int, Absent] = {}
        self._find_fixed_tasks()
        self.allowed: dict[tuple[int, int], set[int]] = {}  # by mode and another task: the modes left to that
        self.trips = self._find_trips()
        self.routes = self._chains()

    def trip_mode(self, trip: int, source: int, target: int) -> int:
        """The shortest mode of a trip between these modes of its neighbours; -1 if none is allowed."""
        modes = set(self.data.task2modes(trip))
        modes = modes.intersection(*(self.allowed.get((mode, trip), modes) for mode in (source, target)))
        return min(sorted(modes), key=lambda mode: self.data.modes[mode].duration, default=-1)

    def holds(self, before: int, after: int) -> bool:
        """Whether task `before` idles on its machine until the job leaves for task `after`."""
        lag = self.lags[before, after]
        return bool(self.data.tasks[before].allow_idle) and lag.least == lag.most

    def _find_fixed_tasks(self) -> None:
        data, linked = self.data, {task for pair in self.lags for task in pair}
        for number, task in enumerate(data.tasks):
            mode, *others = (data.modes[m] for m in data.task2modes(number))
            if task.job is not None or others or len(mode.resources) != 1 or number in linked:
                continue
            start, (resource,) = int(task.earliest_start), mode.resources
            if task.latest_start == mode.duration == 0:
                self.initial[number] = resource
            elif resource in data.renewable_idcs and start == task.latest_start and not task.optional:
                self.absences[number] = Absent(resource, start, start + int(mode.duration), int(mode.demands[0]))

    def _find_trips(self) -> dict[int, tuple[int, int]]:
        """A task without a job or resources, whose mode follows from those of its two neighbours, is transport."""
        data, trips, into, out_of = self.data, {}, defaultdict(list), defaultdict(list)
        for mode, others in data.constraints.mode_dependencies:
            key = mode, data.modes[others[0]].task
            self.allowed[key] = self.allowed.get(key, set(others)).intersection(others)
        for before, after in self.lags:
            into[after].append(before)
            out_of[before].append(after)
        for trip in sorted({task for _, task in self.allowed}):
            task, modes = data.tasks[trip], [data.modes[mode] for mode in data.task2modes(trip)]
            plain = task == type(task)(name=task.name) and not any(mode.resources for mode in modes)
            if not (plain and len(into[trip]) == len(out_of[trip]) == 1):
                continue
            (before,), (after,) = into[trip], out_of[trip]
            first, second = self.lags.get((before, trip)), self.lags.get((trip, after))
            held = data.tasks[before].allow_idle and first == second == Lag(0, 0)
            if first and second and (held or (first == Lag(0) and second.most is None)):
                del self.lags[before, trip], self.lags[trip, after]
                lag, trips[trip] = self.lags.setdefault((before, after), Lag()), (before, after)
                if held and lag != Lag():
                    refuse("fastjss", [f"a delay beside a task for transport (tasks {before} and {after})"])
                lag.direct = lag.least
                lag.least, lag.most, lag.trip = second.least, 0 if held else lag.most, trip
        return trips

    def _chains(self) -> list[list[int]]:
        """Cut the order of each job's tasks, and of those without a job, into chains. What is cut becomes links."""
        data, helpers = self.data, {*self.initial, *self.absences, *self.trips}
        before: dict[int, list[int]] = {task: [] for task in range(data.num_tasks) if task not in helpers}
        arcs = [pair for pair, lag in self.lags.items() if lag.least is not None]
        for first, second in arcs:
            before[second].append(first)
        try:
            position = {task: at for at, task in enumerate(TopologicalSorter(before).static_order())}
        except CycleError as error:
            refuse("fastjss", [f"a cycle of end_before_start (tasks {error.args[1]})"])

        def looseness(pair: tuple[int, int]) -> tuple[bool, int]:
            """Only a route can hold an upper limit or a trip. Otherwise near tasks join first."""
            lag = self.lags[pair]
            return lag.most is None and lag.trip is None, position[pair[1]] - position[pair[0]]

        following, led = dict[int, int](), set[int]()
        for first, second in sorted(arcs, key=looseness):
            if data.tasks[first].job == data.tasks[second].job and first not in following and second not in led:
                following[first] = second
                led.add(second)
        chains = [[task] for task in before if task not in led]
        for chain in chains:
            while chain[-1] in following:
                chain.append(following[chain[-1]])
        by_end = sorted(chains, key=lambda chain: position[chain[-1]])
        main = {data.tasks[chain[0]].job: chain for chain in by_end}
        listed = [main[job] for job in range(data.num_jobs)]
        firsts = {chain[0] for chain in listed}
        return listed + [chain for chain in chains if chain[0] not in firsts]


def _lags(data: Any) -> dict[tuple[int, int], Lag]:
    """The tightest limits that the `ORDER_CONSTRAINTS` put between the end of a task and the start of another."""
    given, lags = data.constraints, defaultdict[tuple[int, int], Lag](Lag)
    exact = [*map(tuple, given.end_at_start), *((a, b, -delay) for b, a, delay in given.start_at_end)]
    for before, after, delay in [*given.end_before_start, *exact]:
        lag = lags[before, after]
        lag.least = int(delay if lag.least is None else max(lag.least, delay))
    for before, after, delay in [*((a, b, -delay) for b, a, delay in given.start_before_end), *exact]:
        lag = lags[before, after]
        lag.most = int(delay if lag.most is None else min(lag.most, delay))
    return dict(lags)
