"""The shop's and the machines' records into the model: defaults filled in, dates and shifts resolved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Any

from msgspec.structs import asdict

from fastjss.formats.spec import schema
from fastjss.formats.spec.dates import UNITS, looks_like_date, make_clock, parse_date, spell_date, to_time, unit_named
from fastjss.formats.spec.mistakes import Mistake, Place, quote
from fastjss.formats.spec.numbers import denoise
from fastjss.formats.spec.shifts import Hours, breaks, from_time_zero, shift_hours, weekdays
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Breakdowns, Downtime, Economics, Machine, Maintenance, Preference
from fastjss.model.problem import Clock

_NAN = float("nan")  # stands in for a value that has been reported, and passes every later check
_NO_START = (
    "dates, shifts and holidays need the settings start and time_unit, such as 2027-03-01 06:00 and minutes "
    "(in a table: a row for each, on the Settings sheet or above the header)"
)


class Rules:
    """Everything of a problem but its jobs. What cannot be resolved is noted in `mistakes`."""

    def __init__(self, shop: schema.Shop) -> None:
        self.shop = shop
        self.mistakes: list[Mistake] = []
        self._start_is_missed = False
        self._origins: dict[Place, Place] = {}
        self.clock = self._clock()
        self._own_hours = any(machine.shifts for machine in shop.machines or ())
        self._hours = self._shifts(shop.shifts, ())
        self.downtime = tuple(self._downtime(shop.downtime, ()))
        if not self._own_hours:
            self.downtime += (*self._breaks(self._hours), *self._holidays(shop.holidays, self._hours, ()))
        self.machines = tuple(self._machine(m, ("machines", i)) for i, m in enumerate(shop.machines or ()))

    def settings(self, default_name: str) -> dict[str, Any]:
        """The arguments of `Problem` other than its columns."""
        shop = self.shop
        return {
            "machines": self.machines,
            "objective": {"makespan": 1} if shop.objective is None else shop.objective,
            "timing": "free" if shop.timing is None else shop.timing,
            "downtime": self.downtime,
            "name": shop.name or default_name,
            "clock": self.clock,
        }

    def moment(self, value: schema.Moment, place: Place) -> float:
        """A time or a date as a time."""
        if not isinstance(value, str):
            return denoise(value)
        with self._noting(place):
            if not looks_like_date(value):
                raise InputError(f"expected a number, found the text {quote(value)}")
            return self.time_of(parse_date(value), "downtime" if "downtime" in place else str(place[-1]))
        return _NAN

    def time_of(self, moment: datetime, field: str) -> float:
        """A field's date as a time. Before the start, a date that only allows work means 0; downtime is cut later."""
        if not self._has_clock():
            return _NAN
        assert self.clock
        time = to_time(self.clock, moment)
        if time < 0 and field not in ("release", "earliest", "downtime"):
            start = spell_date(self.clock.start)
            raise InputError(f"{spell_date(moment)} is before the problem's start, {start}; move one of the two")
        return time if field == "downtime" else max(time, 0.0)

    def as_written(self, mistake: Mistake) -> Mistake:
        """A mistake in the model, at its place in the file: cutting downtime at time 0 renumbers the rules."""
        rule = mistake.place[:-1]
        return Mistake((*self._origins[rule], mistake.place[-1]), mistake.cause) if rule in self._origins else mistake

    @contextmanager
    def _noting(self, place: Place) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.mistakes.append(Mistake(place, str(error)))

    def _clock(self) -> Clock | None:
        start, unit = self.shop.start, self.shop.time_unit
        if unit is not None and not unit_named(unit):
            self.mistakes.append(Mistake(("time_unit",), unknown("time unit", unit, UNITS)))
        elif start is not None and unit is None:
            self.mistakes.append(Mistake(("start",), f"a start needs a time_unit: one of {', '.join(UNITS)}"))
        elif start is not None and unit is not None:
            with self._noting(("start",)):
                return make_clock(start, unit)
        return None

    def _has_clock(self) -> bool:
        """Whether dates can be read. A missing start is one mistake, however many dates need it."""
        if self.shop.start is None and not self._start_is_missed:
            self._start_is_missed = True
            raise InputError(_NO_START)
        return self.clock is not None

    def _machine(self, record: schema.Machine, place: Place) -> Machine:
        downtime = self._downtime(record.downtime, place)
        hours = self._shifts(record.shifts, place) or self._hours
        if self._own_hours:
            downtime += [*self._breaks(hours), *self._holidays(self.shop.holidays, hours, ())]
        downtime += self._holidays(record.holidays, hours, place)
        tasks, setups = enumerate(record.maintenance or ()), record.setups or {}
        return Machine(
            name=record.name,
            downtime=tuple(downtime),
            maintenance=tuple(self._maintenance(task, (*place, "maintenance", index)) for index, task in tasks),
            setups={old: {new: denoise(t) for new, t in row.items()} for old, row in setups.items() if row},
            initial_family=record.initial_family,
            economics=self._economics(record.economics, (*place, "economics")) if record.economics else None,
            capacity=None if record.capacity is None else denoise(record.capacity),
            breakdowns=Breakdowns(**asdict(record.breakdowns)) if record.breakdowns else None,
        )

    def _given(self, record: schema.Record, place: Place) -> dict[str, Any]:
        """A record's fields, without those left out and with times resolved."""
        given = {name: value for name, value in asdict(record).items() if value is not None}
        for name, value in given.items():
            if isinstance(value, str | float) and not name.endswith("_cost"):
                given[name] = self.moment(value, (*place, name))
        return given

    def _downtime(self, records: Sequence[schema.Downtime] | None, owner: Place) -> list[Downtime]:
        rules: list[Downtime] = []
        for index, record in enumerate(records or ()):
            rule = Downtime(**self._given(record, place := (*owner, "downtime", index)))
            for part in from_time_zero(rule) if isinstance(record.start, str) and rule.start < 0 else [rule]:
                self._origins[(*owner, "downtime", len(rules))] = place
                rules.append(part)
        return rules

    def _shifts(self, records: Sequence[schema.Shift] | None, owner: Place) -> list[Hours]:
        hours = []
        for index, shift in enumerate(records or ()):
            with self._noting((*owner, "shifts", index)):
                self._has_clock()
                days = weekdays(shift.days if isinstance(shift.days, str) else ",".join(shift.days))
                hours += shift_hours(days, shift.start, shift.end, bool(shift.resumable))
        return hours

    def _breaks(self, hours: Sequence[Hours]) -> list[Downtime]:
        return breaks(self.clock, hours) if self.clock else []

    def _holidays(
        self, records: Sequence[str | schema.Holiday] | None, hours: Sequence[Hours], owner: Place
    ) -> list[Downtime]:
        rules = []
        for index, record in enumerate(records or ()):
            holiday = schema.Holiday(record) if isinstance(record, str) else record
            with self._noting((*owner, "holidays", index)):
                if self._has_clock():
                    rules += self._holiday(holiday, bool(hours) and all(shift.resumable for shift in hours))
        return rules

    def _holiday(self, holiday: schema.Holiday, resumable: bool) -> list[Downtime]:
        assert self.clock
        first, last = parse_date(holiday.date).date(), parse_date(holiday.until or holiday.date).date()
        if last < first or last.year == 9999:
            raise InputError(f"a holiday cannot last from {first} until {last}")
        start, end = to_time(self.clock, first), to_time(self.clock, last + timedelta(days=1))
        return from_time_zero(Downtime(start, end, None, resumable if holiday.resumable is None else holiday.resumable))

    def _maintenance(self, record: schema.Maintenance, place: Place) -> Maintenance:
        given = self._given(record, place)
        return Maintenance(**{"preferred": given["earliest"], **given})

    def _economics(self, record: schema.Economics, place: Place) -> Economics:
        given = self._given(record, place)
        if record.switch_on_times is not None:
            times = enumerate(record.switch_on_times)
            given["switch_on_times"] = tuple(self.moment(time, (*place, "switch_on_times", i)) for i, time in times)
        for name in given.keys() & {"preferred_on_time", "preferred_setups"}:
            given[name] = Preference(**self._given(given[name], (*place, name)))
        if (count := record.max_idle_count) is not None:
            if count % 1:
                self.mistakes.append(Mistake((*place, "max_idle_count"), f"{count:g} is not a whole number"))
            given["max_idle_count"] = int(count)
        return Economics(**given)
