"""The times of an edited plan. Machines and turns stay as the edits leave them; nothing is searched."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastjss.arrays.plans import copy_plan, order_by, plan_of, schedule_of
from fastjss.arrays.shop import Arrays
from fastjss.formats.status import counted_in
from fastjss.formats.tables.edits.records import EditedPlan
from fastjss.kernels.core.shop import Plan
from fastjss.model.anchor import Anchor
from fastjss.model.columns import Floats
from fastjss.model.errors import InfeasibleError, InputError
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.model.ticks import decimals_of, to_ticks
from fastjss.model.timetable import stated_choices
from fastjss.model.wording import moment_text, step_text
from fastjss.replanning.amendment import amend, held_operations
from fastjss.replanning.editing import laid_on
from fastjss.replanning.past import past_of
from fastjss.replanning.retiming.sequence import Sequence
from fastjss.replanning.retiming.wishes import ORDERING, Wishes
from fastjss.replanning.staging import staged_problem

_HOLD_ROUNDS = 4
_MOST_DETOURS = 200  # of work that no longer fits before a pinned operation
_CELLS_NAMED = 3


@dataclass(frozen=True, eq=False)
class Retiming:
    """The new `schedule` of an `edited` plan.

    `followers` holds, for an edited operation, the steps of its own that changed their turn so that no machine waits
    for itself. `detours` are the operations that no longer fitted before a pinned one, and went behind it.
    """

    schedule: Schedule
    edited: EditedPlan
    followers: Mapping[int, list[int]]
    detours: list[int]


def retime(edited: EditedPlan, now: float = 0) -> Retiming:
    """Follow the edits, and time everything from `now` on again.

    Raises InputError for an edit that cannot be followed, and InfeasibleError if the result breaks a hard limit.
    """
    wishes, written = Wishes(edited, now), edited.written
    if (written.option < 0).any():  # a CSV file did not show the machine that was replaced
        is_known = written.option >= 0
        choice = stated_choices(written.problem, np.where(is_known, written.option, wishes.option))
        written = replace(written, machine=np.where(is_known, written.machine, wishes.machine), choice=choice)
    arrays = Arrays(written.problem, None, decimals_of(written.start, written.end))
    sequence = wishes.sequence(order_by(arrays, to_ticks(written.start, arrays.scale)))
    try:
        shop = _Shop(wishes, written, sequence)
    except InfeasibleError as error:
        raise _no_times(edited, [str(error)]) from None
    broken: tuple[str, ...] = ()
    # Closing a gap can break a limit on idling or waiting, so the second try leaves the gaps.
    for holds in shop.with_needed_holds, shop.with_all_holds:
        schedule, detours = shop.timed_around_pins(shop.edited(holds()))
        if schedule.verdict.feasible:
            _require_followed(wishes, schedule)
            return Retiming(replace(schedule, info=_info(wishes)), edited, sequence.followers, detours)
        broken = broken or schedule.verdict.violations
    raise _no_times(edited, list(broken))


def _info(wishes: Wishes) -> dict[str, Any]:
    """What the new plan records: how it is measured, and what the next day needs to go on from it."""
    given, problem = wishes.written.info, wishes.problem
    info = {key: given[key] for key in ("weights", "tightness") if key in given}
    if wishes.now:
        held = [problem.label(operation) for operation in held_operations(wishes.written).tolist()]
        info["rescheduling"] = {"now": wishes.now, "held": held, **counted_in(problem, wishes.status)}
    return info


def _no_times(edited: EditedPlan, broken: list[str]) -> InfeasibleError:
    cells = "; ".join(list(dict.fromkeys(edit.where for edit in edited.edits))[:_CELLS_NAMED])
    cause = f"{cells}: with this edit" if cells else "with these machines and this order"
    lines = [f"{edited.label}: {cause}, no times were found that keep every rule:", *broken[:_CELLS_NAMED]]
    if rigid := [name for name in edited.written.problem.side_constraints if name in ("blocking", "max_wait")]:
        lines.append(f"With {' and '.join(rigid)}, a job often has to pass another on every machine that they share.")
    return InfeasibleError("\n  ".join(lines))


class _Shop:
    """The problem as the kernels time it. In a plan that is under way, the past is pinned."""

    def __init__(self, wishes: Wishes, written: Schedule, sequence: Sequence) -> None:
        self.wishes, self.written, self.sequence = wishes, written, sequence
        problem, now, anchor = written.problem, wishes.now, None
        self.is_past = np.zeros(len(written.start), bool)  # the operation, or else its setup
        if now:
            amendment = amend(
                past_of(written, now, [], [], False, wishes.begun), np.zeros(len(problem.jobs), bool), None
            )
            # A setup that is made counts only while its operation is still the next on that machine.
            ahead = sequence.order[~amendment.started[sequence.order]]
            is_next = np.zeros_like(self.is_past)
            is_next[ahead[np.unique(sequence.machine[ahead], return_index=True)[1]]] = True
            set_up = amendment.set_up & is_next & (wishes.option == written.option)
            self.is_past = amendment.started | set_up
            problem = staged_problem(amendment, amendment.problem, set_up, written.setup_end)
            anchor = Anchor(now, written.start, written.machine)
        tasks = [edit.value for edit in wishes.plan.edits if edit.kind == "maintenance"]
        self.arrays = Arrays(problem, anchor, decimals_of(written.start, written.end, wishes.start, tasks))
        self._as_written = plan_of(self.arrays, laid_on(written, problem), keep_starts=True)

    def with_all_holds(self) -> Plan:
        """The written plan, in which nothing starts sooner than it did."""
        return copy_plan(self._as_written)

    def with_needed_holds(self) -> Plan:
        """The written plan, holding only the work that waited by choice. The rest closes up when it can."""
        plan, written, full = copy_plan(self._as_written), self.written, self._as_written
        plan.hold[:], plan.setup_hold[:] = 0, 0
        follows = _follows_at_once(written)
        for turn in range(_HOLD_ROUNDS):
            timed = schedule_of(self.arrays, plan)
            early, early_setup = timed.start < written.start, timed.setup_start < written.setup_start
            if not early.any() and not (len(plan.setup_hold) and early_setup.any()):
                break
            if turn < _HOLD_ROUNDS // 2:
                early &= ~follows
            plan.hold[early] = full.hold[early]
            if len(plan.setup_hold):
                plan.setup_hold[early_setup] = full.setup_hold[early_setup]
        return plan

    def edited(self, plan: Plan) -> Plan:
        """The plan with the edits made."""
        wishes, arrays, order = self.wishes, self.arrays, self.sequence.order
        plan.order[:] = order
        for operation in wishes.edited("machine", "option"):
            plan.option[operation] = self._kernel_option(operation)
            plan.duration[operation] = arrays.shop.options["duration"][plan.option[operation]]
        for operation in wishes.edited(*ORDERING):
            turns = self.sequence.on(wishes.machine[operation])
            following = turns[turns.index(operation) + 1 :][:1] if operation in turns else []
            moved = [operation, *self.sequence.followers.get(operation, ())]
            plan.hold[moved] = np.minimum(plan.hold[moved], plan.hold[following].min(initial=plan.hold[operation]))
        plan.setup_hold[list(wishes.edits) if len(plan.setup_hold) else []] = 0
        entered = ~np.isnan(wishes.start)
        plan.hold[entered] = to_ticks(wishes.start[entered], arrays.scale)
        tasks = list(self.written.maintenance)
        for edit in (edit for edit in wishes.plan.edits if edit.kind == "maintenance"):
            tasks[edit.subject] = tasks[edit.subject]._replace(start=edit.value)
        if tasks != list(self.written.maintenance):
            wished = replace(laid_on(self.written, arrays.problem), maintenance=tuple(tasks))
            plan.slots[:] = plan_of(arrays, wished, keep_starts=True).slots
        return plan

    def _kernel_option(self, operation: int) -> int:
        wishes, first, own = self.wishes, self.arrays.problem.operations.first, self.written.problem.operations.first
        row = first[operation] + wishes.option[operation] - own[operation]
        has_all = first[operation + 1] - first[operation] == own[operation + 1] - own[operation]
        if not has_all or row not in self.arrays.usable:
            problem = wishes.problem
            name, machine = step_text(problem, operation), problem.machines[wishes.machine[operation]].name
            cause = "its downtime, its capacity or what it needs leave no room" if has_all else "it is on its way"
            raise InputError(f"{wishes.plan.label}: {wishes.where(operation)}: {name} cannot go to {machine}: {cause}")
        return int(self.arrays.usable.searchsorted(row))

    def timed_around_pins(self, plan: Plan) -> tuple[Schedule, list[int]]:
        """The plan's schedule, and the operations that had to go behind a pinned one."""
        problem, pin = self.written.problem, self.arrays.problem.operations.fixed_start
        sequence, detours = Sequence(problem, plan.order, self.sequence.machine), list[int]()
        kept = set(self.wishes.edited(*ORDERING))
        for _ in range(_MOST_DETOURS):
            found = schedule_of(self.arrays, plan)
            late = sequence.order[(found.start > pin)[sequence.order]][:1].tolist()
            if not late or sequence.machine[late[0]] < 0 or late[0] in kept:
                break
            turns = sequence.on(sequence.machine[late[0]])
            before = turns[: turns.index(late[0])][-1:]
            if not before or before[0] in kept or np.isfinite(pin[before[0]]):
                break
            if sequence.put_after(before[0], late[0]) is not None:
                break
            plan.order[:] = sequence.order
            detours += before
        setups: Floats = np.where(
            self.is_past, (self.written.setup_start, self.written.setup_end), (found.setup_start, found.setup_end)
        )
        choice = stated_choices(problem, self.wishes.option)
        schedule = replace(found, problem=problem, setup_start=setups[0], setup_end=setups[1], choice=choice)
        return schedule, list(dict.fromkeys(detours))


