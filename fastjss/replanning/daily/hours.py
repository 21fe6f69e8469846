"""Calendars that allow for work as it really ran."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from fastjss.arrays.calendar import build_calendar
from fastjss.arrays.obstacles import place
from fastjss.formats.spec.clock import UNITS
from fastjss.formats.spec.overtime import Rule, Span, without_spans
from fastjss.kernels.core.shop import NEVER
from fastjss.model.calendar import ShopCalendar
from fastjss.model.columns import Floats, Ints
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.stops import open_time, stops_between
from fastjss.model.ticks import MAX_DECIMALS, decimals_of, to_ticks
from fastjss.replanning.downtime import with_downtime


def worked(problem: Problem, machine: Ints, start: Floats, end: Floats) -> Floats:
    """`open_time`, also before time 0. The calendar does not reach back there, so a later week stands in."""
    work = open_time(problem, machine, start.clip(0), end.clip(0))
    if len(early := np.flatnonzero(start < 0)):
        week = UNITS["weeks"] / problem.clock.unit_seconds if problem.clock else 1
        later = math.ceil(-start[early].min() / week) * week
        spans = np.round([start[early] + later, end[early].clip(max=0) + later], MAX_DECIMALS)
        work[early] += open_time(problem, machine[early], *spans)
    return work.round(MAX_DECIMALS)


def placed(problem: Problem, machine: Ints, time: Floats, work: Floats, forward: bool = True) -> tuple[Floats, Floats]:
    """The first start and end of each piece of work from its time, or the last by it. Infinite if it has no place."""
    scale = 10 ** max(problem.decimals, decimals_of(time, work))
    spans = place(build_calendar(problem, scale), machine, to_ticks(time, scale), to_ticks(work, scale), forward)
    fits = np.abs(spans[:, 0]) < NEVER // 2
    start, end = np.where(fits, spans.T / scale, np.inf if forward else -np.inf)
    return start, end


def pausable(problem: Problem) -> Problem:
    """The problem in which work may pause across any stop."""

    def soft(rules: tuple[Downtime, ...]) -> tuple[Downtime, ...]:
        return tuple(replace(rule, resumable=True) for rule in rules)

    machines = tuple(replace(machine, downtime=soft(machine.downtime)) for machine in problem.machines)
    return replace(problem, machines=machines, downtime=soft(problem.downtime))


def allowing(problem: Problem, machine: Ints, start: Floats, end: Floats, now: float) -> tuple[Problem, Ints]:
    """The problem in which this work meets no downtime, and the pieces of work for which that took a change.

    Where work began or ended in a stop, the machine ran, up to `now`. Across any other stop the work paused.
    """
    rows = _in_downtime(problem, machine, start, end)
    lifted, pauses = defaultdict(list), []
    for number, since, until in zip(machine[rows].tolist(), start[rows].tolist(), end[rows].tolist()):
        for first, last, resumable in zip(*(part.tolist() for part in stops_between(problem, number, since, until))):
            ran_until = min(last, now) if first == since else last if last == until else first
            if ran_until > first or not resumable:
                lifted[number].append((first, last))
                pauses += [(number, Downtime(ran_until, last, resumable=True))] * (ran_until < last)
    if not lifted:
        return problem, rows
    shared = [[cut(rule, lifted[m]) for m in range(len(problem.machines))] for rule in problem.downtime]
    is_common = [all(own == parts[0] for own in parts) for parts in shared]
    machines = []
    for number, each in enumerate(problem.machines):
        own = [part for rule in each.downtime for part in cut(rule, lifted[number])]
        own += [part for parts, common in zip(shared, is_common) if not common for part in parts[number]]
        machines.append(replace(each, downtime=tuple(own)))
    downtime = tuple(part for parts, common in zip(shared, is_common) if common for part in parts[0])
    return with_downtime(replace(problem, machines=tuple(machines), downtime=downtime), pauses), rows


def cut(rule: Rule, spans: list[Span]) -> list[Rule]:
    """What is left of a rule outside the spans, even of one that holds for good."""
    if not spans or (rule.end is not None and not 0 < (rule.every or 0) <= rule.end - rule.start):
        return without_spans(rule, spans)
    if (last := max(end for _, end in spans)) <= rule.start:
        return [rule]
    return [*without_spans(replace(rule, end=last, every=None), spans), replace(rule, start=last, end=None, every=None)]


def _in_downtime(problem: Problem, machine: Ints, start: Floats, end: Floats) -> Ints:
    """The pieces of work that start or end in a stop, or cross one that is not resumable."""
    scale = 10 ** max(problem.decimals, decimals_of(start, end))
    edges, meets = to_ticks([start, end], scale) - [[0], [1]], np.zeros(len(machine), bool)
    for calendar, rows in ShopCalendar(problem, scale, int(edges.max(initial=0)) + 2).split(machine):
        first, last = edges[:, rows]
        meets[rows] = (calendar.stops.following(first)[0] <= first) | (calendar.stops.following(last)[0] <= last)
        meets[rows] |= calendar.hard_stops.following(first)[0] <= last
    return np.flatnonzero(meets & (start < end))
