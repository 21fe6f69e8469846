"""The HTML report of one plan."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from fastjss.formats.spec.objective import spell_objective
from fastjss.model.checking.accounts import machine_accounts
from fastjss.model.columns import Floats
from fastjss.model.schedule import Schedule
from fastjss.model.stops import open_time
from fastjss.report import reading, summary, tables
from fastjss.report.charts.names import machine_order
from fastjss.report.html import Markup, html_text
from fastjss.report.page import MAX_ROWS, Section, page, section_html, table_html
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.questions.page import why_section
from fastjss.report.side.blocking import blocks, held_times
from fastjss.report.side.tables import resource_amounts, resource_table, work_lists, worker_table
from fastjss.report.side.usage import Usage
from fastjss.report.style import GRID, INK, MAINTENANCE, MUTED, PALETTE, SETUP
from fastjss.report.text import Cell, Length, cell_text, count
from fastjss.search.result import Progress, Result

_USES = {"work": PALETTE[0], "setup": SETUP, "maintenance": MAINTENANCE, "held": PALETTE[1]}
_ALL_LISTED = "An .xlsx plan lists them all."
_MAX_WORKERS, _MAX_WORKERS_ROWS = 200, 10_000  # in all work lists: a megabyte or two

# The plot area of the convergence chart, in the units of its 610 x 256 view box.
_LEFT, _RIGHT = 76, 580
_TOP, _BOTTOM = 10, 230


def report(plan: Result | Schedule, period: Period = WHOLE_PLAN) -> str:
    """A self-contained page: figures, Gantt chart, costs, late jobs, utilisation and, for a result, convergence."""
    schedule, result = summary.schedule_and_result(plan)
    return page(schedule.problem.name or "Plan", _sections(schedule, result, period), period)


def _sections(schedule: Schedule, result: Result | None, period: Period) -> Iterator[Section]:
    problem = schedule.problem
    search = f" Search: {summary.search_text(result)}." if result else ""
    yield f"{reading.size_text(problem)}. Objective: {spell_objective(problem.objective)}.{search}"
    if period:
        yield period.remark(problem)
    for warning in *reading.reading_warnings(problem), *reading.plan_warnings(schedule):
        yield Markup(f'<p class="warning">{html_text(warning)}</p>')
    if problem.reading.facts:
        yield Markup('<p><a href="#reading">How the file was read</a></p>')
    yield _cards(summary.key_figures(result or schedule))
    if broken := schedule.verdict.violations:
        yield tables.Table("Broken rules", ["rule"], [[rule] for rule in broken]).head(MAX_ROWS)
    yield schedule
    if not broken:
        why, bottlenecks = why_section(schedule)
        yield from (why, bottlenecks) if bottlenecks.rows else (why,)
    yield _side_by_side(*_costs(schedule), _late_jobs(schedule, period))
    yield _side_by_side(_utilisation(schedule), *([_convergence(result)] if result else []))
    if problem.resources:
        usage = Usage(schedule)
        yield _side_by_side(_resource_utilisation(usage), resource_table(usage, MAX_ROWS))
        if lists := work_lists(period.rows(worker_table(usage), problem)):
            yield _work_lists(lists)
    listed = period.jobs(schedule)
    jobs = tables.job_table(schedule, listed[:MAX_ROWS])
    if len(listed) > MAX_ROWS:
        jobs = replace(jobs, note=f"The first {MAX_ROWS:,} of {len(listed):,}. {_ALL_LISTED}")
    yield _side_by_side(tables.machine_table(schedule).head(MAX_ROWS), jobs)
    if problem.reading.facts:
        items = "".join(f"<li>{html_text(fact)}</li>" for fact in reading.reading_facts(problem))
        yield Markup(f'<section id="reading"><h2>How the file was read</h2><ul>{items}</ul></section>')


def _side_by_side(*sections: Section) -> Markup:
    """Sections side by side, as far as the window allows."""
    return Markup(f'<div class="pair">{"".join(map(section_html, sections))}</div>')


def _cards(figures: Mapping[str, Cell]) -> Markup:
    cards = (
        f"<div><dt>{html_text(label)}</dt><dd>{html_text(cell_text(value))}</dd></div>"
        for label, value in figures.items()
    )
    return Markup(f'<dl class="cards">{"".join(cards)}</dl>')


def _costs(schedule: Schedule) -> list[Section]:
    terms = tables.term_table(schedule)
    if tables.has_costs(schedule.problem):
        return [terms, tables.cost_table(schedule)]
    return [replace(terms, title="Cost breakdown")]


def _late_jobs(schedule: Schedule, period: Period) -> Section:
    table = period.late_jobs(schedule, MAX_ROWS)
    on_time = "No job of this period is late." if period else "No job is late."
    message = on_time if np.isfinite(schedule.problem.jobs.due).any() else "No job has a due date."
    return table if table.rows else Markup(f"<section><h2>{table.title}</h2><p>{message}</p></section>")


def _utilisation(schedule: Schedule) -> Markup:
    """A bar for each machine: the shares of its open time, up to the end of the plan, in which it is busy."""
    order = machine_order(schedule.problem)[:MAX_ROWS]
    accounts = machine_accounts(schedule)
    end = max([schedule.makespan, *(task.end for task in schedule.maintenance)])
    available = open_time(schedule.problem, order, 0.0, end)
    times = {"work": accounts.work, "setup": accounts.setup, "maintenance": accounts.maintenance}
    note = "Shares of the time outside downtime, until the plan ends."
    if blocks(schedule.problem):
        times["held"] = held_times(schedule)
        note += " The figure leaves out the time held."
    names = [schedule.problem.machines[number].name for number in order.tolist()]
    return _shares("Utilisation", names, {use: column[order] for use, column in times.items()}, available, note)


def _resource_utilisation(usage: Usage) -> Markup:
    amounts, names = resource_amounts(usage), [resource.name for resource in usage.problem.resources[:MAX_ROWS]]
    times = {use: amounts[use] for use in ("work", "setup")}
    return _shares("Utilisation of resources", names, times, amounts["available"], "Shares of what is available.")


def _shares(title: str, names: Sequence[str], times: Mapping[str, Floats], available: Floats, note: str) -> Markup:
    """A bar for each name, with a part for each of its uses."""
    spent, available = np.array([column[: len(names)] for column in times.values()]), available[: len(names)]
    rows = []
    for name, shares in zip(names, (spent / np.where(available, available, 1)).T):
        parts = [(use, share) for use, share in zip(times, shares) if share > 0]
        bar = "".join(
            f'<i title="{use} {share:.1%}" style="width:{share:.2%};background:{_USES[use]}"></i>'
            for use, share in parts
        )
        busy = shares[[use != "held" for use in times]].sum()
        figure = "" if np.isnan(busy) else f"{busy:.0%}"
        rows.append(f"<span>{html_text(name)}</span><div>{bar}</div><span>{figure}</span>")
    keys = "".join(f'<b style="color:{_USES[use]}">■</b>{use}' for use, each in zip(times, spent) if each.any())
    return Markup(
        f'<section><h2>{title}</h2><div class="scroll shares">{"".join(rows)}</div><p class="note">'
        f'<span class="legend">{keys}</span>{note}</p></section>'
    )


def _work_lists(lists: Sequence[tables.Table]) -> Markup:
    """Each worker's list, folded away under the name."""
    shown = lists[:_MAX_WORKERS]
    limit = min(_MAX_WORKERS_ROWS // len(shown), MAX_ROWS)
    parts = []
    for each in shown:
        rows = table_html(replace(each, note=_ALL_LISTED * (len(each.rows) > limit)).head(limit))
        label = f"{html_text(each.title)}: {count(len(each.rows), 'task')}"
        parts.append(f"<details><summary>{label}</summary>{rows}</details>")
    if len(shown) < len(lists):
        parts.append(f'<p class="note">The first {len(shown)} of {len(lists):,}. {_ALL_LISTED}</p>')
    return Markup(f"<section><h2>Work lists</h2>{''.join(parts)}</section>")


def _convergence(result: Result) -> Markup:
    """The best objective over time, as plain SVG: Matplotlib would take longer to import than the report to write."""
    trace = [point for point in result.trace if math.isfinite(point.objective)]
    trace.append(Progress(result.seconds, result.evaluations, result.objective, result.lower_bound))
    problem = result.schedule.problem
    has_bound = summary.shows_bound(problem, result.objective, result.lower_bound)
    values = [point.objective for point in trace] + [result.lower_bound] * has_bound
    size, unit = 1.0, ""
    if problem.clock and isinstance(tables.term_cell(problem, problem.objective, 0), Length):
        seconds, unit = (86400, " d") if max(values) * problem.clock.unit_seconds > 5 * 86400 else (3600, " h")
        size = seconds / problem.clock.unit_seconds
    levels = [level * size for level in _axis_ticks(min(values) / size, max(values) / size)]
    times = _axis_ticks(0, max(point.seconds for point in trace) or 1)

    def x(seconds: float) -> str:
        return f"{np.interp(seconds, (times[0], times[-1]), (_LEFT, _RIGHT)):.1f}"

    def y(value: float) -> str:
        return f"{np.interp(value, (levels[0], levels[-1]), (_BOTTOM, _TOP)):.1f}"

    parts = [f'<path d="M{_LEFT} {y(level)}H{_RIGHT}" stroke="{GRID}"/>' for level in levels]
    parts += [
        f'<text x="70" y="{y(level)}" dy="4" text-anchor="end">{level / size:.7g}{unit}</text>' for level in levels
    ]
    parts += [f'<text x="{x(moment)}" y="250" text-anchor="middle">{moment:g} s</text>' for moment in times]
    if has_bound:
        parts.append(f'<path d="M{_LEFT} {y(result.lower_bound)}H{_RIGHT}" stroke="{MUTED}" stroke-dasharray="5 4"/>')
    steps = "".join(f"H{x(point.seconds)}V{y(point.objective)}" for point in trace)
    start = f"M{x(trace[0].seconds)} {y(trace[0].objective)}"
    parts.append(f'<path d="{start}{steps}" fill="none" stroke="{PALETTE[0]}" stroke-width="2"/>')
    parts.append(f'<circle cx="{x(result.seconds)}" cy="{y(result.objective)}" r="4" fill="{PALETTE[0]}"/>')
    note = "The best objective so far." + " The dashed line is the lower bound." * has_bound
    return Markup(
        f'<section><h2>Convergence</h2><svg class="convergence" viewBox="0 0 610 256" role="img" fill="{INK}">'
        f'{"".join(parts)}</svg><p class="note">{note}</p></section>'
    )


def _axis_ticks(low: float, high: float) -> Sequence[float]:
    """About five round values that enclose a range."""
    if high - low < 1e-6:
        low, high = low - 1, high + 1
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10, 20) if size * power * 5 >= high - low)
    return [multiple * step for multiple in range(math.floor(low / step), math.ceil(high / step) + 1)]
