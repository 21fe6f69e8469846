"""Tables and pages for predictions and simulations."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.wording import step_text
from fastjss.report.page import MAX_ROWS, Section, page
from fastjss.report.period import WHOLE_PLAN, Period
from fastjss.report.tables import Table, lateness, length_cells, number_cells, term_cell, time_cells
from fastjss.report.text import Cell, cell_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastjss.replanning.prediction import Prediction
    from fastjss.replanning.simulation import Distribution, Simulation

Simulations = Mapping[str, "Simulation"]


def prediction_tables(prediction: "Prediction", period: Period = WHOLE_PLAN) -> list[Table]:
    """A prediction's four tables: operations, jobs, machines and costs."""
    initial, compressed = prediction.initial, prediction.schedule
    problem = compressed.problem
    option = compressed.option

    def work(lengths: Floats) -> list[Cell]:
        return length_cells(problem, lengths.round(3), is_work=True)

    operations = operation_columns(problem, np.arange(len(option)), compressed.machine) | {
        "longest": length_cells(problem, problem.options.duration[option], is_work=True),
        "time": work(prediction.time),
        "midpoint": _moments(problem, (initial.start + initial.end) / 2),
        "Pd": _rounded(prediction.downtime_probability, 4),
        "allowance": work(prediction.time - problem.options.shortest[option]),
        "compressed": work(prediction.compressed_time),
        "ratio": _rounded(prediction.compressed_time / np.where(prediction.time > 0, prediction.time, np.nan), 3),
    }
    jobs = {
        "job": problem.jobs.names,
        "weight": number_cells(problem.jobs.tardiness_cost),
        "due": time_cells(problem, problem.jobs.due),
    }
    for name, plan in ("initial", initial), ("compressed", compressed):
        jobs[f"{name} end"] = _moments(problem, plan.completion)
        jobs[f"{name} tardiness"] = length_cells(problem, np.maximum(lateness(plan), 0).round(3))
    machines = {
        "machine": [machine.name for machine in problem.machines],
        "finish": _moments(problem, prediction.finish),
        "expected downtime": work(prediction.expected_downtime),
        "allowance": work(prediction.allowance),
        "compression": work(prediction.compression),
        "uncovered": work(prediction.expected_downtime - prediction.compression),
    }
    before, after = (
        np.array([*costs, costs.total]) for costs in (prediction.initial_costs, prediction.rescheduled_costs)
    )
    costs = {"cost": ["production", "tardiness", "downtime", "total"], "initial": _rounded(before, 2)}
    costs |= {"compressed": _rounded(after, 2), "saving": _rounded(before - after, 2)}
    tables: dict[str, Any] = {"Operations": operations, "Jobs": jobs, "Machines": machines, "Costs": costs}
    kept = {
        "Operations": np.flatnonzero(period.touches(compressed.start, compressed.end)),
        "Jobs": period.jobs(compressed),
    }
    return [
        replace(table, rows=[table.rows[row] for row in kept[table.title].tolist()]) if table.title in kept else table
        for table in map(Table.of_columns, tables, tables.values())
    ]


def prediction_figure(prediction: "Prediction", period: Period = WHOLE_PLAN) -> "Figure":
    """The initial plan above the compressed one."""
    from fastjss.report.replanning.figures import plans_side_by_side

    plans = {"Initial plan": prediction.initial, "Compressed plan": prediction.schedule}
    downtime = prediction.expected_downtime, prediction.expected_downtime - prediction.compression
    return plans_side_by_side(plans, downtime=downtime, period=period)


def prediction_page(prediction: "Prediction", period: Period = WHOLE_PLAN) -> str:
    """The two plans and their tables, as HTML."""
    effect = "saves" if prediction.saving >= 0 else "costs"
    lead = f"Compressing work to absorb expected downtime {effect} {cell_text(round(abs(prediction.saving), 2))}."
    tables = [table.head(MAX_ROWS) for table in reversed(prediction_tables(prediction, period))]
    sections: list[Section] = [
        lead,
        prediction_figure(prediction, period),
        *tables,
        "The compressed plan:",
        prediction.schedule,
    ]
    return page(page_title("Prediction", prediction.schedule.problem), sections, period)


