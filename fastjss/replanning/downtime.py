"""Questions about one machine's downtime, in the user's time unit."""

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


def closing_time(problem: Problem, machine: int) -> float:
    """When the machine goes down for good."""
    return min((rule.start for rule in problem.downtime_of(machine) if rule.end is None), default=math.inf)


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
