"""Where the shop stands at `now`: the old plan, today's order book, progress and breakdowns, brought together."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.spec.notes import listed
from fastjss.formats.status import FINISHED, INTERRUPTED, RUNNING, WAITING, by_the_clock
from fastjss.formats.tables.progress import read_progress
from fastjss.model.columns import Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.resource import Absence
from fastjss.model.schedule import Schedule
from fastjss.model.wording import moment_text, step_text
from fastjss.replanning.amendment import held_operations
from fastjss.replanning.daily.changes import Change, book_changes, previous_plan
from fastjss.replanning.daily.facts import facts_of
from fastjss.replanning.daily.matching import Match
from fastjss.replanning.daily.record import record_of
from fastjss.replanning.daily.reports import Reports
from fastjss.replanning.downtime import with_absences, with_downtime
from fastjss.replanning.editing import with_pins
from fastjss.replanning.events import Outage
from fastjss.replanning.past import Past, past_of


class Stoppages(NamedTuple):
    """Breakdowns, absences with their resources, and whether the work that they interrupt starts again."""

    outages: Sequence[Outage]
    absences: Sequence[tuple[int, Absence]]
    restart: bool


@dataclass(frozen=True, eq=False)
class Situation:
    """`status` and `source`, which numbers an operation of the book, have an entry for each one of `past.plan`.

    `book` is the old plan laid over the book, and `previous` the same as a schedule without gaps.
    """

    past: Past
    book: Schedule
    previous: Schedule
    source: Ints
    status: Ints
    restarted: np.ndarray  # by operation of the book
    changes: tuple[Change, ...] = ()
    notes: tuple[str, ...] = ()
    is_as_planned: bool = True


def as_planned(plan: Schedule, status: Ints, now: float, stoppages: Stoppages) -> Situation:
    """The situation of a feasible plan that has been followed. `status` is what it records."""
    past = past_of(plan, now, *stoppages)
    status = np.where(past.started, by_the_clock(plan.start, past.end, now), np.minimum(status, INTERRUPTED))
    return Situation(past, plan, plan, np.arange(len(status)), status * ~past.restarted, past.restarted)


def situation_of(match: Match, progress: Any, now: float, stoppages: Stoppages) -> Situation:
    """The situation by the progress table, if there is one, and by the book, which may have changed."""
    old, plan = match.old, match.plan
    fits = match.is_whole and plan.verdict.feasible
    if progress is None and fits and not ((match.status >= RUNNING) & (plan.start >= now)).any():
        return replace(as_planned(plan, match.status, now, stoppages), changes=book_changes(match, old.status > 0))
    if old.made_at is not None and now < old.made_at:
        times = f"{moment_text(plan.problem, now)} is before {moment_text(plan.problem, old.made_at)}"
        raise InputError(f"now: {times}, when {old.label} was made")
    reports = None if progress is None else Reports(read_progress(progress, plan.problem, now), match, now)
    shop, stoppages = _split(_without_held_pins(plan), stoppages, now)
    facts, restarted = facts_of(match, reports, shop, now), np.zeros(len(match.row), bool)
    while True:
        record = record_of(match, facts, shop)
        past = past_of(record.plan, now, *stoppages, begun=record.status >= RUNNING)
        if not len(lost := record.source[past.restarted]):
            break
        # Work that cannot go on has all its options again. One that has not yet gone on since `now` loses nothing.
        keeps_rest = (record.plan.start[past.restarted] >= now) & (not stoppages.restart)
        facts.status[lost], restarted[lost] = np.where(keeps_rest, INTERRUPTED, WAITING), ~keeps_rest
    is_done = (old.status == FINISHED) | (old.times["end"] <= now)
    is_done[reports.gone if reports else []] = True
    notes = [*(reports.notes if reports else ()), *_sentences(plan.problem, record.remarks)]
    if reports:
        done = {task[:2] for task in past.services}
        assumed = [f"{plan.problem.machines[machine].name}" for machine, _ in sorted(done - facts.sure)]
        notes += [f"Maintenance is taken to have run as planned on {listed(assumed)}."] * bool(assumed)
    past, previous = replace(past, work=record.work), plan if fits else previous_plan(match)
    changes = book_changes(match, is_done)
    return Situation(past, plan, previous, record.source, record.status, restarted, changes, tuple(notes), False)


def _without_held_pins(plan: Schedule) -> Problem:
    held = np.isin(np.arange(len(plan.start)), held_operations(plan))
    return with_pins(plan.problem, held, np.full(len(held), np.nan))


def _split(problem: Problem, stoppages: Stoppages, now: float) -> tuple[Problem, Stoppages]:
    """The problem with the stoppages up to `now`, which give way to the facts; and the stoppages from then on."""
    outages, absences, restart = stoppages
    stops = [(each.machine, each._replace(end=min(each.end, now)).rule(True)) for each in outages if each.start < now]
    away = [(at, replace(rule, end=min(rule.end or now, now))) for at, rule in absences if rule.start < now]
    outages = [each._replace(start=max(each.start, now)) for each in outages if each.end > now]
    absences = [(at, replace(rule, start=max(rule.start, now))) for at, rule in absences if (rule.end or np.inf) > now]
    return with_absences(with_downtime(problem, stops), away), Stoppages(outages, absences, restart)


def _sentences(problem: Problem, remarks: dict[str, np.ndarray]) -> list[str]:
    names = {text: [step_text(problem, at) for at in np.flatnonzero(about).tolist()] for text, about in remarks.items()}
    return [f"{text}: {listed(own)}." for text, own in names.items() if own]
