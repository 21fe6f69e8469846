"""Beam search for the makespan under blocking without `max_wait`."""

import numpy as np

from fastjss.kernels.core.shop import NEVER
from fastjss.kernels.lags.beam import MOVE, STATE, Beam, advance, follow
from fastjss.kernels.lags.partials import JOB, MACHINE, NONE, PARTIAL, TURN
from fastjss.kernels.lags.shortlist import new_shortlist
from fastjss.kernels.runtime.jit import Array
from fastjss.search.run import Run
from fastjss.search.side.insertion_shop import InsertionShop, Timetable
from fastjss.search.side.insertion_steps import Steps, Sweep

_SLICE_SECONDS = 0.02  # between two looks at the clock

# A rough model: a partial schedule has a child for some of the jobs, and each child reads every machine.
_JOBS_PER_CHILD = 8
_CHILD_SECONDS, _SECONDS_PER_MACHINE = 1.5e-7, 1.5e-8


class BlockingSweeps:
    """The beam searches of one shop. Threads share it."""

    def __init__(self, model: InsertionShop) -> None:
        self.model = model
        self._child_seconds = _CHILD_SECONDS + _SECONDS_PER_MACHINE * model.shop.machine_count
        children = model.arrays.size * (1 + len(model.shop.jobs) / _JOBS_PER_CHILD)
        self.seconds = children * self._child_seconds  # for each unit of width

    @staticmethod
    def suits(model: InsertionShop) -> bool:
        """Whether nothing but blocking ties later work to earlier work."""
        return bool((model.side.operations["max_wait"] == NEVER).all())

    def sweep(self, run: Run, given: Timetable, sweep: Sweep, generator: np.random.Generator) -> Array | None:
        """By operation, times that give the machines' orders of the best schedule; None if the run ends first."""
        steps = Steps(self.model, given, sweep.backwards)
        steps.rows["key"] = generator.integers(0, 1 << 63, len(steps.rows), dtype=np.uint64)
        count, kept = len(steps.rows), int(sweep.kept * len(steps.rows))
        beam, row = self._new_beam(steps, sweep, kept), kept % 2 * sweep.width
        _restart(beam, row, steps, kept)
        while beam.state[0].level < count:
            if run.interrupted:
                return None
            advance(beam, int(beam.state[0].children + _SLICE_SECONDS / self._child_seconds) + 1)
        _restart(beam, row, steps, kept)
        follow(beam, row, _chosen_at(beam, kept), count)
        return steps.forward_times(steps.rows["start"])

    def _new_beam(self, steps: Steps, sweep: Sweep, level: int) -> Beam:
        rows, machines = 2 * sweep.width + 1, self.model.shop.machine_count
        return Beam(
            state=np.array([(level, 1, sweep.work_price, sweep.bound_weight, 0)], STATE),
            steps=steps.rows,
            partials=np.empty(rows, PARTIAL),
            machines=np.empty((rows, machines), MACHINE),
            jobs=np.empty((rows, len(self.model.shop.jobs)), JOB),
            moves=np.empty((len(steps.rows), sweep.width), MOVE),
            short=new_shortlist(sweep.width),
            turns=np.empty(len(steps.rows) + 1, TURN),
            times=np.empty(machines, np.int64),
        )


def _restart(beam: Beam, row: int, steps: Steps, kept: int) -> None:
    """Put the first `kept` steps of the given schedule into a row."""
    machines, jobs = beam.machines[row], beam.jobs[row]
    beam.partials[row] = 0, 0, 0, 0, 0
    machines["free"], machines["waiting"], machines["wanted"] = 0, NONE, np.arange(len(machines))
    machines["load"] = np.bincount(steps.rows["machine"], steps.rows["length"], len(machines))
    jobs["left"], jobs["step"] = 0, NONE
    jobs["step"][steps.rows["job"][steps.firsts]] = steps.firsts
    follow(beam, row, steps.given, kept)


def _chosen_at(beam: Beam, first_level: int) -> Array:
    """By step: the level at which the best schedule chose it, or NEVER. Complete schedules share one key and row."""
    levels, row = np.full(len(beam.steps), NEVER), 0
    for level in range(len(beam.steps) - 1, first_level - 1, -1):
        row, step = beam.moves[level, row].item()
        if step != NONE:
            levels[step] = level
    return levels
