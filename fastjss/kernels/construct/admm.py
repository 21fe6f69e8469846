"""A schedule as an agreement between jobs and machines, each of which keeps only its own rules.

Every step has a midpoint in time. The machines move the midpoints as little as they can so that their steps do not
overlap and end within a span; then the jobs do the same. Where the two keep disagreeing, a pressure builds up that
lets steps pass each other. This is the alternating direction method of multipliers, with multipliers that fade.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.routes import Routes
from fastjss.kernels.runtime.jit import Array, inline, kernel, record

# `mass` is how hard a step is to move. Only steps in a job have a pressure, and only those on a machine an id.
BEAD = record(middle=np.float64, work=np.float32, mass=np.float32, pressure=np.float32, step=np.uint32)
BLOCK = record(moment=np.float64, mass=np.float64, end=np.int64)


class Talks(NamedTuple):
    """The two sides' views of every step."""

    in_jobs: Array
    on_machines: Array  # machine by machine, in the order of their midpoints
    offers: Array  # by step: the midpoint that one side passes to the other
    blocks: Array


@kernel
def negotiate(
    routes: Routes, talks: Talks, rounds: int, span: float, stretch: float, gain: float, memory: float
) -> None:
    """Go through some rounds; before each, time and `span` grow by the factor `stretch`."""
    for _ in range(rounds):
        span *= stretch
        for machine in range(len(routes.machine_first) - 1):
            beads = talks.on_machines[routes.machine_first[machine] : routes.machine_first[machine + 1]]
            for bead in beads:
                bead.middle = stretch * talks.offers[bead.step]
            _sort(beads)
            _spread(beads, talks.blocks, np.float64(0), span)
            for bead in beads:
                talks.offers[bead.step] = bead.middle
        for job in range(len(routes.release)):
            first, end = routes.first[job], routes.first[job + 1]
            beads, offers = talks.in_jobs[first:end], talks.offers[first:end]
            for i in range(len(beads)):
                beads[i].pressure = memory * beads[i].pressure + gain * (stretch * beads[i].middle - offers[i])
                beads[i].middle = offers[i] - beads[i].pressure
            _spread(beads, talks.blocks, np.float64(routes.release[job]), span)
            for i in range(len(beads)):
                offers[i] = beads[i].middle + beads[i].pressure


@inline
def _sort(beads: Array) -> None:
    """By insertion, as the order changes little from round to round."""
    for i in range(1, len(beads)):
        middle, work, mass, step, hole = beads[i].middle, beads[i].work, beads[i].mass, beads[i].step, np.uint64(i)
        if beads[hole - np.uint64(1)].middle > middle:
            while hole and beads[hole - np.uint64(1)].middle > middle:
                beads[hole] = beads[hole - np.uint64(1)]
                hole -= np.uint64(1)
            beads[hole].middle, beads[hole].work, beads[hole].mass, beads[hole].step = middle, work, mass, step


@inline
def _spread(beads: Array, blocks: Array, begin: float, span: float) -> None:
    """Move beads apart, in their order and by the least squares, into [begin, span]: pool adjacent violators.

    A block is a run of beads that touch; moment / mass is the idle time before it.
    """
    count, done, one = np.uint64(0), 0.0, np.uint64(1)
    for i in range(len(beads)):
        mass = np.float64(beads[i].mass)
        moment = mass * (beads[i].middle - done - 0.5 * beads[i].work)
        done += beads[i].work
        while count and blocks[count - one].moment * mass > moment * blocks[count - one].mass:
            count -= one
            moment, mass = moment + blocks[count].moment, mass + blocks[count].mass
        blocks[count].moment, blocks[count].mass, blocks[count].end = moment, mass, i
        count += one
    most_idle, done, count = span - done, 0.0, np.uint64(0)
    for i in range(len(beads)):
        block = blocks[count]
        beads[i].middle = max(min(block.moment / block.mass, most_idle), begin) + done + 0.5 * beads[i].work
        done += beads[i].work
        count += np.uint64(block.end == i)
