"""The largest inputs that are read. Anything beyond is refused before it can fill the memory."""

import numpy as np

from fastjss.model.errors import InputError

MAX_BYTES = 512 * 2**20  # of a file, and of what a .gz or .xlsx file unpacks to
MAX_NESTING = 32
MAX_OPERATIONS = 10_000_000  # each alternative machine counts as one
MAX_LINES = MAX_OPERATIONS + 1_000
MAX_MACHINES = 100_000
MAX_COLUMNS = 1_000
MAX_HEADER_ROW = 60  # how far down a table's header may stand
MAX_CELLS = 25_000_000  # in the rectangle of a workbook's sheet
MAX_MISTAKES = 100  # listed in one message


def require_at_most(limit: int, count: float, things: str, where: str) -> None:
    """Refuse `count` things if they are more than `limit`."""
    if count > limit:
        raise InputError(f"{where}: {count:,.0f} {things} are more than the limit of {limit:,}")


def require_few_lines(text: str, where: str) -> None:
    """Refuse text with too many lines, before it is split into them."""
    require_at_most(MAX_LINES, max(text.count("\n"), text.count("\r")), "lines", where)


def reserve(size: int) -> None:
    """Raise MemoryError unless `size` bytes are to be had. Compiled parsers crash when memory runs out under them."""
    np.empty(size, dtype=np.uint8)  # never touched, so it costs no time


def too_large(where: str, state: str = "is") -> InputError:
    """The error for a file beyond MAX_BYTES."""
    return InputError(f"{where}: the file {state} larger than the limit of {MAX_BYTES // 2**20} MiB")
