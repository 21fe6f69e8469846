"""The schedule file: JSON, or the same as dictionaries and lists."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import repeat
from typing import Any, NamedTuple

import msgspec
import numpy as np
from msgspec import Struct

from fastjss.formats.io.source import Source
from fastjss.formats.json import strict_json
from fastjss.formats.json.book_record import book_record
from fastjss.formats.spec.clock import shown_dates
from fastjss.formats.spec.dates import spell_date
from fastjss.formats.spec.mistakes import quote, refuse
from fastjss.formats.spec.numbers import plain, plain_list
from fastjss.formats.spec.schema import SCHEDULE_VERSION
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule, Service
from fastjss.model.ticks import MAX_TICKS
from fastjss.model.timetable import stated_choices

TIMES = ("start", "end", "setup_start", "setup_end")
_Task = tuple[str, float, float, float]  # machine, index, start, end
_PARTS = ("format", "operations", "maintenance", "switch_on")


class MismatchError(InputError):
    """A schedule is well formed, but does not list the problem's operations once each, on machines that exist."""


class NamedPlan(NamedTuple):
    """A plan as a file has it: by names. `rows` has a column per field of an operation, in any order of rows."""

    rows: Mapping[str, Any]
    services: Sequence[_Task]
    switch_on: Mapping[str, float]
    info: Mapping[str, Any]


class _OperationRecord(Struct, omit_defaults=True, gc=False):
    job: str
    index: float
    machine: str
    start: float
    end: float
    setup_start: float | None = None
    setup_end: float | None = None
    start_date: str | None = None
    end_date: str | None = None
    option: float | None = None


class _MaintenanceRecord(Struct):
    machine: str
    index: float
    start: float
    end: float


class _ScheduleRecord(Struct, omit_defaults=True):
    operations: list[_OperationRecord]
    maintenance: list[_MaintenanceRecord] | None = None
    switch_on: dict[str, float] | None = None
    objective: float | None = None
    format: float | None = None


def read(source: Source, problem: Problem) -> Schedule:
    """The schedule in a JSON file."""
    return _schedule(read_named(source), problem, source.label)


def read_named(source: Source) -> NamedPlan:
    """The plan in a JSON file, by its own names."""
    data = strict_json.utf8(source)
    strict_json.require_shallow(data, source.label)
    try:
        parts = msgspec.json.decode(data, type=dict[str, msgspec.Raw])
        info = {key: msgspec.json.decode(part) for key, part in parts.items() if key not in _PARTS}
        plan = msgspec.json.decode(data, type=_ScheduleRecord)
        if strict_json.has_same_keys(data, {**info, **_given(plan)}):
            return _named(plan, info, source.label)
    except (msgspec.DecodeError, UnicodeError):
        pass
    return _named_from_dict(strict_json.parse(source), source.label)


def schedule_from_dict(data: Mapping[str, Any], problem: Problem, source: str = "schedule") -> Schedule:
    """The schedule in the content of a file. Further fields, and the claimed objective, go to its `info`."""
    return _schedule(_named_from_dict(data, source), problem, source)


def _named_from_dict(data: Mapping[str, Any], source: str) -> NamedPlan:
    if isinstance(data, Mapping) and "jobs" in data and "operations" not in data:
        raise InputError(f"{source}: this is a problem file, where a schedule is expected")
    plan = strict_json.convert(data, _ScheduleRecord, source)
    return _named(plan, {key: value for key, value in data.items() if key not in _PARTS}, source)


def schedule_to_dict(schedule: Schedule) -> dict[str, Any]:
    """The content of a schedule's file, with its true objective and terms."""
    return msgspec.to_builtins(_content(schedule), enc_hook=_builtin)


def dump_schedule(schedule: Schedule) -> bytes:
    """A schedule as JSON, with a line for each operation."""
    encode, lines = msgspec.json.Encoder(enc_hook=_builtin).encode, []
    for key, value in _content(schedule).items():
        text = encode(value)
        if key == "operations":
            text = b"[\n  %s\n ]" % text[1:-1].replace(b'},{"job":', b'},\n  {"job":')
        lines.append(b" %s: %s" % (encode(key), text))
    return b"{\n%s\n}\n" % b",\n".join(lines)


