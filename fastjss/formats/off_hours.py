"""Which downtime is the time outside working hours, and which is a stop such as a breakdown.

A problem holds both as plain rules, also when it has been written and read again, so they are told apart by their form.
"""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from datetime import time
from typing import TypeVar

from fastjss.formats.spec.clock import to_date
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence

Rule = TypeVar("Rule", bound=Downtime | Absence)
Span = tuple[float, float]

HALF_TICK = 5e-7
_CLOCK_CHANGE_SECONDS = 3600


class OffHours:
    """Recurring stops and absences, such as nights and weekends, and the holidays of the shop's machines."""

    def __init__(self, problem: Problem) -> None:
        clock = problem.clock
        self._holidays = _holidays(problem)
        self._slack = HALF_TICK + (_CLOCK_CHANGE_SECONDS / clock.unit_seconds if clock and clock.zone else 0)

    def among(self, rules: Sequence[Rule]) -> set[Rule]:
        """The off hours among all the rules of one machine or resource."""
        holidays = (rule for rule in rules if isinstance(rule, Downtime) and _lies_in(rule, self._holidays))
        return _breaks(rules, self._slack).union(holidays)


def recurs(rule: Downtime | Absence) -> bool:
    return rule.end is not None and (rule.every or 0) > rule.end - rule.start


def _breaks(rules: Sequence[Rule], slack: float) -> set[Rule]:
    """The recurring rules, and the single stops that stand for their earlier occurrences.

    Those are listed at time 0, for clock changes, and by earlier overtime, which leaves an occurrence's two ends.
    """
    recurring = [rule for rule in rules if recurs(rule)]
    best: dict[tuple[Rule, int, int], tuple[bool, float, Rule]] = {}
    for rule in rules:
        if rule.end is None or rule.every:
            continue
        for pattern in recurring:
            assert pattern.every and pattern.end is not None
            turn = math.floor((rule.start + slack - pattern.start) / pattern.every)
            start, end = max(pattern.start + turn * pattern.every, 0), pattern.end + turn * pattern.every
            if turn >= 0 or rule.end > end + slack or _kind(rule) != _kind(pattern):
                continue
            meets = abs(rule.start - start) <= slack, abs(rule.end - end) <= slack
            rank = not all(meets), rule.end - rule.start
            for key in ((pattern, turn, side) for side in (0, 1) if meets[side]):
                if key not in best or rank < best[key][:2]:
                    best[key] = *rank, rule
    return {*recurring, *(rule for _, _, rule in best.values())}


def _kind(rule: Downtime | Absence) -> object:
    return rule.resumable if isinstance(rule, Downtime) else rule.units


def _holidays(problem: Problem) -> list[Span]:
    """The single stops that most machines share; with dates, those of them that begin or end at midnight."""
    shared = Counter(rule for machine in problem.machines for rule in set(machine.downtime))
    most = [rule for rule, machines in shared.items() if machines > len(problem.machines) / 2]
    spans = [(rule.start, rule.end) for rule in (*problem.downtime, *most) if rule.end is not None and not rule.every]
    return [span for span in spans if not problem.clock or any(_is_midnight(problem, edge) for edge in span)]


def _is_midnight(problem: Problem, moment: float) -> bool:
    assert problem.clock
    with suppress(InputError):
        return to_date(problem.clock, moment).time() == time()
    return False


def _lies_in(rule: Downtime | Absence, holidays: Sequence[Span]) -> bool:
    """Whether a stop is one of the holidays, or an end of one that earlier overtime has left."""
    return not rule.every and any(
        (rule.start == start and (rule.end or math.inf) <= end) or (rule.end == end and rule.start >= start)
        for start, end in holidays
    )
