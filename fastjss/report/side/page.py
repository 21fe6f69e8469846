"""What the class SidePlan of assets/gantt-side-plan.js is built from."""

from typing import Any, NamedTuple

from fastjss.model.checking.timeline import given
from fastjss.model.columns import Floats, Ints
from fastjss.model.schedule import Schedule
from fastjss.report.side.blocking import blocks, leaving_times
from fastjss.report.side.causes import Cause, causes_of_waiting
from fastjss.report.side.usage import Usage
from fastjss.report.style import ABSENT, FREE, IN_USE


class SideData(NamedTuple):
    """Columns to be packed beside the schedule's own, and the rest as plain JSON."""

    times: dict[str, Floats]
    numbers: dict[str, Ints]
    rest: dict[str, Any]


def side_data(schedule: Schedule) -> SideData:
    """The uses of resources, the links, the waits, and what each operation and setup waited for."""
    problem, usage = schedule.problem, Usage(schedule)
    uses, links, line, causes = usage.uses, problem.links, usage.line, causes_of_waiting(usage)
    times = {"useStart": uses.start / line.scale, "useEnd": uses.end / line.scale, "linkWait": links.min_wait}
    waits = {"minWait": problem.operations.min_wait, "transport": line.transport / line.scale}
    times |= {name: column for name, column in waits.items() if column.any()}
    if given(problem.operations.max_wait):
        times["maxWait"] = problem.operations.max_wait
    if blocks(problem):
        times["leaves"] = leaving_times(schedule)
    numbers = {"useNode": usage.node, "useUnits": uses.units, "linkFrom": links.after, "linkTo": links.operation}
    numbers |= {"predecessor": causes.predecessor, "cause": causes.cause}
    if problem.resources:
        numbers |= {"freed": causes.resource, "returning": causes.absence}
    resources = [
        {
            "name": resource.name,
            "capacity": resource.capacity,
            "first": rows.start,
            "end": rows.stop,
            "absences": [
                [rule.start, rule.end, rule.every, resource.capacity if rule.units is None else rule.units]
                for rule in resource.downtime
            ],
            "shortages": usage.shortages(number).tolist(),
        }
        for number, (resource, rows) in enumerate(zip(problem.resources, usage.rows_of))
    ]
    colours = {"absent": ABSENT, "free": FREE, "inUse": IN_USE}
    rest = {"resources": resources, "causes": [cause.name.lower() for cause in Cause], "colours": colours}
    return SideData(times, numbers, rest)
