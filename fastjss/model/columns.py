"""Jobs, operations and options as columns, so that a million operations cost no Python objects.

Times are floats in the user's unit, and NaN stands for "not given". A column left at its default takes no memory.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastjss.model.arguments import described
from fastjss.model.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
DEFAULT: Any = None  # replaced by a constant column on construction


def fill_columns(table: object, length: int, **defaults: Any) -> None:
    """Make each named field a read-only float column, filled with its default where it was left out."""
    for name, default in defaults.items():
        given = getattr(table, name)
        try:
            column = np.broadcast_to(np.asarray(default if given is None else given, dtype=np.float64), length)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"{name}: expected {length:,} numbers, found {described(given)}") from None
        object.__setattr__(table, name, column)


def freeze_index(table: object, name: str) -> None:
    """Make the named field a read-only column of integers."""
    given = getattr(table, name)
    try:
        column = np.asarray(given, dtype=np.int64)
        object.__setattr__(table, name, np.broadcast_to(column, len(column)))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: expected a list of whole numbers, found {described(given)}") from None


class _PickledByFields:
    """Pickles a dataclass by its fields: cached values stay behind, and a constant column travels as one number."""

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        values = (getattr(self, each.name) for each in fields(self))  # type: ignore[arg-type]
        return type(self), tuple(float(value[0]) if _is_constant(value) else value for value in values)


def _is_constant(value: object) -> bool:
    return isinstance(value, np.ndarray) and value.dtype == np.float64 and value.strides == (0,) and len(value) > 0


class _ComparedByContent:
    """Equal where `_content` is. The hash is kept, as it takes a pass over every column."""

    def _content(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, _ComparedByContent) or type(other) is not type(self):
            return NotImplemented
        return self is other or comparable(self._content()) == comparable(other._content())

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(comparable(self._content()))


def comparable(value: Any) -> Any:
    """A hashable form, in which NaN equals NaN, and a mapping has no order and no entries of 0."""
    if isinstance(value, str | int | float | _ComparedByContent):
        return value
    if isinstance(value, np.ndarray):
        column = value[:1] if value.strides == (0,) else value
        column = np.where(np.isnan(column), np.nan, column + 0.0)  # one pattern of bits for NaN, and one for 0
        bits = column.view(np.int64)
        return len(value), (column[:1] if (bits == bits[:1]).all() else column).tobytes()
    if isinstance(value, Mapping):
        entries = ((key, comparable(item)) for key, item in value.items())
        return frozenset((key, item) for key, item in entries if item or isinstance(item, str))
    if isinstance(value, tuple | list):
        return tuple(map(comparable, value))
    return tuple(comparable(getattr(value, each.name)) for each in fields(value)) if is_dataclass(value) else value


def sorted_rows(*columns: np.ndarray) -> list[np.ndarray]:
    """The columns of a table whose rows have no order, sorted by the first, then the second and so on."""
    order = np.lexsort(columns[::-1])
    return [column[order] for column in columns]


def _no_rows() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Needs(_PickledByFields):
    """Option `option[i]` uses `units[i]` of resource number `resource[i]`. Rows are sorted by option."""

    option: Ints = field(default_factory=_no_rows)
    resource: Ints = field(default_factory=_no_rows)
    units: Ints = field(default_factory=_no_rows)

    def __post_init__(self) -> None:
        for name in ("option", "resource", "units"):
            freeze_index(self, name)

    def __len__(self) -> int:
        return len(self.option)


@dataclass(frozen=True, eq=False)
class Links(_PickledByFields):
    """Operation `operation[i]` starts at least `min_wait[i]` after operation `after[i]` ends. Sorted by `operation`."""

    operation: Ints = field(default_factory=_no_rows)
    after: Ints = field(default_factory=_no_rows)
    min_wait: Floats = DEFAULT

    def __post_init__(self) -> None:
        freeze_index(self, "operation")
        freeze_index(self, "after")
        fill_columns(self, len(self), min_wait=0)

    def __len__(self) -> int:
        return len(self.operation)


@dataclass(frozen=True, eq=False)
class Jobs(_PickledByFields):
    """Job j owns operations first[j] to first[j + 1] - 1. `families` holds only those that are not the job's name."""

    names: Sequence[str]
    first: Ints
    release: Floats = DEFAULT
    due: Floats = DEFAULT
    deadline: Floats = DEFAULT
    weight: Floats = DEFAULT
    earliness_cost: Floats = DEFAULT
    tardiness_cost: Floats = DEFAULT
    families: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        freeze_index(self, "first")
        fill_columns(self, len(self), release=0, due=np.nan, deadline=np.nan, weight=1)
        fill_columns(self, len(self), earliness_cost=self.weight, tardiness_cost=self.weight)

    def __len__(self) -> int:
        return len(self.names)

    @cached_property
    def last(self) -> Ints:
        """Each job's last operation."""
        return self.first[1:] - 1


@dataclass(frozen=True, eq=False)
class Operations(_PickledByFields):
    """Operation i owns options first[i] to first[i + 1] - 1. `names` and `families` hold only those given.

    `min_wait` and `max_wait` bound the time since the end of the job's previous operation.
    """

    first: Ints
    fixed_start: Floats = DEFAULT
    names: Mapping[int, str] = field(default_factory=dict)
    families: Mapping[int, str] = field(default_factory=dict)
    min_wait: Floats = DEFAULT
    max_wait: Floats = DEFAULT

    def __post_init__(self) -> None:
        freeze_index(self, "first")
        fill_columns(self, len(self), fixed_start=np.nan, min_wait=0, max_wait=np.nan)

    def __len__(self) -> int:
        return len(self.first) - 1


@dataclass(frozen=True, eq=False)
class Options(_PickledByFields):
    """The ways to do each operation. `min_duration` is NaN where the time cannot be compressed.

    `labels` holds the user's own cells, such as step numbers and customers, for the work lists.
    """

    machine: Ints
    duration: Floats
    cost: Floats = DEFAULT
    penalty: Floats = DEFAULT
    idle_setup: Floats = DEFAULT
    min_duration: Floats = DEFAULT
    rate: Floats = DEFAULT
    tooling: Floats = DEFAULT
    exponent: Floats = DEFAULT
    labels: Mapping[int, Mapping[str, Any]] = field(default_factory=dict)
    needs: Needs = field(default_factory=Needs)
    setup_needs: Needs = field(default_factory=Needs)

    def __post_init__(self) -> None:
        freeze_index(self, "machine")
        fill_columns(self, len(self), duration=0, cost=0, penalty=0, idle_setup=np.nan)
        fill_columns(self, len(self), min_duration=np.nan, rate=0, tooling=0, exponent=0)

    def __len__(self) -> int:
        return len(self.machine)

    @cached_property
    def shortest(self) -> Floats:
        """The least time that each option can take."""
        return np.fmin(self.duration, self.min_duration)
