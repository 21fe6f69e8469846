"""The ways to add capacity at a bottleneck: an extra shift, one more machine, or one more of a resource."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import pairwise

import numpy as np

from fastjss.formats.off_hours import OffHours, Span, recurs
from fastjss.formats.spec.clock import to_date, to_time
from fastjss.formats.spec.overtime import Overtime, spell_overtime, with_overtime
from fastjss.model.calendar import Stops, tick
from fastjss.model.columns import Ints
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.questions.explanation import Bottleneck
from fastjss.replanning.editing import with_copied_options

_SATURDAY, _SHIFT = 5, timedelta(hours=8)
_USUAL_START = timedelta(hours=6)  # for a shop that works through the night


@dataclass(frozen=True, eq=False)
class Change:
    """A shop with more capacity. `origin` gives the row of the unchanged shop's options for each of its own."""

    kind: str
    name: str | None
    problem: Problem
    origin: Ints
    shift: Span | None = None
    overtime: tuple[str, ...] = ()

    def applied(self, plan: Schedule) -> Schedule:
        """A plan of the unchanged shop, as a start for a search in this one."""
        return _moved(plan, self.problem, np.unique(self.origin, return_index=True)[1][plan.option])

    def withdrawn(self, plan: Schedule, problem: Problem) -> Schedule:
        """A plan of this shop, as a start for a search in the unchanged one."""
        return _moved(plan, problem, self.origin[plan.option])


def changes_at(plan: Schedule, bottlenecks: Sequence[Bottleneck], now: float) -> Iterator[Change]:
    """An extra shift and one more unit at each bottleneck, and last an extra shift for the whole shop."""
    problem = plan.problem
    machines, resources = ([each.name for each in owners] for owners in (problem.machines, problem.resources))
    pairs = {
        (machines[machine], resources[resource])
        for needs in (problem.options.needs, problem.options.setup_needs)
        for machine, resource in set(zip(problem.options.machine[needs.option].tolist(), needs.resource.tolist()))
    }
    for place in bottlenecks:
        # Overtime is of no use to a machine without its crew, nor to a crew without machines.
        if place.kind == "resource":
            names = {place.name, *(machine for machine, resource in pairs if resource == place.name)}
            yield _one_more_unit(problem, resources.index(place.name))
        else:
            names = {*place.machines, *(resource for machine, resource in pairs if machine in place.machines)}
            yield from _one_more_machine(plan, place, [machines.index(name) for name in place.machines], now)
        yield from _extra_shift(plan, place.name, names, now)
    yield from _extra_shift(plan, None, {*machines, *resources}, now)


def _moved(plan: Schedule, problem: Problem, option: Ints) -> Schedule:
    switch_on = np.append(plan.switch_on, 0)[: len(problem.machines)]
    choice = option - problem.operations.first[:-1]
    return replace(plan, problem=problem, machine=problem.options.machine[option], switch_on=switch_on, choice=choice)


def _one_more_unit(problem: Problem, number: int) -> Change:
    """The new one keeps the same hours, but shares no single absence."""
    old = problem.resources[number]
    off_hours = OffHours(problem).among(old.downtime)
    rules = [(rule, min(rule.units or old.capacity, old.capacity)) for rule in old.downtime]
    kept = (replace(rule, units=away + (rule in off_hours and away == old.capacity)) for rule, away in rules)
    resources = list(problem.resources)
    resources[number] = replace(old, capacity=old.capacity + 1, downtime=tuple(kept))
    return Change("resource", old.name, replace(problem, resources=tuple(resources)), np.arange(len(problem.options)))


