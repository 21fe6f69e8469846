"""Crews, named workers, tools and fixtures. Field names and defaults are those of the problem file."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Absence:
    """So many `units`, or else all, are away in [start, end): for good without `end`, again and again with `every`."""

    start: float
    end: float | None = None
    every: float | None = None
    units: int | None = None


@dataclass(frozen=True)
class Resource:
    """Like units that work needs beside its machine. Absences add up, and the shop's downtime is not among them."""

    name: str
    capacity: int = 1
    downtime: tuple[Absence, ...] = ()

    def times(self) -> list[float]:
        """Every time and length of time that bears on a schedule."""
        return [time for rule in self.downtime for time in (rule.start, rule.end, rule.every) if time is not None]