def assemble(problem: Problem, plan: NamedPlan, label: str, locate: Callable[[int], str]) -> Schedule:
    """Match a plan with its problem. Messages begin with `label`, and `locate` says where a row stands."""
    rows, services, switch_on, info = plan
    machines = {machine.name: number for number, machine in enumerate(problem.machines)}
    operation, machine = operations_named(problem, rows["job"], rows["index"]), _numbers(machines, rows["machine"])
    mismatches = _operation_mismatches(problem, rows, operation, machine, locate)
    refuse(label, _with_machine_mismatches(mismatches, problem, machines, services, switch_on), MismatchError)
    order = np.empty_like(operation)
    order[operation] = np.arange(len(operation))
    times: dict[str, Any] = {name: np.array(rows[name], dtype=np.float64)[order] for name in TIMES}
    done = tuple(Service(machines[name], int(index), start, end) for name, index, start, end in services)
    on = np.array([switch_on.get(name, 0) for name in machines], dtype=np.float64)
    choice = _choices(problem, rows.get("option"), order, label, locate)
    schedule = Schedule(problem, machine[order], maintenance=done, switch_on=on, info=info, choice=choice, **times)
    refuse(label, _time_mistakes(schedule, lambda row: locate(int(order[row]))))
    return schedule


def _choices(problem: Problem, column: Any, order: Ints, label: str, locate: Callable[[int], str]) -> Ints | None:
    """Each operation's option as its row states it, or -1; None if no row does."""
    if column is None or np.isnan(choice := np.array(column, dtype=np.float64)[order]).all():
        return None
    counts = np.diff(problem.operations.first)
    wrong = np.flatnonzero((choice < 0) | (choice >= counts) | (choice > np.floor(choice))).tolist()
    causes = (
        f"{locate(int(order[i]))}: {problem.label(i)} has no option {choice[i]:g}; "
        f"its own count from 0 to {counts[i] - 1}"
        for i in wrong
    )
    refuse(label, causes, MismatchError)
    return np.nan_to_num(choice, nan=-1).astype(np.int64)


def _given(plan: _ScheduleRecord) -> dict[str, Any]:
    return {key: value for key, value in msgspec.structs.asdict(plan).items() if value is not None}


def _schedule(plan: NamedPlan, problem: Problem, label: str) -> Schedule:
    info = {key: value for key, value in plan.info.items() if key != "book"}
    return assemble(problem, plan._replace(info=info), label, "operations[{}]".format)


def _named(plan: _ScheduleRecord, info: dict[str, Any], label: str) -> NamedPlan:
    strict_json.require_version(plan.format, label, SCHEDULE_VERSION)
    rows = {name: list(map(getattr, plan.operations, repeat(name))) for name in ("job", "index", "machine", *TIMES)}
    if any(record.option is not None for record in plan.operations):
        rows["option"] = [record.option for record in plan.operations]
    services = [msgspec.structs.astuple(service) for service in plan.maintenance or ()]
    info = {key: value for key, value in info.items() if value is not None}
    return NamedPlan(rows, services, plan.switch_on or {}, info)


def _numbers(known: Mapping[str, int], names: Sequence[str]) -> Ints:
    return np.fromiter(map(known.get, names, repeat(-1)), np.int64, len(names))


def operations_named(problem: Problem, names: Sequence[str], indices: Sequence[float]) -> Ints:
    """The operation that each row speaks of, or -1."""
    first = problem.jobs.first
    job = _numbers(dict(zip(problem.jobs.names, range(len(problem.jobs)))), names)
    index = np.array(indices, dtype=np.float64)
    exists = (job >= 0) & (index % 1 == 0) & (index >= 0) & (index < np.diff(first)[job])
    return np.where(exists, first[job] + index, -1).astype(np.int64)


def _operation_mismatches(
    problem: Problem, rows: Mapping[str, Any], operation: Ints, machine: Ints, locate: Callable[[int], str]
) -> Iterator[str]:
    for row in np.flatnonzero(operation < 0):
        yield f"{locate(int(row))}: the problem has no operation {rows['job'][row]}[{rows['index'][row]:g}]"
    for row in np.flatnonzero((machine < 0) & (operation >= 0)):
        name = quote(rows["machine"][row])
        yield f"{locate(int(row))}: {problem.label(operation[row])} is on {name}, which is no machine of the problem"
    counts = np.bincount(operation[operation >= 0], minlength=len(problem.operations))
    for twice in np.flatnonzero(counts > 1):
        places = " and ".join(locate(int(row)) for row in np.flatnonzero(operation == twice)[:2])
        yield f"{problem.label(int(twice))} is listed more than once: {places}"
    for absent in np.flatnonzero(counts == 0):
        yield f"{problem.label(int(absent))} is missing"


