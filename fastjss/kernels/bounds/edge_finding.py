"""Proving that a bare shop cannot finish by some time: edge finding, and shaving (Martin and Shmoys, 1996).

`margins[0]` holds each step's head and `margins[1]` its tail. Every rule reads the same for both, with time reversed.
"""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.core.routes import Routes
from fastjss.kernels.core.shop import NEVER, Time
from fastjss.kernels.runtime.jit import Array, inline, kernel, record, subroutine

ITEM = record(step=np.int64, head=Time, work=Time, due=Time, finish=Time, raised=Time)


class Proof(NamedTuple):
    """One thread's memory."""

    margins: Array
    saved: Array  # the margins before a trial
    job: Array  # by step
    by_machine: Array  # the steps
    changed: Array  # by machine
    items: Array  # one machine's steps, by head
    effort: Array  # one number: the work that may still be done


@kernel
def refute(routes: Routes, proof: Proof, span: int, shave: bool) -> bool:
    """Whether no schedule ends by `span`. The margins must be true of every schedule; they are overwritten."""
    for machine in range(len(proof.changed)):
        proof.changed[machine] = True
    while _settle(routes, proof, span):
        gained = False
        for step in range(len(routes.work) if shave else 0):
            for side in range(2):
                while proof.effort[0] > 0 and _shave(routes, proof, span, side, step):
                    gained = True
                    if not _settle(routes, proof, span):
                        return True
        if not gained:
            return False
    return True


@inline
def _shave(routes: Routes, proof: Proof, span: int, side: int, step: int) -> bool:
    """Cut a quarter off one end of a step's window, if it cannot lie there."""
    margins = proof.margins
    slack = span - margins[0, step] - routes.work[step] - margins[1, step]
    _copy(margins, proof.saved)
    _raise(routes, proof, 1 - side, step, margins[1 - side, step] + slack - slack // 4)
    possible = _settle(routes, proof, span)
    _copy(proof.saved, margins)
    if not possible:
        _raise(routes, proof, side, step, margins[side, step] + slack // 4 + 1)
    proof.effort[0] -= len(routes.work)
    return not possible


@inline
def _copy(source: Array, target: Array) -> None:
    for step in range(source.shape[1]):
        target[0, step], target[1, step] = source[0, step], source[1, step]


@subroutine
def _raise(routes: Routes, proof: Proof, side: int, step: int, margin: int) -> None:
    """Raise a margin, and those that follow from it along the job."""
    job = proof.job[step]
    while routes.first[job] <= step < routes.first[job + 1] and margin > proof.margins[side, step]:
        proof.margins[side, step], proof.changed[routes.machine[step]] = margin, True
        margin, step = margin + routes.work[step], step + 1 - 2 * side


@subroutine
def _settle(routes: Routes, proof: Proof, span: int) -> bool:
    """Tighten the margins until nothing changes or the effort is spent. False on a contradiction."""
    busy = True
    while busy and proof.effort[0] > 0:
        busy = False
        for machine in range(len(proof.changed)):
            if proof.changed[machine]:
                busy, proof.changed[machine] = True, False
                for side in range(2):
                    if not _tighten(routes, proof, span, side, machine):
                        return False
    return True


@inline
def _tighten(routes: Routes, proof: Proof, span: int, side: int, machine: int) -> bool:
    steps = proof.by_machine[routes.machine_first[machine] : routes.machine_first[machine + 1]]
    items = proof.items[: len(steps)]
    proof.effort[0] -= len(steps) ** 2
    for count in range(len(steps)):
        step, hole = steps[count], count
        while hole and items[hole - 1].head > proof.margins[side, step]:
            items[hole] = items[hole - 1]
            hole -= 1
        item = items[hole]
        item.step, item.work, item.due = step, routes.work[step], span - proof.margins[1 - side, step]
        item.head = item.raised = proof.margins[side, step]
    for item in items:
        if not _find_edges(items, item.due):
            return False
        for other in items:  # what cannot come after this step comes before it
            if item.head + item.work + other.work > other.due and other.step != item.step:
                item.raised = max(item.raised, other.head + other.work)
    for item in items:
        if item.raised > item.head:
            _raise(routes, proof, side, item.step, item.raised)
    return True


@inline
def _find_edges(items: Array, due: int) -> bool:
    """A step that cannot be done in time along with some of those due by `due` follows them all."""
    work, finish, crowded = 0, -NEVER, -NEVER
    for place in range(len(items) - 1, -1, -1):
        if items[place].due <= due:
            work += items[place].work
            finish = max(finish, items[place].head + work)
        items[place].finish = finish
    for item in items:
        if item.due <= due:
            crowded, work = max(crowded, item.head + work), work - item.work
        elif crowded + item.work > due:
            item.raised = max(item.raised, finish)
        elif item.head + work + item.work > due:
            item.raised = max(item.raised, item.finish)
    return finish <= due
