"""Tables and pages for predictions, simulations and reschedules."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fastjss.model.columns import Floats, Ints
from fastjss.model.problem import Problem
from fastjss.model.ticks import show
from fastjss.report.page import MAX_ROWS, Section, page
from fastjss.report.side.tables import needs_text
from fastjss.report.tables import Table, job_table, lateness, number_cells, time_cells
from fastjss.report.text import Cell, cell_text, count

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fastjss.replanning.prediction import Prediction
    from fastjss.replanning.rescheduling import Rescheduling
    from fastjss.replanning.simulation import Distribution, Simulation

Simulations = Mapping[str, "Simulation"]


def prediction_tables(prediction: "Prediction") -> list[Table]:
    """A prediction's four tables: operations, jobs, machines and costs."""
    initial, compressed = prediction.initial, prediction.schedule
    problem = compressed.problem
    option = compressed.option
    operations = _names(problem, np.arange(len(option)), compressed.machine) | {
        "longest": number_cells(problem.options.duration[option]),
        "time": _rounded(prediction.time, 3),
        "midpoint": _rounded((initial.start + initial.end) / 2, 3),
        "Pd": _rounded(prediction.downtime_probability, 4),
        "allowance": _rounded(prediction.time - problem.options.shortest[option], 3),
        "compressed": _rounded(prediction.compressed_time, 3),
        "ratio": _rounded(prediction.compressed_time / np.where(prediction.time > 0, prediction.time, np.nan), 3),
    }
    jobs = {
        "job": problem.jobs.names,
        "weight": number_cells(problem.jobs.tardiness_cost),
        "due": time_cells(problem, problem.jobs.due),
    }
    for name, plan in ("initial", initial), ("compressed", compressed):
        jobs[f"{name} end"] = time_cells(problem, np.round(plan.completion, 3))
        jobs[f"{name} tardiness"] = _rounded(np.maximum(lateness(plan), 0), 3)
    machines = {
        "machine": [machine.name for machine in problem.machines],
        "finish": time_cells(problem, np.round(prediction.finish, 3)),
        "expected downtime": _rounded(prediction.expected_downtime, 3),
        "allowance": _rounded(prediction.allowance, 3),
        "compression": _rounded(prediction.compression, 3),
        "uncovered": _rounded(prediction.expected_downtime - prediction.compression, 3),
    }
    before, after = (
        np.array([*costs, costs.total]) for costs in (prediction.initial_costs, prediction.rescheduled_costs)
    )
    costs = {"cost": ["production", "tardiness", "downtime", "total"], "initial": _rounded(before, 2)}
    costs |= {"compressed": _rounded(after, 2), "saving": _rounded(before - after, 2)}
    tables: dict[str, Any] = {"Operations": operations, "Jobs": jobs, "Machines": machines, "Costs": costs}
    return [Table.of_columns(title, columns) for title, columns in tables.items()]


def prediction_figure(prediction: "Prediction") -> "Figure":
    """The initial and the compressed plan side by side."""
    from fastjss.report.replanning_figures import plans_side_by_side

    plans = {"Initial plan": prediction.initial, "Compressed plan": prediction.schedule}
    downtime = prediction.expected_downtime, prediction.expected_downtime - prediction.compression
    return plans_side_by_side(plans, downtime=downtime)


def prediction_page(prediction: "Prediction") -> str:
    """The two plans and their tables, as HTML."""
    effect = "saves" if prediction.saving >= 0 else "costs"
    lead = f"Compressing work to absorb expected downtime {effect} {cell_text(round(abs(prediction.saving), 2))}."
    tables = [table.head(MAX_ROWS) for table in reversed(prediction_tables(prediction))]
    sections: list[Section] = [
        lead,
        prediction_figure(prediction),
        *tables,
        "The compressed plan:",
        prediction.schedule,
    ]
    return page(_title("Prediction", prediction.schedule.problem), sections)


