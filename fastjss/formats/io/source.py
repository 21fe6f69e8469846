"""A file's content, unpacked and decoded. Every reader gets its input from here."""

import codecs
import gc
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fastjss.formats.io import limits
from fastjss.model.errors import InputError

PathLike = str | os.PathLike[str]

_CHUNK = 2**22
_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ["cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030", "cp949", "big5"]
# Read as Windows-1252, other code pages show runs of accents, or symbols in the middle of words.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{4}|[a-z][„†‡ˆ‰‹”™›Ÿ¡-¬¯±³¹¼-¿][a-z]")


@dataclass(frozen=True)
class Source:
    """Unpacked bytes, and the `label` that messages call them by."""

    label: str
    data: bytes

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
        """Whether the content is a zip archive or an old Office file."""
        return self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))

    @cached_property
    def text(self) -> str:
        """The content as text, whatever its encoding."""
        try:
            text = self.data.decode(_encoding(self.data))
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            cause = f"a byte does not fit the file's encoding, {error.encoding}; save it as UTF-8"
            raise InputError(f"{self.label}: line {line}: {cause}") from None
        if (position := text.find("\0")) >= 0:
            line = text.count("\n", 0, position) + 1
            raise InputError(f"{self.label}: line {line}: a NUL byte; this is neither sound text nor an .xlsx workbook")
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


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii() or _is_mostly_utf8(data):
        return "utf-8"
    western = _decoded(data, "cp1252")
    if western and not _NOT_WESTERN.search(western):
        return "cp1252"
    from charset_normalizer import from_bytes

    guess = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return guess.encoding if guess else "cp1252"


def _is_mostly_utf8(data: bytes) -> bool:
    """A stray byte in UTF-8 is damage to report, not a sign of another encoding."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    return 3 * faults <= len(text) - len(text.encode("ascii", "ignore"))


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return ""
