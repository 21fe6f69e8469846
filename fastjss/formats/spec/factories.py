"""Random make-to-order factories of any size: work centres, shifts, changeovers and due dates, in minutes."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import RandomState  # unlike Generator's, its draws are the same in every version of NumPy

from fastjss.formats.io.limits import MAX_MACHINES, MAX_OPERATIONS
from fastjss.model.arguments import seed_number, whole_number
from fastjss.model.columns import Floats, Ints, Jobs, Links, Needs, Operations, Options
from fastjss.model.errors import InputError
from fastjss.model.machine import Downtime, Machine
from fastjss.model.problem import Problem
from fastjss.model.resource import Resource

SHIFT = 8 * 60
DAY = 3 * SHIFT
WEEK = 7 * DAY
WEEKEND = Downtime(5 * DAY, WEEK, every=WEEK, resumable=True)
USUAL_SHIFTS = 2
OPEN_SHARE = 5 * USUAL_SHIFTS * SHIFT / WEEK

# These numbers define the named instances: a change voids every figure measured on them. Ranges include both ends.
LOAD = 0.95  # of the open time, before changeovers: busy enough that some orders must be late
CENTRE_SIZES = (1, 3)
ROUTE_LENGTHS = (4, 12)
MINUTES_PER_LOT = (10, 110)
LOTS = (1, 1, 2, 4)
WEIGHTS = (1, 1, 2, 4)
LEAD_TIME_FACTORS = (1.5, 4.0)  # times the order's work, stretched by the closed hours
FAMILIES = tuple(f"F{number}" for number in range(1, 9))
CENTRES_PER_CHANGEOVER_CENTRE = 3
CHANGEOVER_MINUTES = (10, 45)
UNEVEN_SHIFTS = (1, 2, 2, 3)
UNEVEN_TIME_FACTORS = (0.85, 1.15)
UNEVEN_STOP_MINUTES = 240
CENTRES_PER_CREW = 4
CREWS_PER_SETTER = 3
OPERATORS_PER_MACHINE = 0.7
MANNED_SHARE = 0.7  # of the operations
ORDERS_PER_ASSEMBLY = 4
PARTS_PER_ASSEMBLY = 2
DRYING_SHARE = 0.2  # of the operations after an order's first
DRYING_MINUTES = (30, 120, 720)

MAX_ORDERS = MAX_OPERATIONS // (ROUTE_LENGTHS[1] * CENTRE_SIZES[1])


class _Routes(NamedTuple):
    """`first` is each order's first operation; `centre` and `minutes` have an entry per operation."""

    first: Ints
    centre: Ints
    minutes: Ints


def factory(
    orders: int,
    machines: int,
    seed: int | None = 0,
    *,
    uneven: bool = False,
    crew: bool = False,
    assembly: bool = False,
) -> Problem:
    """A random make-to-order factory that minimises weighted tardiness.

    Machines stand in work centres of one to three, and work two shifts on weekdays. A third of the centres have
    changeovers between eight families. Each order visits 4 to 12 centres. Orders arrive daily, at a rate that loads the
    machines to 95%: more orders make the plan longer, and more machines make it wider.

    Args:
        orders: The number of jobs, of eight operations on average.
        machines: The number of machines.
        seed: Picks one factory of this size. The same arguments give the same factory everywhere.
            With None, one is drawn, and the problem's name records it.
        uneven: Each centre works one, two or three shifts, and each machine has its own speed and one stop.
        crew: Groups of centres share fewer operators than they have machines, and setups need a setter.
        assembly: Every fourth order is finished from the two before it, and some steps wait for paint to dry.

    Returns:
        The problem. `read` and every command also open it by its name.

    Raises:
        InputError: An argument is of the wrong kind or out of range.

    >>> import fastjss
    >>> fastjss.factory(250, 30, seed=1, uneven=True).name
    'factory-250x30-uneven-seed1'
    """
    orders = whole_number(orders, "orders", 1, MAX_ORDERS)
    machines = whole_number(machines, "machines", 1, MAX_MACHINES)
    seed = seed_number(seed, 2**32 - 1)
    flags = {"uneven": uneven, "crew": crew, "assembly": assembly}
    for flag, value in flags.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{flag} must be True or False, not {value!r}")
    random = RandomState([orders, machines, seed])
    centre_of = _centres(random, machines)
    machine_list = _machines(random, centre_of)
    routes = _routes(random, orders, centre_of)
    jobs = _jobs(random, routes, machines)
    name = "-".join([f"factory-{orders}x{machines}", *filter(flags.get, flags), *[f"seed{seed}"] * bool(seed)])
    downtime = (*_nights(USUAL_SHIFTS), WEEKEND)
    problem = Problem(machine_list, jobs, *_options(routes, centre_of), {"tardiness": 1}, downtime=downtime, name=name)
    if uneven:
        problem = _made_uneven(random, problem, centre_of)
    # Each of these has its own stream, so that it draws the same whatever else is switched on.
    if crew:
        problem = _with_crews(RandomState([orders, machines, seed, 1]), problem, centre_of)
    return _with_assembly(RandomState([orders, machines, seed, 2]), problem) if assembly else problem


