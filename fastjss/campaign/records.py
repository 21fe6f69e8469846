"""A run as workers report it and the store keeps it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastjss.model.columns import Floats
from fastjss.search.result import Progress

_TRACE_TYPE = "<f8"  # little-endian doubles, so that a folder opens on any machine
_TRACE_WIDTH = 4


class Key(NamedTuple):
    """What makes a run the same as another. `hash` is the problem's, and `settings` the method's, as JSON."""

    instance: str
    hash: str
    method: str
    settings: str
    seed: int


class Outcome(NamedTuple):
    """A run's `error`, or else its results. `terms` is JSON, `trace` from `pack_trace`, `schedule` deflated JSON."""

    error: str | None = None
    objective: float | None = None
    lower_bound: float | None = None
    seconds: float | None = None
    evaluations: int | None = None
    stopped: str | None = None
    terms: str | None = None
    trace: bytes | None = None
    schedule: bytes | None = None


def pack_trace(trace: Sequence[Progress]) -> bytes:
    """A trace as it is stored."""
    return np.array(trace, dtype=_TRACE_TYPE).reshape(len(trace), _TRACE_WIDTH).tobytes()


def unpack_trace(content: bytes) -> Floats:
    """A row per improvement, with the columns seconds, evaluations, objective and lower bound."""
    return np.frombuffer(content, _TRACE_TYPE).reshape(-1, _TRACE_WIDTH)
