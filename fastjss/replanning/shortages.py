"""Work under way that cannot go on, as a resource has too few units for it."""

import numpy as np

from fastjss.model.checking.side_rules import resource_uses
from fastjss.model.checking.timeline import SETUP, Timeline
from fastjss.model.errors import InputError
from fastjss.model.presence import presence, summed
from fastjss.model.schedule import Schedule
from fastjss.model.ticks import decimals_of
from fastjss.model.wording import moment_text


def timeline_of(plan: Schedule, now: float = 0) -> Timeline:
    """The plan's activities, in ticks that are fine enough for `now`."""
    times = [now], plan.start, plan.end, plan.setup_start, plan.setup_end
    return Timeline(plan.problem, plan, 10 ** max(plan.problem.decimals, decimals_of(*times)))


def thrown_back(
    plan: Schedule, now: float, begun: np.ndarray, hit: tuple[np.ndarray, np.ndarray, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Which further operations, and which setups, have to start again. An absence does not pause work.

    The plan has the new absences in its problem, and the later ends of resumed work. Where some units are left,
    work keeps them in the order in which it began; but first comes that which no breakdown has delayed. `hit` holds
    the operations that resume, those that start again, and those whose setup does.
    """
    resumed, restarted, setups_lost = hit
    line = timeline_of(plan, now)
    uses, activities, lost = resource_uses(line), line.activities, np.array([restarted, setups_lost])
    is_setup, owner = (activities.kind == SETUP).astype(int), activities.owner
    has_begun = np.where(is_setup[uses.row], activities.start[uses.row] < line.tick(now), begun[owner[uses.row]])
    counted = has_begun & ~lost[is_setup[uses.row], owner[uses.row]]
    running = np.unique(uses.row[counted & (activities.end[uses.row] > line.tick(now))])
    kept, horizon = counted & ~np.isin(uses.row, running), int(uses.end[counted].max(initial=0)) + 1
    present = [presence(resource, line.scale, horizon) for resource in plan.problem.resources]

    def short_at(resource: int, chosen: np.ndarray) -> list[int]:
        own = chosen & (uses.resource == resource)
        busy = summed(uses.start[own], uses.end[own], uses.units[own], horizon)
        times = np.union1d(busy.times, present[resource].times)[:-1]
        return times[busy.at(times) > present[resource].at(times)][:1].tolist()

    for number, resource in enumerate(plan.problem.resources):
        for time in short_at(number, kept):
            since = moment_text(plan.problem, time / line.scale)
            raise InputError(
                f"down: {resource.name} cannot be absent at {since}: the plan has it finish work "
                f"between then and now, and finished work stays; reschedule with now = {since} instead"
            )
    for row in running[np.lexsort((activities.start[running], resumed[owner[running]]))].tolist():
        own = uses.row == row
        if any(short_at(number, kept | own) for number in np.unique(uses.resource[own]).tolist()):
            lost[is_setup[row], owner[row]] = True
        else:
            kept |= own
    return lost[0], lost[1]
