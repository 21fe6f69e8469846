"""Compiled kernels on disk. This rests on Numba's internals."""

import hashlib
import inspect
import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core import caching

from fastjss.kernels.runtime.cache import cache_folder, readable_folders, source_stamp

_CHECKSUM_BYTES = hashlib.sha256().digest_size


class _Locator(caching._CacheLocator):
    """Tells Numba where a kernel is cached, and which sources it was compiled from."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file = file

    def get_cache_path(self) -> str:
        return str(cache_folder() or "")

    def ensure_cache_path(self) -> None:
        """Numba would try the folder with a `TemporaryFile`, which can hang on Windows."""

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

    def _name(self, key: Any) -> str:
        digest = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        return f"{Path(self._index_name).stem}.{digest}.nbc"

    def _checksum(self, payload: bytes) -> bytes:
        return hashlib.sha256(f"{self._version} {self._source_stamp}".encode() + payload).digest()

    def save(self, key: Any, data: Any) -> None:
        if folder := cache_folder():
            payload = self._dump(data)
            folder.mkdir(parents=True, exist_ok=True)
            with self._open_for_write(str(folder / self._name(key))) as file:
                file.write(self._checksum(payload) + payload)

    def load(self, key: Any) -> Any:
        for folder in readable_folders():
            try:
                content = (folder / self._name(key)).read_bytes()
            except OSError:
                continue
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == self._checksum(payload):
                return pickle.loads(payload)
        return None


class KernelCache(caching.FunctionCache):
    """Numba's cache, made safe against changed callees, damaged files and read-only installs."""

    _impl_class = _Storage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = source_stamp(Path(inspect.getfile(function)))  # not the locator's, which a user's setting can replace
        self._cache_file = _Files(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba would first load all its lowering tables, which costs more than the rest of a short run. Kernels that
        # do without its runtime need none of them.
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            self._save_overload(sig, data)
