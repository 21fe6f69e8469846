"""Builds a problem call by call. Each piece is checked at once, by the rules of the problem file."""

import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from fastjss.formats.building.pieces import (
    Record,
    Step,
    copied,
    find,
    is_plain_job,
    is_plain_number,
    listed,
    require_new,
    step_record,
    step_records,
    unlinked,
)
from fastjss.formats.json.problem_json import problem_from_dict
from fastjss.formats.spec import schema
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.objective import parse_objective
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

Moment = float | str | date  # a time; or a date, where the builder has a start and a time unit

_ANY_MACHINE = {"name": "M"}
_SETTINGS = ("start", "time_unit", "time_zone", "timing")  # those that decide whether a piece is right
_PLACE = re.compile(r"(?:jobs|machines|resources)\[0\]\.?(\S*) \((?:job|machine|resource) .*?\): ")


class Builder:
    """Describes a shop in Python. Arguments are the fields of the problem file, and a wrong one raises at its call.

    Args:
        name: A label for messages and reports.
        machines: The names of machines without rules of their own. `machine` adds others.
        objective: The weight of each term, or text such as "tardiness=2,makespan".
        timing: "free", or "earliest" if no operation may wait.
        start: The date of time 0. With it, every point in time may be given as a date.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks".
        shifts: The shop's weekly working hours, each with days, start, end and perhaps resumable.
        holidays: The shop's days off: dates, or records with date, until and resumable.
        time_zone: A name such as "Europe/Berlin", to give shifts over a clock change their true length.

    Raises:
        InputError: An argument breaks a rule of the problem file.

    >>> import fastjss
    >>> shop = fastjss.Builder(machines=["saw", "drill"], objective="tardiness")
    >>> shop.downtime(8, 10, every=10, machine="saw")
    >>> shop.job("table", [("saw", 3), ("drill", 2)], due=6)
    >>> shop.job("chair", due=9)
    >>> shop.operation("chair", options=[("saw", 4), ("drill", 6)])
    >>> fastjss.solve(shop.build()).objective
    0.0
    """

    def __init__(
        self,
        name: str = "",
        *,
        machines: Iterable[str] = (),
        objective: Mapping[str, float] | str = "makespan",
        timing: str = "free",
        start: str | date | None = None,
        time_unit: str | None = None,
        shifts: Sequence[Record] | None = None,
        holidays: Sequence[str | date | Record] | None = None,
        time_zone: str | None = None,
    ) -> None:
        weights = parse_objective(objective) if isinstance(objective, str) else objective
        given = {"name": name, "objective": weights, "timing": timing, "start": start, "time_unit": time_unit}
        self._shop = copied(
            given | {"shifts": shifts, "holidays": holidays, "time_zone": time_zone}, schema.Shop, "Builder"
        )
        self._settings = {key: self._shop[key] for key in _SETTINGS if key in self._shop}
        self._validate("Builder", **self._shop)
        self._machines: dict[str, dict[str, Any]] = {}
        self._resources: dict[str, dict[str, Any]] = {}
        self._jobs: dict[str, dict[str, Any]] = {}
        for machine in listed(machines, "machines"):
            self.machine(machine)

    def machine(
        self,
        name: str,
        *,
        setups: Mapping[str, Mapping[str, float]] | None = None,
        initial_family: str | None = None,
        capacity: float | None = None,
        economics: Record | None = None,
        breakdowns: Record | None = None,
        shifts: Sequence[Record] | None = None,
        holidays: Sequence[str | date | Record] | None = None,
        blocking: bool = False,
    ) -> None:
        """Add a machine, before anything that uses it.

        Args:
            name: A name that no other machine has.
            setups: Changeover times, as {from_family: {to_family: time}}.
            initial_family: What the machine is set up for at the start.
            capacity: A hard limit on the sum of its operation times.
            economics: Running costs and limits on idling, with the fields of the problem file.
            breakdowns: weibull_scale, weibull_shape and repair_rate, for `predict` and `simulate`.
            shifts: Weekly working hours that replace the shop's.
            holidays: Days off, on top of the shop's.
            blocking: Whether a job keeps the machine until it leaves for its next operation.

        Raises:
            InputError: The name is taken, or an argument breaks a rule of the problem file.
        """
        given = {"name": name, "setups": setups, "initial_family": initial_family, "capacity": capacity}
        rules = {"economics": economics, "breakdowns": breakdowns, "shifts": shifts, "holidays": holidays}
        label = f"machine {quote(name)}"
        machine = copied(given | rules | {"blocking": blocking}, schema.Machine, label)
        require_new(machine["name"], self._machines, label)
        if machine != {"name": name, "blocking": False}:
            self._validate(label, machines=[machine])
        self._machines[machine["name"]] = machine

    def resource(
        self,
        name: str,
        capacity: int = 1,
        *,
        downtime: Sequence[Record] | None = None,
        shifts: Sequence[Record] | None = None,
        holidays: Sequence[str | date | Record] | None = None,
    ) -> None:
        """Add a crew, a named worker or a tool, before anything that needs it.

        Args:
            name: A name that no other resource has.
            capacity: How many units there are.
            downtime: Absences, each with start and perhaps end, every and units.
            shifts: Its weekly working hours. Default: always.
            holidays: Its days off.

        Raises:
            InputError: The name is taken, or an argument breaks a rule of the problem file.
        """
        given = {"name": name, "capacity": capacity, "downtime": downtime, "shifts": shifts, "holidays": holidays}
        resource = copied(given, schema.Resource, label := f"resource {quote(name)}")
        require_new(resource["name"], self._resources, label)
        self._validate(label, resources=[resource])
        self._resources[resource["name"]] = resource

    def transport(self, source: str, target: str, time: float) -> None:
        """Set the time to carry a job between two machines, in one direction.

        Args:
            source: The machine of an operation.
            target: The machine of the job's next operation.
            time: How long the way takes.

        Raises:
            InputError: A machine is unknown, or the time breaks a rule of the problem file.
        """
        names = {find("machine", name, self._machines, "transport")["name"] for name in (source, target)}
        trip = copied({"transport": {source: {target: time}}}, schema.Shop, "Builder")["transport"]
        if not is_plain_number(trip[source][target]):
            self._validate("Builder", machines=[{"name": name} for name in names], transport=trip)
        self._shop.setdefault("transport", {}).setdefault(source, {}).update(trip[source])

    def downtime(
        self,
        start: Moment,
        end: Moment | None = None,
        *,
        every: float | None = None,
        resumable: bool = False,
        machine: str | None = None,
    ) -> None:
        """Stop one machine, or all, in [start, end).

        Args:
            start: When the stop begins.
            end: When it is over. Default: never.
            every: The period at which the stop repeats.
            resumable: Whether work may pause across the stop.
            machine: The machine's name. Default: every machine.

        Raises:
            InputError: The machine is unknown, or the times make no stop.
        """
        owner = self._shop if machine is None else find("machine", machine, self._machines, "downtime")
        label = "downtime" if machine is None else f"downtime of {quote(machine)}"
        rule = copied({"start": start, "end": end, "every": every, "resumable": resumable}, schema.Downtime, label)
        self._validate(label, "downtime[0]", downtime=[rule])
        owner.setdefault("downtime", []).append(rule)

    def maintenance(
        self,
        machine: str,
        duration: float,
        earliest: Moment,
        latest: Moment,
        *,
        preferred: Moment | None = None,
        early_cost: float = 0,
        late_cost: float = 0,
        skip_if_finished: bool = False,
    ) -> None:
        """Give a machine a task that the search may move.

        Args:
            machine: The machine's name.
            duration: How long the task takes.
            earliest: Its earliest start.
            latest: Its latest start.
            preferred: The start that costs nothing. Default: `earliest`.
            early_cost: The price of each time unit before `preferred`.
            late_cost: The price of each time unit after `preferred`.
            skip_if_finished: Whether the task is owed only if the machine still works after `preferred`.

        Raises:
            InputError: The machine is unknown, or an argument breaks a rule of the problem file.
        """
        owner, label = find("machine", machine, self._machines, "maintenance"), f"maintenance of {quote(machine)}"
        times = {"duration": duration, "earliest": earliest, "latest": latest, "preferred": preferred}
        terms = {"early_cost": early_cost, "late_cost": late_cost, "skip_if_finished": skip_if_finished}
        task = copied(times | terms, schema.Maintenance, label)
        self._validate(label, "maintenance[0]", machines=[_ANY_MACHINE | {"maintenance": [task]}])
        owner.setdefault("maintenance", []).append(task)

    def job(
        self,
        name: str,
        operations: Iterable[Step] = (),
        *,
        release: Moment | None = None,
        due: Moment | None = None,
        deadline: Moment | None = None,
        weight: float | None = None,
        earliness_cost: float | None = None,
        tardiness_cost: float | None = None,
        family: str | None = None,
    ) -> None:
        """Add a job.

        Args:
            name: A name that no other job has.
            operations: Its route. Each is a pair (machine, duration), or a dictionary of an operation's fields.
            release: Its earliest start. Default: 0.
            due: When it should be complete.
            deadline: When it must be complete.
            weight: How much it counts. Default: 1.
            earliness_cost: The price of each time unit early. Default: the weight.
            tardiness_cost: The price of each time unit late. Default: the weight.
            family: What decides its setups. Default: its name.

        Raises:
            InputError: The name is taken, a machine is unknown, or an argument breaks a rule of the problem file.
        """
        label = f"job {quote(name)}"
        given = {"name": name, "family": family, "release": release, "due": due, "deadline": deadline}
        prices = {"weight": weight, "earliness_cost": earliness_cost, "tardiness_cost": tardiness_cost}
        job = copied(
            given | prices | {"operations": step_records(operations, f"{label}: operations")}, schema.Job, label
        )
        require_new(job["name"], self._jobs, label)
        self._validate_job(job, label)
        self._jobs[job["name"]] = job

    def operation(
        self,
        job: str,
        machine: str | None = None,
        duration: float | None = None,
        *,
        options: Iterable[Step] | None = None,
        name: str | None = None,
        family: str | None = None,
        fixed_start: Moment | None = None,
        cost: float | None = None,
        penalty: float | None = None,
        idle_setup: float | None = None,
        compression: Record | None = None,
        needs: Mapping[str, int] | None = None,
        setup_needs: Mapping[str, int] | None = None,
        min_wait: float | None = None,
        max_wait: float | None = None,
        after: Iterable[str | Record] | None = None,
    ) -> None:
        """Append an operation to a job's route.

        Args:
            job: The job's name.
            machine: The one machine that can do the operation.
            duration: How long it takes there; 0 skips the step.
            options: Instead of one machine, several: each a pair (machine, duration) or a dictionary.
            name: A label.
            family: Replaces the job's family.
            fixed_start: Pins the start.
            cost: Counts towards processing_cost.
            penalty: Counts towards machine_preference.
            idle_setup: The setup that replaces the changeover if the machine has idled.
            compression: min_duration, rate, tooling and exponent, for a time that can be shortened at a price.
            needs: The units of each resource that the work uses.
            setup_needs: The units of each resource that its setup uses.
            min_wait: The least time since the job's previous operation, on top of the transport.
            max_wait: The most time since then, transport included.
            after: What must end first: jobs by their names, or records with job, index and min_wait. These jobs may be
                added later, so `build` checks them.

        Raises:
            InputError: The job, a machine or a resource is unknown, or an argument breaks a rule of the problem file.
        """
        route = find("job", job, self._jobs, "operation")["operations"]
        label = f"job {quote(job)}, operation {len(route)}"
        own = {"name": name, "family": family, "fixed_start": fixed_start, "options": options}
        option: dict[str, Any] = {"machine": machine, "duration": duration, "cost": cost, "penalty": penalty}
        option |= {"idle_setup": idle_setup, "compression": compression, "needs": needs, "setup_needs": setup_needs}
        given = own | option | {"min_wait": min_wait, "max_wait": max_wait, "after": after}
        operation = copied(step_record(given, label), schema.Operation, label)
        tail = [*route[-1:], operation]  # a wait is right only after another operation
        self._validate_job({"name": job, "operations": tail}, label, f"operations[{len(tail) - 1}]")
        route.append(operation)

    def build(self) -> Problem:
        """Make a problem of what has been added so far.

        Returns:
            The problem. The builder can go on, and leaves that problem as it is.

        Raises:
            InputError: There is no job, a job has no operation, an `after` leads nowhere or in a circle, or the times
                need more than 15 digits.
        """
        parts = {"machines": self._machines, "resources": self._resources, "jobs": self._jobs}
        return problem_from_dict(self._shop | {key: list(part.values()) for key, part in parts.items()}, "Builder")

    def _validate_job(self, job: dict[str, Any], label: str, inner: str = "") -> None:
        options = [option for step in job["operations"] for option in step.get("options", (step,))]
        used = {option["machine"] for option in options if "machine" in option}
        for machine in used:
            find("machine", machine, self._machines, label)
        needed = {name for option in options for field in schema.NEEDS for name in option.get(field, ())}
        resources = [{"name": find("resource", name, self._resources, label)["name"]} for name in needed]
        if not is_plain_job(job):
            machines = [{"name": name} for name in used] or [_ANY_MACHINE]
            route = list(map(unlinked, job["operations"])) or [{"machine": machines[0]["name"], "duration": 0}]
            self._validate(label, inner, machines=machines, resources=resources, jobs=[job | {"operations": route}])

    def _validate(self, label: str, inner: str = "", /, **parts: Any) -> None:
        """Read the smallest problem that holds these parts. Messages lose the place that the parts have in it."""
        machines = parts.setdefault("machines", [_ANY_MACHINE])
        parts.setdefault("jobs", [{"name": "J", "operations": [{"machine": machines[0]["name"], "duration": 0}]}])
        try:
            problem_from_dict(self._settings | parts, label)
        except InputError as error:
            message = _PLACE.sub(lambda found: f"{found[1]}: " if found[1] else "", str(error))
            raise InputError(re.sub(re.escape(inner) + r"(\.|: )", "", message) if inner else message) from None
