"""The part of a running plan that can still be changed, and the dates that it has promised."""

from typing import Any, NamedTuple

import numpy as np

from fastjss.formats.status import by_the_clock, counted_in, status_of
from fastjss.model.anchor import Anchor, crews
from fastjss.model.columns import Floats
from fastjss.model.errors import InputError
from fastjss.model.schedule import Schedule, planned_from
from fastjss.model.wording import moment_text
from fastjss.replanning import events
from fastjss.replanning.amendment import amend
from fastjss.replanning.past import past_of
from fastjss.replanning.staging import Stage, stage


class Future(NamedTuple):
    """Search `stage.problem` from `stage.start` under the `anchor`; `stage.splice` joins a result to the past."""

    stage: Stage
    anchor: Anchor
    previous: Schedule

    def record(self, plan: Schedule) -> dict[str, Any]:
        """What a spliced plan keeps in its `info`, so that it can be checked and replanned."""
        problem = plan.problem
        held = np.isfinite(problem.operations.fixed_start) & np.isnan(self.stage.amended.operations.fixed_start)
        record = {"now": self.anchor.now, "held": list(map(problem.label, np.flatnonzero(held).tolist()))}
        old, origin = self.previous, self.stage.amendment.origin
        status = np.maximum(status_of(old), by_the_clock(old.start, old.end, self.anchor.now))
        record |= counted_in(problem, status[origin] * (origin >= 0))
        # A tightness would give new jobs other due dates than they have.
        kept = ("weights", "tightness") if len(plan.start) == len(self.previous.start) else ("weights",)
        return {key: self.previous.info[key] for key in kept if key in self.previous.info} | {"rescheduling": record}


def future_of(plan: Schedule, now: events.Time | None, rush: events.RushJobs | None = None) -> Future:
    """What is left of a feasible plan at `now`, with new jobs last. By default, `now` is when it was last replanned."""
    problem, made = plan.problem, planned_from(plan) or 0
    time = made if now is None else events.moment(problem, now, "now")
    if time < made:
        raise InputError(f"now: {moment_text(problem, time)} is before the plan was made, {moment_text(problem, made)}")
    past, extra = past_of(plan, time, (), (), False), events.rush_jobs(problem, rush, time)
    amendment = amend(past, np.zeros(len(problem.jobs), bool), extra)
    old = amendment.old
    anchor = Anchor(time, old.start, old.machine, crew=crews(old.problem)[old.option])
    return Future(stage(amendment, anchor, amendment.set_up), anchor, plan)


def promised_ends(plan: Schedule) -> Floats:
    """Each job's due date, or its planned end if that is later; NaN without one. With no due dates at all, the ends."""
    due = plan.problem.jobs.due
    return plan.completion if np.isnan(due).all() else np.maximum(due, plan.completion)
