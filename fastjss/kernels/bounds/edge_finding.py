"""Proving that a classic job shop cannot finish by some time.

The rules are edge finding (Carlier and Pinson 1994) and shaving (Martin and Shmoys 1996).
`margins[0]` holds each step's head and `margins[1]` its tail. Every rule reads the same for both, with time reversed.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine

# A step of the machine that is being looked at.
MACHINE_STEP = record(
    step=np.int64,
    head=Time,
    work=Time,
    due=Time,  # the span less its tail
    finish=Time,  # the earliest end of the steps from this one on that are due by the date being tried
    raised=Time,  # its new head
)


class Propagation(NamedTuple):
    """One thread's memory."""

    margins: Array  # (2, steps)
    saved: Array  # the margins before a trial
    job: Array  # by step
    by_machine: Array  # the steps, sorted by machine
    changed: Array  # by machine: whether a margin has risen since it was last looked at
    items: Array  # of MACHINE_STEP: one machine's steps, by head
    effort: Array  # (1,) the pairs of steps that may still be looked at


@kernel
def refute(routes: Routes, state: Propagation, span: int, shave: bool) -> bool:
    """Whether no schedule ends by `span`. The margins must be true of every schedule; they are overwritten."""
    for machine in range(len(state.changed)):
        state.changed[machine] = True
    while _propagate(routes, state, span):
        gained = False
        for step in range(len(routes.work) if shave else 0):
            for side in range(2):
                while state.effort[0] > 0 and _shave(routes, state, span, side, step):
                    gained = True
                    if not _propagate(routes, state, span):
                        return True
        if not gained:
            return False
    return True


@inline
def _shave(routes: Routes, state: Propagation, span: int, side: int, step: int) -> bool:
    """Cut a quarter off one end of a step's window, if it cannot lie there."""
    margins = state.margins
    slack = span - margins[0, step] - routes.work[step] - margins[1, step]
    _copy(margins, state.saved)
    _raise_margin(routes, state, 1 - side, step, margins[1 - side, step] + slack - slack // 4)
    possible = _propagate(routes, state, span)
    _copy(state.saved, margins)
    if not possible:
        _raise_margin(routes, state, side, step, margins[side, step] + slack // 4 + 1)
    state.effort[0] -= len(routes.work)
    return not possible


@inline
def _copy(source: Array, target: Array) -> None:
    for step in range(source.shape[1]):
        target[0, step], target[1, step] = source[0, step], source[1, step]


@subroutine
def _raise_margin(routes: Routes, state: Propagation, side: int, step: int, margin: int) -> None:
    """Raise a margin, and those that follow from it along the job."""
    job = state.job[step]
    while routes.first[job] <= step < routes.first[job + 1] and margin > state.margins[side, step]:
        state.margins[side, step], state.changed[routes.machine[step]] = margin, True
        margin, step = margin + routes.work[step], step + 1 - 2 * side


@subroutine
def _propagate(routes: Routes, state: Propagation, span: int) -> bool:
    """Tighten the margins until nothing changes or the effort is spent. False on a contradiction."""
    busy = True
    while busy and state.effort[0] > 0:
        busy = False
        for machine in range(len(state.changed)):
            if state.changed[machine]:
                busy, state.changed[machine] = True, False
                for side in range(2):
                    if not _tighten(routes, state, span, side, machine):
                        return False
    return True


@inline
def _tighten(routes: Routes, state: Propagation, span: int, side: int, machine: int) -> bool:
    """Raise one machine's heads, or its tails, by edge finding and by pairs. False on a contradiction."""
    steps = state.by_machine[routes.machine_first[machine] : routes.machine_first[machine + 1]]
    items = state.items[: len(steps)]
    state.effort[0] -= len(steps) ** 2
    for count in range(len(steps)):
        step, hole = steps[count], count
        while hole and items[hole - 1].head > state.margins[side, step]:
            items[hole] = items[hole - 1]
            hole -= 1
        item = items[hole]
        item.step, item.work = step, routes.work[step]
        item.due = span - state.margins[1 - side, step]
        item.head = item.raised = state.margins[side, step]
    for item in items:
        if not _find_edges(items, item.due):
            return False
        for other in items:  # what cannot come after this step comes before it
            if item.head + item.work + other.work > other.due and other.step != item.step:
                item.raised = max(item.raised, other.head + other.work)
    for item in items:
        if item.raised > item.head:
            _raise_margin(routes, state, side, item.step, item.raised)
    return True


@inline
def _find_edges(items: Array, due: int) -> bool:
    """A step that cannot be done in time along with some of those due by `due` follows them all."""
    work, finish, latest_finish = 0, -NEVER, -NEVER
    for place in range(len(items) - 1, -1, -1):
        if items[place].due <= due:
            work += items[place].work
            finish = max(finish, items[place].head + work)
        items[place].finish = finish
    for item in items:
        if item.due <= due:
            latest_finish, work = max(latest_finish, item.head + work), work - item.work
        elif latest_finish + item.work > due:
            item.raised = max(item.raised, finish)
        elif item.head + work + item.work > due:
            item.raised = max(item.raised, item.finish)
    return finish <= due
