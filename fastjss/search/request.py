"""What a caller asks of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from numpy.typing import ArrayLike

from fastjss.model.anchor import Anchor
from fastjss.model.schedule import Schedule
from fastjss.search.budget import Limits
from fastjss.search.own_objective import ObjectiveFunction
from fastjss.search.result import Callback


@dataclass(frozen=True, eq=False, kw_only=True)
class Request:
    """The arguments of `fastjss.solve`, not yet validated. With an `anchor`, leaving an old plan has a price too."""

    method: str = "auto"
    parameters: Mapping[str, Any] | None = None
    time_limit: float | None = None
    evaluations: int | None = None
    target: float | None = None
    workers: int | None = None
    seed: int = 0
    start: Schedule | None = None
    population: ArrayLike | None = None
    callback: Callback | None = None
    anchor: Anchor | None = None
    own_objective: ObjectiveFunction | None = None  # is minimised in place of the problem's

    def within(self, limits: Limits) -> "Request":
        """The same request under other limits."""
        return replace(self, time_limit=limits.time_limit, evaluations=limits.evaluations)
