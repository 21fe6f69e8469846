"""The limits of a search that has several stages."""

import math
from typing import Any

from fastjss.search.budget import Budget


def share_of(budget: Budget, share: float) -> dict[str, Any]:
    """A share of what is left, as the limits of `solve`."""
    seconds = share * max(budget.time_limit - budget.seconds, 0)
    return {
        "time_limit": seconds if math.isfinite(seconds) else None,
        "evaluations": max(int(share * budget.left), 1) if budget.repeatable else None,
    }
