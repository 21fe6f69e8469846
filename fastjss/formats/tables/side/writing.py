"""Resources, links, waits and transport as the cells that the other modules here read."""

from functools import cache
from typing import Any

from fastjss.formats.spec.features import needs_by_option
from fastjss.formats.spec.numbers import plain, plain_list
from fastjss.formats.spec.records import links_by_operation, rule_dict
from fastjss.formats.spec.schema import NEEDS
from fastjss.formats.tables.parsing.names import Names
from fastjss.formats.tables.side.lists import Link, spell_links, spell_needs
from fastjss.model.problem import Problem
from fastjss.model.ticks import show


def side_columns(problem: Problem) -> dict[str, list[Any]]:
    """The columns of the operations, with a cell for each option."""
    if not problem.side_constraints:
        return {}
    step, resources, jobs = problem.operation_of, Names(r.name for r in problem.resources), Names(problem.jobs.names)

    @cache
    def needs_cell(needs: tuple[tuple[str, int], ...]) -> str:
        return spell_needs(dict(needs), lambda name: resources.find(name) >= 0)

    columns = {}
    for field in NEEDS:
        found = needs_by_option(problem, getattr(problem.options, field))
        columns[field] = [needs_cell(tuple(found[row].items())) if row in found else None for row in range(len(step))]
    columns["min_wait"] = plain_list(problem.operations.min_wait[step], 0)
    columns["max_wait"] = plain_list(problem.operations.max_wait[step])
    after = {}
    for operation, records in links_by_operation(problem).items():
        links = [
            Link(r.job, "" if r.index is None else show(r.index + 1), wait=show(r.min_wait) if r.min_wait else "")
            for r in records
        ]
        after[operation] = spell_links(links, lambda name: jobs.find(name) >= 0)
    return columns | {"after": list(map(after.get, step.tolist()))}


def side_sheets(problem: Problem) -> dict[str, list[dict[str, Any]]]:
    """The rows of the sheets Resources, Absences and Transport."""
    resources, trips = problem.resources, problem.transport if "transport" in problem.side_constraints else {}
    return {
        "resources": [{"resource": resource.name, "capacity": resource.capacity} for resource in resources],
        "absences": [{"resource": r.name, **rule} for r in resources for rule in rule_dict(r.downtime)],
        "transport": [{"from": a, "to": b, "time": plain(time)} for a, row in trips.items() for b, time in row.items()],
    }


def capacities(problem: Problem) -> str:
    """The setting that declares the resources of a single table."""
    return spell_needs({resource.name: resource.capacity for resource in problem.resources}, lambda _: False)