def simulation_tables(simulations: Simulations) -> list[Table]:
    """The distributions, the paired differences, each job's chance to be on time, and the costliest machines."""
    (first_name, first), *others = simulations.items()
    problem = first.schedule.problem
    mean_columns = "mean", "95% from", "95% to"
    rows = [
        (name, figure, round(getattr(simulation.schedule, figure), 3), *_statistics(getattr(simulation, figure)))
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
        paired = [(name, *_statistics(c)[:3], _percent((c.samples < 0).mean())) for name, c in changes]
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
        (name, machine.machine, *_rounded(np.array(machine[1:]), 3))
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
    columns: dict[str, Any] = {"operation": ["all at once", *map(problem.label, limited.tolist())]}
    columns["max_wait"] = number_cells(np.append(np.nan, problem.operations.max_wait[limited]))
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
    from fastjss.report.replanning_figures import distributions

    tables = [table.head(MAX_ROWS) for table in simulation_tables(simulations)]
    problem = next(iter(simulations.values())).schedule.problem
    return page(_title("Simulation", problem), [distributions(simulations), *tables])


def rescheduling_facts(result: "Rescheduling") -> dict[str, Cell]:
    """What the change costs, and how much moved."""
    shift, reassigned = result.shift, result.reassigned
    moved = count(int(((shift != 0) | reassigned).sum()), "operation")
    _, _, handed_over = _needs(result)
    facts: dict[str, Cell] = {
        "Now": time_cells(result.problem, np.array([result.now]))[0],
        "Old objective": result.previous.objective,
        "Pushed right": result.pushed.objective if result.pushed else "breaks a hard limit",
        "New objective": result.objective,
        "Moved": f"{moved}, by {show(np.abs(shift).sum())} in all; {reassigned.sum():,} to another machine",
        "To other resources": count(int(handed_over.sum()), "operation") if handed_over.any() else None,
        "Movement price": result.movement_cost or None,
        "Resumes": ", ".join(result.resumed),
        "Starts again": ", ".join(result.restarted),
        "Windows extended": ", ".join(_extended_windows(result)),
    }
    return {label: value for label, value in facts.items() if value not in (None, "")}


def rescheduling_tables(result: "Rescheduling") -> list[Table]:
    """The objective's terms before and after, and the operations that moved, the furthest first."""
    problem = result.problem
    old, new = result.previous, result.schedule
    terms = [
        (term, weight, old.terms[term], new.terms[term], weight * (new.terms[term] - old.terms[term]))
        for term, weight in problem.objective.items()
    ]
    shift = result.shift
    old_needs, needs, handed_over = _needs(result)
    moved = np.flatnonzero((shift != 0) | result.reassigned | handed_over)
    moved = moved[np.argsort(-np.abs(shift[moved]), kind="stable")]
    columns = _names(problem, moved, new.machine[moved]) | {
        "old machine": [problem.machines[machine].name for machine in result.old_machine[moved].tolist()],
        "old start": time_cells(problem, result.old_start[moved]),
        "start": time_cells(problem, new.start[moved]),
        "shift": number_cells(shift[moved]),
    }
    if handed_over.any():
        columns |= {"old needs": old_needs[moved], "needs": needs[moved]}
    costs = Table("Cost of the change", ("term", "weight", "old", "new", "weighted change"), terms)
    return [costs, Table.of_columns("Moved operations", columns)] if len(moved) else [costs]


def rescheduling_figure(result: "Rescheduling") -> "Figure":
    """The old and the new plan side by side."""
    from fastjss.report.replanning_figures import plans_side_by_side

    return plans_side_by_side({"Old plan": result.previous, "New plan": result.schedule}, now=result.now)


def rescheduling_page(result: "Rescheduling") -> str:
    """Both plans, what moved and what that cost, as HTML."""
    facts = Table(
        "Summary", ("figure", "value"), [(name, cell_text(cell)) for name, cell in rescheduling_facts(result).items()]
    )
    tables = [table.head(MAX_ROWS) for table in (*rescheduling_tables(result), job_table(result.schedule))]
    sections: list[Section] = [facts, rescheduling_figure(result), "The new plan:", result.schedule, *tables]
    return page(_title("Rescheduling", result.problem), sections)


def _needs(result: "Rescheduling") -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each of the new plan's operations, its old and its new needs as text, and whether they differ."""
    problem, old = result.problem, result.previous
    before, now = np.full((2, len(problem.operations)), None)
    if len(problem.options.needs):
        now = needs_text(problem, problem.options.needs, result.schedule.option)
        texts = needs_text(old.problem, old.problem.options.needs, old.option)
        by_label = {old.problem.label(operation): text for operation, text in enumerate(texts)}
        before[:] = [by_label.get(problem.label(operation), text) for operation, text in enumerate(now)]
    return before, now, (before != now) & (result.old_machine >= 0)


def _extended_windows(result: "Rescheduling") -> list[str]:
    done = {(task.machine, task.task) for task in result.schedule.maintenance}
    return [
        f"maintenance {index} of {new.name} to {show(task.latest)}"
        for number, (old, new) in enumerate(zip(result.previous.problem.machines, result.problem.machines))
        for index, (before, task) in enumerate(zip(old.maintenance, new.maintenance))
        if task.latest > before.latest and (number, index) in done
    ]


def _names(problem: Problem, operations: Ints, machines: Ints) -> dict[str, Any]:
    labels = [problem.label(operation) for operation in operations.tolist()]
    return {"operation": labels, "machine": [problem.machines[machine].name for machine in machines.tolist()]}


def _statistics(values: "Distribution") -> list[Cell]:
    return _rounded(np.array([values.mean, *values.interval, values.median, values.percentile(95)]), 3)


def _rounded(values: Floats, places: int) -> list[Cell]:
    return number_cells(np.round(values, places))


def _percent(share: float) -> float:
    return round(100 * float(share), 1)


def _title(kind: str, problem: Problem) -> str:
    return f"{kind}: {problem.name}" if problem.name else kind
