"""The problem file: JSON, or the same as dictionaries and lists."""

from collections.abc import Callable, Container, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from operator import attrgetter
from typing import Any

import msgspec
import numpy as np

from fastjss.formats.io import limits
from fastjss.formats.io.limits import MAX_MISTAKES
from fastjss.formats.io.source import Source
from fastjss.formats.json import strict_json
from fastjss.formats.spec import schema
from fastjss.formats.spec.mistakes import Mistake, Place, quote, refuse, spell, worded
from fastjss.formats.spec.numbers import denoised, faults
from fastjss.formats.spec.overtime import with_overtime
from fastjss.formats.spec.records import shop_record
from fastjss.formats.spec.rules import Rules
from fastjss.formats.spec.validation import (
    COMPRESSION_NUMBERS,
    JOB_NUMBERS,
    OPERATION_NUMBERS,
    OPTION_NUMBERS,
    problem_mistakes,
)
from fastjss.model.columns import Floats, Ints, Jobs, Links, Needs, Operations, Options
from fastjss.model.errors import InputError, unknown
from fastjss.model.problem import Problem

_SETTINGS = {"name", "start", "time_unit", "time_zone", "due_time", "timing"}
_DEFAULTS = {"release": 0, "weight": 1, "cost": 0, "penalty": 0, "rate": 0, "tooling": 0, "exponent": 0, "min_wait": 0}


def read(source: Source) -> list[Problem]:
    """The problem in a JSON file."""
    limits.require_at_most(limits.MAX_OPERATIONS, source.data.count(b'"duration"'), "operations", source.label)
    limits.require_at_most(4 * limits.MAX_OPERATIONS, source.data.count(b"{"), "objects", source.label)
    shop = _with_settings(strict_json.decode(source, schema.Shop), source)
    return [_problem(shop, source.label, source.name, _absent_fields(source.data))]


def dump(problem: Problem) -> bytes:
    """A problem as JSON, with a line for each setting, machine, resource and job."""
    encode, lines = msgspec.json.encode, []
    for key, value in msgspec.structs.asdict(shop_record(problem)).items():
        if isinstance(value, list):
            lines.append(b' "%s": [\n  %s\n ]' % (key.encode(), b",\n  ".join(map(encode, value))))
        elif value is not None:
            lines.append(b' "%s": %s' % (key.encode(), encode(value)))
    return b"{\n%s\n}\n" % b",\n".join(lines)


def problem_from_dict(data: Mapping[str, Any], source: str = "problem") -> Problem:
    """Check the content of a problem file and build the problem. Messages begin with `source`."""
    return _problem(strict_json.convert(data, schema.Shop, source), source, "")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    """The content of a problem's file, without the fields that have their default."""
    return msgspec.to_builtins(shop_record(problem))


def _with_settings(shop: schema.Shop, source: Source) -> schema.Shop:
    """The file's content under the user's settings, and with those of the problem that its jobs are added to."""
    given = source.instructions
    for name, value in given.settings.items():
        if name not in _SETTINGS:
            raise InputError(f"{source.label}: {unknown('setting for JSON', name, _SETTINGS)}")
        setattr(shop, name, str(value))
    if shop.machines is None and given.machines:
        shop.machines = [schema.Machine(name) for name in given.machines]
    if shop.resources is None and given.resources:
        shop.resources = [schema.Resource(name, capacity) for name, capacity in given.resources.items()]
    for name in _SETTINGS & given.defaults.keys():
        setattr(shop, name, getattr(shop, name) or given.defaults[name])
    return shop


def _absent_fields(data: bytes) -> set[str]:
    """The fields of operations that a file surely lacks. Searching its bytes is quicker than asking every record."""
    if b'"duration"' not in data or b"\\u00" in data:  # another encoding, or escapes that could spell a field
        return set()
    return {name for name in schema.Operation.__struct_fields__ if name.encode() not in data}


def _problem(shop: schema.Shop, label: str, default_name: str, absent: Container[str] = ()) -> Problem:
    strict_json.require_version(shop.format, label)
    rules = Rules(shop)
    routes = _JobRecords(shop.jobs or [], rules, absent)
    jobs, operations, options = routes.jobs(), routes.operations(), routes.options()
    rules.note_overdue(jobs)
    problem = Problem(
        jobs=jobs, operations=operations, options=options, links=routes.links(), **rules.settings(default_name)
    )
    refuse(
        label, worded(chain(rules.mistakes, map(rules.as_written, problem_mistakes(problem))), partial(_locate, shop))
    )
    return with_overtime(problem, rules.overtime)


