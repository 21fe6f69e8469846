"""One-off overtime, cut out of a problem's downtime.

The result holds plain downtime only, so every search, check and writer takes it as it is.
"""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from fastjss.formats.off_hours import HALF_TICK, OffHours, Rule, Span, recurs
from fastjss.formats.spec.clock import parse_time, to_date, to_time
from fastjss.formats.spec.dates import looks_like_date, spell_date, time_of_day
from fastjss.formats.spec.mistakes import quote
from fastjss.formats.spec.notes import quoted
from fastjss.model.arguments import items
from fastjss.model.errors import InputError, unknown
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.ticks import MAX_DECIMALS, MAX_TIME, show

_FACT = 'With --overtime "{}".'
_MOST_LISTED = 20_000  # recurring stops before the overtime, which become single ones


class Overtime(NamedTuple):
    """An extra shift for a machine or a resource; without a `name`, for all of both."""

    name: str | None
    start: float
    end: float


def with_given_overtime(problem: Problem, texts: Iterable[str]) -> Problem:
    """The problem with overtime written as [NAME:]FROM-TO. Its `reading` remembers it, so that plans can record it."""
    texts = items(texts, "overtime")
    shifts = {spell_overtime(problem, shift): shift for text in texts for shift in parse_overtime(problem, text)}
    new = {text: shift for text, shift in shifts.items() if text not in problem.reading.overtime}
    if not new:
        return problem
    opened = with_overtime(problem, list(new.values()))
    facts = (*opened.reading.facts, *map(_FACT.format, new))
    return replace(opened, reading=replace(opened.reading, facts=facts, overtime=(*problem.reading.overtime, *new)))


def overtime_in_facts(cells: Iterable[object]) -> list[str]:
    """The overtime that `with_given_overtime` has stated among these sentences."""
    head, tail = _FACT.split("{}")
    texts = (cell for cell in cells if isinstance(cell, str))
    return [text[len(head) : -len(tail)] for text in texts if text.startswith(head) and text.endswith(tail)]


def parse_overtime(problem: Problem, text: str) -> list[Overtime]:
    """Read [NAME:]FROM-TO. A work centre gives a shift for each of its machines."""
    if not isinstance(text, str):
        raise InputError(f"overtime: expected text like NAME:FROM-TO, found {quote(text)}")
    owners: dict[str, Sequence[str | None]] = {"all": [None], **problem.reading.work_centres}
    owners |= {each.name: [each.name] for each in (*problem.machines, *problem.resources)}  # type: ignore[attr-defined]
    cuts = [(owners[name], text[len(name) + 1 :]) for name in owners if text.startswith(f"{name}:")]
    for names, rest in (*cuts, ([None], text)):
        if span := _span(problem, rest):
            if span[1] <= span[0]:
                raise InputError(f"--overtime {text}: it must end after it starts")
            return [Overtime(name, *span) for name in names]
    name, _, rest = text.partition(":")
    if _span(problem, rest):
        raise InputError(f"--overtime {text}: {unknown('machine, work centre or resource', name, owners)}")
    example = f"{problem.clock.start.date()}T06:00-14:00" if problem.clock else "40-55"
    advice = f"write FROM-TO for the whole shop, or NAME:FROM-TO, as in {problem.machines[0].name}:{example}"
    raise InputError(f"--overtime {text}: {advice}")


def spell_overtime(problem: Problem, shift: Overtime) -> str:
    """The text that `parse_overtime` reads back."""
    since, until = show(shift.start), show(shift.end)
    if problem.clock:
        first, last = to_date(problem.clock, shift.start), to_date(problem.clock, shift.end)
        since, until = spell_date(first), spell_date(last)
        until = until.partition("T")[2] if last - first < timedelta(days=1) else until
    return f"{'' if shift.name is None else shift.name + ':'}{since}-{until}"


def with_overtime(problem: Problem, shifts: Sequence[Overtime]) -> Problem:
    """The problem in which these shifts lift recurring stops and the shop's holidays. Any other stop stays."""
    if not shifts:
        return problem
    off_hours = OffHours(problem)

    def spans_of(name: str) -> tuple[Span, ...]:
        return tuple((start, end) for owner, start, end in shifts if owner in (None, name) and end > 0)

    @cache
    def opened(rules: tuple[Rule, ...], spans: tuple[Span, ...]) -> list[list[Rule]]:
        lifted = off_hours.among(rules) if spans else set()
        return [without_spans(rule, spans) if rule in lifted else [rule] for rule in rules]

    parts = [opened(machine.downtime + problem.downtime, spans_of(machine.name)) for machine in problem.machines]
    of_shop = [_joined(own[len(machine.downtime) :]) for machine, own in zip(problem.machines, parts)]
    common = set(of_shop[0]).intersection(*of_shop[1:])
    machines = tuple(
        replace(machine, downtime=(*_joined(own[: len(machine.downtime)]), *(r for r in rest if r not in common)))
        for machine, own, rest in zip(problem.machines, parts, of_shop)
    )
    resources = tuple(
        replace(each, downtime=_joined(opened(each.downtime, spans_of(each.name)))) for each in problem.resources
    )
    downtime = tuple(rule for rule in of_shop[0] if rule in common)
    before = problem.reading.before_overtime or {m.name: m.downtime + problem.downtime for m in problem.machines}
    problem = replace(problem, machines=machines, resources=resources, downtime=downtime)
    warnings = dict.fromkeys((*problem.reading.warnings, *(text for s in shifts for text in _warnings(problem, s))))
    return replace(problem, reading=replace(problem.reading, warnings=tuple(warnings), before_overtime=before))


