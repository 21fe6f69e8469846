"""A front's folder. `.front.json` lists the checksums of what was written, so that a rerun removes nothing else."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import count
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from fastjss.formats.io.atomic import ensure_writable, write_atomically
from fastjss.formats.json.schedule_json import dump_schedule
from fastjss.formats.spec.numbers import plain
from fastjss.model.arguments import path_text
from fastjss.model.errors import InputError
from fastjss.model.schedule import Schedule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TABLE, PLOT, _RECORD = "front.csv", "front.png", ".front.json"


def ensure_folder(folder: str | PathLike[str]) -> Path:
    """Make the folder, and raise now the InputError that writing a front there would raise later."""
    folder = path_text(folder, "folder")
    try:
        path = Path(folder).expanduser()
        path.mkdir(parents=True, exist_ok=True)
    except (OSError, ValueError, RuntimeError) as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else getattr(error, "strerror", None) or error
        raise InputError(f"{folder}: cannot be the folder of a front: {cause}") from None
    own = _own_files(path)
    for name in TABLE, PLOT:
        if name not in own and (path / name).exists():
            raise InputError(f"{path / name}: it was edited, or is not from fastjss; move it, or pick another folder")
        ensure_writable(path / name)
    return path


def write_front(
    folder: str | PathLike[str], terms: Sequence[str], schedules: Sequence[Schedule], plot: "Figure"
) -> list[str]:
    """Write the points, their table and their plot, and remove an earlier front's. Returns the points' file names."""
    from fastjss.report.figures import figure_bytes

    path = ensure_folder(folder)
    own = _own_files(path)
    points = dict(zip(_free_names(path, own), map(dump_schedule, schedules)))
    rows = [[name, *(str(plain(each.terms[term])) for term in terms)] for name, each in zip(points, schedules)]
    table = "".join(",".join(row) + "\n" for row in [["file", *terms], *rows])
    files = points | {PLOT: figure_bytes(plot, "png"), TABLE: table.encode()}
    sums = {name: [_checksum(data)] for name, data in files.items()}
    # Until all is written, both fronts' files count as ours: a run that is killed here leaves none behind for good.
    _write_record(path, {name: own.get(name, []) + sums.get(name, []) for name in own | sums})
    for name, data in files.items():
        write_atomically(path / name, data)
    for name in own.keys() - files.keys():
        try:
            (path / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{path / name}: this earlier point cannot be removed: {error.strerror}") from None
    _write_record(path, sums)
    return list(points)


def _free_names(path: Path, own: dict[str, list[str]]) -> Iterator[str]:
    names = (f"point-{number:03}.json" for number in count(1))
    return (name for name in names if name in own or not ((path / name).exists() or (path / name).is_symlink()))


def _own_files(path: Path) -> dict[str, list[str]]:
    """The files that an earlier front wrote and that nobody has changed since, with their checksums."""
    own = {}
    with suppress(OSError, ValueError, RecursionError):
        record = json.loads((path / _RECORD).read_bytes())
        for file in path.iterdir() if isinstance(record, dict) else ():
            if isinstance(sums := record.get(file.name), list) and file.is_file() and not file.is_symlink():
                with suppress(OSError):
                    if (checksum := _checksum(file.read_bytes())) in sums:
                        own[file.name] = [checksum]
    return own


def _write_record(path: Path, sums: dict[str, list[str]]) -> None:
    write_atomically(path / _RECORD, json.dumps(sums).encode())


def _checksum(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