def _between(random: RandomState, limits: tuple[int, int], shape: int | tuple[int, int]) -> Ints:
    return random.randint(limits[0], limits[1] + 1, shape, dtype=np.int64)


def _among(random: RandomState, values: tuple[int, ...] | Ints, count: int) -> Ints:
    return np.asarray(values)[_between(random, (0, len(values) - 1), count)]


def _nights(shifts: int) -> tuple[Downtime, ...]:
    return (Downtime(shifts * SHIFT, DAY, every=DAY, resumable=True),) if shifts * SHIFT < DAY else ()


def _centres(random: RandomState, machines: int) -> Ints:
    """The work centre of each machine, ascending."""
    return np.repeat(np.arange(machines), _between(random, CENTRE_SIZES, machines))[:machines]


def _machines(random: RandomState, centre_of: Ints) -> tuple[Machine, ...]:
    machines: list[Machine] = []
    for centre, size in enumerate(np.bincount(centre_of).tolist()):
        setups = {} if centre % CENTRES_PER_CHANGEOVER_CENTRE else _changeovers(random)
        machines += (Machine(f"C{centre + 1}-{number + 1}", setups=setups) for number in range(size))
    return tuple(machines)


def _changeovers(random: RandomState) -> dict[str, dict[str, float]]:
    minutes = _between(random, CHANGEOVER_MINUTES, (len(FAMILIES), len(FAMILIES))).tolist()
    return {
        before: {after: time for after, time in zip(FAMILIES, row) if after != before}
        for before, row in zip(FAMILIES, minutes)
    }


def _routes(random: RandomState, orders: int, centre_of: Ints) -> _Routes:
    lengths = _between(random, ROUTE_LENGTHS, orders)
    first = np.append(0, lengths.cumsum())
    centre = _among(random, centre_of, first[-1])  # by machine, so that large and small centres are equally loaded
    lots = np.repeat(_among(random, LOTS, orders), lengths)
    return _Routes(first, centre, lots * _between(random, MINUTES_PER_LOT, first[-1]))


def _jobs(random: RandomState, routes: _Routes, machines: int) -> Jobs:
    work = np.add.reduceat(routes.minutes, routes.first[:-1])
    orders = len(work)
    arrival = (work.cumsum() - work) / (machines * OPEN_SHARE * LOAD)
    release = arrival // DAY * DAY
    due = release + np.rint(random.uniform(*LEAD_TIME_FACTORS, orders) * work / OPEN_SHARE)
    weight: Floats = _among(random, WEIGHTS, orders).astype(np.float64)
    families = dict(enumerate(FAMILIES[k] for k in _between(random, (0, len(FAMILIES) - 1), orders).tolist()))
    names = [f"O{number + 1}" for number in range(orders)]
    return Jobs(names, routes.first, release=release, due=due, weight=weight, families=families)


