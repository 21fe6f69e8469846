"""Problems to files, in any format that can hold them."""

import gzip
from pathlib import Path

from fastjss.formats import registry
from fastjss.formats.io.atomic import write_atomically
from fastjss.formats.io.source import PathLike, Source
from fastjss.formats.spec.features import fields_used
from fastjss.model.errors import InputError
from fastjss.model.problem import Problem


def write_problem(problem: Problem, path: PathLike, format: str | None = None, *, lossy: bool = False) -> list[str]:
    """Write a problem in the named format, or else in that of the suffix; a further .gz compresses it.

    A format that cannot hold every field is refused, unless `lossy` is set. Returns the fields that were dropped.
    """
    chosen = registry.named(format) if format else _by_suffix(path)
    lost = [] if chosen.holds is None else [name for name in fields_used(problem) if name not in chosen.holds]
    if lost and not lossy:
        advice = "write .json or .xlsx, or drop them with `fastjss convert --lossy`"
        raise InputError(f"{path}: this format cannot hold these fields: {', '.join(lost)}; {advice}")
    try:
        data = chosen.dump(problem)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    write_atomically(path, gzip.compress(data, 6, mtime=0) if Path(path).suffix.lower() == ".gz" else data)
    return lost


def _by_suffix(path: PathLike) -> registry.Format:
    suffix = Source(str(path), b"").suffix
    formats = {known: format for format in registry.FORMATS.values() for known in format.suffixes}
    if suffix not in formats:
        raise InputError(f"{path}: the suffix names no problem format; use one of {', '.join(formats)}")
    return formats[suffix]
