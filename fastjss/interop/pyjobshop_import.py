"""PyJobShop's data as a problem."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import fields
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.interop.pyjobshop_export import MAX_VALUE
from fastjss.interop.pyjobshop_weights import FIELDS
from fastjss.interop.support import refuse, unique_names
from fastjss.model.problem import Problem


def routes_of(data: Any) -> list[list[int]]:
    """The tasks of each job in route order. Tasks without a job follow, each linked group as a job of its own."""
    arcs = {(arc.task1, arc.task2) for arc in data.constraints.end_before_start}
    before: dict[int, list[int]] = {task: [] for task in range(data.num_tasks)}
    for first, second in arcs:
        before[second].append(first)
    try:
        order = list(TopologicalSorter(before).static_order())
    except CycleError as error:
        order = []
        refuse("fastjss", [f"a cycle of end_before_start (tasks {error.args[1]})"])
    initial, group = _initial_tasks(data), dict[int, int]()
    routes = defaultdict(list)
    for task in order:
        job = data.tasks[task].job
        loose = (group[other] for other in before[task] if data.tasks[other].job is None)
        group[task] = next(loose, data.num_jobs + task) if job is None else job
        if task not in initial:
            routes[group[task]].append(task)
    crossing = [f"end_before_start between jobs (tasks {a} and {b})" for a, b in sorted(arcs) if group[a] != group[b]]
    pairs = (pair for route in routes.values() for pair in pairwise(route) if pair not in arcs)
    refuse("fastjss", crossing[:1] + [f"tasks of one job in free order (tasks {a} and {b})" for a, b in pairs][:1])
    return [routes[key] for key in sorted(routes)]


def _initial_tasks(data: Any) -> dict[int, int]:
    """The tasks that only stand for a machine's initial family, each with its resource."""
    arcs = data.constraints.end_before_start
    linked, found = {task for arc in arcs for task in (arc.task1, arc.task2)}, {}
    for number, task in enumerate(data.tasks):
        mode, *others = (data.modes[m] for m in data.task2modes(number))
        at_zero = task.job is None and task.latest_start == mode.duration == 0
        if at_zero and len(mode.resources) == 1 and not others and number not in linked:
            found[number] = mode.resources[0]
    return found


