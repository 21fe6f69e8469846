"""The settings and the sheets on machines and resources as a problem file's records, remembering each cell."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import chain
from typing import Any

from fastjss.formats.spec import schema
from fastjss.formats.spec.clock import UNITS
from fastjss.formats.spec.dates import parse_date, spell_date
from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.notes import quoted
from fastjss.formats.spec.numbers import rounded_lengths
from fastjss.formats.spec.objective import parse_objective
from fastjss.formats.spec.shifts import is_dated
from fastjss.formats.tables.orders.machines import Machines
from fastjss.formats.tables.orders.routes import RouteTable
from fastjss.formats.tables.orders.settings import Settings
from fastjss.formats.tables.orders.sheet_kinds import is_plain_title
from fastjss.formats.tables.orders.shift_rows import drop_days_off, inherited_shifts, shift_mode
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.layouts import LENGTHS, MOMENTS
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.tables.side.absences import absence, include_last_day, join_owner_columns
from fastjss.formats.tables.side.resources import Resources
from fastjss.formats.words.labels import ANY_FAMILY, EVERY_MACHINE
from fastjss.formats.words.spelling import key_of, words_of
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
_OF_RESOURCES = ("shifts", "holidays", "downtime")  # the sheets whose rows may name a resource
_SHOP_SETTINGS = ("name", "start", "time_unit", "time_zone", "due_time", "objective", "timing")
_MOST_WILDCARD_SETUPS = 2_000_000  # pairs of families times machines; each is stored
_NEAREST_AMONG = 1000  # machines; the search for the nearest name is slow


class RuleSheets:
    """Builds `schema.Shop` without its jobs. A row with a mistake is reported and left out."""

    def __init__(
        self,
        sheets: Mapping[str, list[Sheet]],
        routes: RouteTable,
        machines: Machines,
        resources: Resources,
        round_down: bool,
    ) -> None:
        self.sheets = sheets
        self.routes = routes
        self.machines = machines
        self.resources = resources
        self.log = routes.sheet.log
        self.setup_families: dict[str, None] = {}  # in the order of the file
        self._round_down = round_down
        self._machines = [schema.Machine(name) for name in machines.names.names]
        self._shop = schema.Shop(machines=self._machines, resources=resources.records)
        self._rows: dict[Place, tuple[Sheet, int]] = {("resources", n): row for n, row in resources.rows.items()}
        self._cells: dict[Place, str] = {}
        self._captions: dict[str, Sequence[int] | None] = {}
        self._shift_modes: dict[int, list[str]] = {}
        self._dated_shifts: list[Callable[[], None]] = []  # added last, as they replace no weekly ones
        if "setups" in sheets or "machines" in sheets:
            for job, name in enumerate(routes.jobs.names):
                if job not in routes.job_families:
                    routes.families.add(name)

    def shop(self, settings: Settings) -> schema.Shop:
        """Read the settings and every sheet."""
        for name in (name for name in _SHOP_SETTINGS if name in settings):
            cell, where = settings[name]
            self._cells[name,] = where
            try:
                setattr(self._shop, name, _setting(name, cell, self.routes.sheet.notation))
            except InputError as error:
                self.log.mistakes.append(f"{where}: {str(error).removeprefix('objective: ')}")
        for kind in _RECORDS:
            self._add_rules(kind)
        for sheet, row, values in self._records("absences"):
            self._add_to_resource("downtime", values.pop("resource"), sheet, row, values)
        self._inherit_shifts()
        for add in self._dated_shifts:
            add()
        self._add_setups()
        described = {(id(sheet), row): names for sheet, row, names in self.machines.described}
        for sheet, row, values in self._records("machines"):
            for name in described.get((id(sheet), row), ()):
                self._describe_machine(self.machines.names.find(name), sheet, row, values)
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
                wish = {"capacity": "units", "name": "resource"} if place[0] == "resources" else wish
                return sheet.where(row, wish.get(names[-1], names[-1]))
        return ""

    def _records(self, kind: str) -> Iterator[tuple[Sheet, int, dict[str, Any]]]:
        """The filled cells of each row that has the required ones."""
        for sheet in self.sheets.get(kind, ()):
            if kind in _OF_RESOURCES and self.resources.records:
                join_owner_columns(sheet, self.resources)
            if kind == "shifts":
                drop_days_off(sheet)
            columns = {name: sheet.parsed(name, self._parser(sheet, name)) for name in sheet.positions}
            required = () if kind == "machines" else sheet.layout.required
            for row in range(len(sheet)):
                values = {name: column[row] for name, column in columns.items() if column[row] not in (None, "", [])}
                missing = [name for name in required if name not in values]
                for name in missing:
                    sheet.report(row, name, "this cell must be filled")
                if not missing:
                    yield sheet, row, values

    def _parser(self, sheet: Sheet, name: str) -> Callable[[Any], Any]:
        kind, notation, header = sheet.layout.kind, sheet.notation, sheet.header(name)

        def moment(cell: Any) -> schema.Moment | None:
            value = cells.moment(cell, notation, header)
            return spell_date(value) if isinstance(value, datetime) else value

        def length(cell: Any) -> float | None:
            value = cells.length(cell, notation, header)
            return (
                value
                if not value or value % 1 == 0
                else float(rounded_lengths([value], self._round_down and name in ("duration", "time"))[0])
            )

        if name == "days":
            return lambda cell: cells.day(cell, notation) if is_dated(cells.text(cell)) else cells.text(cell)
        if name in ("machine", "machines", "work_centre", "resource"):
            return cells.text
        if name in ("from", "to", "initial_family"):
            return lambda cell: self.routes.families.spelled(cells.text(cell))
        if name in ("resumable", "skip_if_finished", "economics", "blocking"):
            return cells.truth
        if kind == "shifts":
            return shift_mode if name == "mode" else cells.hour
        if name == "switch_on_times":
            return lambda cell: [moment(part) for part in re.split(";|, ", cells.text(cell)) if part.strip(" -")]
        if kind == "holidays" or name in MOMENTS:
            dates = sheet.numeric_dates(name, only_dates=kind == "holidays")
            parse = partial(cells.day, notation=notation) if kind == "holidays" else moment
            return lambda cell: parse(dates.get(cell, cell))
        return length if name in LENGTHS else partial(cells.number, notation=notation)

    def _owners(self, sheet: Sheet, row: int, name: str) -> Sequence[int] | None:
        """The machines that a row is about, none after a mistake, or None for the whole shop."""
        if numbers := self.machines.find(name) if name else []:
            return numbers
        if name in ("", "*") or key_of(name) in EVERY_MACHINE:
            return None
        if sheet.grid.locate:  # the caption or the title of a matrix, which need not name a machine
            return self._owners_in_caption(sheet, row, name)
        others = self.resources.names.names if sheet.layout.kind in _OF_RESOURCES else []
        known = [*self.machines.names.names[:_NEAREST_AMONG], *others[:_NEAREST_AMONG]]
        cause = unknown("machine or resource" if others else "machine", name[:60], known)
        if self.machines.find(stem := re.sub(r"[\s_-]*\d{1,9}$", "", name[:60])):
            cause += (
                f". If {quote(stem)} is a work centre, add a Machines sheet with the columns machine and work_centre"
            )
        sheet.report(row, "machine", cause)
        return []

    def _owners_in_caption(self, sheet: Sheet, row: int, caption: str) -> Sequence[int] | None:
        if caption not in self._captions:
            text = f" {' '.join(words_of(caption[:200]))} "
            names = [*self.machines.names.names, *self.machines.centres]
            named = [name for name in names if words_of(name) and f" {' '.join(words_of(name))} " in text]
            self._captions[caption] = self.machines.find(max(named, key=len)) if named else None
            if not named and not is_plain_title(caption, "setups"):
                advice = "name one, or write all for a matrix that holds for every machine"
                sheet.report(row, "machine", f"{quote(caption)} names no machine; {advice}")
                self._captions[caption] = []
            self.log.fact(
                f"The matrix {quote(caption)} holds for {quote(max(named, key=len)) if named else 'every machine'}."
            )
        return self._captions[caption]

    def _add_rules(self, kind: str) -> None:
        for sheet, row, values in self._records(kind):
            name, mode = values.pop("machine", ""), values.pop("mode", "")
            if kind in _OF_RESOURCES and self._is_about_resource(sheet, row, name):
                self._add_to_resource(kind, name, sheet, row, values)
                continue
            numbers = self._owners(sheet, row, name)
            if kind == "downtime":
                _complete_downtime(sheet, row, values)
            if numbers is None and kind == "maintenance":
                numbers = range(len(self._machines))
            if kind == "shifts" and is_dated(values["days"]):
                if mode not in ("", "add"):
                    sheet.report(row, "mode", "a row with a date adds overtime; for fewer hours, add a row to Downtime")
                self._dated_shifts.append(partial(self._add_to_machines, kind, numbers, sheet, row, values))
                continue
            for number in numbers or () if kind == "shifts" else ():
                self._shift_modes.setdefault(number, []).append(mode)
            self._add_to_machines(kind, numbers, sheet, row, values)

    def _add_to_machines(
        self, kind: str, numbers: Sequence[int] | None, sheet: Sheet, row: int, values: dict[str, Any]
    ) -> None:
        owners = [((), self._shop)] if numbers is None else [(("machines", n), self._machines[n]) for n in numbers]
        for place, owner in owners:
            rules = getattr(owner, kind) or []
            self._rows[(*place, kind, len(rules))] = sheet, row
            rules.append(_RECORDS[kind](**values))
            setattr(owner, kind, rules)

    def _is_about_resource(self, sheet: Sheet, row: int, name: str) -> bool:
        if not self.resources.has(name):
            return False
        is_own_sheet = any(sheet.grid is other.grid for other in self.sheets.get("resources", ()))
        if is_own_sheet or not self.machines.find(name):
            return True
        if sheet.title("machine") != "machine":  # our own header settles it
            sheet.report(row, "machine", f"{quote(name)} is a machine and a resource; rename one of them")
        return False

    def _add_to_resource(self, kind: str, name: str, sheet: Sheet, row: int, values: dict[str, Any]) -> None:
        if (number := self.resources.names.find(name)) < 0:
            sheet.report(row, "resource", self.resources.unknown(name))
            return
        if kind == "downtime" and not (sheet.layout.kind == "absences" and include_last_day(sheet, row, values)):
            _complete_downtime(sheet, row, values)
            if "end" not in values:
                self.log.warn(f"{sheet.where(row)}: this absence has no end, so {quote(name)} is gone for good.")
        owner = self.resources.records[number]
        rules = getattr(owner, kind) or []
        self._rows["resources", number, kind, len(rules)] = sheet, row
        setattr(owner, kind, [*rules, absence(sheet, row, values) if kind == "downtime" else _RECORDS[kind](**values)])

    def _inherit_shifts(self) -> None:
        for number, modes in self._shift_modes.items():
            machine, (sheet, row) = self._machines[number], self._rows["machines", number, "shifts", 0]
            kept = inherited_shifts(
                self._shop.shifts or (), machine, modes, self.log, partial(sheet.report, row, "days")
            )
            machine.shifts = [*(machine.shifts or ()), *kept]
        others = [machine.name for machine in self._machines if not machine.shifts]
        if self._shift_modes and others and not self._shop.shifts:
            self.log.warn(f"No shift is given for {quoted(others)}, which therefore work day and night.")

    def _add_setups(self) -> None:
        """A row for fewer machines overrides a row for more, and a row for one family overrides one for any."""
        seen: dict[tuple[object, str, str], tuple[Sheet, int]] = {}
        records = [(self._owners(s, row, v.get("machine", "")), s, row, v) for s, row, v in self._records("setups")]
        everyone = range(len(self._machines))
        families = self._families_behind_wildcards([values for *_, values in records])
        records.sort(key=lambda record: -sum(record[3][side] in families for side in ("from", "to")))
        records.sort(key=lambda record: -len(everyone) - 1 if record[0] is None else -len(record[0]))
        for numbers, sheet, row, values in records:
            old, new = values["from"], values["to"]
            pairs = [(old, new)]
            if old in families or new in families:
                pairs = [(a, b) for a in families.get(old, [old]) for b in families.get(new, [new]) if a != b]
            self.setup_families.update(dict.fromkeys(chain.from_iterable(pairs)))
            other, other_row = seen.setdefault(((numbers and tuple(numbers)) or str(numbers), old, new), (sheet, row))
            if numbers != [] and (other is not sheet or other_row != row):
                sheet.report(
                    row, "time", f"the setup from {quote(old)} to {quote(new)} is also in {other.where(other_row)}"
                )
            where = sheet.where(row, "time")
            for number in everyone if numbers is None else numbers:
                setups = self._machines[number].setups = self._machines[number].setups or {}
                for before, after in pairs:
                    setups.setdefault(before, {})[after] = values["time"]
                    self._cells["machines", number, "setups", before, after] = where

    def _families_behind_wildcards(self, records: Sequence[Mapping[str, Any]]) -> dict[str, list[str]]:
        """All families, for each name such as * or "any" that the setups use and no job has."""
        names = {values[side] for values in records for side in ("from", "to")}
        wildcards = {name for name in names if name == "*" or key_of(name) in ANY_FAMILY}
        if not wildcards:
            return {}
        used = self.routes.used_families
        initial = (sheet.texts("initial_family") for sheet in self.sheets.get("machines", ()))
        families = sorted({*used, *map(self.routes.families.spelled, chain.from_iterable(initial))} - {""})
        if wildcards := wildcards - used:
            if len(families) ** 2 * len(self._machines) > _MOST_WILDCARD_SETUPS:
                self.log.mistakes.append(f"in the setups, {quoted(sorted(wildcards))} stands for too many families")
                return {}
            self.log.fact(f"In the setups, {quoted(sorted(wildcards))} stands for every other family.")
        return dict.fromkeys(wildcards, families)

    def _describe_machine(self, number: int, sheet: Sheet, row: int, values: dict[str, Any]) -> None:
        self._rows["machines", number] = sheet, row
        machine = self._machines[number]
        machine.initial_family = values.get("initial_family", machine.initial_family)
        machine.blocking = values.get("blocking", machine.blocking)
        machine.capacity = values.get("capacity", machine.capacity)
        costs = {name: values[name] for name in schema.Economics.__struct_fields__ if name in values}
        for name, columns in PREFERENCES.items():
            wish = {field: values[column] for field, column in columns.items() if column in values}
            if name in values:
                costs[name] = schema.Preference(**wish)
            elif wish:
                sheet.report(row, name, "the costs of missing a preferred value need that value")
        if costs and values.get("economics") is False:
            sheet.report(row, "economics", f"this says no, but the row gives {next(iter(costs))}")
        elif costs or values.get("economics"):
            machine.economics = schema.Economics(**costs)
        failures = {name: values.get(name) for name in schema.Breakdowns.__struct_fields__}
        if missing := [name for name, value in failures.items() if value is None]:
            if len(missing) < len(failures):
                sheet.report(row, missing[0], f"breakdowns need all of {', '.join(failures)}")
        else:
            machine.breakdowns = schema.Breakdowns(**failures)  # type: ignore[arg-type]


def _complete_downtime(sheet: Sheet, row: int, values: dict[str, Any]) -> None:
    """Give a stop its end, where the row gives a duration or means whole days."""
    start, length, unit = values["start"], values.pop("duration", None), sheet.notation.unit
    if length is not None and "end" not in values:
        try:
            is_date = isinstance(start, str)
            values["end"] = (
                spell_date(parse_date(start) + timedelta(seconds=round(length * UNITS[unit or "seconds"], 1)))
                if is_date
                else start + length
            )
        except OverflowError:
            sheet.report(row, "duration", "this stop would end after the year 9999")
    elif isinstance(values.get("end"), str) and all(
        cells.is_whole_day(sheet.column(name)[row]) for name in ("start", "end")
    ):
        sheet.log.warn(
            "Downtime that ends on a date without a time of day is over at 00:00 that day. Holidays include it."
        )


def _setting(name: str, cell: Any, notation: cells.Notation) -> Any:
    if name == "start":
        return cells.day(cell, notation)
    if name == "objective":
        return parse_objective(cells.text(cell))
    if name == "due_time":
        return cells.hour(cell)
    return cells.text(cell) if name in ("name", "time_zone") else cells.text(cell).lower()
