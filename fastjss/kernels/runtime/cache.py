"""Where compiled kernels are kept and when they are stale, and the clock that times compilation."""

import gc
import hashlib
import os
import re
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import event

_KERNELS = Path(__file__).parent.parent
# Parsing the files would add a tenth of a second to every start.
_IMPORT = re.compile(
    r"^ *(?:from|import) fastjss\.kernels\.(?P<module>[\w.]+)(?: import (?P<names>\([^)]*\)|.*))?", re.M
)


class CompileClock(event.Listener):
    """Seconds spent compiling in this process, which no time limit counts. Numba compiles one kernel at a time."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []  # called as each compilation begins
        self.kernels: set[Any] = set()  # those that are timed, as Numba also reports other packages' functions
        self._collected: list[bool] = []
        self._state = (0.0, 0.0)  # finished seconds, and since when compiling; one tuple, as other threads read it
        self._depth = 0

    @property
    def seconds(self) -> float:
        """The total so far, a running compilation included."""
        total, since = self._state
        return total + (time.monotonic() - since if since else 0)

    def begin(self) -> None:
        """Note that a compilation starts. Compilations may nest."""
        self._depth += 1
        self._state = self.seconds, time.monotonic()
        for listener in self.listeners:
            listener()

    def end(self) -> None:
        """Note that the compilation begun last has ended."""
        self._depth -= 1
        if not self._depth:
            self._state = self.seconds, 0.0

    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] in self.kernels:
            self._collected.append(gc.isenabled())
            self.begin()
            gc.disable()  # it would walk through the compiler's many objects again and again

    def on_end(self, ended: Any) -> None:
        if ended.data["dispatcher"] in self.kernels:
            if self._collected.pop():
                gc.enable()
            self.end()


compile_clock = CompileClock()
event.register("numba:compile", compile_clock)


def _places() -> Iterator[Path]:
    """The user's choice of a folder, the package's own, and the user's cache folder."""
    if chosen := os.environ.get("FASTJSS_CACHE") or os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(os.path.abspath(os.path.expanduser(chosen)), "fastjss")
    yield _KERNELS / "__pycache__"
    from platformdirs import user_cache_path

    with suppress(OSError, RuntimeError):
        if (folder := user_cache_path("fastjss")).is_absolute():  # without a home, it may lie in the working folder
            yield folder


def _is_writable(folder: Path) -> bool:
    """Tried once. On Windows, `TemporaryFile` takes a refusal for a name in use, and tries billions of others."""
    trial = folder / f"{os.urandom(8).hex()}.tmp"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        trial.touch(exist_ok=False)
    except OSError:
        return False
    with suppress(OSError):
        trial.unlink()
    return True


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled code, or None if there is none."""
    return next(filter(_is_writable, _places()), None)


@cache
def _read_only_folders() -> list[Path]:
    return [folder for folder in _places() if os.path.isdir(folder) and not _is_writable(folder)]


def readable_folders() -> Iterator[Path]:
    """Where to look for compiled code: the place that is written to, and those that can only have been filled ahead."""
    if folder := cache_folder():
        yield folder
    yield from _read_only_folders()


def _imported_files(file: Path, root: Path) -> Iterator[Path]:
    """The kernel modules under `root` that a file imports, however it spells the import."""
    for statement in _IMPORT.finditer(file.read_text("utf-8")):
        target = root.joinpath(*statement["module"].split("."))
        names = re.findall(r"\w+", statement["names"] or "")
        candidates = [target.with_suffix(".py"), *(target / f"{name}.py" for name in names if target.is_dir())]
        yield from filter(Path.is_file, candidates)


@cache
def _sources(file: Path, root: Path) -> frozenset[Path]:
    """A kernel's file and all those that it imports, directly or not."""
    return frozenset({file}.union(*(_sources(imported, root) for imported in _imported_files(file, root))))


@cache
def source_stamp(file: Path, root: Path = _KERNELS) -> str:
    """A hash that changes with a kernel's file and with the files of its callees. Numba watches only the first."""
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(_sources(file, root)))).hexdigest()
