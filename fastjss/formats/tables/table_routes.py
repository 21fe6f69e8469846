"""The sheets of operations and of jobs as the model's columns."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np

from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.numbers import denoised
from fastjss.formats.spec.rules import Rules
from fastjss.formats.spec.validation import COMPRESSION_NUMBERS, JOB_NUMBERS, OPTION_NUMBERS
from fastjss.formats.tables import cells
from fastjss.formats.tables.sheet import Names, Sheet
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.errors import InputError

_MOMENTS = ("release", "due", "deadline", "fixed_start")
_KINDS = {**JOB_NUMBERS, **OPTION_NUMBERS, **COMPRESSION_NUMBERS, "fixed_start": "time"}


class Routes:
    """Each row of `sheet` is an option. `rows` lists the sheet's rows in the model's order of options."""

    def __init__(self, sheet: Sheet, job_sheet: Sheet | None, machine_sheet: Sheet | None) -> None:
        self.sheet, self.job_sheet = sheet, job_sheet
        self.jobs, self.machines = _declared(job_sheet, "job"), _declared(machine_sheet, "machine")
        self.job = self._job_of_rows()
        self.machine = self._machine_of_rows(machine_sheet is None)
        self.name_column = "operation_name"
        step = self._steps()
        kept = np.flatnonzero(~self._headings() & (self.job >= 0))
        self.rows = kept[np.lexsort((step[kept], self.job[kept]))]
        job, step = self.job[self.rows], step[self.rows]
        begins = np.r_[True, (job[1:] != job[:-1]) | (step[1:] != step[:-1])][: len(job)]
        self.first_option = np.r_[np.flatnonzero(begins), len(job)]
        self.first_step = np.searchsorted(job[begins], np.arange(len(self.jobs.names) + 1))
        self.operation = np.full(len(sheet), -1)
        self.operation[self.rows] = np.cumsum(begins) - 1
        self.sources = [(sheet, self.job)]
        if job_sheet is not None:
            self.sources.insert(0, (job_sheet, np.array(list(map(self.jobs.find, job_sheet.texts("job"))), np.int64)))
        self._origins: dict[str, list[tuple[Sheet, Ints]]] = {}
        self.families, self.job_families, self.step_families = self._families()

    def columns(self, rules: Rules) -> dict[str, Any]:
        """The `jobs`, `operations` and `options` of the problem."""
        self._rules = rules
        return {"jobs": self._jobs(), "operations": self._operations(), "options": self._options()}

    def locate(self, place: Place) -> str:
        """The cell that a place under `jobs` came from."""
        job, name = int(place[1]), str(place[-1])
        if len(place) > 3:
            step = self.first_step[job] + int(place[3])
            if len(place) > 5:
                return self.sheet.where(self.rows[self.first_option[step] + int(place[5])], name)
            job = step
        for sheet, origin in self._origins.get(name, ()):
            if origin[job] >= 0:
                return sheet.where(origin[job], name)
        sheet, owner = next(source for source in self.sources if place[1] in source[1])
        return sheet.where(int(np.argmax(owner == place[1])), "job")

    def _job_of_rows(self) -> Ints:
        """A row without a job belongs to the job above."""
        named = np.array(self.sheet.parsed("job", lambda cell: self.jobs.add(cells.text(cell))), dtype=np.int64)
        self._is_named = named >= 0
        if len(named) and named[0] < 0:
            self.sheet.note(0, "job", "the first row must name its job")
            named[0] = self.jobs.add("?")
        return named[np.maximum.accumulate(np.where(named >= 0, np.arange(len(named)), 0))]

    def _machine_of_rows(self, in_any_order: bool) -> Ints:
        if in_any_order:
            found = Names()
            for cell in dict.fromkeys(self.sheet.column("machine")):
                found.add(cells.text(cell))
            self.machines = Names(_by_number(found.names))
        return np.array(self.sheet.parsed("machine", lambda cell: self.machines.add(cells.text(cell))), dtype=np.int64)

    def _headings(self) -> Any:
        """The rows that only name the job of the rows below."""
        headings = (self.machine < 0) & self._is_named & np.r_[~self._is_named[1:], False][: len(self.job)]
        for row in np.flatnonzero(headings):
            headings[row] = not cells.text(self.sheet.column("duration")[row])
        return headings

    def _steps(self) -> Floats:
        """What orders a job's rows, and is equal for alternatives: step numbers, or else the order of the rows."""
        sheet, place = self.sheet, np.arange(len(self.sheet), dtype=np.float64)
        name = "step"
        if "operation" in sheet:  # people use this header both for step numbers and for names
            if "step" not in sheet and _as_numbers(sheet, "operation") is not None:
                name = "operation"
            elif "operation_name" not in sheet:
                self.name_column = "operation"
        if name not in sheet:
            return place
        step = _as_numbers(sheet, name)
        if step is None:
            first: dict[tuple[int, str], int] = {}
            keys = enumerate(zip(self.job.tolist(), sheet.parsed(name, lambda cell: cells.folded(cells.text(cell)))))
            step = np.array([first.setdefault(key, row) if key[1] else np.nan for row, key in keys], dtype=np.float64)
        blank = np.isnan(step)
        for row in np.flatnonzero(blank & np.isin(self.job, self.job[~blank]) & (self.machine >= 0)).tolist():
            sheet.note(row, name, "the step is empty, but other rows of this job have one; alternatives repeat it")
        return np.where(blank, place + 1e15, step)

    def _families(self) -> tuple[Names, dict[int, str], dict[int, str]]:
        """A job's family is the first one given for it. A row with another one overrides it for that operation."""
        names, of_job, of_step = Names(), dict[int, str](), dict[int, str]()

        def spelled(cell: Any) -> str:
            return names.spelled(cells.text(cell))

        for sheet, owner in self.sources:
            column = sheet.parsed("family", spelled) if "family" in sheet else []
            for row, (job, family) in enumerate(zip(owner.tolist(), column)):
                if family and job >= 0 and of_job.setdefault(job, family) != family and sheet is self.sheet:
                    of_step[int(self.operation[row])] = family
        if "operation_family" in self.sheet:
            of_step |= self._per_step(self.sheet.parsed("operation_family", spelled), "operation_family")
        of_step.pop(-1, None)
        return names, of_job, of_step

    def _per_step(self, texts: Sequence[str], name: str) -> dict[int, str]:
        found: dict[int, str] = {}
        for row, (step, text) in enumerate(zip(self.operation.tolist(), texts)):
            if text and step >= 0 and found.setdefault(step, text) != text and name == "operation_family":
                self.sheet.note(row, name, f"{quote(text)} differs from {quote(found[step])} in an alternative")
        return found

    def _numbers(self, sheet: Sheet, name: str) -> Floats:
        def date_to_time(value: datetime) -> float:
            return self._rules.time_of(value, name)

        if _KINDS[name] != "time":
            return sheet.numbers(name)
        return denoised(sheet.numbers(name, True, date_to_time if name in _MOMENTS else None))

    def _agreed(self, name: str, sources: Sequence[tuple[Sheet, Ints]], count: int) -> Floats:
        """One value for each owner of rows. It may stand in any of its rows, or in several if they agree."""
        values, origins = np.full(count, np.nan), self._origins.setdefault(name, [])
        for sheet, owner in sources:
            if name not in sheet:
                continue
            column, origin = self._numbers(sheet, name), np.full(count, -1)
            given = np.flatnonzero(~np.isnan(column) & (owner >= 0))
            owners, first = np.unique(owner[given], return_index=True)
            origin[owners] = given[first]
            values[owners] = np.where(np.isnan(values[owners]), column[given[first]], values[owners])
            origins.append((sheet, origin))
            for row in given[column[given] != values[owner[given]]].tolist():
                other = next(s.where(rows[owner[row]]) for s, rows in origins if rows[owner[row]] >= 0)
                whose = "operation" if name == "fixed_start" else "job"
                sheet.note(row, name, f"this {whose} has another {name} in {other}; it can have only one")
        return values

    def _jobs(self) -> Jobs:
        values = {name: self._agreed(name, self.sources, len(self.jobs.names)) for name in JOB_NUMBERS}
        for name in ("release", "weight", "earliness_cost", "tardiness_cost"):
            default = {"release": 0, "weight": 1}.get(name, values["weight"])
            values[name] = np.where(np.isnan(values[name]), default, values[name])
        return Jobs(self.jobs.names, self.first_step, families=self.job_families, **values)

    def _operations(self) -> Operations:
        fixed = self._agreed("fixed_start", [(self.sheet, self.operation)], len(self.first_option) - 1)
        names = self._per_step(self.sheet.texts(self.name_column), "name") if self.name_column in self.sheet else {}
        return Operations(self.first_option, fixed, names, self.step_families)

    def _options(self) -> Options:
        sheet, rows = self.sheet, self.rows
        wanted = [name for name in OPTION_NUMBERS if name in sheet]
        wanted += COMPRESSION_NUMBERS if any(name in sheet for name in COMPRESSION_NUMBERS) else ()
        values = {name: self._numbers(sheet, name)[rows] for name in wanted}
        for row in rows[self.machine[rows] < 0].tolist():
            sheet.note(row, "machine", "the machine is missing")
        for row in rows[np.isnan(values["duration"])].tolist():
            sheet.note(row, "duration", "the duration is missing")
        if "rate" in values:
            blank = np.isnan([values[name] for name in COMPRESSION_NUMBERS])
            for field, option in np.argwhere(blank & ~blank.all(axis=0)).tolist():
                cause = "compression needs all of min_duration, rate, tooling and exponent"
                sheet.note(int(rows[option]), list(COMPRESSION_NUMBERS)[field], cause)
        for name in values.keys() - {"duration", "idle_setup", "min_duration"}:
            values[name] = np.nan_to_num(values[name])
        return Options(self.machine[rows], **values)


def _declared(sheet: Sheet | None, column: str) -> Names:
    if sheet is None:
        return Names()
    seen: dict[str, int] = {}
    for row, name in enumerate(sheet.texts(column)):
        if not name:
            sheet.note(row, column, f"the {column} is missing")
        elif seen.setdefault(name, row) != row:
            sheet.note(row, column, f"duplicate name: {quote(name)} is also in {sheet.where(seen[name])}")
    return Names(seen)


def _by_number(names: list[str]) -> list[str]:
    """M1, M2 and M10 in that order; other names stay in the order of the routes."""
    parts = [re.fullmatch(r"(\D*)(\d{1,9})", name) for name in names]
    numbered = [part for part in parts if part]
    if len(numbered) < len(names) or len({part[1] for part in numbered}) > 1:
        return names
    return [part[0] for part in sorted(numbered, key=lambda part: int(part[2]))]


def _as_numbers(sheet: Sheet, name: str) -> Floats | None:
    """A column's numbers, if it holds nothing else."""
    column, style = sheet.column(name), cells.Style(point=".")
    try:
        values = {cell: cells.number(cell, style) for cell in set(column)}
    except InputError:
        return None
    return np.array(list(map(values.get, column)), dtype=np.float64)
