"""A file's content, unpacked and decoded. Every reader gets its input from here."""

import gc
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from fastjss.formats.io import limits
from fastjss.formats.io.encodings import encoding_of
from fastjss.model.errors import InputError

PathLike = str | os.PathLike[str]

ZIP, OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"  # how such files begin
_MARKUP = re.compile(r"\s*<(?:\?xml|!doctype|!--|html|head|meta|body|table|style|div|workbook)", re.IGNORECASE)
_CHUNK = 2**22


@dataclass(frozen=True)
class Instructions:
    """What the user says about a file: the header of some of our `columns`, and `settings` that override the file's.

    For a file of further jobs, the problem that they join gives `defaults` for the settings, `default_columns`,
    `machines`, `work_centres` and the capacities of its `resources`.
    """

    columns: Sequence[tuple[str, str]] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)
    default_columns: Sequence[tuple[str, str]] = ()
    machines: Sequence[str] = ()
    work_centres: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    resources: Mapping[str, int] = field(default_factory=dict)


def instructions(columns: Any, settings: Any) -> Instructions:
    """A caller's `columns` and `settings`, checked. Columns are a mapping or pairs, as one of ours may come twice."""
    pairs = list(columns.items()) if isinstance(columns, Mapping) else [] if columns is None else columns
    if not isinstance(pairs, list | tuple) or not all(
        isinstance(pair, tuple) and len(pair) == 2 and all(isinstance(text, str) for text in pair) for pair in pairs
    ):
        raise InputError(f"columns: expected a mapping from our column to the file's header, not {columns!r}")
    if not isinstance(settings, Mapping | None) and not (isinstance(settings, list | tuple) and not settings):
        raise InputError(f"settings: expected a mapping from setting to value, not {settings!r}")
    return Instructions(tuple(pairs), dict(settings or {}))


@dataclass(frozen=True)
class Source:
    """Unpacked bytes, and the `label` that messages call them by. `given_encoding` overrides the guess."""

    label: str
    data: bytes
    instructions: Instructions = field(default_factory=Instructions)
    given_encoding: str | None = None

    @property
    def _path(self) -> Path:
        path = Path(self.label)
        return path.with_suffix("") if path.suffix.lower() == ".gz" else path

    @property
    def name(self) -> str:
        """The name of a problem that does not give its own."""
        return self._path.stem.encode(errors="replace").decode()

    @property
    def suffix(self) -> str:
        """The suffix in lower case, ignoring .gz."""
        return self._path.suffix.lower()

    @property
    def is_workbook(self) -> bool:
        """Whether the content is a zip archive, an old Office file, or HTML or XML."""
        may_be_markup = self.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
        return self.data.startswith((ZIP, OLD_OFFICE)) or (may_be_markup and bool(_MARKUP.match(self.text)))

    @cached_property
    def encoding(self) -> str:
        """The name of the text's codec."""
        return self.given_encoding or encoding_of(self.data)

    @cached_property
    def text(self) -> str:
        """The content as text, whatever its encoding."""
        try:
            text = self.data.decode(self.encoding)
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            cause = f"a byte does not fit the file's encoding, {error.encoding}; save it as UTF-8"
            raise InputError(f"{self.label}: line {line}: {cause}") from None
        except (LookupError, ValueError):
            raise InputError(f"{self.label}: {self.encoding!r} is no text encoding; name one like cp1250") from None
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{self.label}: line {line}: a NUL byte; this is neither sound text nor a workbook")
        return text.lstrip("\ufeff").rstrip("\x1a")


def load(path: PathLike) -> Source:
    """Read a file, gzipped or not, within the size limit."""
    label = os.fspath(path)
    try:
        with open(os.path.expanduser(label), "rb") as file:
            if os.fstat(file.fileno()).st_size > limits.MAX_BYTES:
                raise limits.too_large(label)
            data = b"".join(_chunks(file, label, "is"))
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{label}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    return Source(label, _gunzip(data, label) if data.startswith(b"\x1f\x8b") else data)


@contextmanager
def within_memory(label: object) -> Iterator[None]:
    """Turn running out of memory into a message. The cycle collector pauses: it would rescan every row many times."""
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    except MemoryError:
        raise InputError(f"{label}: there is not enough memory to read this file") from None
    finally:
        if was_collecting:
            gc.enable()


def _chunks(file: io.BufferedIOBase, label: str, state: str) -> Iterator[bytes]:
    size = 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        if size > limits.MAX_BYTES:
            raise limits.too_large(label, state)
        yield chunk


def _gunzip(data: bytes, label: str) -> bytes:
    try:
        with gzip.open(io.BytesIO(data)) as file:
            start = file.read(8 * _CHUNK)
            if len(start) < min(8 * _CHUNK, limits.MAX_BYTES):
                return start
            # Measure first and keep nothing, so that a file far beyond the limit costs no memory.
            file.seek(0)
            size = sum(map(len, _chunks(file, label, "unpacks to something")))
            file.seek(0)
            return file.read(size)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label}: the gzip file is damaged or cut short ({error})") from None
