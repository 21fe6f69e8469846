"""A problem as the records of its file, without the fields that have their default."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fastjss.formats.spec import schema
from fastjss.formats.spec.dates import spell_date
from fastjss.formats.spec.features import needs_by_option
from fastjss.formats.spec.numbers import plain, plain_list
from fastjss.model.machine import Preference
from fastjss.model.problem import Problem


def shop_record(problem: Problem) -> schema.Shop:
    """The whole problem. Machines and downtime are dictionaries, which encode like their records."""
    clock = problem.clock
    return schema.Shop(
        format=_lowest_format(problem),
        name=problem.name or None,
        start=spell_date(clock.start) if clock else None,
        time_unit=clock.unit if clock else None,
        time_zone=clock.zone if clock else None,
        objective=rule_dict(problem.objective),
        timing=None if problem.timing == "free" else problem.timing,
        downtime=rule_dict(problem.downtime) or None,
        machines=rule_dict(problem.machines),
        resources=rule_dict(problem.resources) or None,
        transport=rule_dict(problem.transport) if "transport" in problem.side_constraints else None,
        jobs=_jobs(problem),
    )


def rule_dict(value: Any) -> Any:
    """A machine, or any part of one, as dictionaries and lists."""
    if isinstance(value, Preference):  # other readers of the format expect all three fields
        return rule_dict(vars(value))
    if is_dataclass(value):
        pairs = ((field, getattr(value, field.name)) for field in fields(value))
        return {field.name: rule_dict(item) for field, item in pairs if item != field.default and item != {}}
    if isinstance(value, Mapping):
        return {key: rule_dict(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [rule_dict(item) for item in value]
    return value if isinstance(value, str | bool) else plain(value)


def job_columns(problem: Problem) -> dict[str, list[Any]]:
    """Each field of the jobs, with None where it has its default."""
    jobs = problem.jobs
    return {
        "name": list(jobs.names),
        "family": list(map(jobs.families.get, range(len(jobs)))),
        "release": plain_list(jobs.release, 0),
        "due": plain_list(jobs.due),
        "deadline": plain_list(jobs.deadline),
        "weight": plain_list(jobs.weight, 1),
        "earliness_cost": plain_list(jobs.earliness_cost, jobs.weight),
        "tardiness_cost": plain_list(jobs.tardiness_cost, jobs.weight),
    }


def option_columns(problem: Problem) -> dict[str, list[Any]]:
    """Each field of the options but compression, with None where it has its default."""
    options = problem.options
    return {
        "machine": np.array([machine.name for machine in problem.machines], dtype=object)[options.machine].tolist(),
        "duration": plain_list(options.duration),
        "cost": plain_list(options.cost, 0),
        "penalty": plain_list(options.penalty, 0),
        "idle_setup": plain_list(options.idle_setup),
    }


def compression_columns(problem: Problem) -> dict[str, list[Any]]:
    """Each field of the options' compression, with None where there is none."""
    fixed = np.isnan(problem.options.min_duration)
    names = schema.Compression.__struct_fields__
    return {name: plain_list(np.where(fixed, np.nan, getattr(problem.options, name))) for name in names}


def links_by_operation(problem: Problem) -> dict[int, list[schema.Link]]:
    """The `after` of each operation that has one. A link to a job's last operation has no index."""
    links, jobs = problem.links, problem.jobs
    job = problem.job_of[links.after]
    index = plain_list(np.where(links.after == jobs.last[job], np.nan, links.after - jobs.first[job]))
    found: dict[int, list[schema.Link]] = {}
    for operation, other, *rest in zip(links.operation.tolist(), job.tolist(), index, plain_list(links.min_wait, 0)):
        found.setdefault(operation, []).append(schema.Link(jobs.names[other], *rest))
    return found


def _lowest_format(problem: Problem) -> int:
    if problem.resources or problem.side_constraints:
        return 2
    has_zone = problem.clock and problem.clock.zone
    return 2 if has_zone or (problem.jobs.due < 0).any() or "max_flow_time" in problem.objective else 1


def _jobs(problem: Problem) -> list[schema.Job]:
    steps, columns = _operations(problem), job_columns(problem)
    routes = (steps[begin:end] for begin, end in pairwise(problem.jobs.first.tolist()))
    return [schema.Job(**dict(zip(columns, row)), operations=r) for row, r in zip(zip(*columns.values()), routes)]


def _operations(problem: Problem) -> list[schema.Operation]:
    operations, speeds = problem.operations, zip(*compression_columns(problem).values())
    columns = *option_columns(problem).values(), [speed[0] and schema.Compression(*speed) for speed in speeds]
    steps = list(map(schema.Operation, *columns))
    options = list(map(schema.Option, *columns)) if len(steps) > len(operations) else []
    for field in schema.NEEDS:
        for row, needs in needs_by_option(problem, getattr(problem.options, field)).items():
            setattr(steps[row], field, needs)
            if options:
                setattr(options[row], field, needs)
    if options:
        spans = pairwise(operations.first.tolist())
        steps = [steps[a] if b - a == 1 else schema.Operation(options=options[a:b]) for a, b in spans]
    for row, name in operations.names.items():
        steps[row].name = name
    for row, family in operations.families.items():
        steps[row].family = family
    for field, default in ("fixed_start", np.nan), ("min_wait", 0), ("max_wait", np.nan):
        column = getattr(operations, field)
        for row in np.flatnonzero(~np.isnan(column) & (column != default)).tolist():
            setattr(steps[row], field, plain(column[row]))
    for row, links in links_by_operation(problem).items():
        steps[row].after = links
    return steps
