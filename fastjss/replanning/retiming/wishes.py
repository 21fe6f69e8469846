"""What the edits ask for: each operation's option, and its turn on its machine. What cannot be done is refused."""

import math
from collections.abc import Iterator

import numpy as np

from fastjss.formats.spec.mistakes import refuse
from fastjss.formats.status import RUNNING, by_the_clock, status_of
from fastjss.formats.tables.edits.records import Edit, EditedPlan
from fastjss.model.columns import Floats, Ints
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem
from fastjss.model.wording import moment_text, step_text
from fastjss.replanning.retiming.sequence import Sequence

ORDERING = ("start", "place", "row")  # the kinds of edit that give an operation another turn


class Wishes:
    """The edits of a plan. `option` and `machine` go by operation; `start` is NaN where none was entered.

    `edits` holds those of each operation, and `lists` the order that they give each machine that they touch.
    `status` is what has become of each operation by `now`.
    """

    def __init__(self, plan: EditedPlan, now: float) -> None:
        self.plan, self.now, self.written, self.problem = plan, now, plan.written, plan.written.problem
        self.status = np.maximum(status_of(self.written), by_the_clock(self.written.start, self.written.end, now))
        self.begun = self.status >= RUNNING
        self.edits: dict[int, dict[str, Edit]] = {}
        for edit in plan.edits:
            if edit.kind != "maintenance":
                self.edits.setdefault(edit.subject, {})[edit.kind] = edit
        self.machine, self.option = self.written.machine.copy(), self.written.option.copy()
        self.start: Floats = np.full(len(self.option), np.nan)
        refuse(plan.label, self._mistakes())
        self.lists = {machine: self._list(machine) for machine in np.unique(self.machine[list(self.edits)]).tolist()}
        refuse(plan.label, self._turns_in_the_past())

    def edited(self, *kinds: str) -> list[int]:
        """The operations that have an edit of one of these kinds."""
        return [operation for operation, own in self.edits.items() if not own.keys().isdisjoint(kinds)]

    def where(self, operation: int) -> str:
        """The cells in which an operation was edited."""
        return " and ".join(dict.fromkeys(edit.where for edit in self.edits[operation].values()))

    def sequence(self, order: Ints) -> Sequence:
        """The written plan's `order` of all operations, with each edited one in its turn."""
        takes_turn = self.problem.options.duration[self.option] > 0
        sequence = Sequence(self.problem, order, np.where(takes_turn, self.machine, -1))
        lists = {machine: [op for op in turns if takes_turn[op]] for machine, turns in self.lists.items()}
        for turns in lists.values():
            for above, operation in zip([-1, *turns], turns):
                if operation in self.edits and (own := sequence.put_after(operation, above)) is not None:
                    raise self._deadlock(operation, own)
        # The steps that follow one edit may have undone another.
        for machine, turns in lists.items():
            wanted, got = (np.argsort(each) for each in (turns, sequence.on(machine)))
            for operation in set(self.edited(*ORDERING)).intersection(turns):
                at = sorted(turns).index(operation)
                if ((wanted < wanted[at]) != (got < got[at])).any():
                    others = [self.where(other) for other in self.edited(*ORDERING) if other != operation]
                    raise InputError(
                        f"{self.plan.label}: {self.where(operation)}: {step_text(self.problem, operation)} cannot have "
                        f"this turn together with the edits in {'; '.join(others[:3])}: the machines would wait for "
                        "each other. Undo one of them"
                    )
        return sequence

    def _deadlock(self, operation: int, own: int) -> InputError:
        problem = self.problem
        name, other, machine = step_text(problem, operation), step_text(problem, own), self.machine[operation]
        is_needed = (self.written.start[own], own) < (self.written.start[operation], operation)
        cause = f"before {other}, which it has to wait for" if is_needed else f"after {other}, which has to wait for it"
        return InputError(
            f"{self.plan.label}: {self.where(operation)}: {name} cannot come on {problem.machines[machine].name} "
            f"{cause}; move that step too, or choose another place"
        )

    def _mistakes(self) -> Iterator[str]:
        """Take the options and the starts from the edits, and name those that cannot be followed."""
        problem, written, now = self.problem, self.written, moment_text(self.problem, self.now)
        for edit in self.plan.edits:
            if edit.kind == "maintenance":
                if min(edit.value, written.maintenance[edit.subject].start) < self.now:
                    yield f"{edit.where}: maintenance cannot move from or to a time before {now}, which is past"
                continue
            name, pin = step_text(problem, edit.subject), problem.operations.fixed_start[edit.subject]
            if self.begun[edit.subject]:
                yield f"{edit.where}: {name} started before {now}; enter what happened as progress, for reschedule"
            elif edit.kind == "start" and edit.value < self.now:
                yield f"{edit.where}: {name} cannot start before {now}, from when the plan runs"
            elif edit.kind == "start" and np.isfinite(pin) and pin != edit.value:
                yield f"{edit.where}: {name} has the fixed_start {moment_text(problem, pin)} in the problem"
            elif edit.kind == "start":
                self.start[edit.subject] = edit.value
            elif edit.kind == "machine":
                self.machine[edit.subject] = edit.value
        for operation in sorted({*self.edited("machine", "option"), *np.flatnonzero(self.option < 0).tolist()}):
            if cause := self._choose(operation):
                yield f"{self.where(operation)}: {cause}" if operation in self.edits else cause

    def _choose(self, operation: int) -> str:
        """Set an operation's option, or say why there is none."""
        problem, own = self.problem, self.edits.get(operation, {})
        rows = np.arange(*problem.operations.first[operation : operation + 2])
        machines, name = problem.options.machine[rows], step_text(problem, operation)
        wanted = problem.machines[self.machine[operation]].name
        if "option" in own:
            row = rows[int(own["option"].value)]
            if "machine" in own and problem.options.machine[row] != self.machine[operation]:
                return f"option {row - rows[0]} of {name} is not on {wanted}"
            self.option[operation], self.machine[operation] = row, problem.options.machine[row]
        elif len(fitting := rows[machines == self.machine[operation]].tolist()):
            before = _needs(problem, self.option[operation])  # the same people, if they can come along
            self.option[operation] = next((row for row in fitting if _needs(problem, row) == before), fitting[0])
        else:
            able = ", ".join(dict.fromkeys(problem.machines[machine].name for machine in machines))
            return f"{name} cannot run on {wanted}, only on {able}"
        return ""

    def _list(self, machine: int) -> list[int]:
        """A machine's operations by their starts, and then with moved rows and changed places."""
        written, operations = self.written, np.flatnonzero(self.machine == machine)
        start, entered = written.start[operations], self.start[operations]
        # Of two that start together, the one that was moved earlier goes first.
        keys = (
            (written.end > written.start)[operations],
            ~(entered < start),
            np.where(np.isnan(entered), start, entered),
        )
        turns = operations[np.lexsort(keys)].tolist()
        edits = [edit for edit in self.plan.edits if edit.kind in ORDERING and self.machine[edit.subject] == machine]
        places = sorted((edit for edit in edits if edit.kind == "place"), key=lambda edit: edit.value)
        listed = np.flatnonzero(written.machine == machine)
        listed = listed[np.lexsort(((written.end > written.start)[listed], written.start[listed]))].tolist()
        above = {edit.subject: int(edit.value) for edit in edits if edit.kind == "row"}
        placed = {edit.subject for edit in places}
        turns = [operation for operation in turns if operation not in placed]
        for operation, other in above.items():
            if operation not in placed and (other < 0 or other in turns):
                turns.remove(operation)
                turns.insert(turns.index(other) + 1 if other >= 0 else 0, operation)
        for edit in reversed(places):
            if edit.value % 1:  # 2.5 is between the places 2 and 3 as they were written
                earlier = [each for each in listed[: math.floor(edit.value)] if each in turns and each not in placed]
                turns.insert(turns.index(earlier[-1]) + 1 if earlier else 0, edit.subject)
        last = -1
        for edit in places:
            if not edit.value % 1:
                last = max(int(min(edit.value, len(turns) + 1)) - 1, last + 1)
                turns.insert(last, edit.subject)
        return turns

    def _turns_in_the_past(self) -> Iterator[str]:
        for turns in self.lists.values():
            started = [at for at, operation in enumerate(turns) if self.begun[operation]]
            for operation in turns[: max(started, default=0)]:
                if operation in self.edits:
                    name, other = (step_text(self.problem, each) for each in (operation, turns[started[-1]]))
                    first = f"the first place that is open is {len(started) + 1}"
                    yield f"{self.where(operation)}: {name} cannot come before {other}, which has started; {first}"


def _needs(problem: Problem, option: int) -> list[int]:
    needs = problem.options.needs
    return needs.resource[needs.option == option].tolist()
