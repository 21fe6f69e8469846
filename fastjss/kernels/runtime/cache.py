"""The disk cache of compiled kernels, and the clock that times compilation."""

import hashlib
import os
import pickle
import re
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import caching

_KERNELS = Path(__file__).parent.parent
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Parsing the files would add a tenth of a second to every start.
_IMPORT = re.compile(r"^(?:from|import) fastjss\.kernels\.(?P<module>[\w.]+)(?: import (?P<names>\([^)]*\)|.*))?", re.M)


class CompileClock:
    """Seconds spent compiling in this process, which no time limit counts. Numba compiles one kernel at a time."""

    def __init__(self) -> None:
        self.listeners: list[Callable[[], None]] = []  # called as each compilation begins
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


compile_clock = CompileClock()


@cache
def cache_folder() -> Path | None:
    """The first writable place for compiled code, or None if there is none."""
    from platformdirs import user_cache_path

    chosen = os.environ.get("FASTJSS_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    for folder in (Path(chosen) / "fastjss" if chosen else None, _KERNELS / "__pycache__", user_cache_path("fastjss")):
        if folder:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
    return None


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


class _Locator(caching._CacheLocator):
    """Tells Numba where a kernel is cached, and which sources it was compiled from."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file

    def get_cache_path(self) -> str:
        return str(cache_folder() or _KERNELS / "__pycache__")

    def get_source_stamp(self) -> str:
        return source_stamp(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return Path(self._py_file).parent.name  # files of one name in different folders share the cache

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _Files(caching.IndexDataCacheFile):
    """One checksummed file per signature, and no index that two processes could write at once.

    LLVM aborts the process on damaged machine code, so damage has to be found before it is loaded.
    """

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        return Path(self._cache_path) / f"{Path(self._index_name).stem}.{digest}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(f"{self._version} {self._source_stamp}".encode() + payload).digest()

    def save(self, key: Any, data: Any) -> None:
        payload = self._dump(data)
        with suppress(OSError), self._open_for_write(str(self._path(key))) as file:
            file.write(self._checksum(payload) + payload)

    def load(self, key: Any) -> Any:
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(payload) if checksum == self._checksum(payload) else None


class KernelCache(caching.FunctionCache):
    """Numba's cache, made safe against changed callees, damaged files and read-only installs."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first load all its lowering tables, which costs more than the rest of a short run. Kernels that
        # do without its runtime need none of them.
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            self._save_overload(sig, data)
