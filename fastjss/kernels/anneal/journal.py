"""Editing a timed graph so that the edit can be taken back."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.anneal.delay_cost import CRITICAL_ARC
from fastjss.kernels.core.graph import DETAIL, Graph, assign, links_of, ring_of
from fastjss.kernels.core.precedence import relocate
from fastjss.kernels.core.shop import SLOT, Extras, Index, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

MAX_EDITS = 64  # in one trial
_TOUCHES_PER_EDIT = 4  # the operation, its old and its new successor, and its old machine

# An operation's fields before an edit.
EDIT = record(duration=Time, hold=Time, op=Index, before=Index, after=Index, option=Index, rest=np.bool_)
OLD_TIMES = record(start=Time, end=Time, node=Index)
TRIAL = record(
    stamp=Time,  # counts trials
    mark=Time,  # counts relocations
    edits=Time,  # rows of `edits` in use
    retimed=Time,  # rows of `old_times` and `old_details` in use
    slot=Time,  # the maintenance slot that was changed, or -1
    ring=Time,  # the ring node whose switch-on was changed, or -1
    switch_on=Time,  # its old time
)


class Journal(NamedTuple):
    """The undo log of the current trial move, and its scratch space."""

    trial: Array  # (1,) of TRIAL
    edits: Array  # (MAX_EDITS,) of EDIT
    old_times: Array  # (nodes,) of OLD_TIMES, in the order of retiming
    old_details: Array  # beside `old_times`; empty without `Extras`
    old_slots: Array  # (2,) the changed slot and the one after it
    touched: Array  # nodes whose timing has changed inputs; the count is in the last entry
    stale: Array  # by node: the stamp of the last trial that has to time it again
    marks: Array  # (2 × nodes,) for `relocate`
    arcs: Array  # by node: its CRITICAL_ARC


def new_journal(graph: Graph) -> Journal:
    """Room for any trial on this graph."""
    size = len(graph.nodes)
    return Journal(
        trial=np.zeros(1, TRIAL),
        edits=np.zeros(MAX_EDITS, EDIT),
        old_times=np.zeros(size, OLD_TIMES),
        old_details=np.zeros(len(graph.details), DETAIL),
        old_slots=np.zeros(2, SLOT),
        touched=np.zeros(size + _TOUCHES_PER_EDIT * MAX_EDITS, Index),
        stale=np.zeros(size, Time),
        marks=np.zeros(2 * size, Time),
        arcs=np.zeros(size, CRITICAL_ARC),
    )


@inline
def begin_trial(journal: Journal) -> None:
    """Start a new trial; the last one stands."""
    trial = journal.trial[0]
    trial.stamp += 1
    trial.edits = trial.retimed = journal.touched[-1] = 0
    trial.slot = trial.ring = -1


@inline
def touch(journal: Journal, node: int) -> None:
    """Have a node timed again."""
    journal.touched[journal.touched[-1]] = node
    journal.touched[-1] += 1


@inline
def log_edit(extras: Extras | None, graph: Graph, journal: Journal, op: int) -> None:
    """Record an operation as it is. Call this before changing anything about it."""
    trial, node = journal.trial[0], graph.nodes[op]
    edit = journal.edits[trial.edits]
    edit.op, edit.option = op, node.option
    edit.before, edit.after = node.before, node.after
    edit.duration, edit.hold = node.duration, node.hold
    if extras is not None:
        edit.rest = graph.details[op].rest
    trial.edits += 1


@inline
def move(graph: Graph, journal: Journal, op: int, before: int, after: int) -> bool:
    """Put a logged operation between two neighbours, unless that would close a cycle."""
    trial = journal.trial[0]
    trial.mark += 1
    return _relocate(graph.nodes, graph.order, journal.marks, trial.mark, op, before, after)


@subroutine
def _relocate(nodes: Array, order: Array, marks: Array, stamp: int, op: int, before: int, after: int) -> bool:
    """`relocate`, compiled once for all moves."""
    return relocate(links_of(nodes, order), op, before, after, marks, stamp)[0] >= 0


@inline
def undo(shop: Shop, extras: Extras | None, graph: Graph, journal: Journal) -> None:
    """Take the trial back."""
    trial, nodes = journal.trial[0], graph.nodes
    for entry in range(np.uint64(trial.retimed)):
        old = journal.old_times[entry]
        nodes[old.node].end = old.end
        if extras is not None:
            nodes[old.node].start = old.start
            graph.details[old.node] = journal.old_details[entry]
    for entry in range(trial.edits - 1, -1, -1):
        edit = journal.edits[entry]
        node = nodes[edit.op]
        if edit.duration == 0:  # neighbours mean nothing to a skipped step
            edit.before = edit.after = ring_of(shop, 0, 0)
        if node.before != edit.before or node.after != edit.after:
            move(graph, journal, edit.op, edit.before, edit.after)
        if node.option != edit.option or node.duration != edit.duration:
            assign(shop, extras, graph, edit.op, edit.option, edit.duration)
        node.hold = edit.hold
        if extras is not None:
            graph.details[edit.op].rest = edit.rest
    if extras is not None:
        if trial.ring >= 0:
            nodes[trial.ring].end = trial.switch_on
        if trial.slot >= 0:
            for offset in range(min(2, len(graph.slots) - trial.slot)):
                graph.slots[trial.slot + offset] = journal.old_slots[offset]
