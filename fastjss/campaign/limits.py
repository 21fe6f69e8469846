"""What every run of a campaign may spend."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fastjss.model.arguments import amount, scalar, whole_number
from fastjss.model.errors import InputError
from fastjss.search.budget import Limits, checked_limits

GRACE_SECONDS = 20.0  # beyond twice the time limit: a large shop takes seconds to check and pack
OVERRUN_SHARE, OVERRUN_SECONDS = 0.1, 0.2  # by which a run may pass its time limit without being flagged


@dataclass(frozen=True)
class RunLimits(Limits):
    """The limits of each run, and its `cores`. Runs are comparable only if these are the same."""

    cores: int

    @classmethod
    def of(cls, time_limit: Any, evaluations: Any, cores: Any) -> "RunLimits":
        """Validate a user's values. Unlike a single search, a run uses the default time in full."""
        limits = checked_limits(time_limit, evaluations)
        seconds = None if limits.time_limit is None else float(limits.time_limit)
        return cls(seconds, limits.evaluations, whole_number(cores, "cores", 1))

    def timeout(self, chosen: Any) -> float:
        """How long a run may take before it is killed."""
        if chosen is not None:
            return amount(chosen, "timeout")
        return math.inf if self.time_limit is None else 2 * self.time_limit + GRACE_SECONDS


def overruns(seconds: float | None, time_limit: float | None) -> bool:
    """Whether a run took so much more than its limit that it does not compare with the others."""
    return bool(seconds and time_limit is not None and seconds > (1 + OVERRUN_SHARE) * time_limit + OVERRUN_SECONDS)


def seed_list(seeds: int | Iterable[int]) -> range | list[int]:
    """The seeds themselves, given either them or their count."""
    seeds = scalar(seeds)
    if not isinstance(seeds, Iterable) or isinstance(seeds, str):
        return range(whole_number(seeds, "seeds", 1))
    if chosen := list(dict.fromkeys(whole_number(seed, "a seed", 0) for seed in seeds)):
        return chosen
    raise InputError("seeds: the list is empty")
