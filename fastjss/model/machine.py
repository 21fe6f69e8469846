"""A machine and its rules. Field names and defaults are those of the problem file."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Downtime:
    """The machine is down in [start, end): for good without `end`, again and again with `every`."""

    start: float
    end: float | None = None
    every: float | None = None
    resumable: bool = False


@dataclass(frozen=True)
class Maintenance:
    """A task that starts somewhere in [earliest, latest]."""

    duration: float
    earliest: float
    latest: float
    preferred: float
    early_cost: float = 0
    late_cost: float = 0
    skip_if_finished: bool = False


@dataclass(frozen=True)
class Preference:
    """A wished-for value, and the price per unit of missing it."""

    value: float
    over_cost: float = 0
    under_cost: float = 0


@dataclass(frozen=True)
class Economics:
    """What a machine costs while it is on, and how much it may idle."""

    switch_on_times: tuple[float, ...] = (0,)
    min_on_time: float = 0
    switch_on_cost: float = 0
    on_cost: float = 0
    operation_cost: float = 0
    setup_cost: float = 0
    maintenance_cost: float = 0
    idle_cost: float = 0
    max_idle_count: int | None = None
    max_idle_length: float | None = None
    max_idle_total: float | None = None
    preferred_on_time: Preference | None = None
    preferred_setups: Preference | None = None


@dataclass(frozen=True)
class Breakdowns:
    """Weibull times to failure and exponential repairs."""

    weibull_scale: float
    weibull_shape: float
    repair_rate: float


@dataclass(frozen=True)
class Machine:
    """One machine. `downtime` is its own; `Problem.downtime_of` adds the whole shop's."""

    name: str
    downtime: tuple[Downtime, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    setups: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    initial_family: str | None = None
    economics: Economics | None = None
    capacity: float | None = None
    breakdowns: Breakdowns | None = None
    blocking: bool = False

    def times(self) -> list[float]:
        """Every time and length of time that bears on a schedule."""
        values = [self.capacity]
        values += [time for rule in self.downtime for time in (rule.start, rule.end, rule.every)]
        values += [t for task in self.maintenance for t in (task.duration, task.earliest, task.latest, task.preferred)]
        values += [time for row in self.setups.values() for time in row.values()]
        if rules := self.economics:
            values += [*rules.switch_on_times, rules.min_on_time, rules.max_idle_length, rules.max_idle_total]
            values.append(rules.preferred_on_time.value if rules.preferred_on_time else None)
        return [value for value in values if value is not None]
