"""Which fields a problem uses beyond plain routes, to tell whether a format or a known bound fits it."""

import re
from collections.abc import Sequence

import numpy as np

from fastjss.model.columns import Needs
from fastjss.model.problem import Problem

_MACHINE_FIELDS = ("downtime", "maintenance", "setups", "initial_family", "economics", "capacity", "breakdowns")


def fields_used(problem: Problem) -> list[str]:
    """The fields that differ from their default, by their names in the problem file."""
    jobs, operations, options = problem.jobs, problem.operations, problem.options
    machines = np.unique(options.machine) if len(problem.machines) > 1 else [0]
    used = {
        "job names": not _are_numbered(jobs.names, "J"),
        "machine names": not _are_numbered([machine.name for machine in problem.machines], "M"),
        "operation names": bool(operations.names),
        "unused machines": len(machines) < len(problem.machines),
        "objective": {term: weight for term, weight in problem.objective.items() if weight} != {"makespan": 1},
        "timing": problem.timing != "free",
        "start and time_unit": problem.clock is not None,
        "release": jobs.release.any(),
        "due": not np.isnan(jobs.due).all(),
        "deadline": not np.isnan(jobs.deadline).all(),
        "weight": (jobs.weight != 1).any(),
        "earliness_cost": (jobs.earliness_cost != jobs.weight).any(),
        "tardiness_cost": (jobs.tardiness_cost != jobs.weight).any(),
        "family": bool(jobs.families or operations.families),
        "fixed_start": not np.isnan(operations.fixed_start).all(),
        "cost": options.cost.any(),
        "penalty": options.penalty.any(),
        "idle_setup": not np.isnan(options.idle_setup).all(),
        "compression": not np.isnan(options.min_duration).all(),
    }
    for name in _MACHINE_FIELDS:
        used[name] = any(getattr(machine, name) not in (None, (), {}) for machine in problem.machines)
    used["downtime"] |= bool(problem.downtime)
    used["resources"] = bool(problem.resources)
    used["absences"] = any(resource.downtime for resource in problem.resources)
    return [*(name for name, is_used in used.items() if is_used), *problem.side_constraints]


def needs_by_option(problem: Problem, needs: Needs) -> dict[int, dict[str, int]]:
    """For each option that has any of these needs, the units by the resource's name."""
    found: dict[int, dict[str, int]] = {}
    for option, resource, units in zip(needs.option.tolist(), needs.resource.tolist(), needs.units.tolist()):
        found.setdefault(option, {})[problem.resources[resource].name] = units
    return found


def _are_numbered(names: Sequence[str], letter: str) -> bool:
    """Whether the names say no more than their order, as those of benchmark text do."""
    base = re.fullmatch(f"{letter}([01])", names[0])
    return bool(base and all(name == f"{letter}{number}" for number, name in enumerate(names, int(base[1]))))
