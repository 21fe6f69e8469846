"""Decoding many rows at a time, in one thread's own memory."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import product
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fastjss.arrays.plans import copy_plan, new_plan, order_by
from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import NO_LEDGER, NO_TALLY, prices_of, tally_rows
from fastjss.kernels.core.graph import new_graph
from fastjss.kernels.core.shop import Index, Plan, Shop
from fastjss.kernels.decode.classic import (
    ROWS_IN_STEP,
    STATES,
    WIDTHS,
    PackedRoutes,
    decode_classic,
    new_gaps,
    pack_routes,
)
from fastjss.kernels.decode.gaps import PartialSchedule, new_partial_schedule
from fastjss.kernels.decode.keys import pack, unpack
from fastjss.kernels.decode.non_delay import Queues, new_queues
from fastjss.kernels.decode.plans import BUCKETS, PlanBuffers
from fastjss.kernels.decode.rows import Batch, decode_rows
from fastjss.kernels.decode.terms import Ledger, Tally
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError, unknown
from fastjss.search.decoding.columns import columns_of

if TYPE_CHECKING:
    from fastjss.arrays.generation import Generator

KINDS = ("semi-active", "active", "non-delay")
_SLICE = 100_000  # operations of one row between two looks at the clock
_NARROW_BITS = 12  # with column numbers of up to so many bits, 32-bit words leave enough bits to tell most keys apart
_FLOAT_BITS = 52


class Interrupted(Exception):
    """A long row was given up halfway."""


class Waits(NamedTuple):
    """The waits of some rows, in a shop with `Extras`. The fields are those of `Ledger`."""

    holds: Array
    pushes: Array
    starts: Array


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
        self._packed = np.zeros((0, arrays.size), np.uint32 if self._bits <= _NARROW_BITS else np.int64)

    def score(
        self,
        sequences: Array,
        choices: Array | None,
        violations: Array,
        costs: Array,
        tally: Tally = NO_TALLY,
        waits: Waits | None = None,
    ) -> None:
        """Fill in each sequence's violation and cost, and a new tally from `prices_of`, which `waits` need."""
        if self.classic and not len(tally.options):
            decode_classic(*self.classic, sequences, costs, tally.completions)
            violations.fill(0)
        else:
            self._decode(sequences, choices, violations, costs, tally, waits)

    def plan(self, sequence: Array, choices: Array | None, waits: Waits | None = None) -> Plan:
        """One row's plan."""
        tally = prices_of(self.arrays).new_tally(1) if waits else NO_TALLY
        row = sequence[None], None if choices is None else choices[None]
        self._decode(*row, np.zeros(1, np.int64), np.zeros(1), tally, waits)
        if self.arrays.side:
            return copy_plan(self._generator.state.buffers.plan)
        if self._buffers:
            return copy_plan(self._buffers.plan)
        placed = self._partial.placed
        order = order_by(self.arrays, placed["start"]) if self.kind == "active" else self._partial.order
        return new_plan(self.arrays, order, placed["option"])

    def sort(self, keys: Array, low: float, high: float, sequences: Array) -> None:
        """Fill in the job sequences of rows whose keys lie from `low` to `high`. Equal keys go by column."""
        if len(self._packed) < len(keys):
            self._packed = np.empty((len(keys), self.arrays.size), self._packed.dtype)
        packed, crowded = self._packed[: len(keys)], np.arange(len(keys))
        levels = 2.0 ** min(8 * packed.itemsize - (packed.itemsize == 8) - self._bits, _FLOAT_BITS) - 2
        if high > low and 0 < (factor := levels / (high - low)) < math.inf:
            self._check_stop()
            pack(keys, low, factor, self._bits, packed)
            packed.sort(axis=1)
            self._check_stop()
            crowded = crowded[: unpack(keys, packed, self._bits, self.job_of, sequences, crowded)]
        if len(crowded):
            sequences[crowded] = self.job_of[np.argsort(keys[crowded, : self.arrays.size], axis=1, kind="stable")]

    def _check_stop(self) -> None:
        if self.arrays.size > _SLICE and self._stop():
            raise Interrupted

    def _decode(
        self,
        sequences: Array,
        choices: Array | None,
        violations: Array,
        costs: Array,
        tally: Tally,
        waits: Waits | None,
    ) -> None:
        """Run the general decoder, in slices if the rows are long."""
        choices = self.columns.defaults if choices is None else choices
        sequences, size = np.asarray(sequences, Index), self.arrays.size
        ledger = None
        if self.arrays.extras:
            ledger = prices_of(self.arrays).ledger if len(tally.completions) else NO_LEDGER
            ledger = ledger._replace(**waits._asdict()) if waits else ledger
        active = self.kind == "active"
        batch = Batch(sequences, choices, violations, costs, self._partial, active, 0, size, tally, ledger)
        if self.arrays.side:
            self._decode_with_side(batch)
            return
        if size <= _SLICE:
            self._decode_batch(batch)
            return
        for row, begin in product(range(len(sequences)), range(0, size, _SLICE)):
            self._check_stop()
            part = batch._replace(
                sequences=sequences[row : row + 1],
                choices=choices[min(row, len(choices) - 1) :],
                violations=violations[row:],
                costs=costs[row:],
                begin=begin,
                end=min(begin + _SLICE, size),
                tally=tally_rows(tally, slice(row, None)),
                ledger=ledger and Ledger(ledger.machines, ledger.tasks, *(column[row:] for column in ledger[2:])),
            )
            self._decode_batch(part)

    def _decode_batch(self, batch: Batch) -> None:
        decode_rows(*self.arrays.parts, self.columns.layout, self._queues, self._buffers, batch)

    def _decode_with_side(self, batch: Batch) -> None:
        from fastjss.kernels.side.generation import SEMI_ACTIVE
        from fastjss.kernels.side.rows import Rows

        self._check_stop()
        assert self.columns.layout and batch.ledger
        rows = Rows(self.columns.layout, batch.sequences, batch.choices, batch.violations, batch.costs)
        self._generator.decode(rows, SEMI_ACTIVE + KINDS.index(self.kind), batch.tally, batch.ledger)

    @cached_property
    def _generator(self) -> "Generator":
        from fastjss.arrays.generation import Generator

        return Generator(self.arrays, self._waits)

    @cached_property
    def classic(self) -> tuple[Shop, PackedRoutes, Array, Array | None] | None:
        """The first arguments of `decode_classic`, if it can do the work."""
        arrays = self.arrays
        if arrays.calendar is not None or arrays.flexible or self._waits or self.kind == "non-delay":
            return None
        if self.kind == "active" and arrays.options_per_machine.max() >= WIDTHS[-1]:
            return None
        routes = pack_routes(arrays.shop, not arrays.only_makespan)
        if routes is None:
            return None
        return arrays.shop, routes, np.zeros(ROWS_IN_STEP, STATES), new_gaps(routes) if self.kind == "active" else None

    @cached_property
    def job_of(self) -> Array:
        """Each operation's job."""
        return self.arrays.shop.operations["job"].copy()

    @cached_property
    def _partial(self) -> PartialSchedule:
        return new_partial_schedule(self.arrays.shop, self.arrays.extras)

    @cached_property
    def _buffers(self) -> PlanBuffers | None:
        arrays = self.arrays
        if arrays.extras is None and not self._waits:
            return None
        plan, graph = new_plan(arrays, np.arange(arrays.size)), new_graph(arrays.shop, arrays.extras)
        return PlanBuffers(plan, graph, np.zeros(arrays.size, np.int64), np.zeros(BUCKETS, np.int64), self._waits)

    @cached_property
    def _queues(self) -> Queues | None:
        return new_queues(self.arrays.shop) if self.kind == "non-delay" else None
