"""The resources of a table: their names and capacities, and what each row of the operations needs."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain, product
from typing import Any

import numpy as np

from fastjss.formats.io.limits import MAX_OPERATIONS
from fastjss.formats.spec import schema
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import listed, quoted
from fastjss.formats.tables.orders.routes import RouteTable
from fastjss.formats.tables.orders.settings import Setting
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.headers import is_remark
from fastjss.formats.tables.parsing.layouts import LAYOUTS, Certainty, Meaning
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.parsing.sheet import Log, Sheet
from fastjss.formats.tables.side.lists import Need, parse_needs
from fastjss.formats.tables.side.sheets import may_hold_resources
from fastjss.formats.words.labels import TITLES
from fastjss.formats.words.spelling import key_of, keys
from fastjss.model.calendar import ranges
from fastjss.model.columns import Needs
from fastjss.model.errors import InputError, unknown

Way = tuple[tuple[int, int], ...]  # the units of each resource, by its number
_NEAREST_AMONG = 1000  # resources; the search for the nearest name is slow
_SHIFT_HEADERS = keys(TITLES["shifts"])


class Resources:
    """`records` go by `names`, and `rows` holds the row that declares each, if one does.

    Where nothing declares resources, each name in a column of needs is a resource of one unit.
    """

    def __init__(self, log: Log, sheets: Sequence[Sheet], setting: Setting | None, given: Mapping[str, int]) -> None:
        self.log = log
        self.rows: dict[int, tuple[Sheet, int]] = {}
        self._is_declared = bool(sheets or setting or given)
        sheets = [sheet for sheet in sheets if not sheet.missing]
        self.names = Names(filter(None, chain(given, *(sheet.texts("resource") for sheet in sheets))))
        self.records = [schema.Resource(name, given.get(name)) for name in self.names.names]
        self._given = len(given)
        for sheet in sheets:
            self._declare(sheet)
        if setting:
            self._set_capacities(setting)

    def has(self, name: str) -> bool:
        """Whether a resource has this name."""
        return self.names.find(name) >= 0

    def unknown(self, name: str) -> str:
        """The message for a name that no resource has."""
        return unknown("resource", name[:60], self.names.names[:_NEAREST_AMONG])

    def read_needs(self, routes: RouteTable) -> dict[str, Needs]:
        """The needs of the options, by field. A row with a choice of resources gives an option for each choice."""
        sheet = routes.sheet
        columns = {field: self._columns_of(sheet, field) for field in schema.NEEDS}
        self._ask_about_other_columns(sheet)
        if not (any(columns.values()) and len(sheet)):
            self._summarise(set())
            return {}
        parsed = [sheet.parsed(name, self._ways) for names in columns.values() for name in names]
        kinds: dict[tuple[Any, ...], int] = {}  # rows with the same needs are of one kind
        kind = np.array([kinds.setdefault(row, len(kinds)) for row in zip(*parsed)], np.int64)
        counts = np.array([np.prod([len(ways or [()]) for ways in row], dtype=float) for row in kinds])
        if (total := counts[kind[routes.rows]].sum()) > MAX_OPERATIONS:
            cause = f"{total:,.0f} choices of machines and resources are more than the limit of {MAX_OPERATIONS:,}"
            sheet.report_header(sheet.positions[next(chain(*columns.values()))], cause)
            return {}
        split, ways = len(columns["needs"]), list[tuple[Way, Way]]()
        for row, key in zip(np.unique(kind, return_index=True)[1].tolist(), kinds):
            for each in product(*(choices or [()] for choices in key)):
                ways.append((self._joined(sheet, row, each[:split]), self._joined(sheet, row, each[split:])))
        first, own = np.append(0, counts.cumsum()).astype(np.int64), kind[routes.rows]
        options, way = ranges(first[own], first[own + 1])
        routes.take_options(options)
        for row in np.flatnonzero(
            (routes.operation < 0) & np.array([any(map(any, filter(None, key))) for key in kinds])[kind]
        ):
            sheet.report(int(row), "job", "this row has needs, but no machine; give them in the operations' own rows")
        needs = {field: _needs([pair[at] for pair in ways], way) for at, field in enumerate(schema.NEEDS)}
        self._summarise({number for each in needs.values() for number in np.unique(each.resource).tolist()})
        return needs

    def _declare(self, sheet: Sheet) -> None:
        """A resource may have several rows, for its shifts."""
        if "units" in sheet and (sheet.header("units").unit or "%" in sheet.title("units")):
            cause = f"{quote(sheet.title('units'))} is no number of people or tools that can work at once"
            sheet.report_header(sheet.positions["units"], f"{cause}; give {sheet.flag('ignore', sheet.title('units'))}")
        has_shifts = LAYOUTS["shifts"].required_in(sheet.headers) == len(LAYOUTS["shifts"].required)
        for row, (name, units) in enumerate(zip(sheet.texts("resource"), sheet.numbers("units").tolist())):
            if not name:
                sheet.report(row, "resource", "the resource is missing")
                continue
            number = self.names.find(name)
            record, (other, line) = self.records[number], self.rows.setdefault(number, (sheet, row))
            is_repeat = other is not sheet or line != row
            if is_repeat and not (has_shifts and (units != units or units == (record.capacity or 1))):
                sheet.report(row, "resource", f"duplicate name: {quote(name)} is also in {other.where(line)}")
            elif units == units:
                record.capacity = units
        for at in sheet.unexplained():
            title, texts = cells.text(sheet.headers[at]), sheet.names_at(at)
            if texts and (key_of(title) in _SHIFT_HEADERS or LAYOUTS["shifts"].required_in([title])):
                advice = "give the columns days, start and end, or name the resource on the Shifts sheet"
                self.log.warn(f"{quote(title)} is not used, so resources are always present. For shifts, {advice}.")
            elif texts and "units" not in sheet and not is_remark(title) and all(map(str.isdigit, texts)):
                self.log.warn(
                    f"Each resource has one unit. If {quote(title)} counts them, give {sheet.flag('units', title)}."
                )

    def _set_capacities(self, setting: Setting) -> None:
        try:
            ways = parse_needs(cells.text(setting.cell), self.has)
            if len(ways) > 1:
                raise InputError("expected a list such as 3 x Crew + Setter")
        except InputError as error:
            self.log.mistakes.append(f"{setting.where}: {error}")
            return
        is_listed = bool(self.records)
        for name, units in ways[0]:
            if is_listed and not self.has(name):
                self.log.mistakes.append(f"{setting.where}: {self.unknown(name)}")
            else:
                self.records[self._add(name)].capacity = units

    def _add(self, name: str) -> int:
        if not name:
            raise InputError("a resource's name is empty")
        if (number := self.names.add(name)) == len(self.records):
            self.records.append(schema.Resource(name))
        return number

    def _columns_of(self, sheet: Sheet, field: str) -> list[str]:
        """Several columns may hold needs, such as one for people and one for tools. All count."""
        further = [at for at, meaning in sheet.unused.items() if meaning and meaning.name == field]
        for at in may_hold_resources(sheet) if field == "needs" and self._is_declared else ():
            if at not in further and sheet.names_at(at) and self._names_resources(sheet, at):
                further.append(at)
        names = [field] * (field in sheet)
        for at in further:
            names.append(f"{field} {len(names) + 1}" if names else field)
            sheet.positions[names[-1]], sheet.meanings[names[-1]] = at, Meaning(field, Certainty.SYNONYM)
            del sheet.unused[at]
        return names

    def _names_resources(self, sheet: Sheet, at: int) -> bool:
        """Whether every cell of a column names resources only. If just some do, the user hears of it."""
        strangers, texts = [], sorted(sheet.names_at(at))
        for text in texts:
            try:
                strangers += [text] * (
                    not all(self.has(name) for way in parse_needs(text, self.has) for name, _ in way)
                )
            except InputError:
                strangers.append(text)
        if 0 < len(strangers) < sum(not cells.is_blank(text) for text in texts):
            title = cells.text(sheet.headers[at])
            cause = f"{quote(title)} is not used, as the resources lack {quoted(strangers)}"
            self.log.warn(
                f"{cause}. To plan by it, add them; to be told their cells, give {sheet.flag('needs', title)}."
            )
        return not strangers

    def _ask_about_other_columns(self, sheet: Sheet) -> None:
        for at in sheet.unexplained() if self.records else ():
            title, texts = cells.text(sheet.headers[at]), sheet.names_at(at)
            if not texts or is_remark(title) or sheet.unused[at]:
                continue
            ignore = f"to ignore it, give {sheet.flag('ignore', title)}"
            if all(self.has(text) and not text.isdigit() for text in texts):
                advice = f"give {sheet.flag('needs', title)} or {sheet.flag('setup_needs', title)}"
                sheet.report_header(at, f"{quote(title)} holds resources; {advice}; {ignore}")
            elif self.has(title):
                sheet.report_header(at, f"write a resource's units in a column needs, as in 2 x {title}; {ignore}")

    def _ways(self, cell: Any) -> tuple[Way, ...]:
        text = cells.text(cell)
        ways = parse_needs(text, self.has)
        if len(ways) > 1:
            self.log.fact("Needs such as 'Ann or Bob' let any one of them do the work.")
        elif len(ways[0]) > 1 and re.search("[,;\n]", text) and not re.search(r'\d ?[x×*] |[:="]', text):
            self.log.warn(
                "Resources that are listed with commas are all needed at once. For a choice, write Ann or Bob."
            )
        return tuple(dict.fromkeys(tuple(filter(lambda need: need[1], map(self._numbered, way))) for way in ways))

    def _numbered(self, need: Need) -> tuple[int, int]:
        name, units = need
        if self._is_declared and not self.has(name):
            raise InputError(self.unknown(name))
        if not self._is_declared and units > 1:
            advice = (
                f'add a sheet Resources, or the setting capacities, as in --setting "capacities={units + 1} x {name}"'
            )
            raise InputError(
                f"{units} units of {quote(name)} are needed, but nothing says how many there are; {advice}"
            )
        return self._add(name), units

    def _joined(self, sheet: Sheet, row: int, parts: Sequence[Way]) -> Way:
        way = tuple(chain.from_iterable(parts))
        numbers = [number for number, _ in way]
        if len(set(numbers)) < len(numbers):
            name = self.names.names[max(numbers, key=numbers.count)]
            sheet.report(
                row, "needs" if "needs" in sheet else "setup_needs", f"{quote(name)} is needed twice in this row"
            )
        return way

    def _summarise(self, needed: set[int]) -> None:
        names = self.names.names
        if self._is_declared and len(names) > self._given:
            units = (f"{quote(r.name)} ({1 if r.capacity is None else r.capacity:g})" for r in self.records)
            self.log.fact(f"Resources, with their units: {listed(list(units))}.")
        elif names and not self._is_declared:
            advice = "For more, add a sheet Resources or the setting capacities"
            self.log.warn(f"Planned as resources of one unit each: {quoted(names)}. {advice}.")
        if idle := [name for number, name in enumerate(names) if number >= self._given and number not in needed]:
            self.log.warn(f"No operation needs {quoted(idle)}.")


def _needs(ways: Sequence[Way], way: np.ndarray) -> Needs:
    """The needs of options, of which each has one of the `ways`."""
    first = np.cumsum([0, *map(len, ways)])
    resource, units = np.array(list(chain.from_iterable(ways)), np.int64).reshape(-1, 2).T
    option, at = ranges(first[way], first[way + 1])
    return Needs(option, resource[at], units[at])