def _options(routes: _Routes, centre_of: Ints) -> tuple[Operations, Options]:
    """An option on each machine of each operation's centre."""
    sizes = np.bincount(centre_of)
    counts, first_machine = sizes[routes.centre], (sizes.cumsum() - sizes)[routes.centre]
    first = np.append(0, counts.cumsum())
    machine = np.arange(first[-1]) + np.repeat(first_machine - first[:-1], counts)
    return Operations(first), Options(machine, np.repeat(routes.minutes, counts).astype(np.float64))


def _made_uneven(random: RandomState, problem: Problem, centre_of: Ints) -> Problem:
    """Durations grow with a centre's shifts, so that its load stays the same."""
    count = len(centre_of)
    shifts = _among(random, UNEVEN_SHIFTS, centre_of[-1] + 1)[centre_of]
    time_factor = shifts / USUAL_SHIFTS * random.uniform(*UNEVEN_TIME_FACTORS, count)
    stops = DAY * _between(random, (0, int(problem.jobs.release[-1]) // DAY), count)
    machines = tuple(
        replace(machine, downtime=(Downtime(stop, stop + UNEVEN_STOP_MINUTES), *_nights(own_shifts)))
        for machine, stop, own_shifts in zip(problem.machines, stops.tolist(), shifts.tolist())
    )
    options = replace(
        problem.options, duration=np.rint(problem.options.duration * time_factor[problem.options.machine])
    )
    return replace(problem, machines=machines, options=options, downtime=(WEEKEND,))


def _with_crews(random: RandomState, problem: Problem, centre_of: Ints) -> Problem:
    crew_of, machine = centre_of // CENTRES_PER_CREW, problem.options.machine
    sizes = np.bincount(crew_of).tolist()
    crews = [Resource(f"Crew {n + 1}", max(1, round(OPERATORS_PER_MACHINE * size))) for n, size in enumerate(sizes)]
    setters = [Resource(f"Setter {n + 1}") for n in range(crew_of[-1] // CREWS_PER_SETTER + 1)]
    manned = np.flatnonzero((random.uniform(size=len(problem.operations)) < MANNED_SHARE)[problem.operation_of])
    set_up = np.flatnonzero(centre_of[machine] % CENTRES_PER_CHANGEOVER_CENTRE == 0)
    needs = Needs(manned, crew_of[machine[manned]], np.ones_like(manned))
    setup_needs = Needs(set_up, len(crews) + crew_of[machine[set_up]] // CREWS_PER_SETTER, np.ones_like(set_up))
    options = replace(problem.options, needs=needs, setup_needs=setup_needs)
    return replace(problem, resources=(*crews, *setters), options=options)


def _with_assembly(random: RandomState, problem: Problem) -> Problem:
    """An assembly's last step but one waits for its parts. They have no due dates; it is due a day after theirs."""
    jobs, count = problem.jobs, len(problem.operations)
    min_wait = np.where(random.uniform(size=count) < DRYING_SHARE, _among(random, DRYING_MINUTES, count), 0.0)
    min_wait[jobs.first[:-1]] = 0
    assemblies = np.arange(ORDERS_PER_ASSEMBLY - 1, len(jobs), ORDERS_PER_ASSEMBLY)
    parts = assemblies[:, None] + np.arange(-PARTS_PER_ASSEMBLY, 0)
    due = jobs.due.copy()
    due[assemblies] = np.maximum(due[assemblies], due[parts].max(axis=1) + DAY)
    due[parts] = np.nan
    links = Links(np.repeat(jobs.last[assemblies] - 1, PARTS_PER_ASSEMBLY), jobs.last[parts.ravel()])
    operations = replace(problem.operations, min_wait=min_wait)
    return replace(problem, jobs=replace(jobs, due=due), operations=operations, links=links)
