"""Downtime rules as a kernel `Calendar`."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.calendar import ALWAYS_OPEN, ANY_RULES, HOURS, ONE_PERIOD, STOP, Calendar
from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.runtime.jit import Array
from fastjss.model.machine import Downtime
from fastjss.model.problem import Problem

_SAMPLED_STOPS = 200_000  # periods with a longer common cycle are judged on this many stops


class Rule(NamedTuple):
    """Downtime in ticks. `period` is 0 for a stop that happens once."""

    start: int
    end: int
    period: int
    resumable: bool


def build_calendar(problem: Problem, scale: int) -> Calendar:
    """Every machine's hours. Machines with the same rules share their stops."""
    stops: list[tuple[int, int, int]] = []
    known: dict[tuple[Downtime, ...], tuple[int, ...]] = {}
    for own in dict.fromkeys(machine.downtime for machine in problem.machines):
        known[own] = _add_hours(rules_in_ticks(own + problem.downtime, scale), stops)
    return Calendar(np.array([known[machine.downtime] for machine in problem.machines], HOURS), np.array(stops, STOP))


def rules_in_ticks(downtime: Iterable[Downtime], scale: int) -> list[Rule]:
    """The distinct rules. Whatever never opens again becomes one hard stop for good."""
    rules = set()
    for rule in downtime:
        start, end = round(rule.start * scale), NEVER if rule.end is None else round(rule.end * scale)
        period = round((rule.every or 0) * scale)
        for_good = end == NEVER or 0 < period <= end - start
        rules.add(Rule(start, NEVER, 0, False) if for_good else Rule(start, end, period, rule.resumable))
    return sorted(rules)


def longest_stretch(rules: Sequence[Rule], begin: int, end: int) -> int:
    """The most work that fits in one piece between `begin` and `end`."""
    spans = [_occurrences(rule, begin, end) for rule in rules]
    hard = np.repeat([not rule.resumable for rule in rules], [len(span) for span in spans])
    stops = np.concatenate([*spans, [[end, end]]]).clip(begin, end)
    by_start = np.argsort(stops[:, 0], kind="stable")
    stops, hard = stops[by_start], np.append(hard, True)[by_start]
    reopens = np.maximum.accumulate(np.append(begin, stops[:-1, 1]))
    open_so_far = np.cumsum(np.maximum(stops[:, 0] - reopens, 0))
    return int(np.diff(open_so_far[hard], prepend=0).max())


def _occurrences(rule: Rule, begin: int, end: int) -> Array:
    """A (start, end) row for each of the rule's stops that meets the time from `begin` to `end`."""
    if not rule.period:
        return np.array([[rule.start, rule.end]] if rule.start < end and rule.end > begin else [], int).reshape(-1, 2)
    first = rule.start + max((begin - rule.end) // rule.period + 1, 0) * rule.period
    starts = np.arange(first, min(end, first + 4 * _SAMPLED_STOPS * rule.period), rule.period)
    return np.column_stack([starts, starts + rule.end - rule.start])


def _add_hours(rules: Sequence[Rule], stops: list[tuple[int, int, int]]) -> tuple[int, ...]:
    """Append one machine's stops, and return its row of HOURS."""
    bounds = [len(stops)]
    for resumable in (False, True):
        stops += _merged(rule for rule in rules if rule.resumable == resumable and not rule.period)
        bounds.append(len(stops))
        stops += [rule[:3] for rule in rules if rule.resumable == resumable and rule.period]
        bounds.append(len(stops))
    if len(rules) == 1 and rules[0].period and not rules[0].resumable:
        start, end, period, _ = rules[0]
        return ONE_PERIOD, *bounds, start, end - start, period, end, period - (end - start)
    return ANY_RULES if rules else ALWAYS_OPEN, *bounds, 0, 0, 0, *_steady_state(rules)


def _merged(rules: Iterable[Rule]) -> list[tuple[int, int, int]]:
    """Sorted single stops as rows of STOP, joined where they touch."""
    merged: list[tuple[int, int, int]] = []
    for start, end, _, _ in rules:
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end), 0
        else:
            merged.append((start, end, 0))
    return merged


def _steady_state(rules: Sequence[Rule]) -> tuple[int, int]:
    """(A time past which nothing new happens, the most work that fits from then on.)"""
    if closings := [rule.start for rule in rules if rule.end == NEVER]:
        return min(closings), 0
    settled = max((rule.end for rule in rules), default=0)
    periodic = [rule for rule in rules if rule.period]
    if not periodic:
        return settled, NEVER
    periods = [rule.period for rule in periodic]
    cycle = min(math.lcm(*periods), _SAMPLED_STOPS * min(periods) // len(periods), NEVER // 8)
    longest = longest_stretch(periodic, settled, settled + 2 * cycle)
    if longest and all(rule.resumable for rule in periodic):
        longest = NEVER
    return settled + cycle, longest
