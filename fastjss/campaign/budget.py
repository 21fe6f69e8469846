"""What every run of a campaign may spend."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fastjss.model.arguments import amount, whole_number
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
            None if time_limit is None else amount(time_limit, "time_limit"),
            None if evaluations is None else whole_number(evaluations, "evaluations", 1),
            whole_number(cores, "cores", 1),
        )

    def timeout(self, chosen: Any) -> float:
        """How long a run may take before it is killed."""
        if chosen is not None:
            return amount(chosen, "timeout")
        return math.inf if self.time_limit is None else 2 * self.time_limit + GRACE_SECONDS


def seed_list(seeds: int | Iterable[int]) -> range | list[int]:
    """The seeds themselves, given either them or their count."""
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        return range(whole_number(seeds, "seeds", 1))
    if chosen := list(dict.fromkeys(whole_number(seed, "a seed", 0) for seed in seeds)):
        return chosen
    raise InputError("seeds: the list is empty")
