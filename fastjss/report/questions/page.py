"""The report's section that explains a job when it is clicked, and its table of bottlenecks."""

import json
from typing import Any

from fastjss.model.schedule import Schedule
from fastjss.questions.explanation import explanation_of
from fastjss.report.html import Markup, read_asset
from fastjss.report.questions import explaining
from fastjss.report.tables import Table
from fastjss.report.text import cell_text

_MOST_JOBS, _MOST_STEPS = 300, 3000  # that a page explains: some hundred kilobytes
_MOST_PAIRS = 5_000_000  # of a job that is explained and an operation that may be ahead of it
_MOST_ROWS = 20  # of the bottlenecks, and of the late jobs to click


def why_section(schedule: Schedule) -> tuple[Markup, Table]:
    """The section for a feasible plan, and the bottlenecks. In a large shop, only the latest jobs are explained."""
    problem = schedule.problem
    jobs = explaining.latest_first(schedule)[: min(_MOST_JOBS, _MOST_PAIRS // len(problem.operations) + 1)]
    steps = (problem.jobs.first[jobs + 1] - problem.jobs.first[jobs]).cumsum()
    jobs = jobs[steps <= _MOST_STEPS]
    explanation, answers = explanation_of(schedule, jobs), {}
    for job, parts in zip(jobs.tolist(), explanation.parts.values()):
        tables = explaining.time_table(problem, job, parts), explaining.step_table(schedule, job, parts)
        answers[job] = {"text": explaining.verdict_text(schedule, job, parts), "tables": list(map(_plain, tables))}
    late = jobs[schedule.completion[jobs] > problem.jobs.due[jobs]][:_MOST_ROWS].tolist()
    data = {"answers": answers, "late": [[job, cell_text(problem.jobs.names[job])] for job in late]}
    # With no "<" in the data, no name can close the script element.
    text = json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")
    section = (
        '<section id="why"><h2>Why an order ends when it does</h2><p class="choices">Click an order in the chart.</p>'
        f'<div class="answer" aria-live="polite"></div><script type="application/json">{text}</script>'
        f"<script>\n{read_asset('why.js')}</script></section>"
    )
    return Markup(section), explaining.bottleneck_table(explanation).head(_MOST_ROWS)


def _plain(table: Table) -> dict[str, Any]:
    rows = [list(map(cell_text, row)) for row in table.rows]
    return {"columns": table.columns, "numeric": table.numeric(), "rows": rows, "note": table.note}
