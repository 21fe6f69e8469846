"""Promised dates in a planner's words."""

from collections.abc import Sequence

import numpy as np

from fastjss.model.ticks import MAX_DECIMALS
from fastjss.model.wording import moment_text, span_text
from fastjss.questions.promising import Offer, Promise
from fastjss.report.tables import Table, length_cells, time_cells
from fastjss.report.text import Cell, count


def promise_facts(answer: Promise) -> dict[str, Cell]:
    """By label: the order, what is known of it, and the two dates."""
    problem, old = answer.earliest.schedule.problem, answer.previous
    jobs = [problem.jobs.names.index(name) for name in answer.jobs]
    facts: dict[str, Cell] = {"Order": ", ".join(answer.jobs)}
    if answer.now:
        facts["Now"] = moment_text(problem, answer.now)
    if not np.isnan(due := np.fmax.reduce(problem.jobs.due[jobs])):
        facts["Due"] = moment_text(problem, due)
    if jobs[0] < len(old.completion):
        facts["Planned for"] = moment_text(problem, old.completion[jobs[0]])
    safe, slips = answer.safe, answer.earliest.slips
    facts["Safe date"] = _offer_text(safe, due, "no other order slips") if safe else "none was found"
    worst = span_text(problem, max(slips.values(), default=0))
    cost = f"{count(len(slips), 'other order')} {'slips by' if len(slips) == 1 else 'slip by up to'} {worst}"
    facts["Earliest date"] = _offer_text(answer.earliest, due, cost) if slips else "the same"
    return facts


def _offer_text(offer: Offer, due: float, cost: str) -> str:
    problem, late = offer.schedule.problem, round(offer.time - due, MAX_DECIMALS)
    against = "" if np.isnan(due) else f" ({span_text(problem, late)} late)" if late > 0 else " (on time)"
    return f"{moment_text(problem, offer.time)}{against}: {cost}"


def slip_table(answer: Promise) -> Table:
    """The jobs that end later than promised if the order is done by its earliest date."""
    plan = answer.earliest.schedule
    problem, numbers = plan.problem, {name: number for number, name in enumerate(plan.problem.jobs.names)}
    jobs = [numbers[name] for name in answer.earliest.slips]
    columns: dict[str, Sequence[Cell]] = {
        "order": list(answer.earliest.slips),
        "due": time_cells(problem, problem.jobs.due[jobs]),
        "planned for": time_cells(problem, answer.previous.completion[jobs]),
        "then ends": time_cells(problem, plan.completion[jobs]),
        "slips by": length_cells(problem, np.array(list(answer.earliest.slips.values()))),
    }
    if np.isnan(problem.jobs.due[jobs]).all():
        del columns["due"]
    table = Table.of_columns("Who slips for the earliest date", columns)
    note = "A slip counts from the due date, or from the planned end if that is later." * ("due" in columns)
    return Table(table.title, table.columns, table.rows, note)
