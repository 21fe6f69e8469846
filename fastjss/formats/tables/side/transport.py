"""The Transport sheets as the times between machines."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from fastjss.formats.spec.mistakes import Place, quote
from fastjss.formats.spec.notes import listed
from fastjss.formats.spec.numbers import rounded_lengths
from fastjss.formats.tables.orders.machines import Machines
from fastjss.formats.tables.orders.routes import RouteTable
from fastjss.formats.tables.parsing import cells
from fastjss.formats.tables.parsing.sheet import Sheet
from fastjss.formats.words.labels import ANY_FAMILY, EVERY_MACHINE
from fastjss.formats.words.spelling import key_of
from fastjss.model.calendar import ranges
from fastjss.model.errors import InputError, unknown

_MOST_TRIPS = 2_000_000  # pairs of machines; each is stored
_NEAREST_AMONG = 1000  # machines; the search for the nearest name is slow


class Transport:
    """`times` is the problem's transport. A row for fewer machines overrides a row for more."""

    def __init__(self, sheets: Sequence[Sheet], machines: Machines, routes: RouteTable, round_down: bool) -> None:
        self._machines = machines
        self._trips: dict[tuple[int, int], tuple[int, float, Sheet, int]] = {}
        rows = [row for sheet in sheets if not sheet.missing for row in self._rows(sheet, round_down)]
        if sum(len(sources) * len(targets) for sources, targets, *_ in rows) > _MOST_TRIPS:
            routes.sheet.log.mistakes.append(f"the transport joins more than {_MOST_TRIPS:,} pairs of machines")
            rows = []
        for row in sorted(rows, key=lambda row: len(row[0]) * len(row[1])):
            self._add(*row)
        names = machines.names.names
        self.times: dict[str, dict[str, float]] = {}
        for (source, target), (_, time, _, _) in self._trips.items():
            self.times.setdefault(names[source], {})[names[target]] = time
        self._note_one_way_trips(routes)

    def locate(self, place: Place) -> str:
        """The cell that a place under `transport` came from."""
        source, target = (self._machines.names.find(str(name)) for name in place[1:3])
        _, _, sheet, row = self._trips[source, target]
        return sheet.where(row, "time")

    def _rows(self, sheet: Sheet, round_down: bool) -> list[tuple[list[int], list[int], float, Sheet, int]]:
        ends = [sheet.parsed(name, self._named) for name in ("from", "to")]
        times, rows = rounded_lengths(sheet.lengths("time"), round_down).tolist(), []
        for row, (sources, targets, time, both) in enumerate(zip(*ends, times, sheet.parsed("both_ways", cells.truth))):
            if time != time:
                sheet.report(row, "time", "this cell must be filled")
            elif sources and targets:
                rows += [(sources, targets, time, sheet, row), *[(targets, sources, time, sheet, row)] * bool(both)]
        return rows

    def _named(self, cell: Any) -> list[int]:
        names, text = self._machines.names.names, cells.text(cell)
        if not text:
            raise InputError("this cell must be filled; write all for every machine")
        if numbers := self._machines.find(text):
            return numbers
        if text == "*" or key_of(text) in EVERY_MACHINE | ANY_FAMILY:
            return list(range(len(names)))
        advice = "; a machine that no operation uses must stand on a sheet Machines"
        raise InputError(unknown("machine", text[:60], names[:_NEAREST_AMONG]) + advice)

    def _add(self, sources: list[int], targets: list[int], time: float, sheet: Sheet, row: int) -> None:
        """A job that stays on its machine is carried only by a row that names just that machine."""
        size = len(sources) * len(targets)
        for pair in (pair for pair in product(sources, targets) if pair[0] != pair[1] or size == 1):
            other_size, other_time, other, line = self._trips.setdefault(pair, (size, time, sheet, row))
            if other_size == size and other_time != time:
                source, target = (quote(self._machines.names.names[number]) for number in pair)
                sheet.report(row, "time", f"the way from {source} to {target} has another time in {other.where(line)}")

    def _note_one_way_trips(self, routes: RouteTable) -> None:
        """People often give one direction and mean both."""
        missing = {(b, a) for (a, b), trip in self._trips.items() if trip[1] and (b, a) not in self._trips}
        if not missing:
            return
        step, first, names = routes.operation[routes.rows], routes.first_option, self._machines.names.names
        later = np.flatnonzero(~np.isin(step, routes.first_step))
        at, earlier = ranges(first[step[later] - 1], first[step[later]])
        travelled = np.unique(routes.machine[earlier] * len(names) + routes.machine[later[at]]).tolist()
        if ways := sorted(missing.intersection(divmod(pair, len(names)) for pair in travelled)):
            trips = listed([f"{quote(names[a])} to {quote(names[b])}" for a, b in ways])
            advice = "Add those rows, or a column both_ways with yes"
            routes.sheet.log.warn(f"Transport is given in one direction, so it takes no time from {trips}. {advice}.")