def _locate(shop: schema.Shop, place: Place) -> str:
    """A place as the file has it, with the name of its job, machine or resource."""
    if len(place) < 2 or place[0] not in schema.NAMED_PARTS:
        return spell(place)
    owner = getattr(shop, str(place[0]))[place[1]]
    if place[4:5] == ("options",) and owner.operations[place[3]].options is None:
        place = place[:4] + place[6:]
    return f"{spell(place)} ({str(place[0])[:-1]} {quote(owner.name)})"


def _first(counts: Sequence[int] | Ints) -> Ints:
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


class _JobRecords:
    """The jobs' records as columns. Mistakes go to those of `rules`."""

    def __init__(self, jobs: list[schema.Job], rules: Rules, absent: Container[str]) -> None:
        self.rules, self.job_records, self._absent = rules, jobs, absent
        self.steps = list(chain.from_iterable(job.operations for job in jobs))
        self.first_step = _first([len(job.operations) for job in jobs])
        self.choices: list[Any] = self.steps
        self.first_choice = np.arange(len(self.steps) + 1)
        if lists := self._field(self.steps, "options"):
            self._forbid_both_forms(lists)
            lists = [(step,) if options is None else options for step, options in zip(self.steps, lists)]
            self.choices, self.first_choice = list(chain.from_iterable(lists)), _first(list(map(len, lists)))

    def jobs(self) -> Jobs:
        records = self.job_records
        columns = self._columns(records, JOB_NUMBERS, lambda job: ("jobs", job))
        for name in columns.keys() & {"earliness_cost", "tardiness_cost"}:
            columns[name] = np.where(np.isnan(columns[name]), columns.get("weight", 1), columns[name])
        return Jobs([job.name for job in records], self.first_step, families=self._texts(records, "family"), **columns)

    def operations(self) -> Operations:
        columns = self._columns(self.steps, OPERATION_NUMBERS, self._step_place)
        names, families = self._texts(self.steps, "name"), self._texts(self.steps, "family")
        return Operations(self.first_choice, names=names, families=families, **columns)

    def options(self) -> Options:
        machine = self._machines()
        columns = self._columns(self.choices, OPTION_NUMBERS, self._choice_place)
        duration = columns.pop("duration", np.full(len(machine), np.nan))
        for row in np.flatnonzero(np.isnan(duration))[: MAX_MISTAKES + 1]:
            self._note(self._choice_place(int(row)), "the field 'duration' is missing")
        if speeds := self._field(self.choices, "compression"):
            fixed = schema.Compression(np.nan, 0, 0, 0)
            columns |= self._columns([speed or fixed for speed in speeds], COMPRESSION_NUMBERS, self._choice_place)
        return Options(machine, duration, needs=self._needs("needs"), setup_needs=self._needs("setup_needs"), **columns)

    def links(self) -> Links:
        if not (lists := self._field(self.steps, "after")):
            return Links()
        jobs, first = {job.name: number for number, job in enumerate(self.job_records)}, self.first_step.tolist()
        rows: list[tuple[int, int, float]] = []
        for step, links in enumerate(lists):
            for number, link in enumerate(links or ()):
                job = jobs.get(link.job)
                count = 0 if job is None else first[job + 1] - first[job]
                index = count - 1 if link.index is None else link.index
                if job is not None and index % 1 == 0 and 0 <= index < count:
                    rows.append((step, first[job] + int(index), link.min_wait or 0))
                elif len(self.rules.mistakes) > MAX_MISTAKES:
                    break
                elif job is None:
                    cause = unknown("job", link.job, list(jobs)[:1000])
                    self._note((*self._step_place(step), "after", number, "job"), cause)
                elif count:
                    cause = f"job {quote(link.job)} has no operation {index:g}; its own count from 0 to {count - 1}"
                    self._note((*self._step_place(step), "after", number, "index"), cause)
        operation, after, min_wait = np.array(rows).reshape(-1, 3).T
        return Links(operation, after, denoised(min_wait))

    def _needs(self, field: str) -> Needs:
        if not (tables := self._field(self.choices, field)):
            return Needs()
        numbers = {resource.name: number for number, resource in enumerate(self.rules.resources)}
        tables = [table or {} for table in tables]
        option = np.repeat(np.arange(len(tables)), list(map(len, tables)))
        names = list(chain.from_iterable(tables))
        resource = np.fromiter(map(numbers.get, names, repeat(-1)), np.int64, len(names))
        units = np.fromiter(chain.from_iterable(map(dict.values, tables)), np.float64, len(names))
        advice = "" if numbers else '; list it under resources, like [{"name": "Crew", "capacity": 2}]'
        for row in np.flatnonzero(resource < 0)[: MAX_MISTAKES + 1]:
            cause = unknown("resource", names[row], list(numbers)[:1000]) + advice
            self._note((*self._choice_place(int(option[row])), field), cause)
        for row, cause in faults(units.copy(), "count"):
            units[row] = 1
            if len(self.rules.mistakes) <= MAX_MISTAKES:
                self._note((*self._choice_place(int(option[row])), field, names[row]), cause)
        kept = (resource >= 0) & (units > 0)
        return Needs(option[kept], resource[kept], units[kept].astype(np.int64))

    def _field(self, records: Sequence[Any], name: str) -> list[Any] | None:
        """One field of every record; None if none gives it."""
        values = [] if name in self._absent else list(map(attrgetter(name), records))
        return None if not values or (values[0] is None and values.count(None) == len(values)) else values

    def _texts(self, records: Sequence[Any], name: str) -> dict[int, str]:
        return {row: text for row, text in enumerate(self._field(records, name) or ()) if text is not None}

    def _machines(self) -> Ints:
        numbers = {machine.name: number for number, machine in enumerate(self.rules.machines)}
        names = map(attrgetter("machine"), self.choices)
        machine = np.fromiter(map(numbers.get, names, repeat(-1)), np.int64, len(self.choices))
        if len(machine) and not numbers:
            self._note(("machines",), 'no machines; list them like [{"name": "M1"}]')
            return machine
        for row in np.flatnonzero(machine < 0)[: MAX_MISTAKES + 1]:
            place, name = self._choice_place(int(row)), self.choices[row].machine
            if name is None:
                self._note(place, "the field 'machine' is missing; give a machine and a duration, or options")
            else:
                self._note((*place, "machine"), unknown("machine", name, list(numbers)[:1000]))
        return machine

    def _columns(self, records: Sequence[Any], kinds: Mapping[str, str], place: Callable[[int], Place]) -> Any:
        columns: dict[str, Floats] = {}
        for name, kind in kinds.items():
            if values := self._field(records, name):
                if str in set(map(type, values)):
                    values = self._without_dates(values, name, place)
                column = denoised(values) if kind.endswith("time") else np.array(values, dtype=np.float64)
                column[np.isnan(column)] = _DEFAULTS.get(name, np.nan)
                columns[name] = column
        return columns

    def _without_dates(self, values: list[Any], name: str, place: Callable[[int], Place]) -> list[Any]:
        times: dict[str, float] = {}
        for row, value in enumerate(values):
            if isinstance(value, str) and value not in times:
                times[value] = self.rules.moment(value, (*place(row), name))
        return list(map(times.get, values, values))

    def _forbid_both_forms(self, lists: list[Any]) -> None:
        for name in schema.Option.__struct_fields__:
            for row, value in enumerate(self._field(self.steps, name) or ()):
                if value is not None and lists[row] is not None and len(self.rules.mistakes) <= MAX_MISTAKES:
                    self._note(
                        (*self._step_place(row), name), "an operation with options has this field in each option"
                    )

    def _step_place(self, step: int) -> Place:
        job = int(np.searchsorted(self.first_step, step, side="right")) - 1
        return "jobs", job, "operations", int(step - self.first_step[job])

    def _choice_place(self, choice: int) -> Place:
        step = int(np.searchsorted(self.first_choice, choice, side="right")) - 1
        return *self._step_place(step), "options", int(choice - self.first_choice[step])

    def _note(self, place: Place, cause: str) -> None:
        self.rules.mistakes.append(Mistake(place, cause))