class Importer:
    """Builds the problem file's dictionary, noting the first place of each thing that it cannot express."""

    def __init__(self, data: Any) -> None:
        self.data, self.initial = data, _initial_tasks(data)
        self.obstacles: dict[str, str] = {}
        names = unique_names([data.resources[r].name for r in data.machine_idcs], "M")
        self.names = dict(zip(data.machine_idcs, names))
        self.setups: dict[int, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
        for resource, before, after, time in data.constraints.setup_times:
            self.setups[resource][f"T{before}"][f"T{after}"] = int(time)

    def problem(self) -> Problem:
        """The problem, or an InputError that names what stands in the way."""
        data = self.data
        for field in fields(data.constraints):
            if field.name not in ("end_before_start", "setup_times"):
                self.forbid(getattr(data.constraints, field.name), field.name, "constraints")
        for arc in data.constraints.end_before_start:
            self.forbid(arc.delay, "a delay", f"tasks {arc.task1} and {arc.task2}")
        capacities = dict(self.capacities())
        machines = [self.machine(resource) | capacities.get(resource, {}) for resource in data.machine_idcs]
        self.refuse()
        routes = routes_of(data)
        given = unique_names([job.name for job in data.jobs] + [""] * (len(routes) - data.num_jobs), "J")
        jobs = [{"name": name} | self.job(route) for name, route in zip(given, routes)]
        described = {"machines": machines, "jobs": jobs, "objective": self.objective()}
        self.refuse()
        return problem_from_dict(described, "PyJobShop data")

    def forbid(self, present: Any, what: str, place: str) -> None:
        """If `present`, note that fastjss cannot express `what`. Only its first place is kept."""
        if present:
            self.obstacles.setdefault(what, place)

    def refuse(self) -> None:
        """Raise an InputError if anything was forbidden."""
        refuse("fastjss", (f"{what} ({place})" for what, place in self.obstacles.items()))

    def capacities(self) -> Iterator[tuple[int, dict[str, int]]]:
        """A consumable that counts exactly one machine's operation time is that machine's capacity."""
        data = self.data
        for resource in data.renewable_idcs:
            self.forbid(True, "a Renewable", f"resource {resource}")
        working = {r: [m for m in data.resource2modes(r) if data.modes[m].duration] for r in data.machine_idcs}
        for resource in data.consumable_idcs:
            users, consumable = data.resource2modes(resource), data.resources[resource]
            modes = [data.modes[m] for m in users]
            counts = all(mode.demands[mode.resources.index(resource)] == mode.duration for mode in modes)
            owner = next((machine for machine, own in working.items() if own == users), None)
            self.forbid(
                users and (owner is None or not counts or consumable.breaks), "a Consumable", f"resource {resource}"
            )
            if users and owner is not None:
                del working[owner]
                yield owner, {"capacity": int(consumable.capacity)}

    def machine(self, resource: int) -> dict[str, Any]:
        """A machine's record in the problem file."""
        data, place = self.data, f"machine {self.names[resource]}"
        own, machine = data.resources[resource], dict[str, Any](name=self.names[resource])
        modes = [data.modes[m] for m in data.resource2modes(resource)]
        pauses = {bool(data.tasks[mode.task].allow_breaks) for mode in modes if mode.duration}
        passing = any(end < MAX_VALUE for _, end in own.breaks)
        self.forbid(own.no_idle, "no_idle", place)
        self.forbid(passing and len(pauses) > 1, "allow_breaks for only some tasks of a machine", place)
        self.forbid(passing and resource in self.setups, "setup_times that run through breaks", place)
        machine["downtime"] = [
            {"start": int(start)} | ({"end": int(end), "resumable": True in pauses} if end < MAX_VALUE else {})
            for start, end in own.breaks
        ]
        if resource in self.setups:
            empty = any(not mode.duration and mode.task not in self.initial for mode in modes)
            initial = [f"T{task}" for task, owner in self.initial.items() if owner == resource]
            self.forbid(empty or len(initial) > 1, "setup_times beside a task of no duration", place)
            machine["setups"] = {family: dict(row) for family, row in self.setups[resource].items()}
            machine |= {"initial_family": initial[0]} if initial else {}
        return machine

    def job(self, route: list[int]) -> dict[str, Any]:
        """A job's record, but for its name."""
        data = self.data
        first, last = data.tasks[route[0]], data.tasks[route[-1]]
        own = None if first.job is None else data.jobs[first.job]
        release, deadline = (own.release_date, own.deadline) if own else (0, MAX_VALUE)
        # Flow time counts from the release, so a later earliest start cannot stand in for it.
        if first.earliest_start != first.latest_start and not (own and data.objective.weight_total_flow_time):
            release = max(release, first.earliest_start)
        deadline = min(deadline, last.latest_end)
        job = {"release": int(release), "weight": int(own.weight) if own else 0}
        job |= {"deadline": int(deadline)} if deadline < MAX_VALUE else {}
        job |= {"due": int(own.due_date)} if own and own.due_date is not None and own.due_date < MAX_VALUE else {}
        return job | {"operations": [self.operation(task, release, deadline) for task in route]}

    def operation(self, number: int, release: int, deadline: int) -> dict[str, Any]:
        """The record of task `number`, in a job with this release and deadline."""
        task, place = self.data.tasks[number], f"task {number}"
        pinned = task.earliest_start == task.latest_start
        self.forbid(task.optional, "optional", place)
        self.forbid(task.allow_idle, "allow_idle", place)
        self.forbid(not pinned and task.earliest_start > release, "earliest_start", place)
        self.forbid(not pinned and task.latest_start < deadline, "latest_start", place)
        self.forbid(task.earliest_end > release, "earliest_end", place)
        self.forbid(task.latest_end < deadline, "latest_end", place)
        operation: dict[str, Any] = {"options": self.options(number)}
        operation |= {"fixed_start": int(task.earliest_start)} if pinned else {}
        operation |= {"family": f"T{number}"} if self.setups else {}
        return operation | ({"name": task.name} if task.name else {})

    def options(self, number: int) -> list[dict[str, Any]]:
        """The option records of task `number`. A mode without resources and time is a skipped step."""
        place, times = f"task {number}", dict[str, int]()
        modes = [self.data.modes[m] for m in self.data.task2modes(number)]
        for mode in sorted(modes, key=lambda mode: not mode.resources):
            machines = [self.names[r] for r in mode.resources if r in self.names]
            if not mode.resources and not mode.duration:
                machines = [name for name in (mode.name, *self.names.values()) if name in self.names.values()]
                machines = [name for name in machines if name not in times][:1]
            self.forbid(len(machines) != 1, "a mode on several machines or on none", place)
            self.forbid(any(name in times for name in machines), "two modes on one machine", place)
            demands = (demand for r, demand in zip(mode.resources, mode.demands) if r in self.names)
            self.forbid(any(demands), "a demand on a machine", place)
            times |= dict.fromkeys(machines, int(mode.duration))
        return [{"machine": name, "duration": time} for name, time in times.items()]

    def objective(self) -> dict[str, int]:
        """The weights by term."""
        terms = {term: int(getattr(self.data.objective, field)) for term, field in FIELDS.items()}
        if terms["max_tardiness"]:
            weights = {job.weight for job in self.data.jobs if job.due_date < MAX_VALUE}
            self.forbid(len(weights) > 1, "weight_max_tardiness over jobs of different weights", "objective")
            terms["max_tardiness"] *= int(max(weights, default=1))
        return {term: weight for term, weight in terms.items() if weight} or {"makespan": 1}
