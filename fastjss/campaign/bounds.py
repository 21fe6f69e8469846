"""A user's table of known bounds."""

import csv
import io
import math
from pathlib import Path

from fastjss.campaign.instances import Bounds
from fastjss.model.errors import InputError

_VALUES = ("lower_bound", "best_known")


def read_bounds(path: Path) -> dict[str, Bounds]:
    """Bounds by instance name, from the columns name, lower_bound and best_known. Others are left alone."""
    try:
        reader = csv.DictReader(io.StringIO(path.read_text("utf-8-sig"), newline=""))
        reader.fieldnames = [column.strip().lower() for column in reader.fieldnames or ()]
        if "name" not in reader.fieldnames or not set(_VALUES) & set(reader.fieldnames):
            raise InputError(f"{path}: a bounds file needs the column name, and lower_bound or best_known")
        return {(row["name"] or "").strip(): _bounds(row, f"{path}, row {reader.line_num}") for row in reader}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (UnicodeError, csv.Error) as error:
        raise InputError(f"{path}: not a CSV file in UTF-8 ({error})") from None


def _bounds(row: dict[str, str], place: str) -> Bounds:
    lower, best = (_number(row.get(column), f"{place}, {column}") for column in _VALUES)
    if lower is not None and best is not None and lower > best:
        raise InputError(f"{place}: the lower bound {lower:g} is above the best known value {best:g}")
    return lower, best


def _number(text: str | None, place: str) -> float | None:
    if not text or not text.strip():
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{place}: {text!r} is not a number")
    return number