def simulation_tables(simulations: Simulations) -> list[Table]:
    """The distributions, the paired differences, each job's chance to be on time, and the costliest machines."""
    (first_name, first), *others = simulations.items()
    problem = first.schedule.problem
    mean_columns = "mean", "95% from", "95% to"
    rows = [
        (
            name,
            figure,
            *_figures(
                problem, figure, [getattr(simulation.schedule, figure), *_statistics(getattr(simulation, figure))]
            ),
        )
        for figure in ("objective", "makespan")
        for name, simulation in simulations.items()
    ]
    lost = [
        f"{simulation.unfinished:.2%} for {name}" for name, simulation in simulations.items() if simulation.unfinished
    ]
    note = f"Histories in which some job never ends, left out of the means: {', '.join(lost)}." if lost else ""
    title = f"Outcomes of {first.histories:,} {'history' if first.histories == 1 else 'histories'}"
    tables = [Table(title, ("schedule", "figure", "planned", *mean_columns, "median", "95th percentile"), rows, note)]
    if others:
        changes = [(name, simulation.objective - first.objective) for name, simulation in others]
        paired = [
            (name, *_figures(problem, "objective", _statistics(c)[:3]), _percent((c.samples < 0).mean()))
            for name, c in changes
        ]
        tables.append(
            Table(f"Objective less that of {first_name}", ("schedule", *mean_columns, "% of histories lower"), paired)
        )
    if len(dated := np.flatnonzero(~np.isnan(first.on_time))):
        jobs = dated[np.argsort(first.on_time[dated], kind="stable")]
        columns = {"job": [problem.jobs.names[job] for job in jobs]}
        chances = {f"{name} %": _rounded(100 * simulation.on_time[jobs], 2) for name, simulation in simulations.items()}
        due = time_cells(problem, np.fmin(problem.jobs.due, problem.jobs.deadline)[jobs])
        tables.append(Table.of_columns("Chance of being on time", {**columns, "due": due, **chances}))
    if "max_wait" in problem.side_constraints:
        tables.append(_wait_table(simulations))
    delays = [
        (
            *(name, machine.machine, round(machine.failures, 3)),
            *length_cells(problem, np.round([machine.repair_time], 3), is_work=True),
            *_figures(problem, "objective", [machine.objective]),
            *length_cells(problem, np.round([machine.makespan], 3)),
        )
        for name, simulation in simulations.items()
        for machine in simulation.machines
    ]
    heading = "schedule", "machine", "failures", "repair time", "adds to objective", "adds to makespan"
    note = "Means for one history. What a machine adds would be saved if it alone never failed."
    return [*tables, Table("Machines that cause most delay", heading, delays, note)] if delays else tables


def _wait_table(simulations: Simulations) -> Table:
    """The chance that every `max_wait` is kept, and then each one's, the least first."""
    first = next(iter(simulations.values()))
    problem, limited = first.schedule.problem, np.flatnonzero(~np.isnan(first.waits_kept))
    limited = limited[np.argsort(first.waits_kept[limited], kind="stable")]
    columns: dict[str, Any] = {"operation": ["all at once", *(step_text(problem, at) for at in limited.tolist())]}
    columns["max_wait"] = length_cells(problem, np.append(np.nan, problem.operations.max_wait[limited]))
    for name, simulation in simulations.items():
        columns[f"{name} %"] = _rounded(100 * np.append(simulation.all_waits_kept, simulation.waits_kept[limited]), 2)
    return Table.of_columns("Chance of keeping max_wait", columns)


def simulation_summary(simulations: Simulations) -> list[dict[str, Any]]:
    """The figures of `simulation_tables`, for JSON."""

    def distribution(planned: float, values: "Distribution") -> dict[str, Any]:
        figures = {"mean": values.mean, "interval": values.interval, "median": values.median}
        return {"planned": planned, **figures, "percentile_95": values.percentile(95)}

    def waits(simulation: "Simulation") -> dict[str, Any]:
        limited, label = np.flatnonzero(~np.isnan(simulation.waits_kept)), simulation.schedule.problem.label
        chances = dict(zip(map(label, limited.tolist()), simulation.waits_kept[limited].tolist()))
        return {"all_waits_kept": simulation.all_waits_kept, "waits_kept": chances} if chances else {}

    return [
        {
            "schedule": name,
            "objective": distribution(simulation.schedule.objective, simulation.objective),
            "makespan": distribution(simulation.schedule.makespan, simulation.makespan),
            "unfinished": simulation.unfinished,
            "on_time": dict(zip(simulation.schedule.problem.jobs.names, simulation.on_time.tolist())),
            "machines": [machine._asdict() for machine in simulation.machines],
            **waits(simulation),
        }
        for name, simulation in simulations.items()
    ]


def simulation_page(simulations: Simulations) -> str:
    """The distributions and the tables, as HTML."""
    from fastjss.report.replanning.figures import distributions

    tables = [table.head(MAX_ROWS) for table in simulation_tables(simulations)]
    problem = next(iter(simulations.values())).schedule.problem
    return page(page_title("Simulation", problem), [distributions(simulations), *tables])


def operation_columns(problem: Problem, operations: Ints, machines: Ints) -> dict[str, Any]:
    """The names of operations and of their machines."""
    labels = [step_text(problem, operation) for operation in operations.tolist()]
    return {"operation": labels, "machine": [problem.machines[machine].name for machine in machines.tolist()]}


def _statistics(values: "Distribution") -> list[float]:
    return [values.mean, *values.interval, values.median, values.percentile(95)]


def _figures(problem: Problem, figure: str, values: list[float]) -> list[Cell]:
    """Values of the objective, or of the makespan, which is a moment."""
    if figure == "makespan":
        return _moments(problem, np.array(values))
    cells: list[Any] = _rounded(np.array(values), 3)
    return [cell and term_cell(problem, problem.objective, cell) for cell in cells]


def _moments(problem: Problem, times: Floats) -> list[Cell]:
    """Times that are estimates: to three decimals, or to the minute where the unit is no finer."""
    if problem.clock and problem.clock.unit_seconds >= 60:
        minutes = problem.clock.unit_seconds / 60
        return time_cells(problem, np.rint(times * minutes) / minutes)
    return time_cells(problem, times.round(3))


def _rounded(values: Floats, places: int) -> list[Cell]:
    return number_cells(np.round(values, places))


def _percent(share: float) -> float:
    return round(100 * float(share), 1)


def page_title(kind: str, problem: Problem) -> str:
    """A page's title, with the problem's name if it has one."""
    return f"{kind}: {problem.name}" if problem.name else kind
