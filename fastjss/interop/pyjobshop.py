"""Problems and schedules to and from PyJobShop, and CP-SAT through it.

>>> import fastjss, pyjobshop
>>> from fastjss.interop.pyjobshop import from_solution, to_data, to_solution
>>> problem = fastjss.read("ft06")
>>> data = to_data(problem)
>>> start = to_solution(fastjss.solve(problem, "spt").schedule, data)
>>> from_solution(pyjobshop.solve(data, initial_solution=start).best, data, problem).objective
55.0
"""

from typing import TYPE_CHECKING, NamedTuple

from fastjss.interop.cp_sat import CpSatRun, improve_with_cp_sat, run_cp_sat
from fastjss.interop.pyjobshop_export import ensure_expressible, export, is_listable, safe_horizon
from fastjss.interop.pyjobshop_import import Importer
from fastjss.interop.pyjobshop_side import MAX_VALUE, blocking_obstacles, resource_obstacles
from fastjss.interop.pyjobshop_solutions import from_solution, to_solution
from fastjss.interop.pyjobshop_weights import weights_of
from fastjss.interop.support import machine_fields, refuse, require
from fastjss.model.arguments import amount
from fastjss.model.calendar import tick
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem

if TYPE_CHECKING:
    import pyjobshop

__all__ = [
    "CpSatRun",
    "Scales",
    "ensure_expressible",
    "from_data",
    "from_solution",
    "improve_with_cp_sat",
    "run_cp_sat",
    "scales",
    "to_data",
    "to_solution",
]


class Scales(NamedTuple):
    """How many times larger times and the objective are in PyJobShop, which takes whole numbers only."""

    time: int
    objective: int


def to_data(problem: Problem, horizon: float | None = None) -> "pyjobshop.ProblemData":
    """Convert a problem to PyJobShop. Times and weights with decimals are scaled up: see `scales`.

    Args:
        problem: The problem.
        horizon: Recurring downtime is listed up to this time, from which its machines and resources are gone for good.
            The default is late enough to keep an optimal schedule.

    Returns:
        The data. Task i is operation i, and mode k is option k.

    Raises:
        InputError: PyJobShop cannot express the problem, or the horizon is out of its range.
        InfeasibleError: A deadline lies before its job's release, or a need or a `max_wait` can never be met.
        FastjssError: PyJobShop is not installed.
    """
    ensure_expressible(problem)
    refuse(
        "PyJobShop",
        [*machine_fields(problem, "breakdowns"), *resource_obstacles(problem), *blocking_obstacles(problem)],
    )
    if horizon is not None:
        if not 0 < amount(horizon, "horizon") * 10**problem.decimals < MAX_VALUE:
            raise InputError(f"horizon: wanted a time above 0 and within PyJobShop's range, not {horizon}")
        return export(problem, tick(horizon, 10**problem.decimals))
    ticks = safe_horizon(problem)
    refuse("PyJobShop", [] if is_listable(problem, ticks) else ["so much recurring downtime (every); give a horizon"])
    return export(problem, ticks)


def from_data(data: "pyjobshop.ProblemData | pyjobshop.Model") -> Problem:
    """Convert a problem of PyJobShop.

    Args:
        data: Its data or its model. A duration of 0 becomes a skipped step.

    Returns:
        The problem.

    Raises:
        InputError: fastjss cannot express the data. The message names each reason.
        FastjssError: PyJobShop is not installed.
    """
    library = require("pyjobshop")
    if not isinstance(data, library.ProblemData | library.Model):
        raise InputError(f"data: wanted PyJobShop's ProblemData or Model, not {type(data).__name__}")
    return Importer(data.data() if isinstance(data, library.Model) else data).problem()


def scales(problem: Problem) -> Scales:
    """The factors by which `to_data` scales a problem.

    Args:
        problem: The problem.

    Returns:
        The factors of times and of the objective. Both are 1 where all the problem's numbers are whole.

    Raises:
        InputError: PyJobShop cannot express the problem.
        FastjssError: PyJobShop is not installed.
    """
    ensure_expressible(problem)
    weights = weights_of(problem)
    assert weights is not None
    return Scales(10**problem.decimals, weights.scale)
