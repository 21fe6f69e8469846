"""Tables and the page for a reschedule: what has changed in the book, what has moved, and what that costs."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fastjss.formats.status import FINISHED, RUNNING, WAITING, status_of
from fastjss.model.problem import Problem
from fastjss.model.schedule import Schedule
from fastjss.model.wording import moment_text, span_text, step_text
from fastjss.report.page import MAX_ROWS, Section, page
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.replanning.breakdowns import operation_columns, page_title
from fastjss.report.side.tables import needs_text
from fastjss.report.tables import Table, job_table, lateness, length_cells, term_cell, time_cells
from fastjss.report.text import Cell, cell_text, count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastjss.replanning.rescheduling import Rescheduling


def rescheduling_facts(result: "Rescheduling") -> dict[str, Cell]:
    """What the change costs, and how much moved."""
    problem, new, old = result.problem, result.schedule, result.previous
    status, handed_over = status_of(new), result.handed_over
    moved = f"{count(int(result.moved.sum()), 'operation')} of {int(np.sum(status < RUNNING)):,} yet to start"
    if result.moved.any():
        moved += f", by up to {span_text(problem, np.abs(result.shift).max())}"
        moved += f"; {result.reassigned.sum():,} to another machine"
    begun = f"{count(int(np.sum(status == FINISHED)), 'operation')} finished"
    begun += f", {np.sum((status > WAITING) & (status < FINISHED)):,} under way"

    def objective(plan: Schedule) -> Cell:
        return term_cell(problem, problem.objective, plan.objective)

    facts: dict[str, Cell] = {
        "Now": moment_text(problem, result.now),
        "So far": begun,
        "Frozen until": result.frozen_until and moment_text(problem, result.frozen_until),
        "Orders on time": _on_time(new) and f"{_on_time(new)}; before, {_on_time(old) or 'none had a due date'}",
        "Last job ends": f"{moment_text(problem, new.makespan)}; before, {moment_text(problem, old.makespan)}",
        "Moved": moved,
        "To other resources": count(int(handed_over.sum()), "operation") if handed_over.any() else None,
        "Old objective": objective(old),
        "Pushed right": objective(result.pushed) if result.pushed else "breaks a hard limit",
        "New objective": objective(new),
        "Movement price": result.movement_cost or None,
        "Resumes": _steps(old.problem, result.resumed),
        "Starts again": _steps(old.problem, result.restarted),
        "Windows extended": ", ".join(_extended_windows(result)),
    }
    return {label: value for label, value in facts.items() if value not in (None, "")}


def rescheduling_tables(result: "Rescheduling", period: Period = WHOLE_PLAN) -> list[Table]:
    """The changes in the order book, the objective's terms before and after, and the moves, the furthest first."""
    problem, old, new = result.problem, result.previous, result.schedule
    terms: list[Sequence[Cell]] = [
        (
            term,
            weight,
            *(term_cell(problem, [term], plan.terms[term]) for plan in (old, new)),
            term_cell(problem, problem.objective, weight * (new.terms[term] - old.terms[term])),
        )
        for term, weight in problem.objective.items()
    ]
    shift, moved = result.shift, np.flatnonzero(result.moved)
    was_in_period = period.touches(result.old_start, result.old_start)
    moved = moved[(period.touches(new.start, new.end) | was_in_period)[moved]]
    moved = moved[np.argsort(-np.abs(shift[moved]), kind="stable")]
    columns = operation_columns(problem, moved, new.machine[moved]) | {
        "old machine": [problem.machines[machine].name for machine in result.old_machine[moved].tolist()],
        "old start": time_cells(problem, result.old_start[moved]),
        "start": time_cells(problem, new.start[moved]),
        "shift": length_cells(problem, shift[moved]),
    }
    if result.handed_over.any():
        columns["old needs"] = needs_text(
            old.problem, old.problem.options.needs, old.option[result.old_operation[moved]]
        )
        columns["needs"] = needs_text(problem, problem.options.needs, new.option[moved])
    tables = [
        Table("Changes in the order book", ("order or step", "change", "old", "new"), result.changes),
        Table("Cost of the change", ("term", "weight", "old", "new", "weighted change"), terms),
        Table.of_columns("Moved operations", columns),
    ]
    return [table for table in tables if table.rows]


def rescheduling_figure(result: "Rescheduling", period: Period = WHOLE_PLAN) -> "Figure":
    """The old plan above the new one."""
    from fastjss.report.replanning.figures import plans_side_by_side

    return plans_side_by_side({"Old plan": result.previous, "New plan": result.schedule}, now=result.now, period=period)


def rescheduling_page(result: "Rescheduling", period: Period = WHOLE_PLAN) -> str:
    """Both plans, what moved and what that cost, as HTML."""
    facts = Table(
        "Summary", ("figure", "value"), [(name, cell_text(cell)) for name, cell in rescheduling_facts(result).items()]
    )
    jobs = job_table(result.schedule, period.jobs(result.schedule))
    tables = [table.head(MAX_ROWS) for table in (*rescheduling_tables(result, period), jobs)]
    notes = [*result.notes, *([period.remark(result.problem)] if period else [])]
    sections: list[Section] = [facts, *notes, "The new plan:", result.schedule, rescheduling_figure(result, period)]
    return page(page_title("Rescheduling", result.problem), [*sections, *tables], period)


def _steps(problem: Problem, labels: Sequence[str]) -> str:
    """Operations by the user's own steps, where they have any."""
    if not labels or not problem.options.labels:
        return ", ".join(labels)
    numbers = {problem.label(operation): operation for operation in range(len(problem.operations))}
    return ", ".join(step_text(problem, numbers[label]) if label in numbers else label for label in labels)


def _on_time(plan: Schedule) -> str:
    late = lateness(plan)
    return "" if np.isnan(late).all() else f"{np.sum(late <= 0):,} of {np.sum(~np.isnan(late)):,}"


def _extended_windows(result: "Rescheduling") -> list[str]:
    done = {(task.machine, task.task) for task in result.schedule.maintenance}
    return [
        f"maintenance {index} of {new.name} to {moment_text(result.problem, task.latest)}"
        for number, (old, new) in enumerate(zip(result.previous.problem.machines, result.problem.machines))
        for index, (before, task) in enumerate(zip(old.maintenance, new.maintenance))
        if task.latest > before.latest and (number, index) in done
    ]
