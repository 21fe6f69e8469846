"""What every run of a campaign may spend."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from fastjss.model.errors import InputError

DEFAULT_SECONDS = 10.0
GRACE_SECONDS = 20.0


@dataclass(frozen=True)
class Budget:
    """Runs are comparable only under one budget. `cores` is per run."""

    time_limit: float | None
    evaluations: int | None
    cores: int

    @classmethod
    def of(cls, time_limit: Any, evaluations: Any, cores: Any) -> "Budget":
        """A budget from a user's values."""
        if time_limit is None and evaluations is None:
            time_limit = DEFAULT_SECONDS
        return cls(
            None if time_limit is None else seconds("time_limit", time_limit),
            None if evaluations is None else whole("evaluations", evaluations),
            whole("cores", cores),
        )

    def timeout(self, chosen: Any) -> float:
        """How long a run may take before it is killed."""
        if chosen is not None:
            return seconds("timeout", chosen)
        return math.inf if self.time_limit is None else 2 * self.time_limit + GRACE_SECONDS


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def seconds(name: str, value: Any) -> float:
    if not is_number(value) or value < 0:
        raise InputError(f"{name} must be a number of seconds, not {value!r}")
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) < 2**63:
        raise InputError(f"{name} must be a whole number from {least}, not {value!r}")
    return int(value)


def seed_list(seeds: int | Iterable[int]) -> range | list[int]:
    """The seeds themselves, given either them or their count."""
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        return range(whole("seeds", seeds))
    if chosen := list(dict.fromkeys(whole("a seed", seed, least=0) for seed in seeds)):
        return chosen
    raise InputError("seeds: the list is empty")
