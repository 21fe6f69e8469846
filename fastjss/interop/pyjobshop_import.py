"""PyJobShop's data as a problem."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import fields
from itertools import pairwise, product
from typing import Any

from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.interop.pyjobshop_layout import ORDER_CONSTRAINTS, Layout
from fastjss.interop.pyjobshop_side import MAX_VALUE
from fastjss.interop.pyjobshop_weights import FIELDS
from fastjss.interop.support import refuse, unique_names
from fastjss.model.problem import Problem

Record = dict[str, Any]


class Importer:
    """Builds the problem file's dictionary, noting the first place of each thing that it cannot express."""

    def __init__(self, data: Any) -> None:
        self.data, self.layout = data, Layout(data)
        self.obstacles: dict[str, str] = {}
        self.names, self.resource_names = (
            dict(zip(listed, unique_names([data.resources[r].name for r in listed], prefix)))
            for listed, prefix in ((self.layout.machines, "M"), (self.layout.resources, "R"))
        )
        self.setups: dict[int, dict[str, dict[str, int]]] = defaultdict(lambda: defaultdict(dict))
        for resource, before, after, time in data.constraints.setup_times:
            self.setups[resource][f"T{before}"][f"T{after}"] = int(time)
        self.operations: dict[int, Record] = {}  # by task
        self.steps = [pair for route in self.layout.routes for pair in pairwise(route)]
        self.holders = {before for before, after in self.steps if self.layout.holds(before, after)}
        self.lasts = {route[-1] for route in self.layout.routes}

    def problem(self) -> Problem:
        """The problem, or an InputError that names what stands in the way."""
        data, layout = self.data, self.layout
        for field in fields(data.constraints):
            if field.name not in (*ORDER_CONSTRAINTS, "setup_times", "mode_dependencies"):
                self.forbid(getattr(data.constraints, field.name), field.name, "constraints")
        for mode, others in data.constraints.mode_dependencies:
            (trip, *more), task = {data.modes[other].task for other in others}, data.modes[mode].task
            self.forbid(more or task not in layout.trips.get(trip, ()), "mode_dependencies", f"task {task}")
        capacities = dict(self.capacities())
        machines = [self.machine(resource) | capacities.get(resource, {}) for resource in layout.machines]
        names = self.job_names()
        jobs = [{"name": name} | self.job(number) for number, name in enumerate(names)]
        described = {"machines": machines, "jobs": jobs, "objective": self.objective()}
        described |= {"resources": [self.resource(resource) for resource in layout.resources]}
        self.add_links(names)
        self.refuse()
        described["transport"] = self.add_waits()
        self.refuse()
        return problem_from_dict({key: value for key, value in described.items() if value}, "PyJobShop data")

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
        working = {r: [m for m in data.resource2modes(r) if data.modes[m].duration] for r in self.layout.machines}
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

    def machine(self, resource: int) -> Record:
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
        tasks = {mode.task for mode in modes} - self.lasts - self.layout.initial.keys()
        if tasks & self.holders:
            self.forbid(tasks - self.holders, "blocking for only some tasks of a machine", place)
            self.forbid(
                any(not mode.duration and mode.task in tasks for mode in modes),
                "blocking by a task of no duration",
                place,
            )
            users = {mode.task for mode in modes}
            twice = resource in self.setups and any(users.issuperset(pair) for pair in self.steps)
            self.forbid(twice, "setup_times between consecutive tasks of a job that blocks the machine", place)
            machine["blocking"] = True
        if resource in self.setups:
            empty = any(not mode.duration and mode.task not in self.layout.initial for mode in modes)
            initial = [f"T{task}" for task, owner in self.layout.initial.items() if owner == resource]
            self.forbid(empty or len(initial) > 1, "setup_times beside a task of no duration", place)
            machine["setups"] = {family: dict(row) for family, row in self.setups[resource].items()}
            machine |= {"initial_family": initial[0]} if initial else {}
        return machine

    def resource(self, resource: int) -> Record:
        """The record of a Renewable, or of a machine that only serves beside others."""
        data, own, place = self.data, self.data.resources[resource], f"resource {self.resource_names[resource]}"
        absences = {task: absent for task, absent in self.layout.absences.items() if absent.resource == resource}
        modes = [data.modes[m] for m in data.resource2modes(resource) if data.modes[m].task not in absences]
        pausing = any(data.tasks[mode.task].allow_breaks for mode in modes)
        calendars = {
            tuple(map(tuple, data.resources[r].breaks)) for mode in modes for r in mode.resources if r in self.names
        }
        self.forbid(pausing and (own.breaks or absences), "allow_breaks on a resource with breaks", place)
        self.forbid(pausing and len(calendars) > 1, "allow_breaks on a resource for machines with unlike breaks", place)
        self.forbid(any(mode.task in self.holders for mode in modes), "allow_idle on a resource", place)
        self.forbid(absences and data.objective.weight_makespan, "a task without a machine in the makespan", place)
        self.forbid(
            resource in self.setups or getattr(own, "no_idle", False),
            "setup_times or no_idle of a second machine",
            place,
        )
        downtime = [{"start": int(a)} | ({"end": int(b)} if b < MAX_VALUE else {}) for a, b in own.breaks]
        downtime += [{"start": a, "end": b, "units": units} for _, a, b, units in absences.values() if units and a < b]
        return {
            "name": self.resource_names[resource],
            "capacity": int(getattr(own, "capacity", 1)),
            "downtime": downtime,
        }

    def job_names(self) -> list[str]:
        """A name for each route. Where a job is cut into several, the others are its parts."""
        data, parts = self.data, Counter[int]()
        names = [job.name for job in data.jobs]
        for route in self.layout.routes[data.num_jobs :]:
            job = data.tasks[route[0]].job
            parts[job] += 1
            names.append(f"{names[job]} part {parts[job]}" if job is not None and names[job] else "")
        return unique_names(names, "J")

    def add_links(self, names: list[str]) -> None:
        """Give the operations the order that their routes do not hold."""
        data, steps = self.data, set(self.steps)
        places = {task: (name, i) for name, route in zip(names, self.layout.routes) for i, task in enumerate(route)}
        followed = set()
        for (before, after), lag in self.layout.lags.items():
            place = f"tasks {before} and {after}"
            self.forbid(lag.least is None, "start_before_end without end_before_start", place)
            self.forbid(min(lag.least or 0, lag.direct or 0) < 0, "a negative delay", place)
            if data.tasks[before].job == data.tasks[after].job:
                followed.add(before)
            if (before, after) not in steps:
                self.forbid(
                    lag.most is not None or lag.trip is not None, "a longest delay or a trip outside a route", place
                )
                self.forbid(before in self.holders, "a further successor of a task that blocks", place)
            if (wait := lag.direct if (before, after) in steps else lag.least) is not None:
                link = {"job": places[before][0], "index": places[before][1], "min_wait": wait}
                self.operations[after].setdefault("after", []).append(link)
        if any(getattr(data.objective, FIELDS[term]) for term in FIELDS.keys() - {"makespan", "setup_time"}):
            for *_, last in self.layout.routes[data.num_jobs :]:
                is_open = data.tasks[last].job is not None and last not in followed
                self.forbid(is_open, "a term over a job whose last tasks are in free order", f"task {last}")

    def add_waits(self) -> dict[str, dict[str, int]]:
        """Give the operations their waits, and return the transport table.

        Trips, and delays after blocking, must be transport. Other delays are waits, less the transport those imply.
        """
        lags, table = self.layout.lags, dict[tuple[str, str], int]()
        ways, plain = {pair: self.ways(*pair) for pair in self.steps}, {}
        for pair, own in ways.items():
            if lags[pair].trip is None and pair[0] not in self.holders:
                plain[pair] = [way for way, _ in own]
                continue
            for way, time in own:
                is_odd = time < 0 or table.setdefault(way, time) != time
                self.forbid(is_odd, "transport times that do not follow from the machines", f"task {pair[1]}")
        known = 0
        while known < (known := len(table)):  # all ways of a plain step take equally long
            for listed in plain.values():
                for time in [table[way] for way in listed if way in table][:1]:
                    table |= {way: time for way in listed if way not in table}
        for (before, after), own in ways.items():
            lag, waits = lags[before, after], {}
            if before not in self.holders:
                times = {table.get(way, 0) for way, _ in own} if lag.trip is None else {0}
                waits = {"min_wait": (lag.least or 0) - max(times), "max_wait": lag.most}
                is_odd = len(times) > 1 or max(times) > (lag.least or 0)
                self.forbid(is_odd, "transport times that do not follow from the machines", f"task {after}")
            self.operations[after] |= {name: time for name, time in waits.items() if time is not None}
        transport = defaultdict[str, dict[str, int]](dict)
        for (source, target), time in sorted(table.items()):
            if time:
                transport[source][target] = time
        return dict(transport)

    def ways(self, before: int, after: int) -> list[tuple[tuple[str, str], int]]:
        """For each pair of modes of consecutive tasks: their machines, and the trip or else the delay; -1 if barred."""
        data, lag, found = self.data, self.layout.lags[before, after], []
        ends = (zip(data.task2modes(task), self.operations[task]["options"]) for task in (before, after))
        for (source, old), (target, new) in product(*ends):
            time = lag.least or 0
            if lag.trip is not None:
                mode = self.layout.trip_mode(lag.trip, source, target)
                time = int(data.modes[mode].duration) if mode >= 0 else -1
            found.append(((old["machine"], new["machine"]), time))
        return found

    def job(self, number: int) -> Record:
        """The record of a route, but for its name. Only a job's main route has its weight and its due date."""
        data, route = self.data, self.layout.routes[number]
        first, last = data.tasks[route[0]], data.tasks[route[-1]]
        own, is_main = None if first.job is None else data.jobs[first.job], number < data.num_jobs
        release, deadline = (own.release_date, own.deadline) if own else (0, MAX_VALUE)
        # Flow time counts from the release, so a later earliest start cannot stand in for it.
        if first.earliest_start != first.latest_start and not (own and data.objective.weight_total_flow_time):
            release = max(release, first.earliest_start)
        deadline = min(deadline, last.latest_end)
        job = {"release": int(release), "weight": int(own.weight) if own and is_main else 0}
        job |= {"deadline": int(deadline)} if deadline < MAX_VALUE else {}
        if own and is_main and own.due_date is not None and own.due_date < MAX_VALUE:
            job["due"] = int(own.due_date)
        self.operations |= {task: self.operation(task, release, deadline) for task in route}
        return job | {"operations": [self.operations[task] for task in route]}

    def operation(self, number: int, release: int, deadline: int) -> Record:
        """The record of task `number`, in a job with this release and deadline."""
        task, place = self.data.tasks[number], f"task {number}"
        pinned = task.earliest_start == task.latest_start
        self.forbid(task.optional, "optional", place)
        is_harmless = number in self.lasts and not self.data.objective.weight_total_earliness
        self.forbid(task.allow_idle and not (number in self.holders or is_harmless), "allow_idle", place)
        self.forbid(not pinned and task.earliest_start > release, "earliest_start", place)
        self.forbid(not pinned and task.latest_start < deadline, "latest_start", place)
        self.forbid(task.earliest_end > release, "earliest_end", place)
        self.forbid(task.latest_end < deadline, "latest_end", place)
        operation: dict[str, Any] = {"options": self.options(number)}
        operation |= {"fixed_start": int(task.earliest_start)} if pinned else {}
        operation |= {"family": f"T{number}"} if self.setups else {}
        return operation | ({"name": task.name} if task.name else {})

    def options(self, number: int) -> list[Record]:
        """The option records of task `number`, one for each mode. One without resources and time is a skipped step."""
        place, options, taken = f"task {number}", {}, set[tuple[str, frozenset[Any]]]()
        modes = {m: self.data.modes[m] for m in self.data.task2modes(number)}
        for m, mode in sorted(modes.items(), key=lambda item: not item[1].resources):
            machines, needs = [self.names[r] for r in mode.resources if r in self.names], self.needs(mode)
            if not mode.resources and not mode.duration:
                self.forbid(number in self.holders, "blocking by a task of no duration", place)
                machines = [name for name in (mode.name, *self.names.values()) if name in self.names.values()]
                machines = [name for name in machines if (name, frozenset()) not in taken][:1]
            self.forbid(len(machines) != 1, "a mode on several machines or on none", place)
            ways = {(name, frozenset(needs.items())) for name in machines}
            self.forbid(ways & taken, "two modes on one machine with the same demands", place)
            demands = (demand for r, demand in zip(mode.resources, mode.demands) if r in self.data.machine_idcs)
            self.forbid(any(demands), "a demand on a machine", place)
            taken |= ways
            options[m] = {"machine": "".join(machines), "duration": int(mode.duration)} | (
                {"needs": needs} if needs else {}
            )
        return [options[m] for m in modes]

    def needs(self, mode: Any) -> dict[str, int]:
        """A mode's needs. Even without a demand it would keep out of a Renewable's breaks, which no need can say."""
        needs: dict[str, int] = {}
        for resource, demand in zip(mode.resources, mode.demands):
            if resource in self.resource_names:
                units = int(demand) if resource in self.data.renewable_idcs else 1
                has_breaks = self.data.resources[resource].breaks
                self.forbid(not units and has_breaks, "no demand on a Renewable with breaks", f"task {mode.task}")
                needs |= {self.resource_names[resource]: units} if units else {}
        return needs

    def objective(self) -> dict[str, int]:
        """The weights by term."""
        terms = {term: int(getattr(self.data.objective, field)) for term, field in FIELDS.items()}
        if terms["max_tardiness"]:
            weights = {job.weight for job in self.data.jobs if job.due_date < MAX_VALUE}
            self.forbid(len(weights) > 1, "weight_max_tardiness over jobs of different weights", "objective")
            terms["max_tardiness"] *= int(max(weights, default=1))
        return {term: weight for term, weight in terms.items() if weight} or {"makespan": 1}