def _with_machine_mismatches(
    others: Iterator[str],
    problem: Problem,
    machines: Mapping[str, int],
    services: Sequence[_Task],
    switch_on: Mapping[str, float],
) -> Iterator[str]:
    yield from others
    for name, index, _, _ in services:
        if name not in machines or index not in range(len(problem.machines[machines[name]].maintenance)):
            yield f"the problem has no maintenance task {index:g} on {quote(name)}"
    for name in switch_on:
        if name not in machines:
            yield f"switch_on: the problem has no machine {quote(name)}"


def _time_mistakes(schedule: Schedule, locate: Callable[[int], str]) -> Iterator[str]:
    for name in TIMES:
        for row in np.flatnonzero(np.abs(getattr(schedule, name)) > MAX_TICKS):
            yield f"{locate(int(row))}: {name} is beyond the limit of 10^15"
    for row in np.flatnonzero(np.isnan(schedule.setup_start) != np.isnan(schedule.setup_end)):
        yield f"{locate(int(row))}: a setup needs both setup_start and setup_end"
    others = [time for service in schedule.maintenance for time in (service.start, service.end)]
    if np.abs([*others, *schedule.switch_on]).max() > MAX_TICKS:
        yield "a maintenance or switch-on time is beyond the limit of 10^15"


def _content(schedule: Schedule) -> dict[str, Any]:
    problem = schedule.problem
    content: dict[str, Any] = {"format": SCHEDULE_VERSION, "objective": plain(schedule.objective)}
    content["terms"] = {term: plain(value) for term, value in schedule.terms.items()}
    if problem.clock:
        content |= {"start": spell_date(problem.clock.start), "time_unit": problem.clock.unit}
        content |= {"time_zone": problem.clock.zone} if problem.clock.zone else {}
    if problem.reading.overtime:
        content["overtime"] = problem.reading.overtime
    if problem.reading.work_centres and "rescheduling" in schedule.info:  # an amended problem's JSON cannot hold them
        content["work_centres"] = problem.reading.work_centres
    content |= {key: value for key, value in schedule.info.items() if key not in content and key not in _PARTS}
    content["operations"] = _operation_records(schedule)
    if schedule.maintenance:
        content["maintenance"] = [
            _MaintenanceRecord(problem.machines[s.machine].name, int(s.task), plain(s.start), plain(s.end))
            for s in schedule.maintenance
        ]
    used = np.bincount(schedule.machine[schedule.end > schedule.start], minlength=len(problem.machines)) > 0
    machines = zip(problem.machines, schedule.switch_on, used)
    if switch_on := {m.name: plain(time) for m, time, works in machines if time > 0 or (m.economics and works)}:
        content["switch_on"] = switch_on
    if book := book_record(schedule):
        content["book"] = book
    return content


def _operation_records(schedule: Schedule) -> list[_OperationRecord]:
    problem = schedule.problem
    jobs = np.array(problem.jobs.names, dtype=object)[problem.job_of].tolist()
    index = (np.arange(len(jobs)) - problem.jobs.first[problem.job_of]).tolist()
    machines = np.array([machine.name for machine in problem.machines], dtype=object)[schedule.machine].tolist()
    columns = [plain_list(getattr(schedule, name)) for name in TIMES]
    if problem.clock:
        columns += [_date_texts(problem, schedule.start), _date_texts(problem, schedule.end)]
    records = list(map(_OperationRecord, jobs, index, machines, *columns))
    if problem.resources and (choice := stated_choices(problem, schedule.option)) is not None:
        for record, option in zip(records, choice.tolist()):
            record.option = option if option >= 0 else None
    return records


def _date_texts(problem: Problem, times: Floats) -> list[Any]:
    try:
        return np.datetime_as_string(shown_dates(problem, times), unit="s").tolist()
    except InputError:  # past the year 9999: the times are still worth keeping
        return [None] * len(times)


def _builtin(value: Any) -> Any:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    return dict(value) if isinstance(value, Mapping) else str(value)
