"""The sheets of operations and of jobs as the model's columns."""

from collections.abc import Sequence
from datetime import date, datetime
from itertools import chain
from typing import Any

import numpy as np

from fastjss.formats.io.limits import MAX_OPERATIONS
from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.numbers import denoised, rounded_lengths
from fastjss.formats.spec.rules import Rules
from fastjss.formats.spec.validation import COMPRESSION_NUMBERS, JOB_NUMBERS, OPTION_NUMBERS
from fastjss.formats.tables.orders.durations import TIME_COLUMNS, read_durations
from fastjss.formats.tables.orders.machines import Choice
from fastjss.formats.tables.orders.steps import read_steps
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LENGTHS, MOMENTS
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.model.columns import Floats, Ints, Jobs, Operations, Options
from fastjss.model.reading import Labels


class RouteTable:
    """Each row of `sheet` gives an option for each of its machines, which `choices` lists.

    `rows` and `machine` hold each option's row and machine, in the model's order of options.
    """

    def __init__(self, sheet: Sheet, job_sheet: Sheet | None, choices: Sequence[Choice]) -> None:
        self.sheet, self.job_sheet, self.jobs = sheet, job_sheet, _declared_jobs(job_sheet)
        declared = len(self.jobs.names)
        self.job = self._job_of_rows()
        if job_sheet is not None and (unlisted := self.jobs.names[declared:]):
            sheet.log.warn(
                f"The sheet {quote(job_sheet.grid.title)} lacks {quoted(unlisted)}, which get nothing from it."
            )
        if twins := [name for name in self.jobs.names if name[-1] in ".,;:" and self.jobs.find(name[:-1]) >= 0]:
            sheet.log.warn(
                f"Planned as jobs of their own, though they differ from others by a mark only: {quoted(twins)}."
            )
        counts = np.fromiter(map(len, choices), np.int64, len(choices))
        self.steps = read_steps(sheet, self.job, counts > 0)
        kept = np.flatnonzero(~self._headings(counts == 0) & (self.job >= 0))
        kept = kept[np.lexsort((self.steps.order[kept], self.job[kept]))]
        job, step = self.job[kept], self.steps.order[kept]
        begins = np.r_[True, (job[1:] != job[:-1]) | (step[1:] != step[:-1])][: len(job)]
        self.first_step = np.searchsorted(job[begins], np.arange(len(self.jobs.names) + 1))
        self.operation = np.full(len(sheet), -1)
        self.operation[kept] = np.cumsum(begins) - 1
        self.rows, self.machine = self._options_of(kept, choices, counts)
        self.first_option = np.searchsorted(self.operation[self.rows], np.arange(begins.sum() + 1))
        self.sources = [(sheet, self.job)]
        if job_sheet is not None:
            self.sources.insert(0, (job_sheet, np.array(list(map(self.jobs.find, job_sheet.texts("job"))), np.int64)))
        self._origins: dict[str, list[tuple[Sheet, Ints]]] = {}
        self.families, self.job_families, self.step_families = self._families()

    @property
    def used_families(self) -> set[str]:
        """The families that operations have. A job without one has its name."""
        of_jobs = (self.job_families.get(job, name) for job, name in enumerate(self.jobs.names))
        return {*of_jobs, *self.step_families.values()}

    def columns(self, rules: Rules, round_down: bool) -> dict[str, Any]:
        """The `jobs`, `operations` and `options` of the problem. `round_down` is for lengths of time."""
        self._rules, self._round_down = rules, round_down
        return {"jobs": self._jobs(), "operations": self._operations(), "options": self._options()}

    def of_operations(self, name: str) -> Floats:
        """A column of times that has one for each operation, whatever its alternatives. It follows `columns`."""
        return self._agreed(name, [(self.sheet, self.operation)], len(self.first_option) - 1)

    def take_options(self, options: Ints) -> None:
        """Go on with these options, in order. One may be named many times."""
        self.rows, self.machine = self.rows[options], self.machine[options]
        self.first_option = options.searchsorted(self.first_option)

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
        if name == "max_wait":
            return self.sheet.where(self.rows[self.first_option[job]], "no_wait")
        sheet, owner = next(source for source in self.sources if place[1] in source[1])
        return sheet.where(int(np.argmax(owner == place[1])), "job")

    def _job_of_rows(self) -> Ints:
        """A row without a job belongs to the job above."""
        named = np.array(self.sheet.parsed("job", lambda cell: self.jobs.add(cells.text(cell))), dtype=np.int64)
        self._is_named = named >= 0
        if len(named) and named[0] < 0:
            self.sheet.report(0, "job", "the first row must name its job")
            named[0] = self.jobs.add("?")
        return named[np.maximum.accumulate(np.where(named >= 0, np.arange(len(named)), 0))]

    def _headings(self, lacks_machine: Any) -> Any:
        """The rows that only name the job of the rows below."""
        next_continues = np.r_[~self._is_named[1:] | (self.job[1:] == self.job[:-1]), False][: len(self.job)]
        headings = lacks_machine & self._is_named & next_continues
        filled = [
            self.sheet.column(name) for name in (*TIME_COLUMNS, "setup", "step", "operation") if name in self.sheet
        ]
        for row in np.flatnonzero(headings):
            is_first = row == 0 or self.job[row - 1] != self.job[row] or not self._is_named[row + 1]
            headings[row] = is_first and not any(
                cells.text(column[row]) for column in filled[: 1 if not self._is_named[row + 1] else None]
            )
        return headings

    def _options_of(self, kept: Ints, choices: Sequence[Choice], counts: Ints) -> tuple[Ints, Ints]:
        """The row and the machine of each option. A machine's own row overrides that of its work centre."""
        if counts.sum() > MAX_OPERATIONS and counts.max() > 1:
            cause = f"{counts.sum():,} alternatives are more than the limit of {MAX_OPERATIONS:,} operations"
            self.sheet.report_header(self.sheet.positions["machine"], cause)
            choices, counts = [choice[:1] for choice in choices], counts.clip(max=1)
        if not counts.all():
            choices = [choice or (-1,) for choice in choices]
        rows = np.repeat(kept, counts[kept].clip(min=1))
        machine = np.fromiter(chain.from_iterable(map(choices.__getitem__, kept.tolist())), np.int64, len(rows))
        if counts.max(initial=0) > 1:
            pair, is_shared = self.operation[rows] * (machine.max() + 2) + machine, counts[rows] > 1
            overridden = is_shared & np.isin(pair, pair[~is_shared])
            rows, machine = rows[~overridden], machine[~overridden]
        return rows, machine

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
                self.sheet.report(row, name, f"{quote(text)} differs from {quote(found[step])} in an alternative")
        return found

    def _numbers(self, sheet: Sheet, name: str) -> Floats:
        def date_to_time(value: datetime, is_whole_day: bool) -> float:
            return self._rules.time_of(value, name, is_whole_day)

        if name in MOMENTS:
            return denoised(sheet.moments(name, date_to_time))
        return rounded_lengths(sheet.lengths(name), self._round_down) if name in LENGTHS else sheet.numbers(name)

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
                whose = "job" if name in JOB_NUMBERS else "operation"
                sheet.report(row, name, f"this {whose} has another {name} in {other}; it can have only one")
        return values

    def _jobs(self) -> Jobs:
        values = {name: self._agreed(name, self.sources, len(self.jobs.names)) for name in JOB_NUMBERS}
        for name in ("release", "weight", "earliness_cost", "tardiness_cost"):
            default = {"release": 0, "weight": 1}.get(name, values["weight"])
            values[name] = np.where(np.isnan(values[name]), default, values[name])
        return Jobs(self.jobs.names, self.first_step, families=self.job_families, **values)

    def _operations(self) -> Operations:
        fixed = self.of_operations("fixed_start")
        names = self._per_step(self.sheet.texts(self.steps.name_column), "name") if self.steps.name_column else {}
        return Operations(self.first_option, fixed, names, self.step_families)

    def _options(self) -> Options:
        sheet, rows = self.sheet, self.rows
        wanted = [name for name in OPTION_NUMBERS if name in sheet and name != "duration"]
        wanted += COMPRESSION_NUMBERS if any(name in sheet for name in COMPRESSION_NUMBERS) else ()
        values: dict[str, Any] = {name: self._numbers(sheet, name)[rows] for name in wanted}
        durations = read_durations(sheet, self.job, self.sources[0] if self.job_sheet is not None else None)
        values["duration"] = rounded_lengths(durations, self._round_down)[rows]
        for row in rows[self.machine < 0].tolist():
            sheet.report(row, "machine", "the machine is missing")
        for row in rows[np.isnan(values["duration"])].tolist():
            sheet.report(row, next(name for name in TIME_COLUMNS if name in sheet), "the duration is missing")
        if "rate" in values:
            blank = np.isnan([values[name] for name in COMPRESSION_NUMBERS])
            for field, option in np.argwhere(blank & ~blank.all(axis=0)).tolist():
                cause = "compression needs all of min_duration, rate, tooling and exponent"
                sheet.report(int(rows[option]), list(COMPRESSION_NUMBERS)[field], cause)
        for name in values.keys() - {"duration", "idle_setup", "min_duration"}:
            values[name] = np.nan_to_num(values[name])
        return Options(self.machine, labels=self._labels(), **values)

    def _labels(self) -> Labels:
        """The user's own step numbers, quantities and further columns, for each row."""
        columns: dict[str, list[Any]] = {}
        if self.steps.step_column:
            columns["step"] = _label_cells(self.sheet.column(self.steps.step_column))
        for sheet, owner in reversed(self.sources):
            own = {"step", "operation", "quantity", "work_centre"} - {self.steps.step_column, self.steps.name_column}
            for at in sorted([*sheet.unused, *(sheet.positions[name] for name in own if name in sheet)]):
                column = _label_cells(sheet.cells_at(at))
                if sheet is not self.sheet:
                    column = list(map(dict(zip(owner.tolist(), column)).get, self.job.tolist()))
                elif (headings := np.flatnonzero(self.operation < 0)).size:
                    of_job = {self.job[row]: column[row] for row in headings.tolist()}
                    column = [of_job.get(job) if cell is None else cell for job, cell in zip(self.job.tolist(), column)]
                title = cells.text(sheet.headers[at]).lstrip("# ") or "#"
                if cells.text(sheet.headers[at]) == "# step":  # the user's own, beside the numbers that we wrote
                    columns.pop("step", None)
                while title in columns and columns[title] != column:
                    title += "'"
                if column.count(None) < len(column):
                    columns[title] = column
        return Labels(columns, self.rows)


def _label_cells(column: list[Any]) -> list[Any]:
    """Cells that any spreadsheet can hold; None is an empty one."""
    values = {cell: cell if isinstance(cell, int | float | date) else cells.text(cell) or None for cell in set(column)}
    return list(map(values.get, column))


def _declared_jobs(sheet: Sheet | None) -> Names:
    seen: dict[str, int] = {}
    for row, name in enumerate(sheet.texts("job")) if sheet is not None else ():
        assert sheet is not None
        if not name:
            sheet.report(row, "job", "the job is missing")
        elif seen.setdefault(name, row) != row:
            sheet.report(row, "job", f"duplicate name: {quote(name)} is also in {sheet.where(seen[name])}")
    return Names(seen)
