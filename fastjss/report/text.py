"""Values as people read them."""

import math
import re
from datetime import datetime
from numbers import Real

Cell = str | float | datetime | None

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """`text` with control characters spelled out: they would steer a terminal, and XML has no place for them."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def cell_text(cell: Cell) -> str:
    """A number with up to six decimals, a date to the minute or second, and nothing for None or NaN."""
    if isinstance(cell, datetime):
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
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
