"""What a plan's edits were, and what they did to the orders."""

from typing import TYPE_CHECKING

import numpy as np

from fastjss.formats.tables.edits.records import Edit
from fastjss.model.wording import moment_text, step_text
from fastjss.report import summary
from fastjss.report.side.tables import needs_text
from fastjss.report.tables import Table, lateness, length_cells, time_cells
from fastjss.report.text import Cell, cell_text, count

if TYPE_CHECKING:
    from fastjss.replanning.retiming.retiming import Retiming


def edit_lines(result: "Retiming") -> list[str]:
    """For each edit its cell, and below that what became of it."""
    problem, lines, told = result.schedule.problem, [], set()
    for edit in result.edited.edits:
        lines += [edit.where[0].upper() + edit.where[1:], f"  {_outcome(result, edit)}."]
        if edit.kind != "maintenance" and edit.subject not in told:
            told.add(edit.subject)
            lines += [f"  {line}." for line in _side_effects(result, edit.subject)]
    for operation in result.detours:
        lines.append(f"{step_text(problem, operation)} no longer fits before pinned work, and now follows it.")
    return lines


def _outcome(result: "Retiming", edit: Edit) -> str:
    new, old, problem, operation = result.schedule, result.edited.written, result.schedule.problem, edit.subject
    if edit.kind == "maintenance":
        task = next(task for task in new.maintenance if task[:2] == old.maintenance[edit.subject][:2])
        return f"The maintenance of {problem.machines[task.machine].name} starts at {moment_text(problem, task.start)}"
    name, start = step_text(problem, operation), moment_text(problem, new.start[operation])
    machine, former = (problem.machines[plan.machine[operation]].name for plan in (new, old))
    place, was = (
        1 + np.count_nonzero((plan.machine == plan.machine[operation]) & (plan.start < plan.start[operation]))
        for plan in (new, old)
    )
    if edit.kind == "machine":
        return f"{name} goes from {former} to {machine}, place {place}, and starts at {start}"
    if edit.kind == "option":
        needs = needs_text(problem, problem.options.needs, new.option[operation : operation + 1])[0]
        return f"{name} is done on {machine} with {needs or 'no resource'}, and starts at {start}"
    if edit.kind == "start":
        late = f", the first time from {moment_text(problem, edit.value)} at which it can"
        return f"{name} has place {place} on {machine}, and starts at {start}" + late * int(
            new.start[operation] > edit.value
        )
    origin = f"from place {was} " * (machine == former)
    return f"{name} goes {origin}to place {place} on {machine}, and starts at {start}"


def _side_effects(result: "Retiming", operation: int) -> list[str]:
    """The steps that followed an edited operation, and the wait that its job now causes."""
    new, problem = result.schedule, result.schedule.problem
    lines = [
        f"{step_text(problem, step)} moves with it on {problem.machines[new.machine[step]].name}, "
        "or the machines would wait for each other"
        for step in result.followers.get(operation, ())
    ]
    own = new.machine == new.machine[operation]
    free = new.end[own & (new.start < new.start[operation])].max(initial=0)
    is_first = operation == problem.jobs.first[problem.job_of[operation]]
    holds_up = (own & (new.start > new.start[operation]) & (new.start > result.edited.written.start)).any()
    if not is_first and holds_up and new.end[operation - 1] > free:
        machine, until = problem.machines[new.machine[operation]].name, moment_text(problem, new.end[operation - 1])
        lines.append(f"{machine} waits for {step_text(problem, operation - 1)}, which ends at {until}")
    return lines


def retiming_facts(result: "Retiming") -> dict[str, Cell]:
    """The plan's key figures, each with what it was if that differs, and how many operations have moved."""
    new, old = result.schedule, result.edited.written
    before, facts = summary.key_figures(old), summary.key_figures(new)
    for label, value in facts.items():
        if (was := cell_text(before.get(label))) not in ("", cell_text(value)):
            facts[label] = f"{cell_text(value)}, was {was}"
    moved = np.count_nonzero((new.start != old.start) | (new.machine != old.machine))
    return facts | {"Moved": f"{moved:,} of {count(len(new.start), 'operation')}"}


def effect_table(result: "Retiming") -> Table:
    """The jobs that end at another time: first those whose delay changes, then by how far they move."""
    new, old, problem = result.schedule, result.edited.written, result.schedule.problem
    shift = np.round(new.completion - old.completion, 6)
    late, was_late = (np.maximum(lateness(plan), 0) for plan in (new, old))
    jobs = np.flatnonzero(shift)
    jobs = jobs[np.lexsort((-np.abs(shift[jobs]), -np.nan_to_num(np.abs(late - was_late)[jobs])))]
    columns: dict[str, list[Cell]] = {
        "job": [problem.jobs.names[job] for job in jobs.tolist()],
        "ended": time_cells(problem, old.completion[jobs]),
        "now ends": time_cells(problem, new.completion[jobs]),
        "shift": length_cells(problem, shift[jobs]),
    }
    if not np.isnan(late).all():
        columns["due"] = time_cells(problem, problem.jobs.due[jobs])
        columns |= {"was late": length_cells(problem, was_late[jobs]), "now late": length_cells(problem, late[jobs])}
    return Table.of_columns("Jobs that end at another time", columns)