def _follows_at_once(plan: Schedule) -> np.ndarray:
    """The operations that start as soon as the step before them in their job, or on their machine, has ended."""
    problem, order = plan.problem, np.lexsort((plan.end, plan.start, plan.machine))
    free = np.zeros(len(order))
    free[order[1:]] = np.where(np.diff(plan.machine[order]) == 0, plan.end[order[:-1]], 0)
    ready = np.where(np.diff(problem.job_of, prepend=-1) == 0, np.roll(plan.end, 1), 0)
    setup = np.nan_to_num(open_time(problem, plan.machine, plan.setup_start, plan.setup_end))
    after_job, after_machine = (open_time(problem, plan.machine, since, plan.start) for since in (ready, free))
    return (after_job <= 0) | (after_machine <= setup)


def _require_followed(wishes: Wishes, schedule: Schedule) -> None:
    """Refuse a start that the problem's rules have overruled."""
    problem, starts = schedule.problem, {(task.machine, task.task): task.start for task in schedule.maintenance}
    for edit in wishes.plan.edits:
        where = f"{wishes.plan.label}: {edit.where}"
        if edit.kind == "start" and schedule.start[edit.subject] < edit.value:
            name = step_text(problem, edit.subject)
            raise InputError(f"{where}: {name} cannot wait until then, as the problem's timing is 'earliest'")
        if edit.kind == "maintenance":
            machine, number = wishes.written.maintenance[edit.subject][:2]
            task = problem.machines[machine].maintenance[number]
            if not task.earliest <= edit.value <= task.latest or (machine, number) not in starts:
                window = " and ".join(moment_text(problem, time) for time in (task.earliest, task.latest))
                raise InputError(f"{where}: this maintenance must start between {window}")
