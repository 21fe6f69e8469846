"""Questions about downtime and absences, in the user's time unit."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from fastjss.arrays.calendar import build_calendar, longest_stretch, rules_in_ticks
from fastjss.arrays.obstacles import place
from fastjss.kernels.core.shop import NEVER
from fastjss.model.columns import Floats
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.ticks import decimals_of, to_ticks


def with_downtime(problem: Problem, rules: Iterable[tuple[int, Downtime]]) -> Problem:
    """The problem with each rule added to its machine's own."""
    added = defaultdict(list)
    for machine, rule in rules:
        added[machine].append(rule)
    machines = (
        replace(m, downtime=(*m.downtime, *added[i])) if i in added else m for i, m in enumerate(problem.machines)
    )
    return replace(problem, machines=tuple(machines))


def with_absences(problem: Problem, rules: Iterable[tuple[int, Absence]]) -> Problem:
    """The problem with each rule added to its resource's own."""
    resources = list(problem.resources)
    for number, rule in rules:
        resources[number] = replace(resources[number], downtime=(*resources[number].downtime, rule))
    return replace(problem, resources=tuple(resources))


class MachineCalendars:
    """Places single pieces of work around downtime. They may have the decimals of the problem or of `times`."""

    def __init__(self, problem: Problem, *times: Floats) -> None:
        self.scale = 10 ** max(problem.decimals, decimals_of(*times))
        self.calendar = build_calendar(problem, self.scale)

    def first_fit(self, machine: int, ready: float, work: float) -> tuple[float, float]:
        """The first start and end of this work from `ready` on; infinite if it never fits."""
        ticks = to_ticks([[ready], [work]], self.scale)
        start, end = place(self.calendar, np.array([machine]), ticks[0], ticks[1])[0].tolist()
        return (start / self.scale, end / self.scale) if start < NEVER else (math.inf, math.inf)


def closing_times(problem: Problem) -> Floats:
    """By option: when its machine goes down for good, or too many units of a resource leave for good."""
    stops = ([rule.start for rule in problem.downtime_of(m) if rule.end is None] for m in range(len(problem.machines)))
    needs, closing = problem.options.needs, np.array([min(own, default=math.inf) for own in stops])
    closing = closing[problem.options.machine]
    for number, resource in enumerate(problem.resources):
        left = resource.capacity
        for rule in sorted((rule for rule in resource.downtime if rule.end is None), key=lambda rule: rule.start):
            left -= resource.capacity if rule.units is None else rule.units
            np.minimum.at(closing, needs.option[(needs.resource == number) & (needs.units > left)], rule.start)
    return closing


def longest_work(problem: Problem) -> Floats:
    """The most work that ever fits in one piece, by machine."""
    scale = 10**problem.decimals
    longest = [
        max(longest_stretch(rules_in_ticks(problem.downtime_of(machine), scale), 0, hours["steady"]), hours["longest"])
        if hours["longest"] < NEVER
        else math.inf
        for machine, hours in enumerate(build_calendar(problem, scale).hours)
    ]
    return np.array(longest) / scale
