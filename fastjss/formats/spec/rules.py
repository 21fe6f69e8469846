"""The shop's and the machines' records into the model: defaults filled in, dates and shifts resolved."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any

from msgspec.structs import asdict

from fastjss.formats.spec import schema
from fastjss.formats.spec.clock import UNITS, make_clock, to_date, to_time, unit_named, zone_named
from fastjss.formats.spec.dates import lacks_time_of_day, looks_like_date, parse_date, spell_date, time_of_day
from fastjss.formats.spec.mistakes import Mistake, Place, quote
from fastjss.formats.spec.notes import Notes, quoted
from fastjss.formats.spec.numbers import denoise, faults
from fastjss.formats.spec.overtime import Overtime
from fastjss.formats.spec.shifts import Hours, breaks, from_time_zero, is_dated, shift_hours, spell_days, weekdays
from fastjss.formats.words.labels import END_OF_DAY, START_OF_DAY
from fastjss.formats.words.spelling import key_of
from fastjss.model.columns import Jobs
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Breakdowns, Downtime, Economics, Machine, Maintenance, Preference
from fastjss.model.problem import Clock
from fastjss.model.reading import Reading
from fastjss.model.resource import Absence, Resource

_NAN = float("nan")  # stands in for a value that has been reported, and passes every later check
_NO_START = (
    "dates, shifts and holidays need the settings start and time_unit, such as 2027-03-01 06:00 and minutes "
    "(in a table: a row for each, on the Settings sheet or above the header; "
    "or --setting start=2027-03-01T06:00 --setting time_unit=minutes)"
)
_DUE_TIMES = dict.fromkeys(END_OF_DAY, timedelta(days=1)) | dict.fromkeys(START_OF_DAY, timedelta())
_MIDNIGHT_WARNING = (
    "A due date or deadline without a time of day means 00:00, the start of that day. "
    'For its end, add the setting due_time: --setting "due_time=end of day".'
)
_NO_PAUSE_WARNING = (
    "Work does not pause when a resource leaves, even where its shifts or holidays are marked resumable. "
    "Work pauses only with its machine."
)


class Rules:
    """Everything of a problem but its jobs. What cannot be resolved is listed in `mistakes`.

    `overtime` lists the dated shifts, which are cut out of the downtime once that has been validated.
    """

    def __init__(self, shop: schema.Shop, notes: Notes | None = None) -> None:
        self.shop, self.notes = shop, notes or Notes()
        self.mistakes: list[Mistake] = []
        self.overtime: list[Overtime] = []
        self._start_is_missed = False
        self._origins: dict[Place, Place] = {}
        self._breaks_of: dict[tuple[Hours, ...], list[Downtime]] = {}
        owners = shop, *(shop.machines or ()), *(shop.resources or ())
        self._day_texts = {_days_text(shift) for owner in owners for shift in _weekly(owner.shifts)}
        self.zone = self._zone()
        self.clock = self._clock()
        self._due_time = self._read_due_time()
        self._own_hours = any(_weekly(machine.shifts) for machine in shop.machines or ())
        self._hours = self._shifts(shop.shifts, ())
        self.downtime = tuple(self._downtime(shop.downtime, ()))
        if not self._own_hours:
            self.downtime += (*self._breaks(self._hours), *self._holidays(shop.holidays, self._hours, ()))
        self.machines = tuple(self._machine(m, ("machines", i)) for i, m in enumerate(shop.machines or ()))
        self.resources = tuple(self._resource(r, ("resources", i)) for i, r in enumerate(shop.resources or ()))
        self._note_lost_days()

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
            "resources": self.resources,
            "transport": _times_between(shop.transport),
            "reading": Reading(
                facts=tuple(self.notes.facts),
                warnings=tuple(self.notes.warnings),
                unit=unit_named(shop.time_unit or ""),
                has_objective=shop.objective is not None,
                settings={"due_time": shop.due_time} if shop.due_time else {},
            ),
        }

    def note_overdue(self, jobs: Jobs) -> None:
        """Warn of jobs that are due before the start: a wrong start, or a placeholder for no date, looks the same."""
        if self.clock and (overdue := (jobs.due < 0).nonzero()[0].tolist()):
            with suppress(InputError):
                earliest = to_date(self.clock, jobs.due[overdue].min())
                names = quoted(jobs.names[job] for job in overdue)
                self.notes.warn(
                    f"Due before the start, and so late in any plan: {names}; the earliest on {earliest.date()}."
                )

    def moment(self, value: schema.Moment, place: Place) -> float:
        """A time or a date as a time."""
        if not isinstance(value, str):
            return denoise(value)
        with self._noting(place):
            if not looks_like_date(value):
                raise InputError(f"expected a number, found the text {quote(value)}")
            field = "downtime" if "downtime" in place else str(place[-1])
            return self.time_of(parse_date(value, zone=self.zone), field, lacks_time_of_day(value))
        return _NAN

    def time_of(self, moment: datetime, field: str, is_whole_day: bool = False) -> float:
        """A field's date as a time. Before the start, a date that only allows work means 0; downtime is cut later."""
        if not self._has_clock():
            return _NAN
        assert self.clock
        if is_whole_day and field in ("due", "deadline"):
            if self._due_time is None:
                self.notes.warn(_MIDNIGHT_WARNING)
            with suppress(OverflowError):  # 31 December 9999 stands for "no date" in many systems
                moment += self._due_time or timedelta()
        time = to_time(self.clock, moment)
        if time < 0 and field not in ("release", "earliest", "downtime", "due"):
            start = spell_date(self.clock.start)
            advice = "move one of the two" + (", or make it a due date, which may be missed" * (field == "deadline"))
            raise InputError(f"{spell_date(moment)} is before the problem's start, {start}; {advice}")
        return time if field in ("downtime", "due") else max(time, 0.0)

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

    def _zone(self) -> str | None:
        with self._noting(("time_zone",)):
            return None if self.shop.time_zone is None else zone_named(self.shop.time_zone)
        return None

    def _read_due_time(self) -> timedelta | None:
        """The time of day that a due date without one has, if the file says."""
        if (text := self.shop.due_time) is None:
            return None
        with suppress(InputError):
            return _DUE_TIMES[key_of(text)] if key_of(text) in _DUE_TIMES else time_of_day(text)
        cause = f"expected end of day, start of day or a time such as 16:00, found {quote(text)}"
        self.mistakes.append(Mistake(("due_time",), cause))
        return None

    def _note_lost_days(self) -> None:
        """Warn of machines whose own shifts leave out days on which the shop works."""
        shop_days, lost = {hours.start.days for hours in self._hours}, dict[str, list[str]]()
        for machine in (self.shop.machines or ()) if shop_days and not self.mistakes else ():
            own = {day for shift in _weekly(machine.shifts) for day in weekdays(_days_text(shift), self._day_texts)}
            if own and shop_days - own:
                lost.setdefault(spell_days(shop_days - own), []).append(machine.name)
        for days, names in lost.items():
            self.notes.warn(f"No work on {days} for {quoted(names)}: a machine's own shifts replace the shop's.")

    def _clock(self) -> Clock | None:
        start, unit = self.shop.start, self.shop.time_unit
        if unit is not None and not unit_named(unit):
            self.mistakes.append(Mistake(("time_unit",), unknown("time unit", unit, UNITS)))
        elif start is not None and unit is None:
            self.mistakes.append(Mistake(("start",), f"a start needs a time_unit: one of {', '.join(UNITS)}"))
        elif start is not None and unit is not None:
            with self._noting(("start",)):
                return make_clock(start, unit, self.zone)
        return None

    def _has_clock(self) -> bool:
        """Whether dates can be read. A missing start is one mistake, however many dates need it."""
        if self.shop.start is None and not self._start_is_missed:
            self._start_is_missed = True
            raise InputError(_NO_START)
        return self.clock is not None

    def _machine(self, record: schema.Machine, place: Place) -> Machine:
        downtime = self._downtime(record.downtime, place)
        hours = self._shifts(record.shifts, place, record.name) or self._hours
        if self._own_hours:
            downtime += [*self._breaks(hours), *self._holidays(self.shop.holidays, hours, ())]
        downtime += self._holidays(record.holidays, hours, place)
        tasks = enumerate(record.maintenance or ())
        return Machine(
            name=record.name,
            downtime=tuple(downtime),
            maintenance=tuple(self._maintenance(task, (*place, "maintenance", index)) for index, task in tasks),
            setups=_times_between(record.setups),
            initial_family=record.initial_family,
            economics=self._economics(record.economics, (*place, "economics")) if record.economics else None,
            capacity=None if record.capacity is None else denoise(record.capacity),
            breakdowns=Breakdowns(**asdict(record.breakdowns)) if record.breakdowns else None,
            blocking=bool(record.blocking),
        )

    def _resource(self, record: schema.Resource, place: Place) -> Resource:
        """A resource keeps only its own hours: the shop's already hold its work up, through the machines."""
        absences: list[Absence] = []
        for index, rule in enumerate(record.downtime or ()):
            own = (*place, "downtime", index)
            units = None if rule.units is None else self._count(rule.units, (*own, "units"))
            for part in self._parts(schema.Downtime(rule.start, rule.end, rule.every), own):
                self._origins[(*place, "downtime", len(absences))] = own
                absences.append(Absence(part.start, part.end, part.every, units))
        hours = self._shifts(record.shifts, place, record.name)
        closed = [*self._breaks(hours), *self._holidays(record.holidays, (), place)]
        absences += [Absence(rule.start, rule.end, rule.every) for rule in closed]
        if any(rule.resumable for rule in closed):
            self.notes.warn(_NO_PAUSE_WARNING)
        capacity = 1 if record.capacity is None else self._count(record.capacity, (*place, "capacity"))
        return Resource(record.name, capacity, tuple(absences))

    def _count(self, value: float, place: Place) -> int:
        causes = [cause for _, cause in faults([value], "count")]
        self.mistakes += [Mistake(place, cause) for cause in causes]
        return 1 if causes else int(value)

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
            for part in self._parts(record, place := (*owner, "downtime", index)):
                self._origins[(*owner, "downtime", len(rules))] = place
                rules.append(part)
        return rules

    def _parts(self, record: schema.Downtime, place: Place) -> list[Downtime]:
        rule = Downtime(**self._given(record, place))
        return from_time_zero(rule) if isinstance(record.start, str) and rule.start < 0 else [rule]

    def _shifts(self, records: Sequence[schema.Shift] | None, owner: Place, name: str | None = None) -> list[Hours]:
        hours = []
        for index, shift in enumerate(records or ()):
            with self._noting((*owner, "shifts", index)):
                has_clock = self._has_clock()
                if not is_dated(_days_text(shift)):
                    days = weekdays(_days_text(shift), self._day_texts)
                    hours += shift_hours(days, shift.start, shift.end, bool(shift.resumable))
                elif has_clock:
                    self.overtime.append(self._dated_shift(shift, name))
        return hours

    def _dated_shift(self, shift: schema.Shift, name: str | None) -> Overtime:
        assert self.clock
        day = parse_date(_days_text(shift), zone=self.zone)
        if not lacks_time_of_day(day) or day.year == 9999:
            raise InputError(f"{spell_date(day)} is no day for overtime; give a date alone, and hours as start and end")
        (hours,) = shift_hours([0], shift.start, shift.end, resumable=False)
        return Overtime(name, to_time(self.clock, day + hours.start), to_time(self.clock, day + hours.end))

    def _breaks(self, hours: Sequence[Hours]) -> list[Downtime]:
        if self.clock and (key := tuple(hours)) not in self._breaks_of:
            with self._noting(("start",)):
                self._breaks_of[key] = breaks(self.clock, hours)
        return self._breaks_of.get(tuple(hours), [])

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
        first, last = (parse_date(day, zone=self.zone).date() for day in (holiday.date, holiday.until or holiday.date))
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


def _times_between(table: dict[str, dict[str, float]] | None) -> dict[str, dict[str, float]]:
    return {old: {new: denoise(time) for new, time in row.items()} for old, row in (table or {}).items() if row}


def _weekly(shifts: Sequence[schema.Shift] | None) -> list[schema.Shift]:
    return [shift for shift in shifts or () if not is_dated(_days_text(shift))]


def _days_text(shift: schema.Shift) -> str:
    return shift.days if isinstance(shift.days, str) else ",".join(shift.days)
