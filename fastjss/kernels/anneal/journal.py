"""Editing a timed graph so that the edit can be taken back."""

from typing import NamedTuple

import numpy as np

from fastjss.kernels.anneal.delay_cost import STRAIN
from fastjss.kernels.core.graph import DETAIL, Graph, assign, links_of, ring_of
from fastjss.kernels.core.precedence import relocate
from fastjss.kernels.core.shop import SLOT, Extras, Index, Shop, Time
from fastjss.kernels.runtime.jit import Array, inline, record, subroutine

MAX_EDITS = 64

EDIT = record(duration=Time, hold=Time, op=Index, before=Index, after=Index, option=Index, rest=np.bool_)
OLD_TIMES = record(start=Time, end=Time, node=Index)
TRIAL = record(stamp=Time, mark=Time, edits=Time, retimed=Time, slot=Time, ring=Time, switch_on=Time)


class Journal(NamedTuple):
    """What the current trial has changed."""

    trial: Array  # one TRIAL; `slot` and `ring` are -1 unless maintenance or a switch-on was changed
    edits: Array
    old_times: Array
    old_details: Array
    old_slots: Array
    touched: Array  # nodes whose timing has changed inputs; the count is in the last entry
    stale: Array  # by node: the stamp of the last trial that has to time it again
    marks: Array
    strains: Array


def new_journal(graph: Graph) -> Journal:
    """Room for any trial on this graph."""
    size = len(graph.nodes)
    logs = np.zeros(MAX_EDITS, EDIT), np.zeros(size, OLD_TIMES), np.zeros(len(graph.details), DETAIL), np.zeros(2, SLOT)
    scratch = np.zeros(size + 4 * MAX_EDITS, Index), np.zeros(size, Time), np.zeros(2 * size, Time)
    return Journal(np.zeros(1, TRIAL), *logs, *scratch, np.zeros(size, STRAIN))


@inline
def begin(journal: Journal) -> None:
    """Start a new trial; the last one stands."""
    trial = journal.trial[0]
    trial.stamp, trial.edits, trial.retimed, trial.slot, trial.ring = trial.stamp + 1, 0, 0, -1, -1
    journal.touched[-1] = 0


@inline
def touch(journal: Journal, node: int) -> None:
    """Have a node timed again."""
    journal.touched[journal.touched[-1]] = node
    journal.touched[-1] += 1


@inline
def note(extras: Extras | None, graph: Graph, journal: Journal, op: int) -> None:
    """Call before changing anything about an operation."""
    trial, node = journal.trial[0], graph.nodes[op]
    edit = journal.edits[trial.edits]
    edit.op, edit.before, edit.after, edit.option = op, node.before, node.after, node.option
    edit.duration, edit.hold = node.duration, node.hold
    if extras is not None:
        edit.rest = graph.details[op].rest
    trial.edits += 1


@inline
def move(shop: Shop, graph: Graph, journal: Journal, op: int, before: int, after: int) -> bool:
    """Put a noted operation between two neighbours, unless that would close a cycle."""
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
            move(shop, graph, journal, edit.op, edit.before, edit.after)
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