def _span(problem: Problem, text: str) -> Span | None:
    """FROM-TO as two times. Dates hold hyphens, so every cut is tried. After a date, TO may be a time of day."""
    for dash in re.finditer("[-–]", text[:200]):
        since, until = text[: dash.start()].strip(), text[dash.end() :].strip()
        with suppress(InputError, OverflowError):
            start = parse_time(problem, since)
            if problem.clock and looks_like_date(since) and not looks_like_date(until):
                first = to_date(problem.clock, start)
                midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
                length = (midnight + time_of_day(until) - first) % timedelta(days=1) or timedelta(days=1)
                return start, to_time(problem.clock, first + length)
            end = parse_time(problem, until)
            if max(abs(start), abs(end)) <= MAX_TIME:
                return round(start, MAX_DECIMALS), round(end, MAX_DECIMALS)
    return None


def _meets(rule: Downtime | Absence, start: float, end: float) -> bool:
    if rule.end is None or (rule.every and not recurs(rule)):
        return rule.start < end
    passed = max(math.floor((start + HALF_TICK - rule.end) / rule.every) + 1, 0) * rule.every if rule.every else 0
    return rule.start + passed < end - HALF_TICK and rule.end + passed > start


def without_spans(rule: Rule, spans: Sequence[Span]) -> list[Rule]:
    """What is left of a rule outside the spans."""
    spans = [span for span in spans if _meets(rule, *span)]
    if not spans or rule.end is None:
        return [rule]
    period = rule.every or 0
    turns = math.ceil((max(end for _, end in spans) - rule.start) / period) if period else 1
    if turns > _MOST_LISTED:
        raise InputError(f"overtime: a stop recurs more than {_MOST_LISTED:,} times before it; is its time right?")
    *pieces, later = [
        (round(rule.start + turn * period, MAX_DECIMALS), round(rule.end + turn * period, MAX_DECIMALS))
        for turn in range(turns + 1)
    ]
    for start, end in spans:
        halves = (half for first, last in pieces for half in ((first, min(last, start)), (max(first, end), last)))
        pieces = [(first, last) for first, last in halves if first < last]
    single = [replace(rule, start=first, end=last, every=None) for first, last in pieces]
    return [*single, replace(rule, start=later[0], end=later[1])] if period else single


def _joined(parts: Iterable[list[Rule]]) -> tuple[Rule, ...]:
    return tuple(rule for part in parts for rule in part)


def _warnings(problem: Problem, shift: Overtime) -> list[str]:
    """Say who cannot work the whole of a shift: for a stop that stays, or for want of a resource or a machine."""
    text, span = spell_overtime(problem, shift), (max(shift.start, 0), shift.end)
    if shift.end <= 0:
        return [f"The overtime {text} is over before the start."]
    rules: dict[str, Sequence[Downtime | Absence]] = {each.name: each.downtime for each in problem.resources}
    rules |= {machine.name: machine.downtime + problem.downtime for machine in problem.machines}
    closed = [name for name, own in rules.items() if any(_meets(rule, *span) and _is_total(rule) for rule in own)]
    if stopped := [name for name in closed if shift.name in (None, name)]:
        return [f"During the overtime {text}, a stop or absence of {quoted(stopped)} still holds."]
    needs, machine = problem.options.needs, problem.options.machine
    pairs = {*zip(machine[needs.option].tolist(), needs.resource.tolist())} if shift.name is not None else set()
    named = [(problem.machines[number].name, problem.resources[resource].name) for number, resource in sorted(pairs)]
    crews = [crew for name, crew in named if name == shift.name and crew in closed]
    machines = [name for name, crew in named if crew == shift.name]
    missing = crews or (machines if set(machines) <= set(closed) else [])
    return [f"The overtime {text} may need overtime for {quoted(missing)} too."] if missing else []


def _is_total(rule: Downtime | Absence) -> bool:
    return isinstance(rule, Downtime) or rule.units is None
