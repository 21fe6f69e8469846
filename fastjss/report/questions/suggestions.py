"""Suggested changes in a planner's words."""

import shlex
import sys

import numpy as np

from fastjss.formats.spec.objective import spell_objective
from fastjss.model.columns import Floats
from fastjss.model.problem import Problem
from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.wording import moment_text
from fastjss.questions.suggesting import Advice, Suggestion
from fastjss.report.tables import Table, time_cells
from fastjss.report.text import Cell, Length, cell_text

_HASTY = "The searches were short for a shop of this size, so gains may be missed. Give a longer --time-limit."


def advice_text(advice: Advice) -> str:
    """A sentence on the best change."""
    if not advice.suggestions:
        return "There is nothing to try: no order waits for a machine or a resource, and no shift can be added."
    best = advice.suggestions[0]
    if not best.gain:
        return "None of these changes brings a clear gain."
    text = _change_text(advice.baseline.problem, best)
    return f"What helps most: {text[0].lower()}{text[1:]}."


def advice_table(advice: Advice) -> Table:
    """The unchanged shop, and then each change with its gain."""
    base, problem = advice.baseline, advice.baseline.problem

    def row(text: str, gain: float | None, ends: Floats) -> list[Cell]:
        late = np.fmax(ends - problem.jobs.due, 0).round(MAX_DECIMALS)
        delays = [int(np.count_nonzero(late)), Length.of(problem, float(late.sum()))]
        return [
            text,
            gain if gain is None else _gain_cell(advice, gain),
            *delays * has_dues,
            *time_cells(problem, ends.max(keepdims=True)),
        ]

    has_dues = not np.isnan(problem.jobs.due).all()
    rows = [row("No change", None, base.completion)]
    rows += [row(_change_text(problem, each), each.gain, each.completion) for each in advice.suggestions]
    columns = [
        "change",
        "gain %" if _is_in_percent(advice) else "gain",
        *["late orders", "delay in all"] * has_dues,
        "plan ends",
    ]
    note = f"A gain is by how much the objective, {spell_objective(problem.objective)}, falls."
    if advice.noise:
        note += f"\nSearches with no change differ by {_gain_text(advice, advice.noise)}; a smaller gain shows as 0."
    return Table("What would help most", columns, rows, note)


def _is_in_percent(advice: Advice) -> bool:
    """In a dated shop, an objective is a weighted sum of minutes that means nothing to a planner."""
    return bool(advice.baseline.problem.clock) and advice.baseline.objective > 0


def _gain_cell(advice: Advice, gain: float) -> float:
    if not _is_in_percent(advice) or not gain:
        return gain
    return max(round(100 * gain / advice.baseline.objective, 1), 0.1)


def _gain_text(advice: Advice, gain: float) -> str:
    return cell_text(_gain_cell(advice, gain)) + "%" * _is_in_percent(advice)


def advice_notes(advice: Advice) -> list[str]:
    """Sentences on what planning again gains by itself, and on how to plan with the best extra shift."""
    notes = [] if advice.is_thorough else [_HASTY]
    if (gain := round(advice.previous.objective - advice.baseline.objective, MAX_DECIMALS)) > 0:
        gained = _gain_text(advice, gain)
        notes.append(f"With no change, a longer search already gains {gained} on the given plan. That is not counted.")
    if best := next((each for each in advice.suggestions if each.overtime and each.gain), None):
        flags = " ".join(f"--overtime {_quoted(text)}" for text in best.overtime)
        notes.append(f"To plan with the best extra shift, give solve or reschedule: {flags}")
    return notes


def _quoted(argument: str) -> str:
    """The command prompt of Windows knows only double quotes."""
    return '"' + argument.replace('"', '""') + '"' if sys.platform == "win32" else shlex.quote(argument)


def _change_text(problem: Problem, change: Suggestion) -> str:
    if change.shift is None:
        is_centre = all(machine.name != change.name for machine in problem.machines)
        what = "of" if change.kind == "resource" else "machine in" if is_centre else "machine like"
        return f"One more {what} {change.name}"
    since, until = (moment_text(problem, time) for time in change.shift)
    if problem.clock and since.rpartition(" ")[0] == until.rpartition(" ")[0]:
        until = until.rpartition(" ")[2]
    return f"Extra shift for {change.name or 'the whole shop'}, {since} to {until}"
