"""Beam search for the makespan where no job may wait."""

import numpy as np

from fastjss.kernels.core.shop import NEVER, Index
from fastjss.kernels.lags.rigid import CLASH, END, PARTIAL, PLACE, SHAPE, STATE, RigidBeam, Shapes, advance, fix
from fastjss.kernels.lags.shortlist import new_shortlist
from fastjss.kernels.runtime.jit import Array
from fastjss.search.run import Run
from fastjss.search.side.insertion_shop import InsertionShop, Timetable
from fastjss.search.side.insertion_steps import Steps, Sweep

_SLICE_SECONDS = 0.02  # between two looks at the clock
_CHILD_SECONDS, _SECONDS_PER_MACHINE = 3e-7, 1e-8  # rough, with its share of building the better ones
_BUILT_PER_KEPT = 3  # children that get a second look; that beat a beam three times as wide
_OUTLOOK_WEIGHT = 2  # from 1 to 3 made no difference
_NOISE = 0.05  # in each job's worth, so that searches of one shop differ
_MOST_PAIRS = 300_000  # of jobs, and of operations on one machine: each sweep lists and sorts them


class RigidSweeps:
    """The beam searches of one shop. Threads share it."""

    def __init__(self, model: InsertionShop) -> None:
        self.model = model
        self._child_seconds = _CHILD_SECONDS + _SECONDS_PER_MACHINE * model.shop.machine_count
        self.seconds = len(model.shop.jobs) ** 2 / 2 * self._child_seconds  # for each unit of width

    @staticmethod
    def suits(model: InsertionShop) -> bool:
        """Whether every `max_wait` leaves no room, whichever machines are chosen."""
        shop, waits = model.shop, model.side.operations
        trips = 0 if model.arrays.flexible else model.trips(shop.operations["first_option"])
        room = np.delete(waits["max_wait"] - waits["min_wait"] - trips, shop.jobs["first"])
        pairs = max(len(shop.jobs) ** 2, (model.arrays.options_per_machine**2).sum())
        return bool(pairs <= _MOST_PAIRS and not room.any())

    def sweep(self, run: Run, given: Timetable, sweep: Sweep, generator: np.random.Generator) -> Array | None:
        """By operation, times that give the machines' orders of the best schedule; None if the run ends first."""
        steps = Steps(self.model, given, sweep.backwards)
        job_of = np.cumsum(np.roll(steps.rows["last"], 1)) - 1
        shapes = _shapes(steps, job_of, sweep.work_price / self.model.shop.machine_count, generator)
        delays = (steps.given - steps.rows["start"])[steps.firsts]
        delays -= delays.min()
        middles = 2 * delays + shapes.jobs["begins"] + shapes.jobs["completes"]
        kept = np.argsort(middles, kind="stable")[: int(sweep.kept * len(delays))]
        beam = self._new_beam(sweep, len(delays), len(kept))
        fix(shapes, beam, int(beam.alive[0]), kept, delays)
        state = beam.state[0]
        while state.level < len(delays):
            if run.interrupted:
                return None
            advance(shapes, beam, int(state.children + _SLICE_SECONDS / self._child_seconds) + 1)
        alive = beam.alive[: state.count]
        best = alive[beam.partials["makespan"][alive].argmin()]
        return steps.forward_times(steps.rows["start"] + beam.places["delay"][best][job_of])

    def _new_beam(self, sweep: Sweep, jobs: int, level: int) -> RigidBeam:
        half = _BUILT_PER_KEPT * sweep.width
        return RigidBeam(
            state=np.array([(level, 1, sweep.bound_weight, _OUTLOOK_WEIGHT, 0)], STATE),
            partials=np.zeros(2 * half, PARTIAL),
            fronts=np.zeros((2 * half, self.model.shop.machine_count), np.int64),
            places=np.zeros((2 * half, jobs), PLACE),
            alive=np.full(sweep.width, level % 2 * half),
            short=new_shortlist(half),
            near=np.zeros(jobs + 1, Index),
        )


def _shapes(steps: Steps, job_of: Array, work_price: float, generator: np.random.Generator) -> Shapes:
    """The jobs that have steps. `job_of` gives each step's number among them."""
    rows, firsts = steps.rows, steps.firsts
    jobs, ends = np.zeros(len(firsts), SHAPE), np.zeros(len(rows), END)
    jobs["first"], jobs["end"] = firsts, np.append(firsts[1:], len(rows))
    jobs["begins"], jobs["completes"] = rows["start"][firsts], (rows["start"] + rows["rest"])[firsts]
    jobs["worth"] = work_price * np.add.reduceat(rows["length"], firsts) * generator.normal(1, _NOISE, len(jobs))
    jobs["key"] = generator.integers(0, 1 << 63, len(jobs), dtype=np.uint64)
    ends["machine"], ends["time"] = rows["machine"], rows["start"] + rows["length"]
    return Shapes(jobs, ends, *_clashes(rows, job_of, len(jobs)))


def _clashes(steps: Array, job_of: Array, jobs: int) -> tuple[Array, Array]:
    """`Shapes.first_clash` and `Shapes.clashes`."""
    by_machine = np.argsort(steps["machine"], kind="stable")
    groups = np.split(by_machine, np.flatnonzero(np.diff(steps["machine"][by_machine])) + 1)
    other = np.concatenate([np.repeat(group, len(group)) for group in groups])
    own = np.concatenate([np.tile(group, len(group)) for group in groups])
    apart, closing = steps["start"][other] - steps["start"][own], np.full(jobs * jobs, NEVER)
    pair = np.append(job_of[other] * jobs + job_of[own], np.arange(jobs * jobs))
    low, high = np.append(apart - steps["length"][own], closing), np.append(apart + steps["length"][other], closing + 1)
    # Sorted each by itself, lows and highs still tell where a union of intervals has its breaks.
    low, high, pair = low[np.lexsort((low, pair))], high[np.lexsort((high, pair))], np.sort(pair)
    opens = np.flatnonzero((np.diff(pair, prepend=-1) > 0) | (low >= np.roll(high, 1)))
    clashes = np.zeros(len(opens), CLASH)
    clashes["low"], clashes["high"] = low[opens], high[np.roll(opens, -1) - 1]
    return np.searchsorted(pair[opens], np.arange(jobs * jobs)).astype(Index).reshape(jobs, jobs), clashes
