"""The settings and the sheets about machines as the records of a problem file, remembering each value's cell."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

from fastjss.formats.spec import schema
from fastjss.formats.spec.dates import spell_date
from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.objective import parse_objective
from fastjss.formats.tables import cells
from fastjss.formats.tables.headers import LAYOUTS
from fastjss.formats.tables.sheet import Sheet
from fastjss.formats.tables.table_routes import Routes
from fastjss.model.errors import InputError, unknown

# The columns of the machines' sheet that stand for fields of a preference.
PREFERENCES = {
    "preferred_on_time": {
        "value": "preferred_on_time",
        "over_cost": "on_time_over_cost",
        "under_cost": "on_time_under_cost",
    },
    "preferred_setups": {
        "value": "preferred_setups",
        "over_cost": "setups_over_cost",
        "under_cost": "setups_under_cost",
    },
}
_RECORDS = {
    "shifts": schema.Shift,
    "holidays": schema.Holiday,
    "downtime": schema.Downtime,
    "maintenance": schema.Maintenance,
}
_LENGTHS = {"duration", "every", "time", "capacity", "min_on_time", "max_idle_length", "max_idle_total"}
_LENGTHS |= {"preferred_on_time", "weibull_scale"}
_EVERY_MACHINE = ("", "all", "*", "all machines")


class RuleSheets:
    """Builds `schema.Shop` without its jobs. A row with a mistake is noted and left out."""

    def __init__(self, sheets: Mapping[str, Sheet], routes: Routes, notes: list[str]) -> None:
        self.sheets, self.routes, self.notes = sheets, routes, notes
        self._machines = [schema.Machine(name) for name in routes.machines.names]
        self._shop = schema.Shop(machines=self._machines)
        self._rows: dict[Place, tuple[Sheet, int]] = {}
        self._cells: dict[Place, str] = {}
        if "setups" in sheets or "machines" in sheets:
            for job, name in enumerate(routes.jobs.names):
                if job not in routes.job_families:
                    routes.families.add(name)

    def shop(self, settings: Mapping[str, tuple[Any, str]], style: cells.Style) -> schema.Shop:
        """Read the settings and every sheet."""
        for name, (cell, where) in settings.items():
            self._cells[name,] = where
            try:
                setattr(self._shop, name, _setting(name, cell, style))
            except InputError as error:
                self.notes.append(f"{where}: {str(error).removeprefix('objective: ')}")
        self._shop.time_unit = self._shop.time_unit or style.unit
        for kind in _RECORDS:
            self._add_rules(kind)
        self._add_setups()
        for sheet, row, values in self._records("machines"):
            self._describe_machine(sheet, row, values)
        return self._shop

    def locate(self, place: Place) -> str:
        """The cell that a place came from."""
        for end in range(len(place), 0, -1):
            if place[:end] in self._cells:
                return self._cells[place[:end]]
            if place[:end] in self._rows:
                sheet, row = self._rows[place[:end]]
                names = [step for step in place[end:] if isinstance(step, str)] or [""]
                wish = PREFERENCES.get(names[-2], {}) if len(names) > 1 else {}
                return sheet.where(row, wish.get(names[-1], names[-1]))
        return ""

    def _records(self, kind: str) -> Iterator[tuple[Sheet, int, dict[str, Any]]]:
        """The filled cells of each row that has the required ones."""
        if (sheet := self.sheets.get(kind)) is None:
            return
        columns = {name: sheet.parsed(name, self._parser(kind, name, sheet)) for name in sheet.positions}
        for row in range(len(sheet)):
            values = {name: column[row] for name, column in columns.items() if column[row] not in (None, "", [])}
            missing = [name for name in LAYOUTS[kind].required if name not in values]
            for name in missing:
                sheet.note(row, name, "this cell must be filled")
            if not missing:
                yield sheet, row, values

    def _parser(self, kind: str, name: str, sheet: Sheet) -> Callable[[Any], Any]:
        style, unit = sheet.style, sheet.unit(name)
        if name in ("machine", "days"):
            return cells.text
        if name in ("from", "to", "initial_family"):
            return lambda cell: self.routes.families.spelled(cells.text(cell))
        if name in ("resumable", "skip_if_finished", "economics"):
            return cells.truth
        if kind == "shifts":
            return cells.hour
        if kind == "holidays":
            return lambda cell: cells.day(cell, style)
        if name == "switch_on_times":
            return lambda cell: [
                _moment(part, style, unit) for part in re.split(";|, ", cells.text(cell)) if part.strip(" -")
            ]
        if name in ("start", "end", "earliest", "latest", "preferred"):
            return lambda cell: _moment(cell, style, unit)
        return lambda cell: cells.length(cell, style, unit) if name in _LENGTHS else cells.number(cell, style)

    def _owners(self, sheet: Sheet, row: int, name: str) -> Sequence[int] | None:
        """The machine that a row is about, none after a mistake, or None for the whole shop."""
        if (number := self.routes.machines.find(name)) >= 0:
            return [number]
        if name.lower() in _EVERY_MACHINE:
            return None
        sheet.note(row, "machine", unknown("machine", name[:60], self.routes.machines.names[:1000]))
        return []

    def _add_rules(self, kind: str) -> None:
        for sheet, row, values in self._records(kind):
            numbers = self._owners(sheet, row, values.pop("machine", ""))
            if numbers is None and kind == "maintenance":
                numbers = range(len(self._machines))
            owners = [((), self._shop)] if numbers is None else [(("machines", n), self._machines[n]) for n in numbers]
            for place, owner in owners:
                rules = getattr(owner, kind) or []
                self._rows[(*place, kind, len(rules))] = sheet, row
                rules.append(_RECORDS[kind](**values))
                setattr(owner, kind, rules)

    def _add_setups(self) -> None:
        """A row for one machine overrides a row for all."""
        seen: dict[tuple[object, str, str], int] = {}
        records = [(self._owners(s, row, v.get("machine", "")), s, row, v) for s, row, v in self._records("setups")]
        for numbers, sheet, row, values in sorted(records, key=lambda record: record[0] is not None):
            old, new = values["from"], values["to"]
            if (other := seen.setdefault((str(numbers), old, new), row)) != row:
                sheet.note(row, "time", f"the setup from {quote(old)} to {quote(new)} is also in {sheet.where(other)}")
            where = sheet.where(row, "time")
            for number in range(len(self._machines)) if numbers is None else numbers:
                setups = self._machines[number].setups = self._machines[number].setups or {}
                setups.setdefault(old, {})[new] = values["time"]
                self._cells["machines", number, "setups", old, new] = where

    def _describe_machine(self, sheet: Sheet, row: int, values: dict[str, Any]) -> None:
        number = self.routes.machines.find(values["machine"])
        self._rows["machines", number] = sheet, row
        machine = self._machines[number]
        machine.initial_family, machine.capacity = values.get("initial_family"), values.get("capacity")
        costs = {name: values[name] for name in schema.Economics.__struct_fields__ if name in values}
        for name, columns in PREFERENCES.items():
            wish = {field: values[column] for field, column in columns.items() if column in values}
            if name in values:
                costs[name] = schema.Preference(**wish)
            elif wish:
                sheet.note(row, name, "the costs of missing a preferred value need that value")
        if costs and values.get("economics") is False:
            sheet.note(row, "economics", f"this says no, but the row gives {next(iter(costs))}")
        elif costs or values.get("economics"):
            machine.economics = schema.Economics(**costs)
        failures = {name: values.get(name) for name in schema.Breakdowns.__struct_fields__}
        if missing := [name for name, value in failures.items() if value is None]:
            if len(missing) < len(failures):
                sheet.note(row, missing[0], f"breakdowns need all of {', '.join(failures)}")
        else:
            machine.breakdowns = schema.Breakdowns(**failures)  # type: ignore[arg-type]


def _moment(cell: Any, style: cells.Style, unit: str | None) -> schema.Moment | None:
    value = cells.moment(cell, style, unit)
    return spell_date(value) if isinstance(value, datetime) else value


def _setting(name: str, cell: Any, style: cells.Style) -> Any:
    if name == "start":
        return cells.day(cell, style)
    if name == "objective":
        return parse_objective(cells.text(cell))
    return cells.text(cell) if name == "name" else cells.text(cell).lower()
