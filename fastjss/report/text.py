"""Values as people read them."""

import math
import re
from datetime import datetime
from numbers import Real
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fastjss.model.problem import Problem

Cell = str | float | datetime | None

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Length(float):
    """A cell with a length of time in the unit of a dated shop. It is shown in days, hours and minutes."""

    __slots__ = ("is_work", "problem")
    problem: "Problem"
    is_work: bool

    @classmethod
    def of(cls, problem: "Problem", value: float, is_work: bool = False) -> float:
        """The cell for time that passes, or for working time. In a shop without dates it is the plain number."""
        if not problem.clock:
            return value
        cell = cls(value)
        cell.problem, cell.is_work = problem, is_work
        return cell

    def __str__(self) -> str:
        from fastjss.model.wording import span_text, work_text  # imports NumPy, which --help does without

        return (work_text if self.is_work else span_text)(self.problem, float(self))


def printable(text: str) -> str:
    """`text` with control characters spelled out: they would steer a terminal, and XML has no place for them."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    """A number with up to six decimals, a date to the minute or second, and nothing for None or NaN."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if isinstance(cell, Length):
        return str(cell)
    if isinstance(cell, Real) and not isinstance(cell, bool):
        return "" if math.isnan(cell) else _number(round(float(cell), 6) + 0.0)
    return "" if cell is None else printable(str(cell))


def _number(value: float) -> str:
    text = f"{value:.15g}"  # further digits are noise
    return f"{value:.6f}".rstrip("0").rstrip(".") if "e" in text else text


def count(number: int, noun: str) -> str:
    """As in "1 job" and "2,000 jobs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, length: int) -> str:
    """Printable text for a label with room for about `length` letters."""
    return printable(text if len(text) <= length else text[: length - 1] + "…")
