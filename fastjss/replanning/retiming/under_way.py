"""The edits of a plan that is under way, beside an order book that does not hold its past."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fastjss.formats.old_plan import read_old_plan
from fastjss.formats.status import has_pinned_past
from fastjss.formats.tables.edits.reading import read_edits
from fastjss.formats.tables.edits.records import EditedPlan
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem


def edits_with_past(file: str, problem: Problem) -> tuple[EditedPlan, bool]:
    """A file's edits, and whether the problem had to be amended for them.

    Work that has begun is a fact, which may have taken longer than the book says, or another machine. So it is
    entered as the file has it, in the way of `reschedule`.
    """
    try:
        edited = read_edits(file, problem)
        if has_pinned_past(edited.written):
            return edited, False
    except InputError:
        amended = None
        with suppress(InputError):
            amended = _with_past(file, problem)
        if amended is None:
            raise
    else:
        amended = _with_past(file, problem)
    return read_edits(file, amended or problem), amended is not None


def _with_past(file: str, problem: Problem) -> Problem | None:
    """The problem with the plan's past pinned; None if the plan has none."""
    old, problem = read_old_plan(file, problem)
    if not old.made_at:
        return None
    from fastjss.replanning.amendment import amend  # imports Numba
    from fastjss.replanning.daily.matching import match
    from fastjss.replanning.daily.situation import Stoppages, situation_of

    past = situation_of(match(old, problem), None, old.made_at, Stoppages([], [], False)).past
    # Work has had to wait for `now`, which timing "earliest" would not allow.
    return replace(amend(past, np.zeros(len(past.plan.problem.jobs), bool), None).problem, timing="free")