def _one_more_machine(plan: Schedule, place: Bottleneck, members: list[int], now: float) -> Iterator[Change]:
    """A twin of the busiest member, with its hours and its setups but without its stops and its maintenance."""
    problem = plan.problem
    load = np.bincount(plan.machine, (plan.end - plan.start) * (plan.start >= now), len(problem.machines))
    number = members[load[members].argmax()]
    old, is_free = problem.machines[number], np.isnan(problem.operations.fixed_start)[problem.operation_of]
    copied = np.flatnonzero((problem.options.machine == number) & is_free)
    if not len(copied):
        return
    off_hours, name = OffHours(problem).among(problem.downtime_of(number)), f"\0{old.name}"  # no file can spell this
    twin = replace(old, name=name, downtime=tuple(rule for rule in old.downtime if rule in off_hours), maintenance=())
    transport = {a: {**row, name: row.get(old.name, 0)} for a, row in problem.transport.items()}
    transport |= {name: transport[old.name]} if old.name in transport else {}
    wider = replace(problem, machines=(*problem.machines, twin), transport=transport)
    yield Change("machine", place.name, *with_copied_options(wider, copied, len(problem.machines)))


def _extra_shift(plan: Schedule, place: str | None, names: set[str], now: float) -> Iterator[Change]:
    problem, off_hours = plan.problem, OffHours(plan.problem)
    owners = [(each.name, each.downtime + problem.downtime) for each in problem.machines if each.name in names]
    owners += [(each.name, each.downtime) for each in problem.resources if each.name in names]  # type: ignore[misc]
    closed = {name: [Downtime(r.start, r.end, r.every) for r in off_hours.among(rules)] for name, rules in owners}
    closed = {name: rules for name, rules in closed.items() if any(map(recurs, rules))}
    if not closed:
        return
    rules = closed.get(place or "") or next(iter(closed.values()))
    span = _weekend_shift(problem, rules, now) if problem.clock else None
    if span is None or span[0] >= plan.makespan:
        span = _next_break(problem, rules, now, plan.makespan)
    if span:
        shifts = [Overtime(name, *span) for name in ([None] if place is None else closed)]
        texts = [spell_overtime(problem, shift) for shift in shifts]
        if place is not None and set(problem.reading.work_centres.get(place, ())) == set(closed):
            texts = [spell_overtime(problem, Overtime(place, *span))]
        yield Change("shift", place, with_overtime(problem, shifts), np.arange(len(problem.options)), span, (*texts,))


def _stops(rules: Sequence[Downtime], begin: float, end: float) -> list[Span]:
    scale = 10**MAX_DECIMALS
    starts, ends = Stops(rules, scale).within(tick(begin, scale), tick(end, scale))
    return list(zip((starts / scale).tolist(), (ends / scale).tolist()))


def _weekend_shift(problem: Problem, rules: Sequence[Downtime], now: float) -> Span | None:
    """Eight hours from the usual start of work, on the first Saturday or else Sunday on which they are off."""
    clock = problem.clock
    assert clock
    today = to_date(clock, now).replace(hour=0, minute=0, second=0, microsecond=0)
    saturday = today + timedelta(days=(_SATURDAY - today.weekday()) % 7)
    week = (to_time(clock, saturday + timedelta(days=days)) for days in (0, 7))
    reopens = to_date(clock, max(_stops(rules, *week) or [(now, now)], key=lambda s: s[1] - s[0])[1])
    begin = reopens - reopens.replace(hour=0, minute=0, second=0, microsecond=0)
    for days in 0, 7, 14, 21, 1, 8:
        start = saturday + timedelta(days=days) + (begin if begin < timedelta(hours=12) and begin else _USUAL_START)
        span = to_time(clock, start), to_time(clock, start + _SHIFT)
        if span[0] >= now and _stops(rules, *span):
            return span
    return None


def _next_break(problem: Problem, rules: Sequence[Downtime], now: float, until: float) -> Span | None:
    """The first part of the longest break that begins before `until`: as long as the longest stretch of work."""
    recurring = [rule for rule in rules if recurs(rule)]
    period = max(rule.every or 0 for rule in recurring)
    stops = _stops(rules, now, max(now, *(rule.start for rule in recurring)) + 2 * period)
    work = max((later[0] - earlier[1] for earlier, later in pairwise(stops)), default=0)
    work = min(work, _SHIFT.total_seconds() / problem.clock.unit_seconds) if problem.clock else work
    if not work or stops[0][0] >= until:
        return None
    start, end = max((s for s in stops if s[0] < until), key=lambda stop: round(stop[1] - stop[0], MAX_DECIMALS))
    return start, round(min(end, start + work), MAX_DECIMALS)
