"""A problem's side constraints as kernels see them. A shop that has any also has a `Calendar` and `Extras`."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.shop import Index, Time
from fastjss.kernels.runtime.jit import Array, inline, record

# Each `end_` is one past the last row.
SIDE_OPERATION = record(
    min_wait=Time,  # after the job's previous operation, transport aside
    max_wait=Time,  # after the same, transport included; NEVER if there is no limit
    first_link=Index,  # its rows of `Side.links`
    end_link=Index,
    first_follower=Index,  # its rows of `Side.followers`
    end_follower=Index,
)
LINK = record(operation=Index, min_wait=Time)  # the operation at the link's other end

# The work's rows of `Side.needs` run up to the setup's. A skipped step has none.
SIDE_OPTION = record(first_need=Index, first_setup_need=Index, end_need=Index)
NEED = record(resource=Index, units=np.int64)

SIDE_MACHINE = record(
    station=Index,  # its row and column of `Side.transport`; 0, all zeros, if no transport names it
    blocking=np.bool_,
)

# A resource's rows of `Side.absences` are two runs.
RESOURCE = record(
    capacity=np.int64,
    first_absence=Index,  # those that happen once
    first_periodic=Index,
    end_absence=Index,
    pauses_matter=np.bool_,  # if not, work may be taken to hold its units through its machine's downtime
    steady=Time,  # from here on its absences only repeat
)
ABSENCE = record(start=Time, end=Time, period=Time, units=np.int64)  # one for good ends at NEVER; `period` may be 0


class Side(NamedTuple):
    """Resources, links, waits, transport and blocking."""

    operations: Array  # (operations,) of SIDE_OPERATION
    links: Array  # of LINK, operation by operation: those that it comes after
    followers: Array  # of LINK, operation by operation: those that come after it
    options: Array  # (options,) of SIDE_OPTION
    needs: Array  # of NEED
    machines: Array  # (machines,) of SIDE_MACHINE
    transport: Array  # (stations, stations) of times; read it with `transport_time`
    resources: Array  # (resources,) of RESOURCE
    absences: Array  # of ABSENCE
    cycle: int  # after this long all periodic absences and downtime repeat together; capped
    has_max_lags: bool  # whether `max_wait` or blocking lets later work hold up earlier work


@inline
def transport_time(side: Side, source: int, target: int) -> int:
    """The time to carry a job from one machine to another."""
    return side.transport[side.machines[source].station, side.machines[target].station]


@inline
def share_needs(side: Side, option: int, other: int) -> bool:
    """Whether two options, or their setups, need one resource."""
    for row in range(side.options[option].first_need, side.options[option].end_need):
        for other_row in range(side.options[other].first_need, side.options[other].end_need):
            if side.needs[row].resource == side.needs[other_row].resource:
                return True
    return False
