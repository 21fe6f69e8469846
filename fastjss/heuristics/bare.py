"""The two constructions that see a shop as bare routes: dispatching with foresight, and consensus."""

import numpy as np

from fastjss.arrays.plans import new_plan, order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.construct.admm import BEAD, BLOCK, Talks, negotiate
from fastjss.kernels.construct.lookahead import CANDIDATE, SIGHT, STATION, TRAVELLER, Outlook, Scene, dispatch_ahead
from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import Plan
from fastjss.kernels.runtime.heap import ENTRY
from fastjss.kernels.runtime.jit import Array


class BareShop:
    """A shop with each operation tied to one option and the skipped steps left out."""

    def __init__(self, arrays: Arrays, option: Array) -> None:
        self.arrays, self.option = arrays, option
        shop, chosen = arrays.shop, arrays.shop.options[option]
        self.ops = np.flatnonzero(chosen["duration"])  # the operation of each step
        machine, work = chosen["machine"][self.ops].astype(np.int64), chosen["duration"][self.ops]
        counts = np.bincount(shop.operations["job"][self.ops], minlength=len(shop.jobs))
        release, self.counts = shop.jobs["release"][counts > 0], counts[counts > 0]
        first, done = np.append(0, np.cumsum(self.counts)), np.cumsum(work)
        left = np.repeat(done[first[1:] - 1], self.counts) - done + work
        machine_first = np.append(0, np.cumsum(np.bincount(machine, minlength=shop.machine_count)))
        self.routes = Routes(first, release, machine, work, left, machine_first)
        self.least_span = float(max((release + left[first[:-1]]).max(), np.bincount(machine, work).max()))

    def plan(self, times: Array) -> Plan:
        """The plan that takes the steps in the order of these times."""
        arrays = self.arrays
        if len(times) < arrays.size:  # a skipped step goes with the step before it
            known, source = np.full(arrays.size, -np.inf), np.zeros(arrays.size, np.intp)
            known[self.ops] = times
            source[self.ops], source[arrays.shop.jobs["first"]] = self.ops, arrays.shop.jobs["first"]
            times = known[np.maximum.accumulate(source)]
        return new_plan(arrays, order_by(arrays, times), self.option)

    def starts_with_foresight(self, outlook: Outlook) -> Array:
        """Each step's start."""
        routes, steps = self.routes, len(self.ops)
        scene = Scene(
            np.zeros(len(routes.machine_first) - 1, STATION),
            np.zeros(len(routes.release), TRAVELLER),
            np.zeros(SIGHT, CANDIDATE),
            queues=np.empty(steps, ENTRY),
            events=np.empty(steps + 1, ENTRY),
            start=np.empty(steps, np.int64),
        )
        dispatch_ahead(routes, outlook, scene)
        return scene.start

    def even_middles(self, span: float) -> Array:
        """Each step's midpoint if every job spread its work evenly from its release to `span`."""
        routes = self.routes
        release = np.repeat(routes.release, self.counts)
        total = np.repeat(routes.left[routes.first[:-1]], self.counts)
        return span - (span - release) * (routes.left - routes.work / 2) / total


class Consensus:
    """The state of the talks between jobs and machines; see `kernels.consensus`."""

    def __init__(self, bare: BareShop, middles: Array, span: float) -> None:
        self.routes, self.span = bare.routes, span
        work = bare.routes.work
        beads = np.zeros(len(work), BEAD)
        beads["middle"], beads["work"], beads["step"] = middles, work, np.arange(len(work))
        beads["mass"] = np.sqrt(work / work.mean() + 0.1)
        by_time = np.argsort(middles)
        machine = bare.routes.machine.astype(np.min_scalar_type(len(bare.routes.machine_first)))
        on_machines = beads[by_time[np.argsort(machine[by_time], kind="stable")]]
        longest = max(bare.counts.max(), np.diff(bare.routes.machine_first).max())
        self._talks = Talks(beads, on_machines, middles.copy(), np.zeros(longest, BLOCK))

    @property
    def middles(self) -> Array:
        """Each step's midpoint, as its job sees it."""
        return self._talks.in_jobs["middle"]

    def advance(self, rounds: int, span: float, gain: float, memory: float) -> None:
        """Go through some rounds, in which the span grows to this one."""
        negotiate(self.routes, self._talks, rounds, self.span, (span / self.span) ** (1 / rounds), gain, memory)
        self.span = span
