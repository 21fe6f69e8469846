"""How much of each resource a plan uses, and how much of it there is."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from fastjss.model.calendar import Stops
from fastjss.model.checking.side_rules import Uses, resource_uses
from fastjss.model.checking.timeline import SETUP, Timeline, scale_of
from fastjss.model.columns import Floats, Ints
from fastjss.model.machine import Downtime
from fastjss.model.presence import Steps, presence, summed
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence, Resource
from fastjss.model.schedule import Schedule

_MOST_REPEATS = 100_000  # of a rule that is listed stop by stop: a daily one for 270 years


class Profile(NamedTuple):
    """From `times[i]` to `times[i + 1]`, in ticks, `busy[i]` units are in use and `present[i]` are there.

    Unless it `is_exact`, `present` overlooks absences that recur too often to be listed.
    """

    times: Ints
    busy: Ints
    present: Ints
    is_exact: bool


class Usage:
    """A plan's uses of resources, sorted by resource and start. Times are in the ticks of `line`.

    `operation` and `is_setup` say whose each use is, and `rows_of` which uses are each resource's.
    """

    def __init__(self, schedule: Schedule) -> None:
        self.schedule, self.problem = schedule, schedule.problem
        self.line = line = Timeline(self.problem, schedule, scale_of(self.problem, schedule))
        uses = resource_uses(line)
        order = np.lexsort((uses.start, uses.resource))
        self.uses = Uses._make(column[order] for column in uses)
        self.operation = line.activities.owner[self.uses.row]
        self.is_setup = line.activities.kind[self.uses.row] == SETUP
        edges = self.uses.resource.searchsorted(np.arange(len(self.problem.resources) + 1))
        self.rows_of = [slice(*pair) for pair in pairwise(edges.tolist())]
        self.horizon = max(int(line.end.max()), int(line.activities.end.max(initial=0)), 1)

    @cached_property
    def node(self) -> Ints:
        """Each use's operation; for a setup, that plus the number of operations."""
        return self.operation + self.is_setup * len(self.problem.operations)

    @cached_property
    def profiles(self) -> list[Profile]:
        """Each resource's use and presence, from 0 to the end of the plan."""
        uses, scale, profiles = self.uses, self.line.scale, []
        present_of = cache(lambda resource: presence(resource, scale, self.horizon))
        for resource, rows in zip(self.problem.resources, self.rows_of):
            listed = tuple(rule for rule in resource.downtime if _can_be_listed([rule], self.horizon / scale))
            present = present_of(Resource("", resource.capacity, listed))
            busy = summed(uses.start[rows], uses.end[rows], uses.units[rows], self.horizon)
            times = np.union1d(busy.times, present.times)
            profiles.append(Profile(times, busy.at(times[:-1]), present.at(times[:-1]), listed == resource.downtime))
        return profiles

    def shortages(self, resource: int) -> Floats:
        """A row of start and end, in the user's unit, for each stretch in which more is in use than is present."""
        times, busy, present, _ = self.profiles[resource]
        return np.reshape(Steps(times, busy).spans(busy > present), (-1, 2)) / self.line.scale


def supply(problem: Problem, scale: int, horizon: int) -> tuple[Floats, Floats]:
    """Each resource's units times time, present and absent, until the tick `horizon`; NaN if that is not known.

    Only the time counts in which some machine that may need the resource is open: a crew without shifts of its own
    is not idle through the night.
    """

    @cache
    def open_steps(calendars: frozenset[tuple[Downtime, ...]]) -> Steps:
        stops = [Stops(own + problem.downtime, scale).within(0, horizon) for own in calendars]
        starts, ends = (np.concatenate(column) for column in zip(*stops))
        closed = summed(starts, ends, np.ones_like(starts), horizon)
        return Steps(closed.times, (closed.units < len(calendars)).astype(np.int64))

    @cache
    def amounts(resource: Resource, calendars: frozenset[tuple[Downtime, ...]]) -> tuple[float, float]:
        if not _can_be_listed(chain(resource.downtime, problem.downtime, *calendars), horizon / scale):
            return np.nan, np.nan
        is_open, present = open_steps(calendars), presence(resource, scale, horizon)
        opened = np.append(0, (np.diff(is_open.times) * is_open.units).cumsum())
        lengths = np.diff(np.interp(present.times, is_open.times, opened)) / scale
        return lengths @ present.units, lengths @ (resource.capacity - present.units)

    pairs = [amounts(replace(each, name=""), served) for each, served in zip(problem.resources, _calendars(problem))]
    available, absent = np.reshape(pairs, (-1, 2)).T
    return available, absent


def _calendars(problem: Problem) -> list[frozenset[tuple[Downtime, ...]]]:
    """For each resource, the own downtime of the machines on which it may be needed."""
    options, count = problem.options, len(problem.machines)
    keys = [needs.resource * count + options.machine[needs.option] for needs in (options.needs, options.setup_needs)]
    found: list[set[tuple[Downtime, ...]]] = [set() for _ in problem.resources]
    for key in np.unique(np.concatenate(keys)).tolist():
        found[key // count].add(problem.machines[key % count].downtime)
    return [frozenset(calendars or [()]) for calendars in found]


def _can_be_listed(rules: Iterable[Absence | Downtime], horizon: float) -> bool:
    return all((horizon - rule.start) / rule.every <= _MOST_REPEATS for rule in rules if rule.every)
