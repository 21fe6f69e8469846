"""Decoding many rows at a time, in one thread's own memory."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from fastjss.arrays.plans import copy_plan, new_plan, order_by
from fastjss.arrays.shop import Arrays
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Index, Plan, Shop
from fastjss.kernels.decode.classic import LANES, STATES, WIDTHS, Routes, decode_lanes, link_routes, new_gaps
from fastjss.kernels.decode.gaps import Board, new_board
from fastjss.kernels.decode.keys import pack, unpack
from fastjss.kernels.decode.non_delay import new_queues
from fastjss.kernels.decode.plans import BUCKETS, Drafting
from fastjss.kernels.decode.rows import decode_rows
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError, unknown
from fastjss.search.decoding.columns import columns_of

KINDS = ("semi-active", "active", "non-delay")
_SLICE = 100_000  # operations of one row between two looks at the clock


class Interrupted(Exception):
    """A long row was given up halfway."""


def check_kind(kind: object) -> None:
    """Raise InputError unless this names a decoder."""
    if not isinstance(kind, str) or kind not in KINDS:
        raise InputError(unknown("kind of decoder", kind, KINDS))


class Evaluator:
    """Scores rows that are known to be valid. With `waits`, early jobs are held back where that costs less.

    Within a very long row it asks `stop()` now and then, and raises Interrupted if told to.
    """

    def __init__(
        self, arrays: Arrays, kind: str, waits: bool = False, stop: Callable[[], bool] = lambda: False
    ) -> None:
        self._stop = stop
        self.arrays, self.kind, self.columns = arrays, kind, columns_of(arrays)
        self._waits = waits and arrays.waiting_pays and bool(arrays.shop.jobs["early"].any())
        self._bits = max(arrays.size - 1, 1).bit_length()
        self._packed = np.zeros((0, arrays.size), np.uint32 if self._bits <= 12 else np.int64)

    def score(self, sequences: Array, choices: Array | None, violations: Array, costs: Array) -> None:
        """Fill in each sequence's violation and cost."""
        if self.lanes:
            decode_lanes(*self.lanes, sequences, costs)
            violations.fill(0)
        else:
            self._decode(sequences, choices, violations, costs)

    def plan(self, sequence: Array, choices: Array | None) -> Plan:
        """One row's plan."""
        self._decode(sequence[None], None if choices is None else choices[None], np.zeros(1, np.int64), np.zeros(1))
        if self._drafting:
            return copy_plan(self._drafting.plan)
        placed = self._board.placed
        order = order_by(self.arrays, placed["start"]) if self.kind == "active" else self._board.order
        return new_plan(self.arrays, order, placed["option"])

    def sort(self, keys: Array, low: float, high: float, sequences: Array) -> None:
        """Fill in the job sequences of rows whose keys lie from `low` to `high`. Equal keys go by column."""
        if len(self._packed) < len(keys):
            self._packed = np.empty((len(keys), self.arrays.size), self._packed.dtype)
        packed, crowded = self._packed[: len(keys)], np.arange(len(keys))
        levels = 2.0 ** min(8 * packed.itemsize - (packed.itemsize == 8) - self._bits, 52) - 2
        if high > low and 0 < (factor := levels / (high - low)) < math.inf:
            self._listen()
            pack(keys, low, factor, self._bits, packed)
            packed.sort(axis=1)
            self._listen()
            crowded = crowded[: unpack(keys, packed, self._bits, self.job_of, sequences, crowded)]
        if len(crowded):
            sequences[crowded] = self.job_of[np.argsort(keys[crowded, : self.arrays.size], axis=1, kind="stable")]

    def _listen(self) -> None:
        if self.arrays.size > _SLICE and self._stop():
            raise Interrupted

    def _decode(self, sequences: Array, choices: Array | None, violations: Array, costs: Array) -> None:
        choices = self.columns.defaults if choices is None else choices
        sequences, size = np.asarray(sequences, Index), self.arrays.size
        if size <= _SLICE:
            decode_rows(*self._arguments, sequences, choices, violations, costs, 0, size)  # type: ignore[call-arg]
            return
        for row, begin in product(range(len(sequences)), range(0, size, _SLICE)):
            self._listen()
            own = sequences[row : row + 1], choices[min(row, len(choices) - 1) :], violations[row:], costs[row:]
            decode_rows(*self._arguments, *own, begin, min(begin + _SLICE, size))  # type: ignore[call-arg]

    @cached_property
    def lanes(self) -> tuple[Shop, Routes, Array, Array | None] | None:
        """The first arguments of `decode_lanes`, if it can do the work."""
        arrays = self.arrays
        if arrays.calendar is not None or arrays.flexible or self._waits or self.kind == "non-delay":
            return None
        if self.kind == "active" and arrays.options_per_machine.max() >= WIDTHS[-1]:
            return None
        routes = link_routes(arrays.shop, not arrays.only_makespan)
        if routes is None:
            return None
        return arrays.shop, routes, np.zeros(LANES, STATES), new_gaps(routes) if self.kind == "active" else None

    @cached_property
    def job_of(self) -> Array:
        """Each operation's job."""
        return self.arrays.shop.operations["job"].copy()

    @cached_property
    def _board(self) -> Board:
        return new_board(self.arrays.shop, self.arrays.extras)

    @cached_property
    def _drafting(self) -> Drafting | None:
        arrays = self.arrays
        if arrays.extras is None and not self._waits:
            return None
        plan, graph = new_plan(arrays, np.arange(arrays.size)), new_graph(arrays.shop, arrays.extras)
        return Drafting(plan, graph, np.zeros(arrays.size, np.int64), np.zeros(BUCKETS, np.int64), self._waits)

    @cached_property
    def _arguments(self) -> tuple[Any, ...]:
        queues = new_queues(self.arrays.shop) if self.kind == "non-delay" else None
        return *self.arrays.parts, self.columns.layout, self._board, queues, self._drafting, self.kind == "active"
