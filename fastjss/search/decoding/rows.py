"""Users' rows: checking them, and going between them and plans."""

import math
from typing import NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fastjss.arrays.shop import Arrays
from fastjss.arrays.terms import NO_TALLY, tally_rows
from fastjss.kernels.core.shop import Index, Plan
from fastjss.kernels.decode.classic import ROWS_IN_STEP, decode_classic
from fastjss.kernels.decode.rows import first_malformed
from fastjss.kernels.decode.terms import Tally
from fastjss.kernels.runtime.jit import Array
from fastjss.model.errors import InputError, unknown
from fastjss.search.decoding.columns import columns_of
from fastjss.search.decoding.evaluator import Evaluator, check_kind

ENCODINGS = ("keys", "sequence", "full")
_CELLS = 1 << 16  # of a matrix, taken at a time: they fit the processor's second-level cache
_CLASSIC_BATCHES = 8  # the classic decoder's sequences pass through one stage only, so calls can be this much longer


def encode_plan(arrays: Arrays, plan: Plan, encoding: str) -> Array:
    """A plan as a job sequence, as plain keys, or as a full row of keys and choices."""
    if encoding not in ENCODINGS:
        raise InputError(unknown("encoding", encoding, ENCODINGS))
    if encoding == "sequence":
        return arrays.shop.operations["job"][plan.order].astype(np.int64)
    keys = np.empty(arrays.size)
    keys[plan.order] = (np.arange(arrays.size) + 0.5) / arrays.size
    return keys if encoding == "keys" else np.concatenate([keys, columns_of(arrays).encode(plan)])


def plan_of_row(arrays: Arrays, row: ArrayLike, kind: str = "active") -> Plan:
    """The plan that a row decodes to. Raises InputError if the row is malformed."""
    check_kind(kind)
    return decode_row(Evaluator(arrays, kind), row)


def decode_row(evaluator: Evaluator, row: ArrayLike) -> Plan:
    """Like `plan_of_row`, in an evaluator's memory."""
    sequences, choices = split(evaluator, as_matrix(evaluator.arrays, row, single=True))
    return evaluator.plan(sequences[0], None if choices is None else choices[0])


def score_rows(evaluator: Evaluator, matrix: Array, tally: Tally = NO_TALLY) -> tuple[Array, Array]:
    """Check and decode the rows from `as_matrix`, and fill in the tally. Returns their violations and their costs."""
    violations, costs = np.zeros(len(matrix), np.int64), np.zeros(len(matrix))
    # The classic decoder checks sequences as it goes.
    classic = evaluator.classic if matrix.dtype.kind != "f" and not len(tally.options) else None
    step = rows_at_a_time(evaluator.arrays) * (_CLASSIC_BATCHES if classic else 1)
    for first in range(0, len(matrix), step):
        part = slice(first, first + step)
        own = tally_rows(tally, part) if len(tally.completions) else tally
        if not (classic and decode_classic(*classic, _as_native(matrix[part], np.int64), costs[part], own.completions)):
            evaluator.score(*split(evaluator, matrix[part], first), violations[part], costs[part], own)
    return violations, costs


def rows_at_a_time(arrays: Arrays) -> int:
    """So many rows stay in the cache from stage to stage, and Ctrl-C is heard between them."""
    return ROWS_IN_STEP * max(_CELLS // ROWS_IN_STEP // arrays.size, 1)


def as_matrix(arrays: Arrays, rows: ArrayLike, single: bool = False) -> Array:
    """Rows of the right shape and type, or one `single` row, as a matrix. Their values are not yet checked."""
    what = "a row" if single else "a matrix with one row per schedule"
    try:
        matrix = np.asarray(rows)
    except (ValueError, TypeError):
        raise InputError(f"expected {what}, but the rows differ in length or are not numbers") from None
    if matrix.dtype.kind not in "iuf":
        raise InputError(f"rows hold floats (keys) or integers (job numbers), not {matrix.dtype.name}")
    if matrix.ndim != (1 if single else 2):
        raise InputError(f"expected {what}, not an array of shape {matrix.shape}")
    full = arrays.size + (columns_of(arrays).count if matrix.dtype.kind == "f" else 0)
    if matrix.shape[-1] not in (arrays.size, full):
        also = f", or {full} with the further choices" if full > arrays.size else ""
        raise InputError(f"a row needs {arrays.size} columns, one per operation{also}; found {matrix.shape[-1]}")
    matrix = matrix[None] if single else matrix
    if matrix.dtype.kind == "f":
        _refuse_float_sequences(arrays, matrix)
    return matrix


def split(evaluator: Evaluator, matrix: Array, first_row: int = 0) -> tuple[Array, Array | None]:
    """Check some rows from `as_matrix`; return their job sequences, and their choices if they hold any."""
    arrays = evaluator.arrays
    if matrix.dtype.kind != "f":
        sequences = _as_native(matrix, np.int64)
        if (bad := first_malformed(arrays.shop, sequences, np.zeros(len(arrays.shop.jobs), np.int64))) >= 0:
            _refuse_sequence(arrays, matrix[bad], first_row + bad)
        return sequences.astype(Index), None
    keys = _as_native(matrix, np.float64)
    low, high = float(keys.min()), float(keys.max())
    if math.isnan(low):
        row, column = np.argwhere(np.isnan(keys))[0]
        raise InputError(f"row {first_row + row}, column {column}: NaN is not a key")
    sequences = np.empty((len(keys), arrays.size), Index)
    evaluator.sort(keys, low, high, sequences)
    return sequences, keys[:, arrays.size :].copy() if keys.shape[1] > arrays.size else None


def _as_native(matrix: Array, dtype: type) -> Array:
    """The one kind of array that kernels are compiled for; a copy only if need be."""
    return np.require(matrix, dtype, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE"])


def _refuse_float_sequences(arrays: Arrays, keys: Array) -> None:
    """Job numbers read from a text file or a data frame are often floats. As keys they would mean other schedules."""
    if not len(keys) or not float(keys[0, 0]).is_integer() or len(arrays.shop.jobs) == 1:
        return
    jobs = arrays.shop.operations["job"]
    for base, cure in (0, "rows.astype(int)"), (1, "rows.astype(int) - 1"):
        if all(np.array_equal(np.sort(row), jobs + base) for row in keys):
            raise InputError(
                f"the rows are floats, which are read as keys, but they look like job sequences counted from {base}: "
                f"pass {cure}. If they are keys, add 0.5 to them, which keeps their order"
            )


def _refuse_sequence(arrays: Arrays, sequence: Array, row: int) -> NoReturn:
    """Say what is wrong with a malformed job sequence."""
    jobs = arrays.problem.jobs
    if len(outside := np.flatnonzero((sequence < 0) | (sequence >= len(jobs)))):
        found = sequence[outside[0]]
        raise InputError(f"row {row}, column {outside[0]}: {found} is not a job number from 0 to {len(jobs) - 1}")
    counts, wanted = np.bincount(sequence.astype(np.int64), minlength=len(jobs)), np.diff(jobs.first)
    job = int(np.argmax(counts != wanted))
    raise InputError(
        f"row {row}: job {job} ({jobs.names[job]}) appears {counts[job]} times, but has {wanted[job]} operations"
    )
